//! Mulgrew's auxiliary filter.

use realfft::RealFftPlanner;

use super::{Context, FrameRule, Grid};
use crate::observer::Plane;
use crate::transform::gabor::{Gabor, hamming};

pub(crate) struct AuxiliaryRule;

impl AuxiliaryRule {
    /// The rule, and the transform whose frames it judges.
    pub fn new(
        _rate_hz: f64,
        _channels: usize,
        planner: &mut RealFftPlanner<f32>,
    ) -> (Self, Gabor) {
        (Self, Gabor::new(&hamming(2048), 512, planner))
    }
}

impl FrameRule for AuxiliaryRule {
    fn start(&mut self, _grid: &Grid) {}

    fn set_thresholds(&mut self, planes: &mut [Plane], context: &Context) {
        let _ = (context.track, context.controls.calibration_db_spl);
        planes.iter_mut().for_each(|plane| plane.threshold.fill(0.0));
    }
}
