//! Runs a recording through the engine in blocks, and takes the latency out.

use std::collections::VecDeque;

use anyhow::{Context, Result, ensure};

use super::console::Progress;
use super::feed::{Feed, Piece};
use super::looping::{Seam, Tape};
use super::relay;
use crate::audio_file::{BLOCK_FRAMES, Reader, join, split};
use crate::engine::{Engine, Format, Settings, Stereo};
use crate::observer::Observer;

/// A stretch of the track before and after the engine, aligned and interleaved.
pub(super) struct Block<'a> {
    pub input: &'a [f64],
    pub output: &'a [f64],
}

pub(super) struct Stream {
    feed: Feed,
    engine: Engine,
    /// The track's end leads back to its start.
    pub is_loop: bool,
}

/// What a finished run has to tell.
pub(super) struct Outcome {
    pub frames: u64,
    pub latency_samples: usize,
    pub warnings: Vec<String>,
}

impl Stream {
    pub fn new(track: Reader, sidechain: Option<Reader>, settings: &Settings) -> Result<Self> {
        let (rate_hz, channels) = (track.spec.rate_hz, track.spec.channels);
        ensure!(
            settings.stereo != Stereo::MidSide || channels <= 2,
            "{}: Mid/Side needs two channels, and it has {channels}; \
             use --stereo independent or linked",
            track.name
        );
        let mut format = Format::new(rate_hz.into(), channels).with_speakers(track.spec.mask());
        if let Some(Reader { spec, .. }) = &sidechain {
            format = format.with_sidechain(spec.channels).with_sidechain_speakers(spec.mask());
        }
        let engine = Engine::new(format, settings).with_context(|| track.name.clone())?;
        Ok(Self { feed: Feed::new(track, sidechain)?, engine, is_loop: false })
    }

    pub fn track(&self) -> &Reader {
        &self.feed.track
    }

    /// Hands `sink` as many frames as the track has, and lends it the observer. The files are read
    /// on a thread of their own.
    pub fn run<O: Observer>(
        &mut self,
        observer: &mut O,
        progress: &mut Progress,
        mut sink: impl FnMut(&mut O, Block) -> Result<()>,
    ) -> Result<Outcome> {
        let Self { feed, engine, is_loop } = self;
        let (channels, latency) = (feed.track.spec.channels, engine.latency_samples());
        let mut tape = is_loop.then(|| Tape::record(feed, latency)).transpose()?;
        let mut seam = is_loop.then(|| Seam::new(&feed.track.spec, feed.frames));
        let mut unobserved_frames = seam.as_ref().map_or(0, Seam::lead_in_frames);
        feed.flush_frames = latency;

        let (mut planes, mut output) = (vec![Vec::new(); channels], Vec::new());
        // The input whose output is still to come.
        let mut waiting = VecDeque::<f64>::with_capacity((latency + BLOCK_FRAMES) * channels);
        let mut early = latency;
        let read = || tape.as_mut().map_or_else(|| feed.next(), Tape::next);
        relay::ahead(read, |Piece { track, sidechain, bytes_read }| {
            let length = track.len() / channels;
            waiting.extend(&track);
            split(&track, &mut planes);
            let watching = (unobserved_frames == 0).then_some(&mut *observer as &mut dyn Observer);
            engine.process(&mut planes, &sidechain, watching);
            unobserved_frames = unobserved_frames.saturating_sub(length as u64);

            let skip = early.min(length);
            early -= skip;
            let mut input = track;
            input.clear();
            input.extend(waiting.drain(..(length - skip) * channels));
            join(&planes, skip, &input, &mut output);
            let start = seam.as_mut().map_or(0, |seam| seam.blend(&mut output));
            progress.reach(bytes_read);
            sink(observer, Block { input: &input[start..], output: &output[start..] })
        })?;
        Ok(Outcome { frames: feed.frames, latency_samples: latency, warnings: feed.warnings() })
    }
}
