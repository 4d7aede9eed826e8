//! A steady offset masks nothing, and passes unchanged.

use unheard::engine::{Masker, Model, Profile, Setting, Settings, Stereo};

use crate::common::{Audio, assert_near, difference, level_db, noise, peak, sines};
use crate::render;

const RATE_HZ: f64 = 48_000.0;
const LENGTH: usize = 84_000;
const SETTLED: std::ops::Range<usize> = 48_000..72_000;

fn shifted(audio: &[Vec<f32>], offsets: [f32; 2]) -> Audio {
    audio.iter().zip(offsets).map(|(c, offset)| c.iter().map(|x| x + offset).collect()).collect()
}

/// Low tones over faint noise.
fn quiet(seed: u64, hz: f64) -> Audio {
    let tones = sines(&[(hz, 0.003), (2.3 * hz, 0.002)], RATE_HZ, LENGTH);
    noise(seed, 3e-4, 2, LENGTH).iter().map(|noise| difference(&tones, noise)).collect()
}

fn assert_offsets_change_nothing(settings: &Settings, track: &Audio, sidechain: &Audio) {
    let change = |track: &Audio, sidechain: &Audio| {
        let output = render(RATE_HZ, settings, track, sidechain, None);
        difference(&output[1][SETTLED], &track[1][SETTLED])
    };
    let expected = change(track, sidechain);
    for (on_track, on_sidechain) in [([0.03, -0.2], [0.0; 2]), ([0.0; 2], [0.1, 0.3])] {
        let found = change(&shifted(track, on_track), &shifted(sidechain, on_sidechain));
        let error_db = level_db(&difference(&found, &expected), &track[1][SETTLED]);
        assert!(error_db < -40.0, "{error_db} dB with {on_track:?} for {settings:?}");
        let mean = found.iter().sum::<f32>() / found.len() as f32;
        assert!(mean.abs() < 2e-5, "the offset moves by {mean} for {settings:?}");
    }
}

#[test]
fn no_model_is_masked_by_an_offset() {
    let (track, sidechain) = (quiet(1, 110.0), quiet(2, 170.0));
    for &model in Model::ALL {
        let mut settings = Settings::default();
        (settings.model, settings.masker) = (model, Masker::Both);
        assert_offsets_change_nothing(&settings, &track, &sidechain);
        (settings.stereo, settings.protect_tones) = (Stereo::MidSide, false);
        assert_offsets_change_nothing(&settings, &track, &sidechain);
    }
    let live = Settings::default().with(Setting::Latency, 1.0).with(Setting::Masker, 2.0);
    assert_offsets_change_nothing(&live, &track, &sidechain);
}

#[test]
fn the_equalizer_neither_answers_an_offset_nor_changes_it() {
    let (track, sidechain) = (quiet(1, 110.0), quiet(2, 170.0));
    for &profile in &Profile::ALL[1..] {
        let mut settings = Settings::default().with(Setting::Amount, 0.0);
        // The gains themselves would remember the first second for longer.
        (settings.equalizer, settings.eq_release_ms) = (profile, 10.0);
        assert_offsets_change_nothing(&settings, &track, &sidechain);
    }
}

#[test]
fn an_offset_is_found_under_loud_music() {
    let mut music = unheard::piece::music(RATE_HZ);
    music.iter_mut().for_each(|channel| channel.truncate(LENGTH));
    let [without, with] = [[0.0; 2], [0.1; 2]].map(|offsets| {
        let track = shifted(&music, offsets);
        let output = render(RATE_HZ, &Settings::default(), &track, &[], None);
        level_db(&difference(&output[0], &track[0])[SETTLED], &music[0][SETTLED])
    });
    assert_near(with, without, 0.5);
}

#[test]
fn silence_after_an_offset_is_silent() {
    let mut track = shifted(&quiet(1, 110.0), [0.2; 2]);
    track.iter_mut().for_each(|channel| channel[60_000..].fill(0.0));
    for &model in Model::ALL {
        let mut settings = Settings::default();
        settings.model = model;
        let output = render(RATE_HZ, &settings, &track, &[], None);
        assert_eq!(peak(&output[0][68_000..]), 0.0, "{model:?}");
    }
}
