//! Holds the processed track's loudness at the input's.

use super::Format;
use super::ramp::Ramp;
use crate::decibels::{amplitude_ratio, power_db};
use crate::speakers::Speakers;
use crate::transform::gabor::flush;

/// Loudness is summed over blocks of this length, and the gain glides across each.
const BLOCK_S: f64 = 0.1;
/// The memory of the measurement: long against notes, syllables and bars, so nothing pumps.
const MEMORY_S: f64 = 4.0;
/// -70 LUFS, the absolute gate of BS.1770, as a mean square. Quieter blocks hold the gain.
const GATE: f64 = 1.17e-7;
/// +20 LUFS. Louder blocks are faults, and hold the gain too.
const CEILING: f64 = 117.0;
/// A block weighs at most this part of all that is remembered, so no single hit moves the gain.
const MAX_WEIGHT: f64 = 0.1;
const MAX_GAIN_DB: f32 = 24.0;
const MAX_STEP_DB: f32 = 1.0;

pub(super) struct LevelMatch {
    weighting: [Biquad; 2],
    speakers: Speakers,
    /// For each channel, the filter states of the input and of the processed track.
    states: Vec<[[[f64; 2]; 2]; 2]>,
    block_samples: u32,
    filled: u32,
    /// Weighted energies of the input and the processed track: in this block for each channel,
    /// so that the order of the sum is fixed, and remembered.
    block: Vec<[f64; 2]>,
    remembered: [f64; 2],
    /// The time measured so far.
    age_s: f64,
    gain_db: f32,
    on: bool,
    pub gain: Ramp,
}

impl LevelMatch {
    pub fn new(format: &Format) -> Self {
        Self {
            weighting: k_weighting(format.rate_hz),
            speakers: Speakers::new(format.channels, format.speakers),
            states: vec![Default::default(); format.channels],
            block_samples: format.samples(BLOCK_S),
            filled: 0,
            block: vec![[0.0; 2]; format.channels],
            remembered: [0.0; 2],
            age_s: 0.0,
            gain_db: 0.0,
            on: false,
            gain: Ramp::steady(1.0),
        }
    }

    pub fn reset(&mut self) {
        self.switch(false, 0);
        self.gain = Ramp::steady(1.0);
    }

    pub fn switch(&mut self, on: bool, now: u64) {
        if std::mem::replace(&mut self.on, on) != on {
            self.states.fill(Default::default());
            self.block.fill([0.0; 2]);
            (self.filled, self.gain_db) = (0, 0.0);
            self.forget();
            self.gain.glide_to(1.0, now, self.block_samples);
        }
    }

    /// Measures anew from the present gain, for a sound that is known to have changed.
    pub fn forget(&mut self) {
        (self.remembered, self.age_s) = ([0.0; 2], 0.0);
    }

    /// Whether it neither measures nor changes anything from `now` on.
    pub fn is_idle(&self, now: u64) -> bool {
        !self.on && self.gain.rests_at(1.0, now)
    }

    /// The longest run that stays within a block.
    pub fn max_run(&self) -> usize {
        if self.on { (self.block_samples - self.filled) as usize } else { usize::MAX }
    }

    pub fn measure(&mut self, channel: usize, dry: &[f32], wet: &[f32]) {
        if !self.on {
            return;
        }
        let (mut states, mut energy) = (self.states[channel], self.block[channel]);
        for (&dry, &wet) in dry.iter().zip(wet) {
            // The offset, which the high-pass removes, keeps the states from turning denormal.
            let mut pair = [dry, wet].map(|sample| f64::from(flush(sample)) + 1e-30);
            for (filter, state) in self.weighting.iter().zip(&mut states) {
                pair = filter.step(pair, state);
            }
            energy = [energy[0] + pair[0] * pair[0], energy[1] + pair[1] * pair[1]];
        }
        (self.states[channel], self.block[channel]) = (states, energy);
    }

    /// Moves on by the `length` samples just measured, which end at `now`.
    pub fn advance(&mut self, length: usize, now: u64) {
        if !self.on {
            return;
        }
        self.filled += length as u32;
        if self.filled < self.block_samples {
            return;
        }
        let [dry, wet] = [0, 1].map(|signal| {
            let weighted = |(channel, block): (usize, &[f64; 2])| {
                f64::from(self.speakers.loudness_weight(channel)) * block[signal]
            };
            self.block.iter().enumerate().map(weighted).sum::<f64>() / f64::from(self.filled)
        });
        self.block.fill([0.0; 2]);
        self.filled = 0;
        if !(GATE..CEILING).contains(&dry) {
            return;
        }
        let [old_dry, old_wet] = self.remembered;
        // The first blocks weigh in full, since there is little to weigh them against.
        self.age_s += BLOCK_S;
        let young = self.age_s * MAX_WEIGHT < BLOCK_S;
        let weight = if young { 1.0 } else { (MAX_WEIGHT * old_dry / dry).min(1.0) };
        let keep = (-BLOCK_S / MEMORY_S).exp();
        // The floor keeps a processed track that is silent from decaying into denormals.
        self.remembered = [keep * old_dry + weight * dry, keep * old_wet + weight * wet + 1e-30];
        let wanted_db = power_db(self.remembered[0] / self.remembered[1]) as f32;
        let step_db = (wanted_db - self.gain_db).clamp(-MAX_STEP_DB, MAX_STEP_DB);
        self.gain_db = (self.gain_db + step_db).clamp(-MAX_GAIN_DB, MAX_GAIN_DB);
        self.gain.glide_to(amplitude_ratio(self.gain_db), now, self.block_samples);
    }
}

struct Biquad {
    b: [f64; 3],
    a: [f64; 2],
}

impl Biquad {
    /// The bilinear transform of (high s² + band s/q + low)/(s² + s/q + 1).
    fn new(corner_hz: f64, q: f64, [high, band, low]: [f64; 3], rate_hz: f64) -> Self {
        let k = (std::f64::consts::PI * (corner_hz / rate_hz).min(0.45)).tan();
        let polynomial = |high: f64, band: f64, low: f64| {
            let (band, low) = (band * k / q, low * k * k);
            [high + band + low, 2.0 * (low - high), high - band + low]
        };
        let [a0, a1, a2] = polynomial(1.0, 1.0, 1.0);
        Self { b: polynomial(high, band, low).map(|b| b / a0), a: [a1 / a0, a2 / a0] }
    }

    /// One sample of two signals.
    fn step(&self, x: [f64; 2], [first, second]: &mut [[f64; 2]; 2]) -> [f64; 2] {
        let y = [0, 1].map(|i| self.b[0] * x[i] + first[i]);
        *first = [0, 1].map(|i| self.b[1] * x[i] + second[i] - self.a[0] * y[i]);
        *second = [0, 1].map(|i| self.b[2] * x[i] - self.a[1] * y[i]);
        y
    }
}

/// The shelf and the high-pass of ITU-R BS.1770, as analogue filters that give its tables 1 and 2
/// at 48 kHz.
fn k_weighting(rate_hz: f64) -> [Biquad; 2] {
    [
        Biquad::new(1681.9745, 0.707_175_2, [1.584_864_7, 1.258_720_9, 1.0], rate_hz),
        Biquad::new(38.135_47, 0.500_327, [1.004_994_9, 0.0, 0.0], rate_hz),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_weighting_is_the_standards_at_48_khz() {
        let tables = [
            [1.535_124_86, -2.691_696_19, 1.198_392_81, -1.690_659_29, 0.732_480_77],
            [1.0, -2.0, 1.0, -1.990_047_45, 0.990_072_25],
        ];
        for (filter, table) in k_weighting(48_000.0).iter().zip(tables) {
            for (ours, theirs) in filter.b.iter().chain(&filter.a).zip(table) {
                assert!((ours - theirs).abs() < 1e-6, "{ours} against {theirs}");
            }
        }
    }
}
