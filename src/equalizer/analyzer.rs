//! The equalizer's analysis of one signal, on its own.

use rustfft::FftPlanner;

use super::spectrum::{LONG_AVERAGE, PowerSpectrum, long_length};
use crate::decibels::level_db;
use crate::hearing::{BANDS, Tonality, TonalityMeter};
use crate::history::History;

/// What an [`Analyzer`] finds at one time.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Report<'a> {
    /// The middle of the newest window. The three before it are averaged in, where they exist.
    pub time_s: f64,
    /// The calibrated power spectrum, up to 22.05 kHz, as the meters of
    /// [`hearing`](crate::hearing) take it.
    pub spectrum: &'a [f32],
    /// The distance between its bins.
    pub bin_hz: f64,
    /// From 0, for noise, to 1.
    pub tonality: f32,
    /// The level in each Bark band; -300 for silence.
    pub levels_db_spl: [f32; BANDS],
    /// The level below which the signal masks another in each band.
    pub thresholds_db_spl: [f32; BANDS],
}

/// Follows a signal's tonality and masking threshold (Estreder et al. 2023), about 22 times a
/// second. The channels' powers are averaged.
///
/// ```
/// use unheard::equalizer::Analyzer;
/// use unheard::hearing::Tonality;
///
/// let mut analyzer = Analyzer::new(48_000.0, 2, Tonality::ImprovedAures, 92.0);
/// let mut most_tonal = 0.0;
/// analyzer.push(&unheard::piece::voice(48_000.0), |report| {
///     most_tonal = report.tonality.max(most_tonal);
/// });
/// assert!(most_tonal > 0.5);
/// ```
pub struct Analyzer {
    rate_hz: f64,
    measure: Tonality,
    calibration_db_spl: f32,
    history: History,
    runs: Vec<Vec<f32>>,
    spectrum: PowerSpectrum,
    meter: TonalityMeter,
    samples: u64,
}

impl Analyzer {
    /// `calibration_db_spl` is the level of a full-scale sine.
    ///
    /// # Panics
    /// If the rate is under 100 Hz or over 10 MHz.
    pub fn new(rate_hz: f64, channels: usize, measure: Tonality, calibration_db_spl: f32) -> Self {
        assert!((100.0..=1e7).contains(&rate_hz), "{rate_hz} Hz is no sample rate");
        let length = long_length(rate_hz);
        let spectrum = PowerSpectrum::new(rate_hz, length, LONG_AVERAGE, &mut FftPlanner::new());
        Self {
            rate_hz,
            measure,
            calibration_db_spl,
            history: History::new(channels, length),
            runs: vec![vec![0.0; length / 2]; channels],
            meter: spectrum.tonality_meter(),
            spectrum,
            samples: 0,
        }
    }

    /// Takes the next samples of each channel, as many as the shortest has, and reports on every
    /// window that they complete. Samples that are not finite count as silence.
    pub fn push(&mut self, channels: &[impl AsRef<[f32]>], mut report: impl FnMut(&Report)) {
        let total = channels.iter().map(|channel| channel.as_ref().len()).min().unwrap_or(0);
        let hop = self.spectrum.length() as u64 / 2;
        // An eighth of a hop is about as often as offsets are read.
        let (step, mut done) = (hop.div_ceil(8), 0);
        while done < total {
            let length = (total - done).min((step - self.samples % step) as usize);
            for (run, channel) in self.runs.iter_mut().zip(channels) {
                crate::history::guard(&mut run[..length], &channel.as_ref()[done..]);
            }
            self.history.push(&self.runs, length);
            (done, self.samples) = (done + length, self.samples + length as u64);
            if self.samples.is_multiple_of(step) {
                self.history.follow_offsets(step as usize, self.rate_hz);
            }
            if self.samples.is_multiple_of(hop) && self.samples > hop {
                self.spectrum.update(&self.history, self.calibration_db_spl);
                let tonality = self.meter.measure(self.spectrum.power(), self.measure);
                let powers = self.spectrum.band_powers();
                report(&Report {
                    time_s: (self.samples - hop) as f64 / self.rate_hz,
                    spectrum: self.spectrum.power(),
                    bin_hz: self.spectrum.bin_hz,
                    tonality,
                    levels_db_spl: powers.map(level_db),
                    thresholds_db_spl: self.spectrum.bands.thresholds_db_spl(&powers, tonality),
                });
            }
        }
    }
}
