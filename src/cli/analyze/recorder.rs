//! Gathers what the engine shows of its analysis.

use anyhow::Result;

use super::arrays::Arrays;
use super::bands::Bands;
use super::heatmap::Heatmap;
use super::picture::{self, Subject};
use crate::audio_file::Spec;
use crate::cli::{figures, flags};
use crate::engine::{Setting, Settings};
use crate::observer::{Frame, Observer, Tally};

/// The hop of the Gabor model at its default window.
const FRAME_INTERVAL_S: f32 = 0.002;

pub(in crate::cli) struct Recorder {
    pub tally: Tally,
    pub(super) bands: Bands,
    pub(super) arrays: Option<Arrays>,
    heatmap: Heatmap,
    spec: Spec,
    /// The time in the file of the first sample.
    start_s: f64,
}

impl Recorder {
    pub fn new(spec: Spec, start_s: f64) -> Self {
        let (tally, bands, heatmap) = Default::default();
        Self { tally, bands, arrays: None, heatmap, spec, start_s }
    }

    /// The PNG of the `frames` samples that were run.
    pub fn picture(&mut self, title: &str, settings: &Settings, frames: u64) -> Result<Vec<u8>> {
        let always = [Setting::Model, Setting::Offset];
        let mut details = always.map(|setting| flags::in_words(settings, setting)).to_vec();
        let changes = flags::changes(settings).filter(|(setting, _)| !always.contains(setting));
        details.extend(changes.map(|(_, words)| words));
        details.push(format!("{} kHz", f64::from(self.spec.rate_hz) / 1000.0));
        details.push(match self.spec.channels {
            1 => "mono".to_owned(),
            count => format!("mean of {count} channels"),
        });
        picture::draw(&Subject {
            title,
            details: &details.join("  ·  "),
            finding: &figures::sentence(&self.tally),
            times_s: self.start_s..self.start_s + self.spec.seconds(frames),
            image: &self.heatmap.image(frames),
            bands: &self.bands,
        })
    }
}

impl Observer for Recorder {
    fn frame_interval_s(&self) -> Option<f32> {
        Some(FRAME_INTERVAL_S)
    }

    fn frame(&mut self, frame: &Frame) {
        self.bands.add(frame);
        self.heatmap.add(frame);
        if let Some(arrays) = &mut self.arrays {
            let time_s = frame.time_samples as f64 / f64::from(self.spec.rate_hz);
            arrays.add(frame, self.start_s + time_s);
        }
    }

    fn tally(&mut self, tally: &Tally) {
        self.tally += *tally;
    }
}
