//! The tracks and sidechains that the plugin offers, and their speakers.

use nice_plug::prelude::*;

const MONO: NonZeroU32 = new_nonzero_u32(1);
const STEREO: NonZeroU32 = new_nonzero_u32(2);
const QUAD: NonZeroU32 = new_nonzero_u32(4);
const FIVE_ONE: NonZeroU32 = new_nonzero_u32(6);
const SEVEN_ONE: NonZeroU32 = new_nonzero_u32(8);
const SEVEN_ONE_FOUR: NonZeroU32 = new_nonzero_u32(12);

/// Hosts store the position in this list, so it only ever grows at the end.
pub(super) const ALL: &[AudioIOLayout] = &[
    layout("Stereo", STEREO, &[STEREO]),
    layout("Mono", MONO, &[MONO]),
    layout("Stereo, mono sidechain", STEREO, &[MONO]),
    layout("Mono, stereo sidechain", MONO, &[STEREO]),
    layout("Quad, stereo sidechain", QUAD, &[STEREO]),
    layout("Quad, mono sidechain", QUAD, &[MONO]),
    layout("5.1, stereo sidechain", FIVE_ONE, &[STEREO]),
    layout("5.1, mono sidechain", FIVE_ONE, &[MONO]),
    layout("7.1, stereo sidechain", SEVEN_ONE, &[STEREO]),
    layout("7.1, mono sidechain", SEVEN_ONE, &[MONO]),
    layout("7.1.4, stereo sidechain", SEVEN_ONE_FOUR, &[STEREO]),
    layout("7.1.4, mono sidechain", SEVEN_ONE_FOUR, &[MONO]),
];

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

/// The speakers of a port as a WAVE channel mask, whose bits CLAP and VST3 share.
pub(super) fn usual_speakers(channels: u32) -> u32 {
    const FRONT: u32 = 0x3;
    const CENTRE: u32 = 0x4;
    const LFE: u32 = 0x8;
    const BACK: u32 = 0x30;
    const SIDES: u32 = 0x600;
    const TOP_CORNERS: u32 = 0x2_d000;
    match NonZeroU32::new(channels) {
        Some(MONO) => CENTRE,
        Some(STEREO) => FRONT,
        Some(QUAD) => FRONT | BACK,
        Some(FIVE_ONE) => FRONT | CENTRE | LFE | BACK,
        Some(SEVEN_ONE) => FRONT | CENTRE | LFE | BACK | SIDES,
        Some(SEVEN_ONE_FOUR) => FRONT | CENTRE | LFE | BACK | SIDES | TOP_CORNERS,
        _ => 0,
    }
}
