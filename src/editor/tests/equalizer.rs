//! The Equalizer page.

use super::*;
use crate::editor::edits::sound_alike;
use crate::engine::feed::Event;
use crate::engine::{Latency, Preset};
use crate::observer::Bands;

const PAGE: &str = r#"{"page":"equalizer"}"#;

#[test]
fn collisions_show_while_the_equalizer_is_off_but_only_on_its_page() {
    let mut rig = Rig::new();
    rig.play(0.5, [0.5, 0.01]);
    assert!(rig.window.state().as_ref().unwrap().live.readings.bands.is_none());
    rig.click("Equalizer page");
    rig.play(0.5, [0.5, 0.01]);
    // At 16 kHz the last two bands are empty.
    assert!(rig.shows("22 of 24 bands collide"), "{:?}", rig.text("bands collide"));
    rig.play(0.5, [0.01, 0.5]);
    assert_eq!(rig.text("bands collide").unwrap(), "0 of 24 bands collide");
    assert_eq!(rig.gestures(), []);

    let mut rig = Rig::with_view(PAGE);
    rig.play(1.2, [0.5, 0.0]);
    assert!(rig.shows("No sidechain") && rig.shows("sidechain input"));
}

#[test]
fn a_job_is_one_click_and_one_step_and_leaves_the_set_up_alone() {
    let mut rig = Rig::with_view(PAGE);
    rig.automate(Setting::Gain, -3.0);
    rig.automate(Setting::Latency, 2.0);
    for (job, name) in [
        ("Let a kick through", "Kick through Bass"),
        ("Let a voice through", "Dialogue over Music"),
        ("Play in noise", "Music in a Noisy Room"),
    ] {
        let preset = Preset::factory().into_iter().find(|preset| preset.name == name).unwrap();
        let expected = Settings { gain_db: -3.0, latency: Latency::Zero, ..preset.settings };
        let before = rig.host.settings();
        rig.click(job);
        assert!(sound_alike(&rig.host.settings(), &expected), "{job}");
        assert!(rig.shows(name));
        rig.click(job);
        rig.click("Undo");
        assert!(sound_alike(&rig.host.settings(), &before), "{job}");
        rig.click("Redo");
    }
}

#[test]
fn the_budget_rule_shows_what_it_spends() {
    let mut rig = Rig::with_view(PAGE);
    rig.click("Let a voice through");
    rig.play(1.0, [0.5, 0.2]);
    assert!(rig.shows("Spending 3.0 LU"), "{:?}", rig.text("Spending"));
    rig.type_into("EQ Depth", "1.5");
    rig.play(1.0, [0.5, 0.2]);
    assert!(rig.shows("Spending 1.5 LU"), "{:?}", rig.text("Spending"));
    rig.play(1.0, [0.5, 0.0]);
    assert!(rig.shows("Spending 0.0 LU"));

    rig.click("Room Rule: Threshold");
    assert!(!rig.shows("Spending") && rig.is_enabled("Choose Tonality"));
}

#[test]
fn the_microphone_stands_beside_the_noise_that_is_left_of_it() {
    let mut rig = Rig::with_view(PAGE);
    rig.click("Equalizer: Unmask");
    rig.play(0.1, [0.5, 0.5]);
    rig.click("Microphone");
    assert_eq!(rig.value(Setting::Microphone), "On");
    for (noise_db_spl, expected) in [(40.0, "noise 54 dB SPL"), (-300.0, "noise none")] {
        let (sidechain_db_spl, microphone_db_spl) = ([noise_db_spl; 24], Some([60.0; 24]));
        let bands = Bands { sidechain_db_spl, microphone_db_spl, ..Bands::default() };
        let live = &mut rig.window.state_mut().as_mut().unwrap().live;
        (0..100).for_each(|_| live.take(Event::Bands(&bands)));
        rig.window.step();
        assert!(rig.shows("Microphone 74 dB SPL") && rig.shows(expected), "{expected}");
    }
}
