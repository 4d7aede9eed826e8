//! Calibrated power spectra of a running signal.

use rustfft::FftPlanner;
use rustfft::num_complex::Complex32;

use crate::decibels::power_ratio;
use crate::hearing::{BANDS, BarkBands, TonalityMeter};
use crate::history::History;
use crate::simd::vectorised;
use crate::transform::gabor::{Gabor, hamming};

/// The long analysis is the mean of this many spectra, half a window apart.
pub(super) const LONG_AVERAGE: usize = 4;
/// A bin 60 dB over full scale is a fault. Its frame counts as silence, so that no gain answers it.
const FAULT_POWER: f32 = 1e6;

/// The power of two nearest 90 ms: 4096 at 44.1 kHz, as in Estreder et al. 2023.
pub(super) fn long_length(rate_hz: f64) -> usize {
    1 << (0.09 * rate_hz).log2().round() as u32
}

/// The mean of a signal's newest few spectra, over all its channels.
pub(super) struct PowerSpectrum {
    transform: Gabor,
    coefficients: Vec<Complex32>,
    /// The newest first; only `count` of them are valid.
    recent: Vec<Vec<f32>>,
    count: usize,
    mean: Vec<f32>,
    pub bin_hz: f64,
    pub bands: BarkBands,
}

impl PowerSpectrum {
    pub fn new(rate_hz: f64, length: usize, average: usize, planner: &mut FftPlanner<f32>) -> Self {
        // The periodic window is the symmetric one of one more sample, without its last.
        let window = &hamming(length + 1)[..length];
        let transform = Gabor::new(window, length / 2, planner);
        let bin_hz = rate_hz / length as f64;
        let bins = transform.bins().min((TonalityMeter::TOP_HZ / bin_hz) as usize + 1);
        Self {
            coefficients: vec![Complex32::ZERO; transform.bins()],
            transform,
            recent: vec![vec![0.0; bins]; average],
            count: 0,
            mean: vec![0.0; bins],
            bin_hz,
            bands: BarkBands::new(bin_hz),
        }
    }

    pub fn length(&self) -> usize {
        self.transform.fft_length()
    }

    pub fn clear(&mut self) {
        self.count = 0;
        self.mean.fill(0.0);
    }

    /// Takes in the frame that `history` ends with.
    pub fn update(&mut self, history: &History, calibration_db_spl: f32) {
        self.recent.rotate_right(1);
        self.count = self.recent.len().min(self.count + 1);
        let newest = &mut self.recent[0];
        newest.fill(0.0);
        let full_scale = power_ratio(calibration_db_spl);
        let scale = full_scale * self.transform.power_scale();
        for channel in (0..history.channels()).filter(|&c| !history.speakers().is_lfe(c)) {
            let scale = scale * history.speakers().level_weight(channel);
            let samples = history.read(channel, self.transform.fft_length(), 0);
            if self.transform.analyse(samples, history.offset(channel), &mut self.coefficients) {
                vectorised! {
                    for (power, coefficient) in newest.iter_mut().zip(&self.coefficients) {
                        *power += scale * coefficient.norm_sqr();
                    }
                }
            }
        }
        // These two bins have no mirror image.
        newest[0] /= 2.0;
        if let Some(nyquist) = newest.get_mut(self.transform.bins() - 1) {
            *nyquist /= 2.0;
        }
        if newest.iter().fold(false, |fault, &power| fault | (power > FAULT_POWER * full_scale)) {
            newest.fill(0.0);
        }

        self.mean.fill(0.0);
        let weight = 1.0 / self.count as f32;
        for spectrum in &self.recent[..self.count] {
            self.mean.iter_mut().zip(spectrum).for_each(|(mean, power)| *mean += weight * power);
        }
    }

    pub fn power(&self) -> &[f32] {
        &self.mean
    }

    pub fn band_powers(&self) -> [f32; BANDS] {
        self.bands.powers(&self.mean)
    }

    pub fn tonality_meter(&self) -> TonalityMeter {
        TonalityMeter::new(self.bin_hz, self.mean.len())
    }
}
