//! The irrelevance threshold of Balazs et al. 2010.

mod panels;
mod spreader;

pub(crate) use spreader::Spreader;

use super::curve::{RowFactors, power_ratio};
use super::{Context, Controls, FrameRule, Grid, Masker, channels};
use crate::hearing::critical_bandwidth_hz;
use crate::observer::Plane;
use crate::simd::vectorised;

/// The bin spacing of the paper's transform.
const PAPER_BIN_HZ: f64 = 62.5;

pub(crate) struct GaborRule {
    spreader: Spreader,
    factors: RowFactors,
}

impl GaborRule {
    pub fn new(max_rows: usize) -> Self {
        Self { spreader: Spreader::new(max_rows), factors: RowFactors::new(max_rows) }
    }
}

impl FrameRule for GaborRule {
    fn start(&mut self, grid: &Grid) {
        self.spreader.set_grid(grid);
        // The paper weights by 100/CB (eq. 9). The bin spacing is our addition: without it a
        // longer window would sum more bins and remove more.
        let factor = |hz| 100.0 / critical_bandwidth_hz(hz) * grid.bin_hz / PAPER_BIN_HZ;
        self.factors.set_rows(grid.centres_hz().map(|hz| (hz, factor(hz))));
    }

    fn prepare(&mut self, controls: &Controls) {
        self.spreader.set_shape(controls.spreading);
        self.factors.with_curve(controls.curve_db);
    }

    fn set_thresholds(&mut self, planes: &mut [Plane], context: &Context) {
        let controls = context.controls;
        self.spreader.set_shape(controls.spreading);
        let factors = self.factors.with_curve(controls.curve_db);
        // Step 5 prints a division, but its text has a negative offset lower the threshold.
        let offset = power_ratio(controls.offset_db);
        let own = if controls.masker == Masker::Sidechain { 0.0 } else { 1.0 };

        for (pair, planes) in planes.chunks_mut(2).enumerate() {
            for (slot, plane) in planes.iter().enumerate() {
                let maskers = self.spreader.input(slot);
                match channels::partner(context.sidechain, 2 * pair + slot) {
                    Some(other) => {
                        let powers = plane.power.iter().zip(&other.power);
                        for (masker, (power, other)) in maskers.iter_mut().zip(powers) {
                            *masker = own * power + other;
                        }
                    }
                    None if own == 0.0 => maskers.fill(0.0),
                    None => maskers.copy_from_slice(&plane.power),
                }
            }
            self.spreader.run(planes.len());
            for (slot, plane) in planes.iter_mut().enumerate() {
                let spread = self.spreader.output(slot);
                vectorised! {
                    let rows = plane.power.iter().zip(spread).zip(factors);
                    for (threshold, ((power, spread), factor)) in plane.threshold.iter_mut().zip(rows) {
                        // The sum includes the bin itself at 0 dB, and no bin masks itself.
                        *threshold = (spread - own * power) * (factor * offset);
                    }
                }
            }
        }
    }
}
