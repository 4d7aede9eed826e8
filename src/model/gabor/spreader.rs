//! Spreads powers along the Bark scale, in a fraction of the direct sum's time.
//!
//! For every bin k this gives the sum over all j of P_j 10^(B(z_k - z_j)/10) (Balazs et al. 2010,
//! eq. 6 and step 3). The paper convolves on a grid of 1024 points by FFT, which in single
//! precision would bury quiet regions in rounding noise. Here every term keeps its relative
//! accuracy: powers are gathered onto the nodes of [`panels`], spread from node to node, and
//! scattered back to the bins.

use std::ops::Range;

use fearless_simd::{Simd, f32x4, f32x8, f32x16, prelude::*};

use super::panels::{self, LANES, Lanes, MAX_SHARP_GROUPS, Panel, Weights};
use crate::decibels::POWER_OCTAVES_PER_DB;
use crate::hearing::{Spreading, bark};
use crate::model::Grid;
use crate::simd::{Aligned, add_pairs, exp2, shuffle, vectorised};

/// Maskers attenuated by more than this are left out. The window's own leakage is far stronger.
const REACH_DB: f32 = 100.0;

const STRIP: usize = LANES / 2;

/// An eight-by-eight piece of a matrix, by columns.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Block([Lanes; LANES]);

/// Half as many columns: the unit in which nodes out of reach are left out. It is stored by rows,
/// so that one load of four inputs serves them all. Their order, 0, 4, 1, 5, 2, 6, 3, 7, is the one
/// that adding neighbours undoes.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Strip([[f32; 2 * LANES]; 2]);

/// Spreads one or two channels at once. Only [`new`](Self::new) allocates.
pub(crate) struct Spreader {
    rows: usize,
    /// The bins' places, continued to a whole number of groups.
    bark: Vec<Lanes>,
    shape: Option<Spreading>,
    panels: Vec<Panel>,
    /// For each panel that has been prepared, the strips of nodes within reach of it.
    sources: Vec<Range<usize>>,
    /// For each group, the weight of each of its panel's nodes at its bins.
    weights: Vec<Block>,
    /// The spreading function from node to node, and from bin to bin within a sharp panel, in the
    /// order in which [`run`](Self::run) needs them.
    strips: Vec<Strip>,
    input: [Aligned<f32>; 2],
    nodes: [Aligned<f32>; 2],
    output: [Aligned<f32>; 2],
}

impl Spreader {
    /// For up to `max_rows` bins and slopes up to 60 dB/Bark.
    pub fn new(max_rows: usize) -> Self {
        let groups = max_rows.div_ceil(LANES);
        let panels = groups.min(panels::MAX_PANELS);
        let lanes = |count| Aligned::new(count * LANES);
        Self {
            rows: 0,
            bark: vec![[0.0; LANES]; groups],
            shape: None,
            panels: Vec::with_capacity(panels),
            sources: Vec::with_capacity(panels),
            // Filled, so that the audio thread meets no page that was never touched.
            strips: vec![Strip::default(); 2 * (panels * panels + groups * MAX_SHARP_GROUPS)],
            weights: vec![Block::default(); groups],
            input: [lanes(groups), lanes(groups)],
            nodes: [lanes(panels), lanes(panels)],
            output: [lanes(groups), lanes(groups)],
        }
    }

    pub fn set_grid(&mut self, grid: &Grid) {
        self.rows = grid.rows;
        self.bark.resize(grid.rows.div_ceil(LANES), [0.0; LANES]);
        for (row, place) in self.bark.as_flattened_mut().iter_mut().enumerate() {
            *place = bark(row as f64 * grid.bin_hz) as f32;
        }
        self.input.iter_mut().for_each(|input| input.fill(0.0));
        self.shape = None;
    }

    /// Does one of `shares` equal shares of what is left of working out the weights for `shape`.
    /// [`run`](Self::run) needs all of them.
    pub fn prepare(&mut self, shape: Spreading, shares: usize) {
        if self.shape.replace(shape) != Some(shape) {
            self.panels.clear();
            self.panels.extend(panels::split(&self.bark, shape));
            self.strips.clear();
            self.sources.clear();
        }
        let (done, all) = (self.sources.len(), self.panels.len());
        if done < all {
            let targets = done..done + (all - done).div_ceil(shares);
            vectorised!(|simd| self.fill_weights(simd, shape, targets));
        }
    }

    /// Where the powers of channel 0 or 1 go.
    pub fn input(&mut self, channel: usize) -> &mut [f32] {
        &mut self.input[channel][..self.rows]
    }

    pub fn output(&self, channel: usize) -> &[f32] {
        &self.output[channel][..self.rows]
    }

    pub fn run(&mut self, channels: usize) {
        match channels {
            1 => vectorised!(|simd| self.spread::<_, 1>(simd)),
            _ => vectorised!(|simd| self.spread::<_, 2>(simd)),
        }
    }

    #[inline(always)]
    fn fill_weights<S: Simd>(&mut self, simd: S, shape: Spreading, targets: Range<usize>) {
        let kernel = Kernel::new(shape);
        // Each asymptote starts from the lift, so beyond these the function is out of reach.
        let reach_db = REACH_DB + shape.hyperbola().lift_db as f32;
        let reach_up_bark = reach_db / shape.upper_db_per_bark;
        let reach_down_bark = reach_db / shape.lower_db_per_bark;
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
                continue;
            }
            let (own, weights) = (&self.bark[panel.range()], Weights::new(simd, panel, shape));
            for (group, block) in own.iter().zip(&mut self.weights[panel.range()]) {
                *block = Block(weights.at(simd, group));
                for source in own.as_flattened().as_chunks().0.iter().filter(|_| panel.sharp) {
                    self.strips.push(kernel.strip(simd, group, source));
                }
            }
        }
    }

    #[inline(always)]
    fn spread<S: Simd, const C: usize>(&mut self, simd: S) {
        for (input, nodes) in self.input.iter().zip(&mut self.nodes).take(C) {
            for (panel, nodes) in self.panels.iter().zip(nodes.as_chunks_mut().0) {
                match &input.as_chunks().0[panel.range()] {
                    [bins] => *nodes = *bins,
                    groups => gather(simd, groups, &self.weights[panel.range()]).store_array(nodes),
                }
            }
        }
        let mut strips = self.strips.as_slice();
        for (panel, sources) in self.panels.iter().zip(&self.sources) {
            let at_nodes: [Lanes; C] =
                multiply(simd, &mut strips, runs(&self.nodes, sources.clone()));
            for (output, at_nodes) in self.output.iter_mut().zip(&at_nodes) {
                match &mut output.as_chunks_mut().0[panel.range()] {
                    [bins] => *bins = *at_nodes,
                    groups => scatter(simd, at_nodes, &self.weights[panel.range()], groups),
                }
            }
            for group in panel.range().filter(|_| panel.sharp) {
                let own = runs(&self.input, 2 * panel.range().start..2 * panel.range().end);
                let within: [Lanes; C] = multiply(simd, &mut strips, own);
                for (output, within) in self.output.iter_mut().zip(&within) {
                    let bins = &mut output.as_chunks_mut::<LANES>().0[group];
                    bins.iter_mut().zip(within).for_each(|(sum, within)| *sum += within);
                }
            }
        }
    }
}

/// The powers at a panel's nodes that stand in for those at its bins.
#[inline(always)]
fn gather<S: Simd>(simd: S, groups: &[Lanes], weights: &[Block]) -> f32x8<S> {
    let mut sums = [f32x8::splat(simd, 0.0); LANES];
    for (group, Block(weights)) in groups.iter().zip(weights) {
        let powers = f32x8::load_array_ref(simd, group);
        for (sum, weights) in sums.iter_mut().zip(weights) {
            *sum = f32x8::load_array_ref(simd, weights).mul_add(powers, *sum);
        }
    }
    // Adds up the lanes of all eight sums at once.
    let [a, b, c, d, e, f, g, h] = sums;
    let low = add_pairs(add_pairs(a, b), add_pairs(c, d));
    let high = add_pairs(add_pairs(e, f), add_pairs(g, h));
    shuffle(low, high, [0, 1, 2, 3, 12, 13, 14, 15])
        + shuffle(low, high, [4, 5, 6, 7, 8, 9, 10, 11])
}

/// The values at a panel's bins, from those at its nodes.
#[inline(always)]
fn scatter<S: Simd>(simd: S, nodes: &Lanes, weights: &[Block], groups: &mut [Lanes]) {
    for (group, Block(weights)) in groups.iter_mut().zip(weights) {
        let mut sums = [f32x8::splat(simd, 0.0); 2];
        for (node, weights) in weights.iter().enumerate() {
            sums[node % 2] =
                f32x8::load_array_ref(simd, weights).mul_add(nodes[node], sums[node % 2]);
        }
        (sums[0] + sums[1]).store_array(group);
    }
}

#[inline(always)]
fn runs<const C: usize>(of: &[Aligned<f32>; 2], range: Range<usize>) -> [&[[f32; STRIP]]; C] {
    std::array::from_fn(|channel| &of[channel].as_chunks().0[range.clone()])
}

/// Takes one strip off the front of `strips` for each run of `inputs`, and gives the sum of their
/// products. The `C` channels share each load of a weight.
#[inline(always)]
fn multiply<S: Simd, const C: usize>(
    simd: S,
    strips: &mut &[Strip],
    inputs: [&[[f32; STRIP]]; C],
) -> [Lanes; C] {
    let (taken, rest) = strips.split_at(inputs[0].len());
    *strips = rest;
    let mut sums = [[f32x16::splat(simd, 0.0); 2]; C];
    for (strip, Strip(halves)) in taken.iter().enumerate() {
        for (sums, input) in sums.iter_mut().zip(inputs) {
            let input = f32x16::block_splat(f32x4::load_array_ref(simd, &input[strip]));
            for (sum, weights) in sums.iter_mut().zip(halves) {
                *sum = f32x16::load_array_ref(simd, weights).mul_add(input, *sum);
            }
        }
    }
    let mut totals = [[0.0; LANES]; C];
    for (total, [first, second]) in totals.iter_mut().zip(sums) {
        let ((a, b), (c, d)) = (first.split(), second.split());
        add_pairs(add_pairs(a, b), add_pairs(c, d)).store_array(total);
    }
    totals
}

/// [`Spreading::gain_db`] as a power ratio, for eight places at once.
struct Kernel {
    tilt: f32,
    steepness: f32,
    damping: f32,
    shift_bark: f32,
    lift: f32,
}

impl Kernel {
    fn new(shape: Spreading) -> Self {
        let octaves = |db: f64| (db * POWER_OCTAVES_PER_DB) as f32;
        let shape = shape.hyperbola();
        Self {
            tilt: octaves(shape.tilt),
            steepness: octaves(shape.steepness),
            damping: shape.damping as f32,
            shift_bark: shape.shift_bark as f32,
            lift: octaves(shape.lift_db),
        }
    }

    #[inline(always)]
    fn strip<S: Simd>(&self, simd: S, targets_bark: &Lanes, sources_bark: &[f32; STRIP]) -> Strip {
        // -150 dB: smaller weights would only make denormal products.
        const FLOOR: f32 = -50.0;
        let mut strip = Strip::default();
        let sources = f32x8::block_splat(f32x4::load_array_ref(simd, sources_bark));
        for (row, rows) in strip.0.as_flattened_mut().as_chunks_mut().0.iter_mut().enumerate() {
            let [low, high] = [row, row + STRIP].map(|row| targets_bark[row]);
            let targets = f32x4::splat(simd, low).combine(f32x4::splat(simd, high));
            let x = targets - sources + self.shift_bark;
            let gain =
                x * self.tilt - x.mul_add(x, self.damping).sqrt() * self.steepness + self.lift;
            gain.simd_lt(FLOOR).select(f32x8::splat(simd, 0.0), exp2(gain)).store_array(rows);
        }
        strip
    }
}
