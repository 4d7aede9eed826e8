//! Conversions between decibels and ratios, in either precision.

use std::f64::consts::LOG2_10;

use rustfft::num_traits::Float;

/// Doublings of a power in one decibel, for code that raises 2 to a power itself.
pub(crate) const POWER_OCTAVES_PER_DB: f64 = LOG2_10 / 10.0;
/// The same for an amplitude.
pub(crate) const AMPLITUDE_OCTAVES_PER_DB: f64 = LOG2_10 / 20.0;

pub(crate) fn power_ratio<T: Float>(level_db: T) -> T {
    (level_db * constant(POWER_OCTAVES_PER_DB)).exp2()
}

pub(crate) fn amplitude_ratio<T: Float>(level_db: T) -> T {
    (level_db * constant(AMPLITUDE_OCTAVES_PER_DB)).exp2()
}

/// Minus infinity for 0.
pub(crate) fn power_db<T: Float>(ratio: T) -> T {
    ratio.log10() * constant(10.0)
}

/// Minus infinity for 0.
#[cfg_attr(not(any(feature = "plugin", feature = "cli")), allow(dead_code))]
pub(crate) fn amplitude_db<T: Float>(ratio: T) -> T {
    ratio.log10() * constant(20.0)
}

/// [`power_db`] with silence at -300, for levels that are subtracted from each other.
pub(crate) fn level_db(power: f32) -> f32 {
    power_db(power.max(1e-30))
}

/// The level of a power above 0, within 1e-4 dB. A loop over it vectorises, unlike one over
/// `log10`.
#[inline(always)]
pub(crate) fn fast_db(power: f32) -> f32 {
    // Split off the octaves so that the rest lies around 1, where the series of atanh is short.
    let bits = power.to_bits().cast_signed();
    let octaves = (bits - std::f32::consts::FRAC_1_SQRT_2.to_bits().cast_signed()) >> 23;
    let rest = f32::from_bits((bits - (octaves << 23)).cast_unsigned());
    let z = (rest - 1.0) / (rest + 1.0);
    let series = z * (2.0 + z * z * (2.0 / 3.0 + z * z * 0.4));
    (octaves as f32 + series * std::f32::consts::LOG2_E) * (1.0 / POWER_OCTAVES_PER_DB as f32)
}

fn constant<T: Float>(value: f64) -> T {
    T::from(value).unwrap_or_else(T::nan)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_conversions_have_their_textbook_values() {
        assert_eq!([power_ratio(0.0_f32), amplitude_ratio(0.0)], [1.0; 2]);
        assert!((power_ratio(-30.0_f64) - 1e-3).abs() < 1e-15);
        assert!((amplitude_ratio(40.0_f32) - 100.0).abs() < 1e-4);
        assert_eq!([power_db(100.0), amplitude_db(100.0), level_db(0.0)], [20.0, 40.0, -300.0]);
    }

    #[test]
    fn the_fast_level_is_close_and_exact_at_one() {
        for power in (-3000..3000).map(|step| power_ratio(0.1003 * step as f32)) {
            let error_db = f64::from(fast_db(power)) - power_db(f64::from(power));
            assert!(error_db.abs() < 1e-4, "{power}: {error_db}");
        }
        assert_eq!(fast_db(1.0), 0.0);
    }
}
