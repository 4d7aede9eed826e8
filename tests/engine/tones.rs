//! Protect Tones: no buzz on bass, and clean sines.

use std::f64::consts::TAU;

use unheard::engine::{Setting, Settings, Window};
use unheard::observer::Frame;
use unheard::observer::Tally;

use crate::common::{assert_near, difference, level_db, noise, peak, sines};
use crate::{EachFrame, render, spectrum};

const RATE_HZ: f64 = 48_000.0;
const LENGTH: usize = 24_000;
/// Clear of the longest window at both ends.
const MIDDLE: std::ops::Range<usize> = 4000..LENGTH - 4000;

fn change(window: Window, protect_tones: bool, input: &[f32]) -> Vec<f32> {
    let mut settings = Settings::default();
    (settings.window, settings.protect_tones) = (window, protect_tones);
    difference(&render(RATE_HZ, &settings, &[input.to_vec()], &[], None)[0], input)
}

/// The peak of what lies above 1 kHz, away from the ends.
fn treble_peak_dbfs(samples: &[f32]) -> f32 {
    let bins = spectrum(samples.iter().map(|&sample| f64::from(sample)));
    // The transform of the conjugate goes back.
    let treble = spectrum(bins.iter().enumerate().map(|(bin, value)| {
        let hz = bin.min(LENGTH - bin) as f64 * RATE_HZ / LENGTH as f64;
        // A smooth edge, so that the clicks at the ends do not ring into the middle.
        let place = ((hz - 900.0) / 100.0).clamp(0.0, 1.0);
        value.conj() * (TAU / 4.0 * place).sin().powi(2) / LENGTH as f64
    }));
    let treble: Vec<f32> = treble[MIDDLE].iter().map(|value| value.re as f32).collect();
    20.0 * peak(&treble).log10()
}

fn bass_notes() -> Vec<Vec<f32>> {
    let note = |hz: f64, harmonics: u32, decay_s: f64| {
        let partial = |n| (hz * f64::from(n), 0.5 / f64::from(n));
        let steady = sines(&(1..=harmonics).map(partial).collect::<Vec<_>>(), RATE_HZ, LENGTH);
        let level = |n: usize| (-(n as f64) / RATE_HZ / decay_s).exp() as f32;
        steady.iter().enumerate().map(|(n, x)| x * level(n)).collect::<Vec<f32>>()
    };
    let kick = (0..LENGTH).map(|n| n as f64 / RATE_HZ).map(|s| {
        let turns = 45.0 * s + 1.5 * (1.0 - (-s / 0.03).exp());
        (0.8 * (TAU * turns).sin() * (-s / 0.3).exp()) as f32
    });
    let dither = noise(1, 1.5e-5, 1, LENGTH).remove(0);
    vec![
        note(40.0, 1, f64::MAX),
        difference(&note(40.0, 1, f64::MAX), &dither),
        note(41.2, 5, 0.25),
        note(55.0, 3, f64::MAX),
        note(82.4, 8, 1.0),
        note(110.0, 7, f64::MAX),
        kick.collect(),
    ]
}

#[test]
fn bass_gains_no_buzz_at_any_window() {
    for (index, note) in bass_notes().iter().enumerate() {
        for &window in Window::ALL {
            let buzz_dbfs = treble_peak_dbfs(&change(window, true, note));
            assert!(buzz_dbfs < -90.0, "note {index} at {window:?}: {buzz_dbfs}");
        }
        let buzz_dbfs = treble_peak_dbfs(&change(Window::Ms16, false, note));
        assert!(buzz_dbfs > -90.0, "the paper's rule leaves note {index} clean: {buzz_dbfs}");
    }
}

#[test]
fn sines_stay_clean_at_any_window() {
    for hz in (0..=30).map(|step| 30.0 * (16_000.0_f64 / 30.0).powf(f64::from(step) / 30.0)) {
        let sine = sines(&[(hz, 0.5)], RATE_HZ, LENGTH);
        for &window in Window::ALL {
            let error_db = level_db(&change(window, true, &sine)[MIDDLE], &sine[MIDDLE]);
            assert!(error_db < -60.0, "{hz} Hz at {window:?}: {error_db}");
        }
    }
}

#[test]
fn sound_with_a_background_loses_as_much_as_by_the_papers_rule() {
    let mut track = unheard::piece::music(RATE_HZ);
    track.truncate(1);
    track[0] = difference(&track[0][..96_000], &noise(2, 1e-3, 1, 96_000)[0]);
    let [off, on] = [0.0, 1.0].map(|protect| {
        let (settings, mut tally) =
            (Settings::default().with(Setting::ProtectTones, protect), Tally::default());
        render(RATE_HZ, &settings, &track, &[], Some(&mut tally));
        100.0 * tally.removed_share()
    });
    assert_near(on, off, 0.5);
}

/// Without an observer the rule takes a short cut, and a masking sidechain's work is put off.
#[test]
fn drawing_the_frames_changes_no_bit_where_the_ceiling_acts() {
    let mut track = vec![bass_notes().remove(0), bass_notes().remove(1)];
    let sidechain = crate::common::noise(3, 0.01, 2, LENGTH);
    // The second half has a background, over which the ceiling rises out of reach.
    for (channel, noise) in track.iter_mut().zip(&sidechain) {
        channel
            .iter_mut()
            .zip(noise.iter().rev())
            .skip(LENGTH / 2)
            .for_each(|(x, noise)| *x += noise);
    }
    for (masker, equalizer) in [(0.0, 0.0), (2.0, 0.0), (1.0, 1.0)] {
        let settings =
            Settings::default().with(Setting::Masker, masker).with(Setting::Equalizer, equalizer);
        let drawn =
            render(RATE_HZ, &settings, &track, &sidechain, Some(&mut EachFrame(|_: &Frame| {})));
        assert!(drawn != track && drawn == render(RATE_HZ, &settings, &track, &sidechain, None));
    }
}
