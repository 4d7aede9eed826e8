//! Measures the stems against each other.

use anyhow::{Context, Result};

use super::inputs::Stem;
use crate::cli::batch;
use crate::mix::{
    self, FRAMES_PER_SECOND, Figures, Finding, Plot, Second, Summary, Totals, legend,
};

const STRIP_COLUMNS: usize = 250;
const PICTURE_COLUMNS: usize = 1000;
/// Summaries wait for their turn in memory, so only this many seconds are under way.
const BATCH_S: usize = 64;

pub(super) struct Track {
    pub stem: Stem,
    pub figures: Option<Figures>,
    pub strip: Plot,
    pub picture: Plot,
}

pub(super) struct Report {
    /// In the order in which they were given.
    pub tracks: Vec<Track>,
    /// In the order in which they are shown.
    pub ranking: Vec<usize>,
    pub findings: Vec<Finding>,
    pub duration_s: f64,
}

impl Report {
    pub fn new(
        stems: Vec<Stem>,
        frames: usize,
        threads: usize,
        read: impl Fn(usize) -> Result<Second> + Sync,
    ) -> Result<Self> {
        let seconds: Vec<usize> = (0..frames.div_ceil(FRAMES_PER_SECOND)).collect();
        let span = 0..seconds.len() as i64;
        let leads: Vec<usize> = (0..stems.len()).filter(|&stem| stems[stem].lead).collect();
        let mut totals = Totals::new(stems.len());
        let track = |stem| Track {
            stem,
            figures: None,
            strip: Plot::strip(span.clone(), STRIP_COLUMNS),
            picture: Plot::picture(span.clone(), PICTURE_COLUMNS),
        };
        let mut tracks: Vec<Track> = stems.into_iter().map(track).collect();
        for seconds in seconds.chunks(BATCH_S) {
            let mut summaries = Vec::new();
            let work = |&second: &usize| read(second).map(|second| Summary::new(&second));
            batch::run(seconds, threads, work, |_, summary| summaries.push(summary));
            for summary in summaries {
                let summary = summary.context("an internal error in the measure")??;
                totals.add(&summary);
                for (index, track) in tracks.iter_mut().enumerate() {
                    track.strip.add(&summary, index);
                    track.picture.add(&summary, index);
                }
            }
        }
        let figures = totals.figures();
        let findings = mix::find(&figures, &leads, || seconds.iter().map(|&second| read(second)))?;
        let ranking = legend::ranking(&figures, &leads);
        tracks.iter_mut().zip(figures).for_each(|(track, figures)| track.figures = figures);
        // The last frame is two steps long.
        let duration_s = (frames + 1) as f64 / FRAMES_PER_SECOND as f64;
        Ok(Self { tracks, ranking, findings, duration_s })
    }

    pub fn name(&self, track: usize) -> &str {
        &self.tracks[track].stem.name
    }

    pub fn blame_in_words(&self, figures: &Figures) -> String {
        legend::blame(figures, |masker| self.name(masker))
    }

    pub fn sentence(&self, finding: &Finding) -> String {
        legend::sentence(finding, self.name(finding.masker), self.name(finding.track))
    }

    pub fn advice(&self, finding: &Finding) -> String {
        legend::advice(finding, self.name(finding.masker), self.name(finding.track))
    }

    pub fn no_findings(&self) -> &'static str {
        legend::no_findings(self.tracks.iter().any(|track| track.stem.lead))
    }
}
