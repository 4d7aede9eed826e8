//! Splits the bins into panels, each of which eight nodes can stand in for.
//!
//! Within a panel the spreading function is smooth, so its value at any bin is a fixed mix of
//! its values at the nodes. The mix is exact for eight exponentials whose slopes span the
//! function's own, which suits its tails far better than polynomials do.

use std::f32::consts::{LN_10, PI};

use crate::hearing::Spreading;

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

/// A run of groups of eight bins. The nodes of a single group are its bins.
#[derive(Clone, Copy)]
pub(super) struct Panel {
    pub first_group: usize,
    pub groups: usize,
    /// The peak is too sharp to interpolate within this panel.
    pub sharp: bool,
    pub nodes_bark: Lanes,
}

fn steepest_db_per_bark(shape: Spreading) -> f32 {
    shape.lower_db_per_bark.max(shape.upper_db_per_bark)
}

/// The most panels that `groups` can need while no slope exceeds 60 dB/Bark.
pub(super) fn max_panels(groups: usize) -> usize {
    // A panel ends at its width or its size limit, and the scale ends before 25 Bark.
    let by_width = 2 * (25.0 * 60.0 / FALL_DB) as usize;
    groups.min(by_width + groups / MAX_SHARP_GROUPS + 1)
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
                _ => chebyshev_nodes(rest[0][0], width_bark(groups)),
            },
        };
        first_group += groups;
        Some(panel)
    })
}

/// Chebyshev nodes, stretched so that the outer two lie on the ends.
fn chebyshev_nodes(start: f32, width: f32) -> Lanes {
    let node = |index: usize| (PI * (index as f32 + 0.5) / LANES as f32).cos();
    std::array::from_fn(|index| start + width * (1.0 - node(index) / node(0)) / 2.0)
}

/// The weights of a panel's nodes at any place in it.
///
/// With u = exp(2 a z/7), where a is the steepest slope, the eight exponentials are exp(-a z)
/// times the powers of u, so the weights are Lagrange's in u.
pub(super) struct Weights {
    origin_bark: f32,
    nepers_per_bark: f32,
    nodes: Lanes,
    scales: Lanes,
}

impl Weights {
    pub fn new(panel: &Panel, shape: Spreading) -> Self {
        let mut weights = Self {
            origin_bark: panel.nodes_bark[0],
            nepers_per_bark: steepest_db_per_bark(shape) * LN_10 / 10.0,
            nodes: [0.0; LANES],
            scales: [1.0; LANES],
        };
        weights.nodes = panel.nodes_bark.map(|bark| weights.coordinate(bark));
        weights.scales =
            std::array::from_fn(|node| weights.at(panel.nodes_bark[node])[node].recip());
        weights
    }

    /// u - 1, scaled to about a Bark, so that differences do not cancel.
    fn coordinate(&self, bark: f32) -> f32 {
        let rate = 2.0 * self.nepers_per_bark / (LANES - 1) as f32;
        (rate * (bark - self.origin_bark)).exp_m1() / rate
    }

    pub fn at(&self, bark: f32) -> Lanes {
        let u = self.coordinate(bark);
        let mut weights = self.scales;
        let mut below = (-self.nepers_per_bark * (bark - self.origin_bark)).exp();
        let mut above = 1.0;
        for node in 0..LANES {
            let mirror = LANES - 1 - node;
            weights[node] *= below;
            weights[mirror] *= above;
            below *= u - self.nodes[node];
            above *= u - self.nodes[mirror];
        }
        weights
    }
}
