//! Vector instructions, chosen at run time.

use fearless_simd::{Simd, f32x8, prelude::*, u32x8};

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
pub(crate) fn floats(numbers: &mut [rustfft::num_complex::Complex32]) -> &mut [f32] {
    // SAFETY: `Complex<f32>` is `repr(C)` and holds exactly two `f32`.
    unsafe { std::slice::from_raw_parts_mut(numbers.as_mut_ptr().cast(), 2 * numbers.len()) }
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
