//! Protect Tones: a frame is thinned only as far as its background can hide the error.

use fearless_simd::{Simd, f32x4, prelude::*};

use crate::model::Grid;
use crate::model::background::{APART_ROWS, TAPER_POWER, ceiling};
use crate::simd::Split;

/// Only the background above this counts. Lower down, the close partials of a bass note would pass
/// for one, and they hide nothing in the treble, where the buzz is.
const BACKGROUND_FROM_HZ: f64 = 2000.0;
/// The background is estimated from this many rows in every [`APART_ROWS`], which fill a vector.
const SAMPLED_ROWS: usize = 4;

/// After this many runs of them, the sum is looked at to see whether it is enough.
const FIRST_RUNS: usize = 3;

#[derive(Default)]
pub(super) struct ToneCeiling {
    /// The rows that are looked at, with the neighbour under the first.
    rows: std::ops::Range<usize>,
}

impl ToneCeiling {
    pub fn new(grid: &Grid) -> Self {
        let from = ((BACKGROUND_FROM_HZ / grid.bin_hz) as usize).min(grid.rows / 2);
        Self { rows: from.saturating_sub(APART_ROWS + 1)..grid.rows }
    }

    /// The highest threshold that a frame may have; or, as soon as it is known to be over `enough`,
    /// any lesser value that is too. `raised` is Offset over its default, as a power ratio.
    #[inline(always)]
    pub fn of<S: Simd>(&self, simd: S, coefficients: &Split, raised: f32, enough: f32) -> f32 {
        let of_sum =
            |sum: f32| ceiling(TAPER_POWER * sum * (APART_ROWS / SAMPLED_ROWS) as f32, raised);
        let (re, re_rest) = coefficients.re[self.rows.clone()].as_chunks::<APART_ROWS>();
        let (im, im_rest) = coefficients.im[self.rows.clone()].as_chunks::<APART_ROWS>();
        let [mut sum, mut last] = [f32x4::splat(simd, 0.0); 2];
        for (run, (re, im)) in re.iter().zip(im).enumerate() {
            let power = tapered_power(simd, re, im);
            (sum, last) = (sum + power.min(last), power);
            if run == FIRST_RUNS && of_sum(sum.reduce_sum()) > enough {
                return of_sum(sum.reduce_sum());
            }
        }
        if re_rest.len() >= SAMPLED_ROWS + 2 {
            sum += tapered_power(simd, re_rest, im_rest).min(last);
        }
        of_sum(sum.reduce_sum())
    }
}

/// The powers of the sampled rows, which follow the first, each less half its neighbours.
#[inline(always)]
fn tapered_power<S: Simd>(simd: S, re: &[f32], im: &[f32]) -> f32x4<S> {
    let (re, im) = (tapered(simd, re), tapered(simd, im));
    re.mul_add(re, im * im)
}

#[inline(always)]
fn tapered<S: Simd>(simd: S, rows: &[f32]) -> f32x4<S> {
    let sides = f32x4::from_slice(simd, &rows[..4]) + f32x4::from_slice(simd, &rows[2..6]);
    sides.mul_add(-0.5, f32x4::from_slice(simd, &rows[1..5]))
}
