//! Parameters that move while audio runs.

use unheard::engine::{Engine, Format, Setting, Settings};
use xtask::host::{Change, Setup};

use crate::suite::common::{assert_identical, level_db, noise, peak, roughness, sines};
use crate::support::{RATE_HZ, track};
use crate::{change, mono_and_stereo, music};

const SECOND: usize = RATE_HZ as usize;

/// From the lowest Offset to the highest, with a point every 100 samples.
fn sweep(length: usize) -> impl Iterator<Item = (usize, f32)> {
    (0..length).step_by(100).map(move |at| (at, at as f32 / length as f32))
}

fn sweep_changes(length: usize) -> Vec<Change> {
    let offset = change(Setting::Offset, 0.0);
    sweep(length).map(|(at, position)| Change { at, value: position.into(), ..offset }).collect()
}

#[test]
fn an_offset_sweep_removes_more_and_more() {
    for setup in mono_and_stereo() {
        let input = noise(1, 0.1, setup.channels, 4 * SECOND);
        let mut track = track(setup, &[("listen", "Delta")]);
        let delta = track.render(&input, &[], &sweep_changes(4 * SECOND), 512).unwrap();
        for (delta, input) in delta.iter().zip(&input) {
            let parts = delta.chunks(SECOND / 2).zip(input.chunks(SECOND / 2));
            let levels_db: Vec<f64> = parts.map(|(delta, input)| level_db(delta, input)).collect();
            assert!(levels_db.is_sorted(), "{levels_db:?}");
            assert!(levels_db[0] < -45.0 && levels_db[7] > -3.0, "{levels_db:?}");
        }
    }
}

#[test]
fn a_sweep_is_the_engines_own_whatever_the_blocks_and_the_mode() {
    for setup in mono_and_stereo() {
        let input = music(setup.channels, SECOND);
        let format = Format::new(RATE_HZ, setup.channels);
        let mut engine = Engine::new(format, &Settings::default()).unwrap();
        let mut expected = input.clone();
        for (at, position) in sweep(SECOND) {
            engine.set(
                &Settings::default().with(Setting::Offset, Setting::Offset.value_at(position)),
            );
            let mut block: Vec<_> = expected.iter_mut().map(|all| &mut all[at..at + 100]).collect();
            engine.process(&mut block, &[[0.0; 0]; 0], None);
        }
        for (block, offline) in [(64, false), (1009, false), (8192, false), (8192, true)] {
            let mut track = track(Setup { offline, ..setup }, &[]);
            let output = track.render(&input, &[], &sweep_changes(SECOND), block).unwrap();
            assert_identical(&output, &expected, &format!("blocks of {block}"));
        }
    }
}

#[test]
fn a_change_starts_on_its_own_sample() {
    for setup in mono_and_stereo() {
        let input = noise(2, 0.1, setup.channels, 6000);
        let still = track(setup, &[]).render(&input, &[], &[], 4096).unwrap();
        for at in [2001, 4095, 4096, 4097] {
            let changes = [change(Setting::Gain, -24.0).at(at)];
            let moved = track(setup, &[]).render(&input, &[], &changes, 4096).unwrap();
            for (moved, still) in moved.iter().zip(&still) {
                let first = moved.iter().zip(still).position(|(a, b)| a != b).unwrap();
                // The glide sets out from the old value.
                assert!((at..=at + 1).contains(&first), "{first} for a change on {at}");
            }
        }
    }
}

#[test]
fn bypass_toggles_between_the_exact_input_and_the_processed_track() {
    const STRETCH: usize = 5003;
    const FADE: usize = 1000;
    for setup in mono_and_stereo() {
        let input = music(setup.channels, 8 * STRETCH);
        let processed = track(setup, &[("offset", "0")]).render(&input, &[], &[], 512).unwrap();
        let toggle = |n: usize| change(Setting::Bypass, (n % 2) as f32).at(n * STRETCH);
        let mut track = track(setup, &[("offset", "0")]);
        let changes: Vec<_> = (1..8).map(toggle).collect();
        let output = track.render(&input, &[], &changes, 512).unwrap();
        let latency = track.plugin.latency_samples().unwrap();
        assert_eq!((latency, track.restarts()), (768, 0));
        for n in 1..8 {
            let settled = |audio: &[Vec<f32>], back: usize| -> Vec<Vec<f32>> {
                let part = n * STRETCH + FADE - back..(n + 1) * STRETCH - back;
                audio.iter().map(|channel| channel[part.clone()].to_vec()).collect()
            };
            let sounds = [settled(&processed, 0), settled(&input, latency)];
            assert_ne!(sounds[0], sounds[1]);
            assert_identical(&settled(&output, 0), &sounds[n % 2], &format!("stretch {n}"));
        }
    }
}

#[test]
fn a_new_model_or_window_gets_one_restart_and_no_click() {
    // From the last value down, so that each is a change.
    let each = |setting: Setting| (0..=setting.limits().1 as u8).rev().map(move |n| (setting, n));
    let steps = [Setting::Window, Setting::Model, Setting::Latency].into_iter().flat_map(each);
    for (setup, block) in mono_and_stereo().into_iter().zip([64, 1024]) {
        // Whole cycles in a second, so that one second joins the next.
        let input = vec![sines(&[(311.0, 0.3)], RATE_HZ, SECOND); setup.channels];
        let mut track = track(setup, &[("amount", "0")]);
        let mut output = track.render(&input, &[], &[], block).unwrap().remove(0);
        for (setting, index) in steps.clone() {
            let text = setting.format(index.into());
            let before = (track.plugin.latency_samples().unwrap(), track.restarts());
            let announced = track.plugin.latency_changes();
            let changes = [track.plugin.typed(setting.id(), &text).unwrap().at(777)];
            output.extend(&track.render(&input, &[], &changes, block).unwrap()[0]);

            let latency = track.plugin.latency_samples().unwrap();
            let moved = usize::from(latency != before.0);
            assert_eq!(track.restarts(), before.1 + moved, "{text}");
            assert_eq!(track.plugin.latency_changes(), announced + moved as u32, "{text}");
            assert_eq!(output[output.len() - 1000..], input[0][SECOND - latency - 1000..][..1000]);
        }
        assert!(track.restarts() >= 4);
        let at_rest = roughness(&input[0]);
        assert!(roughness(&output[1000..]) < at_rest + 0.003 * peak(&output));
    }
}
