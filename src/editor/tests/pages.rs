//! Read-outs, hints, the saved view, and robustness.

use super::*;
use crate::choice::Choice;
use crate::engine::Model;
use crate::engine::feed::{Column, Row};
use crate::observer::Bands;

fn number(text: Option<String>) -> f64 {
    let text = text.unwrap().replace('\u{2212}', "-");
    text.split(' ').find_map(|word| word.parse().ok()).unwrap()
}

#[test]
fn the_read_outs_have_the_check_values_of_white_noise() {
    let mut rig = Rig::new();
    rig.automate(Setting::Gain, -10.0);
    rig.play(3.0, [0.5, 0.0]);
    assert!((number(rig.text("% now")) - 15.9).abs() < 1.5);
    assert!((number(rig.text("% on average")) - 15.9).abs() < 0.3);
    assert!((number(rig.text("% of the energy")) - 1.64).abs() < 0.1);
    assert!(rig.shows("Input \u{2212}6.0 dBFS") && rig.shows("Latency 16.0 ms"));
    assert!((number(rig.text("Output \u{2212}")) + 15.0).abs() < 1.0);

    rig.automate(Setting::Offset, 0.0);
    rig.play(2.0, [0.5, 0.0]);
    assert!((number(rig.text("% on average")) - 59.3).abs() < 1.0);

    // Automation restarts the average in every frame.
    rig.automate(Setting::Offset, 0.01);
    assert!((number(rig.text("% on average")) - 59.3).abs() < 2.5);
}

#[test]
fn what_a_model_does_not_use_is_greyed_out() {
    let mut rig = Rig::with_view(r#"{"drawer":true}"#);
    for (model, expected) in [
        (Model::Audlet, [false, false, true, false]),
        (Model::Wavelet, [false, false, true, true]),
        (Model::Auxiliary, [false, false, false, false]),
        (Model::Refined, [true, true, true, false]),
        (Model::Gabor, [true, true, true, false]),
    ] {
        rig.click("Choose Model");
        rig.click(Model::NAMES[model.index()]);
        let names = ["Window: 32 ms", "Upper Slope", "Masker: Both", "Calibration"];
        assert_eq!(names.map(|name| rig.is_enabled(name)), expected, "{model:?}");
        assert!(rig.shows(guidance::model_purpose(model)));
    }
}

#[test]
fn a_silent_sidechain_is_named_when_a_setting_needs_it() {
    for (setting, value) in
        [(Setting::Equalizer, 3.0), (Setting::Masker, 2.0), (Setting::Listen, 2.0)]
    {
        let mut rig = Rig::new();
        rig.play(1.2, [0.5, 0.0]);
        assert!(!rig.shows("sidechain is silent"));
        rig.automate(setting, value);
        assert!(rig.text("sidechain is silent").unwrap().contains(setting.name()));
        assert!(rig.shows("sidechain input"));
        rig.play(0.2, [0.5, 0.1]);
        rig.play(1.0, [0.5, 0.0]);
        assert!(!rig.shows("sidechain is silent"), "a pause is not a fault");
    }
}

#[test]
fn the_band_plot_tells_levels_gain_and_tonality() {
    let mut rig = Rig::with_view(r#"{"page":"equalizer"}"#);
    rig.click("Equalizer: Make Room");
    rig.window.hover_at(Pos2::new(700.0, 400.0));
    rig.play(1.5, [0.5, 0.01]);
    let text = rig.text("dB SPL").unwrap();
    assert!(text.ends_with("gain \u{2212}15.0 dB"), "{text}");
    let [track, sidechain] = ["track", "sidechain"]
        .map(|word| number(text.split(word).nth(1).map(|rest| rest.replace(',', " "))));
    assert!((track - sidechain - 34.0).abs() < 4.0, "{text}");
    assert!(number(rig.text("Now ")) < 0.3);
}

#[test]
fn the_view_goes_into_the_state_and_follows_a_loaded_one() {
    let mut rig = Rig::new();
    assert_eq!(rig.host.view(), "", "opening the editor alone changes no state");
    rig.click("Mask");
    rig.click("View");
    rig.click("Linear");
    rig.window.set_size(vec2(1000.0, 650.0)).run_steps(2);
    let saved = View::from_text(&rig.host.view());
    let expected = (view::Picture::Mask, view::Scale::Linear, vec2(1000.0, 650.0));
    assert_eq!((saved.picture, saved.scale, saved.size()), expected);

    rig.host.set_view(r#"{"page":"equalizer","width":1300,"height":800}"#.to_owned());
    rig.window.step();
    let commands = &rig.window.output().viewport_output[&egui::ViewportId::ROOT].commands;
    assert!(commands.contains(&ViewportCommand::InnerSize(vec2(1300.0, 800.0))));
    assert!(rig.is_enabled("Equalizer: Make Room"));
}

#[test]
fn an_idle_editor_asks_for_no_frames() {
    let mut rig = Rig::new();
    rig.play(0.5, [0.5, 0.5]);
    assert!(rig.window.ctx.has_requested_repaint());
    rig.wait(5.0);
    assert!(!rig.window.ctx.has_requested_repaint());
}

#[test]
fn no_data_and_no_size_makes_it_panic() {
    let odd = [0.0, -1e-9, 1e-45, 1.0, 440.0, 2e4, 3e38, f32::INFINITY, f32::NAN];
    let mut rig = Rig::new();
    let mut random = fastrand::Rng::with_seed(5);
    for round in 0..240_u64 {
        let [page, picture, scale] = [
            &["filter", "filter", "equalizer", "blind-test"][..],
            &["overlay", "input", "mask", "kept", "removed", "stack"],
            &["bark", "log", "linear"],
        ]
        .map(|names| random.choice(names).unwrap());
        let drawer = random.bool();
        rig.host.set_view(format!(
            r#"{{"page":"{page}","picture":"{picture}","scale":"{scale}","drawer":{drawer}}}"#
        ));
        rig.host.get().settings = Settings::from_fn(|setting| setting.value_at(random.f32()));
        rig.window.step();
        let size = vec2(random.f32(), random.f32()) * 1100.0 + vec2(1.0, 1.0);
        rig.window.set_size(size).hover_at((size * random.f32()).to_pos2());

        let count = random.choice([0, 1, 2, 3, 100, 3000]).unwrap();
        let mut any = || random.choice(odd).unwrap();
        let row = |row| Row {
            centre_hz: if round % 2 == 0 { 10.0 * row as f32 } else { any() },
            power: any(),
            threshold: any(),
            removed: any() > 0.0,
        };
        let rows: Vec<Row> = (0..count).map(row).collect();
        let column =
            Column { index: 150 * round, covers: 140, rows: count, full_scale_power: any() };
        let mut values = || std::array::from_fn(|_| any());
        let bands = Bands {
            track_db_spl: values(),
            sidechain_db_spl: values(),
            threshold_db_spl: values(),
            gain_db: values(),
            colliding: [true; 24],
            microphone_db_spl: Some(values()),
            tonality: any(),
            spent_lu: any(),
        };
        let live = &mut rig.window.state_mut().as_mut().unwrap().live;
        live.take(crate::engine::feed::Event::Column(column, &rows));
        live.take(crate::engine::feed::Event::Bands(&bands));
        rig.window.run_steps(2);
        let shapes = rig.window.output().shapes.clone();
        assert!(!rig.window.ctx.tessellate(shapes, 1.0).is_empty());
    }
}
