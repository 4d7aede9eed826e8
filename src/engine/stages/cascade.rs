//! Applies the equalizer's gains without delay, wherever the frames are too short to carry them.

use super::stage::{Hop, Stage};
use crate::engine::Format;
use crate::engine::route::Route;
use crate::equalizer::{Cascade, Profile};
use crate::history::Signals;

pub(super) struct CascadeStage {
    rate_hz: f64,
    cascade: Cascade,
}

impl CascadeStage {
    pub fn new(format: &Format) -> Self {
        Self { rate_hz: format.rate_hz, cascade: Cascade::new(format.rate_hz, format.channels) }
    }
}

impl Stage for CascadeStage {
    fn start(&mut self, route: Route) -> bool {
        self.cascade.start(route.framing.lengths(self.rate_hz).1);
        route.is_live()
    }

    fn latency_samples(&self) -> usize {
        0
    }

    fn tail_samples(&self) -> usize {
        self.cascade.tail_samples()
    }

    fn exchange(&mut self, runs: &mut [Vec<f32>], length: usize, _: usize, _: &Signals) {
        self.cascade.process(runs, length);
    }

    fn hop(&mut self, hop: &mut Hop) {
        let on = hop.equalizer_controls.profile != Profile::Off || !hop.equalizer.is_flat();
        self.cascade.hop(on.then(|| hop.equalizer.band_gains_db()).as_ref());
    }
}
