//! The frequency scales on which auditory filters are spaced.

use std::f64::consts::LN_10;

use super::{bark, critical_bandwidth_hz};

// Necciari et al. 2018, eq. 4 to 6.
const ERB_QUALITY: f64 = 9.265;
const ERB_CORNER_HZ: f64 = 228.8455;
const ERB_AT_ZERO_HZ: f64 = 24.7;

const MEL_A_DECADE: f64 = 2595.0;
const MEL_CORNER_HZ: f64 = 700.0;

/// A perceptual frequency scale, with the bandwidth that goes with it.
///
/// ```
/// use unheard::hearing::AuditoryScale;
///
/// let erb = AuditoryScale::Erb;
/// assert!((erb.units(1000.0) - 15.57).abs() < 0.01);
/// assert!((erb.bandwidth_hz(1000.0) - 132.6).abs() < 0.1);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum AuditoryScale {
    /// Equivalent rectangular bandwidths (Glasberg and Moore 1990).
    #[default]
    Erb,
    /// Critical bands (Zwicker and Terhardt 1980).
    Bark,
    /// Pitch, with 1000 mel at 1 kHz.
    Mel,
}

impl AuditoryScale {
    /// The place of a frequency on the scale.
    pub fn units(self, frequency_hz: f64) -> f64 {
        match self {
            Self::Erb => ERB_QUALITY * (frequency_hz / ERB_CORNER_HZ).ln_1p(),
            Self::Bark => bark(frequency_hz),
            Self::Mel => MEL_A_DECADE / LN_10 * (frequency_hz / MEL_CORNER_HZ).ln_1p(),
        }
    }

    /// The inverse of [`units`](Self::units). The Bark scale ends at 25.9; beyond it the
    /// frequency is infinite.
    pub fn frequency_hz(self, units: f64) -> f64 {
        match self {
            Self::Erb => ERB_CORNER_HZ * (units / ERB_QUALITY).exp_m1(),
            Self::Bark => invert_bark(units),
            Self::Mel => MEL_CORNER_HZ * (units * LN_10 / MEL_A_DECADE).exp_m1(),
        }
    }

    /// The width of the auditory filter at a frequency. The Mel scale has none of its own, so it
    /// takes the width of one mel (Necciari et al. 2018, section 2.3).
    pub fn bandwidth_hz(self, frequency_hz: f64) -> f64 {
        match self {
            Self::Erb => ERB_AT_ZERO_HZ + frequency_hz / ERB_QUALITY,
            Self::Bark => critical_bandwidth_hz(frequency_hz),
            Self::Mel => (MEL_CORNER_HZ + frequency_hz) * LN_10 / MEL_A_DECADE,
        }
    }
}

/// By bisection, since the formula has no closed inverse.
fn invert_bark(units: f64) -> f64 {
    let (mut low_hz, mut high_hz) = (0.0, 1e9);
    if units >= bark(high_hz) {
        return f64::INFINITY;
    }
    for _ in 0..80 {
        let middle_hz = f64::midpoint(low_hz, high_hz);
        *(if bark(middle_hz) < units { &mut low_hz } else { &mut high_hz }) = middle_hz;
    }
    low_hz
}

#[cfg(test)]
mod tests {
    use super::AuditoryScale::{Bark, Erb, Mel};

    #[test]
    fn frequency_inverts_units() {
        for scale in [Erb, Bark, Mel] {
            for hz in [0.0, 20.0, 1000.0, 20_000.0, 192_000.0] {
                let back_hz = scale.frequency_hz(scale.units(hz));
                assert!((back_hz - hz).abs() <= 1e-9 * hz, "{scale:?}: {hz} gave {back_hz}");
            }
        }
        assert_eq!(Bark.frequency_hz(26.0), f64::INFINITY);
    }

    #[test]
    fn a_mel_is_as_wide_as_its_step() {
        assert!((Mel.units(1000.0) - 1000.0).abs() < 0.02);
        let step_hz = Mel.frequency_hz(2000.5) - Mel.frequency_hz(1999.5);
        assert!((Mel.bandwidth_hz(Mel.frequency_hz(2000.0)) - step_hz).abs() < 1e-6);
    }
}
