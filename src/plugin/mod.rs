//! Host glue: the CLAP and VST3 plugin around the engine.

mod app;
mod layouts;
mod state;
mod timing;
mod window;
#[cfg(target_os = "linux")]
mod x11;

use std::sync::{Arc, OnceLock};

use nice_plug::prelude::*;

use crate::engine::feed::Writer;
use crate::engine::{Engine, Format, Preset};
use crate::link::{Folder, Sender};
use app::Shared;
use timing::Timing;
use window::Windows;

/// What the application starts from. The framework builds the plugin without arguments.
static START: OnceLock<Preset> = OnceLock::new();

/// The plugin.
pub struct Unheard {
    shared: Arc<Shared>,
    writer: Writer,
    sender: Sender,
    engine: Option<Engine>,
    timing: Arc<Timing>,
    /// The track's speakers as a WAVE channel mask, where the host has chosen them.
    speakers: Option<u32>,
    offline: bool,
    /// No audio has run since the activation.
    activated: bool,
}

impl Default for Unheard {
    fn default() -> Self {
        let shared = Arc::new(START.get().map_or_else(Shared::default, Shared::starting_from));
        let writer = Writer::new(shared.feed.clone());
        Self {
            sender: Sender::new(shared.parameters.link.clone()),
            shared,
            writer,
            engine: None,
            timing: Arc::default(),
            speakers: None,
            offline: false,
            activated: false,
        }
    }
}

impl Unheard {
    /// Has every later instance of this process start from `preset`. Only the first call counts.
    pub fn start_from(preset: Preset) {
        START.get_or_init(|| preset);
    }

    /// Tells the editor how the engine runs.
    fn report(&self) {
        if let Some(engine) = &self.engine {
            self.shared.repaint.request_repaint_with(self.shared.feed.report(engine, self.offline));
        }
    }

    fn run(&mut self, track: &mut [&mut [f32]], sidechain: &[&mut [f32]]) {
        let Some(engine) = &mut self.engine else { return };
        let before = timing::of(engine);
        // Loading a state calls neither `activate` nor `reset`, so settings are read here.
        engine.set(&self.shared.parameters.settings());
        if std::mem::take(&mut self.activated) && self.timing.restart_is_due() {
            engine.fade_in();
        }
        self.shared.repaint.request_repaint_with(self.writer.process(engine, track, sidechain));
        self.timing.follow(engine, before);
        self.report();
    }
}

/// The patched framework calls these by name. They are in no trait of its own, so that the crate
/// also builds without the patch.
impl Unheard {
    /// The speakers of a port of `channels`, as a WAVE channel mask.
    pub fn usual_speakers(channels: u32) -> u64 {
        layouts::usual_speakers(channels).into()
    }

    /// Takes the track's speakers, for the next activation.
    pub fn set_speakers(&mut self, mask: u64) {
        self.speakers = mask.try_into().ok();
    }

    /// Says whether the next block is part of a bounce.
    pub fn set_offline(&mut self, offline: bool) {
        if std::mem::replace(&mut self.offline, offline) == offline {
            return;
        }
        self.timing.forget_restart();
        // No trace of a blind test may reach the bounce, not even its fade.
        if let (Some(engine), Some(_)) = (&mut self.engine, self.shared.feed.audition()) {
            engine.audition(None);
            engine.reset();
        }
        self.report();
    }

    /// The tail for the host.
    pub fn tail_samples(&self) -> u32 {
        self.timing.tail_samples()
    }

    /// Gives the latency and the tail that the parameters call for at a sample rate, so that the
    /// main thread can announce them as soon as a state has loaded.
    pub fn timing_probe(&self) -> Box<dyn Fn(f32) -> Option<[u32; 2]> + Send + Sync> {
        let (timing, parameters) = (self.timing.clone(), self.shared.parameters.clone());
        Box::new(move |rate_hz| timing.foresee(rate_hz.into(), &parameters.settings()))
    }
}

impl Plugin for Unheard {
    const NAME: &'static str = "Unheard";
    const VENDOR: &'static str = "Unheard";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = layouts::ALL;
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;

    type Editor = Windows;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.shared.parameters.clone()
    }

    fn editor(&mut self, _executor: AsyncExecutor<Self>) -> Option<Windows> {
        Some(Windows::new(self.shared.clone()))
    }

    fn filter_state(state: &mut PluginState) {
        state::sanitise(state);
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        config: &BufferConfig,
        context: &mut impl ActivateContext<Self>,
    ) -> bool {
        let count = |port: Option<&NonZeroU32>| port.map_or(0, |channels| channels.get());
        let channels = count(layout.main_input_channels.as_ref());
        let format = Format::new(config.sample_rate.into(), channels as usize)
            .with_speakers(self.speakers.unwrap_or_else(|| layouts::usual_speakers(channels)))
            .with_sidechain(count(layout.aux_input_ports.first()) as usize);
        self.set_offline(config.process_mode == ProcessMode::Offline);
        if self.engine.as_ref().is_some_and(|engine| engine.format() == format) {
            self.reset();
        } else {
            self.engine = Engine::new(format, &self.shared.parameters.settings()).ok();
            self.timing.forget_restart();
        }
        let Some(engine) = &self.engine else { return false };
        self.activated = true;
        self.sender.activate(format.rate_hz, format.channels, format.speakers, Folder::of_the_user);
        self.timing.take(engine);
        context.set_latency_samples(self.timing.latency_samples());
        self.report();
        true
    }

    fn reset(&mut self) {
        self.sender.reset();
        if let Some(engine) = &mut self.engine {
            engine.set(&self.shared.parameters.settings());
            engine.reset();
        }
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        aux: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let sidechain = aux.inputs.first().map(Buffer::as_slice_immutable).unwrap_or_default();
        self.run(buffer.as_slice(), sidechain);
        // A bounce runs faster than the link can follow.
        let transport = Some(context.transport()).filter(|it| it.playing && !self.offline);
        let latency = self.engine.as_ref().map_or(0, Engine::latency_samples);
        self.sender.send(buffer.as_slice(), transport.and_then(Transport::pos_samples), latency);
        context.set_latency_samples(self.timing.latency_samples());
        ProcessStatus::Tail(self.tail_samples())
    }
}

impl ClapPlugin for Unheard {
    const CLAP_ID: &'static str = "unheard.masking-filter";
    const CLAP_DESCRIPTION: Option<&'static str> = Some(env!("CARGO_PKG_DESCRIPTION"));
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] = &[
        ClapFeature::AudioEffect,
        ClapFeature::Filter,
        ClapFeature::Equalizer,
        ClapFeature::Analyzer,
        ClapFeature::Mono,
        ClapFeature::Stereo,
        ClapFeature::Surround,
    ];
}

impl Vst3Plugin for Unheard {
    const VST3_CLASS_ID: [u8; 16] = *b"UnheardMaskFiltr";
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] = &[
        Vst3SubCategory::Fx,
        Vst3SubCategory::Filter,
        Vst3SubCategory::Eq,
        Vst3SubCategory::Analyzer,
    ];
}

nice_export_clap!(Unheard);
nice_export_vst3!(Unheard);

#[cfg(test)]
mod tests;
