//! The Gabor form on the frames of a stream.

use rustfft::FftPlanner;

use super::OFFSET_DB;
use super::gabor::{HOPS_A_FRAME, companion_window, hann};
use crate::decibels::power_ratio;
use crate::model::curve::RowFactors;
use crate::model::design::{Design, Frames, Rule};
use crate::model::{Context, DEFAULT_OFFSET_DB, FrameRule, Grid, scaled_length};
use crate::observer::Plane;
use crate::simd::{Split, vectorised};
use crate::transform::gabor::Gabor;

pub(crate) const DESIGN: Design = Design {
    purpose: "Thins the noise beside steady tones. It is not a model of hearing.",
    uses_masker: false,
    ..Design::of(Rule::Frames {
        frames: Frames::Own { lengths, window: hann },
        new: |size, planner| Box::new(AuxiliaryRule::new(size.rate_hz, planner)),
    })
};

const TRIM_DB: f32 = OFFSET_DB as f32 - DEFAULT_OFFSET_DB;

/// The frame's length and hop.
fn lengths(rate_hz: f64) -> (usize, usize) {
    let length = scaled_length(2048, rate_hz);
    (length, length / HOPS_A_FRAME)
}

struct AuxiliaryRule {
    companion: Gabor,
    coefficients: Split,
    factors: RowFactors,
}

impl AuxiliaryRule {
    fn new(rate_hz: f64, planner: &mut FftPlanner<f32>) -> Self {
        let (length, hop) = lengths(rate_hz);
        let companion = Gabor::new(&companion_window(&hann(length)).1, hop, planner);
        Self {
            coefficients: Split::new(companion.bins()),
            factors: RowFactors::new(companion.bins()),
            companion,
        }
    }
}

impl FrameRule for AuxiliaryRule {
    fn start(&mut self, grid: &Grid) {
        self.factors.set_rows(grid.centres_hz().map(|hz| (hz, 1.0)));
    }

    fn set_thresholds(&mut self, track: &mut [Plane], _: &mut [Plane], context: &Context) {
        let controls = context.controls;
        let factors = self.factors.with_curve(controls.curve_db);
        let offset = power_ratio(controls.offset_db + TRIM_DB);
        for (index, plane) in track.iter_mut().enumerate() {
            let (companion, powers) = (&mut self.companion, &mut plane.threshold);
            let coefficients = &mut self.coefficients;
            context.track.analyse((index, controls.stereo), companion, coefficients, powers);
            vectorised! {
                for (threshold, factor) in powers.iter_mut().zip(factors) {
                    *threshold *= factor * offset;
                }
            }
        }
    }
}
