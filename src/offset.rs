//! Finds a steady offset (DC) in a signal, so that analysis can leave it out.
//!
//! A high-pass would turn the phase of every bass note. Here the offset is exactly 0 until the
//! signal's mean has stood still for a while, so sound without one is analysed as it is.

use fearless_simd::{f32x8, prelude::*};

use crate::simd::vectorised;
use crate::transform::gabor::flush;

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

    /// Takes the samples since the last reading.
    pub fn read(&mut self, samples: &[f32], rate_hz: f64) {
        let [sum, energy] = sums(samples).map(|sum| f64::from(sum) / samples.len() as f64);
        if energy == 0.0 {
            return *self = Self::default();
        }
        let step_s = samples.len() as f64 / rate_hz;
        let weight = step_s / (POLE_S + step_s / 2.0);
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
        let power_ratio = mean * mean / self.mean_square;
        let beyond_chance = power_ratio > 16.0 * NOISE_BANDWIDTH_HZ / rate_hz;
        let goes_on = self.offset * mean > 0.0;
        let found = still || (wavering && beyond_chance) || goes_on;
        self.offset = if found && power_ratio > LEAST_POWER_RATIO { mean } else { 0.0 };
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
fn sums(samples: &[f32]) -> [f32; 2] {
    let (groups, rest) = samples.as_chunks::<8>();
    let lanes = vectorised!(|simd| {
        let [mut sum, mut energy] = [f32x8::splat(simd, 0.0); 2];
        for group in groups {
            let x = f32x8::load_array_ref(simd, &group.map(flush));
            (sum, energy) = (sum + x, energy + x * x);
        }
        [sum.reduce_sum(), energy.reduce_sum()]
    });
    rest.iter().map(|&x| flush(x)).fold(lanes, |[sum, energy], x| [sum + x, energy + x * x])
}
