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
            ceiling: ToneCeiling::default(),
        }
    }

    /// Planes are `own` if they are the track's, and so the ones that will be judged.
    fn spread(&mut self, planes: &mut [Plane], own: bool, controls: &FilterControls) {
        let factors = self.factors.with_curve(controls.curve_db);
        // Step 5 prints a division, but its text has a negative offset lower the threshold.
        let offset = power_ratio(controls.offset_db);
        let raised = offset / power_ratio(DEFAULT_OFFSET_DB);
        for planes in planes.chunks_mut(2) {
            for (slot, plane) in planes.iter().enumerate() {
                self.spreader.input(slot).copy_from_slice(&plane.power);
            }
            self.spreader.run(planes.len());
            for (slot, plane) in planes.iter_mut().enumerate() {
                let ceiling = match own && controls.protect_tones {
                    true => self.ceiling.of(&plane.coefficients, raised),
                    false => f32::INFINITY,
                };
                // The sum includes the bin itself at 0 dB, and no bin masks itself.
                let sums = (self.spreader.output(slot), f32::from(own));
                let Plane { threshold, power, .. } = plane;
                vectorised!(weigh(threshold, power, sums, (factors, offset), ceiling));
            }
        }
    }
}

#[inline(always)]
fn weigh(
    threshold: &mut [f32],
    power: &[f32],
    (sums, own): (&[f32], f32),
    (factors, offset): (&[f32], f32),
    ceiling: f32,
) {
    for (((threshold, power), sum), factor) in
        threshold.iter_mut().zip(power).zip(sums).zip(factors)
    {
        let masking = (sum - own * power) * (factor * offset);
        *threshold = if masking < ceiling { masking } else { ceiling };
    }
}

impl FrameRule for GaborRule {
    fn start(&mut self, grid: &Grid) {
        self.spreader.set_grid(grid);
        self.ceiling = ToneCeiling::new(grid);
        // The paper weights by 100/CB (eq. 9). The bin spacing is our addition: without it a
        // longer window would sum more bins and remove more.
        let factor = |hz| 100.0 / critical_bandwidth_hz(hz) * grid.bin_hz / PAPER_BIN_HZ;
        self.factors.set_rows(grid.centres_hz().map(|hz| (hz, factor(hz))));
    }

    fn prepare(&mut self, controls: &FilterControls, shares: usize) {
        self.spreader.prepare(controls.spreading, shares);
        self.factors.with_curve(controls.curve_db);
    }

    fn set_thresholds(&mut self, track: &mut [Plane], sidechain: &mut [Plane], context: &Context) {
        self.spreader.prepare(context.controls.spreading, 1);
        for (planes, own) in [(track, true), (sidechain, false)] {
            if !planes.is_empty() {
                self.spread(planes, own, context.controls);
            }
        }
    }
}
