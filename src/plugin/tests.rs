use nice_plug::editor::dpi::NativeSize;
use nice_plug::plugin::ParamValue;
use serde_json::json;

use super::*;
use crate::engine::feed::Reader;
use crate::engine::{Audition, Setting, Settings};

fn sanitised(state: serde_json::Value) -> PluginState {
    let mut state = serde_json::from_value(state).unwrap();
    Unheard::filter_state(&mut state);
    state
}

fn text(state: &PluginState, setting: Setting) -> String {
    setting.format(match &state.params[setting.id()] {
        ParamValue::F32(value) => {
            assert_eq!(setting.clamp(*value), *value);
            *value
        }
        ParamValue::Bool(on) => f32::from(*on),
        ParamValue::String(id) => setting.parse(id).unwrap(),
        ParamValue::I32(_) => panic!("choices are stored by id"),
    })
}

#[test]
fn a_state_of_version_1_loads_as_it_was_saved() {
    let saved: serde_json::Value =
        serde_json::from_str(include_str!("../../tests/samples/state-v1-with-view.json")).unwrap();
    let state = sanitised(saved.clone());
    for (id, value) in saved["params"].as_object().unwrap() {
        let value: ParamValue = serde_json::from_value(value.clone()).unwrap();
        assert_eq!(format!("{:?}", state.params[id]), format!("{value:?}"), "{id}");
    }
    let some = [Setting::Offset, Setting::Model, Setting::Equalizer, Setting::MatchLevel];
    assert_eq!(
        some.map(|setting| text(&state, setting)),
        ["-3.50 dB", "Refined", "Make Room", "On"]
    );

    let plugin = Unheard::default();
    plugin.params().deserialize_fields(&state.fields);
    assert_eq!(plugin.params().serialize_fields()["view"], state.fields["view"]);
    assert_eq!(Windows::new(plugin.shared.clone()).size(), NativeSize::new(1500, 975));
}

#[test]
fn what_a_state_lacks_takes_its_default() {
    let state = sanitised(json!({"params": {"from_the_future": {"f32": 1.0}}, "fields": {}}));
    assert_eq!(state.params.len(), Setting::ALL.len());
    for &setting in Setting::ALL {
        assert_eq!(text(&state, setting), setting.format(setting.default_value()));
    }
    let plugin = Unheard::default();
    plugin.shared.parameters.set_view(r#"{"width":2000}"#.to_owned());
    plugin.params().deserialize_fields(&state.fields);
    assert_eq!(Windows::new(plugin.shared.clone()).size(), NativeSize::new(1120, 700));
}

#[test]
fn a_bounce_that_starts_within_a_blind_test_holds_nothing_of_it() {
    let music = &crate::piece::music(48_000.0)[0][..4800];
    let play = |plugin: &mut Unheard| {
        let mut block = music.to_vec();
        plugin.run(&mut [&mut block], &[]);
        block
    };
    let [mut tested, mut new] = [(); 2].map(|()| Unheard {
        engine: Engine::new(Format::new(48_000.0, 1), &Settings::default()).ok(),
        ..Unheard::default()
    });
    let (editor, expected) = (Reader::new(tested.shared.feed.clone()), play(&mut new));
    editor.audition(Some(Audition { processed: false, offset_db: None, switches: 0 }));
    assert_ne!(play(&mut tested), expected);
    tested.set_offline(true);
    assert_eq!(play(&mut tested), expected);
}

#[test]
fn damaged_values_are_clamped_or_reset() {
    for (setting, value, expected) in [
        (Setting::Offset, json!({"f32": 1e30}), "12.00 dB"),
        (Setting::Offset, json!({"i32": -99}), "-30.00 dB"),
        (Setting::Offset, json!({"string": "loud"}), "-7.11 dB"),
        (Setting::Amount, json!({"bool": false}), "100 %"),
        (Setting::Window, json!({"i32": 3}), "64 ms"),
        (Setting::Window, json!({"i32": 4}), "16 ms"),
        (Setting::Model, json!({"i32": -1}), "Gabor"),
        (Setting::Model, json!({"string": "psychic"}), "Gabor"),
        (Setting::Bypass, json!({"f32": 7.0}), "Off"),
    ] {
        let state = sanitised(json!({"params": {setting.id(): value}, "fields": {}}));
        assert_eq!(text(&state, setting), expected, "{value}");
    }
}

#[test]
fn the_application_can_start_from_any_preset() {
    for preset in Preset::factory() {
        let parameters = Shared::starting_from(&preset).parameters;
        assert_eq!(parameters.settings(), preset.settings, "{}", preset.name);
        assert!(parameters.view().contains(&preset.name));
    }
}
