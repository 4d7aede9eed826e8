//! The newest frame of one signal, transformed once for all who need it.

use std::ops::Range;

use crate::model::channels::{Source, add_scaled};
use crate::model::{Grid, Stereo};
use crate::observer::Plane;
use crate::simd::{Split, aligned_vec};
use crate::transform::gabor::Gabor;

pub(super) struct Analysis {
    pub planes: Vec<Plane>,
    /// The power of each row over all planes.
    power: Vec<f32>,
}

impl Analysis {
    pub fn new(channels: usize, max_bins: usize, max_rows: usize) -> Self {
        let plane = |_| Plane {
            split: Split::new(max_bins),
            power: aligned_vec(max_bins),
            ..Plane::new(max_bins, max_rows)
        };
        Self { planes: (0..channels).map(plane).collect(), power: vec![0.0; max_rows] }
    }

    pub fn start(&mut self, transform: &Gabor, grid: &Grid) {
        for plane in &mut self.planes {
            plane.resize(transform.bins(), grid.rows);
            plane.threshold.fill(0.0);
            plane.removed.fill(0.0);
        }
        self.power.resize(grid.rows, 0.0);
    }

    /// Transforms these `planes` as far as their rows go.
    pub fn analyse(
        &mut self,
        planes: Range<usize>,
        source: Source,
        stereo: Stereo,
        transform: &mut Gabor,
    ) {
        for index in planes {
            let Plane { split, power, silent, .. } = &mut self.planes[index];
            *silent = !source.analyse((index, stereo), transform, split, power);
        }
    }

    /// Transforms all planes up to half the rate, and gives them their public coefficients.
    pub fn analyse_to_draw(&mut self, source: Source, stereo: Stereo, transform: &mut Gabor) {
        self.planes.iter_mut().for_each(|plane| plane.power.resize(transform.bins(), 0.0));
        self.analyse(0..self.planes.len(), source, stereo, transform);
        for plane in &mut self.planes {
            plane.power.truncate(self.power.len());
            plane.split.copy_to(&mut plane.coefficients);
        }
    }

    /// The rows' powers over all planes, scaled so that those of a full-scale sine add up to 1.
    pub fn power(&mut self, source: Source, stereo: Stereo, transform: &Gabor) -> &[f32] {
        self.power.fill(0.0);
        for (index, plane) in self.planes.iter().enumerate().filter(|(_, plane)| !plane.silent) {
            let weight = transform.power_scale() * source.level_weight(index, stereo);
            add_scaled(&mut self.power, &plane.power, weight);
        }
        &self.power
    }
}
