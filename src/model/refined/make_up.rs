//! Raises the kept bins by what their neighbourhood has lost.
//!
//! Removing a share of a band's coefficient energy lowers its synthesised amplitude by about
//! that share, and by a different one in every frame. That flutter, and the dullness that is its
//! mean, are most of the error.

use crate::observer::Plane;
use crate::simd::vectorised;

/// The neighbourhood: a triangle as wide as an auditory filter at 4 kHz, with the 16 ms window.
const WEIGHTS: [f32; 7] = [1.0, 2.0, 3.0, 4.0, 3.0, 2.0, 1.0];
const REACH: usize = WEIGHTS.len() / 2;
/// The gain fades in up to this row. Below it the triangle spans several auditory filters, and
/// would move energy from one to another.
const FULL_ROW: f32 = 32.0;
/// A bin is at most doubled.
const MAX_BOOST: f32 = 1.0;

pub(super) struct MakeUp {
    /// The powers removed and kept, with [`REACH`] zeros beyond each end.
    lost: Vec<f32>,
    kept: Vec<f32>,
    fade: Vec<f32>,
    boosts: Vec<f32>,
}

impl MakeUp {
    pub fn new(max_rows: usize) -> Self {
        Self {
            lost: vec![0.0; max_rows + 2 * REACH],
            kept: vec![0.0; max_rows + 2 * REACH],
            fade: (0..max_rows).map(|row| (row as f32 / FULL_ROW).min(1.0)).collect(),
            boosts: vec![0.0; max_rows],
        }
    }

    pub fn start(&mut self, rows: usize) {
        self.lost[REACH + rows..].fill(0.0);
        self.kept[REACH + rows..].fill(0.0);
    }

    /// The fraction by which each row is raised; 0 for those that are removed.
    pub fn boosts(&mut self, plane: &Plane) -> &[f32] {
        let boosts = &mut self.boosts[..plane.removed.len()];
        vectorised! {
            split(&plane.power, &plane.removed, &mut self.lost[REACH..], &mut self.kept[REACH..]);
            boost(boosts, &plane.removed, &self.lost, &self.kept, &self.fade);
        }
        boosts
    }
}

#[inline(always)]
fn split(power: &[f32], removed: &[f32], lost: &mut [f32], kept: &mut [f32]) {
    for ((power, removed), (lost, kept)) in power.iter().zip(removed).zip(lost.iter_mut().zip(kept))
    {
        *lost = power * removed;
        *kept = power - *lost;
    }
}

#[inline(always)]
fn boost(boosts: &mut [f32], removed: &[f32], lost: &[f32], kept: &[f32], fade: &[f32]) {
    let rows = boosts.len();
    let removed = &removed[..rows];
    let (lost, kept, fade) = (&lost[..rows + 2 * REACH], &kept[..rows + 2 * REACH], &fade[..rows]);
    // Plain indices, because windows and zips of arrays keep this from being vectorised.
    for row in 0..rows {
        let (mut lost_around, mut kept_around) = (0.0, f32::MIN_POSITIVE);
        for tap in 0..WEIGHTS.len() {
            lost_around += WEIGHTS[tap] * lost[row + tap];
            kept_around += WEIGHTS[tap] * kept[row + tap];
        }
        let boost = (lost_around / kept_around).min(MAX_BOOST);
        boosts[row] = (1.0 - removed[row]) * boost * fade[row];
    }
}
