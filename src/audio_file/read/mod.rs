//! Reads audio by its content, from a file or a pipe.
//!
//! Crates decode the samples. The chunks of WAV and AIFF are walked here: Symphonia's readers
//! know neither RF64 nor most lengths of piped files, and stop at flaws in chunks that we skip.

mod aiff;
mod chunks;
mod flac;
mod frames;
mod input;
mod pcm;
mod untagged;
mod vorbis;
mod wav;

use std::ops::RangeInclusive;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::spec::{BLOCK_FRAMES, Container, Spec};
use super::streams;
use input::{Input, Position};

const RATES_HZ: RangeInclusive<u32> = 8000..=384_000;
const CHANNELS: RangeInclusive<usize> = 1..=16;

/// Audio in pieces of any size.
trait Source {
    /// Replaces `samples` by the next piece, interleaved, or returns false at a sound end.
    fn next(&mut self, samples: &mut Vec<f64>) -> Result<bool>;
}

/// A recording in memory is one piece.
impl Source for Vec<f64> {
    fn next(&mut self, samples: &mut Vec<f64>) -> Result<bool> {
        *samples = std::mem::take(self);
        Ok(!samples.is_empty())
    }
}

/// An open recording. Its errors begin with its name.
pub(crate) struct Reader {
    pub name: String,
    pub spec: Spec,
    /// What to write, unless told otherwise.
    pub container: Container,
    position: Position,
    source: Box<dyn Source>,
    piece: Vec<f64>,
    /// Samples of `piece` that have been handed out.
    taken: usize,
    /// Frames handed out or passed over, and the most that may be.
    frames_read: u64,
    frame_limit: u64,
    ended: bool,
}

impl Reader {
    /// Opens `path`, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self> {
        let name = streams::input_name(path);
        let input = Input::open(path).context(name.clone())?;
        let position = input.position();
        let (spec, container, source) = recognise(input).context(name.clone())?;
        Ok(Self { container, position, ..Self::new(&name, spec, source) })
    }

    /// Reads interleaved samples from memory.
    pub fn from_samples(name: &str, spec: Spec, samples: Vec<f64>) -> Self {
        Self::new(name, spec, Box::new(samples))
    }

    fn new(name: &str, spec: Spec, source: Box<dyn Source>) -> Self {
        Self {
            name: name.to_owned(),
            spec,
            container: Container::Wav,
            position: Position::default(),
            source,
            piece: Vec::new(),
            taken: 0,
            frames_read: 0,
            frame_limit: u64::MAX,
            ended: false,
        }
    }

    /// Passes over the first `start_s`, ends `duration_s` later, and says if any audio is left.
    pub fn select(&mut self, start_s: f64, duration_s: f64) -> Result<bool> {
        let frames = |seconds: f64| (seconds * f64::from(self.spec.rate_hz)).round() as u64;
        let (start, length) = (frames(start_s), frames(duration_s).max(1));
        self.frame_limit = start;
        let mut passed = Vec::new();
        while self.read(&mut passed, BLOCK_FRAMES)? > 0 {}
        self.frame_limit = start.saturating_add(length);
        Ok(!self.ended)
    }

    /// Replaces `samples` by `frames` interleaved frames, or fewer at the end, and counts them.
    pub fn read(&mut self, samples: &mut Vec<f64>, frames: usize) -> Result<usize> {
        let frames = (self.frame_limit - self.frames_read).min(frames as u64) as usize;
        let wanted = frames * self.spec.channels;
        samples.clear();
        while samples.len() < wanted && !self.ended {
            let count = (wanted - samples.len()).min(self.piece.len() - self.taken);
            samples.extend_from_slice(&self.piece[self.taken..][..count]);
            self.taken += count;
            if self.taken == self.piece.len() {
                self.taken = 0;
                self.ended =
                    !self.source.next(&mut self.piece).with_context(|| self.name.clone())?;
            }
        }
        let count = samples.len() / self.spec.channels;
        self.frames_read += count as u64;
        ensure!(self.frames_read > 0 || !self.ended, "{}: it holds no audio samples", self.name);
        Ok(count)
    }

    /// The time that reading has reached.
    pub fn seconds_read(&self) -> f64 {
        self.spec.seconds(self.frames_read)
    }

    /// How far the file has been read.
    pub fn bytes_read(&self) -> u64 {
        self.position.get()
    }
}

fn recognise(mut input: Input) -> Result<(Spec, Container, Box<dyn Source>)> {
    ensure!(!input.peek(1)?.is_empty(), "it is empty");
    untagged::skip_leading_tags(&mut input)?;
    let mut head = input.peek(36)?.to_vec();
    head.resize(36, 0xff);
    let (container, (spec, source)) = match (&head[..4], &head[4..8], &head[8..12]) {
        (b"RIFF" | b"RIFX" | b"RF64" | b"BW64", _, b"WAVE" | [.., 0xff]) => {
            (Container::Wav, wav::open(input)?)
        }
        (b"FORM", _, b"AIFF" | b"AIFC" | [.., 0xff]) => (Container::Wav, aiff::open(input)?),
        (b"fLaC", ..) => (Container::Flac, flac::open(input)?),
        (b"OggS", ..) if &head[28..] == b"OpusHead" => return unsupported("an Opus"),
        (b"OggS", ..) => (Container::Wav, frames::open_ogg(input)?),
        (_, b"ftyp", _) => return unsupported("an MP4 or M4A"),
        (b"caff", ..) => return unsupported("a CAF"),
        (b"riff", ..) => return unsupported("a Wave64"),
        (b"wvpk", ..) => return unsupported("a WavPack"),
        (b".snd", ..) => return unsupported("an AU"),
        (b"RIFF", _, b"AVI ") => return unsupported("an AVI"),
        (b"\x1a\x45\xdf\xa3", ..) => return unsupported("a Matroska or WebM"),
        _ => (Container::Wav, frames::open_mp3(input)?),
    };
    Ok((spec, container, source))
}

const KNOWN_FORMATS: &str = "WAV, AIFF, FLAC, MP3 or Ogg Vorbis";

fn unsupported<T>(kind: &str) -> Result<T> {
    bail!("it is {kind} file; convert it to {KNOWN_FORMATS}")
}

/// Holds a header's claims against the limits, before anything is sized by them.
fn check(rate_hz: u32, channels: usize) -> Result<()> {
    let (lowest, highest) = RATES_HZ.into_inner();
    ensure!(
        RATES_HZ.contains(&rate_hz),
        "its sample rate is {rate_hz} Hz, but must be from {lowest} to {highest} Hz"
    );
    let (fewest, most) = CHANNELS.into_inner();
    ensure!(
        CHANNELS.contains(&channels),
        "it has {channels} channels, but must have {fewest} to {most}"
    );
    Ok(())
}

/// Holds a header's length against the frames that were there.
fn check_length(spec: &Spec, claimed: u64, frames: u64) -> Result<()> {
    ensure!(
        frames >= claimed,
        "it is truncated or damaged: the header claims {}, but the file holds {}",
        spec.time(claimed),
        spec.time(frames)
    );
    Ok(())
}
