use egui::{MouseWheelSource, MouseWheelUnit, TouchPhase};

use super::*;
use crate::engine::Kind;

pub(super) fn turn_wheel(rig: &mut Rig, name: &str, notches: f32) {
    rig.window.hover_at(rig.control(name).rect().center());
    rig.window.event(Event::MouseWheel {
        unit: MouseWheelUnit::Line,
        delta: vec2(0.0, notches),
        modifiers: Modifiers::NONE,
        phase: TouchPhase::Move,
        source: MouseWheelSource::Unknown,
    });
    rig.window.step();
}

fn double_click(rig: &mut Rig, name: &str) {
    let at = rig.control(name).rect().center();
    rig.click_at(at, PointerButton::Primary);
    rig.click_at(at, PointerButton::Primary);
    rig.wait(0.7);
}

#[test]
fn every_setting_takes_every_gesture() {
    let mut untried = Setting::ALL.to_vec();
    for (page, rule) in [("filter", 0.0), ("equalizer", 0.0), ("equalizer", 1.0)] {
        let mut rig = Rig::with_view(&format!(r#"{{"page":"{page}","drawer":true}}"#));
        rig.automate(Setting::Equalizer, 3.0);
        rig.automate(Setting::RoomRule, rule);
        for setting in std::mem::take(&mut untried) {
            let name = setting.name();
            if rig.window.query_by_role_and_label(Role::Slider, name).is_none() {
                untried.push(setting);
                continue;
            }
            let default = setting.format(setting.default_value());
            let way = if setting.position(setting.default_value()) > 0.9 { -1.0 } else { 1.0 };
            let far = if let Kind::Choice { .. } = setting.kind() { 80.0 } else { 50.0 };

            rig.drag(name, vec2(0.0, -far * way));
            let moved = rig.host.settings().get(setting) - setting.default_value();
            assert!(moved * way > 0.0, "dragging {name}");
            assert_eq!(rig.gestures(), [setting]);
            double_click(&mut rig, name);
            assert_eq!(rig.value(setting), default, "resetting {name}");
            assert_eq!(rig.gestures(), [setting; 2]);

            turn_wheel(&mut rig, name, way);
            turn_wheel(&mut rig, name, way);
            rig.wait(0.5);
            assert_ne!(rig.value(setting), default, "the wheel on {name}");
            assert_eq!(rig.gestures(), [setting]);
            rig.type_into(name, &default);
            assert_eq!(rig.value(setting), default, "typing into {name}");
            assert_eq!(rig.gestures(), [setting]);

            rig.window.hover_at(rig.control(name).rect().center() + vec2(1.0, 0.0));
            rig.wait(1.0);
            assert!(rig.shows(setting.help()), "the tooltip of {name}");
            rig.window.remove_cursor();
        }
    }
    // These are buttons.
    use Setting::*;
    let buttons =
        [Bypass, Listen, Equalizer, MatchLevel, ProtectTones, RoomRule, Latency, Microphone];
    assert_eq!(untried, buttons);
}

#[test]
fn bypass_and_delta_are_one_click_each_way() {
    let mut rig = Rig::new();
    for (name, setting, on, off) in [
        ("Bypass", Setting::Bypass, "On", "Off"),
        ("Listen: Delta", Setting::Listen, "Delta", "Output"),
        ("Match Level", Setting::MatchLevel, "On", "Off"),
    ] {
        for expected in [on, off] {
            rig.click(name);
            assert_eq!((rig.value(setting).as_str(), rig.gestures()), (expected, vec![setting]));
        }
    }
}

#[test]
fn shift_is_ten_times_finer() {
    let mut rig = Rig::new();
    rig.drag("Offset", vec2(0.0, -40.0));
    assert_eq!(rig.value(Setting::Offset), "-0.11 dB");
    rig.window.event(Event::ModifiersChanged(Modifiers::SHIFT));
    rig.drag("Offset", vec2(0.0, 40.0));
    assert_eq!(rig.value(Setting::Offset), "-0.81 dB");
    turn_wheel(&mut rig, "Offset", 2.0);
    assert_eq!(rig.value(Setting::Offset), "-0.71 dB");
}

#[test]
fn the_plots_are_controls_too() {
    let mut rig = Rig::new();
    // The plot shows 102 dB, and the threshold stays under the pointer.
    let height = rig.control("Threshold").rect().height();
    rig.drag("Threshold", vec2(0.0, -height * 5.0 / 102.0));
    assert_eq!(rig.value(Setting::Offset), "-2.11 dB");
    rig.click("\u{2212}5.11 dB, just detected");
    assert_eq!(rig.value(Setting::Offset), "-5.11 dB");
    assert!(rig.shows("Detected in the paper"));

    rig.click("Equalizer page");
    rig.automate(Setting::Equalizer, 3.0);
    let before = rig.control("Upper edge").rect().center().x;
    rig.drag("Upper edge", vec2(-200.0, 0.0));
    assert!((rig.control("Upper edge").rect().center().x - (before - 200.0)).abs() < 1.0);
    assert_eq!(rig.gestures(), [Setting::Offset, Setting::Offset, Setting::EqTo]);
}

#[test]
fn a_click_on_a_value_opens_it_and_bad_text_changes_nothing() {
    let mut rig = Rig::new();
    rig.click("Offset");
    rig.enter("-3,5 dB", Key::Enter);
    assert_eq!(rig.value(Setting::Offset), "-3.50 dB");
    rig.wait(0.6);
    rig.click("Offset");
    rig.enter("2", Key::Escape);
    rig.type_into("Offset", "loud");
    assert_eq!(rig.value(Setting::Offset), "-3.50 dB");
    assert!(rig.shows("Offset must be from -30 to 12 dB"));

    rig.click("Offset");
    rig.window.event(Event::Text("1".to_owned()));
    rig.drag("Gain", vec2(10.0, 0.0));
    assert_eq!(rig.value(Setting::Offset), "1.00 dB", "moving on to another control keeps it");
}

#[test]
fn keys_and_assistive_software_work_a_control_and_space_does_not() {
    let mut rig = Rig::new();
    rig.control("Amount").focus();
    rig.wait(0.1);
    rig.window.key_press(Key::ArrowDown);
    rig.control("Amount").decrement_accesskit();
    rig.wait(0.1);
    assert_eq!(rig.value(Setting::Amount), "96 %");
    rig.window.key_press(Key::Enter);
    rig.enter("40", Key::Enter);
    rig.control("Gain").set_value_accesskit(-6.0);
    rig.control("Bypass").focus();
    rig.window.key_press(Key::Space);
    rig.wait(0.1);
    assert_eq!(
        [Setting::Amount, Setting::Gain, Setting::Bypass].map(|s| rig.value(s)),
        ["40 %", "-6.0 dB", "Off"]
    );
}

#[test]
fn it_follows_automation_and_does_not_answer_it() {
    let mut rig = Rig::new();
    rig.automate(Setting::Offset, 4.25);
    assert_eq!(rig.control("Offset").value().as_deref(), Some("4.25 dB"));
    assert!(rig.gestures().is_empty() && !rig.is_enabled("Undo"));
}

#[test]
fn an_edit_shows_at_once_and_gives_way_if_the_host_refuses_it() {
    let mut rig = Rig::new();
    rig.host.get().slow = true;
    turn_wheel(&mut rig, "Gain", 1.0);
    turn_wheel(&mut rig, "Gain", 1.0);
    rig.window.step();
    assert_eq!(rig.control("Gain").value().as_deref(), Some("1.0 dB"));
    rig.wait(1.0);
    assert_eq!(rig.control("Gain").value().as_deref(), Some("0.0 dB"));
}

#[test]
fn closing_in_the_middle_of_a_drag_ends_the_gesture() {
    let mut rig = Rig::new();
    rig.button(rig.control("Offset").rect().center(), PointerButton::Primary, true);
    assert_eq!(rig.host.get().calls, [Call::Begin(Setting::Offset)]);
    rig.close();
    assert_eq!(rig.gestures(), [Setting::Offset]);
}
