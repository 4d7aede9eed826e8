//! Spreads powers along the Bark scale, in a fraction of the direct sum's time.
//!
//! For every bin k this gives the sum over all j of P_j 10^(B(z_k - z_j)/10) (Balazs et al. 2010,
//! eq. 6 and step 3). The paper convolves on a grid of 1024 points by FFT, which in single
//! precision would bury quiet regions in rounding noise. Here every term keeps its relative
//! accuracy: powers are gathered onto the nodes of [`panels`], spread from node to node, and
//! scattered back to the bins.

use fearless_simd::{Simd, f32x8, prelude::*};

use super::panels::{self, LANES, Lanes, MAX_SHARP_GROUPS, Panel, Weights};
use crate::decibels::POWER_OCTAVES_PER_DB;
use crate::hearing::{Spreading, bark};
use crate::model::Grid;
use crate::simd::{exp2, vectorised};

/// Maskers attenuated by more than this are left out. The window's own leakage is far stronger.
const REACH_DB: f32 = 110.0;

/// An eight-by-eight piece of a matrix, by columns.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Block([Lanes; LANES]);

impl Block {
    #[inline(always)]
    fn transposed(mut self) -> Self {
        for row in 0..LANES {
            for column in 0..row {
                (self.0[row][column], self.0[column][row]) =
                    (self.0[column][row], self.0[row][column]);
            }
        }
        self
    }
}

/// Spreads one or two channels at once. Only [`new`](Self::new) allocates.
pub(crate) struct Spreader {
    rows: usize,
    /// The bins' places, continued to a whole number of groups.
    bark: Vec<Lanes>,
    shape: Option<Spreading>,
    panels: Vec<Panel>,
    /// For each panel, the panels within reach of it.
    sources: Vec<std::ops::Range<usize>>,
    /// All weights, in the order in which [`run`](Self::run) needs them.
    blocks: Vec<Block>,
    input: [Vec<Lanes>; 2],
    nodes: [Vec<Lanes>; 2],
    output: [Vec<Lanes>; 2],
}

impl Spreader {
    /// For up to `max_rows` bins and slopes up to 60 dB/Bark.
    pub fn new(max_rows: usize) -> Self {
        let groups = max_rows.div_ceil(LANES);
        let panels = groups.min(panels::MAX_PANELS);
        let lanes = |count| vec![[0.0; LANES]; count];
        Self {
            rows: 0,
            bark: lanes(groups),
            shape: None,
            panels: Vec::with_capacity(panels),
            sources: Vec::with_capacity(panels),
            // Filled, so that the audio thread meets no page that was never touched.
            blocks: vec![Block::default(); panels * panels + groups * (2 + MAX_SHARP_GROUPS)],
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
        self.input.iter_mut().for_each(|input| input.fill([0.0; LANES]));
        self.shape = None;
    }

    /// Works out the weights, unless the shape is the last one.
    pub fn set_shape(&mut self, shape: Spreading) {
        if self.shape.replace(shape) != Some(shape) {
            self.panels.clear();
            self.panels.extend(panels::split(&self.bark, shape));
            vectorised!(|simd| self.fill_blocks(simd, shape));
        }
    }

    /// Where the powers of channel 0 or 1 go.
    pub fn input(&mut self, channel: usize) -> &mut [f32] {
        &mut self.input[channel].as_flattened_mut()[..self.rows]
    }

    pub fn output(&self, channel: usize) -> &[f32] {
        &self.output[channel].as_flattened()[..self.rows]
    }

    pub fn run(&mut self, channels: usize) {
        match channels {
            1 => vectorised!(|simd| self.spread::<_, 1>(simd)),
            _ => vectorised!(|simd| self.spread::<_, 2>(simd)),
        }
    }

    #[inline(always)]
    fn fill_blocks<S: Simd>(&mut self, simd: S, shape: Spreading) {
        let kernel = Kernel::new(shape);
        self.blocks.clear();
        self.sources.clear();
        for panel in self.panels.iter().filter(|panel| panel.groups > 1) {
            let weights = Weights::new(simd, panel, shape);
            for group in &self.bark[panel.first_group..][..panel.groups] {
                self.blocks.push(Block(weights.at(simd, group)).transposed());
            }
        }

        // Each asymptote starts from the lift, so beyond these the function is out of reach.
        let reach_db = REACH_DB + shape.hyperbola().lift_db as f32;
        let reach_up_bark = reach_db / shape.upper_db_per_bark;
        let reach_down_bark = reach_db / shape.lower_db_per_bark;
        let mut gather = 0;
        for (target, panel) in self.panels.iter().enumerate() {
            let [low, .., high] = panel.nodes_bark;
            let first =
                self.panels.partition_point(|p| p.nodes_bark[LANES - 1] < low - reach_up_bark);
            let end = self.panels.partition_point(|p| p.nodes_bark[0] <= high + reach_down_bark);
            self.sources.push(first..end);
            for source in first..end {
                self.blocks.push(match panel.sharp && source == target {
                    true => Block::default(),
                    false => kernel.block(simd, &panel.nodes_bark, &self.panels[source].nodes_bark),
                });
            }
            if panel.groups == 1 {
                continue;
            }
            let own = &self.bark[panel.first_group..][..panel.groups];
            for group in own {
                // Scattering is the transpose of gathering.
                self.blocks.push(self.blocks[gather].transposed());
                gather += 1;
                for source in own.iter().filter(|_| panel.sharp) {
                    self.blocks.push(kernel.block(simd, group, source));
                }
            }
        }
    }

    #[inline(always)]
    fn spread<S: Simd, const C: usize>(&mut self, simd: S) {
        let mut blocks = self.blocks.as_slice();
        for (index, panel) in self.panels.iter().enumerate() {
            let groups = panel.first_group..panel.first_group + panel.groups;
            let nodes: [Lanes; C] = match panel.groups {
                1 => std::array::from_fn(|c| self.input[c][panel.first_group]),
                _ => Sums::new(simd).add(&mut blocks, runs(&self.input, groups)).total(),
            };
            for (all, nodes) in self.nodes.iter_mut().zip(nodes) {
                all[index] = nodes;
            }
        }
        for (panel, sources) in self.panels.iter().zip(&self.sources) {
            let at_nodes: [Lanes; C] =
                Sums::new(simd).add(&mut blocks, runs(&self.nodes, sources.clone())).total();
            let groups = panel.first_group..panel.first_group + panel.groups;
            for group in groups.clone() {
                let at_bins = if panel.groups == 1 {
                    at_nodes
                } else {
                    let nodes = at_nodes.each_ref().map(std::slice::from_ref);
                    let mut sums = Sums::new(simd).add(&mut blocks, nodes);
                    if panel.sharp {
                        sums = sums.add(&mut blocks, runs(&self.input, groups.clone()));
                    }
                    sums.total()
                };
                for (output, at_bins) in self.output.iter_mut().zip(at_bins) {
                    output[group] = at_bins;
                }
            }
        }
    }
}

#[inline(always)]
fn runs<const C: usize>(of: &[Vec<Lanes>; 2], range: std::ops::Range<usize>) -> [&[Lanes]; C] {
    std::array::from_fn(|channel| &of[channel][range.clone()])
}

/// Running matrix-vector products for `C` channels, which share each load of a weight. Four
/// partial sums a channel hide the latency of the multiply-add.
struct Sums<S: Simd, const C: usize>([[f32x8<S>; 4]; C]);

impl<S: Simd, const C: usize> Sums<S, C> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        Self([[f32x8::splat(simd, 0.0); 4]; C])
    }

    /// Takes one block off the front of `blocks` for each group of `inputs`.
    #[inline(always)]
    fn add(mut self, blocks: &mut &[Block], inputs: [&[Lanes]; C]) -> Self {
        let (taken, rest) = blocks.split_at(inputs[0].len());
        *blocks = rest;
        for (group, Block(columns)) in taken.iter().enumerate() {
            for (lane, column) in columns.iter().enumerate() {
                for (sums, input) in self.0.iter_mut().zip(inputs) {
                    let sum = &mut sums[lane % 4];
                    *sum =
                        f32x8::load_array_ref(sum.simd, column).mul_add(input[group][lane], *sum);
                }
            }
        }
        self
    }

    #[inline(always)]
    fn total(self) -> [Lanes; C] {
        let mut totals = [[0.0; LANES]; C];
        for (total, [a, b, c, d]) in totals.iter_mut().zip(self.0) {
            ((a + b) + (c + d)).store_array(total);
        }
        totals
    }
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
    fn block<S: Simd>(&self, simd: S, targets_bark: &Lanes, sources_bark: &Lanes) -> Block {
        // -150 dB: smaller weights would only make denormal products.
        const FLOOR: f32 = -50.0;
        let mut block = Block::default();
        for (column, &source) in block.0.iter_mut().zip(sources_bark) {
            let x = f32x8::load_array_ref(simd, targets_bark) - source + self.shift_bark;
            let gain =
                x * self.tilt - x.mul_add(x, self.damping).sqrt() * self.steepness + self.lift;
            gain.simd_lt(FLOOR).select(f32x8::splat(simd, 0.0), exp2(gain)).store_array(column);
        }
        block
    }
}
