//! The perceptual equalizer of Estreder et al. 2023.

use crate::choice::choice;
use crate::hearing::Tonality;
use crate::history::History;
use crate::observer::Observer;

choice! {
    /// What the equalizer does against the sidechain.
    Profile {
        /// Nothing.
        #[default]
        Off = ("off", "Off"),
        /// Raises the track until the sidechain no longer masks it.
        Unmask = ("unmask", "Unmask"),
        /// Raises the track until it masks the sidechain.
        MaskNoise = ("mask-noise", "Mask Noise"),
        /// Cuts the track where and when it masks the sidechain.
        MakeRoom = ("make-room", "Make Room"),
    }
}

/// The settings that the equalizer uses, as they stand at one instant of their smoothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Controls {
    pub profile: Profile,
    pub range_db: f32,
    pub from_hz: f32,
    pub to_hz: f32,
    pub attack_ms: f32,
    pub release_ms: f32,
    pub tonality: Tonality,
    pub calibration_db_spl: f32,
}

/// Gains for the bins of a Gabor transform. Only [`new`](Self::new) allocates.
pub(crate) struct Equalizer;

impl Equalizer {
    pub fn new(_rate_hz: f64, _max_rows: usize) -> Self {
        Self
    }

    /// How far back [`next_frame`](Self::next_frame) reads the histories.
    pub fn span(&self) -> usize {
        0
    }

    /// Forgets the past and prepares for frames of `length` samples, one every `hop`.
    pub fn start(&mut self, _length: usize, _hop: usize) {}

    /// The amplitude gain of each bin up to 20 kHz for the frame that the histories end with, or `None` while
    /// all are exactly 1. A missing sidechain has no channels.
    pub fn next_frame(
        &mut self,
        _track: &History,
        _sidechain: &History,
        _controls: &Controls,
        _observer: Option<&mut (dyn Observer + '_)>,
    ) -> Option<&[f32]> {
        None
    }
}
