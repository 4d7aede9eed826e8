//! Protect Tones: a frame is thinned only as far as its background can hide the error.

use crate::model::Grid;
use crate::model::background::{self, APART_ROWS};
use crate::observer::Plane;
use crate::simd::vectorised;

/// Only the background above this counts. Lower down, the close partials of a bass note would pass
/// for one, and they hide nothing in the treble, where the buzz is.
const BACKGROUND_FROM_HZ: f64 = 2000.0;

pub(super) struct ToneCeiling {
    first_row: usize,
    tapered: Vec<f32>,
}

impl ToneCeiling {
    pub fn new(max_rows: usize) -> Self {
        Self { first_row: 0, tapered: vec![0.0; max_rows] }
    }

    pub fn start(&mut self, grid: &Grid) {
        let from = ((BACKGROUND_FROM_HZ / grid.bin_hz) as usize).min(grid.rows / 2);
        self.first_row = from.saturating_sub(APART_ROWS);
        self.tapered.resize(grid.rows, 0.0);
    }

    /// `raised` is Offset over its default, as a power ratio.
    pub fn hold_down(&mut self, plane: &mut Plane, raised: f32) {
        background::tapered_power(&plane.coefficients, &mut self.tapered);
        vectorised! {
            let background = background::sum_of_lesser(&self.tapered[self.first_row..], |p| p);
            let ceiling = background::ceiling(background, raised);
            for threshold in &mut plane.threshold {
                *threshold = if *threshold < ceiling { *threshold } else { ceiling };
            }
        }
    }
}
