//! Notices a stem that is the sum of the others, such as a bounce left in the folder.

use crate::simd::dot;

const BUCKETS: usize = 4096;
const SAMPLES_PER_SECOND: f64 = 2000.0;
/// The others' sum must explain this share of a stem's energy. A limiter leaves that much.
const EXPLAINED: f32 = 0.75;

/// A waveform's samples at scattered times, added into buckets with scattered signs. Such sketches
/// add up and correlate as the waveforms do, at any length (Charikar, Chen and Farach-Colton 2002).
pub(super) struct Sketch {
    buckets: Vec<f32>,
    rate_hz: f64,
    /// Every stem draws the same times and signs.
    random: fastrand::Rng,
    taken: usize,
    /// The next sample to take, counted from the next to arrive.
    next: f64,
}

impl Sketch {
    pub fn new(rate_hz: f64) -> Self {
        let (buckets, random) = (vec![0.0; BUCKETS], fastrand::Rng::with_seed(1));
        Self { buckets, rate_hz, random, taken: 0, next: 0.5 }
    }

    pub fn push(&mut self, [left, right]: [&[f32]; 2]) {
        while self.next < left.len() as f64 {
            let sample = left[self.next as usize] + right[self.next as usize];
            let sign = if self.random.bool() { 1.0 } else { -1.0 };
            if sample.abs() < 1e3 {
                self.buckets[self.taken % BUCKETS] += sign * sample;
            }
            self.taken += 1;
            self.next += (0.5 + self.random.f64()) * self.rate_hz / SAMPLES_PER_SECOND;
        }
        self.next -= left.len() as f64;
    }
}

/// The stem that the others' sum explains, and clearly better than any one of them does.
pub(super) fn sum_of_the_others<'a>(sketches: impl Iterator<Item = &'a Sketch>) -> Option<usize> {
    let stems: Vec<&[f32]> = sketches.map(|sketch| &sketch.buckets[..]).collect();
    let total: Vec<f32> = (0..BUCKETS).map(|at| stems.iter().map(|stem| stem[at]).sum()).collect();
    let unexplained = |a: &[f32], b: &[f32]| {
        let correlation = dot(a, b) / (dot(a, a).sqrt() * dot(b, b).sqrt());
        1.0 - correlation.max(0.0).powi(2)
    };
    let by_the_rest = stems.iter().map(|stem| {
        unexplained(stem, &total.iter().zip(*stem).map(|(all, own)| all - own).collect::<Vec<_>>())
    });
    let (best, left) = by_the_rest.enumerate().min_by(|a, b| a.1.total_cmp(&b.1))?;
    let others = stems.iter().enumerate().filter(|&(stem, _)| stem != best);
    let by_one = others.map(|(_, other)| unexplained(stems[best], other)).fold(1.0, f32::min);
    (left < 1.0 - EXPLAINED && left + 1e-3 < 0.8 * by_one).then_some(best)
}
