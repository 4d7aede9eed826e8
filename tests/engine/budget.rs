//! Make Room's Budget rule in the engine.

use std::f64::consts::TAU;

use unheard::engine::{
    Engine, Format, Model, Preset, Profile, RoomRule, Setting, Settings, Window,
};
use unheard::observer::{Bands, Observer};

use crate::common::{
    amplitude_at, assert_identical, assert_near, level_db, noise, peak, roughness, silence, sines,
};
use crate::render;

const RATE_HZ: f64 = 48_000.0;
const SECOND: usize = 48_000;

fn preset(name: &str) -> Settings {
    Preset::factory().into_iter().find(|preset| preset.name == name).unwrap().settings
}

fn dialogue() -> Settings {
    preset("Dialogue over Music")
}

/// Sines given as frequency in Hz and level in dBFS.
fn tones(levels: &[(f64, f64)], rate_hz: f64, duration_s: f64) -> Vec<f32> {
    let tones: Vec<_> = levels.iter().map(|&(hz, db)| (hz, 10f64.powf(db / 20.0))).collect();
    sines(&tones, rate_hz, (duration_s * rate_hz) as usize)
}

fn cut_db(input: &[f32], output: &[f32], hz: f64, rate_hz: f64) -> f64 {
    20.0 * (amplitude_at(input, hz, rate_hz) / amplitude_at(output, hz, rate_hz)).log10()
}

#[derive(Default)]
struct Watcher {
    while_off: bool,
    last: Option<Bands>,
}

impl Observer for Watcher {
    fn bands(&mut self, bands: &Bands) {
        self.last = Some(*bands);
    }

    fn wants_bands_while_off(&self) -> bool {
        self.while_off
    }
}

#[test]
fn sines_have_their_check_values() {
    let check = |depth_db, track: &[(f64, f64)], sidechain: &[(f64, f64)], expected_db: &[f64]| {
        let [input, sidechain] = [track, sidechain].map(|all| [tones(all, RATE_HZ, 3.6)]);
        let settings = dialogue().with(Setting::EqDepth, depth_db);
        let output = render(RATE_HZ, &settings, &input, &sidechain, None);
        let [input, output] = [&input[0], &output[0]].map(|all| &all[3 * SECOND..][..SECOND / 2]);
        for (&(hz, _), &expected_db) in track.iter().zip(expected_db) {
            assert_near(cut_db(input, output, hz, RATE_HZ), expected_db, 0.1);
        }
    };
    let track = [(1000.0, -20.0)];
    check(3.0, &track, &track, &[2.94]);
    check(24.0, &track, &track, &[12.0]);
    check(3.0, &track, &[(1000.0, -45.0)], &[1.93]);
    check(3.0, &track, &[(1000.0, -51.0)], &[0.0]);
    for db in [0.0, -40.0] {
        let [track, sidechain] = [-20.0, -30.0].map(|low| [(400.0, low + db), (2500.0, db - 40.0)]);
        check(3.0, &track, &sidechain, &[2.94, 12.01]);
    }
}

#[test]
fn the_clearance_is_met_with_every_model_window_rate_and_channel_count() {
    let windows = Window::ALL.iter().map(|&window| (Model::Gabor, window));
    let formats = [(48e3, 1, 2), (8e3, 6, 1), (44.1e3, 2, 1), (96e3, 1, 1), (22_050.0, 3, 5)];
    let models = Model::ALL.iter().map(|&model| (model, Window::Ms16)).chain(windows);
    for ((model, window), (rate_hz, channels, keys)) in models.zip(formats.into_iter().cycle()) {
        let mut settings = dialogue().with(Setting::EqDepth, 24.0).with(Setting::EqClearance, 9.0);
        (settings.model, settings.window) = (model, window);
        let tone = tones(&[(1000.0, -20.0)], rate_hz, 1.3);
        let [track, sidechain] = [channels, keys].map(|count| vec![tone.clone(); count]);
        let part = rate_hz as usize..(1.2 * rate_hz) as usize;
        for output in render(rate_hz, &settings, &track, &sidechain, None) {
            let cut_db = cut_db(&tone[part.clone()], &output[part.clone()], 1000.0, rate_hz);
            assert!((cut_db - 9.0).abs() < 0.1, "{model:?}, {window:?}, {rate_hz}: {cut_db}");
        }
    }
}

#[test]
fn the_bands_tell_the_levels_the_cut_and_what_it_costs() {
    for window in [Window::Ms8, Window::Ms32] {
        let [track, sidechain] = [-20.0, -30.0]
            .map(|db| [tones(&[(450.0, db), (2500.0, -40.0), (8500.0, -40.0)], RATE_HZ, 2.0)]);
        let (mut settings, mut watcher) = (dialogue(), Watcher::default());
        settings.window = window;
        let mut engine = Engine::new(Format::new(RATE_HZ, 1).with_sidechain(1), &settings).unwrap();
        engine.process(&mut track.clone(), &sidechain, Some(&mut watcher));
        let bands = watcher.last.unwrap();
        assert_near(bands.spent_lu.into(), 3.0, 0.05);
        for (band, expected_db, tolerance_db) in [(4, -3.0, 0.8), (14, -12.0, 0.1), (21, 0.0, 0.0)]
        {
            assert_near(bands.gain_db[band].into(), expected_db, tolerance_db);
        }
        assert_near(bands.track_db_spl[21].into(), 52.0, 0.1);
        assert!(bands.colliding[4] && !bands.colliding[14], "only the weak band is cleared");
    }
}

#[test]
fn audio_is_exact_before_and_after_the_sidechain_sounds() {
    // The track starts after a silence, in which the sidechain is no weaker than it.
    let track =
        [[silence(1, SECOND / 2).remove(0), noise(4, 0.1, 1, 4 * SECOND).remove(0)].concat()];
    let sidechain = [[silence(1, SECOND).remove(0), noise(5, 0.1, 1, SECOND).remove(0)].concat()];
    let output = render(RATE_HZ, &dialogue(), &track, &sidechain, None).remove(0);
    let during = 3 * SECOND / 2..2 * SECOND;
    assert!(level_db(&output[during.clone()], &track[0][during]) < -1.0);
    for exact in [0..SECOND - 1536, 4 * SECOND..9 * SECOND / 2] {
        assert_identical(&[output[exact.clone()].to_vec()], &[track[0][exact].to_vec()], "at rest");
    }
}

#[test]
fn changing_the_rule_or_the_profile_does_not_click() {
    let budget = dialogue().with(Setting::EqDepth, 24.0).with(Setting::EqAttack, 1.0);
    let [mut threshold, mut off, mut unmask] = [budget; 3];
    (threshold.room_rule, off.equalizer, unmask.equalizer) =
        (RoomRule::Threshold, Profile::Off, Profile::Unmask);
    let [track, sidechain] = [-10.0, -25.0].map(|db| [tones(&[(300.0, db)], RATE_HZ, 0.2)]);
    let mut engine = Engine::new(Format::new(RATE_HZ, 1).with_sidechain(1), &off).unwrap();
    let (mut output, mut levels_db) = (Vec::new(), Vec::new());
    for settings in [off, budget, threshold, budget, unmask, budget, off] {
        let mut block = track.clone();
        engine.set(&settings);
        engine.process(&mut block, &sidechain, None);
        levels_db.push(level_db(&block[0][8000..], &track[0][8000..]));
        output.extend(&block[0]);
    }
    assert!(levels_db[1] < -20.0 && levels_db[2] > levels_db[1] + 3.0, "{levels_db:?}");
    assert_near(levels_db[6], 0.0, 0.01);
    // As in the contract, a step of a hundredth of the peak is a click.
    let step = (roughness(&output[4800..]) - roughness(&track[0])) / peak(&track[0]);
    assert!(step < 0.01, "a step of {step}");
}

#[test]
fn watching_while_off_shows_the_collisions_and_changes_nothing() {
    let (track, sidechain) = (noise(1, 0.2, 2, 20_011), noise(2, 0.01, 1, 20_011));
    for next in [preset("Music in a Noisy Room"), preset("Cover Up a Noise"), dialogue()] {
        let outputs = [false, true].map(|while_off| {
            let (mut off, mut watcher) = (next, Watcher { while_off, last: None });
            off.equalizer = Profile::Off;
            let mut engine = Engine::new(Format::new(RATE_HZ, 2).with_sidechain(1), &off).unwrap();
            let [mut first, mut second] = [track.clone(), track.clone()];
            engine.process(&mut first, &sidechain, Some(&mut watcher));
            let seen = watcher.last.map(|bands| (bands.colliding[20], bands.gain_db));
            assert_eq!(seen, while_off.then_some((true, [0.0; 24])));
            engine.set(&next);
            engine.process(&mut second, &noise(3, 0.4, 1, 20_011), Some(&mut watcher));
            [first, second].concat()
        });
        assert_identical(&outputs[0], &outputs[1], "watched");
    }
}

/// Two kicks a second, which fall from 150 to 50 Hz and die away in 60 ms, over a held A.
#[test]
fn a_kick_stands_over_the_bass_which_returns_between_hits() {
    let (beat, length) = (SECOND / 2, 4 * SECOND);
    let kick = (0..length).map(|n| {
        let time_s = (n % beat) as f64 / RATE_HZ;
        let turns = 50.0 * time_s + 100.0 * 0.02 * (1.0 - (-time_s / 0.02).exp());
        (0.8 * (-time_s / 0.06).exp() * (TAU * turns).sin()) as f32
    });
    let kick = [kick.collect::<Vec<_>>()];
    let bass = [sines(&[(55.0, 0.2), (110.0, 0.1), (165.0, 0.05)], RATE_HZ, length)];
    let output = render(RATE_HZ, &preset("Kick through Bass"), &bass, &kick, None).remove(0);
    for from in (4 * beat..7 * beat).step_by(beat) {
        let [hit, between] = [from..from + 2400, from + beat / 2..from + beat - 1536];
        let over_db = level_db(&kick[0][hit.clone()], &output[hit]);
        assert!(over_db >= 18.0, "the kick stands {over_db} dB over the bass");
        assert_near(level_db(&output[between.clone()], &bass[0][between]), 0.0, 0.5);
        let lost_db = -level_db(&output[from..][..beat], &bass[0][from..][..beat]);
        assert!(lost_db <= 1.5, "the bass loses {lost_db} dB");
    }
}

/// The gains move with the voice, which spreads each partial of a held chord.
#[test]
fn a_voice_leaves_few_sidebands_on_a_chord() {
    let mut voice = unheard::piece::voice(RATE_HZ);
    voice.iter_mut().for_each(|channel| channel.truncate(4 * SECOND));
    let notes = [110.0, 220.0, 277.0, 330.0].into_iter();
    let partials: Vec<_> = notes
        .flat_map(|hz| (1..=8).map(move |n| (hz * f64::from(n), 0.05 / f64::from(n))))
        .collect();
    let chord = [sines(&partials, RATE_HZ, 4 * SECOND)];
    let output = render(RATE_HZ, &dialogue(), &chord, &voice, None).remove(0);
    assert!(level_db(&output, &chord[0]) < -1.0);

    let hann = |n: usize| 1.0 - (TAU * n as f64 / output.len() as f64).cos();
    let bins =
        crate::spectrum(output.iter().enumerate().map(|(n, &sample)| hann(n) * f64::from(sample)));
    let (mut far, mut all) = (0.0, 0.0);
    for (bin, value) in bins[..bins.len() / 2].iter().enumerate() {
        let near = partials.iter().any(|(hz, _)| (bin as f64 / 4.0 - hz).abs() <= 16.0);
        (far, all) = (far + if near { 0.0 } else { value.norm_sqr() }, all + value.norm_sqr());
    }
    let sidebands_db = 10.0 * (far / all).log10();
    assert!(sidebands_db < -43.0, "{sidebands_db} dB");
}
