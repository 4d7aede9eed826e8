//! Signals and measures in double precision, for the tests of whole-signal transforms.

use unheard::transform::{BankError, FilterBank, Mask};

pub fn widen(samples: &[f32]) -> Vec<f64> {
    samples.iter().copied().map(f64::from).collect()
}

pub fn narrow(samples: &[f64]) -> Vec<f32> {
    samples.iter().map(|&sample| sample as f32).collect()
}

/// Gaussian, of variance 1.
pub fn white(seed: u64, length: usize) -> Vec<f64> {
    widen(&super::common::noise(seed, 1.0, 1, length)[0])
}

pub fn energy(samples: &[f64]) -> f64 {
    samples.iter().map(|sample| sample * sample).sum()
}

pub fn snr_db(signal: &[f64], copy: &[f64]) -> f64 {
    assert_eq!(signal.len(), copy.len());
    let error: f64 = signal.iter().zip(copy).map(|(a, b)| (a - b).powi(2)).sum();
    10.0 * (energy(signal) / error).log10()
}

/// The signal-to-noise ratio of noise after analysis and synthesis.
pub fn round_trip_db(bank: &FilterBank) -> f64 {
    let signal = white(1, bank.length());
    snr_db(&signal, &bank.synthesise(&bank.analyse(&signal).unwrap()).unwrap())
}

/// What a mask leaves of a signal.
pub fn masked(bank: &FilterBank, signal: &[f64], mask: &Mask) -> Result<Vec<f64>, BankError> {
    let mut coefficients = bank.analyse(signal)?;
    coefficients.apply_mask(mask)?;
    bank.synthesise(&coefficients)
}

/// The share of the band-pass channels' coefficients that a mask removes.
pub fn removed_share(mask: &Mask) -> f64 {
    let inner = || mask.channels().skip(1).take(mask.channels().len() - 2).flatten();
    inner().filter(|&&keep| !keep).count() as f64 / inner().count() as f64
}
