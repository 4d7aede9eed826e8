//! The choice of Latency, and what it leaves without effect.

use super::gestures::turn_wheel;
use super::*;

fn choose(rig: &mut Rig, latency: &str) {
    rig.click("Choose Latency");
    rig.click(latency);
    rig.play(0.5, [0.5, 0.0]);
}

#[test]
fn every_page_with_meters_has_the_choice_and_the_delay() {
    for page in ["filter", "equalizer", "mix"] {
        let mut rig = Rig::with_view(&format!(r#"{{"page":"{page}"}}"#));
        for (latency, delay) in [("Zero", "0.0 ms"), ("3 ms", "3.0 ms"), ("Normal", "16.0 ms")] {
            choose(&mut rig, latency);
            rig.feed.report(&rig.engine, false);
            rig.wait(0.1);
            assert_eq!(rig.value(Setting::Latency), latency);
            assert_eq!(rig.gestures(), [Setting::Latency]);
            assert!(rig.shows(&format!("Latency {delay}")), "{latency} on {page}");
        }
    }
}

#[test]
fn what_a_latency_does_not_use_is_greyed_out_and_says_why() {
    let chooses = ["Choose Model", "Window: 32 ms", "Protect Tones"];
    let removes = ["Offset", "Threshold", "Offset Mid", "Amount", "Masker: Both", "Upper Slope"];
    for (latency, filters, reason) in [("3 ms", true, "At 3 ms"), ("Zero", false, "At zero")] {
        let mut rig = Rig::with_view(r#"{"drawer":true}"#);
        choose(&mut rig, latency);
        assert_eq!(chooses.map(|name| rig.is_enabled(name)), [false; 3], "{latency}");
        assert_eq!(removes.map(|name| rig.is_enabled(name)), [filters; 6], "{latency}");
        assert!(rig.shows(reason) && rig.is_enabled("Gain"));
        turn_wheel(&mut rig, "Choose Model", 1.0);
        rig.drag("Offset", vec2(0.0, -40.0));
        assert_eq!(rig.value(Setting::Model), "Gabor");
        assert_eq!(rig.value(Setting::Offset) != "-7.11 dB", filters);

        let live = &rig.window.state().as_ref().unwrap().live;
        assert!(live.scene().average.points.iter().any(|point| point.level_db() > -60.0));
        assert!(!rig.is_enabled("Calibration"));
        rig.click("Mix page");
        assert!(rig.is_enabled("Calibration"), "the Mix page reads it");
        rig.click("Blind Test page");
        assert_eq!(rig.is_enabled("Start ABX test"), filters);
    }
}
