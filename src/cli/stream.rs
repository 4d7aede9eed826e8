//! Runs a recording through the engine in blocks, and takes the latency out.

use std::collections::VecDeque;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::console::Progress;
use super::sidechain::Sidechain;
use crate::audio_file::{BLOCK_FRAMES, Reader, join, split};
use crate::engine::{Engine, Format, Settings, Stereo};
use crate::observer::Observer;

/// A stretch of the track before and after the engine, aligned and interleaved.
pub(super) struct Block<'a> {
    pub input: &'a [f64],
    pub output: &'a [f64],
}

pub(super) struct Stream {
    pub track: Reader,
    sidechain: Option<Sidechain>,
    engine: Engine,
}

/// What a finished run has to tell.
pub(super) struct Outcome {
    pub frames: u64,
    pub latency_samples: usize,
    pub warnings: Vec<String>,
}

impl Stream {
    pub fn open(track: &Path, sidechain: Option<&Path>, settings: &Settings) -> Result<Self> {
        Self::new(Reader::open(track)?, sidechain.map(Reader::open).transpose()?, settings)
    }

    pub fn new(track: Reader, sidechain: Option<Reader>, settings: &Settings) -> Result<Self> {
        let (rate_hz, channels) = (track.spec.rate_hz, track.spec.channels);
        ensure!(
            settings.stereo != Stereo::MidSide || channels <= 2,
            "{}: Mid/Side needs two channels, and it has {channels}; \
             use --stereo independent or linked",
            track.name
        );
        let format = Format::new(rate_hz.into(), channels)
            .with_sidechain(sidechain.as_ref().map_or(0, |reader| reader.spec.channels));
        let engine = Engine::new(format, settings).with_context(|| track.name.clone())?;
        let sidechain = sidechain.map(|reader| Sidechain::new(reader, rate_hz)).transpose()?;
        Ok(Self { track, sidechain, engine })
    }

    /// Hands `sink` as many frames as the track has, and lends it the observer.
    pub fn run<O: Observer>(
        mut self,
        observer: &mut O,
        progress: &mut Progress,
        mut sink: impl FnMut(&mut O, Block) -> Result<()>,
    ) -> Result<Outcome> {
        let Format { channels, sidechain_channels, .. } = self.engine.format();
        let latency = self.engine.latency_samples();
        let mut planes = vec![Vec::new(); channels];
        let mut sidechain_planes = vec![Vec::new(); sidechain_channels];
        let (mut block, mut output) = (Vec::new(), Vec::new());
        // The input whose output is still to come.
        let mut waiting = VecDeque::<f64>::with_capacity((latency + BLOCK_FRAMES) * channels);
        let (mut frames, mut early, mut faulty) = (0, latency, 0);
        let mut flush = latency;
        loop {
            let count = self.track.read(&mut block, BLOCK_FRAMES)?;
            frames += count as u64;
            faulty += block.iter().filter(|sample| !sample.is_finite()).count();
            waiting.extend(&block);
            let silence = flush.min(BLOCK_FRAMES - count);
            flush -= silence;
            let length = count + silence;
            if length == 0 {
                break;
            }
            block.resize(length * channels, 0.0);
            split(&block, &mut planes);
            if let Some(sidechain) = &mut self.sidechain {
                sidechain.read(&mut sidechain_planes, length)?;
            }
            self.engine.process(&mut planes, &sidechain_planes, Some(observer));

            let skip = early.min(length);
            early -= skip;
            block.clear();
            block.extend(waiting.drain(..(length - skip) * channels));
            join(&planes, skip, &block, &mut output);
            sink(observer, Block { input: &block, output: &output })?;
            progress.reach(self.track.bytes_read());
        }

        let mut warnings = Vec::from_iter(self.short_sidechain());
        if faulty > 0 {
            let name = &self.track.name;
            warnings.push(format!("{name}: {faulty} samples are NaN or infinite, and were muted"));
        }
        Ok(Outcome { frames, latency_samples: latency, warnings })
    }

    fn short_sidechain(&self) -> Option<String> {
        let sidechain = &self.sidechain.as_ref().filter(|sidechain| sidechain.ended)?.reader;
        let (end_s, track_s) = (sidechain.seconds_read(), self.track.seconds_read());
        // At two rates, equal lengths differ by up to a sample.
        let slack_s = 1.0 / f64::from(sidechain.spec.rate_hz.min(self.track.spec.rate_hz));
        (track_s - end_s > 0.999 * slack_s).then(|| {
            format!(
                "{}: the sidechain is shorter than {} ({end_s:.3} s against {track_s:.3} s), \
                 and counts as silence after its end",
                sidechain.name, self.track.name
            )
        })
    }
}
