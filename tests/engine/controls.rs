//! Each control does what its name says.

use unheard::engine::{Engine, Format, FormatError, Listen, Model, Setting, Settings, Stereo};
use unheard::observer::Frame;

use crate::common::{assert_identical, difference, level_db, noise, peak, silence};
use crate::{EachFrame, render};

const RATE_HZ: f64 = 48_000.0;

fn delta(settings: Settings) -> Settings {
    settings.with(Setting::Listen, 1.0)
}

#[test]
fn amount_and_the_gains_scale_what_they_should() {
    let track = noise(1, 0.1, 1, 9600);
    let run = |settings: Settings| render(RATE_HZ, &settings, &track, &[], None).remove(0);
    let plain = Settings::default();
    for (changed, reference, expected_db) in [
        (delta(plain).with(Setting::Amount, 50.0), delta(plain), -6.0206),
        (delta(plain).with(Setting::DeltaGain, 20.0), delta(plain), 20.0),
        (delta(plain).with(Setting::Gain, -6.0), delta(plain), -6.0),
        (delta(plain).with(Setting::MatchLevel, 1.0), delta(plain), 0.0),
        (plain.with(Setting::DeltaGain, 20.0), plain, 0.0),
        (plain.with(Setting::Gain, 12.0), plain, 12.0),
    ] {
        assert!(
            (level_db(&run(changed), &run(reference)) - expected_db).abs() < 1e-3,
            "{changed:?}"
        );
    }
}

#[test]
fn a_change_begins_on_its_sample() {
    let mut engine =
        Engine::new(Format::new(RATE_HZ, 1), &Settings::default().with(Setting::Amount, 0.0))
            .unwrap();
    engine.process(&mut [[0.5; 1001]], &silence(0, 0), None);
    engine.set(&Settings::default().with(Setting::Amount, 0.0).with(Setting::Gain, -24.0));
    let mut block = [[0.5; 1000]];
    engine.process(&mut block, &silence(0, 0), None);
    let [block] = block;
    assert!((block[0] - 0.5).abs() < 1e-6 && block[1] < 0.4999);
    assert!(block[959] > block[960] && block[960] == block[999]);
}

#[test]
fn each_point_of_the_curve_moves_the_threshold_at_its_frequency() {
    let track = noise(2, 0.1, 1, 4800);
    let thresholds = |settings: Settings| {
        let mut last = Vec::new();
        let mut keep = EachFrame(|frame: &Frame| last.clone_from(&frame.planes[0].threshold));
        render(RATE_HZ, &settings.with(Setting::Window, 3.0), &track, &[], Some(&mut keep));
        [6, 26, 96, 320, 768].map(|bin| 10.0 * last[bin].log10())
    };
    let flat = thresholds(Settings::default());
    let points = [
        Setting::OffsetBass,
        Setting::OffsetLowMid,
        Setting::OffsetMid,
        Setting::OffsetHighMid,
        Setting::OffsetTreble,
    ];
    for (moved, point) in points.into_iter().enumerate() {
        for (index, level_db) in thresholds(Settings::default().with(point, 9.0)).iter().enumerate()
        {
            let expected_db = if index == moved { 9.0 } else { 0.0 };
            assert!((level_db - flat[index] - expected_db).abs() < 0.02, "{point:?} at {index}");
        }
    }
}

#[test]
fn linked_removes_only_what_both_channels_would() {
    let track = noise(3, 0.1, 2, 9600);
    let masks = |stereo: Stereo| {
        let mut settings = Settings::default();
        settings.stereo = stereo;
        let mut masks = [Vec::new(), Vec::new()];
        let mut keep = EachFrame(|frame: &Frame| {
            masks
                .iter_mut()
                .zip(frame.planes)
                .for_each(|(mask, plane)| mask.extend(plane.removed.iter().copied()));
        });
        render(RATE_HZ, &settings, &track, &[], Some(&mut keep));
        masks
    };
    let [left, right] = masks(Stereo::Independent);
    let both: Vec<f32> = left.iter().zip(&right).map(|(a, b)| a * b).collect();
    assert!(both.contains(&1.0) && both != left);
    assert_eq!(masks(Stereo::Linked), [both.clone(), both]);
}

#[test]
fn mid_side_filters_the_sum_and_the_difference_with_every_model() {
    let parts = [noise(4, 0.2, 1, 24_000).remove(0), noise(5, 0.05, 1, 24_000).remove(0)];
    let mix = |[mid, side]: [&[f32]; 2]| {
        vec![mid.iter().zip(side).map(|(m, s)| m + s).collect(), difference(mid, side)]
    };
    for &model in Model::ALL {
        let mut settings = delta(Settings::default()).with(Setting::Offset, 0.0);
        settings.model = model;
        let apart = render(RATE_HZ, &settings, &parts, &[], None);
        settings.stereo = Stereo::MidSide;
        let together = render(RATE_HZ, &settings, &mix([&parts[0], &parts[1]]), &[], None);
        for (together, expected) in together.iter().zip(mix([&apart[0], &apart[1]])) {
            // Rounding may turn a rare decision.
            assert!(level_db(&difference(together, &expected), &expected) < -30.0, "{model:?}");
        }
        assert_identical(&render(RATE_HZ, &settings, &parts[..1], &[], None), &apart[..1], "mono");
    }
}

#[test]
fn the_sidechain_can_be_heard_aligned_and_at_its_gain() {
    let mut settings = Settings::default().with(Setting::SidechainGain, -20.0);
    settings.listen = Listen::Sidechain;
    let (track, sidechain) = (noise(6, 0.1, 2, 4800), noise(7, 0.1, 2, 4800));
    let output = render(RATE_HZ, &settings, &track, &sidechain, None);
    let expected: Vec<f32> = sidechain.concat().iter().map(|x| 0.1 * x).collect();
    assert!(peak(&difference(&output.concat(), &expected)) < 1e-7);
}

#[test]
fn sixteen_channels_are_each_treated_like_one() {
    let track = noise(8, 0.1, 16, 4800);
    let all = render(RATE_HZ, &Settings::default(), &track, &[], None);
    for channel in [0, 7, 15] {
        let alone = render(RATE_HZ, &Settings::default(), &track[channel..=channel], &[], None);
        assert_identical(&alone, &all[channel..=channel], "one of sixteen");
    }
}

#[test]
fn every_accepted_rate_runs_and_the_rest_is_refused() {
    for rate_hz in [1000.0, 1234.5678, 12_345.678, 65_999.0, 131_999.0, 768_000.0, 1_536_000.0] {
        let mut settings =
            Settings::default().with(Setting::MatchLevel, 1.0).with(Setting::Equalizer, 3.0);
        let mut engine = Engine::new(Format::new(rate_hz, 1).with_sidechain(1), &settings).unwrap();
        for (model, window) in [(0, 0), (0, 3), (1, 1), (2, 1), (3, 1), (4, 0), (4, 3)] {
            settings =
                settings.with(Setting::Model, model as f32).with(Setting::Window, window as f32);
            engine.set(&settings);
            let mut track = noise(9, 0.1, 1, 20_000);
            engine.render(&mut track, &noise(10, 0.1, 1, 20_000), None);
            assert!((0.01..10.0).contains(&peak(&track[0])), "{rate_hz} Hz, {settings:?}");
        }
    }
    let error = |format| Engine::new(format, &Settings::default()).err();
    assert_eq!(error(Format::new(0.0, 2)), Some(FormatError::Rate(0.0)));
    assert!(error(Format::new(f64::NAN, 2)).is_some());
    assert_eq!(error(Format::new(RATE_HZ, 0)), Some(FormatError::Channels(0)));
    assert_eq!(error(Format::new(RATE_HZ, 2).with_sidechain(17)), Some(FormatError::Channels(17)));
}
