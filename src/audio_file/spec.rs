//! How audio is laid out in a file.

use std::fmt;

use super::speakers;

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
    /// The channels are those of B-format, and feed no speakers.
    pub ambisonic: bool,
}

impl Spec {
    /// Mono or stereo, or more channels whose speakers are not named.
    pub const fn new(rate_hz: u32, channels: usize, depth: Depth) -> Self {
        let speakers = if channels <= 2 { speakers::standard(channels) } else { 0 };
        Self { rate_hz, channels, depth, speakers, ambisonic: false }
    }

    /// Whether a file needs to say nothing of its speakers.
    pub(super) fn is_plain(&self) -> bool {
        self.channels <= 2 && *self == Self::new(self.rate_hz, self.channels, self.depth)
    }

    /// The speakers that the engine may rely on.
    pub fn mask(&self) -> u32 {
        const NAMED_SPEAKERS: u32 = 0x3_ffff;
        if self.ambisonic { 0 } else { self.speakers & NAMED_SPEAKERS }
    }

    pub fn seconds(&self, frames: u64) -> f64 {
        frames as f64 / f64::from(self.rate_hz)
    }

    /// So many frames as a time, for messages.
    pub fn time(&self, frames: u64) -> String {
        format!("{:.2} s", self.seconds(frames))
    }
}

/// A file format that is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Container {
    Wav,
    Flac,
    Aiff,
}

impl Container {
    pub const ALL: [Self; 3] = [Self::Wav, Self::Flac, Self::Aiff];

    /// The usual one first.
    pub fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::Wav => &["wav", "wave", "rf64", "bwf", "amb"],
            Self::Flac => &["flac"],
            Self::Aiff => &["aiff", "aif", "aifc"],
        }
    }

    pub fn extension(self) -> &'static str {
        self.extensions()[0]
    }
}
