//! One number for each band, and decibel conversions that take eight bands at a time.

use fearless_simd::{Simd, f32x8, prelude::*};

use crate::decibels::POWER_OCTAVES_PER_DB;
use crate::simd::exp2;

/// No grid has more than 43 bands. The lanes beyond stay empty.
pub(super) const LANES: usize = 48;
pub(super) type Lanes = [f32; LANES];

pub(super) const OCTAVES_PER_DB: f32 = POWER_OCTAVES_PER_DB as f32;

/// The level of a power above 0, within 1e-4 dB. A loop over it vectorises, unlike one over
/// `log10`.
#[inline(always)]
pub(super) fn fast_db(power: f32) -> f32 {
    // Split off the octaves so that the rest lies around 1, where the series of atanh is short.
    let bits = power.to_bits().cast_signed();
    let octaves = (bits - std::f32::consts::FRAC_1_SQRT_2.to_bits().cast_signed()) >> 23;
    let rest = f32::from_bits((bits - (octaves << 23)).cast_unsigned());
    let z = (rest - 1.0) / (rest + 1.0);
    let series = z * (2.0 + z * z * (2.0 / 3.0 + z * z * 0.4));
    (octaves as f32 + series * std::f32::consts::LOG2_E) * (1.0 / OCTAVES_PER_DB)
}

/// The part of each band's power that its cut leaves.
#[inline(always)]
pub(super) fn power_gains<S: Simd>(simd: S, cuts_db: &Lanes) -> Lanes {
    let mut gains = *cuts_db;
    for group in gains.as_chunks_mut::<8>().0 {
        exp2(f32x8::load_array_ref(simd, group) * -OCTAVES_PER_DB).store_array(group);
    }
    gains
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decibels::{power_db, power_ratio};

    #[test]
    fn the_fast_level_is_close_and_exact_at_one() {
        for power in (-3000..3000).map(|step| power_ratio(0.1003 * step as f32)) {
            let error_db = f64::from(fast_db(power)) - power_db(f64::from(power));
            assert!(error_db.abs() < 1e-4, "{power}: {error_db}");
        }
        assert_eq!(fast_db(1.0), 0.0);
    }
}
