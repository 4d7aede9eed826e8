//! A track that is a loop: the engine hears its end before its start, and its start after its end.
//!
//! ```text
//! fed      … end of the loop │ the loop                      │ its start …
//! output              ┌ fade ┤                        ┌ fade ┤
//!                     └────────── blended into ───────┘
//! ```
//!
//! The loop's length is seldom a whole number of hops, so the two renderings of its end differ a
//! little. Blending into the one that led up to the start makes the seam continuous.

use std::f64::consts::FRAC_PI_2;
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};

use anyhow::{Context, Result};

use super::feed::{Feed, Piece};
use crate::audio_file::{BLOCK_FRAMES, Spec, split};

/// Longer than the engine's slowest memory, that of Match Level.
const LEAD_IN_S: u64 = 8;
const FADES_PER_S: u64 = 20;
const FAILURE: &str = "cannot keep the loop in a scratch file";

fn lead_in_frames(spec: &Spec) -> u64 {
    (LEAD_IN_S * u64::from(spec.rate_hz)).next_multiple_of(BLOCK_FRAMES as u64)
}

/// Plays a track and its sidechain round and round from a scratch file, so that a pipe works too
/// and memory stays flat.
pub(super) struct Tape {
    file: BufReader<File>,
    /// Of the track, and of both together.
    channels: usize,
    all_channels: usize,
    frames: u64,
    position: u64,
    left_frames: u64,
    bytes_read: u64,
}

impl Tape {
    /// Reads all of the `feed`. Playing goes on for `latency` frames after the loop.
    pub fn record(feed: &mut Feed, latency: usize) -> Result<Self> {
        let channels = feed.track.spec.channels;
        let mut file = BufWriter::new(tempfile::tempfile().context(FAILURE)?);
        while let Some(Piece { track, sidechain, .. }) = feed.next()? {
            for (at, frame) in track.chunks(channels).enumerate() {
                let mut all = frame.iter().copied().chain(sidechain.iter().map(|p| p[at].into()));
                all.try_for_each(|x: f64| file.write_all(&x.to_ne_bytes())).context(FAILURE)?;
            }
        }
        let mut file = file.into_inner().context(FAILURE)?;
        let (frames, lead_in) = (feed.frames, lead_in_frames(&feed.track.spec));
        let (position, all_channels) =
            (frames - lead_in % frames, channels + feed.sidechain_channels());
        file.seek(SeekFrom::Start(position * 8 * all_channels as u64)).context(FAILURE)?;
        Ok(Self {
            file: BufReader::new(file),
            channels,
            all_channels,
            frames,
            position,
            left_frames: lead_in + frames + latency as u64,
            bytes_read: feed.track.bytes_read(),
        })
    }

    pub fn next(&mut self) -> Result<Option<Piece>> {
        let length = self.left_frames.min(BLOCK_FRAMES as u64);
        self.left_frames -= length;
        let (mut track, mut beside) = (Vec::new(), Vec::new());
        (0..length).try_for_each(|_| self.read_frame(&mut track, &mut beside)).context(FAILURE)?;
        let mut sidechain = vec![Vec::new(); self.all_channels - self.channels];
        split(&beside, &mut sidechain);
        let done = 1.0 - self.left_frames as f64 / self.frames as f64;
        let bytes_read = (done * self.bytes_read as f64) as u64;
        Ok((length > 0).then_some(Piece { track, sidechain, bytes_read }))
    }

    fn read_frame(&mut self, track: &mut Vec<f64>, sidechain: &mut Vec<f64>) -> io::Result<()> {
        if self.position == self.frames {
            self.file.rewind()?;
            self.position = 0;
        }
        self.position += 1;
        for channel in 0..self.all_channels {
            let mut bytes = [0; 8];
            self.file.read_exact(&mut bytes)?;
            if channel < self.channels { &mut *track } else { &mut *sidechain }
                .push(f64::from_ne_bytes(bytes));
        }
        Ok(())
    }
}

/// Cuts the lead-in off the output, and blends the loop's end into the lead-in's.
pub(super) struct Seam {
    channels: u64,
    /// These count samples of all channels.
    lead_in: u64,
    length: u64,
    fade: u64,
    position: u64,
    before_start: Vec<f64>,
}

impl Seam {
    pub fn new(spec: &Spec, frames: u64) -> Self {
        let channels = spec.channels as u64;
        let fade_frames = frames.min(u64::from(spec.rate_hz) / FADES_PER_S);
        let [lead_in, length, fade] =
            [lead_in_frames(spec), frames, fade_frames].map(|n| n * channels);
        Self { channels, lead_in, length, fade, position: 0, before_start: Vec::new() }
    }

    pub fn lead_in_frames(&self) -> u64 {
        self.lead_in / self.channels
    }

    /// Takes the next output, and says how many of its samples are still lead-in.
    pub fn blend(&mut self, output: &mut [f64]) -> usize {
        let early = self.lead_in.saturating_sub(self.position).min(output.len() as u64);
        for (position, sample) in (self.position..).zip(&mut *output) {
            if (self.lead_in - self.fade..self.lead_in).contains(&position) {
                self.before_start.push(*sample);
            } else if let Some(at) = position.checked_sub(self.lead_in + self.length - self.fade) {
                let phase = (at / self.channels + 1) as f64 / (self.fade / self.channels) as f64;
                // Equal samples stay exactly as they are.
                *sample +=
                    (FRAC_PI_2 * phase).sin().powi(2) * (self.before_start[at as usize] - *sample);
            }
        }
        self.position += output.len() as u64;
        early as usize
    }
}
