//! Vector instructions, and the small sums and shuffles that several loops share.

mod buffers;
mod dispatch;
mod rows;

use fearless_simd::{Simd, f32x8, f32x16, prelude::*, u32x8};

pub(crate) use self::buffers::{Aligned, Split, aligned_vec, floats, floats_of};
#[cfg(test)]
pub(crate) use self::dispatch::at_each_width;
pub(crate) use self::dispatch::vectorised;
pub(crate) use self::rows::{each_row, load_at, prefetch, store_at};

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
