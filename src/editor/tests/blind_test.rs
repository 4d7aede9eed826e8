use super::*;

const TRACK: [f32; 2] = [0.3, 0.0];

fn start(button: &str) -> Rig {
    let mut rig = Rig::with_view(r#"{"page":"blind-test","trials":8}"#);
    rig.automate(Setting::Offset, 3.0);
    rig.play(0.1, TRACK);
    rig.click(button);
    rig
}

/// Whether the output differs from the delayed input.
fn sounds_processed(rig: &mut Rig) -> bool {
    rig.play(0.1, TRACK);
    let [input, output] = rig.play(0.06, TRACK);
    !output[rig.engine.latency_samples()..].iter().zip(&input).all(|(out, input)| out == input)
}

/// One trial by a listener who goes by the output alone, and is right if `honest`.
fn answer(rig: &mut Rig, honest: impl Fn(Option<f32>) -> bool) {
    rig.control("Play X").click_accesskit();
    let is_b = sounds_processed(rig) == honest(rig.feed.audition().unwrap().offset_db);
    rig.control(if is_b { "X is B" } else { "X is A" }).click_accesskit();
    rig.window.run_steps(2);
}

#[test]
fn a_listener_to_the_real_output_scores_full_marks_and_no_parameter_moves() {
    let mut rig = start("Start ABX test");
    let view = rig.host.view();
    for (button, processed) in [("Play B", true), ("Play A", false)] {
        rig.click(button);
        assert_eq!(sounds_processed(&mut rig), processed);
    }
    for _ in 0..8 {
        assert!(!rig.is_enabled("X is A"), "X has not been heard yet");
        assert!(!["dBFS", "%", "Spectrogram"].iter().any(|part| rig.shows(part)));
        assert!(!rig.is_enabled("Filter page") && !rig.is_enabled("Presets"));
        assert_eq!(rig.host.view(), view);
        answer(&mut rig, |_| true);
    }
    assert!(rig.shows("8 of 8 right") && rig.shows("p = 0.0039"));
    assert!(rig.feed.audition().is_none() && rig.gestures().is_empty());

    rig.control("Copy as text").click_accesskit();
    rig.window.step();
    let [egui::OutputCommand::CopyText(text)] = &rig.window.output().platform_output.commands[..]
    else {
        panic!("nothing was copied");
    };
    assert!(text.contains("8 of 8 right (p = 0.0039") && text.contains("Offset 3.00 dB"), "{text}");
}

#[test]
fn the_staircase_ends_with_a_button_that_applies_a_margin() {
    let mut rig = start("Find my offset");
    while rig.shows("Trial ") {
        answer(&mut rig, |offset_db| offset_db.unwrap() > -1.0);
    }
    assert!(rig.gestures().is_empty() && rig.shows("\u{2212}0.8 dB \u{b1} 0.8"));
    rig.click("Set Offset to \u{2212}4.80 dB");
    assert_eq!(
        (rig.value(Setting::Offset).as_str(), rig.gestures()),
        ("-4.80 dB", vec![Setting::Offset])
    );
}

#[test]
fn closing_hiding_or_stopping_ends_a_test() {
    let ends: [fn(&mut Rig); 3] = [
        Rig::close,
        |rig| [true, false].into_iter().for_each(|hidden| rig.feed.set_hidden(hidden)),
        |rig| rig.click("Stop the test"),
    ];
    for end in ends {
        let mut rig = start("Start ABX test");
        assert!(!sounds_processed(&mut rig));
        end(&mut rig);
        assert!(sounds_processed(&mut rig) && !rig.shows("Trial "));
    }
}

#[test]
fn it_pauses_while_it_cannot_be_heard() {
    let mut rig = start("Start ABX test");
    rig.click("Play X");
    rig.play(0.1, TRACK);
    assert!(rig.is_enabled("X is A"));
    rig.automate(Setting::Bypass, 1.0);
    assert!(rig.shows("Paused: Bypass") && !rig.is_enabled("X is A"));
    rig.click("Bypass");
    rig.wait(2.0);
    assert!(rig.shows("Paused: there is no sound") && !rig.is_enabled("X is A"));

    rig.click("Play A");
    rig.feed.report(&rig.engine, true);
    assert!(sounds_processed(&mut rig), "an offline render gets the settings, not the test");
    assert!(rig.shows("Paused while the host renders"));
}

#[test]
fn a_test_that_could_show_nothing_is_refused() {
    let mut rig = Rig::with_view(r#"{"page":"blind-test"}"#);
    for (setting, value) in [(Setting::Bypass, 1.0), (Setting::Amount, 0.0)] {
        rig.automate(setting, value);
        assert!(!rig.is_enabled("Start ABX test") && !rig.is_enabled("Find my offset"));
        assert!(rig.shows(&format!("{} is ", setting.name())));
        rig.automate(setting, setting.default_value());
    }
}
