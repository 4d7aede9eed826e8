//! The bundle as a subject of the contract suite.

use unheard::engine::{Format, Setting, Settings};
use xtask::host::{Change, Setup, Track};

use crate::suite::{MAX_BLOCK, Subject};
use crate::{change, support};

pub struct Hosted {
    track: Track,
    /// Goes with the next block.
    pending: Vec<Change>,
}

fn setup(format: Format) -> Setup {
    let setup = Setup::new(format.rate_hz, format.channels);
    Setup { max_block: MAX_BLOCK, ..setup.with_sidechain(format.sidechain_channels) }
}

fn changes(settings: &Settings) -> Vec<Change> {
    Setting::ALL.iter().map(|&setting| change(setting, settings.get(setting))).collect()
}

impl Subject for Hosted {
    fn open(format: Format, settings: &Settings) -> Self {
        let mut plugin = support::plugin();
        plugin.flush(&changes(settings)).unwrap();
        Self { track: Track::new(plugin, setup(format)).unwrap(), pending: Vec::new() }
    }

    fn set(&mut self, settings: &Settings) {
        self.pending = changes(settings);
    }

    fn process(&mut self, track: &mut [&mut [f32]], sidechain: &[&[f32]]) {
        let (plugin, processor) = self.track.halves().unwrap();
        processor.process(track, sidechain, self.pending.drain(..)).unwrap();
        plugin.idle();
    }

    fn latency_samples(&mut self) -> usize {
        self.track.plugin.latency_samples().unwrap()
    }

    fn tail_samples(&mut self) -> usize {
        self.track.processor().unwrap().tail_samples().unwrap()
    }

    fn restart_if_told(&mut self) -> bool {
        let before = self.track.restarts();
        self.track.idle().unwrap();
        self.track.restarts() > before
    }

    fn reset(&mut self) {
        self.track.processor().unwrap().reset();
    }

    fn reactivate(&mut self, format: Format) {
        self.track.reactivate(setup(format)).unwrap();
    }

    /// Only offline: the tests of the editor open the real one, on a display.
    fn render_offline_and_watched(&mut self) {
        self.track.reactivate(Setup { offline: true, ..self.track.setup() }).unwrap();
    }

    fn save(&mut self) -> Vec<u8> {
        self.track.plugin.save().unwrap()
    }

    fn load(&mut self, state: &[u8]) {
        // The suite judges by the sound whether a state was taken.
        self.track.plugin.restore(state).ok();
    }
}
