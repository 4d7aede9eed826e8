//! The Gabor form on the frames of a stream.

use rustfft::FftPlanner;

use super::OFFSET_DB;
use super::gabor::{HOPS_A_FRAME, companion_window, hann};
use crate::model::curve::{RowFactors, power_ratio};
use crate::model::{Context, DEFAULT_OFFSET_DB, FrameRule, Grid, Stereo, channels, scaled_length};
use crate::observer::{Complex32, Plane};
use crate::simd::vectorised;
use crate::transform::gabor::Gabor;

const TRIM_DB: f32 = OFFSET_DB as f32 - DEFAULT_OFFSET_DB;

pub(crate) struct AuxiliaryRule {
    companion: Gabor,
    /// The companion's coefficients, for two channels at a time.
    spectra: [Vec<Complex32>; 2],
    factors: RowFactors,
}

impl AuxiliaryRule {
    /// The rule, and the transform whose frames it judges.
    pub fn new(rate_hz: f64, planner: &mut FftPlanner<f32>) -> (Self, Gabor) {
        let window = hann(scaled_length(2048, rate_hz));
        let hop = window.len() / HOPS_A_FRAME;
        let transform = Gabor::new(&window, hop, planner);
        let rule = Self {
            companion: Gabor::new(&companion_window(&window).1, hop, planner),
            spectra: [(); 2].map(|()| vec![Complex32::ZERO; transform.bins()]),
            factors: RowFactors::new(transform.bins()),
        };
        (rule, transform)
    }
}

impl FrameRule for AuxiliaryRule {
    fn start(&mut self, grid: &Grid) {
        self.factors.set_rows(grid.centres_hz().map(|hz| (hz, 1.0)));
    }

    fn hears_sidechain(&self) -> bool {
        false
    }

    fn set_thresholds(&mut self, planes: &mut [Plane], context: &Context) {
        let controls = context.controls;
        let factors = self.factors.with_curve(controls.curve_db);
        let offset = power_ratio(controls.offset_db + TRIM_DB);
        for (pair, planes) in planes.chunks_mut(2).enumerate() {
            for (slot, spectrum) in self.spectra.iter_mut().take(planes.len()).enumerate() {
                let samples = context.track.read(2 * pair + slot, self.companion.length(), 0);
                self.companion.analyse(samples, spectrum);
            }
            if controls.stereo == Stereo::MidSide {
                let [left, right] = &mut self.spectra;
                channels::sum_and_difference(left, right, 0.5);
            }
            for (plane, spectrum) in planes.iter_mut().zip(&self.spectra) {
                vectorised! {
                    let rows = spectrum.iter().zip(factors);
                    for (threshold, (value, factor)) in plane.threshold.iter_mut().zip(rows) {
                        *threshold = value.norm_sqr() * (factor * offset);
                    }
                }
            }
        }
    }
}
