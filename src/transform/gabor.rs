//! The Gabor transform: a windowed FFT every hop, and overlap-add with the dual window.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use fearless_simd::{Simd, f32x16, prelude::*};
use rustfft::FftPlanner;

use super::real_fft::RealFft;
use crate::simd::{Aligned, Split, each_row, vectorised};

/// Frames a window length in the irrelevance filter (Balazs et al. 2010, section III-B).
pub(crate) const REDUNDANCY: usize = 8;

/// Analysis takes samples below this, -200 dBFS, for 0, so that no denormal arises.
const SILENCE: f32 = 1e-10;

/// A sample as analysis sees it.
#[inline(always)]
pub(crate) fn flush(sample: f32) -> f32 {
    if sample.abs() < SILENCE { 0.0 } else { sample }
}

/// The same for a vector of samples.
#[inline(always)]
pub(crate) fn flush_lanes<S: Simd, V: SimdFloat<S, Element = f32>>(simd: S, samples: V) -> V {
    samples.abs().simd_ge(V::splat(simd, SILENCE)).select(samples, V::splat(simd, 0.0))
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

/// The analysis and the synthesis window of a frame whose latency is three of its eight hops.
///
/// The first rises slowly and falls fast. The second covers only the frame's end, where their
/// product is a Hann window.
pub(crate) fn asymmetric(length: usize) -> (Vec<f64>, Vec<f64>) {
    let short = 3 * length / REDUNDANCY;
    let (fall, rise) = (short as f64 / 2.0, length as f64 - short as f64 / 2.0);
    let analysis: Vec<f64> = (0..length)
        .map(|n| match n as f64 + 0.5 {
            place if place < rise => (FRAC_PI_2 * place / rise).sin(),
            place => (FRAC_PI_2 * (place - rise) / fall).cos(),
        })
        .collect();
    // Three Hann windows overlap to 1.5.
    let hann = |n: usize| (PI * (n as f64 + 0.5) / short as f64).sin().powi(2) / 1.5;
    let synthesis = analysis[length - short..].iter().enumerate().map(|(n, g)| hann(n) / g);
    let synthesis = synthesis.collect();
    (analysis, synthesis)
}

/// Two windows, a hop and the FFT plans for them. Only the constructors allocate.
pub(crate) struct Gabor {
    window: Aligned<f32>,
    /// Ends with the frame, and includes the inverse FFT's scale.
    synthesis: Aligned<f32>,
    window_sum: f32,
    window_energy: f64,
    hop: usize,
    fft: RealFft,
    /// For [`analyse_with`](Self::analyse_with).
    samples: Vec<f32>,
}

impl Gabor {
    /// With the dual window for synthesis. Balazs et al. 2010 synthesise with the analysis window
    /// and accept an error of 4e-5; the dual is exact at the same cost. `hop` must divide the
    /// window's length.
    pub fn new(window: &[f64], hop: usize, planner: &mut FftPlanner<f32>) -> Self {
        let overlap = overlap_power(window, hop);
        let dual: Vec<f64> =
            window.iter().zip(overlap.iter().cycle()).map(|(g, p)| g / p).collect();
        Self::with_synthesis(window, &dual, hop, planner)
    }

    /// `synthesis` covers the end of the frame, in whole hops.
    pub fn with_synthesis(
        window: &[f64],
        synthesis: &[f64],
        hop: usize,
        planner: &mut FftPlanner<f32>,
    ) -> Self {
        let length = window.len();
        Self {
            window: Aligned::of(window.iter().map(|&g| g as f32)),
            synthesis: Aligned::of(synthesis.iter().map(|g| (2.0 * g / length as f64) as f32)),
            window_sum: window.iter().sum::<f64>() as f32,
            window_energy: window.iter().map(|g| g * g).sum(),
            hop,
            fft: RealFft::new(length, planner),
            samples: vec![0.0; length],
        }
    }

    /// The redundancy-8 Hamming transform of Balazs et al. 2010.
    pub fn hamming(duration_s: f64, rate_hz: f64, planner: &mut FftPlanner<f32>) -> Self {
        let length = window_length(duration_s, rate_hz);
        Self::new(&hamming(length), length / REDUNDANCY, planner)
    }

    /// The samples that a frame analyses, and the FFT's size.
    pub fn fft_length(&self) -> usize {
        self.window.len()
    }

    /// The samples at a frame's end that it synthesises.
    pub fn synthesis_length(&self) -> usize {
        self.synthesis.len()
    }

    pub fn hop(&self) -> usize {
        self.hop
    }

    /// Coefficients a frame, from 0 Hz to half the sample rate.
    pub fn bins(&self) -> usize {
        self.fft_length() / 2 + 1
    }

    /// The power of the coefficient of a full-scale sine on a bin.
    pub fn full_scale_power(&self) -> f32 {
        (self.window_sum / 2.0).powi(2)
    }

    /// The factor on the coefficients' powers that makes those of a full-scale sine add up to 1.
    pub fn power_scale(&self) -> f32 {
        (4.0 / (self.fft_length() as f64 * self.window_energy)) as f32
    }

    /// Transforms a frame, given in two parts, less `offset`. It fills as many `coefficients` as
    /// there are `powers`, and those. For digital silence it only returns `false`.
    pub fn analyse(
        &mut self,
        [early, late]: [&[f32]; 2],
        offset: f32,
        coefficients: &mut Split,
        powers: &mut [f32],
    ) -> bool {
        vectorised!(|simd| {
            if !sounds(early) && !sounds(late) {
                return false;
            }
            let (first, second) = self.fft.frame().split_at_mut(early.len());
            let (rising, falling) = self.window.split_at(early.len());
            apply_window(simd, first, early, offset, rising);
            if !late.is_empty() {
                apply_window(simd, second, late, offset, falling);
            }
            self.fft.forward(simd, coefficients, powers);
            true
        })
    }

    /// The same for samples that `fill` writes. It gives their offset.
    pub fn analyse_with(
        &mut self,
        fill: impl FnOnce(&mut [f32]) -> f32,
        coefficients: &mut Split,
        powers: &mut [f32],
    ) -> bool {
        let mut samples = std::mem::take(&mut self.samples);
        let offset = fill(&mut samples);
        let sounds = self.analyse([&samples, &[]], offset, coefficients, powers);
        self.samples = samples;
        sounds
    }

    /// Transforms `coefficients` back, each times its factor; those without one count as 0. Adds
    /// the frame to each of the `sums` that `gains` name, times that gain. They are rings of the
    /// synthesis window's length, in which that begins at `start`.
    pub fn synthesise(
        &mut self,
        (coefficients, factors): (&Split, &[f32]),
        (sums, start): (&mut [Aligned<f32>], usize),
        gains: &[(usize, f32)],
    ) {
        vectorised!(|simd| {
            self.fft.inverse(simd, coefficients, factors);
            let window = &*self.synthesis;
            let frame = &self.fft.frame()[self.window.len() - window.len()..];
            for &(channel, gain) in gains {
                let (wrapped, first) = sums[channel][..window.len()].split_at_mut(start);
                let split = first.len();
                add_windowed(simd, first, frame, window, gain);
                add_windowed(simd, wrapped, &frame[split..], &window[split..], gain);
            }
        });
    }
}

/// Mostly the first sample tells.
#[inline(always)]
fn sounds(samples: &[f32]) -> bool {
    let loud = |sample: &f32| sample.abs() >= SILENCE;
    samples.first().is_some_and(loud)
        || samples.iter().fold(false, |any, sample| any | loud(sample))
}

#[inline(always)]
fn apply_window<S: Simd>(simd: S, frame: &mut [f32], samples: &[f32], offset: f32, window: &[f32]) {
    if offset == 0.0 {
        return each_row(
            simd,
            frame,
            [samples, window],
            #[inline(always)]
            |[x, g]| flush_lanes(simd, x) * g,
        );
    }
    each_row(
        simd,
        frame,
        [samples, window],
        #[inline(always)]
        |[x, g]| (flush_lanes(simd, x) - offset) * g,
    );
}

#[inline(always)]
fn add_windowed<S: Simd>(simd: S, sum: &mut [f32], frame: &[f32], window: &[f32], gain: f32) {
    let (frame, window) = (&frame[..sum.len()], &window[..sum.len()]);
    let (sums, rest) = sum.as_chunks_mut();
    let ((frames, frame_rest), (windows, window_rest)) = (frame.as_chunks(), window.as_chunks());
    for ((sum, x), g) in sums.iter_mut().zip(frames).zip(windows) {
        let product = f32x16::load_array_ref(simd, x) * f32x16::load_array_ref(simd, g);
        product.mul_add(gain, f32x16::load_array_ref(simd, sum)).store_array(sum);
    }
    for ((sum, x), g) in rest.iter_mut().zip(frame_rest).zip(window_rest) {
        *sum += x * g * gain;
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
    fn the_asymmetric_windows_have_their_check_values() {
        let (analysis, synthesis) = asymmetric(384);
        assert_eq!(synthesis.len(), 144);
        let found = [analysis[156], analysis[348], synthesis[348 - 240]];
        for (found, expected) in found.into_iter().zip([0.70888, 0.69935, 0.46623]) {
            assert!((found - expected).abs() < 1e-5, "{found}");
        }
    }

    #[test]
    fn synthesis_inverts_analysis() {
        let (planner, (analysis, synthesis)) = (&mut FftPlanner::new(), asymmetric(360));
        let short = Gabor::with_synthesis(&analysis, &synthesis, 45, planner);
        for mut gabor in [Gabor::hamming(0.016, 44_100.0, planner), short] {
            let (length, ring, hop) = (gabor.fft_length(), gabor.synthesis_length(), gabor.hop());
            let mut random = fastrand::Rng::with_seed(2);
            let period: Vec<f32> = (0..ring).map(|_| random.f32() - 0.5).collect();
            let signal = period.repeat(5);
            let mut coefficients = Split::new(gabor.bins());
            let (mut powers, mut sums) = (vec![0.0; gabor.bins()], [Aligned::new(ring)]);
            for start in (0..ring).step_by(hop) {
                let frame = &signal[4 * ring + start - length..][..length];
                assert!(gabor.analyse(
                    frame.split_at(start).into(),
                    0.0,
                    &mut coefficients,
                    &mut powers
                ));
                gabor.synthesise(
                    (&coefficients, &vec![1.0; gabor.bins()]),
                    (&mut sums, start),
                    &[(0, 1.0)],
                );
            }
            assert!(sums[0].iter().zip(&period).all(|(a, b)| (a - b).abs() < 1e-6));
        }
    }
}
