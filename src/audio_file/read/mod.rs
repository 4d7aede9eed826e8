//! Reads audio by its content, from a file or a pipe.
//!
//! Crates decode the samples. The containers are walked here, so that every whole frame of a
//! ragged file is salvaged, nothing is lost in silence, and no size field is trusted.

mod aac;
mod aac_config;
mod aiff;
mod alac;
mod blocks;
mod caf;
mod chunks;
mod codec;
mod coding;
mod extent;
mod flac;
mod flac_frame;
mod input;
mod loose_tags;
mod mp4;
mod mpeg;
mod mpeg_header;
mod ogg;
mod ogg_pages;
mod packets;
mod recognise;
mod source;
mod vorbis;
mod wav;

use std::path::Path;

use anyhow::{Context, Result, bail};

use super::metadata::Metadata;
use super::spec::{BLOCK_FRAMES, Container, Spec};
use super::streams;
use input::Input;
use source::{Notes, Opened};

#[derive(Clone, Copy, Default)]
pub(crate) struct ReadOptions {
    /// Gather what the file holds beside its audio.
    pub metadata: bool,
    /// Refuse a file that would need salvage.
    pub strict: bool,
}

/// An open recording. Its errors and warnings begin with its name.
pub(crate) struct Reader {
    pub name: String,
    pub spec: Spec,
    /// What to write, unless told otherwise.
    pub container: Container,
    /// A recording in memory has none.
    file: Option<(Input, Opened)>,
    notes: Notes,
    strict: bool,
    piece: Vec<f64>,
    /// Samples of `piece` that have been handed out.
    taken: usize,
    /// Frames handed out or passed over, and the most that may be.
    frames_read: u64,
    frame_limit: u64,
    ended: bool,
}

impl Reader {
    /// Opens `path`, or standard input for `-`, for its audio alone.
    pub fn open(path: &Path) -> Result<Self> {
        Self::open_with(path, ReadOptions::default())
    }

    pub fn open_with(path: &Path, options: ReadOptions) -> Result<Self> {
        let name = streams::input_name(path);
        let mut input = Input::open(path).context(name.clone())?;
        let mut notes = Notes::new(options.metadata);
        let (opened, container) = recognise::open(&mut input, &mut notes)
            .map_err(|error| recognise::with_advice(error, path).context(name.clone()))?;
        let empty = Self::from_samples(&name, opened.spec, Vec::new());
        Ok(Self { container, file: Some((input, opened)), notes, strict: options.strict, ..empty })
    }

    /// Reads interleaved samples from memory.
    pub fn from_samples(name: &str, spec: Spec, samples: Vec<f64>) -> Self {
        Self {
            name: name.to_owned(),
            spec,
            container: Container::Wav,
            file: None,
            notes: Notes::default(),
            strict: false,
            piece: samples,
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
                self.refill().with_context(|| self.name.clone())?;
            }
        }
        let count = samples.len() / self.spec.channels;
        self.frames_read += count as u64;
        if self.ended && self.frames_read == 0 {
            let cause = self.notes.flaws().map(|flaws| format!(": {flaws}")).unwrap_or_default();
            bail!("{}: it holds no audio samples{cause}", self.name);
        }
        Ok(count)
    }

    /// Gets the next piece that is not empty, or finds the end.
    fn refill(&mut self) -> Result<()> {
        self.piece.clear();
        self.taken = 0;
        let Some((input, Opened { source, order, .. })) = &mut self.file else {
            self.ended = true;
            return Ok(());
        };
        while self.piece.is_empty() && !self.ended {
            self.ended = !source.next(input, &mut self.notes, &mut self.piece)?;
        }
        if let Some(flaws) = self.strict.then(|| self.notes.flaws()).flatten() {
            bail!("{flaws}; without --strict, what it holds is salvaged");
        }
        if !order.is_empty() {
            let frames = self.piece.chunks_exact(order.len());
            self.piece = frames.flat_map(|frame| order.iter().map(|&at| frame[at])).collect();
        }
        Ok(())
    }

    /// What was wrong with the file or left out of it, as far as it has been read.
    pub fn warnings(&self) -> Vec<String> {
        let (frames, time) = (self.frames_read, self.spec.time(self.frames_read));
        let salvage =
            self.notes.flaws().map(|flaws| format!("{flaws}; {frames} frames ({time}) were read"));
        salvage
            .iter()
            .chain(&self.notes.remark)
            .map(|what| format!("{}: {what}", self.name))
            .collect()
    }

    /// All of it once the audio has been read, and most of it before.
    pub fn metadata(&self) -> &Metadata {
        &self.notes.metadata
    }

    /// The time that reading has reached.
    pub fn seconds_read(&self) -> f64 {
        self.spec.seconds(self.frames_read)
    }

    /// How far the file has been read.
    pub fn bytes_read(&self) -> u64 {
        self.file.as_ref().map_or(0, |(input, _)| input.offset())
    }
}
