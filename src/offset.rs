//! Finds a steady offset (DC) in a signal, so that analysis can leave it out.
//!
//! A high-pass would turn the phase of every bass note. Here the offset is exactly 0 until the
//! signal's mean has stood still for a while, so sound without one is analysed as it is.

use fearless_simd::{Simd, f32x16, prelude::*};

use crate::simd::vectorised;
use crate::speakers::MAX_CHANNELS;
use crate::transform::gabor::{flush, flush_lanes};

/// The time between two readings.
pub(crate) const READING_S: f64 = 0.008;
/// The time constant of four poles, which take 20 Hz down by 52 dB and settle in 0.6 s.
const POLE_S: f64 = 0.035;
/// The low-pass lets through this much of white noise's bandwidth, counting both sides of 0 Hz.
const NOISE_BANDWIDTH_HZ: f64 = 5.0 / (32.0 * POLE_S);
/// A mean 60 dB under the signal is no offset: the readings alias tones at about that level.
const LEAST_POWER_RATIO: f64 = 1e-6;
/// Larger means are faults, which must be forgotten quickly.
const MAX_MEAN: f64 = 2.0;

/// Gives each of the `meters` its channel's `length` samples since the last reading, in two parts.
pub(crate) fn read<'a>(
    meters: &mut [OffsetMeter],
    channels: impl Iterator<Item = [&'a [f32]; 2]>,
    length: usize,
    rate_hz: f64,
) {
    // The sums come first, so that the meters' long chains of arithmetic run side by side.
    let mut totals = [[0.0; 2]; MAX_CHANNELS];
    vectorised!(|simd| {
        for (totals, parts) in totals.iter_mut().zip(channels) {
            *totals = sums(simd, parts);
        }
    });
    let (step_s, share) = (length as f64 / rate_hz, (length as f64).recip());
    let weight = step_s / (POLE_S + step_s / 2.0);
    let step = Step { step_s, weight, chance: NOISE_BANDWIDTH_HZ / rate_hz };
    for (meter, totals) in meters.iter_mut().zip(&totals) {
        meter.read(totals.map(|total| f64::from(total) * share), &step);
    }
}

/// The time between two readings, and what follows from it.
struct Step {
    step_s: f64,
    /// Of a reading in each pole.
    weight: f64,
    /// The share of white noise's power that passes the poles.
    chance: f64,
}

/// One channel's offset.
#[derive(Clone, Copy, Default)]
pub(crate) struct OffsetMeter {
    poles: [f64; 4],
    mean_square: f64,
    still: Stretch,
    wavering: Stretch,
    offset: f64,
}

impl OffsetMeter {
    pub fn offset(&self) -> f32 {
        self.offset as f32
    }

    /// Takes the mean of the samples since the last reading, and of their squares.
    fn read(&mut self, [sum, energy]: [f64; 2], &Step { step_s, weight, chance }: &Step) {
        if energy == 0.0 {
            return *self = Self::default();
        }
        let mut mean = sum.clamp(-MAX_MEAN, MAX_MEAN);
        for pole in &mut self.poles {
            // The constant keeps a pole from decaying into denormals.
            *pole += weight * (mean - *pole) + 1e-30;
            mean = *pole;
        }
        self.mean_square += weight * (energy.min(MAX_MEAN * MAX_MEAN) - self.mean_square);

        // A mean that hardly moves is an offset. Under a bass line it wavers, and then counts if
        // it is four standard deviations beyond what noise of this power would give.
        let still = self.still.extend(mean, 0.97, step_s) > 0.4;
        let wavering = self.wavering.extend(mean, 0.3, step_s) > 0.5;
        let exceeds = |power_ratio: f64| mean * mean > power_ratio * self.mean_square;
        let goes_on = self.offset * mean > 0.0;
        let found = still || (wavering && exceeds(16.0 * chance)) || goes_on;
        self.offset = if found && exceeds(LEAST_POWER_RATIO) { mean } else { 0.0 };
    }
}

/// A stretch of time in which a value has kept its sign and about its size.
#[derive(Clone, Copy, Default)]
struct Stretch {
    least: f64,
    most: f64,
    duration_s: f64,
}

impl Stretch {
    /// Begins anew unless the smallest size stays over `ratio` of the largest. Gives the duration.
    fn extend(&mut self, value: f64, ratio: f64, step_s: f64) -> f64 {
        let (least, most) = (self.least.min(value), self.most.max(value));
        *self = match least > ratio * most || most < ratio * least {
            true => Self { least, most, duration_s: self.duration_s + step_s },
            false => Self { least: value, most: value, duration_s: 0.0 },
        };
        self.duration_s
    }
}

/// The sum of the samples, and of their squares.
#[inline(always)]
fn sums<S: Simd>(simd: S, parts: [&[f32]; 2]) -> [f32; 2] {
    let [mut sums, mut energies] = [f32x16::splat(simd, 0.0); 2];
    let [mut sum, mut energy] = [0.0; 2];
    for part in parts {
        let (groups, rest) = part.as_chunks();
        for group in groups {
            let x = flush_lanes(simd, f32x16::load_array_ref(simd, group));
            (sums, energies) = (sums + x, x.mul_add(x, energies));
        }
        for x in rest.iter().map(|&x| flush(x)) {
            (sum, energy) = (sum + x, energy + x * x);
        }
    }
    [sum + sums.reduce_sum(), energy + energies.reduce_sum()]
}
