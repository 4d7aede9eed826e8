//! Ceilings on the threshold where the spectrum is the window's leakage and not sound.

use super::envelope::Amplitudes;
use crate::model::background::{APART_ROWS, TAPER_POWER, ceiling};
use crate::observer::Plane;
use crate::simd::{Split, vectorised};

/// How far the threshold may stand over the tapered envelope: 3 dB.
const OVER_ENVELOPE: f32 = 2.0;
/// Partial sums, so that a sum can be vectorised.
const LANES: usize = 8;

/// The powers of the tapered frame.
pub(super) fn tapered_power(plane: &Plane, power: &mut [f32]) {
    let Split { re, im } = &plane.split;
    vectorised! { taper(&re[..power.len()], &im[..power.len()], power) }
}

#[inline(always)]
fn taper(re: &[f32], im: &[f32], power: &mut [f32]) {
    let [first, inner @ .., last] = power else { return };
    let tapered = |x: &[f32], row: usize| x[row + 1] - (x[row] + x[row + 2]) * 0.5;
    let (re, im) = (&re[..inner.len() + 2], &im[..inner.len() + 2]);
    for (row, power) in inner.iter_mut().enumerate() {
        *power = TAPER_POWER * (tapered(re, row).powi(2) + tapered(im, row).powi(2));
    }
    // The bin under 0 Hz is the conjugate of the one above. The top row may have none over it.
    *first = TAPER_POWER * (re[0] - re[1]).powi(2);
    *last = *inner.last().unwrap_or(first);
}

/// Holds `threshold` down to what the `tapered` spectrum can mask. `offset` is the power ratio
/// by which the result will be raised.
pub(super) fn limit(threshold: &mut [f32], tapered: &Amplitudes, offset: f32) {
    vectorised! {
        let ceiling = ceiling(background(tapered.rows()), offset);
        hold_down(threshold, &tapered.envelope, ceiling);
    }
}

/// The frame's power without its narrow peaks. A lone sine has none, and so stays whole.
#[inline(always)]
fn background(amplitudes: &[f32]) -> f32 {
    let pairs = amplitudes.len().saturating_sub(APART_ROWS);
    let (low, low_rest) = amplitudes[..pairs].as_chunks::<LANES>();
    let (high, high_rest) = amplitudes[amplitudes.len() - pairs..].as_chunks::<LANES>();
    let lesser_power = |low: f32, high: f32| low.min(high).powi(2);
    let mut sums = [0.0; LANES];
    for (low, high) in low.iter().zip(high) {
        for lane in 0..LANES {
            sums[lane] += lesser_power(low[lane], high[lane]);
        }
    }
    low_rest.iter().zip(high_rest).map(|(&low, &high)| lesser_power(low, high)).chain(sums).sum()
}

#[inline(always)]
fn hold_down(threshold: &mut [f32], envelope: &[f32], ceiling: f32) {
    for (threshold, envelope) in threshold.iter_mut().zip(envelope) {
        *threshold = threshold.min(OVER_ENVELOPE * envelope * envelope).min(ceiling);
    }
}
