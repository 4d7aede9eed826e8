//! Simultaneous and forward masking on an Audlet filter bank.
//!
//! Necciari et al. 2018 give the bank but no rule. Ours spreads each filter's power to its
//! neighbours with the function of Balazs et al. 2010, and lets it fade by 1 dB a millisecond. It
//! has had no listening test.
//!
//! ```
//! use unheard::model::audlet;
//! use unheard::transform::Audlet;
//!
//! let tone = |hz: f64, n: usize| (std::f64::consts::TAU * hz * n as f64 / 16_000.0).sin();
//! let signal: Vec<f64> = (0..8000).map(|n| tone(1000.0, n) + 0.01 * tone(1200.0, n)).collect();
//! let bank = Audlet::default().bank(16_000.0, signal.len())?;
//! let mut coefficients = bank.analyse(&signal)?;
//! coefficients.apply_mask(&audlet::mask(&bank, &coefficients, audlet::OFFSET_DB)?)?;
//!
//! // The weak tone is all but gone.
//! let kept = bank.synthesise(&coefficients)?;
//! assert!((2000..8000).all(|n| (kept[n] - tone(1000.0, n)).abs() < 0.003));
//! # Ok::<(), unheard::transform::BankError>(())
//! ```

pub(super) mod stream;

use crate::decibels::power_ratio;
use crate::transform::{BankError, Coefficients, FilterBank, Mask};

/// The offset that the plugin's default Offset stands for.
pub const OFFSET_DB: f64 = -9.0;

/// The rule takes the filters to lie half an ERB apart, and an ERB to be 0.75 Bark.
const BARK_A_FILTER: f64 = 0.375;
/// A masker reaches this many filters either way.
const REACH: usize = 8;
const DECAY_DB_PER_S: f64 = 1000.0;

/// The weight of a masker that lies `index - REACH` filters above its target. Without that of the
/// target's own filter, the weights sum to 1.
fn spreading() -> [f64; 2 * REACH + 1] {
    let gains: [f64; 2 * REACH + 1] = std::array::from_fn(|index| {
        let distance_bark = (REACH as f64 - index as f64) * BARK_A_FILTER;
        power_ratio(crate::hearing::Spreading::PAPER.gain_db(distance_bark))
    });
    let others = gains.iter().sum::<f64>() - gains[REACH];
    gains.map(|gain| gain / others)
}

/// What is left of a masker's power after `duration_s`.
fn decay(duration_s: f64) -> f64 {
    power_ratio(-DECAY_DB_PER_S * duration_s)
}

/// Keeps the coefficients whose power reaches the masking threshold, shifted by `offset_db`, and
/// all of the end channels.
///
/// The rule is made for two filters an ERB, as [`Audlet::default`](crate::transform::Audlet) has.
///
/// # Errors
/// If the coefficients are another bank's.
pub fn mask(
    bank: &FilterBank,
    coefficients: &Coefficients,
    offset_db: f64,
) -> Result<Mask, BankError> {
    bank.check(coefficients)?;
    let filters = bank.filters();
    let decays: Vec<f64> = filters.iter().map(|f| decay(f.decimation() / bank.rate_hz())).collect();
    let mut held = coefficients.map(|value| value.norm_sqr());
    for (filter, decay) in decays.iter().enumerate() {
        let mut last = 0.0;
        for power in &mut held[filter + 1] {
            last = power.max(decay * last);
            *power = last;
        }
    }

    let (weights, offset) = (spreading(), power_ratio(offset_db));
    let mut mask = coefficients.map(|_| true);
    for (target, filter) in filters.iter().enumerate() {
        let length = filter.length();
        let mut spread = vec![0.0; length];
        let reached = target.saturating_sub(REACH)..filters.len().min(target + REACH + 1);
        for source in reached.filter(|&source| source != target) {
            let (weight, held) = (weights[REACH + source - target], &held[source + 1]);
            for (n, sum) in spread.iter_mut().enumerate() {
                let nearest = (n as u64 * held.len() as u64 + length as u64 / 2) / length as u64;
                *sum += weight * held[(nearest as usize).min(held.len() - 1)];
            }
        }
        for (n, keep) in mask[target + 1].iter_mut().enumerate() {
            let forward = n.checked_sub(1).map_or(0.0, |n| decays[target] * held[target + 1][n]);
            *keep = coefficients[target + 1][n].norm_sqr() >= offset * spread[n].max(forward);
        }
    }
    Ok(mask)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spreading_has_its_check_values() {
        let weights = spreading();
        assert!((weights[REACH + 1] - 0.3909).abs() < 2e-4, "{weights:?}");
        assert!((weights[REACH - 1] - 0.4089).abs() < 2e-4, "{weights:?}");
    }
}
