//! Tells a frame's sound from its window's leakage.
//!
//! The Hamming window's leakage falls by only 6 dB an octave, so over a bass note it can fill
//! the whole treble. It cancels in the synthesis only if all of it stays. Removing some leaves
//! a buzz where there is no sound to mask it.

use crate::observer::Complex32;
use crate::simd::vectorised;

/// Gives white noise the same power under the taper as without it.
const TAPER_POWER: f32 = 0.345;
/// How far a threshold may stand over the background: 20 dB.
const OVER_BACKGROUND: f32 = 100.0;
/// Of two bins this far apart, at least one is clear of any one partial.
pub(super) const APART_ROWS: usize = 12;
/// Partial sums, so that a sum can be vectorised.
const LANES: usize = 8;

/// The powers of the frame times 1 - cos, a taper that takes the leakage away.
pub(super) fn tapered_power(bins: &[Complex32], power: &mut [f32]) {
    let bins = &bins[..power.len()];
    let [first, inner @ .., last] = power else { return };
    vectorised! {
        let neighbours = bins.iter().zip(&bins[2..]);
        for ((power, bin), (below, above)) in inner.iter_mut().zip(&bins[1..]).zip(neighbours) {
            *power = TAPER_POWER * (bin - (below + above) * 0.5).norm_sqr();
        }
    }
    // The bin under 0 Hz is the conjugate of the one above. The top row may have none over it.
    *first = TAPER_POWER * (bins[0].re - bins[1].re).powi(2);
    *last = *inner.last().unwrap_or(first);
}

/// The background: a tapered spectrum's power without its narrow peaks. A lone sine has none.
#[inline(always)]
pub(super) fn sum_of_lesser(rows: &[f32], power_of: impl Fn(f32) -> f32) -> f32 {
    let pairs = rows.len().saturating_sub(APART_ROWS);
    let (low, low_rest) = rows[..pairs].as_chunks::<LANES>();
    let (high, high_rest) = rows[rows.len() - pairs..].as_chunks::<LANES>();
    let lesser = |low: f32, high: f32| power_of(if low < high { low } else { high });
    let mut sums = [0.0; LANES];
    for (low, high) in low.iter().zip(high) {
        for lane in 0..LANES {
            sums[lane] += lesser(low[lane], high[lane]);
        }
    }
    low_rest.iter().zip(high_rest).map(|(&low, &high)| lesser(low, high)).chain(sums).sum()
}

/// The highest threshold that a background allows. `raised` is Offset over its default, as a
/// power ratio: above the default the aim is no longer transparency, so tones lose their shelter.
#[inline(always)]
pub(super) fn ceiling(background: f32, raised: f32) -> f32 {
    OVER_BACKGROUND * background * raised.max(1.0)
}
