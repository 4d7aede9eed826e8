//! Spreads powers along the Bark scale, in a fraction of the direct sum's time.
//!
//! For every bin k this gives the sum over all j of P_j 10^(B(z_k - z_j)/10) (Balazs et al. 2010,
//! eq. 6 and step 3). The paper convolves on a grid of 1024 points by FFT, which in single
//! precision would bury quiet regions in rounding noise. Here the error follows the local
//! level: powers are gathered onto the nodes of [`panels`], spread from node to node, and
//! scattered back to the bins.

use std::ops::Range;

use fearless_simd::{Simd, f32x8, prelude::*};

use super::kernel::Kernel;
use super::panels::{self, LANES, Lanes, MAX_SHARP_GROUPS, Panel, Weights};
use super::products::{Block, Nodes, STRIP, Strip, gather, multiply, multiply_all, scatter};
use crate::hearing::{Spreading, bark};
use crate::model::Grid;
use crate::simd::{Aligned, vectorised};

/// Maskers attenuated by more than this are left out. The window's own leakage is far stronger.
const REACH_DB: f32 = 90.0;

/// Spreads one or two channels at once. Only [`new`](Self::new) allocates.
pub(crate) struct Spreader {
    rows: usize,
    /// The bins' places, continued to a whole number of groups.
    bark: Vec<Lanes>,
    shape: Option<Spreading>,
    panels: Vec<Panel>,
    /// The first panels, whose nodes are the bins of one whole group, and need no weights.
    plain: usize,
    /// The strips that lead to those.
    plain_strips: usize,
    /// For each panel that has been prepared, the strips of nodes within reach of it.
    sources: Vec<Range<usize>>,
    /// For each group, the weight of each of its panel's nodes at its bins.
    weights: Vec<Block>,
    /// The spreading function from node to node, in the order in which [`run`](Self::run) needs it.
    strips: Vec<Strip>,
    /// The same from bin to bin within the sharp panels.
    sharp_strips: Vec<Strip>,
    /// For each channel: its incomplete last group, the gathered powers, their sums, and the result.
    last: [Lanes; 2],
    nodes: [Nodes; 2],
    at_nodes: [Nodes; 2],
    output: [Aligned<f32>; 2],
}

impl Spreader {
    /// For up to `max_rows` bins and slopes up to 60 dB/Bark.
    pub fn new(max_rows: usize) -> Self {
        let groups = max_rows.div_ceil(LANES);
        let panels = groups.min(panels::MAX_PANELS);
        Self {
            rows: 0,
            bark: vec![[0.0; LANES]; groups],
            shape: None,
            panels: Vec::with_capacity(panels),
            plain: 0,
            plain_strips: 0,
            sources: Vec::with_capacity(panels),
            // Filled, so that the audio thread meets no page that was never touched.
            strips: vec![Strip::default(); 2 * panels * panels],
            sharp_strips: vec![Strip::default(); 2 * groups * MAX_SHARP_GROUPS],
            last: [[0.0; LANES]; 2],
            weights: vec![Block::default(); groups],
            nodes: [Nodes([[0.0; LANES]; _]); 2],
            at_nodes: [Nodes([[0.0; LANES]; _]); 2],
            output: [(); 2].map(|()| Aligned::new(groups * LANES)),
        }
    }

    pub fn set_grid(&mut self, grid: &Grid) {
        self.rows = grid.rows;
        self.bark.resize(grid.rows.div_ceil(LANES), [0.0; LANES]);
        for (row, place) in self.bark.as_flattened_mut().iter_mut().enumerate() {
            *place = bark(row as f64 * grid.bin_hz) as f32;
        }
        (self.shape, self.last) = (None, [[0.0; LANES]; 2]);
    }

    /// Does one of `shares` equal shares of what is left of working out the weights for `shape`.
    /// [`run`](Self::run) needs all of them.
    pub fn prepare(&mut self, shape: Spreading, shares: usize) {
        if self.shape.replace(shape) != Some(shape) {
            self.panels.clear();
            self.panels.extend(panels::split(&self.bark, shape));
            let single = self.panels.iter().take_while(|panel| panel.groups == 1).count();
            self.plain = single.min(self.rows / LANES);
            self.strips.clear();
            self.sharp_strips.clear();
            self.sources.clear();
        }
        let (done, all) = (self.sources.len(), self.panels.len());
        if done < all {
            let targets = done..done + (all - done).div_ceil(shares);
            vectorised!(|simd| self.fill_weights(simd, shape, targets));
            self.plain_strips = self.sources.iter().take(self.plain).map(Range::len).sum();
        }
    }

    /// Spreads one or two channels' `powers`, each with a value for every row.
    pub fn run(&mut self, powers: &[&[f32]]) {
        match *powers {
            [first] => vectorised!(|simd| self.spread(simd, [first])),
            [first, second, ..] => vectorised!(|simd| self.spread(simd, [first, second])),
            [] => (),
        }
    }

    pub fn output(&self, channel: usize) -> &[f32] {
        &self.output[channel][..self.rows]
    }

    #[inline(always)]
    fn fill_weights<S: Simd>(&mut self, simd: S, shape: Spreading, targets: Range<usize>) {
        let kernel = Kernel::new(shape);
        // The asymptotes meet at the lift, a shift before the peak. Beyond these places they, and so
        // the function, are out of reach.
        let [lift_db, shift_bark] =
            [shape.hyperbola().lift_db, shape.hyperbola().shift_bark].map(|x| x as f32);
        let reach_up_bark = (REACH_DB + lift_db) / shape.upper_db_per_bark - shift_bark;
        let reach_down_bark = (REACH_DB + lift_db) / shape.lower_db_per_bark + shift_bark;
        for target in targets {
            let panel = &self.panels[target];
            let [low, .., high] = panel.nodes_bark;
            let nodes_bark = |strip: usize| -> &[f32; STRIP] {
                &self.panels[strip / 2].nodes_bark.as_chunks().0[strip % 2]
            };
            let (mut first, mut end) = (2 * target, 2 * target + 2);
            while first > 0 && nodes_bark(first - 1)[STRIP - 1] >= low - reach_up_bark {
                first -= 1;
            }
            while end < 2 * self.panels.len() && nodes_bark(end)[0] <= high + reach_down_bark {
                end += 1;
            }
            self.sources.push(first..end);
            for source in first..end {
                self.strips.push(match panel.sharp && source / 2 == target {
                    true => Strip::default(),
                    false => kernel.strip(simd, &panel.nodes_bark, nodes_bark(source)),
                });
            }
            if panel.groups == 1 {
                self.weights[panel.first_group] = Block::IDENTITY;
                continue;
            }
            let (own, weights) = (&self.bark[panel.range()], Weights::new(simd, panel, shape));
            for (group, block) in own.iter().zip(&mut self.weights[panel.range()]) {
                *block = Block(weights.at(simd, group));
                for source in own.as_flattened().as_chunks().0.iter().filter(|_| panel.sharp) {
                    self.sharp_strips.push(kernel.strip(simd, group, source));
                }
            }
        }
    }

    #[inline(always)]
    fn spread<S: Simd, const C: usize>(&mut self, simd: S, powers: [&[f32]; C]) {
        let Self { plain, last, nodes, at_nodes, output, .. } = self;
        let (plain, mut groups) = (*plain, [&[][..]; C]);
        for channel in 0..C {
            let (whole, rest) = powers[channel][..self.rows].as_chunks();
            last[channel].iter_mut().zip(rest).for_each(|(last, power)| *last = *power);
            nodes[channel].0[..plain].copy_from_slice(&whole[..plain]);
            groups[channel] = whole;
        }
        let tables = (&self.panels[plain..], &self.weights[..self.bark.len()]);
        // Narrower vectors have too few registers for two channels' sums.
        let together = C == 2 && S::f32s::LEN == 16;
        let gathered = each::<_, _, C>(&mut *nodes, |nodes| &mut nodes.0[plain..]);
        if together {
            gather(simd, tables, (groups, &each(&*last, |last| *last)), gathered);
        } else {
            for ((groups, last), gathered) in groups.into_iter().zip(&*last).zip(gathered) {
                gather(simd, tables, ([groups], std::array::from_ref(last)), [gathered]);
            }
        }

        let (nodes, (low, high)) =
            (each(&*nodes, |nodes| &nodes.0[..]), self.sources.split_at(plain));
        let mut output = each::<_, _, C>(output, |output| output.as_chunks_mut().0);
        // The plain panels come last, so that the weights are still in the cache for scattering.
        let (low_strips, high_strips) = self.strips.split_at(self.plain_strips);
        multiply_all::<_, C>(
            simd,
            high_strips,
            high,
            nodes,
            each(&mut *at_nodes, |sums| &mut sums.0[..]),
        );
        let at_nodes = each::<_, _, C>(&*at_nodes, |sums| &sums.0[..]);
        if together {
            scatter(simd, tables, at_nodes, each(&mut output, |bins| &mut **bins));
        } else {
            for (at_nodes, output) in at_nodes.into_iter().zip(&mut output) {
                scatter(simd, tables, [at_nodes], [output]);
            }
        }
        multiply_all(simd, low_strips, low, nodes, output);
        if !self.sharp_strips.is_empty() {
            self.add_sharp(simd, groups);
        }
    }

    /// Adds what the bins of each sharp panel give each other.
    #[inline(always)]
    fn add_sharp<S: Simd, const C: usize>(&mut self, simd: S, groups: [&[Lanes]; C]) {
        let (mut strips, mut own) = (&self.sharp_strips[..], [[[0.0; LANES]; MAX_SHARP_GROUPS]; C]);
        for panel in self.panels.iter().filter(|panel| panel.sharp) {
            for ((own, groups), last) in own.iter_mut().zip(groups).zip(&self.last) {
                for (own, group) in own.iter_mut().zip(panel.range()) {
                    *own = *groups.get(group).unwrap_or(last);
                }
            }
            for group in panel.range() {
                let within = multiply::<_, C>(
                    simd,
                    &mut strips,
                    each(&own, |own| &own[..]),
                    0..2 * panel.groups,
                );
                for (output, within) in self.output[..C].iter_mut().zip(within) {
                    let sums = &mut output.as_chunks_mut().0[group];
                    (f32x8::load_array_ref(simd, sums) + within).store_array(sums);
                }
            }
        }
    }
}

/// A `part` of each of the first `C` channels.
#[inline(always)]
fn each<T, U: Default, const C: usize>(
    channels: impl IntoIterator<Item = T>,
    part: impl Fn(T) -> U,
) -> [U; C] {
    let mut parts = std::array::from_fn(|_| U::default());
    for (place, channel) in parts.iter_mut().zip(channels) {
        *place = part(channel);
    }
    parts
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decibels::power_ratio;
    use crate::simd::at_each_width;

    #[test]
    fn both_channels_get_the_direct_sum_at_each_width() {
        let mut random = fastrand::Rng::with_seed(5);
        // Last groups that are whole, partial and a panel of their own; smooth and sharp peaks.
        for (length, rate_hz) in [(704, 44_100.0), (768, 48_000.0), (64, 8000.0), (8, 1000.0)] {
            for damping in [0.3, 0.01] {
                let (grid, shape) =
                    (Grid::new((length, 1), rate_hz), Spreading { damping, ..Spreading::PAPER });
                let powers = [(); 2].map(|()| {
                    (0..grid.rows).map(|_| power_ratio(-30.0 * random.f32())).collect::<Vec<_>>()
                });
                let barks: Vec<f64> = grid.centres_hz().map(bark).collect();
                let direct = |powers: &[f32], target: f64| -> f64 {
                    let term =
                        |(&power, z)| f64::from(power) * power_ratio(shape.gain_db(target - z));
                    powers.iter().zip(&barks).map(term).sum()
                };
                let mut spreader = Spreader::new(grid.rows);
                spreader.set_grid(&grid);
                spreader.prepare(shape, 1);
                at_each_width!(|simd| {
                    spreader.output.iter_mut().for_each(|output| output.fill(0.0));
                    spreader.spread(simd, [&powers[0], &powers[1]]);
                    for (channel, powers) in powers.iter().enumerate() {
                        for (&sum, &target) in spreader.output(channel).iter().zip(&barks) {
                            let error = f64::from(sum) / direct(powers, target) - 1.0;
                            assert!(error.abs() < 0.01, "{error} at {target} Bark of {grid:?}");
                        }
                    }
                });
            }
        }
    }

    /// Unequal slopes with much damping put the peak far from where the asymptotes meet.
    #[test]
    fn a_lone_masker_reaches_as_far_as_promised_with_unequal_slopes() {
        let grid = Grid::new((768, 96), 48_000.0);
        let (barks, mut spreader) =
            (grid.centres_hz().map(bark).collect::<Vec<_>>(), Spreader::new(grid.rows));
        spreader.set_grid(&grid);
        for (lower_db_per_bark, upper_db_per_bark) in [(6.0, 60.0), (60.0, 6.0)] {
            for damping in [0.0, 0.3, 2.0] {
                let shape = Spreading { lower_db_per_bark, upper_db_per_bark, damping };
                spreader.prepare(shape, 1);
                for masker in (0..grid.rows).step_by(5) {
                    let powers: Vec<f32> =
                        (0..grid.rows).map(|row| f32::from(row == masker)).collect();
                    spreader.run(&[&powers]);
                    for (&sum, target) in spreader.output(0).iter().zip(&barks) {
                        let direct = power_ratio(shape.gain_db(target - barks[masker]));
                        let limit = 0.05 * direct + power_ratio(10.0 - f64::from(REACH_DB));
                        assert!(
                            (f64::from(sum) - direct).abs() < limit,
                            "{sum} for {direct}, {shape:?}"
                        );
                    }
                }
            }
        }
    }
}
