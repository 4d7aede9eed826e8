//! Saved state: of today, of earlier releases, and damaged.

use serde_json::{Value, json};
use unheard::engine::{Format, Kind, Setting, Settings};
use xtask::host::state::{pack, unpack};
use xtask::host::{Plugin, Setup, Track};

use crate::subject::Hosted;
use crate::suite::Subject;
use crate::suite::common::assert_identical;
use crate::support::{RATE_HZ, plugin, track};
use crate::vst3_subject::HostedVst3;
use crate::{mono_and_stereo, music};

/// As release 0.1.0 saved it, with nothing at its default. It must load for ever.
const VERSION_1: &str = include_str!("../../../tests/samples/state-v1.json");
const VERSION_2: &str = include_str!("../../../tests/samples/state-v2.json");

fn saved(plugin: &mut Plugin) -> Value {
    unpack(&plugin.save().unwrap()).unwrap()
}

fn restored(json: &str) -> Plugin {
    let mut plugin = plugin();
    plugin.restore(&pack(json)).unwrap();
    plugin
}

#[test]
fn a_state_of_each_version_restores_every_setting_and_the_view() {
    let defaults = saved(&mut plugin());
    for state in [VERSION_1, VERSION_2] {
        let expected: Value = serde_json::from_str(state).unwrap();
        // Over other values, which a setting that the version lacks must not keep.
        let mut plugin = restored(VERSION_2);
        plugin.restore(&pack(state)).unwrap();
        let again = saved(&mut plugin);
        for (id, default) in defaults["params"].as_object().unwrap() {
            let value = expected["params"].get(id);
            assert_eq!(&again["params"][id], value.unwrap_or(default), "{id}");
            assert_ne!(value, Some(default), "{id}");
            assert!(value.is_some() || state != VERSION_2, "{id} needs a sample");
        }
        assert_eq!(again["fields"]["view"], expected["fields"]["view"]);
        assert_eq!(again["fields"]["version"], "2");
        assert_eq!(plugin.text("offset").unwrap(), "-3.50 dB");
        assert_eq!(plugin.text("equalizer").unwrap(), "Make Room");
    }
}

#[test]
fn a_reopened_project_renders_the_same() {
    let values = [("offset", "-2.2"), ("offset_mid", "4"), ("window", "32 ms"), ("damping", "1")];
    for setup in mono_and_stereo() {
        let input = music(setup.channels, 20_000);
        let mut original = track(setup, &values);
        let expected = original.render(&input, &[], &[], 512).unwrap();
        let plugin = restored(&saved(&mut original.plugin).to_string());
        let output = Track::new(plugin, setup).unwrap().render(&input, &[], &[], 512).unwrap();
        assert_identical(&output, &expected, "reopened");
        assert_ne!(track(setup, &[]).render(&input, &[], &[], 512).unwrap(), expected);
    }
}

#[test]
fn a_state_loaded_during_playback_announces_its_latency() {
    let setup = Setup::new(RATE_HZ, 2);
    let state = track(setup, &[("window", "64 ms")]).plugin.save().unwrap();
    let mut track = track(setup, &[]);
    track.render(&music(2, 4800), &[], &[], 512).unwrap();
    track.plugin.restore(&state).unwrap();
    track.render(&music(2, 4800), &[], &[], 512).unwrap();
    assert_eq!((track.plugin.latency_samples().unwrap(), track.restarts()), (3072, 1));
}

fn a_state_over_1_mb_is_refused<S: Subject>(frame: fn(String) -> Vec<u8>) {
    let mut subject = S::open(Format::new(RATE_HZ, 2), &Settings::default());
    let good = subject.save();
    let of_length = |bytes: usize| {
        let state =
            |view: &str| json!({"params": {"gain": {"f32": 3.0}}, "fields": {"view": view}});
        frame(state(&"x".repeat(bytes - state("").to_string().len())).to_string())
    };
    subject.load(&of_length((1 << 20) + 1));
    assert_eq!(subject.save(), good);
    // What loads must not be saved at a size that would be refused.
    subject.load(&of_length(1 << 20));
    assert!(subject.save() != good && subject.save().len() < 2 * good.len());
}

#[test]
fn a_clap_state_over_1_mb_is_refused() {
    a_state_over_1_mb_is_refused::<Hosted>(pack);
}

#[test]
fn a_vst3_state_over_1_mb_is_refused() {
    a_state_over_1_mb_is_refused::<HostedVst3>(String::into_bytes);
}

#[test]
fn what_a_state_lacks_takes_its_default() {
    let mut used = restored(VERSION_1);
    let state = json!({"version": "9.0.0", "params": {"later": {"f32": 1.0}}, "fields": {}});
    used.restore(&pack(state.to_string())).unwrap();
    assert_eq!(saved(&mut used), saved(&mut plugin()));
}

#[test]
fn values_out_of_range_or_of_another_type_are_made_safe() {
    let defaults = saved(&mut plugin());
    for &setting in Setting::ALL {
        let (min, max) = setting.limits();
        for (value, as_number) in [
            (json!({"f32": 1e30}), max),
            (json!({"f32": -1e30}), min),
            (json!({"i32": i32::MAX}), max),
            (json!({"i32": i32::MIN}), min),
            (json!({"string": "no such choice"}), setting.default_value()),
        ] {
            let mut state = defaults.clone();
            state["params"][setting.id()] = value;
            let is_number = matches!(setting.kind(), Kind::Number(_));
            let expected = if is_number { as_number } else { setting.default_value() };
            let mut plugin = restored(&state.to_string());
            assert_eq!(plugin.text(setting.id()).unwrap(), setting.format(expected), "{state}");
            assert!(plugin.save().is_ok());
        }
    }
}

#[test]
fn what_is_no_state_is_refused_and_changes_nothing() {
    let mut plugin = restored(VERSION_1);
    let good = plugin.save().unwrap();
    let claiming = |length: u64| [&length.to_le_bytes(), &b"{"[..]].concat();
    let mut damaged = vec![claiming(u64::MAX), claiming(1 << 40), claiming(1 << 27), claiming(0)];
    damaged.extend((0..good.len()).step_by(37).map(|length| good[..length].to_vec()));
    damaged.extend(["null", "[]", "{}", r#"{"params": 3}"#, &"[".repeat(100_000)].map(pack));
    damaged.extend([pack([0xff; 64]), good[8..].to_vec()]);
    for state in damaged {
        assert!(plugin.restore(&state).is_err(), "took {}", String::from_utf8_lossy(&state));
        assert_eq!(plugin.save().unwrap(), good);
    }
}
