//! The VST3 bundle as a subject of the contract suite.

use unheard::engine::{Format, Setting, Settings};
use xtask::host::{Setup, parameter_id};

use crate::heap::real_time;
use crate::subject::setup;
use crate::suite::Subject;
use crate::support::bundles;
use crate::vst3::{RunLoop, Vst3};

const MONO: u64 = vst3::Steinberg::Vst::SpeakerArr::kMono;
pub const STEREO: u64 = vst3::Steinberg::Vst::SpeakerArr::kStereo;

pub fn load(run_loop: RunLoop) -> Vst3 {
    Vst3::load(&xtask::bundle::vst3_library(bundles()), run_loop)
}

/// A setting's id and position, as VST3 counts them.
pub fn point(setting: Setting, value: f32) -> (u32, f64) {
    (parameter_id(setting.id()), setting.position(value).into())
}

fn points(settings: &Settings) -> Vec<(u32, f64)> {
    Setting::ALL.iter().map(|&setting| point(setting, settings.get(setting))).collect()
}

pub struct HostedVst3 {
    pub plugin: Vst3,
    setup: Setup,
    /// Goes with the next block.
    pending: Vec<(u32, f64)>,
}

impl HostedVst3 {
    pub fn open_in(run_loop: RunLoop, format: Format, settings: &Settings) -> Self {
        let mut subject =
            Self { plugin: load(run_loop), setup: setup(format), pending: Vec::new() };
        for (id, position) in points(settings) {
            subject.plugin.set_position(id, position);
        }
        subject.reactivate(format);
        subject
    }

    fn restart(&mut self) {
        real_time(|| {
            self.plugin.stop();
            self.plugin.start(&self.setup);
        });
        // The host reads the latency after each activation.
        self.plugin.take_latency_changes();
    }
}

impl Subject for HostedVst3 {
    fn open(format: Format, settings: &Settings) -> Self {
        Self::open_in(RunLoop::ToTheFactory, format, settings)
    }

    fn set(&mut self, settings: &Settings) {
        self.pending = points(settings);
    }

    fn process(&mut self, track: &mut [&mut [f32]], sidechain: &[&[f32]]) {
        real_time(|| self.plugin.process(track, sidechain, &self.pending));
        self.pending.clear();
    }

    fn latency_samples(&mut self) -> usize {
        self.plugin.latency_samples()
    }

    fn tail_samples(&mut self) -> usize {
        self.plugin.tail_samples()
    }

    fn restart_if_told(&mut self) -> bool {
        self.plugin.idle();
        let told = self.plugin.take_latency_changes() > 0;
        if told {
            self.restart();
        }
        told
    }

    fn reset(&mut self) {
        real_time(|| [false, true].map(|on| self.plugin.set_processing(on)));
    }

    fn reactivate(&mut self, format: Format) {
        self.plugin.stop();
        let plain = |channels| if channels == 1 { MONO } else { STEREO };
        let track =
            if format.channels > 2 { format.speakers.into() } else { plain(format.channels) };
        assert!(self.plugin.arrange(track, plain(format.sidechain_channels)));
        self.setup = setup(format);
        self.restart();
    }

    fn render_offline_and_watched(&mut self) {
        self.setup.offline = true;
        self.restart();
    }

    fn save(&mut self) -> Vec<u8> {
        self.plugin.save()
    }

    fn load(&mut self, state: &[u8]) {
        self.plugin.restore(state);
    }
}
