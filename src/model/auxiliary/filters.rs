//! The form for filters, in which the companion is the filter followed by a notch at its centre.

use std::f64::consts::TAU;

use super::{AuxiliaryError, Response};
use crate::transform::{BankError, Complex64, FilterBank, Mask};

/// The envelope's decay over the centre, in radians. The paper makes them proportional, but gives
/// no ratio.
const DECAY_RATIO: f64 = 0.2;

/// The responses of a fourth-order gammatone filter at every sample (Mulgrew, section 3).
/// `centre` is a fraction of the sample rate.
///
/// # Errors
/// If the centre is out of range.
pub fn gammatone(signal: &[f64], centre: f64) -> Result<Vec<Response>, AuxiliaryError> {
    if !(1e-5..=0.5).contains(&centre) {
        return Err(AuxiliaryError::Centre(centre));
    }
    let (omega, decay) = (TAU * centre, DECAY_RATIO * TAU * centre);
    let length = (30.0 / decay).ceil() as u32;
    let envelope: Vec<f64> =
        (0..length).map(f64::from).map(|l| l.powi(3) * (-decay * l).exp()).collect();
    let energy: f64 = envelope.iter().map(|g| g * g).sum();
    // The paper prints this sum in the exponent; it multiplies the exponential.
    let k = energy / envelope.windows(2).map(|pair| pair[0] * pair[1]).sum::<f64>();
    let (notch, gain) = (Complex64::from_polar(k, omega), (k * k - 1.0).sqrt().recip());

    // l³ p^l is the response of (p/z + 4 p²/z² + p³/z³) / (1 - p/z)⁴, so the cost does not grow
    // with the filter's length. The envelope's tail, under -160 dB, is not cut off.
    let pole = Complex64::from_polar((-decay).exp(), omega);
    let taps = [pole, 4.0 * pole * pole, pole.powi(3)].map(|tap| tap / energy.sqrt());
    let (mut inputs, mut stages) = ([0.0; 3], [Complex64::ZERO; 4]);
    let respond = |&sample: &f64| {
        let last = stages[3];
        let mut matched: Complex64 = taps.iter().zip(inputs).map(|(tap, y)| tap * y).sum();
        for stage in &mut stages {
            matched += pole * *stage;
            *stage = matched;
        }
        inputs = [sample, inputs[0], inputs[1]];
        Response { matched, companion: (matched - notch * last) * gain }
    };
    Ok(signal.iter().map(respond).collect())
}

/// The rule on any filter bank: which of [`FilterBank::analyse`]'s coefficients to keep. All of the
/// end channels are kept.
///
/// # Errors
/// As [`FilterBank::analyse`].
pub fn mask(bank: &FilterBank, signal: &[f64], offset_db: f64) -> Result<Mask, BankError> {
    let matched = bank.analyse(signal)?;
    let companions = bank.analyse_reshaped(signal, |powers| {
        let delay = |distance: f64| Complex64::cis(-TAU * distance);
        let (mut energy, mut correlation) = (0.0, Complex64::ZERO);
        for (distance, power) in powers {
            energy += power;
            correlation += power * delay(distance);
        }
        let k = energy / correlation;
        let gain = (k.norm_sqr() - 1.0).sqrt().recip();
        // A filter of a single bin has no companion, and so no rival.
        move |distance| match gain.is_finite() {
            true => (1.0 - k * delay(distance)) * gain,
            false => Complex64::ZERO,
        }
    })?;
    let mut mask = matched.map(|_| true);
    for channel in 1..=bank.filters().len() {
        let responses = matched[channel].iter().zip(&companions[channel]);
        for (keep, (&matched, &companion)) in mask[channel].iter_mut().zip(responses) {
            *keep = Response { matched, companion }.is_kept(offset_db);
        }
    }
    Ok(mask)
}
