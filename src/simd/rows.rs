//! Short loops over rows of numbers, with their bounds checked once.
#![expect(unsafe_code)]

use fearless_simd::{Simd, prelude::*};

/// The vector that begins `at` a place in `values`, which must hold all of it.
#[inline(always)]
pub(crate) unsafe fn load_at<S: Simd>(simd: S, values: &[f32], at: usize) -> S::f32s {
    // SAFETY: the caller's promise, which builds with debug assertions check.
    S::f32s::from_slice(simd, unsafe { values.get_unchecked(at..at + S::f32s::LEN) })
}

/// The same for writing.
#[inline(always)]
pub(crate) unsafe fn store_at<S: Simd>(vector: S::f32s, values: &mut [f32], at: usize) {
    // SAFETY: as in `load_at`.
    vector.store_slice(unsafe { values.get_unchecked_mut(at..at + S::f32s::LEN) });
}

/// Fills `out` with a `formula` of as many of each of the `inputs`, lane by lane.
///
/// The compiler's own loops spend much of their time on checks and remainders when they are as
/// short as ours. Here the last vector overlaps the one before.
#[inline(always)]
pub(crate) fn each_row<S: Simd, const N: usize>(
    simd: S,
    out: &mut [f32],
    inputs: [&[f32]; N],
    mut formula: impl FnMut([S::f32s; N]) -> S::f32s,
) {
    assert!(inputs.iter().all(|input| input.len() >= out.len()));
    let mut values = [S::f32s::splat(simd, 0.0); N];
    let Some(last) = out.len().checked_sub(S::f32s::LEN) else {
        for (at, out) in out.iter_mut().enumerate() {
            for (value, input) in values.iter_mut().zip(inputs) {
                *value = S::f32s::splat(simd, input[at]);
            }
            *out = formula(values)[0];
        }
        return;
    };
    let mut at = 0;
    // SAFETY: every slice holds a whole vector from `last` on, and so from any place before it.
    unsafe {
        while at < last {
            store_at::<S>(formula(load_all(simd, inputs, at)), out, at);
            at += S::f32s::LEN;
        }
        store_at::<S>(formula(load_all(simd, inputs, last)), out, last);
    }
}

#[inline(always)]
unsafe fn load_all<S: Simd, const N: usize>(
    simd: S,
    inputs: [&[f32]; N],
    at: usize,
) -> [S::f32s; N] {
    let mut vectors = [S::f32s::splat(simd, 0.0); N];
    for (vector, input) in vectors.iter_mut().zip(inputs) {
        // SAFETY: the caller promises what `load_at` needs, for each input.
        *vector = unsafe { load_at(simd, input, at) };
    }
    vectors
}

/// Asks for the cache line of `value`, on processors where Rust can.
#[inline(always)]
pub(crate) fn prefetch(value: &f32) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing and cannot fault, and every x86-64 processor has it.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(
            std::ptr::from_ref(value).cast(),
        );
    }
    let _ = value;
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::at_each_width;

    #[test]
    fn each_row_fills_any_length_and_no_more() {
        fn check<S: Simd>(simd: S) {
            let (a, b): (Vec<f32>, Vec<f32>) =
                (0..50_u8).map(|n| (f32::from(n), 3.0 * f32::from(n))).unzip();
            for length in 0..50 {
                let mut out = [-1.0; 50];
                each_row(simd, &mut out[..length], [&a[..length], &b], |[a, b]| a + b);
                let expected = |n: usize| if n < length { 4.0 * n as f32 } else { -1.0 };
                assert_eq!(out, std::array::from_fn(expected));
            }
        }
        at_each_width!(|simd| check(simd));
    }
}
