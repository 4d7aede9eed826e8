//! Host glue: the CLAP and VST3 plugin around the engine.

mod app;
mod state;
mod window;
#[cfg(target_os = "linux")]
mod x11;

use std::sync::Arc;

use nice_plug::prelude::*;

use crate::engine::feed::Writer;
use crate::engine::{Engine, Format};
use app::Shared;
use window::Windows;

/// The plugin.
pub struct Unheard {
    shared: Arc<Shared>,
    writer: Writer,
    engine: Option<Engine>,
    mode: Option<ProcessMode>,
    /// The host restarted us for a new latency, and no audio has run since.
    restarted: bool,
}

impl Default for Unheard {
    fn default() -> Self {
        let shared = Arc::<Shared>::default();
        let writer = Writer::new(shared.feed.clone());
        Self { shared, writer, engine: None, mode: None, restarted: false }
    }
}

impl Unheard {
    /// Tells the editor how the engine runs, and gives the latency for the host.
    fn report(&self) -> Option<u32> {
        let engine = self.engine.as_ref()?;
        let news = self.shared.feed.report(engine, self.mode == Some(ProcessMode::Offline));
        self.shared.repaint.request_repaint_with(news);
        Some(engine.latency_samples() as u32)
    }
}

const MONO: NonZeroU32 = new_nonzero_u32(1);
const STEREO: NonZeroU32 = new_nonzero_u32(2);

const fn layout(
    name: &'static str,
    track: NonZeroU32,
    sidechain: &'static [NonZeroU32],
) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: Some(track),
        main_output_channels: Some(track),
        aux_input_ports: sidechain,
        aux_output_ports: &[],
        names: PortNames {
            layout: Some(name),
            aux_inputs: &["Sidechain"],
            ..PortNames::const_default()
        },
    }
}

impl Plugin for Unheard {
    const NAME: &'static str = "Unheard";
    const VENDOR: &'static str = "Unheard";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    // Hosts store the position in this list, so it only ever grows at the end.
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = &[
        layout("Stereo", STEREO, &[STEREO]),
        layout("Mono", MONO, &[MONO]),
        layout("Stereo, mono sidechain", STEREO, &[MONO]),
        layout("Mono, stereo sidechain", MONO, &[STEREO]),
    ];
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
        let count = |port: Option<&NonZeroU32>| port.map_or(0, |channels| channels.get() as usize);
        let format =
            Format::new(config.sample_rate.into(), count(layout.main_input_channels.as_ref()))
                .with_sidechain(count(layout.aux_input_ports.first()));
        let settings = self.shared.parameters.settings();
        let same_mode = self.mode.replace(config.process_mode) == Some(config.process_mode);
        match &mut self.engine {
            Some(engine) if engine.format() == format => {
                // The next block asks again; an offline render must not start within a test.
                engine.audition(None);
                engine.set(&settings);
                self.restarted = same_mode && (self.restarted || engine.expects_restart());
                engine.reset();
            }
            engine => (*engine, self.restarted) = (Engine::new(format, &settings).ok(), false),
        }
        self.report().map(|latency| context.set_latency_samples(latency)).is_some()
    }

    fn reset(&mut self) {
        if let Some(engine) = &mut self.engine {
            engine.reset();
        }
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        aux: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let Some(engine) = &mut self.engine else { return ProcessStatus::Normal };
        // Loading a state calls neither `activate` nor `reset`, so settings are read here.
        engine.set(&self.shared.parameters.settings());
        if std::mem::take(&mut self.restarted) {
            engine.fade_in();
        }
        let sidechain = aux.inputs.first().map(Buffer::as_slice_immutable).unwrap_or_default();
        let news = self.writer.process(engine, buffer.as_slice(), sidechain);
        self.shared.repaint.request_repaint_with(news);
        let tail = ProcessStatus::Tail(engine.tail_samples() as u32);
        if let Some(latency) = self.report() {
            context.set_latency_samples(latency);
        }
        tail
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
