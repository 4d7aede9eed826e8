//! Match Level, and the blind test's switch.

use unheard::engine::{Audition, Engine, Format, Setting, Settings};

use crate::common::{assert_identical, energy, level_db, noise, peak, roughness, silence, sines};
use crate::render;

const RATE_HZ: f64 = 48_000.0;
const SECOND: usize = 48_000;

/// Takes several LU away.
fn heavy() -> Settings {
    Settings::default().with(Setting::Offset, 3.0)
}

fn loudness_lufs(audio: &[Vec<f32>], from: usize) -> f64 {
    let mut meter =
        ebur128::EbuR128::new(audio.len() as u32, SECOND as u32, ebur128::Mode::I).unwrap();
    meter.add_frames_planar_f32(&audio.iter().map(|c| &c[from..]).collect::<Vec<_>>()).unwrap();
    meter.loudness_global().unwrap()
}

#[test]
fn match_level_holds_the_loudness_without_pumping() {
    let mut piece = unheard::piece::music(RATE_HZ);
    piece.iter_mut().for_each(|channel| *channel = channel.repeat(2));
    for track in [noise(1, 0.1, 2, 16 * SECOND), piece] {
        let plain = render(RATE_HZ, &heavy(), &track, &[], None);
        let matched = render(RATE_HZ, &heavy().with(Setting::MatchLevel, 1.0), &track, &[], None);
        let [input, without, with] =
            [&track, &plain, &matched].map(|audio| loudness_lufs(audio, 4 * SECOND));
        assert!(input - without > 2.0, "{input} {without}");
        assert!((with - input).abs() < 0.3, "{with} against {input} LUFS");

        let blocks = matched[0].chunks(SECOND / 10).zip(plain[0].chunks(SECOND / 10));
        let gains_db: Vec<f64> = blocks.skip(40).map(|(a, b)| level_db(a, b)).collect();
        let fastest_db = gains_db.windows(2).map(|w| (w[1] - w[0]).abs()).fold(0.0, f64::max);
        assert!(fastest_db < 0.2, "the gain moved {fastest_db} dB in 100 ms");
    }
}

#[test]
fn match_level_builds_no_gain_in_a_pause() {
    let sound = noise(2, 0.1, 1, 3 * SECOND).remove(0);
    for pause in [silence(1, 20 * SECOND), noise(3, 1e-5, 1, 20 * SECOND)] {
        let track = [[&sound[..], &pause[0], &sound].concat()];
        let output =
            render(RATE_HZ, &heavy().with(Setting::MatchLevel, 1.0), &track, &[], None).remove(0);
        let change_db =
            level_db(&output[23 * SECOND..][..SECOND / 2], &output[2 * SECOND..][..SECOND / 2]);
        assert!(change_db.abs() < 0.5, "{change_db} dB");
    }
}

#[test]
fn match_level_forgets_a_huge_glitch_within_a_second() {
    let mut track = noise(4, 0.1, 1, 5 * SECOND);
    track[0][3 * SECOND] = 1e7;
    let output = render(RATE_HZ, &heavy().with(Setting::MatchLevel, 1.0), &track, &[], None);
    let error_lu = loudness_lufs(&output, 4 * SECOND) - loudness_lufs(&track, 4 * SECOND);
    assert!(error_lu.abs() < 0.3, "{error_lu} LU");
}

/// Half a second of a tone under each audition in turn.
fn auditions(settings: &Settings, list: &[Option<(bool, u32)>]) -> Vec<Vec<f32>> {
    let mut engine = Engine::new(Format::new(RATE_HZ, 1), settings).unwrap();
    let mut tone = sines(&[(200.0, 0.5)], RATE_HZ, list.len() * SECOND / 2);
    for (part, entry) in tone.chunks_mut(SECOND / 2).zip(list) {
        engine.audition(entry.map(|(processed, switches)| {
            let mut audition = Audition::default();
            (audition.processed, audition.switches) = (processed, switches);
            audition
        }));
        engine.process(&mut [part], &silence(0, 0), None);
    }
    tone.chunks(SECOND / 2).map(<[f32]>::to_vec).collect()
}

#[test]
fn a_switch_sounds_the_same_whether_or_not_it_changes_anything() {
    // With Amount 0, A and B are one sound, so only the switch could tell them apart.
    let settings = Settings::default().with(Setting::Amount, 0.0);
    let to_same = auditions(&settings, &[Some((false, 0)), Some((false, 1))]);
    let to_other = auditions(&settings, &[Some((false, 0)), Some((true, 1))]);
    assert_identical(&to_same, &to_other, "switch");
    assert_eq!(to_same[1][960], 0.0);
    assert!(roughness(&to_same.concat()[2000..]) < 0.002);
}

#[test]
fn a_test_plays_matched_levels_whatever_listen_and_gain_say_and_then_ends() {
    let settings = heavy().with(Setting::Offset, 6.0).with(Setting::Gain, -20.0);
    let (a, b) = (Some((false, 0)), Some((true, 1)));
    let parts = auditions(&settings.with(Setting::Listen, 2.0), &[a, a, a, a, b, None]);
    let [a, b, after] = [3, 4, 5].map(|part| &parts[part][4800..]);
    assert!((peak(a) - 0.5).abs() < 1e-6);
    assert!(a != b && level_db(b, a).abs() < 0.3);
    assert_eq!(energy(after), 0.0);
}

#[test]
fn a_step_of_the_staircase_is_matched_within_a_second() {
    let mut engine = Engine::new(Format::new(RATE_HZ, 1), &Settings::default()).unwrap();
    let input = noise(5, 0.1, 1, 3 * SECOND);
    for offset_db in [3.0, 0.0, -3.0] {
        let (mut audition, mut output) = (Audition::default(), input.clone());
        (audition.processed, audition.offset_db) = (true, Some(offset_db));
        engine.audition(Some(audition));
        engine.process(&mut output, &silence(0, 0), None);
        let error_lu = loudness_lufs(&output, SECOND) - loudness_lufs(&input, SECOND);
        assert!(error_lu.abs() < 0.3, "{error_lu} LU at {offset_db} dB");
    }
}
