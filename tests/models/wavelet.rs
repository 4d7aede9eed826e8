//! The wavelet transform and the time-frequency masking of Necciari et al. 2011.

use std::f64::consts::{FRAC_PI_4, PI, TAU};

use crate::common::{assert_identical, assert_near, noise};
use crate::signals::{energy, masked, round_trip_db, snr_db, widen};
use unheard::engine::{Engine, Format, Model, Setting, Settings};
use unheard::model::wavelet;
use unheard::transform::{Decimation, FilterBank, Mask, Wavelets};

const RATE_HZ: f64 = 44_100.0;
const CALIBRATION_DB_SPL: f64 = 92.0;

fn bank(scales: usize, decimation: Decimation, rate_hz: f64, length: usize) -> FilterBank {
    let mut design = Wavelets::default();
    (design.scales, design.decimation) = (scales, decimation);
    design.bank(rate_hz, length).unwrap()
}

/// The paper's undecimated bank, and the one that the stream's decimation would give.
fn paper_banks() -> [FilterBank; 2] {
    [Decimation::Uniform(1), Decimation::PowersOfTwo(256)].map(|d| bank(108, d, RATE_HZ, 8192))
}

/// The paper's stimulus, `delay_s` after the masker.
fn gaussian(frequency_hz: f64, level_db_spl: f64, delay_s: f64) -> Vec<f64> {
    let amplitude = 10_f64.powf((level_db_spl - CALIBRATION_DB_SPL) / 20.0);
    let at =
        |t: f64| (TAU * frequency_hz * t + FRAC_PI_4).sin() * (-PI * (600.0 * t).powi(2)).exp();
    (0..8192).map(|n| amplitude * at(f64::from(n) / RATE_HZ - 0.1 - delay_s)).collect()
}

fn masker() -> Vec<f64> {
    gaussian(4000.0, 80.0, 0.0)
}

fn level_db_spl(power: f64) -> f64 {
    10.0 * power.log10() + CALIBRATION_DB_SPL
}

struct Condition {
    mixture: Vec<f64>,
    mask: Mask,
    /// Of the area above -10 dB SPL.
    removed_share: f64,
    target_gain_db: f64,
}

fn condition(bank: &FilterBank, target: &[f64]) -> Condition {
    let mixture: Vec<f64> = masker().iter().zip(target).map(|(a, b)| a + b).collect();
    let coefficients = bank.analyse(&mixture).unwrap();
    let mask = wavelet::mask(bank, &coefficients, 0.0, CALIBRATION_DB_SPL).unwrap();
    let (mut removed, mut all) = (0.0, 0.0);
    for (scale, filter) in bank.filters().iter().enumerate() {
        for (value, &keep) in coefficients[scale + 1].iter().zip(&mask[scale + 1]) {
            let area = filter.decimation() * f64::from(level_db_spl(value.norm_sqr()) > -10.0);
            (removed, all) = (removed + area * f64::from(!keep), all + area);
        }
    }
    let target_gain_db =
        10.0 * (energy(&masked(bank, target, &mask).unwrap()) / energy(target)).log10();
    println!("{:.4} removed, target {target_gain_db:.2} dB", removed / all);
    Condition { mixture, mask, removed_share: removed / all, target_gain_db }
}

#[test]
fn in_condition_1_the_target_is_audible_and_kept() {
    for bank in paper_banks() {
        let condition = condition(&bank, &gaussian(6300.0, 50.0, 0.01));
        assert_near(condition.removed_share, 0.45, 0.02);
        assert_near(condition.target_gain_db, 0.0, 0.1);
        let kept = masked(&bank, &condition.mixture, &condition.mask).unwrap();
        let error: Vec<f64> = kept.iter().zip(&condition.mixture).map(|(a, b)| a - b).collect();
        let peak = error.iter().map(|x| x.abs()).fold(0.0, f64::max);
        let rms = (energy(&error) / 8192.0).sqrt();
        println!("error: peak {peak:.2e}, RMS {rms:.2e}");
        assert!(peak < 1.2e-3 && rms < 1e-4);
    }
}

#[test]
fn in_condition_2_the_target_is_masked_and_removed() {
    for bank in paper_banks() {
        let condition = condition(&bank, &gaussian(3200.0, 15.0, 0.005));
        assert_near(condition.removed_share, 0.57, 0.02);
        assert!(condition.target_gain_db < -45.0);
    }
}

#[test]
fn the_bank_is_tight_and_exact() {
    for bank in paper_banks() {
        assert_eq!(bank.filters().len(), 108);
        bank.total_response().iter().for_each(|&power| assert_near(power, 1.8396, 0.001));
        assert!(round_trip_db(&bank) > 250.0);
        let coefficients = bank.analyse(&masker()).unwrap();
        let peak = coefficients.values().map(|value| value.norm_sqr()).fold(0.0, f64::max);
        assert_near(level_db_spl(peak), 76.5, 0.2);
    }
}

#[test]
fn scales_that_would_cross_half_the_rate_are_left_out() {
    let bank = bank(72, Decimation::Painless, 16_000.0, 1009);
    assert_near(bank.filters()[0].centre_hz(), 273.8, 0.05);
    assert_near(bank.filters().last().unwrap().centre_hz(), 5846.9, 0.05);
    assert!(round_trip_db(&bank) > 250.0);
}

fn streamed(signal: &[f32], rate_hz: f64, mut settings: Settings) -> Vec<f32> {
    settings.model = Model::Wavelet;
    let mut track = [signal.to_vec()];
    Engine::new(Format::new(rate_hz, 1), &settings).unwrap().render(&mut track, &[], None);
    track.concat()
}

#[test]
fn streaming_removes_what_the_whole_signal_rule_does() {
    let default = Settings::default();
    for (rate_hz, scale) in [(44.1e3, 1), (48e3, 1), (96e3, 2), (192e3, 4)] {
        let signal = noise(1, 0.1 * (scale as f32).sqrt(), 1, 32_768 * scale).remove(0);
        let bank = bank(72, Decimation::PowersOfTwo(256 * scale), rate_hz, signal.len());
        let coefficients = bank.analyse(&widen(&signal)).unwrap();
        // The top of Offset's range comes within 1 dB of the paper's rule.
        let offset_db = wavelet::OFFSET_DB + f64::from(12.0 - default.offset_db);
        let mask = wavelet::mask(&bank, &coefficients, offset_db, CALIBRATION_DB_SPL).unwrap();
        let whole = masked(&bank, &widen(&signal), &mask).unwrap();
        let streamed = widen(&streamed(&signal, rate_hz, default.with(Setting::Offset, 12.0)));

        let inner = 8192 * scale..24_576 * scale;
        let db = snr_db(&whole[inner.clone()], &streamed[inner.clone()]);
        let untouched_db = snr_db(&whole[inner.clone()], &widen(&signal[inner]));
        println!("{rate_hz} Hz: streamed {:.1} dB, removed {:.1} dB", -db, -untouched_db);
        assert!(db > 50.0 && db > untouched_db + 25.0);
    }
}

#[test]
fn calibration_trades_against_level_and_quiet_passages_pass() {
    let loud = noise(2, 0.1, 1, 16_384).remove(0);
    let scaled = |signal: &[f32], gain: f32| signal.iter().map(|x| x * gain).collect::<Vec<_>>();
    let quiet = scaled(&loud, 1.0 / 16.0);
    let settings = Settings::default().with(Setting::Offset, 6.0);
    let unchanged = streamed(&quiet, RATE_HZ, settings);
    let louder = settings.with(Setting::Calibration, 92.0 + 20.0 * 16_f32.log10());
    let restored = widen(&scaled(&streamed(&quiet, RATE_HZ, louder), 16.0));
    assert_identical(&[unchanged], &[quiet], "without a masker");
    assert!(snr_db(&widen(&streamed(&loud, RATE_HZ, settings)), &restored) > 80.0);
    assert!(snr_db(&widen(&loud), &restored) < 60.0);
}
