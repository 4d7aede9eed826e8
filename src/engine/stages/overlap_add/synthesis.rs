//! Synthesises what is taken away from each frame, and holds it until it is played.

use crate::model::Stereo;
use crate::model::channels::destinations;
use crate::observer::Plane;
use crate::simd::{Aligned, scale_each, vectorised};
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
    sums: Vec<Aligned<f32>>,
    /// The planes that have been weighed and wait for their transform, one bit each.
    waiting: u32,
    stereo: Stereo,
    /// Where the newest frame begins in the ring; the hop there is complete.
    start: usize,
    /// The part of each row that is taken away.
    taken: Vec<f32>,
}

impl Synthesis {
    pub fn new(channels: usize, max_length: usize, max_rows: usize) -> Self {
        Self {
            sums: (0..channels).map(|_| Aligned::new(max_length)).collect(),
            waiting: 0,
            stereo: Stereo::default(),
            start: 0,
            taken: vec![0.0; max_rows],
        }
    }

    pub fn start(&mut self, transform: &Gabor) {
        self.sums.iter_mut().for_each(|sum| sum[..transform.synthesis_length()].fill(0.0));
        (self.start, self.waiting) = (0, 0);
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

    /// Turns the coefficients of the plane at `index` into what is taken from them: 1 - symbol ×
    /// gain times as much.
    pub fn weigh(&mut self, index: usize, plane: &mut Plane, change: Change, stereo: Stereo) {
        (self.waiting, self.stereo) = (self.waiting | 1 << index, stereo);
        if change.boosts.is_none() && change.gains.is_none() {
            let Plane { coefficients, removed, .. } = plane;
            return vectorised!(|simd| scale_each(simd, coefficients, removed, change.amount));
        }
        let taken = &mut self.taken[..plane.removed.len()];
        vectorised!(|simd| {
            measure(taken, &plane.removed, change);
            scale_each(simd, &mut plane.coefficients, taken, 1.0);
        });
    }

    /// Adds the planes that have been weighed, and so completes a hop.
    pub fn add(&mut self, planes: &mut [Plane], transform: &mut Gabor) {
        let waiting = std::mem::take(&mut self.waiting);
        for (index, plane) in planes.iter_mut().enumerate().filter(|(i, _)| waiting >> i & 1 != 0) {
            transform.invert(&mut plane.coefficients, plane.removed.len());
            for (channel, sign) in destinations(index, self.stereo) {
                let sum = &mut self.sums[channel][..transform.synthesis_length()];
                transform.overlap(sum, self.start, sign);
            }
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
