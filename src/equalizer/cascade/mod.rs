//! The equalizer's gains without delay: one bell filter for each band, in series
//! (Estreder et al. 2023, section 5).
//!
//! Each bell is a state-variable filter with trapezoidal integrators, which stays stable while its gain moves.

mod design;
#[cfg(test)]
mod tests;

use std::array::from_fn;

use fearless_simd::{Simd, f32x8, prelude::*};

use self::design::{Coefficients, Design};
use crate::hearing::BANDS;
use crate::simd::vectorised;
use crate::transform::gabor::flush;

/// The coefficients are designed this often, and move in straight lines in between.
const HOPS_A_GLIDE: usize = 2;
/// After this much silence the bells' ringing is ended, so that the tail has a length.
const RING_S: f64 = 0.5;
/// A smaller state is zeroed before it can become a denormal.
const TINY_STATE: f32 = 1e-15;

const VECTORS: usize = BANDS / 8;
/// A value for each bell. Neighbours lie in the same lane of successive vectors, so that handing
/// every output on to the next bell takes a single shift.
type Lanes = [[f32; 8]; VECTORS];

fn lanes(of_bell: impl Fn(usize) -> f32) -> Lanes {
    from_fn(|vector| from_fn(|lane| of_bell(VECTORS * lane + vector)))
}

/// A coefficient of every bell, on its way to a new value.
#[derive(Clone, Copy, Default)]
struct Line {
    from: Lanes,
    per_sample: Lanes,
}

impl Line {
    fn new(from: &[f32; BANDS], to: &[f32; BANDS], samples: usize) -> Self {
        Self {
            from: lanes(|bell| from[bell]),
            per_sample: lanes(|bell| (to[bell] - from[bell]) / samples as f32),
        }
    }

    #[inline(always)]
    fn at<S: Simd>(&self, vector: usize, samples: f32x8<S>) -> f32x8<S> {
        let from = f32x8::load_array_ref(samples.simd, &self.from[vector]);
        samples.mul_add(f32x8::load_array_ref(samples.simd, &self.per_sample[vector]), from)
    }
}

/// The coefficients during one glide.
#[derive(Clone, Copy, Default)]
struct Glide {
    tuning: Lanes,
    loop_gain: Line,
    mix: Line,
    /// Every gain rests at 0 dB, so the bells only listen.
    flat: bool,
}

#[derive(Clone, Copy, Default)]
struct Channel {
    /// The states of the band-pass and the low-pass integrators.
    band: Lanes,
    low: Lanes,
    /// Samples until the ringing is ended. At 0 the states are 0.
    ringing: usize,
}

/// Only [`new`](Self::new) allocates.
pub struct Cascade {
    design: Design,
    ring_samples: usize,
    glide_samples: usize,
    /// Where the glide ends.
    gains_db: [f32; BANDS],
    coefficients: Coefficients,
    /// `None` while the equalizer is off.
    glide: Option<Glide>,
    /// Samples since the glide began.
    elapsed: usize,
    channels: Vec<Channel>,
}

impl Cascade {
    /// Flat, and waiting for [`start`](Self::start).
    pub fn new(rate_hz: f64, channels: usize) -> Self {
        let design = Design::new(rate_hz);
        Self {
            coefficients: design.coefficients(&[0.0; BANDS]),
            design,
            ring_samples: (RING_S * rate_hz) as usize,
            glide_samples: 0,
            gains_db: [0.0; BANDS],
            glide: None,
            elapsed: 0,
            channels: vec![Channel::default(); channels],
        }
    }

    /// Forgets the past. From now on [`hop`](Self::hop) must be called every `hop` samples.
    pub fn start(&mut self, hop: usize) {
        self.gains_db = [0.0; BANDS];
        self.coefficients = self.design.coefficients(&self.gains_db);
        (self.glide, self.glide_samples, self.elapsed) = (None, HOPS_A_GLIDE * hop, 0);
        self.channels.fill(Channel::default());
    }

    /// How long the output can sound after the input has stopped.
    pub fn tail_samples(&self) -> usize {
        self.ring_samples + 2 * self.glide_samples
    }

    /// Heads for `gains_db`, if a glide has ended with this hop; `None` is for an equalizer that
    /// is off. One that is only flat keeps the bells running, since a bell that starts in the
    /// middle of a sound rings.
    pub fn hop(&mut self, gains_db: Option<&[f32; BANDS]>) {
        if self.elapsed < self.glide_samples {
            return;
        }
        self.elapsed = 0;
        let (off, gains_db) = (gains_db.is_none(), gains_db.unwrap_or(&[0.0; BANDS]));
        let flat = *gains_db == [0.0; BANDS] && self.gains_db == *gains_db;
        if off && flat {
            if self.glide.take().is_some() {
                self.channels.fill(Channel::default());
            }
            return;
        }
        let from = self.coefficients;
        if self.gains_db != *gains_db {
            (self.gains_db, self.coefficients) = (*gains_db, self.design.coefficients(gains_db));
        }
        self.glide = Some(Glide {
            tuning: lanes(|bell| self.design.tuning[bell]),
            loop_gain: Line::new(&from.loop_gain, &self.coefficients.loop_gain, self.glide_samples),
            mix: Line::new(&from.mix, &self.coefficients.mix, self.glide_samples),
            flat,
        });
        for Channel { band, low, ringing } in &mut self.channels {
            *ringing = ringing.saturating_sub(self.glide_samples);
            let least = if *ringing == 0 { f32::INFINITY } else { TINY_STATE };
            for state in band.as_flattened_mut().iter_mut().chain(low.as_flattened_mut()) {
                *state = if state.abs() < least { 0.0 } else { *state };
            }
        }
    }

    /// Filters the first `length` samples of each run in place. They lie within one hop.
    pub fn process(&mut self, runs: &mut [Vec<f32>], length: usize) {
        if let Some(glide) = &self.glide {
            for (channel, run) in self.channels.iter_mut().zip(runs) {
                let samples = &mut run[..length];
                if samples.iter().any(|&sample| flush(sample) != 0.0) {
                    channel.ringing = self.ring_samples + self.glide_samples;
                }
                if channel.ringing > 0 {
                    vectorised!(|simd| filter(simd, glide, self.elapsed, channel, samples));
                } else if !glide.flat {
                    samples.fill(0.0);
                }
            }
        }
        self.elapsed += length;
    }
}

/// Runs all bells at once, each a sample behind the one before it, whose output it needs.
///
/// A bell rests until the run's first sample reaches it and after the last has passed. So the
/// result is that of one bell after another, with no delay.
#[inline(always)]
fn filter<S: Simd>(
    simd: S,
    glide: &Glide,
    elapsed: usize,
    channel: &mut Channel,
    samples: &mut [f32],
) {
    const LANE_LAGS: [f32; 8] = [0.0, 3.0, 6.0, 9.0, 12.0, 15.0, 18.0, 21.0];
    let zeros = [f32x8::splat(simd, 0.0); VECTORS];
    let (mut band, mut low, mut outputs) = (zeros, zeros, zeros);
    for vector in 0..VECTORS {
        band[vector] = f32x8::load_array_ref(simd, &channel.band[vector]);
        low[vector] = f32x8::load_array_ref(simd, &channel.low[vector]);
    }
    // Places in the glide, counted from 1.
    let (first, last) = ((elapsed + 1) as f32, (elapsed + samples.len()) as f32);
    let mut places = f32x8::splat(simd, first) - f32x8::load_array_ref(simd, &LANE_LAGS);
    for step in 0..samples.len() + BANDS - 1 {
        let sample = f32x8::splat(simd, samples.get(step).copied().map_or(0.0, flush));
        let inputs = [sample.slide::<7>(outputs[2]), outputs[0], outputs[1]];
        for vector in 0..VECTORS {
            let (input, place) = (inputs[vector], places - vector as f32);
            let tuning = f32x8::load_array_ref(simd, &glide.tuning[vector]);
            let pass = glide.loop_gain.at(vector, place)
                * tuning.mul_add(input - low[vector], band[vector]);
            let (twice, working) = (pass + pass, place.simd_ge(first) & place.simd_le(last));
            band[vector] = working.select(twice - band[vector], band[vector]);
            low[vector] = working.select(twice.mul_add(tuning, low[vector]), low[vector]);
            outputs[vector] = glide.mix.at(vector, place).mul_add(pass, input);
        }
        places += 1.0;
        if let Some(done) = step.checked_sub(BANDS - 1).filter(|_| !glide.flat) {
            samples[done] = outputs[2][7];
        }
    }
    for vector in 0..VECTORS {
        band[vector].store_array(&mut channel.band[vector]);
        low[vector].store_array(&mut channel.low[vector]);
    }
}
