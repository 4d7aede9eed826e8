//! The meters and the choice of channel on a surround track.

use super::*;

fn on_5_1(view: &str) -> Rig {
    let mut rig = Rig::new();
    let format = Format::new(RATE_HZ, 6).with_speakers(0x3f);
    rig.engine = Engine::new(format, &Settings::default().with(Setting::Amount, 0.0)).unwrap();
    rig.feed.report(&rig.engine, false);
    rig.host.set_view(view.to_owned());
    rig.wait(0.1);
    rig
}

/// Plays a square wave that is 6 dB softer in each next channel. Gives the level of the loudest
/// row of the spectrum.
fn play(rig: &mut Rig) -> f32 {
    for _ in 0..60 {
        let square = |channel| {
            let peak = 0.5_f32.powi(channel + 1);
            (0..320).map(|n| if n % 16 < 8 { peak } else { -peak }).collect::<Vec<_>>()
        };
        let mut block: Vec<_> = (0..6).map(square).collect();
        rig.writer.process(&mut rig.engine, &mut block, &[[0.0; 0]; 0]);
        rig.window.step();
    }
    let points = &rig.window.state().as_ref().unwrap().live.scene().average.points;
    points.iter().map(|point| point.level_db()).fold(f32::MIN, f32::max)
}

#[test]
fn every_channel_has_its_meter() {
    let mut rig = on_5_1("");
    play(&mut rig);
    let names = ["Left", "Right", "Centre", "LFE", "Left surround", "Right surround"];
    for (name, halvings) in names.into_iter().zip(1..) {
        let level = format!("\u{2212}{:.1}", 6.0206 * f64::from(halvings));
        assert!(rig.shows(&format!("{name}: in {level}, out {level} dBFS")), "{name}");
    }
}

#[test]
fn the_pictures_show_any_channel() {
    let mut rig = on_5_1(r#"{"channel":11}"#);
    let left_db = play(&mut rig);
    rig.click("Channel");
    rig.click("Right surround");
    assert!((left_db - play(&mut rig) - 30.1).abs() < 0.5);
    assert_eq!(View::from_text(&rig.host.view()).channel, 5);

    let centre = rig.window.get_by_label_contains("Centre: in").rect().center();
    rig.click_at(centre, PointerButton::Primary);
    assert!((left_db - play(&mut rig) - 12.0).abs() < 0.5);
}
