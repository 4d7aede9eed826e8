//! The rule of [`mask`](super::mask) on the slices of a stream.

use std::ops::Range;

use fearless_simd::{Simd, f32x16, prelude::*};
use rustfft::FftPlanner;

use super::{MASKER_DB, OFFSET_DB, REACH_DOWN, REACH_MS, REACH_UP, SCALES_AN_ERB};
use crate::decibels::{POWER_OCTAVES_PER_DB, power_ratio};
use crate::hearing::{KERNEL_DELAYS_MS, masking_kernel_db, threshold_in_quiet_db_spl};
use crate::model::bank::{Bank, BankRule, LANES, Layout, Slicing, Trace};
use crate::model::curve::RowFactors;
use crate::model::design::{Design, Rule};
use crate::model::{DEFAULT_OFFSET_DB, FilterControls};
use crate::simd::{exp2, vectorised};
use crate::transform::Wavelets;

pub(crate) const DESIGN: Design = Design {
    purpose: "Measured masking in time and frequency: for what loud events hide.",
    uses_calibration: true,
    ..Design::of(Rule::Bank(WaveletRule::bank))
};

const TRIM_DB: f32 = OFFSET_DB as f32 - DEFAULT_OFFSET_DB;

/// Down to 273.8 Hz. Lower wavelets ring for longer than a slice can hold.
const SCALES: usize = 72;
/// Targets are taken an octave at a time, so that their amounts stay in registers.
const OCTAVE: usize = Wavelets::SCALES_AN_OCTAVE;
/// From this many scales away, the kernel only falls with distance.
const NEAR: usize = SCALES_AN_ERB as usize;
const SEGMENTS: usize = KERNEL_DELAYS_MS.len() - 1;
/// The amount of masking out of the kernel's reach. Within it, none is negative.
const UNREACHED: f32 = -1.0;

/// The kernel at one distance, in octaves of power, as a broken line over the masker's age.
#[derive(Clone, Copy)]
struct Decay {
    start: f32,
    slopes_a_sample: [f32; SEGMENTS],
}

struct WaveletRule {
    /// By distance upward from the masker, from `REACH_DOWN + OCTAVE - 1` scales below it.
    decays: Vec<Decay>,
    /// The ages at which the segments end, in samples.
    knots: [f32; SEGMENTS],
    /// The first whole age beyond the kernel.
    too_old: f32,
    /// The threshold in quiet as a power, with a full-scale sine at 0 dB SPL.
    quiet: Vec<f32>,
    curve: RowFactors,
    /// For each row, the least power of a masker.
    masker_powers: Vec<f32>,
    /// For each row, the threshold where the amount of masking is 0 dB.
    factors: Vec<f32>,
    /// The rows that have a masker in the traced plane, ascending.
    active: Vec<usize>,
}

impl WaveletRule {
    /// `None` if the rate is too low for a bank.
    fn bank(slicing: Slicing, planner: &mut FftPlanner<f32>) -> Option<Bank> {
        let design = Wavelets { scales: SCALES, decimation: slicing.decimation() };
        let bank = design.bank(slicing.rate_hz, slicing.length).ok()?;
        let layout = Layout::new(slicing, &bank, planner);
        let rows = layout.rows.len();
        let quiet = (layout.rows.iter())
            .map(|row| (row.centre_hz, power_ratio(threshold_in_quiet_db_spl(row.centre_hz))));
        let mut curve = RowFactors::new(rows);
        curve.set_rows(quiet.clone());

        let ages = KERNEL_DELAYS_MS.map(|ms| ms * slicing.rate_hz / 1000.0);
        let decay = |index: usize| {
            let distance_erb = (index as f64 - (REACH_DOWN + OCTAVE - 1) as f64) / SCALES_AN_ERB;
            let at = KERNEL_DELAYS_MS
                .map(|ms| masking_kernel_db(distance_erb, ms) * POWER_OCTAVES_PER_DB);
            if at[0] == f64::NEG_INFINITY {
                return Decay { start: UNREACHED, slopes_a_sample: [0.0; SEGMENTS] };
            }
            let slope = |n: usize| ((at[n + 1] - at[n]) / (ages[n + 1] - ages[n])) as f32;
            Decay { start: at[0] as f32, slopes_a_sample: std::array::from_fn(slope) }
        };
        let rule = Self {
            decays: (0..REACH_DOWN + REACH_UP + 2 * OCTAVE - 1).map(decay).collect(),
            knots: std::array::from_fn(|segment| ages[segment + 1] as f32),
            too_old: (REACH_MS * slicing.rate_hz / 1000.0).floor() as f32 + 1.0,
            quiet: quiet.map(|(_, power)| power as f32).collect(),
            curve,
            masker_powers: vec![0.0; rows],
            factors: vec![0.0; rows],
            active: Vec::with_capacity(rows),
        };
        Some(Bank { layout, rule: Box::new(rule) })
    }

    /// Sets the thresholds of up to an octave of rows that have one decimation.
    #[inline(always)]
    fn spread_octave<S: Simd>(
        &self,
        simd: S,
        (layout, rows): (&Layout, Range<usize>),
        trace: &Trace,
        threshold: &mut [f32],
    ) {
        let grid = &layout.rows[rows.start];
        let [lowest, near, above, end] = [
            rows.start.saturating_sub(REACH_UP),
            rows.start.saturating_sub(NEAR - 1),
            rows.end + NEAR - 1,
            rows.end + REACH_DOWN,
        ]
        .map(|row| self.active.partition_point(|&active| active < row));

        for first in grid.blocks() {
            let now = times(simd, layout, grid.octaves, first);
            let mut amounts = [f32x16::splat(simd, UNREACHED); OCTAVE];
            // Outwards in both directions, a masker matters only where it is younger than all that
            // are nearer. Few are.
            for (sources, outwards) in [(near..above, 0), (lowest..near, -1), (above..end, 1)] {
                let mut youngest = f32x16::splat(simd, self.too_old);
                for step in 0..sources.len() {
                    let place =
                        if outwards < 0 { sources.end - 1 - step } else { sources.start + step };
                    let source = self.active[place];
                    let masker =
                        trace.latest(simd, (&layout.rows[source], source), grid.octaves, first);
                    let age = now - masker;
                    if age.simd_lt(youngest).any_true() {
                        self.raise(
                            &mut amounts,
                            rows.start + REACH_DOWN + OCTAVE - 1 - source,
                            age,
                        );
                        if outwards != 0 {
                            youngest = youngest.min(age);
                        }
                    }
                }
            }
            for (number, amount) in rows.clone().zip(amounts) {
                let (low, high) = amount.split();
                let power = exp2(low).combine(exp2(high)) * self.factors[number];
                (amount.simd_gt(UNREACHED / 2.0).select(power, f32x16::splat(simd, 0.0)))
                    .store_slice(&mut threshold[layout.rows[number].place_of(first)..][..LANES]);
            }
        }
    }

    /// Raises an octave of amounts to those of one row's maskers. `decay` is the lowest target's.
    #[inline(always)]
    fn raise<S: Simd>(&self, amounts: &mut [f32x16<S>; OCTAVE], decay: usize, age: f32x16<S>) {
        let decays = &self.decays[decay..][..OCTAVE];
        if age.simd_le(self.knots[0]).all_true() {
            for (amount, decay) in amounts.iter_mut().zip(decays) {
                *amount = amount.max(age.mul_add(decay.slopes_a_sample[0], decay.start));
            }
            return;
        }
        let mut spent = [age.min(self.knots[0]); SEGMENTS];
        for (spent, knots) in spent[1..].iter_mut().zip(self.knots.windows(2)) {
            *spent = age.max(knots[0]).min(knots[1]) - knots[0];
        }
        let reached = age.simd_lt(self.too_old);
        for (amount, decay) in amounts.iter_mut().zip(decays) {
            let mut masking = f32x16::splat(age.simd, decay.start);
            for (spent, slope) in spent.iter().zip(decay.slopes_a_sample) {
                masking = spent.mul_add(slope, masking);
            }
            *amount = reached.select(amount.max(masking), *amount);
        }
    }
}

/// The instants of a block, in samples from one slice's length before the slice. The trace's 0 is
/// then a masker too old to matter.
#[inline(always)]
fn times<S: Simd>(simd: S, layout: &Layout, octaves: u32, first: usize) -> f32x16<S> {
    let start = (layout.slicing.length + (first << octaves)) as f32;
    f32x16::from_fn(simd, |lane| lane as f32).mul_add((1 << octaves) as f32, start)
}

impl BankRule for WaveletRule {
    fn cost_percent(&self) -> usize {
        120
    }

    fn set(&mut self, controls: &FilterControls) {
        let masker = power_ratio(MASKER_DB as f32 - controls.calibration_db_spl);
        let offset = power_ratio(controls.offset_db + TRIM_DB - controls.calibration_db_spl);
        let curve = self.curve.with_curve(controls.curve_db);
        for (row, (quiet, curve)) in self.quiet.iter().zip(curve).enumerate() {
            (self.masker_powers[row], self.factors[row]) = (masker * quiet, offset * curve);
        }
    }

    /// The trace is the time of the latest masker.
    fn trace(&mut self, layout: &Layout, power: &[f32], carried: &mut [f32], trace: &mut Trace) {
        self.active.clear();
        vectorised!(|simd| {
            for (number, (row, carried)) in layout.rows.iter().zip(carried).enumerate() {
                let least = self.masker_powers[number];
                let latest = trace.hold(
                    simd,
                    (layout, number),
                    power,
                    (1.0, &mut *carried),
                    #[inline(always)]
                    |first, power| {
                        let now = times(simd, layout, row.octaves, first);
                        power.simd_ge(least).select(now, f32x16::splat(simd, 0.0))
                    },
                );
                *carried = (*carried - layout.slicing.hop as f32).max(0.0);
                if latest > 0.0 {
                    self.active.push(number);
                }
            }
        });
    }

    fn spread(
        &mut self,
        layout: &Layout,
        rows: Range<usize>,
        trace: &Trace,
        _own: bool,
        threshold: &mut [f32],
    ) {
        vectorised!(|simd| {
            for start in rows.clone().step_by(OCTAVE) {
                let octave = start..rows.end.min(start + OCTAVE);
                self.spread_octave(simd, (layout, octave), trace, threshold);
            }
        });
    }

    /// What is loud enough to be a masker is never removed, whatever the offset.
    fn limit(&self, layout: &Layout, threshold: &mut [f32]) {
        vectorised! {
            for (row, &most) in layout.rows.iter().zip(&self.masker_powers) {
                for power in &mut threshold[row.place.clone()] {
                    *power = if *power < most { *power } else { most };
                }
            }
        }
    }
}
