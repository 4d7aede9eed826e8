//! What every format's reader gives, and what it notes on the way.

use std::fmt::Display;
use std::ops::RangeInclusive;

use anyhow::{Result, ensure};

use super::input::Input;
use crate::audio_file::metadata::Metadata;
use crate::audio_file::speakers::{self, Layout};
use crate::audio_file::spec::{BLOCK_FRAMES, Spec};

const RATES_HZ: RangeInclusive<u32> = 8000..=384_000;
const CHANNELS: RangeInclusive<usize> = 1..=16;
/// As many flaws as a warning spells out.
const MAX_FLAWS: usize = 4;

/// Audio in pieces of any size.
pub(super) trait Source: Send {
    /// Fills the empty `samples` with the next piece, interleaved, or returns false at the end.
    fn next(
        &mut self,
        input: &mut Input,
        notes: &mut Notes,
        samples: &mut Vec<f64>,
    ) -> Result<bool>;
}

/// A file whose header has been read.
pub(super) struct Opened {
    pub spec: Spec,
    pub source: Box<dyn Source>,
    /// For each channel of the result, that of the source; empty if they are the same.
    pub order: Vec<usize>,
}

impl Opened {
    pub fn new(spec: Spec, source: impl Source + 'static) -> Self {
        Self { spec, source: Box::new(source), order: Vec::new() }
    }

    /// Takes the speakers from Core Audio's channel layout, if the file has one.
    pub fn with_layout(mut self, body: Option<&[u8]>, notes: &mut Notes) -> Self {
        match body.map(|body| speakers::from_core_audio(body, self.spec.channels)) {
            Some(Some(Layout { mask, ambisonic, order })) => {
                (self.spec.speakers, self.spec.ambisonic, self.order) = (mask, ambisonic, order);
            }
            Some(None) if self.spec.channels > 2 => notes.metadata.lose("the speaker layout"),
            _ => {}
        }
        self
    }
}

#[derive(Default)]
pub(super) struct Notes {
    pub metadata: Metadata,
    pub wants_metadata: bool,
    /// What is wrong with the file, though its audio can be salvaged.
    flaws: Vec<String>,
    further_flaws: u64,
    /// What a sound file holds that is not read.
    pub remark: Option<String>,
}

impl Notes {
    pub fn new(wants_metadata: bool) -> Self {
        Self { wants_metadata, ..Self::default() }
    }

    pub fn flaw(&mut self, what: impl Display) {
        match what.to_string() {
            what if self.flaws.contains(&what) => {}
            what if self.flaws.len() < MAX_FLAWS => self.flaws.push(what),
            _ => self.further_flaws += 1,
        }
    }

    /// All flaws as one phrase.
    pub fn flaws(&self) -> Option<String> {
        (!self.flaws.is_empty()).then(|| match self.further_flaws {
            0 => self.flaws.join("; "),
            count => format!("{}; it has {count} more flaws", self.flaws.join("; ")),
        })
    }

    /// Holds a header's length against the frames that were there.
    pub fn compare_length(&mut self, claimed: u64, frames: u64) {
        let cause = if frames < claimed { "it is truncated, or its" } else { "its" };
        if claimed != frames {
            self.flaw(format_args!(
                "{cause} header is wrong: the header claims {claimed} frames, but the file holds \
                 {frames}"
            ));
        }
    }

    /// Reads `size` bytes of metadata and hands them to `add`, or passes over them if no metadata
    /// is wanted. Says whether they were all there.
    pub fn read_metadata(
        &mut self,
        input: &mut Input,
        size: u64,
        add: impl FnOnce(&mut Metadata, Vec<u8>),
    ) -> Result<bool> {
        if !self.wants_metadata {
            return Ok(input.skip(size)?);
        }
        // A wrong size in a short file is a flaw, and no reason to refuse it.
        let room = self.metadata.room();
        if size > room && !input.skip(room + 1)? {
            return Ok(false);
        }
        self.metadata.admit(size)?;
        let bytes = input.up_to(size)?;
        let is_whole = bytes.len() as u64 == size;
        if is_whole {
            add(&mut self.metadata, bytes);
        }
        Ok(is_whole)
    }

    /// Hands `add` the metadata for `bytes` that are already in memory, if any is wanted.
    pub fn add_metadata(&mut self, bytes: &[u8], add: impl FnOnce(&mut Metadata)) -> Result<()> {
        if self.wants_metadata {
            self.metadata.admit(bytes.len() as u64)?;
            add(&mut self.metadata);
        }
        Ok(())
    }
}

/// Audio of a kind that is not read here, as in "it is {0}".
#[derive(Debug, thiserror::Error)]
#[error("it is {0}")]
pub(super) struct Unreadable(pub String);

pub(super) fn unreadable<T>(kind: impl Display) -> Result<T> {
    Err(Unreadable(format!("{kind}, which cannot be read")).into())
}

/// Holds a header's claims against the limits, before anything is sized by them.
pub(super) fn check_format(rate_hz: u32, channels: usize) -> Result<()> {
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

/// Makes `samples` a block of the silence that is due, and counts its frames.
pub(super) fn pay_silence(due_frames: &mut u64, channels: usize, samples: &mut Vec<f64>) -> u64 {
    let frames = (*due_frames).min(BLOCK_FRAMES as u64);
    *due_frames -= frames;
    samples.clear();
    samples.resize(frames as usize * channels, 0.0);
    frames
}
