//! The spreader's three matrix products, for `C` channels that share each load of a weight.

use std::ops::Range;

use fearless_simd::{Simd, f32x4, f32x8, f32x16, mask32x16, prelude::*};

use super::panels::{LANES, Lanes, MAX_PANELS, Panel};
use crate::simd::{shuffle, shuffle_fours};

/// Columns a [`Strip`].
pub(super) const STRIP: usize = LANES / 2;
/// The order of a [`Strip`]'s rows, which the sums of [`multiply`] undo.
pub(super) const STRIP_ROWS: [usize; LANES] = [0, 2, 4, 6, 1, 3, 5, 7];

/// An eight-by-eight piece of a matrix, by columns.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Block(pub [Lanes; LANES]);

/// Half as many columns: the unit in which nodes out of reach are left out. It is stored by rows,
/// so that one load of four inputs serves them all.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Strip(pub [[f32; 2 * LANES]; 2]);

/// Four vectors that each hold two columns of a [`Block`], or what they are multiplied by.
type Pairs<S> = [f32x16<S>; LANES / 2];

impl Block {
    pub const IDENTITY: Self = {
        let (mut columns, mut lane) = ([[0.0; LANES]; LANES], 0);
        while lane < LANES {
            (columns[lane][lane], lane) = (1.0, lane + 1);
        }
        Self(columns)
    };

    #[inline(always)]
    fn pairs<S: Simd>(&self, simd: S) -> Pairs<S> {
        let mut pairs = [f32x16::splat(simd, 0.0); _];
        for (pair, columns) in pairs.iter_mut().zip(self.0.as_flattened().as_chunks().0) {
            *pair = f32x16::load_array_ref(simd, columns);
        }
        pairs
    }
}

/// A value for each node of one channel.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Nodes(pub [Lanes; MAX_PANELS]);

/// Gives each of `panels` the powers at its nodes that stand in for those at its bins. These come
/// in whole `groups`, and the `last` group is the rest, filled up with zeros.
#[inline(always)]
pub(super) fn gather<S: Simd, const C: usize>(
    simd: S,
    (panels, weights): (&[Panel], &[Block]),
    (groups, last): ([&[Lanes]; C], &[Lanes; C]),
    mut nodes: [&mut [Lanes]; C],
) {
    let whole = groups[0].len();
    let (groups, (weights, last_weights)) = (cut(groups, 0..whole), weights.split_at(whole));
    for nodes in &mut nodes {
        *nodes = &mut std::mem::take(nodes)[..panels.len()];
    }
    for (index, panel) in panels.iter().enumerate() {
        let mut sums: [Pairs<S>; C] = [[f32x16::splat(simd, 0.0); _]; C];
        let part = panel.first_group..panel.range().end.min(whole);
        let (weights, groups) = (&weights[part.clone()], cut(groups, part));
        for (weights, (first, second)) in weights.iter().zip(groups[0].iter().zip(groups[C - 1])) {
            for (sums, powers) in sums.iter_mut().zip([first, second]) {
                add_group(simd, sums, weights, powers);
            }
        }
        if panel.range().end > whole {
            for (sums, last) in sums.iter_mut().zip(last) {
                add_group(simd, sums, &last_weights[0], last);
            }
        }
        for (nodes, sums) in nodes.iter_mut().zip(sums) {
            let (even, odd) = add_fours(sums).split();
            let low = shuffle(even, odd, [0, 8, 1, 9, 2, 10, 3, 11]);
            (low + shuffle(even, odd, [4, 12, 5, 13, 6, 14, 7, 15])).store_array(&mut nodes[index]);
        }
    }
}

#[inline(always)]
fn add_group<S: Simd>(simd: S, sums: &mut Pairs<S>, weights: &Block, powers: &Lanes) {
    let powers = f32x8::load_array_ref(simd, powers);
    for (sum, weights) in sums.iter_mut().zip(weights.pairs(simd)) {
        *sum = weights.mul_add(powers.combine(powers), *sum);
    }
}

/// Gives the bins of `panels` their values from those at the `nodes`.
#[inline(always)]
pub(super) fn scatter<S: Simd, const C: usize>(
    simd: S,
    (panels, weights): (&[Panel], &[Block]),
    nodes: [&[Lanes]; C],
    mut bins: [&mut [Lanes]; C],
) {
    let (nodes, first_half) = (cut(nodes, 0..panels.len()), mask32x16::from_bitmask(simd, 0xff));
    for bins in &mut bins {
        *bins = &mut std::mem::take(bins)[..weights.len()];
    }
    for (index, panel) in panels.iter().enumerate() {
        let mut values: [Pairs<S>; C] = [[f32x16::splat(simd, 0.0); _]; C];
        for (values, nodes) in values.iter_mut().zip(nodes) {
            for (value, &[even, odd]) in values.iter_mut().zip(nodes[index].as_chunks().0) {
                *value = first_half.select(f32x16::splat(simd, even), f32x16::splat(simd, odd));
            }
        }
        let (weights, mut bins) =
            (&weights[panel.range()], bins.each_mut().map(|bins| &mut bins[panel.range()]));
        for (group, weights) in weights.iter().enumerate() {
            let [a, b, c, d] = weights.pairs(simd);
            for (bins, [p, q, r, s]) in bins.iter_mut().zip(values) {
                let (even, odd) = d.mul_add(s, c.mul_add(r, b.mul_add(q, a * p))).split();
                (even + odd).store_array(&mut bins[group]);
            }
        }
    }
}

/// [`multiply`] for each of the `runs` in turn, into `sums`.
#[inline(always)]
pub(super) fn multiply_all<S: Simd, const C: usize>(
    simd: S,
    mut strips: &[Strip],
    runs: &[Range<usize>],
    inputs: [&[Lanes]; C],
    mut sums: [&mut [Lanes]; C],
) {
    for sums in &mut sums {
        *sums = &mut std::mem::take(sums)[..runs.len()];
    }
    for (index, runs) in runs.iter().enumerate() {
        let totals = multiply(simd, &mut strips, inputs, runs.clone());
        for (sums, totals) in sums.iter_mut().zip(totals) {
            totals.store_array(&mut sums[index]);
        }
    }
}

/// Takes one strip off the front of `strips` for each of `runs` of the `inputs`, and gives the sum
/// of their products for each channel. `C` is 1 or 2.
#[inline(always)]
pub(super) fn multiply<S: Simd, const C: usize>(
    simd: S,
    strips: &mut &[Strip],
    inputs: [&[Lanes]; C],
    runs: Range<usize>,
) -> [f32x8<S>; 2] {
    let mut columns: [&[[f32; STRIP]]; C] = [&[]; C];
    for (columns, input) in columns.iter_mut().zip(inputs) {
        *columns = &input.as_flattened().as_chunks().0[runs.clone()];
    }
    let (taken, rest) = strips.split_at(columns[0].len());
    *strips = rest;
    let mut sums = [f32x16::splat(simd, 0.0); 4];
    for (Strip(halves), columns) in taken.iter().zip(columns[0].iter().zip(columns[C - 1])) {
        for (sums, columns) in
            sums.as_chunks_mut::<2>().0[..C].iter_mut().zip([columns.0, columns.1])
        {
            let input = f32x16::block_splat(f32x4::load_array_ref(simd, columns));
            for (sum, weights) in sums.iter_mut().zip(halves) {
                *sum = f32x16::load_array_ref(simd, weights).mul_add(input, *sum);
            }
        }
    }
    let (low, high) = add_fours(sums).split();
    [
        shuffle(low, high, [0, 1, 4, 5, 8, 9, 12, 13]),
        shuffle(low, high, [2, 3, 6, 7, 10, 11, 14, 15]),
    ]
}

/// The same `part` of every channel, which spares the loops their bounds checks.
#[inline(always)]
fn cut<const C: usize>(mut channels: [&[Lanes]; C], part: Range<usize>) -> [&[Lanes]; C] {
    for channel in &mut channels {
        *channel = &channel[part.clone()];
    }
    channels
}

/// In every four lanes, the sum of those of the first vector, of the second, and so on.
#[inline(always)]
fn add_fours<S: Simd>([a, b, c, d]: [f32x16<S>; 4]) -> f32x16<S> {
    add_pairs(add_pairs(a, b), add_pairs(c, d))
}

#[inline(always)]
fn add_pairs<S: Simd>(a: f32x16<S>, b: f32x16<S>) -> f32x16<S> {
    shuffle_fours(a, b, [0, 2, 4, 6]) + shuffle_fours(a, b, [1, 3, 5, 7])
}
