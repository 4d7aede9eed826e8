//! Synthesises what is taken away from each frame, and holds it until it is played.

use fearless_simd::{f32x8, prelude::*};

use crate::model::Stereo;
use crate::model::channels::destinations;
use crate::observer::Plane;
use crate::simd::{Aligned, vectorised};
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
    /// For each plane, what is taken from the frame that waits for its transform.
    waiting: Vec<Taken>,
    /// For each plane, the parts of [`Taken::Parts`].
    parts: Vec<Aligned<f32>>,
    stereo: Stereo,
    /// Where the newest frame begins in the ring; the hop there is complete.
    start: usize,
}

#[derive(Clone, Copy, Default)]
enum Taken {
    #[default]
    Nothing,
    /// This part of the removed rows.
    Removed(f32),
    /// A part of each row.
    Parts,
}

impl Synthesis {
    pub fn new(channels: usize, max_length: usize, max_rows: usize) -> Self {
        Self {
            sums: (0..channels).map(|_| Aligned::new(max_length)).collect(),
            waiting: vec![Taken::Nothing; channels],
            parts: (0..channels).map(|_| Aligned::new(max_rows)).collect(),
            stereo: Stereo::default(),
            start: 0,
        }
    }

    pub fn start(&mut self, transform: &Gabor) {
        self.sums.iter_mut().for_each(|sum| sum[..transform.synthesis_length()].fill(0.0));
        self.waiting.fill(Taken::Nothing);
        self.start = 0;
    }

    /// Fills `runs` with each channel's `dry` samples less the complete hop from `phase` on, which
    /// it clears for a later frame.
    pub fn play<'a>(
        &mut self,
        runs: &mut [Vec<f32>],
        dry: impl Fn(usize) -> &'a [f32],
        phase: usize,
    ) {
        let from = self.start + phase;
        vectorised!(|simd| {
            for (channel, (run, sum)) in runs.iter_mut().zip(&mut self.sums).enumerate() {
                let dry = dry(channel);
                let (run, sum) =
                    (run[..dry.len()].as_chunks_mut(), sum[from..][..dry.len()].as_chunks_mut());
                let dry = dry.as_chunks();
                for ((out, dry), sum) in run.0.iter_mut().zip(dry.0).zip(sum.0) {
                    let taken = f32x8::load_array_ref(simd, &std::mem::take(sum));
                    (f32x8::load_array_ref(simd, dry) - taken).store_array(out);
                }
                for ((out, dry), sum) in run.1.iter_mut().zip(dry.1).zip(sum.1) {
                    *out = dry - std::mem::take(sum);
                }
            }
        });
    }

    /// Moves on from the hop that has been played.
    pub fn advance(&mut self, transform: &Gabor) {
        self.start += transform.hop();
        if self.start == transform.synthesis_length() {
            self.start = 0;
        }
    }

    /// Works out what is taken from the plane at `index`: 1 - symbol × gain of each coefficient.
    #[inline]
    pub fn weigh(&mut self, index: usize, plane: &Plane, change: Change, stereo: Stereo) {
        self.stereo = stereo;
        self.waiting[index] = if change.boosts.is_none() && change.gains.is_none() {
            Taken::Removed(change.amount)
        } else {
            let parts = &mut self.parts[index][..plane.removed.len()];
            vectorised!(measure(parts, &plane.removed, change));
            Taken::Parts
        };
    }

    /// Adds the planes that have been weighed, and so completes a hop.
    #[inline]
    pub fn add(&mut self, planes: &[Plane], transform: &mut Gabor) {
        for (index, (plane, taken)) in planes.iter().zip(&mut self.waiting).enumerate() {
            let (factors, gain) = match std::mem::take(taken) {
                Taken::Nothing => continue,
                Taken::Removed(amount) => (&plane.removed[..], amount),
                Taken::Parts => (&self.parts[index][..plane.removed.len()], 1.0),
            };
            let (mut gains, mut count) = ([(0, 0.0); 2], 0);
            for (channel, sign) in destinations(index, self.stereo) {
                (gains[count], count) = ((channel, sign * gain), count + 1);
            }
            transform.synthesise(
                (&plane.split, factors),
                (&mut self.sums, self.start),
                &gains[..count],
            );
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
