//! The paper's tables, and every option of a design.

use std::f64::consts::TAU;

use unheard::hearing::AuditoryScale;
use unheard::transform::{Audlet, Complex64, Decimation, FilterBank, Prototype};

use crate::common::assert_near;
use crate::signals::{energy, round_trip_db, snr_db, white};

pub fn design(prototype: Prototype, density: f64, decimation: Decimation) -> Audlet {
    let mut design = Audlet::default();
    (design.prototype, design.density, design.decimation) = (prototype, density, decimation);
    design
}

/// The tables give only the number of filters; the densities are inferred from it.
#[test]
fn frame_bounds_are_those_of_table_1() {
    for (density, ratios) in [
        (1.2, [1.124, 1.124, 1.125, 1.134, 1.157]),
        (1.8, [1.007, 1.007, 1.009, 1.021, 1.073]),
        (2.4, [1.003, 1.003, 1.005, 1.017, 1.068]),
        (3.6, [1.015, 1.015, 1.016, 1.025, 1.066]),
    ] {
        for (factor, expected) in [1, 2, 4, 6, 8].into_iter().zip(ratios) {
            let design = design(Prototype::Gammatone, density, Decimation::Uniform(factor));
            let ratio = design.bank(44_100.0, 9600).unwrap().frame_bounds(60).ratio();
            println!("V = {density}, D = {factor}: B/A = {ratio:.4}");
            assert_near(ratio, expected, 0.004);
        }
    }
}

#[test]
fn reconstruction_is_that_of_table_2() {
    let signal = white(1, 30_000);
    for (target, redundancy, least_db, iterations) in [
        (2.0, 2.40, 180.0, 12.0),
        (4.0, 4.46, 180.0, 5.0),
        (8.0, 8.60, 180.0, 3.0),
        (12.0, 12.73, 220.0, 3.0),
        (16.0, 16.87, 260.0, 3.0),
    ] {
        let design = design(Prototype::Gammatone, 1.21, Decimation::Redundancy(target));
        let bank = design.bank(44_100.0, signal.len()).unwrap();
        let solution = bank.solve(&bank.analyse(&signal).unwrap(), 1e-9, 100).unwrap();
        let db = snr_db(&signal, &solution.signal);
        println!("R = {:.3}: {db:.1} dB in {} iterations", bank.redundancy(), solution.iterations);
        assert_near(bank.redundancy(), redundancy, 0.01);
        assert!(db > least_db, "{db} dB at redundancy {redundancy}");
        assert_near(solution.iterations as f64, iterations, 1.0);
    }
}

#[test]
fn the_rules_bank_is_nearly_tight_and_exact() {
    for (rate_hz, scale) in [(44.1e3, 1), (48e3, 1), (96e3, 2), (192e3, 4)] {
        let design = design(Prototype::Hann, 2.0, Decimation::PowersOfTwo(256 * scale));
        let bank = design.bank(rate_hz, 8192 * scale).unwrap();
        assert_eq!(bank.filters().len(), 82);
        assert!(bank.is_painless());
        assert_near(bank.frame_bounds(0).ratio(), 1.0016, 0.0005);
        assert!(round_trip_db(&bank) > 250.0);
    }
}

#[test]
fn every_scale_shape_and_decimation_is_invertible() {
    use Decimation::*;
    use Prototype::*;
    for scale in [AuditoryScale::Erb, AuditoryScale::Bark, AuditoryScale::Mel] {
        for prototype in [Hann, Blackman, Nuttall, Gaussian, Gammatone] {
            for (decimation, least_db) in [
                (Painless, 250.0),
                (PowersOfTwo(64), 250.0),
                (Uniform(6), 160.0),
                (Redundancy(3.0), 160.0),
            ] {
                let mut design = Audlet::on(scale);
                (design.prototype, design.decimation) = (prototype, decimation);
                let db = round_trip_db(&design.bank(16_000.0, 1500).unwrap());
                assert!(db > least_db, "{design:?}: {db} dB");
            }
        }
    }
}

#[test]
fn any_length_is_exact() {
    for length in (1..=40).chain([997, 1024, 1025, 10_007]) {
        for prototype in [Prototype::Hann, Prototype::Gammatone] {
            let bank = design(prototype, 2.0, Decimation::Painless).bank(44_100.0, length).unwrap();
            let db = round_trip_db(&bank);
            assert!(db > 250.0, "{prototype:?}, {length} samples: {db} dB");
        }
    }
}

#[test]
fn range_density_and_bandwidth_place_the_filters() {
    let mut design = design(Prototype::Hann, 3.0, Decimation::Painless);
    (design.min_hz, design.max_hz, design.bandwidth_factor) = (300.0, 3400.0, 0.5);
    let bank = design.bank(48_000.0, 4800).unwrap();
    let erb = AuditoryScale::Erb;
    assert_eq!(bank.filters().len(), 54);
    for (step, filter) in bank.filters().iter().enumerate() {
        assert_near(erb.units(filter.centre_hz()), erb.units(300.0) + step as f64 / 3.0, 1e-9);
        assert_near(filter.bandwidth_hz(), 0.5 * erb.bandwidth_hz(filter.centre_hz()), 1e-9);
    }

    // The end channels take over outside the range.
    assert!(bank.frame_bounds(0).ratio() < 1.1);
    for (hz, channel) in [(100.0, 0), (10_000.0, 55)] {
        let coefficients = bank.analyse(&cosine(hz, &bank)).unwrap();
        let sounding = coefficients.channels().map(|values| values.iter().any(|c| c.norm() > 1e-9));
        assert!(sounding.enumerate().all(|(number, sounds)| sounds == (number == channel)));
    }
}

fn cosine(hz: f64, bank: &FilterBank) -> Vec<f64> {
    (0..bank.length()).map(|n| (TAU * hz * n as f64 / bank.rate_hz()).cos()).collect()
}

#[test]
fn a_centred_cosine_gives_samples_of_its_analytic_signal() {
    for decimation in [Decimation::Painless, Decimation::Redundancy(2.0)] {
        let mut design = design(Prototype::Hann, 2.0, decimation);
        design.min_hz = 1000.0;
        let bank = design.bank(16_000.0, 1600).unwrap();
        let coefficients = bank.analyse(&cosine(1000.0, &bank)).unwrap();
        for (n, value) in coefficients[1].iter().enumerate() {
            let time_s = n as f64 * bank.filters()[0].decimation() / 16_000.0;
            assert!((value - Complex64::cis(TAU * 1000.0 * time_s)).norm() < 1e-9);
        }
    }
}

#[test]
fn frame_bounds_enclose_the_energy_and_synthesis_projects() {
    let bank = design(Prototype::Hann, 1.5, Decimation::Redundancy(1.5)).bank(8e3, 801).unwrap();
    let bounds = bank.frame_bounds(200);
    let weighted_energy = |values: &unheard::transform::Coefficients| -> f64 {
        let channels = bank.channels().iter().zip(values.channels());
        channels
            .map(|(c, v)| c.decimation() / 2.0 * v.iter().map(|v| v.norm_sqr()).sum::<f64>())
            .sum()
    };
    for signal in [white(2, 801), cosine(700.0, &bank), cosine(0.0, &bank)] {
        let gain = weighted_energy(&bank.analyse(&signal).unwrap()) / energy(&signal);
        assert!((bounds.lower..=bounds.upper).contains(&gain), "{gain} outside {bounds:?}");
    }

    // Masked coefficients are no signal's. Those of the synthesis lie at a right angle from them.
    let mut masked = bank.analyse(&white(3, 801)).unwrap();
    let mut random = fastrand::Rng::with_seed(4);
    masked.apply_mask(&masked.map(|_| random.bool())).unwrap();
    let nearest = bank.analyse(&bank.synthesise(&masked).unwrap()).unwrap();
    let mut others = nearest.values();
    let rest = masked.map(|value| value - others.next().unwrap());
    let parts = weighted_energy(&nearest) + weighted_energy(&rest);
    assert_near(parts / weighted_energy(&masked), 1.0, 1e-7);
}

#[test]
fn time_reversal_suffers_the_aliasing_that_the_solver_undoes() {
    let signal = white(5, 3000);
    let [low_db, high_db] = [2.0, 12.0].map(|target| {
        let design = design(Prototype::Gammatone, 2.0, Decimation::Redundancy(target));
        let bank = design.bank(16_000.0, signal.len()).unwrap();
        snr_db(&signal, &bank.synthesise_time_reversed(&bank.analyse(&signal).unwrap()).unwrap())
    });
    assert!(low_db < 15.0 && (30.0..80.0).contains(&high_db), "{low_db} and {high_db} dB");
}

#[test]
fn the_solver_takes_silence_and_any_level() {
    let bank = design(Prototype::Hann, 2.0, Decimation::Redundancy(2.0)).bank(8e3, 500).unwrap();
    assert_eq!(bank.synthesise(&bank.analyse(&[0.0; 500]).unwrap()).unwrap(), [0.0; 500]);
    let signal = white(6, 500);
    for level in [1e-200, 1e200] {
        let scaled: Vec<f64> = signal.iter().map(|sample| sample * level).collect();
        let copy = bank.synthesise(&bank.analyse(&scaled).unwrap()).unwrap();
        assert!(snr_db(&signal, &copy.iter().map(|x| x / level).collect::<Vec<_>>()) > 160.0);
    }
}
