//! The paper's rule on the frames of a stream.

use fearless_simd::{Simd, prelude::*};

use super::spreader::Spreader;
use super::tone_ceiling::ToneCeiling;
use crate::decibels::power_ratio;
use crate::hearing::critical_bandwidth_hz;
use crate::model::channels::is_masked;
use crate::model::curve::RowFactors;
use crate::model::design::{Design, Frames, Rule};
use crate::model::{Context, DEFAULT_OFFSET_DB, FilterControls, FrameRule, Grid};
use crate::observer::Plane;
use crate::simd::{Split, each_row, vectorised};

pub(crate) const DESIGN: Design = Design {
    purpose: "The all-rounder, and the only model with a listening test behind it.",
    uses_slopes: true,
    uses_protect_tones: true,
    ..Design::of(Rule::Frames {
        frames: Frames::Window,
        new: |size, _| Box::new(GaborRule::new(size.max_rows)),
    })
};

/// The bin spacing of the paper's transform.
const PAPER_BIN_HZ: f64 = 62.5;

pub(super) struct GaborRule {
    spreader: Spreader,
    factors: RowFactors,
    ceiling: ToneCeiling,
}

impl GaborRule {
    pub fn new(max_rows: usize) -> Self {
        Self {
            spreader: Spreader::new(max_rows),
            factors: RowFactors::new(max_rows),
            ceiling: ToneCeiling::default(),
        }
    }

    /// Spreads `planes`, two at a time, and hands each to `then` with what its threshold is made
    /// of. They are `own` if they are the track's, and so the ones that will be judged.
    fn spread(
        &mut self,
        planes: &mut [Plane],
        own: bool,
        controls: &FilterControls,
        then: impl Fn(&mut Plane, &Masking),
    ) {
        let factors = self.factors.with_curve(controls.curve_db);
        // Step 5 prints a division, but its text has a negative offset lower the threshold.
        let offset = power_ratio(controls.offset_db);
        let ceiling = (own && controls.protect_tones).then_some(&self.ceiling);
        for planes in planes.chunks_mut(2) {
            let powers = [&planes[0].power[..], &planes[planes.len() - 1].power];
            self.spreader.run(&powers[..planes.len()]);
            for (slot, plane) in planes.iter_mut().enumerate() {
                let sums = self.spreader.output(slot);
                then(plane, &Masking { sums, own: f32::from(own), factors, offset, ceiling });
            }
        }
    }
}

/// What a plane's threshold is made of.
struct Masking<'a> {
    sums: &'a [f32],
    /// 1 if the sums are to be without the bin itself, since no bin masks itself; else 0.
    own: f32,
    factors: &'a [f32],
    offset: f32,
    ceiling: Option<&'a ToneCeiling>,
}

impl Masking<'_> {
    /// The plane's ceiling, or any value over `enough` that it is known to reach.
    #[inline(always)]
    fn ceiling<S: Simd>(&self, simd: S, split: &Split, enough: f32) -> f32 {
        match self.ceiling {
            Some(ceiling) => {
                ceiling.of(simd, split, self.offset / power_ratio(DEFAULT_OFFSET_DB), enough)
            }
            None => f32::INFINITY,
        }
    }

    #[inline(always)]
    fn set_threshold<S: Simd>(&self, simd: S, Plane { threshold, power, split, .. }: &mut Plane) {
        let (ceiling, scales) = (self.ceiling(simd, split, f32::INFINITY), [self.own, self.offset]);
        each_row(
            simd,
            threshold,
            [power, self.sums, self.factors],
            #[inline(always)]
            |row| masking::<S>(row, scales).min(ceiling),
        );
    }

    /// The ceiling is mostly far above all that is masked, which a few rows suffice to show.
    #[inline(always)]
    fn set_removed<S: Simd>(&self, simd: S, Plane { removed, power, split, .. }: &mut Plane) {
        let (mut strongest, scales) = (S::f32s::splat(simd, 0.0), [self.own, self.offset]);
        each_row(
            simd,
            removed,
            [power, self.sums, self.factors],
            #[inline(always)]
            |row| {
                let masked = is_masked(simd, row[0], masking::<S>(row, scales));
                strongest = strongest.max(masked * row[0]);
                masked
            },
        );
        let strongest = strongest.reduce_max();
        let ceiling = self.ceiling(simd, split, strongest);
        if ceiling <= strongest {
            for (removed, &power) in removed.iter_mut().zip(&*power) {
                *removed = if power < ceiling { *removed } else { 0.0 };
            }
        }
    }
}

/// The threshold before the ceiling.
#[inline(always)]
fn masking<S: Simd>([power, sum, factor]: [S::f32s; 3], [own, offset]: [f32; 2]) -> S::f32s {
    power.mul_add(-own, sum) * (factor * offset)
}

impl FrameRule for GaborRule {
    fn start(&mut self, grid: &Grid) {
        self.spreader.set_grid(grid);
        self.ceiling = ToneCeiling::new(grid);
        // The paper weights by 100/CB (eq. 9). The bin spacing is our addition: without it a
        // longer window would sum more bins and remove more.
        let factor = |hz| 100.0 / critical_bandwidth_hz(hz) * grid.bin_hz / PAPER_BIN_HZ;
        self.factors.set_rows(grid.centres_hz().map(|hz| (hz, factor(hz))));
    }

    fn prepare(&mut self, controls: &FilterControls, shares: usize) {
        self.spreader.prepare(controls.spreading, shares);
        self.factors.with_curve(controls.curve_db);
    }

    fn set_thresholds(&mut self, track: &mut [Plane], sidechain: &mut [Plane], context: &Context) {
        self.spreader.prepare(context.controls.spreading, 1);
        for (planes, own) in [(track, true), (sidechain, false)] {
            if !planes.is_empty() {
                self.spread(planes, own, context.controls, |plane, masking| {
                    vectorised!(|simd| masking.set_threshold(simd, plane))
                });
            }
        }
    }

    fn decide_alone(&mut self, track: &mut [Plane], controls: &FilterControls) -> bool {
        self.spreader.prepare(controls.spreading, 1);
        self.spread(track, true, controls, |plane, masking| {
            vectorised!(|simd| masking.set_removed(simd, plane))
        });
        true
    }
}
