//! How audio is laid out in a file.

use std::fmt;

/// Frames that move through the command at once.
pub(crate) const BLOCK_FRAMES: usize = 4096;

/// The format of one sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Depth {
    Integer(u32),
    Float,
    Double,
}

impl Depth {
    /// For audio that has no sample format of its own, or one that the output cannot hold.
    pub const FALLBACK: Self = Self::Integer(24);

    pub fn bits(self) -> u32 {
        match self {
            Self::Integer(bits) => bits,
            Self::Float => 32,
            Self::Double => 64,
        }
    }
}

impl fmt::Display for Depth {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Integer(bits) => write!(f, "{bits}"),
            Self::Float => f.write_str("float"),
            Self::Double => f.write_str("double"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Spec {
    pub rate_hz: u32,
    pub channels: usize,
    pub depth: Depth,
    /// The speakers, as in the channel mask of WAVE_FORMAT_EXTENSIBLE; 0 if they are not named.
    pub speakers: u32,
}

impl Spec {
    pub fn seconds(&self, frames: u64) -> f64 {
        frames as f64 / f64::from(self.rate_hz)
    }

    /// So many frames as a time, for messages.
    pub fn time(&self, frames: u64) -> String {
        format!("{:.2} s", self.seconds(frames))
    }
}

/// A file format that is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Container {
    Wav,
    Flac,
}

impl Container {
    pub fn extension(self) -> &'static str {
        match self {
            Self::Wav => "wav",
            Self::Flac => "flac",
        }
    }
}

/// The comment in which FLAC files name other speakers than the standard ones.
pub(super) const SPEAKERS_TAG: &str = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK";

/// The speakers that FLAC and Vorbis assume (RFC 9639, section 9.1.3).
pub(super) fn standard_speakers(channels: usize) -> u32 {
    [0, 0x4, 0x3, 0x7, 0x33, 0x607, 0x60f, 0x70f, 0x63f].get(channels).copied().unwrap_or(0)
}
