//! Our own rule on the Gabor transform.

use super::gabor::GaborRule;
use super::{Context, FrameRule, Grid};
use crate::observer::Plane;

pub(crate) struct RefinedRule(GaborRule);

impl RefinedRule {
    pub fn new(max_rows: usize, _channels: usize) -> Self {
        Self(GaborRule::new(max_rows))
    }
}

impl FrameRule for RefinedRule {
    fn start(&mut self, grid: &Grid) {
        self.0.start(grid);
    }

    fn set_thresholds(&mut self, planes: &mut [Plane], context: &Context) {
        self.0.set_thresholds(planes, context);
    }
}
