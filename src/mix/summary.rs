//! One second of a mix, and what the measure says of each track in it.

use fearless_simd::{f32x8, prelude::*};

use super::analyzer::FRAMES_PER_SECOND;
use super::bands::{BANDS, Powers, SILENCE, add, is_silent};
use super::cells::{Cells, excitation};
use crate::simd::vectorised;

/// Margins are counted in steps of 0.1 dB, from -100 to 140 dB.
pub(super) const MARGIN_STEP_DB: f32 = 0.1;
pub(super) const LOWEST_MARGIN_DB: f32 = -100.0;
pub(super) const MARGIN_STEPS: usize = 2401;
/// The finest column of a picture.
pub(super) const COLUMN_FRAMES: usize = 2;
pub(super) const COLUMNS: usize = FRAMES_PER_SECOND / COLUMN_FRAMES;
/// A picture's byte holds the fourth root of a weight, times this.
const ROOT_SCALE: f32 = 36.0;

/// The frames of all tracks within one second.
#[derive(Clone, Debug)]
pub struct Second {
    pub(super) index: i64,
    pub(super) tracks: usize,
    /// Frame after frame, each with all tracks.
    powers: Vec<Powers>,
}

impl Second {
    /// The second that begins at `index` seconds, with nothing in it yet.
    pub fn silent(index: i64, tracks: usize) -> Self {
        Self { index, tracks, powers: vec![SILENCE; tracks * FRAMES_PER_SECOND] }
    }

    /// Sets a track's frames, from the first on. Any beyond the second are left unread.
    pub fn fill(&mut self, track: usize, frames: impl IntoIterator<Item = Powers>) {
        for (all, powers) in self.powers.chunks_exact_mut(self.tracks.max(1)).zip(frames) {
            all[track] = powers;
        }
    }

    pub(super) fn frames(&self) -> impl Iterator<Item = &[Powers]> {
        self.powers.chunks_exact(self.tracks.max(1))
    }
}

/// One track's sums over a second.
#[derive(Clone, Debug)]
pub(super) struct Sums {
    /// The weight and its buried part, in each column.
    pub strip: [[f32; 2]; COLUMNS],
    /// The same for each band, as bytes that [`unpack`] reads.
    pub picture: [[[u8; BANDS]; 2]; COLUMNS],
    /// The buried weight that each track is to blame for.
    pub blame: Vec<f32>,
    /// The weight at each step of margin, from `first_step` on.
    pub margins: Vec<f32>,
    pub first_step: usize,
}

/// The measure of one [`Second`], small enough to keep for a whole song.
#[derive(Clone, Debug)]
pub struct Summary {
    pub(super) index: i64,
    /// `None` for a track that nobody could hear even alone.
    pub(super) tracks: Vec<Option<Box<Sums>>>,
}

impl Summary {
    /// Measures every track against the rest.
    pub fn new(second: &Second) -> Self {
        let mut counters: Vec<Option<Counter>> = vec![None; second.tracks];
        let (mut sounding, mut others) = (Vec::new(), Vec::new());
        for (frame, all) in second.frames().enumerate() {
            sounding.clear();
            let tracks = all.iter().enumerate().filter(|(_, powers)| !is_silent(powers));
            sounding.extend(tracks.map(|(track, powers)| (track, excitation(powers))));
            sum_the_others(&sounding, &mut others);
            for ((track, own), others) in sounding.iter().zip(&others) {
                let cells = Cells::new(&all[*track], own, others);
                let counter = counters[*track].get_or_insert_with(|| Counter::new(second.tracks));
                counter.add(frame / COLUMN_FRAMES, &cells, &sounding);
            }
        }
        let sums = |(track, counter): (usize, Option<Counter>)| counter?.finish(track);
        Self { index: second.index, tracks: counters.into_iter().enumerate().map(sums).collect() }
    }
}

/// Adds those before and those after each track. Taking it from the total would lose the others
/// to rounding when it is far louder.
fn sum_the_others(sounding: &[(usize, Powers)], others: &mut Vec<Powers>) {
    others.resize(sounding.len(), SILENCE);
    vectorised! {
        let (mut before, mut after) = (SILENCE, SILENCE);
        for (others, (_, own)) in others.iter_mut().zip(sounding) {
            *others = before;
            add(&mut before, own, 1.0);
        }
        for (others, (_, own)) in others.iter_mut().zip(sounding).rev() {
            add(others, &after, 1.0);
            add(&mut after, own, 1.0);
        }
    }
}

/// [`Sums`] in the making.
#[derive(Clone)]
struct Counter {
    columns: Vec<[[f32; BANDS]; 2]>,
    blame: Vec<f32>,
    margins: Vec<f32>,
}

impl Counter {
    fn new(tracks: usize) -> Self {
        let (columns, margins) = (vec![SILENCE; COLUMNS], vec![0.0; MARGIN_STEPS]);
        Self { columns, blame: vec![0.0; tracks], margins }
    }

    fn add(&mut self, column: usize, cells: &Cells, sounding: &[(usize, Powers)]) {
        vectorised!(|simd| {
            let weighed = cells.weigh(0.0);
            add(&mut self.columns[column], &weighed, 1.0);
            for (weight, margin_db) in weighed[0].iter().zip(&cells.margin_db) {
                if *weight > 0.0 {
                    let step = (margin_db - LOWEST_MARGIN_DB) * (1.0 / MARGIN_STEP_DB) + 0.5;
                    self.margins[(step as u32 as usize).min(MARGIN_STEPS - 1)] += weight;
                }
            }
            if is_silent(&cells.blame) {
                return;
            }
            let factors = cells.blame.as_flattened().as_chunks().0;
            for (masker, excitation) in sounding {
                let mut sum = f32x8::splat(simd, 0.0);
                for (a, b) in factors.iter().zip(excitation.as_flattened().as_chunks().0) {
                    let a = f32x8::load_array_ref(simd, a);
                    sum = a.mul_add(f32x8::load_array_ref(simd, b), sum);
                }
                self.blame[*masker] += sum.reduce_sum();
            }
        });
    }

    fn finish(mut self, track: usize) -> Option<Box<Sums>> {
        let first_step = self.margins.iter().position(|&weight| weight > 0.0)?;
        let last_step = self.margins.iter().rposition(|&weight| weight > 0.0)?;
        self.blame[track] = 0.0;
        let mut sums = Box::new(Sums {
            strip: [[0.0; 2]; COLUMNS],
            picture: [[[0; BANDS]; 2]; COLUMNS],
            blame: self.blame,
            margins: self.margins[first_step..=last_step].to_vec(),
            first_step,
        });
        vectorised! {
            for (column, [weights, buried]) in self.columns.iter().enumerate() {
                sums.strip[column] = [weights.iter().sum(), buried.iter().sum()];
                let [roots, shares] = &mut sums.picture[column];
                for band in 0..BANDS {
                    roots[band] = byte(weights[band].sqrt().sqrt() * ROOT_SCALE);
                    shares[band] = byte(255.0 * buried[band] / (weights[band] + 1e-9));
                }
            }
        }
        Some(sums)
    }
}

/// Adding 2^23 rounds into the low bits, which unlike a cast is vectorised.
#[inline(always)]
fn byte(value: f32) -> u8 {
    (value.min(255.0) + 8_388_608.0).to_bits() as u8
}

/// A picture's weight and its buried part, from their bytes.
#[inline(always)]
pub(super) fn unpack(root: u8, share: u8) -> [f32; 2] {
    let weight = (f32::from(root) * (1.0 / ROOT_SCALE)).powi(4);
    [weight, weight * f32::from(share) * (1.0 / 255.0)]
}
