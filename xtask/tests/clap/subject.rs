//! The CLAP as a subject of the contract suite. Every call of the audio thread is also checked for
//! allocation.

use unheard::engine::{Format, Setting, Settings};
use xtask::host::{Change, Setup, Track};

use crate::heap::real_time;
use crate::suite::{MAX_BLOCK, Subject};
use crate::{change, support};

pub struct Hosted {
    track: Track,
    /// Goes with the next block.
    pending: Vec<Change>,
}

pub fn setup(format: Format) -> Setup {
    let setup = Setup::new(format.rate_hz, format.channels);
    Setup { max_block: MAX_BLOCK, ..setup.with_sidechain(format.sidechain_channels) }
}

fn changes(settings: &Settings) -> Vec<Change> {
    Setting::ALL.iter().map(|&setting| change(setting, settings.get(setting))).collect()
}

#[test]
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[should_panic(expected = "the audio thread used the heap")]
fn an_allocation_inside_the_bundle_would_be_noticed() {
    use clack_extensions::params::PluginParams;
    let mut plugin = support::plugin();
    let params: PluginParams = plugin.extension().unwrap();
    let (handle, id) = (plugin.handle(), xtask::host::parameter_id("gain").into());
    // The plugin allocates to make a text; the host does not.
    let format = || params.value_to_text(&handle, id, 0.5, &mut [0; 32]).is_ok();
    real_time(|| xtask::host::as_audio_thread(format));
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
        real_time(|| processor.process(track, sidechain, self.pending.drain(..))).unwrap();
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
        real_time(|| self.track.idle()).unwrap();
        self.track.restarts() > before
    }

    fn reset(&mut self) {
        real_time(|| self.track.processor().unwrap().reset());
    }

    fn reactivate(&mut self, format: Format) {
        real_time(|| self.track.reactivate(setup(format))).unwrap();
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
