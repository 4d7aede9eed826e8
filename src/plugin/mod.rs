//! Host glue: the CLAP and VST3 plugin around the engine.

mod state;

use std::sync::Arc;

use nice_plug::prelude::*;

use crate::engine::{Engine, Format};
use crate::params::Parameters;

/// The plugin.
#[derive(Default)]
pub struct Unheard {
    parameters: Arc<Parameters>,
    engine: Option<Engine>,
    mode: Option<ProcessMode>,
    /// The host restarted us for a new latency, and no audio has run since.
    restarted: bool,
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

    type Editor = ();
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.parameters.clone()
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
        let settings = self.parameters.settings();
        let same_mode = self.mode.replace(config.process_mode) == Some(config.process_mode);
        match &mut self.engine {
            Some(engine) if engine.format() == format => {
                engine.set(&settings);
                self.restarted = same_mode && (self.restarted || engine.expects_restart());
                engine.reset();
            }
            engine => (*engine, self.restarted) = (Engine::new(format, &settings).ok(), false),
        }
        let Some(engine) = &self.engine else { return false };
        context.set_latency_samples(engine.latency_samples() as u32);
        true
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
        engine.set(&self.parameters.settings());
        if std::mem::take(&mut self.restarted) {
            engine.fade_in();
        }
        let sidechain = aux.inputs.first().map(Buffer::as_slice_immutable).unwrap_or_default();
        engine.process(buffer.as_slice(), sidechain, None);
        context.set_latency_samples(engine.latency_samples() as u32);
        ProcessStatus::Tail(engine.tail_samples() as u32)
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
