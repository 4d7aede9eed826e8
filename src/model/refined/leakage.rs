//! Ceilings on the threshold where the spectrum is the window's leakage and not sound.

use super::envelope::Amplitudes;
use crate::model::background;
use crate::simd::vectorised;

/// How far the threshold may stand over the tapered envelope: 3 dB.
const OVER_ENVELOPE: f32 = 2.0;

/// Holds `threshold` down to what the `tapered` spectrum can mask. `offset` is the power ratio
/// by which the result will be raised.
pub(super) fn limit(threshold: &mut [f32], tapered: &Amplitudes, offset: f32) {
    vectorised! {
        let background = background::sum_of_lesser(tapered.rows(), |amplitude| amplitude * amplitude);
        let ceiling = background::ceiling(background, offset);
        for (threshold, envelope) in threshold.iter_mut().zip(&tapered.envelope) {
            *threshold = threshold.min(OVER_ENVELOPE * envelope * envelope).min(ceiling);
        }
    }
}
