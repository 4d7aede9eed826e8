//! Synthesises what is taken away from each frame, and holds it until it is played.

use crate::model::Stereo;
use crate::model::channels::destinations;
use crate::observer::{Complex32, Plane};
use crate::simd::vectorised;
use crate::transform::gabor::Gabor;

/// What is done to the rows of a plane.
#[derive(Clone, Copy)]
pub(super) struct Change<'a> {
    /// The part of the rule's removals and boosts that is carried out.
    pub amount: f32,
    pub boosts: Option<&'a [f32]>,
    /// The equalizer's amplitude gains.
    pub gains: Option<&'a [f32]>,
}

pub(super) struct Synthesis {
    /// For each channel, a ring of one synthesis window that sums what is taken away.
    sums: Vec<Vec<f32>>,
    /// Where the newest frame begins in the ring; the hop there is complete.
    start: usize,
    /// The part of each row that is taken away.
    taken: Vec<f32>,
}

impl Synthesis {
    pub fn new(channels: usize, max_length: usize, max_rows: usize) -> Self {
        Self { sums: vec![vec![0.0; max_length]; channels], start: 0, taken: vec![0.0; max_rows] }
    }

    pub fn start(&mut self, transform: &Gabor) {
        for sum in &mut self.sums {
            sum.clear();
            sum.resize(transform.synthesis_length(), 0.0);
        }
        self.start = 0;
    }

    /// What to take from the complete hop, from `phase` on.
    pub fn complete(&self, channel: usize, phase: usize) -> &[f32] {
        &self.sums[channel][self.start + phase..]
    }

    /// Drops the hop that has been played, and makes room for the next frame.
    pub fn advance(&mut self, transform: &Gabor) {
        for sum in &mut self.sums {
            sum[self.start..][..transform.hop()].fill(0.0);
        }
        self.start += transform.hop();
        if self.start == transform.synthesis_length() {
            self.start = 0;
        }
    }

    /// Adds (1 - symbol × gain) × coefficients for the plane at `index`, and spoils those.
    pub fn add(
        &mut self,
        (index, plane): (usize, &mut Plane),
        change: Change,
        stereo: Stereo,
        transform: &mut Gabor,
    ) {
        let taken = &mut self.taken[..plane.removed.len()];
        let (judged, above) = plane.coefficients.split_at_mut(taken.len());
        vectorised! {
            measure(taken, &plane.removed, change);
            judged.iter_mut().zip(&*taken).for_each(|(coefficient, taken)| *coefficient *= taken);
        }
        above.fill(Complex32::ZERO);
        transform.invert(&mut plane.coefficients);
        for (channel, sign) in destinations(index, stereo) {
            transform.overlap(&mut self.sums[channel], self.start, sign);
        }
    }
}

#[inline(always)]
fn measure(taken: &mut [f32], removed: &[f32], Change { amount, boosts, gains }: Change) {
    let rows = taken.iter_mut().zip(removed);
    match boosts {
        None => rows.for_each(|(taken, removed)| *taken = amount * removed),
        Some(boosts) => rows.zip(boosts).for_each(|((taken, r), b)| *taken = amount * (r - b)),
    }
    for (taken, gain) in taken.iter_mut().zip(gains.unwrap_or_default()) {
        *taken = 1.0 - (1.0 - *taken) * gain;
    }
}
