//! What saved projects depend on: ids, ports, parameters and their texts.

use clack_extensions::params::ParamInfoFlags;
use xtask::host::{Setup, parameter_id};

use crate::support::{RATE_HZ, plugin, track};
use crate::{mono_and_stereo, music};

/// Permanent. New parameters add rows.
const PARAMETERS: &str = include_str!("../../../tests/samples/host-parameters.csv");

#[test]
fn the_descriptor_is_permanent() {
    let plugin = plugin();
    let descriptor = plugin.descriptor().unwrap();
    assert_eq!(descriptor.id(), Some(c"unheard.masking-filter"));
    assert_eq!([descriptor.name(), descriptor.vendor()], [Some(c"Unheard"); 2]);
    for feature in [c"audio-effect", c"filter", c"equalizer", c"analyzer"] {
        assert!(descriptor.features().any(|listed| listed == feature), "{feature:?}");
    }
}

#[test]
fn every_layout_has_a_sidechain() {
    for (channels, sidechain) in [(1, 1), (1, 2), (2, 1), (2, 2)] {
        let mut track = track(Setup::new(RATE_HZ, channels).with_sidechain(sidechain), &[]);
        let inputs = track.plugin.ports(true).unwrap();
        assert_eq!((inputs[0].1, &inputs[1..]), (channels, &[("Sidechain".into(), sidechain)][..]));
        assert!(matches!(track.plugin.ports(false).unwrap()[..], [(_, n)] if n == channels));
    }
}

#[test]
fn ids_names_ranges_and_tapers_are_permanent() {
    let mut plugin = plugin();
    let parameters = plugin.parameters();
    assert_eq!(parameters.len(), PARAMETERS.lines().count() - 1);
    for (parameter, row) in parameters.iter().zip(PARAMETERS.lines().skip(1)) {
        let (id, expected) = row.split_once(',').unwrap();
        let mut found = vec![parameter.id.to_string(), parameter.name.clone()];
        for value in [parameter.default, 0.0, 0.4 * parameter.max, parameter.max] {
            found.push(plugin.format(parameter.id, value).unwrap());
        }
        let automatable = parameter.flags.contains(ParamInfoFlags::IS_AUTOMATABLE);
        found.push(if automatable { "yes" } else { "no" }.into());
        assert_eq!(found.join(","), expected);
        assert_eq!(parameter.id, parameter_id(id));
        assert_eq!(parameter.flags.contains(ParamInfoFlags::IS_BYPASS), id == "bypass");
        assert_eq!(plugin.text(id).unwrap(), found[2]);

        for text in &found[2..6] {
            let typed = plugin.typed(id, text).unwrap();
            assert_eq!(&plugin.format(parameter.id, typed.value).unwrap(), text);
        }
    }
}

#[test]
fn typed_text_is_understood() {
    let mut plugin = plugin();
    for (id, typed, shown) in [
        ("offset", "-5.11", "-5.11 dB"),
        ("offset", "-7,11 dB", "-7.11 dB"),
        ("offset", "99", "12.00 dB"),
        ("amount", "50%", "50 %"),
        ("eq_to", "7 kHz", "7000 Hz"),
        ("eq_release", "0.5 s", "500 ms"),
        ("equalizer", "Make Room", "Make Room"),
        ("bypass", "on", "On"),
    ] {
        plugin.set(&[(id, typed)]).unwrap();
        assert_eq!(plugin.text(id).unwrap(), shown);
    }
    for (id, typed) in [("offset", ""), ("offset", "nan"), ("offset", "3 Hz"), ("model", "MP3")] {
        assert!(plugin.typed(id, typed).is_err(), "{id} took {typed:?}");
    }
}

#[test]
fn latency_and_tail_are_known_at_activation() {
    for setup in mono_and_stereo() {
        for (window, latency) in [("8 ms", 384), ("16 ms", 768), ("32 ms", 1536), ("64 ms", 3072)] {
            let mut track = track(setup, &[("window", window)]);
            assert_eq!(track.plugin.latency_samples().unwrap(), latency);
            assert_eq!(track.plugin.latency_changes(), 1);
            let early = track.processor().unwrap().tail_samples().unwrap();
            track.render(&music(setup.channels, 1000), &[], &[], 100).unwrap();
            assert_eq!(track.restarts(), 0, "a new instance asked for a restart");
            let tail = track.processor().unwrap().tail_samples().unwrap();
            assert_eq!([early, tail], [2 * latency; 2]);
        }
    }
}
