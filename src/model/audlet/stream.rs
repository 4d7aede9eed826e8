//! The rule of [`mask`](super::mask) on the slices of a stream.

use std::ops::Range;

use fearless_simd::{Simd, f32x16, prelude::*};
use rustfft::FftPlanner;

use super::{OFFSET_DB, REACH, decay, spreading};
use crate::decibels::power_ratio;
use crate::model::bank::{Bank, BankRule, LANES, Layout, Slicing, Trace};
use crate::model::curve::RowFactors;
use crate::model::design::{Design, Rule};
use crate::model::{DEFAULT_OFFSET_DB, FilterControls};
use crate::simd::vectorised;
use crate::transform::Audlet;

pub(crate) const DESIGN: Design = Design {
    purpose: "Bands shaped like the ear\u{2019}s: fine in the bass, quick in the treble.",
    ..Design::of(Rule::Bank(AudletRule::bank))
};

const TRIM_DB: f32 = OFFSET_DB as f32 - DEFAULT_OFFSET_DB;

/// Held powers fade no further than this (-220 dB), so that no product is a denormal.
const LEAST_POWER: f32 = 1e-22;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Block([f32; LANES]);

struct AudletRule {
    weights: [f32; 2 * REACH + 1],
    decays: Vec<f32>,
    curve: RowFactors,
    /// The offset and its curve, for each row.
    factors: Vec<f32>,
    /// One block of all the maskers that reach a group, on the group's time grid.
    maskers: Vec<Block>,
}

impl AudletRule {
    /// `None` if the rate is too low for a bank.
    fn bank(slicing: Slicing, planner: &mut FftPlanner<f32>) -> Option<Bank> {
        let design = Audlet { decimation: slicing.decimation(), ..Audlet::default() };
        let bank = design.bank(slicing.rate_hz, slicing.length).ok()?;
        let layout = Layout::new(slicing, &bank, planner);
        let (filters, rows) = (bank.filters().iter(), layout.rows.len());
        let mut curve = RowFactors::new(rows);
        curve.set_rows(filters.clone().map(|filter| (filter.centre_hz(), 1.0)));
        let rule = Self {
            weights: spreading().map(|weight| weight as f32),
            decays: filters.map(|f| decay(f.decimation() / slicing.rate_hz) as f32).collect(),
            curve,
            factors: vec![0.0; rows],
            maskers: vec![Block::default(); rows + 2 * REACH],
        };
        Some(Bank { layout, rule: Box::new(rule) })
    }

    #[inline(always)]
    fn spread_group<S: Simd>(
        &mut self,
        simd: S,
        (layout, rows): (&Layout, Range<usize>),
        (trace, weights): (&Trace, [f32; 2 * REACH + 1]),
        threshold: &mut [f32],
    ) {
        let grid = &layout.rows[rows.start];
        let reached = rows.start.saturating_sub(REACH)..layout.rows.len().min(rows.end + REACH);
        for first in grid.blocks() {
            // The blocks before the first row and after the last stay zero.
            for number in reached.clone() {
                let held = trace.nearest(simd, (&layout.rows[number], number), grid.octaves, first);
                held.store_array(&mut self.maskers[number + REACH].0);
            }
            for number in rows.clone() {
                let mut sums = [f32x16::splat(simd, 0.0); 3];
                let maskers = &self.maskers[number..][..weights.len()];
                for tap in 0..weights.len() {
                    let held = f32x16::load_array_ref(simd, &maskers[tap].0);
                    sums[tap % 3] = held.mul_add(weights[tap], sums[tap % 3]);
                }
                let row = &layout.rows[number];
                let forward = trace.block(simd, row, number, first as isize - 1);
                let masking = (sums[0] + sums[1] + sums[2]).max(forward * self.decays[number]);
                (masking * self.factors[number])
                    .store_slice(&mut threshold[row.place_of(first)..][..LANES]);
            }
        }
    }
}

impl BankRule for AudletRule {
    fn cost_percent(&self) -> usize {
        60
    }

    fn set(&mut self, controls: &FilterControls) {
        let offset = power_ratio(controls.offset_db + TRIM_DB);
        let curve = self.curve.with_curve(controls.curve_db);
        self.factors.iter_mut().zip(curve).for_each(|(factor, curve)| *factor = offset * curve);
    }

    fn trace(&mut self, layout: &Layout, power: &[f32], carried: &mut [f32], trace: &mut Trace) {
        vectorised!(|simd| {
            for (number, (&decay, carried)) in self.decays.iter().zip(carried).enumerate() {
                trace.hold(
                    simd,
                    (layout, number),
                    power,
                    (decay, carried),
                    #[inline(always)]
                    |_, power| power.max(LEAST_POWER),
                );
            }
        });
    }

    fn spread(
        &mut self,
        layout: &Layout,
        rows: Range<usize>,
        trace: &Trace,
        own: bool,
        threshold: &mut [f32],
    ) {
        let mut weights = self.weights;
        if own {
            // No coefficient masks itself.
            weights[REACH] = 0.0;
        }
        vectorised!(|simd| self.spread_group(simd, (layout, rows), (trace, weights), threshold));
    }
}
