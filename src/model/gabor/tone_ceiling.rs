//! Protect Tones: a frame is thinned only as far as its background can hide the error.

use fearless_simd::{f32x8, prelude::*};

use crate::model::Grid;
use crate::model::background::{APART_ROWS, TAPER_POWER, ceiling};
use crate::observer::Complex32;
use crate::simd::{floats_of, shuffle, vectorised};

/// Only the background above this counts. Lower down, the close partials of a bass note would pass
/// for one, and they hide nothing in the treble, where the buzz is.
const BACKGROUND_FROM_HZ: f64 = 2000.0;
/// The background is estimated from this many rows in every [`APART_ROWS`], which fill a vector.
const SAMPLED_ROWS: usize = 4;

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

    /// The highest threshold that a frame may have. `raised` is Offset over its default, as a
    /// power ratio.
    pub fn of(&self, coefficients: &[Complex32], raised: f32) -> f32 {
        let runs = coefficients[self.rows.clone()].windows(SAMPLED_ROWS + 2).step_by(APART_ROWS);
        let sum = vectorised!(|simd| {
            let [mut sum, mut last] = [f32x8::splat(simd, 0.0); 2];
            for run in runs {
                let parts = floats_of(run);
                let sides =
                    f32x8::from_slice(simd, &parts[..8]) + f32x8::from_slice(simd, &parts[4..12]);
                let tapered = f32x8::from_slice(simd, &parts[2..10]) - sides * 0.5;
                let squares = tapered * tapered;
                let power = squares + shuffle(squares, squares, [1, 0, 3, 2, 5, 4, 7, 6]);
                (sum, last) = (sum + power.min(last), power);
            }
            // Each power stands in two lanes.
            sum.reduce_sum() / 2.0
        });
        ceiling(TAPER_POWER * sum * (APART_ROWS / SAMPLED_ROWS) as f32, raised)
    }
}
