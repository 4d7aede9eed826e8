use std::f64::consts::TAU;

use rustfft::FftPlanner;
use rustfft::num_complex::{Complex32, Complex64};

use super::*;
use crate::equalizer::gains::smooth;
use crate::hearing::{BAND_CENTRES_HZ, bark};

const RATE_HZ: f64 = 48_000.0;
const RATES_HZ: [f64; 8] = [8e3, 11_025.0, 22_050.0, 32e3, 44.1e3, 48e3, 96e3, 384e3];

fn hop(rate_hz: f64) -> usize {
    (rate_hz / 1000.0) as usize
}

/// Filters in runs of at most `run` samples, towards the gains that each hop's number gives.
fn play(
    rate_hz: f64,
    input: &[f32],
    run: usize,
    mut gains_db: impl FnMut(usize) -> [f32; BANDS],
) -> Vec<f32> {
    let (mut cascade, mut output) = (Cascade::new(rate_hz, 1), Vec::new());
    cascade.start(hop(rate_hz));
    for (number, samples) in input.chunks(hop(rate_hz)).enumerate() {
        for samples in samples.chunks(run) {
            let mut runs = [samples.to_vec()];
            cascade.process(&mut runs, samples.len());
            output.extend(&runs[0]);
        }
        cascade.hop(Some(&gains_db(number)));
    }
    output
}

fn impulse_response(rate_hz: f64, gains_db: [f32; BANDS]) -> Vec<f32> {
    let settled = 4 * hop(rate_hz);
    let mut input = vec![0.0; settled + (0.25 * rate_hz) as usize];
    input[settled] = 1.0;
    play(rate_hz, &input, usize::MAX, |_| gains_db).split_off(settled)
}

fn gain_db(response: &[f32], hz: f32, rate_hz: f64) -> f32 {
    let turn = Complex64::cis(TAU * f64::from(hz) / rate_hz);
    let sum = response.iter().rev().fold(Complex64::ZERO, |sum, &x| sum * turn + f64::from(x));
    20.0 * sum.norm().log10() as f32
}

fn noise(length: usize) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..length).map(|_| random.f32() - 0.5).collect()
}

/// Boosts and cuts that jump about over all of EQ Range as fast as EQ Attack and EQ Release allow,
/// and sometimes rest at 0 dB.
fn wild_gains() -> impl FnMut(usize) -> [f32; BANDS] {
    let mut random = fastrand::Rng::with_seed(2);
    let (mut gains_db, mut wanted_db) = ([0.0; BANDS], [0.0; BANDS]);
    move |hop| {
        if random.u8(..4) == 0 {
            let range_db = if random.bool() { 24.0 } else { -24.0 };
            wanted_db = from_fn(|_| range_db * [0.0, 1.0, random.f32()][random.usize(..3)]);
        }
        smooth(&mut gains_db, &wanted_db, 1.0, [1.0, 10.0]);
        if hop % 100 < 90 { gains_db } else { [0.0; BANDS] }
    }
}

#[test]
fn fifteen_decibels_everywhere_have_their_check_values() {
    let response = impulse_response(RATE_HZ, [15.0; BANDS]);
    for (sample, expected) in response.iter().zip([3.1168, 2.6958, -0.1488]) {
        assert!((sample - expected).abs() < 0.001, "{:?}", &response[..3]);
    }
    for (hz, expected_db) in [(20.0, 8.49), (1000.0, 15.04), (1080.0, 14.06), (20_000.0, 1.01)] {
        let gain_db = gain_db(&response, hz, RATE_HZ);
        assert!((gain_db - expected_db).abs() < 0.02, "{gain_db} dB at {hz} Hz");
    }
}

#[test]
fn centres_are_met_at_every_rate() {
    let mut random = fastrand::Rng::with_seed(3);
    for rate_hz in RATES_HZ {
        let mut worst_db = 0f32;
        for round in 0..8 {
            let range_db = if round % 2 == 0 { 15.0 } else { -15.0 };
            let gains_db = from_fn(|band| match round / 2 {
                0 => range_db * (band % 2) as f32,
                1 => range_db,
                2 => range_db * f32::from(random.bool()),
                _ => range_db * random.f32(),
            });
            let response = impulse_response(rate_hz, gains_db);
            for (hz, wanted_db) in BAND_CENTRES_HZ.into_iter().zip(gains_db) {
                if f64::from(hz) < 0.45 * rate_hz {
                    worst_db = worst_db.max((gain_db(&response, hz, rate_hz) - wanted_db).abs());
                }
            }
        }
        println!("{rate_hz} Hz: centres within {worst_db:.3} dB");
        assert!(worst_db < 0.2, "{worst_db} dB off at {rate_hz} Hz");
    }
}

/// The share of a sine's energy that lands over 4 Bark away while 15 dB come and go.
fn zipper_db(hz: f64, step_db: f32, times_ms: [f32; 2]) -> f32 {
    const LENGTH: usize = 19_200;
    let sine = |n: usize| (TAU * hz * n as f64 / RATE_HZ).sin() as f32;
    let mut gains_db = [0.0; BANDS];
    let input: Vec<f32> = (0..2 * LENGTH).map(sine).collect();
    let output = play(RATE_HZ, &input, usize::MAX, |hop| {
        let wanted_db = [step_db * (hop / 100 % 2) as f32; BANDS];
        smooth(&mut gains_db, &wanted_db, 1.0, times_ms);
        gains_db
    });
    // The sine and the switching both have whole periods in this, so it needs no window.
    let mut bins: Vec<Complex32> = output[LENGTH..].iter().map(Complex32::from).collect();
    FftPlanner::new().plan_fft_forward(LENGTH).process(&mut bins);
    let energy = |least_bark: f64| -> f32 {
        let away = |bin: usize| (bark(bin as f64 * RATE_HZ / LENGTH as f64) - bark(hz)).abs();
        (0..LENGTH / 2).filter(|&bin| away(bin) >= least_bark).map(|bin| bins[bin].norm_sqr()).sum()
    };
    10.0 * (energy(4.0) / energy(0.0)).log10()
}

#[test]
fn moving_gains_make_no_zipper_noise() {
    for step_db in [15.0, -15.0] {
        for hz in [100.0, 250.0, 1000.0, 4000.0] {
            let zipper_db = [38.6, 10.0, 1.0].map(|ms| zipper_db(hz, step_db, [ms, 208.0]));
            println!("{step_db} dB on {hz} Hz: zipper {zipper_db:.1?} dB");
            assert!(zipper_db[..2].iter().all(|&db| db < -65.0), "{hz} Hz: {zipper_db:?}");
        }
    }
}

#[test]
fn a_cut_that_starts_from_flat_does_not_ring() {
    // This release reaches 0 dB between the cuts. Bells that start cold give -56 dB.
    assert!(zipper_db(1000.0, -15.0, [38.6, 10.0]) < -70.0);
}

#[test]
fn runs_of_any_length_give_the_same_bits() {
    let mut input = noise(36_000);
    input[5003..33_001].fill(0.0);
    let bits = |run| -> Vec<u32> {
        play(RATE_HZ, &input, run, wild_gains()).into_iter().map(f32::to_bits).collect()
    };
    let whole = bits(usize::MAX);
    assert!([1, 7, 23, 47].into_iter().all(|run| bits(run) == whole));
}

#[test]
fn it_is_stable_under_wild_gains_and_exact_after_them() {
    for rate_hz in RATES_HZ {
        let mut input = noise(1000 * hop(rate_hz));
        *input.last_mut().unwrap() = 1e-40;
        let output = play(rate_hz, &input, usize::MAX, wild_gains());
        let peak = output.iter().fold(0f32, |peak, sample| peak.max(sample.abs()));
        assert!(output.iter().all(|sample| sample.is_finite()));
        // Full EQ Range makes 8 of this input.
        assert!((1.0..32.0).contains(&peak), "a peak of {peak} at {rate_hz} Hz");
        let idle = 995 * hop(rate_hz);
        assert_eq!(output[idle..], input[idle..]);
    }
}

#[test]
fn ringing_ends_within_the_tail_and_is_faint_by_then() {
    let mut cascade = Cascade::new(RATE_HZ, 1);
    cascade.start(hop(RATE_HZ));
    let (stop, tail) = (4801, cascade.tail_samples());
    let mut input = noise(stop);
    input.resize(stop + tail + 500, 0.0);
    for range_db in [24.0, -24.0] {
        let gains_db = from_fn(|band| range_db * (1 - band % 2) as f32);
        let output = play(RATE_HZ, &input, usize::MAX, |_| gains_db).split_off(stop);
        assert!(output[100] != 0.0 && output.iter().all(|sample| !sample.is_subnormal()));
        assert!(output[tail - 500..].iter().all(|sample| sample.abs() < 1e-5));
        assert!(output[tail..].iter().all(|&sample| sample == 0.0));
    }
}
