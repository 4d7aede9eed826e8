//! Vector instructions, chosen at run time.

use std::ops::{Deref, DerefMut};

use fearless_simd::{Simd, f32x8, f32x16, prelude::*, u32x8};
use rustfft::num_complex::Complex32;

/// Compiles a block once for each instruction set and runs the best that the processor has.
///
/// Plain loops in it are vectorised by the compiler. Functions that it calls need
/// `#[inline(always)]` to benefit, and a running sum must be declared inside it.
macro_rules! vectorised {
    (|$simd:ident| $body:expr) => {
        fearless_simd::dispatch!(fearless_simd::Level::new(), $simd => $body)
    };
    ($($body:tt)*) => {
        fearless_simd::dispatch!(fearless_simd::Level::new(), _simd => { $($body)* })
    };
}
pub(crate) use vectorised;

/// Runs a test's block with each width of vector that the processor has.
#[cfg(test)]
macro_rules! at_each_width {
    (|$simd:ident| $body:expr) => {{
        #[cfg(target_arch = "x86_64")]
        {
            let level = fearless_simd::Level::new();
            level.as_sse2().into_iter().for_each(|$simd| $body);
            level.as_avx2().into_iter().for_each(|$simd| $body);
            level.as_avx512().into_iter().for_each(|$simd| $body);
        }
        #[cfg(not(target_arch = "x86_64"))]
        crate::simd::vectorised!(|$simd| $body);
    }};
}
#[cfg(test)]
pub(crate) use at_each_width;

/// Complex numbers as their real and imaginary parts in turn.
#[inline(always)]
#[expect(unsafe_code)]
pub(crate) fn floats(numbers: &mut [Complex32]) -> &mut [f32] {
    // SAFETY: `Complex<f32>` is `repr(C)` and holds exactly two `f32`.
    unsafe { std::slice::from_raw_parts_mut(numbers.as_mut_ptr().cast(), 2 * numbers.len()) }
}

/// The same for reading.
#[inline(always)]
#[expect(unsafe_code)]
pub(crate) fn floats_of(numbers: &[Complex32]) -> &[f32] {
    // SAFETY: as in `floats`.
    unsafe { std::slice::from_raw_parts(numbers.as_ptr().cast(), 2 * numbers.len()) }
}

/// The lanes of `a`, numbered from 0, and of `b`, from 8, in a constant order. The compiler finds
/// the cheapest instructions for it.
#[inline(always)]
pub(crate) fn shuffle<S: Simd>(a: f32x8<S>, b: f32x8<S>, order: [usize; 8]) -> f32x8<S> {
    let lanes = [a.to_array(), b.to_array()];
    let lanes = lanes.as_flattened();
    let [i, j, k, l, m, n, o, p] = order;
    let picked = [lanes[i], lanes[j], lanes[k], lanes[l], lanes[m], lanes[n], lanes[o], lanes[p]];
    f32x8::load_array_ref(a.simd, &picked)
}

/// The same within every four lanes, where those of `b` are numbered from 4.
#[inline(always)]
pub(crate) fn shuffle_fours<S: Simd>(
    a: f32x16<S>,
    b: f32x16<S>,
    [i, j, k, l]: [usize; 4],
) -> f32x16<S> {
    let (mut lanes, others) = (a.to_array(), b.to_array());
    for (four, other) in lanes.as_chunks_mut::<4>().0.iter_mut().zip(others.as_chunks::<4>().0) {
        let eight = [*four, *other];
        let eight = eight.as_flattened();
        *four = [eight[i], eight[j], eight[k], eight[l]];
    }
    f32x16::load_array_ref(a.simd, &lanes)
}

/// Complex numbers with their real and their imaginary parts apart, which spares vectors the
/// shuffling.
#[derive(Clone, Debug)]
pub(crate) struct Split {
    pub re: Vec<f32>,
    pub im: Vec<f32>,
}

impl Split {
    pub fn new(length: usize) -> Self {
        Self { re: aligned_vec(length), im: aligned_vec(length) }
    }

    /// Takes as many `numbers` as it holds.
    pub fn copy_from(&mut self, numbers: &[Complex32]) {
        vectorised! {
            for ((re, im), number) in self.re.iter_mut().zip(&mut self.im).zip(numbers) {
                (*re, *im) = (number.re, number.im);
            }
        }
    }

    /// Fills as many `numbers` as it holds.
    pub fn copy_to(&self, numbers: &mut [Complex32]) {
        vectorised! {
            for (number, (&re, &im)) in numbers.iter_mut().zip(self.re.iter().zip(&self.im)) {
                *number = Complex32::new(re, im);
            }
        }
    }
}

/// `length` zeros in a `Vec` that begins a cache line, for where a public type rules out
/// [`Aligned`]. Nothing but speed is lost if the allocator offers no such place.
pub(crate) fn aligned_vec<T: Copy + Default>(length: usize) -> Vec<T> {
    // Those that miss are held, and the next is a little longer, so that it lies elsewhere.
    let mut missed = Vec::new();
    loop {
        let mut values = Vec::<T>::with_capacity(length + 4 * missed.len());
        if values.as_ptr().addr().is_multiple_of(64) || missed.len() == 16 {
            values.resize(length, T::default());
            return values;
        }
        missed.push(values);
    }
}

/// A buffer that begins a cache line, so that no vector straddles two.
pub(crate) struct Aligned<T> {
    values: Vec<T>,
    start: usize,
}

impl<T: Copy + Default> Aligned<T> {
    pub fn new(length: usize) -> Self {
        let spare = 64 / size_of::<T>();
        let mut values = vec![T::default(); length + spare];
        let start = values.as_ptr().align_offset(64).min(spare);
        values.truncate(start + length);
        Self { values, start }
    }

    pub fn of(values: impl ExactSizeIterator<Item = T>) -> Self {
        let mut aligned = Self::new(values.len());
        aligned.iter_mut().zip(values).for_each(|(place, value)| *place = value);
        aligned
    }
}

impl<T> Deref for Aligned<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.values[self.start..]
    }
}

impl<T> DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.values[self.start..]
    }
}

/// 2 to the power of `x`, within 4e-6 of the result, for `x` from -126 to 126.
#[inline(always)]
pub(crate) fn exp2<S: Simd>(x: f32x8<S>) -> f32x8<S> {
    // Adding 1.5 * 2^23 rounds to an integer and leaves it in the low bits of the mantissa.
    const ROUNDER: f32 = 12_582_912.0;
    let shifted = x + ROUNDER;
    let rest = (x - (shifted - ROUNDER)) * std::f32::consts::LN_2;
    let mut series = f32x8::splat(x.simd, 1.0 / 120.0);
    for coefficient in [1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0] {
        series = series.mul_add(rest, coefficient);
    }
    let exponent = shifted.bitcast::<u32x8<S>>() << 23;
    (series.bitcast::<u32x8<S>>() + exponent).bitcast()
}

/// The vector that begins `at` a place in `values`, which must hold all of it.
#[inline(always)]
#[expect(unsafe_code)]
pub(crate) unsafe fn load_at<S: Simd>(simd: S, values: &[f32], at: usize) -> S::f32s {
    // SAFETY: the caller's promise, which builds with debug assertions check.
    S::f32s::from_slice(simd, unsafe { values.get_unchecked(at..at + S::f32s::LEN) })
}

/// The same for writing.
#[inline(always)]
#[expect(unsafe_code)]
pub(crate) unsafe fn store_at<S: Simd>(vector: S::f32s, values: &mut [f32], at: usize) {
    // SAFETY: as in `load_at`.
    vector.store_slice(unsafe { values.get_unchecked_mut(at..at + S::f32s::LEN) });
}

/// Fills `out` with a `formula` of as many of each of the `inputs`, lane by lane.
///
/// The compiler's own loops spend much of their time on checks and remainders when they are as
/// short as ours. Here the last vector overlaps the one before.
#[inline(always)]
#[expect(unsafe_code)]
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
#[expect(unsafe_code)]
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

/// The sum of the products, over the shorter length.
pub(crate) fn dot(a: &[f32], b: &[f32]) -> f32 {
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<8>(), b[..length].as_chunks::<8>());
    let rest: f32 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    rest + vectorised!(|simd| {
        let mut sum = f32x8::splat(simd, 0.0);
        for (a, b) in a.iter().zip(b) {
            sum += f32x8::load_array_ref(simd, a) * f32x8::load_array_ref(simd, b);
        }
        sum.reduce_sum()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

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

    #[test]
    fn exp2_is_close_over_its_range() {
        for step in -1250..1250 {
            let x = step as f32 * 0.1003;
            let fast = vectorised!(|simd| exp2(f32x8::splat(simd, x))[0]);
            assert!((fast / x.exp2() - 1.0).abs() < 4e-6, "2^{x} gave {fast}");
        }
    }
}
