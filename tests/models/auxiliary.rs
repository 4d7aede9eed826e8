//! Mulgrew's auxiliary filter in its three forms, and in the engine.

use std::f64::consts::TAU;

use crate::common::{amplitude_at, assert_near, noise, sines};
use crate::signals::{masked, narrow, removed_share, snr_db, white, widen};
use unheard::engine::{Engine, Format, Model, Setting, Settings, Stereo};
use unheard::model::auxiliary::{self, AuxiliaryError, Pair, Response};
use unheard::transform::{Audlet, Complex64, Prototype};

fn hamming(length: usize) -> Vec<f64> {
    (0..length).map(|n| 0.54 - 0.46 * (TAU * n as f64 / (length - 1) as f64).cos()).collect()
}

/// The atom of a 32-point DFT under a Hamming window.
fn atom(bin: usize) -> Vec<Complex64> {
    let modulate = |(n, w)| Complex64::from_polar(w, TAU * (bin * n) as f64 / 32.0);
    hamming(32).into_iter().enumerate().map(modulate).collect()
}

#[test]
fn the_companion_ignores_its_atom_and_is_as_sensitive_to_noise() {
    let pair = Pair::new(&atom(5)).unwrap();
    assert_near(pair.energy(), 12.3258, 1e-4);
    assert_near(pair.k().norm(), 1.005477, 1e-5);
    assert!(pair.respond(&atom(5)).companion.norm() < 1e-12);
    let sensitivity: f64 = pair.companion().iter().map(Complex64::norm_sqr).sum();
    assert_near(sensitivity * pair.energy(), 1.0, 1e-9);
}

#[test]
fn the_companion_bounds_the_leakage_of_all_but_the_adjacent_atoms() {
    let pair = Pair::new(&atom(5)).unwrap();
    for (away, matched, companion) in
        [(1, 0.64288, 0.60207), (2, 0.15316, 0.28727), (3, 0.00228, 0.00651)]
    {
        let response = pair.respond(&atom(5 + away));
        assert_near(response.matched.norm(), matched, 2e-5);
        assert_near(response.companion.norm(), companion, 2e-5);
    }
    let responses: Vec<Response> = (0..32).map(|bin| pair.respond(&atom(bin))).collect();
    assert_eq!(kept(&responses, 0.0), [4, 5, 6]);
    assert_eq!(kept(&responses, 0.6), [5]);
}

fn kept(responses: &[Response], offset_db: f64) -> Vec<usize> {
    (0..responses.len()).filter(|&bin| responses[bin].is_kept(offset_db)).collect()
}

fn four_sines() -> Vec<Complex64> {
    let tones = [(8.0, 1.0), (9.0, 1.0), (18.0, 1.0), (22.5, 0.1)];
    let at = |n: f64| tones.map(|(bin, a)| Complex64::from_polar(a, TAU * bin * (n - 7.5) / 32.0));
    (0..32).map(|n| at(f64::from(n)).iter().sum()).collect()
}

#[test]
fn the_dft_form_is_one_pair_for_each_bin() {
    let signal = four_sines();
    for (bin, fast) in auxiliary::dft(&hamming(32), &signal).unwrap().iter().enumerate() {
        let direct = Pair::new(&atom(bin)).unwrap().respond(&signal);
        assert!((fast.matched - direct.matched).norm() < 1e-12);
        assert!((fast.companion - direct.companion).norm() < 1e-12);
    }
}

#[test]
fn a_weak_sine_is_found_where_the_spectrum_has_no_peak() {
    let responses = auxiliary::dft(&hamming(16), &four_sines()).unwrap();
    assert_eq!(kept(&responses, 0.0), [8, 9, 17, 18, 19, 22]);
    let level = |bin: usize| responses[bin].matched.norm();
    assert!(level(21) > level(22) && level(22) > level(23));

    // Complex noise of variance 0.001.
    let found = white(1, 4000 * 64).chunks(64).fold(0, |found, noise| {
        let noise =
            noise.chunks(2).map(|parts| Complex64::new(parts[0], parts[1]) * 0.0005_f64.sqrt());
        let signal: Vec<Complex64> = four_sines().iter().zip(noise).map(|(a, b)| a + b).collect();
        found + u32::from(auxiliary::dft(&hamming(16), &signal).unwrap()[22].is_kept(0.0))
    });
    assert_near(f64::from(found) / 4000.0, 0.96, 0.02);
}

/// The share of `items` that `test` passes.
fn share<T>(items: impl Iterator<Item = T>, test: impl Fn(&T) -> bool) -> f64 {
    let (passed, all) =
        items.fold((0, 0), |(passed, all), x| (passed + i32::from(test(&x)), all + 1));
    f64::from(passed) / f64::from(all)
}

#[test]
fn the_gammatone_form_follows_two_chirps_through_noise() {
    let time_s = |n: usize| n as f64 / 16_000.0;
    let chirps = |t: f64| (TAU * 3000.0 * t * t).sin() + (TAU * (6000.0 - 3000.0 * t) * t).sin();
    let noise = white(2, 16_000).into_iter().enumerate();
    let signal: Vec<f64> = noise.map(|(n, x)| chirps(time_s(n)) + 0.1_f64.sqrt() * x).collect();

    // Each response, with its distance from the nearer chirp in channel spacings.
    let mut cells = Vec::new();
    for channel in 0..20 {
        let centre_hz = 200.0 * 30_f64.powf(f64::from(channel) / 19.0);
        let responses = auxiliary::gammatone(&signal, centre_hz / 16_000.0).unwrap();
        cells.extend(responses.into_iter().enumerate().map(|(n, response)| {
            let spacings = |hz: f64| ((hz / centre_hz).log(30.0) * 19.0).abs();
            let rising_hz = 6000.0 * time_s(n);
            (response, spacings(rising_hz).min(spacings(6000.0 - rising_hz)))
        }));
    }
    let kept_within = |spacings: std::ops::Range<f64>| {
        share(cells.iter().filter(|cell| spacings.contains(&cell.1)), |cell| cell.0.is_kept(0.0))
    };
    assert_near(kept_within(0.0..f64::INFINITY), 0.38, 0.02);
    assert_near(kept_within(0.0..0.25), 0.94, 0.03);
    assert_near(kept_within(1.0..2.0), 0.07, 0.03);
    let energy = |offset_db| -> f64 {
        cells.iter().filter(|cell| cell.0.is_kept(offset_db)).map(|c| c.0.matched.norm_sqr()).sum()
    };
    assert_near(energy(0.0) / energy(f64::NEG_INFINITY), 0.72, 0.02);
}

#[test]
fn the_gammatone_has_its_impulse_response() {
    let mut impulse = vec![0.0; 400];
    impulse[0] = 1.0;
    let omega = TAU * 0.05;
    let envelope = |l: usize| (l as f64).powi(3) * (-0.2 * omega * l as f64).exp();
    let norm = (0..1000).map(|l| envelope(l).powi(2)).sum::<f64>().sqrt();
    let responses = auxiliary::gammatone(&impulse, 0.05).unwrap();
    for (l, response) in responses.iter().enumerate() {
        let expected = Complex64::from_polar(envelope(l) / norm, omega * l as f64);
        assert!((response.matched - expected).norm() < 1e-12);
    }
    assert_near(responses.iter().map(|response| response.companion.norm_sqr()).sum(), 1.0, 1e-9);
}

#[test]
fn white_noise_passes_as_theory_says_in_frames_and_in_a_bank() {
    let signal = white(3, 1 << 18);
    let mut design = Audlet::default();
    (design.prototype, design.min_hz, design.max_hz) = (Prototype::Gammatone, 200.0, 4000.0);
    let bank = design.bank(16_000.0, 8192).unwrap();
    for (offset_db, expected) in [(0.0, 0.5), (-6.0, 0.8), (-12.0, 0.94)] {
        assert_near(auxiliary::gabor(&signal, 2048, offset_db).unwrap().kept_share, expected, 0.01);
        let mask = auxiliary::mask(&bank, &signal[..8192], offset_db).unwrap();
        assert_near(1.0 - removed_share(&mask), expected, 0.01);
    }

    let tone = widen(&sines(&[(1000.0, 0.5)], 16_000.0, 8192));
    let mask = auxiliary::mask(&bank, &tone, auxiliary::OFFSET_DB).unwrap();
    assert!(snr_db(&tone, &masked(&bank, &tone, &mask).unwrap()) > 30.0);
}

#[test]
fn at_the_papers_offset_a_tones_gain_depends_on_its_tuning() {
    for (bin, expected_db) in [(100.0, -3.52), (100.5, -0.35)] {
        let tone = widen(&sines(&[(bin, 1.0)], 2048.0, 16_384));
        let kept = narrow(&auxiliary::gabor(&tone, 2048, 0.0).unwrap().signal);
        assert_near(
            20.0 * amplitude_at(&kept[4096..12_288], bin, 2048.0).log10(),
            expected_db,
            0.05,
        );
    }
}

#[test]
fn with_nothing_removed_the_gabor_form_is_exact() {
    for length in [1, 511, 512, 513, 10_007] {
        let signal = white(4, length);
        let filtered = auxiliary::gabor(&signal, 2048, f64::NEG_INFINITY).unwrap();
        assert!(snr_db(&signal, &filtered.signal) > 250.0);
    }
    assert!(auxiliary::gabor(&[], 2048, 0.0).unwrap().signal.is_empty());
}

#[test]
fn what_has_no_companion_is_refused() {
    for atom in [&[][..], &[0.0; 4], &[1.0; 4], &[0.0, 1.0, 0.0, 0.0], &[1.0, f64::NAN, 0.0]] {
        let atom: Vec<Complex64> = atom.iter().map(Complex64::from).collect();
        assert_eq!(Pair::new(&atom), Err(AuxiliaryError::NoCompanion));
    }
    let too_long = AuxiliaryError::WindowTooLong { window: 33, signal: 32 };
    assert_eq!(auxiliary::dft(&hamming(33), &four_sines()), Err(too_long));
    assert_eq!(auxiliary::gabor(&[0.0], 1022, 0.0), Err(AuxiliaryError::FrameLength(1022)));
    assert_eq!(auxiliary::gammatone(&[0.0], 0.6), Err(AuxiliaryError::Centre(0.6)));
}

fn streamed(mut track: Vec<Vec<f32>>, rate_hz: f64, mut settings: Settings) -> Vec<Vec<f64>> {
    settings.model = Model::Auxiliary;
    let mut engine = Engine::new(Format::new(rate_hz, track.len()), &settings).unwrap();
    engine.render(&mut track, &[], None);
    track.iter().map(|channel| widen(channel)).collect()
}

/// At 32 kHz, since the engine leaves everything above 20 kHz alone.
#[test]
fn the_engine_runs_the_gabor_form() {
    let expected = |signal: &[f32], raise_db: f64| {
        auxiliary::gabor(&widen(signal), 2048, auxiliary::OFFSET_DB + raise_db).unwrap().signal
    };
    let default = Settings::default();
    let curved = [Setting::OffsetBass, Setting::OffsetLowMid, Setting::OffsetMid]
        .into_iter()
        .chain([Setting::OffsetHighMid, Setting::OffsetTreble])
        .fold(default, |settings, point| settings.with(point, 6.0));
    let track = noise(5, 0.1, 3, 20_000);
    for (settings, raise_db) in
        [(default, 0.0), (default.with(Setting::Offset, 0.89), 8.0), (curved, 6.0)]
    {
        for (input, output) in track.iter().zip(streamed(track.clone(), 32_000.0, settings)) {
            assert!(snr_db(&expected(input, raise_db), &output) > 50.0);
        }
    }

    let mut mid_side = default;
    mid_side.stereo = Stereo::MidSide;
    let mix = |sign: f32| track[0].iter().zip(&track[1]).map(|(m, s)| m + sign * s).collect();
    let output = streamed(vec![mix(1.0), mix(-1.0)], 32_000.0, mid_side);
    for (part, sign) in track.iter().zip([1.0, -1.0]) {
        let found = output[0].iter().zip(&output[1]).map(|(l, r)| (l + sign * r) / 2.0);
        assert!(snr_db(&expected(part, 0.0), &found.collect::<Vec<_>>()) > 50.0);
    }
}
