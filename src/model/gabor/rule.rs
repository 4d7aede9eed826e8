//! The paper's rule on the frames of a stream.

use super::spreader::Spreader;
use super::tone_ceiling::ToneCeiling;
use crate::decibels::power_ratio;
use crate::hearing::critical_bandwidth_hz;
use crate::model::curve::RowFactors;
use crate::model::design::{Design, Frames, Rule};
use crate::model::{Context, DEFAULT_OFFSET_DB, FilterControls, FrameRule, Grid};
use crate::observer::Plane;
use crate::simd::vectorised;

pub(crate) const DESIGN: Design = Design {
    purpose: "The all-rounder, and the only model with a listening test behind it.",
    uses_slopes: true,
    uses_protect_tones: true,
    ..Design::of(Rule::Frames {
        frames: Frames::Window,
        new: |size, _| Box::new(GaborRule::new(size.max_rows)),
    })
};

/// The bin spacing of the paper's transform.
const PAPER_BIN_HZ: f64 = 62.5;

pub(super) struct GaborRule {
    spreader: Spreader,
    factors: RowFactors,
    ceiling: ToneCeiling,
}

impl GaborRule {
    pub fn new(max_rows: usize) -> Self {
        Self {
            spreader: Spreader::new(max_rows),
            factors: RowFactors::new(max_rows),
            ceiling: ToneCeiling::new(max_rows),
        }
    }

    /// `own` is 1 for the track's planes: the sum includes the bin itself at 0 dB, and no bin
    /// masks itself.
    fn spread(&mut self, planes: &mut [Plane], own: f32, controls: &FilterControls) {
        let factors = self.factors.with_curve(controls.curve_db);
        // Step 5 prints a division, but its text has a negative offset lower the threshold.
        let offset = power_ratio(controls.offset_db);
        for planes in planes.chunks_mut(2) {
            for (slot, plane) in planes.iter().enumerate() {
                self.spreader.input(slot).copy_from_slice(&plane.power);
            }
            self.spreader.run(planes.len());
            for (slot, plane) in planes.iter_mut().enumerate() {
                let spread = self.spreader.output(slot);
                vectorised! {
                    let rows = plane.power.iter().zip(spread).zip(factors);
                    for (threshold, ((power, spread), factor)) in plane.threshold.iter_mut().zip(rows) {
                        *threshold = (spread - own * power) * (factor * offset);
                    }
                }
            }
        }
    }
}

impl FrameRule for GaborRule {
    fn start(&mut self, grid: &Grid) {
        self.spreader.set_grid(grid);
        self.ceiling.start(grid);
        // The paper weights by 100/CB (eq. 9). The bin spacing is our addition: without it a
        // longer window would sum more bins and remove more.
        let factor = |hz| 100.0 / critical_bandwidth_hz(hz) * grid.bin_hz / PAPER_BIN_HZ;
        self.factors.set_rows(grid.centres_hz().map(|hz| (hz, factor(hz))));
    }

    fn prepare(&mut self, controls: &FilterControls) {
        self.spreader.set_shape(controls.spreading);
        self.factors.with_curve(controls.curve_db);
    }

    fn set_thresholds(&mut self, track: &mut [Plane], sidechain: &mut [Plane], context: &Context) {
        let controls = context.controls;
        self.spreader.set_shape(controls.spreading);
        self.spread(track, 1.0, controls);
        if !sidechain.is_empty() {
            self.spread(sidechain, 0.0, controls);
        }
        if controls.protect_tones {
            let raised = power_ratio(controls.offset_db - DEFAULT_OFFSET_DB);
            track.iter_mut().for_each(|plane| self.ceiling.hold_down(plane, raised));
        }
    }
}
