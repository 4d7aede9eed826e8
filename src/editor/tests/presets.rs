//! Presets, undo and the slots.

use std::fs;

use super::*;
use crate::engine::Preset;
use edits::sound_alike;

fn load(rig: &mut Rig, name: &str) {
    rig.click("Presets");
    rig.click(name);
}

#[test]
fn every_factory_preset_loads_as_one_step_and_leaves_bypass_alone() {
    let mut rig = Rig::new();
    rig.automate(Setting::Bypass, 1.0);
    for preset in Preset::factory().iter().skip(1) {
        let before = rig.host.settings();
        rig.click("Next preset");
        assert!(sound_alike(&rig.host.settings(), &preset.settings), "{}", preset.name);
        assert!(rig.shows(&preset.name) && !rig.gestures().contains(&Setting::Bypass));
        rig.click("Undo");
        assert!(sound_alike(&rig.host.settings(), &before));
        rig.click("Redo");
    }
}

#[test]
fn a_preset_brings_up_its_page_and_marks_a_later_change() {
    let mut rig = Rig::new();
    load(&mut rig, "Dialogue over Music");
    rig.type_into("EQ Range", "3");
    assert!(rig.shows("Dialogue over Music *"));
}

#[test]
fn a_saved_preset_comes_back_and_is_not_replaced_unasked() {
    let mut rig = Rig::new();
    rig.type_into("Offset", "1.5");
    load(&mut rig, "Save as\u{2026}");
    rig.enter("Lead vox", Key::Enter);
    let path = rig.folder.path().join("Lead vox.toml");
    let saved = fs::read_to_string(&path).unwrap();

    rig.type_into("Offset", "-20");
    load(&mut rig, "Save as\u{2026}");
    rig.enter("Lead vox", Key::Enter);
    assert!(rig.shows("You have a preset of this name"));
    rig.click("Cancel");
    assert_eq!(fs::read_to_string(&path).unwrap(), saved);
    rig.open();
    load(&mut rig, "Lead vox");
    assert_eq!(rig.value(Setting::Offset), "1.50 dB");

    rig.type_into("Offset", "2");
    load(&mut rig, "Save as\u{2026}");
    rig.click("Replace");
    assert_ne!(fs::read_to_string(&path).unwrap(), saved);
}

#[test]
fn a_damaged_preset_gives_a_message_and_changes_nothing() {
    let mut rig = Rig::new();
    let text = "version = 1\n[settings]\namount = 50\noffset = 99";
    fs::write(rig.folder.path().join("Broken.toml"), text).unwrap();
    load(&mut rig, "Broken");
    assert!(rig.shows("Broken.toml: not a usable preset: Offset must be"));
    assert!(rig.gestures().is_empty() && !rig.is_enabled("Undo"));
}

#[test]
fn a_folder_that_cannot_be_written_gives_a_message_and_keeps_the_name() {
    let mut rig = Rig::new();
    fs::remove_dir(rig.folder.path()).unwrap();
    fs::write(rig.folder.path(), "a file in its place").unwrap();
    load(&mut rig, "Save as\u{2026}");
    rig.enter("Mine", Key::Enter);
    fs::remove_file(rig.folder.path()).unwrap();
    assert!(rig.shows("Not saved: "));
    assert_eq!(rig.control("Preset name").value().as_deref(), Some("Mine"));
}

#[test]
fn undo_takes_back_whole_gestures_and_not_the_hosts_automation() {
    let mut rig = Rig::new();
    rig.drag("Offset", vec2(0.0, -40.0));
    rig.type_into("Amount", "50");
    rig.automate(Setting::Gain, 3.0);
    rig.click("Listen: Delta");
    rig.open();
    let values =
        |rig: &Rig| [Setting::Offset, Setting::Amount, Setting::Gain].map(|s| rig.value(s));
    rig.click("Undo");
    assert_eq!(values(&rig), ["-0.11 dB", "100 %", "3.0 dB"]);
    rig.click("Undo");
    assert_eq!(values(&rig), ["-7.11 dB", "100 %", "3.0 dB"]);
    assert!(!rig.is_enabled("Undo"));
    rig.click("Redo");
    assert_eq!(values(&rig), ["-0.11 dB", "100 %", "3.0 dB"]);
    rig.type_into("Offset", "5");
    assert!(!rig.is_enabled("Redo"));
    rig.gestures();
}

#[test]
fn each_slot_keeps_its_settings_and_its_history() {
    let mut rig = Rig::new();
    rig.type_into("Offset", "1");
    for (button, typed, expected) in [
        ("Slot B", None, "1.00 dB"),
        ("Copy", Some("2"), "2.00 dB"),
        ("Slot A", None, "1.00 dB"),
        ("Copy", None, "1.00 dB"),
        ("Undo", None, "-7.11 dB"),
        ("Slot B", None, "1.00 dB"),
        ("Undo", None, "2.00 dB"),
    ] {
        rig.click(button);
        typed.into_iter().for_each(|text| rig.type_into("Offset", text));
        assert_eq!(rig.value(Setting::Offset), expected, "{button}");
    }
    rig.gestures();
}
