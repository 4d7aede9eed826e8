//! Tonality, band levels and band thresholds over time, as CSV.

use std::fmt::Write;

use anyhow::Result;

use crate::audio_file::{Spec, split};
use crate::cli::pending::Pending;
use crate::engine::Settings;
use crate::equalizer::Analyzer;
use crate::hearing::BAND_CENTRES_HZ;

pub(super) struct Masking {
    pub file: Pending,
    analyzer: Analyzer,
    start_s: f64,
    planes: Vec<Vec<f32>>,
}

impl Masking {
    pub fn new(mut file: Pending, spec: &Spec, start_s: f64, settings: &Settings) -> Result<Self> {
        let columns = |what| BAND_CENTRES_HZ.map(|hz| format!(",{what}_{hz}_hz_db_spl")).concat();
        let head = format!("time_s,tonality{}{}\n", columns("threshold"), columns("level"));
        file.append(head.as_bytes())?;
        let Settings { tonality, calibration_db_spl, .. } = *settings;
        let analyzer =
            Analyzer::new(spec.rate_hz.into(), spec.channels, tonality, calibration_db_spl);
        Ok(Self { file, analyzer, start_s, planes: vec![Vec::new(); spec.channels] })
    }

    /// Takes the next interleaved samples.
    pub fn add(&mut self, samples: &[f64]) -> Result<()> {
        split(samples, &mut self.planes);
        let mut lines = String::new();
        self.analyzer.push(&self.planes, |report| {
            let _ = write!(lines, "{:.4},{:.4}", self.start_s + report.time_s, report.tonality);
            for level in report.thresholds_db_spl.iter().chain(&report.levels_db_spl) {
                let _ = write!(lines, ",{level:.2}");
            }
            lines.push('\n');
        });
        self.file.append(lines.as_bytes())
    }
}
