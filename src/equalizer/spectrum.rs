//! Calibrated power spectra of a running signal.

use std::f64::consts::PI;
use std::ops::Range;

use rustfft::FftPlanner;

use crate::decibels::power_ratio;
use crate::hearing::{BANDS, BarkBands, TonalityMeter};
use crate::history::History;
use crate::model::channels::add_scaled;
use crate::simd::Split;
use crate::speakers::MAX_CHANNELS;
use crate::transform::gabor::{Gabor, hamming};

/// The long analysis is the mean of this many spectra, half a window apart.
pub(super) const LONG_AVERAGE: usize = 4;
/// A bin 60 dB over full scale is a fault. Its frame counts as silence, so that no gain answers it.
const FAULT_POWER: f32 = 1e6;

/// The power of two nearest 90 ms: 4096 at 44.1 kHz, as in Estreder et al. 2023.
pub(super) fn long_length(rate_hz: f64) -> usize {
    1 << (0.09 * rate_hz).log2().round() as u32
}

/// The frame that is being taken in, as things stood when it ended.
#[derive(Default)]
struct Frame {
    /// Those that are left.
    channels: Range<usize>,
    /// A mark in the history.
    end: usize,
    offsets: Vec<f32>,
    full_scale: f32,
}

/// The mean of a signal's newest few spectra, over all its channels.
pub(super) struct PowerSpectrum {
    transform: Gabor,
    /// One channel of the frame.
    coefficients: Split,
    powers: Vec<f32>,
    frame: Frame,
    /// The newest first; only `count` of them are valid.
    recent: Vec<Vec<f32>>,
    count: usize,
    mean: Vec<f32>,
    /// Whether the newest frame held a fault.
    pub faulty: bool,
    pub bin_hz: f64,
    pub bands: BarkBands,
}

impl PowerSpectrum {
    pub fn new(rate_hz: f64, length: usize, average: usize, planner: &mut FftPlanner<f32>) -> Self {
        // The periodic window is the symmetric one of one more sample, without its last.
        Self::with_window(rate_hz, &hamming(length + 1)[..length], average, planner)
    }

    /// Single frames under a Hann window, whose leakage falls away between the partials.
    pub fn hann(rate_hz: f64, length: usize, planner: &mut FftPlanner<f32>) -> Self {
        let hann = |n: usize| (PI * n as f64 / length as f64).sin().powi(2);
        Self::with_window(rate_hz, &(0..length).map(hann).collect::<Vec<_>>(), 1, planner)
    }

    fn with_window(
        rate_hz: f64,
        window: &[f64],
        average: usize,
        planner: &mut FftPlanner<f32>,
    ) -> Self {
        let length = window.len();
        let transform = Gabor::new(window, length / 2, planner);
        let bin_hz = rate_hz / length as f64;
        let bins = transform.bins().min((TonalityMeter::TOP_HZ / bin_hz) as usize + 1);
        Self {
            frame: Frame { offsets: Vec::with_capacity(MAX_CHANNELS), ..Frame::default() },
            coefficients: Split::new(bins),
            powers: vec![0.0; bins],
            transform,
            recent: vec![vec![0.0; bins]; average],
            count: 0,
            mean: vec![0.0; bins],
            faulty: false,
            bin_hz,
            bands: BarkBands::new(bin_hz),
        }
    }

    pub fn length(&self) -> usize {
        self.transform.fft_length()
    }

    pub fn clear(&mut self) {
        (self.count, self.frame.channels) = (0, 0..0);
        self.mean.fill(0.0);
    }

    /// Takes in the frame that `history` ends with.
    pub fn update(&mut self, history: &History, calibration_db_spl: f32) {
        self.begin(history, calibration_db_spl);
        (0..self.pieces()).for_each(|_| self.work(history));
    }

    /// The same in [`pieces`](Self::pieces), which can wait while the history keeps the frame.
    pub fn begin(&mut self, history: &History, calibration_db_spl: f32) {
        self.recent.rotate_right(1);
        self.count = self.recent.len().min(self.count + 1);
        self.recent[0].fill(0.0);
        self.frame.channels = 0..history.channels();
        self.frame.end = history.mark();
        self.frame.full_scale = power_ratio(calibration_db_spl);
        self.frame.offsets.clear();
        self.frame.offsets.extend((0..history.channels()).map(|channel| history.offset(channel)));
        if self.pieces() == 0 {
            self.finish();
        }
    }

    /// The calls of [`work`](Self::work) until the frame has been taken in.
    pub fn pieces(&self) -> usize {
        self.frame.channels.len()
    }

    pub fn work(&mut self, history: &History) {
        let Some(channel) = self.frame.channels.next() else { return };
        let Self { transform, coefficients, powers, frame, .. } = self;
        let scale = frame.full_scale * transform.power_scale();
        let scale = scale * history.speakers().level_weight(channel);
        let samples = history.read_to(channel, transform.fft_length(), frame.end);
        if !history.speakers().is_lfe(channel)
            && transform.analyse(samples, frame.offsets[channel], coefficients, powers)
        {
            add_scaled(&mut self.recent[0], powers, scale);
        }
        if self.pieces() == 0 {
            self.finish();
        }
    }

    fn finish(&mut self) {
        let (newest, full_scale) = (&mut self.recent[0], self.frame.full_scale);
        // These two bins have no mirror image.
        newest[0] /= 2.0;
        if let Some(nyquist) = newest.get_mut(self.transform.bins() - 1) {
            *nyquist /= 2.0;
        }
        self.faulty =
            newest.iter().fold(false, |fault, &power| fault | (power > FAULT_POWER * full_scale));
        if self.faulty {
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
