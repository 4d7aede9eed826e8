//! Our own rule on the Gabor transform. docs/refined.md explains it and its constants.
//!
//! What reaches the ear is the synthesis of the removed coefficients. That is weak where they
//! lie in a narrow dip of the spectrogram, and strong on the flank of a steady partial or ahead
//! of an attack. [`trace`] finds the former and spares the latter, [`leakage`] spares what only
//! looks like sound, and [`make_up`] keeps the level of each band.

mod envelope;
mod leakage;
mod make_up;
mod trace;

use envelope::Envelopes;
use make_up::MakeUp;
use trace::{Source, Trace};

use super::curve::RowFactors;
use super::design::{Design, Frames, Rule};
use super::{Context, DEFAULT_OFFSET_DB, FilterControls, FrameRule, Grid, Masker};
use crate::decibels::power_ratio;
use crate::observer::Plane;
use crate::simd::vectorised;

pub(crate) const DESIGN: Design = Design {
    purpose: "Removes more than Gabor at the same latency, and spares bass notes.",
    uses_slopes: true,
    ..Design::of(Rule::Frames {
        frames: Frames::Window,
        new: |size, _| Box::new(RefinedRule::new(size.max_rows, size.channels)),
    })
};

/// The threshold's level at the points of the offset curve. In the bass a bin is wider than an
/// auditory filter, so what it takes away is not covered by its neighbours.
const TRIM_DB: [f32; 5] = [-16.0, -5.5, -3.0, -0.5, -1.5];

struct RefinedRule {
    envelopes: Envelopes,
    track: Vec<Trace>,
    /// The sidechain never comes in more planes than the track.
    sidechain: Vec<Trace>,
    trims: RowFactors,
    curve: RowFactors,
    make_up: MakeUp,
}

impl RefinedRule {
    fn new(max_rows: usize, channels: usize) -> Self {
        let traces = |source| (0..channels).map(|_| Trace::new(source, max_rows)).collect();
        Self {
            envelopes: Envelopes::new(max_rows),
            track: traces(Source::Track),
            sidechain: traces(Source::Sidechain),
            trims: RowFactors::new(max_rows),
            curve: RowFactors::new(max_rows),
            make_up: MakeUp::new(max_rows),
        }
    }
}

impl FrameRule for RefinedRule {
    fn start(&mut self, grid: &Grid) {
        self.envelopes.start(grid);
        self.track.iter_mut().chain(&mut self.sidechain).for_each(|trace| trace.start(grid.rows));
        for factors in [&mut self.trims, &mut self.curve] {
            factors.set_rows(grid.centres_hz().map(|hz| (hz, 1.0)));
        }
        self.make_up.start(grid.rows);
    }

    fn prepare(&mut self, controls: &FilterControls, shares: usize) {
        self.envelopes.prepare(controls.spreading, shares);
        self.curve.with_curve(controls.curve_db);
    }

    fn set_thresholds(&mut self, track: &mut [Plane], sidechain: &mut [Plane], context: &Context) {
        let controls = context.controls;
        let offset = power_ratio(controls.offset_db - DEFAULT_OFFSET_DB);
        let trims = self.trims.with_curve(TRIM_DB);
        self.envelopes.prepare(controls.spreading, 1);

        for (planes, traces) in [(&*track, &mut self.track), (&*sidechain, &mut self.sidechain)] {
            for (planes, traces) in planes.chunks(2).zip(traces.chunks_mut(2)) {
                let spectra = self.envelopes.of(planes, |p, power| power.copy_from_slice(&p.power));
                for (trace, spectrum) in traces.iter_mut().zip(spectra) {
                    trace.advance(spectrum, trims);
                }
            }
            traces.iter_mut().skip(planes.len()).for_each(Trace::rest);
        }
        for (planes, traces) in track.chunks(2).zip(self.track.chunks_mut(2)) {
            let spectra = self.envelopes.of(planes, leakage::tapered_power);
            for (trace, tapered) in traces.iter_mut().zip(spectra) {
                leakage::limit(&mut trace.threshold, tapered, offset);
            }
        }

        let curve = self.curve.with_curve(controls.curve_db);
        let own = track.iter_mut().zip(&self.track);
        for (plane, trace) in own.chain(sidechain.iter_mut().zip(&self.sidechain)) {
            vectorised!(shift(&mut plane.threshold, &trace.threshold, curve, offset));
        }
    }

    fn boosts(&mut self, plane: &Plane, controls: &FilterControls) -> Option<&[f32]> {
        // What is cleared for the sidechain is meant to stay clear.
        (controls.masker != Masker::Sidechain).then(|| self.make_up.boosts(plane))
    }
}

#[inline(always)]
fn shift(shifted: &mut [f32], threshold: &[f32], curve: &[f32], offset: f32) {
    for ((shifted, threshold), curve) in shifted.iter_mut().zip(threshold).zip(curve) {
        *shifted = threshold * (curve * offset);
    }
}
