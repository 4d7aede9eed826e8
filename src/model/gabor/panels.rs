//! Splits the bins into panels, each of which eight nodes can stand in for.
//!
//! Within a panel the spreading function is smooth, so its value at any bin is a fixed mix of
//! its values at the nodes. The mix is exact for eight exponentials whose slopes span the
//! function's own, which suits its tails far better than polynomials do.

use fearless_simd::{Simd, f32x8, prelude::*};

use crate::decibels::POWER_OCTAVES_PER_DB;
use crate::hearing::Spreading;
use crate::simd::exp2;

/// Nodes a panel, bins a group, and lanes a vector.
pub(super) const LANES: usize = 8;
pub(super) type Lanes = [f32; LANES];

/// The function may fall this far across a panel. More costs accuracy, less costs time.
const FALL_DB: f32 = 36.0;
/// The rounded peak can be interpolated across this many times the root of the damping.
const SMOOTH_WIDTHS: f32 = 2.4;
/// Panels may be this wide however sharp the peak is. They then sum their own bins directly.
const SHARP_WIDTH_BARK: f32 = 1.0;
/// The most groups in such a panel, whose cost grows with their square.
pub(super) const MAX_SHARP_GROUPS: usize = 8;

/// The most panels up to 20 kHz, which a sharp peak with slopes of 60 dB/Bark needs.
pub(super) const MAX_PANELS: usize = 50;

/// Chebyshev's nodes, cos((2 m + 1) pi/16), stretched to run from 0 to 1.
const NODES: Lanes = [0.0, 0.076_12, 0.216_77, 0.400_54, 0.599_46, 0.783_23, 0.923_88, 1.0];

/// A run of groups of eight bins. The nodes of a single group are its bins.
#[derive(Clone, Copy)]
pub(super) struct Panel {
    pub first_group: usize,
    pub groups: usize,
    /// The peak is too sharp to interpolate within this panel.
    pub sharp: bool,
    pub nodes_bark: Lanes,
}

impl Panel {
    #[inline(always)]
    pub fn range(&self) -> std::ops::Range<usize> {
        self.first_group..self.first_group + self.groups
    }
}

fn steepest_db_per_bark(shape: Spreading) -> f32 {
    shape.lower_db_per_bark.max(shape.upper_db_per_bark)
}

pub(super) fn split(bark: &[Lanes], shape: Spreading) -> impl Iterator<Item = Panel> {
    let smooth_bark = SMOOTH_WIDTHS * shape.damping.sqrt();
    let widest_bark =
        (FALL_DB / steepest_db_per_bark(shape)).min(smooth_bark.max(SHARP_WIDTH_BARK));
    let mut first_group = 0;
    std::iter::from_fn(move || {
        let rest = bark.get(first_group..).filter(|rest| !rest.is_empty())?;
        let width_bark = |groups: usize| rest[groups - 1][LANES - 1] - rest[0][0];
        let fits = |&groups: &usize| {
            width_bark(groups) <= widest_bark
                && (groups <= MAX_SHARP_GROUPS || width_bark(groups) <= smooth_bark)
        };
        let groups = 1 + (2..=rest.len()).take_while(fits).count();
        let panel = Panel {
            first_group,
            groups,
            sharp: groups > 1 && width_bark(groups) > smooth_bark,
            nodes_bark: match groups {
                1 => rest[0],
                _ => NODES.map(|node| rest[0][0] + node * width_bark(groups)),
            },
        };
        first_group += groups;
        Some(panel)
    })
}

/// The weights of a panel's nodes at any place in it.
///
/// With u = exp(2 a z/7), where a is the steepest slope, the eight exponentials are exp(-a z)
/// times the powers of u, so the weights are Lagrange's in u.
pub(super) struct Weights {
    origin_bark: f32,
    octaves_per_bark: f32,
    /// Brings differences of u near 1, so that their products cannot underflow.
    stretch: f32,
    nodes: Lanes,
    scales: Lanes,
}

impl Weights {
    #[inline(always)]
    pub fn new<S: Simd>(simd: S, panel: &Panel, shape: Spreading) -> Self {
        let [origin_bark, .., end_bark] = panel.nodes_bark;
        let octaves_per_bark = steepest_db_per_bark(shape) * POWER_OCTAVES_PER_DB as f32;
        let stretch = 5.0 / (octaves_per_bark * (end_bark - origin_bark));
        let mut weights = Self {
            origin_bark,
            octaves_per_bark,
            stretch,
            nodes: [0.0; LANES],
            scales: [1.0; LANES],
        };
        weights.nodes = weights.coordinates(simd, &panel.nodes_bark).0.to_array();
        let at_nodes = weights.at(simd, &panel.nodes_bark);
        for (node, scale) in weights.scales.iter_mut().enumerate() {
            *scale = at_nodes[node][node].recip();
        }
        weights
    }

    /// The stretched u - 1, and exp(-a z).
    #[inline(always)]
    fn coordinates<S: Simd>(&self, simd: S, bark: &Lanes) -> (f32x8<S>, f32x8<S>) {
        let octaves =
            (f32x8::load_array_ref(simd, bark) - self.origin_bark) * self.octaves_per_bark;
        ((exp2(octaves * (2.0 / (LANES - 1) as f32)) - 1.0) * self.stretch, exp2(-octaves))
    }

    /// For each node, its weight at eight places.
    #[inline(always)]
    pub fn at<S: Simd>(&self, simd: S, bark: &Lanes) -> [Lanes; LANES] {
        let (u, mut below) = self.coordinates(simd, bark);
        let mut above = [f32x8::splat(simd, 1.0); LANES];
        for node in (1..LANES).rev() {
            above[node - 1] = above[node] * (u - self.nodes[node]);
        }
        let mut weights = [[0.0; LANES]; LANES];
        for (node, weights) in weights.iter_mut().enumerate() {
            (below * above[node] * self.scales[node]).store_array(weights);
            below *= u - self.nodes[node];
        }
        weights
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::hearing::bark;

    /// Any other shape allows every panel that this one does, and so needs no more.
    #[test]
    fn the_tightest_shape_stays_within_the_limit_on_any_grid() {
        let shape = Spreading { lower_db_per_bark: 60.0, upper_db_per_bark: 60.0, damping: 0.0 };
        for bin_hz in (130..400).map(|tenths| f64::from(tenths) / 10.0) {
            let rows = ((20_000.0 / bin_hz) as usize + 1).next_multiple_of(LANES);
            let places: Vec<f32> = (0..rows).map(|row| bark(row as f64 * bin_hz) as f32).collect();
            let panels = split(places.as_chunks().0, shape).count();
            assert!(panels <= MAX_PANELS, "{panels} panels at {bin_hz} Hz");
        }
    }
}
