//! The Gabor transform: a windowed FFT every hop, and overlap-add with the dual window.

use std::f64::consts::TAU;

use rustfft::FftPlanner;
use rustfft::num_complex::Complex32;

use super::real_fft::RealFft;
use crate::simd::vectorised;

/// Frames a window length in the irrelevance filter (Balazs et al. 2010, section III-B).
pub(crate) const REDUNDANCY: usize = 8;

/// A sample as analysis sees it. Below -200 dBFS it is silence, so that no denormal arises.
#[inline(always)]
pub(crate) fn flush(sample: f32) -> f32 {
    if sample.abs() < 1e-10 { 0.0 } else { sample }
}

/// The multiple of 8 nearest `duration_s` with no prime factor above 11, for which FFTs are fast.
pub(crate) fn window_length(duration_s: f64, rate_hz: f64) -> usize {
    let smooth = |&hop: &usize| {
        let mut rest = hop;
        for prime in [2, 3, 5, 7, 11] {
            while rest.is_multiple_of(prime) {
                rest /= prime;
            }
        }
        rest == 1
    };
    let ideal_hop = duration_s * rate_hz / REDUNDANCY as f64;
    let distance = |&hop: &usize| (hop as f64 - ideal_hop).abs();
    let hop = (1..=2 * ideal_hop as usize)
        .filter(smooth)
        .min_by(|a, b| distance(a).total_cmp(&distance(b)));
    hop.unwrap_or(1) * REDUNDANCY
}

/// The symmetric Hamming window (Balazs et al. 2010, eq. 8).
pub(crate) fn hamming(length: usize) -> Vec<f64> {
    (0..length).map(|n| 0.54 - 0.46 * (TAU * n as f64 / (length - 1) as f64).cos()).collect()
}

/// The sum of the squared windows that overlap at each place in a hop.
fn overlap_power(window: &[f64], hop: usize) -> Vec<f64> {
    (0..hop).map(|n| window[n..].iter().step_by(hop).map(|g| g * g).sum()).collect()
}

/// A window, a hop and the FFT plans for them. Only [`new`](Self::new) allocates.
pub(crate) struct Gabor {
    window: Vec<f32>,
    /// Includes the inverse FFT's scale. The paper synthesises with the analysis window and
    /// accepts an error of 4e-5; the dual is exact at the same cost.
    dual: Vec<f32>,
    window_sum: f32,
    hop: usize,
    fft: RealFft,
}

impl Gabor {
    /// `hop` must divide the window's length.
    pub fn new(window: &[f64], hop: usize, planner: &mut FftPlanner<f32>) -> Self {
        let length = window.len();
        let overlap = overlap_power(window, hop);
        let dual = window.iter().zip(overlap.iter().cycle());
        Self {
            window: window.iter().map(|&g| g as f32).collect(),
            dual: dual.map(|(g, power)| (2.0 * g / power / length as f64) as f32).collect(),
            window_sum: window.iter().sum::<f64>() as f32,
            hop,
            fft: RealFft::new(length, planner),
        }
    }

    /// The redundancy-8 Hamming transform of Balazs et al. 2010.
    pub fn hamming(duration_s: f64, rate_hz: f64, planner: &mut FftPlanner<f32>) -> Self {
        let length = window_length(duration_s, rate_hz);
        Self::new(&hamming(length), length / REDUNDANCY, planner)
    }

    pub fn length(&self) -> usize {
        self.window.len()
    }

    pub fn hop(&self) -> usize {
        self.hop
    }

    /// Coefficients a frame, from 0 Hz to half the sample rate.
    pub fn bins(&self) -> usize {
        self.length() / 2 + 1
    }

    /// The power of the coefficient of a full-scale sine on a bin.
    pub fn full_scale_power(&self) -> f32 {
        (self.window_sum / 2.0).powi(2)
    }

    /// Transforms one frame. Returns `false` for digital silence, which takes no FFT.
    pub fn analyse(&mut self, samples: &[f32], coefficients: &mut [Complex32]) -> bool {
        let any_bits = vectorised! { apply_window(self.fft.frame(), samples, &self.window) };
        if any_bits == 0 {
            coefficients.fill(Complex32::ZERO);
            return false;
        }
        self.fft.forward(coefficients);
        true
    }

    /// Adds one frame to `sum`, a ring of the window's length in which the frame begins at
    /// `start`. The coefficients are spoilt.
    pub fn synthesise(&mut self, coefficients: &mut [Complex32], sum: &mut [f32], start: usize) {
        self.fft.inverse(coefficients);
        let (frame, (wrapped, first)) = (self.fft.frame(), sum.split_at_mut(start));
        let split = first.len();
        vectorised! {
            add_windowed(first, frame, &self.dual);
            add_windowed(wrapped, &frame[split..], &self.dual[split..]);
        }
    }
}

/// Returns the bits that are set in any sample.
#[inline(always)]
fn apply_window(frame: &mut [f32], samples: &[f32], window: &[f32]) -> u32 {
    let mut any_bits = 0;
    for ((out, &sample), g) in frame.iter_mut().zip(samples).zip(window) {
        let sample = flush(sample);
        any_bits |= sample.to_bits();
        *out = sample * g;
    }
    any_bits
}

#[inline(always)]
fn add_windowed(sum: &mut [f32], frame: &[f32], window: &[f32]) {
    for ((sum, x), g) in sum.iter_mut().zip(frame).zip(window) {
        *sum += x * g;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sixteen_milliseconds_have_their_check_lengths() {
        for (rate_hz, length) in
            [(16e3, 256), (44.1e3, 704), (48e3, 768), (96e3, 1536), (192e3, 3072)]
        {
            assert_eq!(window_length(0.016, rate_hz), length);
        }
    }

    #[test]
    fn the_frame_operator_is_the_papers() {
        let diagonal: Vec<f64> =
            overlap_power(&hamming(256), 32).iter().map(|p| p * 256.0).collect();
        let max = diagonal.iter().copied().fold(0.0, f64::max);
        let min = diagonal.iter().copied().fold(f64::MAX, f64::min);
        assert!((max - 810.7694).abs() < 5e-5, "{max}");
        assert!(((max - min) / max - 4.009e-5).abs() < 5e-9, "{}", (max - min) / max);
    }

    #[test]
    fn synthesis_inverts_analysis() {
        let mut gabor = Gabor::hamming(0.016, 44_100.0, &mut FftPlanner::new());
        let (length, hop) = (gabor.length(), gabor.hop());
        let mut random = fastrand::Rng::with_seed(2);
        let period: Vec<f32> = (0..length).map(|_| random.f32() - 0.5).collect();
        let signal = period.repeat(2);
        let mut coefficients = vec![Complex32::ZERO; gabor.bins()];
        let mut sum = vec![0.0; length];
        for start in (0..length).step_by(hop) {
            assert!(gabor.analyse(&signal[start..][..length], &mut coefficients));
            gabor.synthesise(&mut coefficients, &mut sum, start);
        }
        assert!(sum.iter().zip(&period).all(|(a, b)| (a - b).abs() < 1e-6));
    }
}
