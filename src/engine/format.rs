//! The sample rate and channel counts that an engine is built for.

use crate::speakers::MAX_CHANNELS;

/// What an [`Engine`](super::Engine) is built for.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Format {
    /// Samples a second.
    pub rate_hz: f64,
    /// Channels of the track.
    pub channels: usize,
    /// Channels of the sidechain; 0 if there is none.
    pub sidechain_channels: usize,
    /// Where the track's channels stand, as a WAVE channel mask; 0 if that is not known.
    pub speakers: u32,
    /// The same for the sidechain.
    pub sidechain_speakers: u32,
}

/// A [`Format`] that the engine cannot run.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum FormatError {
    /// The sample rate is out of range.
    #[error("the sample rate is {0} Hz, but must be from {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz")]
    Rate(f64),
    /// The track has no channel, or it or the sidechain has too many.
    #[error("there are {0} channels, but there must be 1 to {MAX_CHANNELS}")]
    Channels(usize),
}

// Wider than the tested 8 to 384 kHz, since a host that is refused gets no sound at all.
const MIN_RATE_HZ: f64 = 1000.0;
const MAX_RATE_HZ: f64 = 1_536_000.0;

impl Format {
    /// A track without a sidechain.
    pub fn new(rate_hz: f64, channels: usize) -> Self {
        Self { rate_hz, channels, sidechain_channels: 0, speakers: 0, sidechain_speakers: 0 }
    }

    /// The same track with a sidechain of `channels`.
    #[must_use]
    pub fn with_sidechain(self, channels: usize) -> Self {
        Self { sidechain_channels: channels, ..self }
    }

    /// The same track with its channels' places: they take the set bits of a WAVE channel mask in
    /// order, so 5.1 is `0x3f` or `0x60f`. The LFE then masks nothing and is left whole, and levels
    /// and loudness weigh the channels as ITU-R BS.1770 does.
    #[must_use]
    pub fn with_speakers(self, mask: u32) -> Self {
        Self { speakers: mask, ..self }
    }

    /// As [`with_speakers`](Self::with_speakers), for the sidechain.
    #[must_use]
    pub fn with_sidechain_speakers(self, mask: u32) -> Self {
        Self { sidechain_speakers: mask, ..self }
    }

    pub(super) fn check(&self) -> Result<(), FormatError> {
        if !(MIN_RATE_HZ..=MAX_RATE_HZ).contains(&self.rate_hz) {
            return Err(FormatError::Rate(self.rate_hz));
        }
        match (self.channels, self.sidechain_channels) {
            (1..=MAX_CHANNELS, 0..=MAX_CHANNELS) => Ok(()),
            (1..=MAX_CHANNELS, count) | (count, _) => Err(FormatError::Channels(count)),
        }
    }

    /// A mono sidechain counts as centred on a stereo track, which matters for Mid/Side.
    pub(super) fn widened(self) -> Self {
        match (self.channels, self.sidechain_channels) {
            (2, 1) => self.with_sidechain(2).with_sidechain_speakers(0),
            _ => self,
        }
    }

    pub(super) fn samples(&self, duration_s: f64) -> u32 {
        (duration_s * self.rate_hz).round() as u32
    }
}
