//! The equalizer at the live latencies, where a cascade of filters applies it.

use unheard::engine::{Engine, Format, Latency, Profile, RoomRule, Setting, Settings};

use crate::common::{amplitude_at, assert_identical, assert_near, noise, peak, silence, sines};
use crate::render;

const RATE_HZ: f64 = 24_000.0;
const SECOND: usize = 24_000;
const RATES_HZ: [f64; 5] = [8e3, 22_050.0, 44.1e3, 192e3, 384e3];

pub fn only(profile: Profile, latency: Latency) -> Settings {
    let mut settings = Settings::default().with(Setting::Amount, 0.0);
    (settings.equalizer, settings.latency) = (profile, latency);
    settings
}

#[test]
fn every_profile_reaches_its_range_in_every_channel() {
    for (rate_hz, channels, latency) in
        [(8e3, 6, Latency::Zero), (44.1e3, 2, Latency::Ms3), (384e3, 1, Latency::Zero)]
    {
        let length = (0.6 * rate_hz) as usize;
        let tone = sines(&[(1000.0, 0.1)], rate_hz, length);
        for (profile, sidechain_rms, expected_db) in [
            (Profile::Unmask, 30.0, 9.0),
            (Profile::MaskNoise, 4.0, 9.0),
            (Profile::MakeRoom, 0.01, -9.0),
        ] {
            let settings = only(profile, latency).with(Setting::EqRange, 9.0);
            let (track, sidechain) =
                (vec![tone.clone(); channels], noise(1, sidechain_rms, 1, length));
            for channel in render(rate_hz, &settings, &track, &sidechain, None) {
                let amplitude = amplitude_at(&channel[2 * length / 3..], 1000.0, rate_hz);
                assert_near(20.0 * (amplitude / 0.1).log10(), expected_db, 0.2);
            }
        }
    }
}

#[test]
fn at_zero_a_cut_comes_without_delay_and_leaves_no_trace() {
    let track = noise(2, 0.3, 1, 5 * SECOND);
    let sidechain = [[silence(1, SECOND).remove(0), noise(3, 0.005, 1, SECOND).remove(0)].concat()];
    let mut settings = only(Profile::MakeRoom, Latency::Zero);
    settings.amount_percent = 100.0;
    let mut engine = Engine::new(Format::new(RATE_HZ, 1).with_sidechain(1), &settings).unwrap();
    let mut output = track.clone();
    engine.process(&mut output, &sidechain, None);
    assert_eq!(engine.latency_samples(), 0);
    let cut = 3 * SECOND / 2..2 * SECOND;
    assert!(peak(&output[0][cut.clone()]) < 0.6 * peak(&track[0][cut]));
    for exact in [0..SECOND, 9 * SECOND / 2..5 * SECOND] {
        assert_identical(&[output[0][exact.clone()].to_vec()], &[track[0][exact].to_vec()], "idle");
    }
}

#[test]
fn blocks_do_not_matter_at_any_rate() {
    let rules = [
        (Profile::Unmask, false, RoomRule::Threshold),
        (Profile::MaskNoise, true, RoomRule::Threshold),
        (Profile::MakeRoom, false, RoomRule::Threshold),
        (Profile::MakeRoom, false, RoomRule::Budget),
    ];
    for rate_hz in RATES_HZ {
        let length = (1.5 * rate_hz) as usize;
        let (track, sidechain) = (noise(4, 0.02, 1, length), noise(5, 0.1, 1, length));
        for (&latency, (profile, microphone, rule)) in
            Latency::ALL.iter().flat_map(|l| rules.map(|r| (l, r)))
        {
            let mut settings = only(profile, latency);
            (settings.microphone, settings.room_rule) = (microphone, rule);
            let format = Format::new(rate_hz, 1).with_sidechain(1);
            let mut engine = Engine::new(format, &settings).unwrap();
            let [whole, cut] = [length, 13].map(|size| {
                engine.reset();
                let mut output = track.clone();
                for (block, key) in output[0].chunks_mut(size).zip(sidechain[0].chunks(size)) {
                    engine.process(&mut [block], &[key], None);
                }
                output
            });
            let (what, latency) =
                (format!("{settings:?} at {rate_hz} Hz"), engine.latency_samples());
            assert!(whole[0][latency..] != track[0][..length - latency], "nothing from {what}");
            assert_identical(&cut, &whole, &what);
        }
    }
}

#[test]
fn the_cascade_is_stable_with_every_setting_moving_at_random() {
    let mut random = fastrand::Rng::with_seed(6);
    for (rate_hz, latency) in
        RATES_HZ.into_iter().flat_map(|r| [(r, Latency::Ms3), (r, Latency::Zero)])
    {
        let (mut settings, length) = (only(Profile::Off, latency), (2.0 * rate_hz) as usize);
        let mut track = [sines(&[(60.0, 0.002), (530.0, 0.002), (2800.0, 0.002)], rate_hz, length)];
        let sidechain = noise(8, 0.1, 1, length);
        let input_peak = peak(&track[0]);
        let mut engine = Engine::new(Format::new(rate_hz, 1).with_sidechain(1), &settings).unwrap();
        let size = length / 400;
        for (block, key) in track[0].chunks_mut(size).zip(sidechain[0].chunks(size)) {
            for &setting in Setting::ALL {
                // These would hide the cascade's own level.
                let hides = [Setting::Latency, Setting::Listen, Setting::Gain, Setting::MatchLevel]
                    .contains(&setting);
                if !hides && random.u8(..8) == 0 {
                    // Most ends of a range leave the equalizer idle, so defaults come often.
                    let (any, usual) = (setting.value_at(random.f32()), setting.default_value());
                    let (low, high) = setting.limits();
                    let values = [any, any, low, high, usual, usual, usual];
                    let count = if setting == Setting::Equalizer { 1 } else { values.len() };
                    settings.set(setting, values[random.usize(..count)]);
                }
            }
            engine.set(&settings);
            engine.process(&mut [block], &[key], None);
        }
        // EQ Range ends at 24 dB, which is 16 times.
        let gain = peak(&track[0]) / input_peak;
        assert!((1.2..20.0).contains(&gain), "{gain} at {latency:?} and {rate_hz} Hz");
    }
}

#[test]
fn budget_clears_a_weak_band_beside_a_strong_one_and_lets_go() {
    for latency in [Latency::Ms3, Latency::Zero] {
        let mut settings = only(Profile::MakeRoom, latency);
        settings.room_rule = RoomRule::Budget;
        // Frames of 8 ms could not tell these apart.
        let track = [sines(&[(150.0, 0.3), (450.0, 0.03)], RATE_HZ, 5 * SECOND)];
        let voice = [sines(&[(450.0, 0.1)], RATE_HZ, SECOND)];
        let output = render(RATE_HZ, &settings, &track, &voice, None).remove(0);
        let gain_db = |hz| {
            let [after, before] =
                [&output, &track[0]].map(|all| amplitude_at(&all[SECOND / 2..SECOND], hz, RATE_HZ));
            20.0 * (after / before).log10()
        };
        // A clearance of 12 dB under a voice that is 10.5 dB stronger.
        assert_near(gain_db(450.0), -1.5, 0.5);
        assert!((-3.3..-2.0).contains(&gain_db(150.0)), "{} dB", gain_db(150.0));
        assert_eq!(output[9 * SECOND / 2..], track[0][9 * SECOND / 2..]);
    }
}
