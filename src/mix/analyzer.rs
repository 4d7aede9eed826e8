//! From a track's samples to its power in each band, 50 times a second.

use std::f64::consts::TAU;
use std::sync::Arc;

use fearless_simd::{f32x8, prelude::*};
use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::bands::{BANDS, Powers, SILENCE, band_at, full_scale};
use super::fold::Fold;
use crate::simd::vectorised;

/// Frames are 40 ms long, and overlap by half.
pub const FRAMES_PER_SECOND: usize = 50;

/// Samples outside these limits count as silence, as in the engine.
const FAINTEST: f32 = 1e-10;
const LARGEST: f32 = 16_777_216.0;
/// A band under -30 dB SPL is silent, so that no denormal arises later.
const FAINTEST_POWER: f32 = 1e-3;
/// The offset is the median of the means of so many frames.
const OFFSET_FRAMES: usize = 15;
const LANES: usize = 8;

/// The sample at which a frame starts.
pub fn frame_start(frame: i64, rate_hz: f64) -> i64 {
    (frame as f64 * rate_hz / FRAMES_PER_SECOND as f64).round() as i64
}

/// A band's weights, from bin `first` on, padded to whole vectors.
#[derive(Clone)]
struct Triangle {
    first: usize,
    weights: Vec<[f32; LANES]>,
}

/// Analyses one track. Bins are 25 Hz wide at every sample rate, so tracks need not share one.
#[derive(Clone)]
pub struct Analyzer {
    rate_hz: f64,
    window: Vec<f32>,
    triangles: Vec<Triangle>,
    fft: Arc<dyn Fft<f32>>,
    /// The left channel is the real part and the right the imaginary, so one FFT serves both.
    frame: Vec<Complex32>,
    scratch: Vec<Complex32>,
    bins: [Vec<f32>; 2],
    /// Bin 0 of the last frames, the newest last.
    means: [Vec<f32>; 2],
    /// The samples from `position` on that a frame still needs.
    held: [Vec<f32>; 2],
    position: i64,
    next_frame: i64,
}

impl Analyzer {
    /// An analyzer at sample 0. The rate is clamped to between 1 and 1536 kHz.
    pub fn new(rate_hz: f64) -> Self {
        let rate_hz = if rate_hz >= 1000.0 { rate_hz.min(1_536_000.0) } else { 1000.0 };
        let length = 2 * frame_start(1, rate_hz) as usize;
        let window: Vec<f64> =
            (0..length).map(|n| 0.5 - 0.5 * (TAU * n as f64 / length as f64).cos()).collect();
        // A sine's bins add up to its level. Parting the channels doubles each bin, which is the
        // usual factor of 4.
        let scale = full_scale() / (length as f64 * window.iter().map(|w| w * w).sum::<f64>());
        let places = (0..=length / 2).map(|bin| band_at(bin as f64 * rate_hz / length as f64));
        let places: Vec<f64> = places.take_while(|&place| place < BANDS as f64).collect();
        let triangle = |band: usize| {
            let weight = |bin: usize| {
                places.get(bin).map_or(0.0, |place| (1.0 - (place - band as f64).abs()).max(0.0))
            };
            let first = places.partition_point(|&place| place <= band as f64 - 1.0);
            let end = places.partition_point(|&place| place < band as f64 + 1.0);
            let group = |from| std::array::from_fn(|lane| (scale * weight(from + lane)) as f32);
            Triangle { first, weights: (first..end).step_by(LANES).map(group).collect() }
        };
        let fft = FftPlanner::new().plan_fft_forward(length);
        Self {
            rate_hz,
            window: window.iter().map(|&weight| weight as f32).collect(),
            triangles: (0..BANDS).map(triangle).collect(),
            frame: vec![Complex32::ZERO; length],
            scratch: vec![Complex32::ZERO; fft.get_inplace_scratch_len()],
            fft,
            bins: [(); 2].map(|()| vec![0.0; places.len() + LANES]),
            means: Default::default(),
            held: Default::default(),
            position: 0,
            next_frame: 0,
        }
    }

    /// The frames that lie wholly within a mono or stereo recording.
    pub fn whole(rate_hz: f64, channels: &[impl AsRef<[f32]>]) -> Vec<Powers> {
        let length = channels.iter().map(|channel| channel.as_ref().len()).max().unwrap_or(0);
        let (mut left, mut right) = (vec![0.0; length], vec![0.0; length]);
        Fold::new(channels.len(), 0).apply(channels, 0, [&mut left, &mut right]);
        let mut frames = Vec::new();
        Self::new(rate_hz).push([&left, &right], |_, powers| frames.push(*powers));
        frames
    }

    /// The samples in a frame.
    pub fn length(&self) -> usize {
        self.window.len()
    }

    /// The place of the next sample.
    pub fn position(&self) -> i64 {
        self.position + self.held[0].len() as i64
    }

    /// Drops the unfinished frames, and takes the next sample to lie at `position`.
    pub fn restart(&mut self, position: i64) {
        self.held.iter_mut().chain(&mut self.means).for_each(Vec::clear);
        self.position = position;
        let frame = (position as f64 * FRAMES_PER_SECOND as f64 / self.rate_hz).floor() as i64;
        self.next_frame = frame + i64::from(frame_start(frame, self.rate_hz) < position);
    }

    /// Takes in the left and the right channel, and hands over each finished frame and its number.
    pub fn push(&mut self, sides: [&[f32]; 2], mut done: impl FnMut(i64, &Powers)) {
        let count = sides[0].len().min(sides[1].len());
        for (held, samples) in self.held.iter_mut().zip(sides) {
            let from = held.len();
            held.extend_from_slice(&samples[..count]);
            vectorised! {
                for sample in &mut held[from..] {
                    let sound = (sample.abs() >= FAINTEST) & (sample.abs() <= LARGEST);
                    *sample = if sound { *sample } else { 0.0 };
                }
            }
        }
        loop {
            let from = (frame_start(self.next_frame, self.rate_hz) - self.position) as usize;
            if from + self.length() > self.held[0].len() {
                let spent = from.min(self.held[0].len());
                self.held.iter_mut().for_each(|held| drop(held.drain(..spent)));
                self.position += spent as i64;
                return;
            }
            let powers = self.analyse(from);
            done(self.next_frame, &powers);
            self.next_frame += 1;
        }
    }

    fn analyse(&mut self, from: usize) -> Powers {
        let [left, right] = self.held.each_ref().map(|held| &held[from..][..self.window.len()]);
        let sounding = vectorised! {
            let mut bits = 0;
            let samples = left.iter().zip(right).zip(&self.window);
            for (point, ((left, right), weight)) in self.frame.iter_mut().zip(samples) {
                bits |= left.to_bits() | right.to_bits();
                *point = Complex32::new(left * weight, right * weight);
            }
            bits != 0
        };
        if sounding {
            self.fft.process_with_scratch(&mut self.frame, &mut self.scratch);
        }
        self.remove_offset();
        if sounding { self.band_powers() } else { SILENCE }
    }

    /// The window leaks a DC offset into bin 1, from where it would mask the bass. Only the steady
    /// part of a frame's mean is taken out, so a deep note keeps its level.
    fn remove_offset(&mut self) {
        let steady = |means: &mut Vec<f32>, mean: f32| {
            if means.len() == OFFSET_FRAMES {
                means.remove(0);
            }
            means.push(mean);
            let mut sorted = [0.0; OFFSET_FRAMES];
            let sorted = &mut sorted[..means.len()];
            sorted.copy_from_slice(means);
            let median = *sorted.select_nth_unstable_by(means.len() / 2, f32::total_cmp).1;
            median.clamp(mean.min(0.0), mean.max(0.0))
        };
        let ([left, right], mean, last) = (&mut self.means, self.frame[0], self.frame.len() - 1);
        let leak = Complex32::new(steady(left, mean.re), steady(right, mean.im)) / -2.0;
        self.frame[1] -= leak;
        self.frame[last] -= leak;
    }

    fn band_powers(&mut self) -> Powers {
        let [left, right] = &mut self.bins;
        let count = left.len() - LANES - 1;
        let (low, high) = (&self.frame[1..][..count], &self.frame[self.frame.len() - count..]);
        let mut powers = SILENCE;
        vectorised!(|simd| {
            let bins = left[1..].iter_mut().zip(&mut right[1..]);
            for ((left, right), (bin, mirror)) in bins.zip(low.iter().zip(high.iter().rev())) {
                *left = (bin + mirror.conj()).norm_sqr();
                *right = (bin - mirror.conj()).norm_sqr();
            }
            for (powers, bins) in powers.iter_mut().zip([&*left, &*right]) {
                for (power, Triangle { first, weights }) in powers.iter_mut().zip(&self.triangles) {
                    let mut sum = f32x8::splat(simd, 0.0);
                    for (weights, bins) in weights.iter().zip(bins[*first..].as_chunks().0) {
                        let weights = f32x8::load_array_ref(simd, weights);
                        sum = weights.mul_add(f32x8::load_array_ref(simd, bins), sum);
                    }
                    let sum = sum.reduce_sum();
                    *power = if sum >= FAINTEST_POWER { sum } else { 0.0 };
                }
            }
        });
        powers
    }
}
