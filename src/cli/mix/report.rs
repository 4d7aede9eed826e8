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
    /// For each finding in a long song, its track's picture around the worst time.
    pub close_ups: Vec<Option<Plot>>,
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
        summarise(&seconds, threads, &read, |summary| {
            totals.add(summary);
            for (index, track) in tracks.iter_mut().enumerate() {
                track.strip.add(summary, index);
                track.picture.add(summary, index);
            }
        })?;
        let figures = totals.figures();
        let findings = mix::find(&figures, &leads, || seconds.iter().map(|&second| read(second)))?;
        let close_up = |finding: &Finding| {
            let Some(part) = Plot::close_up(&span, finding.worst_s.start) else { return Ok(None) };
            let seconds = &seconds[part.start as usize..part.end as usize];
            let mut plot = Plot::picture(part, PICTURE_COLUMNS);
            summarise(seconds, threads, &read, |summary| plot.add(summary, finding.track))?;
            Ok(Some(plot))
        };
        let close_ups = findings.iter().map(close_up).collect::<Result<_>>()?;
        let ranking = legend::ranking(&figures, &leads);
        tracks.iter_mut().zip(figures).for_each(|(track, figures)| track.figures = figures);
        // The last frame is two steps long.
        let duration_s = (frames + 1) as f64 / FRAMES_PER_SECOND as f64;
        Ok(Self { tracks, ranking, findings, close_ups, duration_s })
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
        legend::no_findings(self.has_leads())
    }

    pub fn likely_lead(&self) -> Option<&str> {
        legend::likely_lead(&self.findings, self.has_leads()).map(|track| self.name(track))
    }

    fn has_leads(&self) -> bool {
        self.tracks.iter().any(|track| track.stem.lead)
    }
}

/// Measures `seconds` on all threads, and hands them over in order.
fn summarise(
    seconds: &[usize],
    threads: usize,
    read: &(impl Fn(usize) -> Result<Second> + Sync),
    mut take: impl FnMut(&Summary),
) -> Result<()> {
    let work = |&second: &usize| read(second).map(|second| Summary::new(&second));
    seconds.chunks(BATCH_S).try_for_each(|seconds| {
        let mut outcome = Ok(());
        batch::run(seconds, threads, work, |_, summary| {
            match summary.context("an internal error in the measure").flatten() {
                Ok(summary) => take(&summary),
                Err(error) => outcome = Err(error),
            }
        });
        outcome
    })
}
