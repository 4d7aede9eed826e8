//! Vector instructions, chosen at run time.

use std::ops::{Deref, DerefMut};

use fearless_simd::{Simd, f32x8, prelude::*, u32x8};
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

/// The sums of neighbouring lanes, within each half: two of `a`, two of `b`, and again.
#[inline(always)]
pub(crate) fn add_pairs<S: Simd>(a: f32x8<S>, b: f32x8<S>) -> f32x8<S> {
    shuffle(a, b, [0, 2, 8, 10, 4, 6, 12, 14]) + shuffle(a, b, [1, 3, 9, 11, 5, 7, 13, 15])
}

/// Sets `powers` to the squared magnitudes of as many `numbers`.
#[inline(always)]
pub(crate) fn norms<S: Simd>(simd: S, numbers: &[Complex32], powers: &mut [f32]) {
    let (groups, rest) = numbers[..powers.len()].as_chunks::<8>();
    let (power_groups, power_rest) = powers.as_chunks_mut::<8>();
    for (power, group) in power_groups.iter_mut().zip(groups) {
        let (a, b) = floats_of(group).split_at(8);
        let (a, b) = (f32x8::from_slice(simd, a), f32x8::from_slice(simd, b));
        let sums = add_pairs(a * a, b * b);
        shuffle(sums, sums, [0, 1, 4, 5, 2, 3, 6, 7]).store_array(power);
    }
    for (power, number) in power_rest.iter_mut().zip(rest) {
        *power = number.norm_sqr();
    }
}

/// Multiplies each number by `scale` times its factor.
#[inline(always)]
pub(crate) fn scale_each<S: Simd>(simd: S, numbers: &mut [Complex32], factors: &[f32], scale: f32) {
    let (groups, rest) = numbers[..factors.len()].as_chunks_mut::<4>();
    let (factor_groups, factor_rest) = factors.as_chunks::<4>();
    for (group, &[a, b, c, d]) in groups.iter_mut().zip(factor_groups) {
        let factors = f32x8::load_array_ref(simd, &[a, a, b, b, c, c, d, d]) * scale;
        (f32x8::from_slice(simd, floats(group)) * factors).store_slice(floats(group));
    }
    for (number, factor) in rest.iter_mut().zip(factor_rest) {
        *number *= factor * scale;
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
    fn exp2_is_close_over_its_range() {
        for step in -1250..1250 {
            let x = step as f32 * 0.1003;
            let fast = vectorised!(|simd| exp2(f32x8::splat(simd, x))[0]);
            assert!((fast / x.exp2() - 1.0).abs() < 4e-6, "2^{x} gave {fast}");
        }
    }
}
