//! Time-frequency masking on the Gaussian wavelet transform (Necciari et al. 2011).
//!
//! Every coefficient 60 dB above the threshold in quiet is a masker. It raises that threshold
//! around and after itself by the [measured kernel](crate::hearing::masking_kernel_db), and what
//! then lies under it is removed. The rule depends on the playback level, and leaves quiet
//! passages alone.
//!
//! ```
//! use unheard::model::wavelet;
//! use unheard::transform::Wavelets;
//!
//! let bank = Wavelets::default().bank(44_100.0, 4410)?;
//! let removed = |amplitude: f64| {
//!     let tone: Vec<f64> = (0..4410).map(|n| amplitude * (0.57 * f64::from(n)).sin()).collect();
//!     let mask = wavelet::mask(&bank, &bank.analyse(&tone)?, 0.0, 92.0)?;
//!     Ok::<_, unheard::transform::BankError>(mask.values().filter(|&&keep| !keep).count())
//! };
//! assert!(removed(0.5)? > 0);
//! assert_eq!(removed(0.001)?, 0);
//! # Ok::<(), unheard::transform::BankError>(())
//! ```

pub(super) mod stream;

use crate::decibels::power_db;
use crate::hearing::{KERNEL_DELAYS_MS, masking_kernel_db, threshold_in_quiet_db_spl};
use crate::transform::{BankError, Coefficients, FilterBank, Mask};

/// The offset that the plugin's default Offset stands for. The paper's rule has 0, and is audible
/// on music.
pub const OFFSET_DB: f64 = -20.0;

/// The level of the kernel's masker above the threshold in quiet.
const MASKER_DB: f64 = 60.0;
/// The paper's figure, although at 4 kHz an ERB spans two scales.
const SCALES_AN_ERB: f64 = 4.0;
/// The kernel reaches this many scales up and down from its masker.
const REACH_UP: usize = 40;
const REACH_DOWN: usize = 20;
const REACH_MS: f64 = KERNEL_DELAYS_MS[KERNEL_DELAYS_MS.len() - 1];

/// Keeps the maskers, the coefficients that reach the threshold shifted by `offset_db`, and all of
/// the end channels. A full-scale sine plays at `calibration_db_spl`; the paper has 92.
///
/// The rule is made for a bank of [`Wavelets`](crate::transform::Wavelets).
///
/// # Errors
/// If the coefficients are another bank's.
pub fn mask(
    bank: &FilterBank,
    coefficients: &Coefficients,
    offset_db: f64,
    calibration_db_spl: f64,
) -> Result<Mask, BankError> {
    bank.check(coefficients)?;
    let scales = bank.filters();
    let above_quiet_db = |scale: usize| {
        let shift_db = calibration_db_spl - threshold_in_quiet_db_spl(scales[scale].centre_hz());
        coefficients[scale + 1].iter().map(move |value| power_db(value.norm_sqr()) + shift_db)
    };
    // The kernel falls with time, so of each scale only the latest masker matters. The paper takes
    // the maskers by falling level, to the same end, since none is ever removed.
    let latest_maskers: Vec<Vec<f64>> = (0..scales.len())
        .map(|scale| {
            let times =
                above_quiet_db(scale).enumerate().scan(f64::NEG_INFINITY, |time, (n, db)| {
                    *time =
                        if db >= MASKER_DB { n as f64 * scales[scale].decimation() } else { *time };
                    Some(*time)
                });
            times.collect()
        })
        .collect();

    let mut mask = coefficients.map(|_| true);
    for (target, scale) in scales.iter().enumerate() {
        let sources = target.saturating_sub(REACH_UP)..scales.len().min(target + REACH_DOWN + 1);
        for (n, (keep, db)) in mask[target + 1].iter_mut().zip(above_quiet_db(target)).enumerate() {
            let masks = |source: usize| {
                let times = &latest_maskers[source];
                let time = times[(n as u64 * times.len() as u64 / scale.length() as u64) as usize];
                let age_ms = (n as f64 * scale.decimation() - time).max(0.0) * 1e3 / bank.rate_hz();
                let distance_erb = (target as f64 - source as f64) / SCALES_AN_ERB;
                age_ms <= REACH_MS && db < masking_kernel_db(distance_erb, age_ms) + offset_db
            };
            *keep = db >= MASKER_DB || !sources.clone().any(masks);
        }
    }
    Ok(mask)
}
