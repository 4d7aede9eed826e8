//! The paper's rule on the asymmetric frames of the 3 ms latency.
//!
//! Their window falls so fast that a lone sine leaks over the whole spectrum, and removing a part
//! of that leaves distant spurs. A second, very smooth window tells leakage from sound.

use std::f64::consts::PI;

use rustfft::FftPlanner;

use super::rule::GaborRule;
use crate::model::{Context, FilterControls, FrameRule, Grid};
use crate::observer::Plane;
use crate::simd::{Split, vectorised};
use crate::transform::gabor::Gabor;

/// A bin is removed only if its power is under this many times the guard's on both sides.
const OVER_GUARD: f32 = 100.0;
/// The guard is read this far to either side, just outside its main lobe.
const REACH_ROWS: usize = 4;

pub(crate) struct GuardedRule {
    rule: GaborRule,
    guard: Gabor,
    /// Brings the guard's powers to the scale of the frame's, and raises them by [`OVER_GUARD`].
    scale: f32,
    coefficients: Split,
    /// The guard's powers, with [`REACH_ROWS`] more at each end.
    powers: Vec<f32>,
}

impl GuardedRule {
    /// For the frames of `transform`.
    pub fn new(transform: &Gabor, planner: &mut FftPlanner<f32>) -> Self {
        let length = transform.fft_length();
        let window: Vec<f64> =
            (0..length).map(|n| (PI * (n as f64 + 0.5) / length as f64).sin().powi(4)).collect();
        let guard = Gabor::new(&window, transform.hop(), planner);
        Self {
            rule: GaborRule::new(transform.bins()),
            scale: OVER_GUARD * guard.power_scale() / transform.power_scale(),
            coefficients: Split::new(guard.bins()),
            powers: vec![0.0; guard.bins() + 2 * REACH_ROWS],
            guard,
        }
    }
}

impl FrameRule for GuardedRule {
    fn start(&mut self, grid: &Grid) {
        self.rule.start(grid);
    }

    fn prepare(&mut self, controls: &FilterControls, shares: usize) {
        self.rule.prepare(controls, shares);
    }

    fn set_thresholds(&mut self, track: &mut [Plane], sidechain: &mut [Plane], context: &Context) {
        // Protect Tones is made for the Hamming window; the guard does its job here.
        let controls = &FilterControls { protect_tones: false, ..*context.controls };
        self.rule.set_thresholds(track, sidechain, &Context { controls, ..*context });
    }

    fn limit(&mut self, track: &mut [Plane], context: &Context) {
        let (scale, Self { guard, coefficients, powers, .. }) = (self.scale, self);
        for (index, plane) in track.iter_mut().enumerate().filter(|(_, plane)| !plane.silent) {
            let bins = guard.bins().min(plane.threshold.len() + REACH_ROWS);
            let rows = &mut powers[REACH_ROWS..][..bins];
            context.track.analyse((index, context.controls.stereo), guard, coefficients, rows);
            // Under 0 Hz the spectrum is mirrored, and over its top it holds.
            let top = powers[REACH_ROWS + bins - 1];
            powers[REACH_ROWS + bins..][..REACH_ROWS].fill(top);
            for row in 1..=REACH_ROWS {
                powers[REACH_ROWS - row] = powers[REACH_ROWS + row];
            }
            vectorised! {
                let sides = powers.iter().zip(&powers[2 * REACH_ROWS..]);
                for (threshold, (below, above)) in plane.threshold.iter_mut().zip(sides) {
                    *threshold = threshold.min(scale * below.min(*above));
                }
            }
        }
    }
}
