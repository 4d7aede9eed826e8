//! Tells a frame's sound from its window's leakage.
//!
//! The Hamming window's leakage falls by only 6 dB an octave, so over a bass note it can fill
//! the whole treble. It cancels in the synthesis only if all of it stays. Removing some leaves
//! a buzz where there is no sound to mask it.
//!
//! The frame times 1 - cos, which in the spectrum is each bin less half its neighbours, is free of
//! that leakage. Its background is the sum over all bins of the lesser power of two that lie
//! [`APART_ROWS`] apart. A lone sine has none.

/// Gives white noise the same power under the taper as without it.
pub(super) const TAPER_POWER: f32 = 0.345;
/// How far a threshold may stand over the background: 20 dB.
const OVER_BACKGROUND: f32 = 100.0;
/// Of two bins this far apart, at least one is clear of any one partial.
pub(super) const APART_ROWS: usize = 12;

/// The highest threshold that a background allows. `raised` is Offset over its default, as a
/// power ratio: above the default the aim is no longer transparency, so tones lose their shelter.
#[inline(always)]
pub(super) fn ceiling(background: f32, raised: f32) -> f32 {
    OVER_BACKGROUND * background * raised.max(1.0)
}
