//! The measure's 40 bands, one for each step of the Cam scale, and a frame's power in them.

use crate::decibels::power_ratio;

/// The number of bands.
pub const BANDS: usize = 40;
/// The level of a full-scale sine in an [`Analyzer`](super::Analyzer)'s powers.
pub const CALIBRATION_DB_SPL: f32 = 92.0;

// Glasberg and Moore 1990, eq. 3 and 4.
const CAMS_PER_DECADE: f64 = 21.4;
const PER_HZ: f64 = 0.004_37;
const ERB_AT_ZERO_HZ: f64 = 24.7;

/// Where a frequency lies among the bands, counted from 0. A whole number is a band's centre.
pub fn band_at(frequency_hz: f64) -> f64 {
    CAMS_PER_DECADE * (1.0 + PER_HZ * frequency_hz).log10() - 1.0
}

/// The inverse of [`band_at`].
pub fn band_hz(band: f64) -> f64 {
    (10f64.powf((band + 1.0) / CAMS_PER_DECADE) - 1.0) / PER_HZ
}

pub(super) fn bandwidth_hz(frequency_hz: f64) -> f64 {
    ERB_AT_ZERO_HZ * (1.0 + PER_HZ * frequency_hz)
}

/// One frame of one track: the power in each band of the left and the right channel, where 1 is
/// 0 dB SPL.
pub type Powers = [[f32; BANDS]; 2];

pub(super) const SILENCE: Powers = [[0.0; BANDS]; 2];

/// The power of a full-scale sine.
pub(super) fn full_scale() -> f64 {
    power_ratio(f64::from(CALIBRATION_DB_SPL))
}

#[inline(always)]
pub(super) fn is_silent(powers: &Powers) -> bool {
    powers.as_flattened().iter().fold(0, |bits, power| bits | power.to_bits()) == 0
}

/// Adds `more` times `factor` to `sum`.
#[inline(always)]
pub(super) fn add(sum: &mut Powers, more: &Powers, factor: f32) {
    for (sum, more) in sum.as_flattened_mut().iter_mut().zip(more.as_flattened()) {
        *sum += factor * more;
    }
}
