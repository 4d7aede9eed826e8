//! `unheard mix`.

use serde_json::Value;

use crate::support::{Desk, sine};

fn tone(frequency_hz: f64, level_db_spl: f32, rate_hz: u32, seconds: usize) -> Vec<f32> {
    let gain = 2.0 * 10f32.powf((level_db_spl - 92.0) / 20.0);
    sine(frequency_hz, rate_hz, seconds * rate_hz as usize).iter().map(|x| gain * x).collect()
}

/// A folder `song` in which `pad` buries 91.7 % of `voice`.
fn song() -> Desk {
    let desk = Desk::new();
    desk.write("song/notes.txt", "not a stem");
    desk.write("song/._pad.wav", "not a stem");
    desk.write_floats("song/pad.wav", 48_000, &[tone(1000.0, 70.0, 48_000, 1)]);
    desk.write_floats("song/voice.wav", 22_050, &vec![tone(1000.0, 60.0, 22_050, 1); 2]);
    desk.write_floats("song/unused.wav", 8000, &[vec![0.0; 100]]);
    desk
}

#[track_caller]
fn assert_near(value: &Value, expected: f64, tolerance: f64) {
    assert!((value.as_f64().unwrap() - expected).abs() <= tolerance, "{value} against {expected}");
}

#[test]
fn a_folder_of_any_rates_and_lengths_gives_the_check_value() {
    let desk = song();
    let json = desk.run("mix song --json").clean().json();
    let [voice, pad, unused] = &json["tracks"].as_array().unwrap()[..] else { panic!("{json}") };
    assert_eq!([&voice["name"], &pad["name"], &unused["name"]], ["voice", "pad", "unused"]);
    assert_near(&voice["buried"], 0.917, 0.005);
    assert_near(&voice["margin_db"], -5.0, 0.2);
    assert_near(&voice["blame"][pad["input"].as_str().unwrap()], 0.917, 0.005);
    assert!(unused["buried"].is_null());
    assert_eq!(json["findings"][0]["masker"], pad["input"]);
    assert_near(&json["findings"][0]["buried_after_raise"], 0.667, 0.005);
    assert_eq!(desk.list("song-mix"), ["report.html"]);

    let said = desk.run("mix song").clean().stdout();
    assert!(said.contains("pad buries voice: 92 %, 980 Hz to 1.1 kHz, worst at 0:00"), "{said}");
    let faint = desk.run("mix song --json --calibration 60").clean().json();
    assert!(faint["tracks"][0]["too_quiet"].as_f64() > voice["too_quiet"].as_f64());
}

#[test]
fn a_short_stem_is_padded() {
    let desk = song();
    desk.write_floats("song/voice.wav", 16_000, &[tone(1000.0, 60.0, 16_000, 4)]);
    let json = desk.run("mix song --json").clean().json();
    assert_near(&json["tracks"][0]["buried"], 0.917 / 4.0, 0.01);
    assert_near(&json["duration_s"], 4.0, 0.0);
}

#[test]
fn a_finding_in_a_long_song_has_a_close_up() {
    let desk = song();
    let mut pad = tone(1000.0, 70.0, 8000, 40);
    pad[..37 * 8000].fill(0.0);
    desk.write_floats("song/pad.wav", 8000, &[pad]);
    desk.write_floats("song/voice.wav", 8000, &[tone(1000.0, 60.0, 8000, 40)]);
    assert!(desk.run("mix song --lead voice").clean().stdout().contains("worst at 0:38"));
    let page = String::from_utf8(desk.read("song-mix/report.html")).unwrap();
    let (_, close_up) = page.split_once("<div class=close-up id=\"finding-1\">").unwrap();
    let (close_up, _) = close_up.split_once("</section>").unwrap();
    assert!(close_up.contains(">0:24<") && !close_up.contains(">0:22<"));
    assert_eq!(page.matches("id=\"finding-1\"").count(), 1);
}

#[test]
fn a_track_that_buries_all_is_proposed_as_the_lead() {
    let desk = song();
    for name in ["song/a.wav", "song/b.wav"] {
        desk.write_floats(name, 8000, &[tone(1100.0, 55.0, 8000, 1)]);
    }
    assert!(desk.run("mix song").stdout().contains("add --lead \"pad\""));
    assert!(!desk.run("mix song --lead voice").stdout().contains("--lead"));
}

#[test]
fn a_lead_comes_first_and_takes_no_blame_in_the_findings() {
    let desk = song();
    for lead in ["./song/pad.wav", "pad"] {
        let json = desk.run(&format!("mix song --lead {lead} --json")).clean().json();
        assert_eq!(json["tracks"][0]["name"], "pad");
        assert_eq!(json["findings"], Value::Array(Vec::new()));
    }
    desk.run("mix song --lead tuba").fails(&["tuba", "none of the stems"]);
}

#[test]
fn a_bad_stem_stops_it_by_name_and_nothing_is_written() {
    let desk = song();
    desk.run("mix song/pad.wav").fails(&["at least two"]);
    desk.run("mix song song/pad.wav").fails(&["pad.wav", "twice"]);
    desk.run("mix song gone.wav").fails(&["gone.wav"]);
    desk.write("song/broken.flac", "fLaC and then nothing of use");
    desk.run("mix song").fails(&["broken.flac"]);
    assert_eq!(desk.list("."), ["in.wav", "song"]);
}

#[test]
fn a_ragged_stem_is_never_cut_short_in_silence() {
    let desk = song();
    desk.write("song/pad.wav", &desk.read("song/pad.wav")[..100_000]);
    desk.run("mix song").warns(&["pad.wav", "were read"]);
    desk.run("mix song --strict").fails(&["pad.wav"]);
}

#[test]
fn the_sum_of_the_others_gets_a_warning() {
    let desk = Desk::new();
    let parts = [110.0, 470.0, 1900.0].map(|hz| tone(hz, 70.0, 16_000, 1));
    let sum = (0..16_000).map(|n| 0.7 * parts.iter().map(|part| part[n]).sum::<f32>()).collect();
    for (name, part) in ["a.wav", "b.wav", "c.wav"].into_iter().zip(parts) {
        desk.write_floats(name, 16_000, &[part]);
    }
    desk.write_floats("bounce.wav", 16_000, &[sum]);
    desk.run("mix a.wav b.wav c.wav --out-dir out").clean();
    desk.run("mix a.wav bounce.wav b.wav c.wav --out-dir out").warns(&["bounce.wav", "the sum"]);
}

#[test]
fn the_report_stands_alone_and_names_stay_text() {
    let desk = song();
    let (name, escaped) = match cfg!(windows) {
        true => ("R&amp;B 'x'", "R&amp;amp;B &#39;x&#39;"),
        false => ("<b onclick=\"x\">R&B", "&lt;b onclick=&quot;x&quot;&gt;R&amp;B"),
    };
    std::fs::rename(desk.path("song/pad.wav"), desk.path(&format!("song/{name}.wav"))).unwrap();
    desk.run("mix song --out-dir out --quiet").clean();
    let page = String::from_utf8(desk.read("out/report.html")).unwrap();
    assert!(page.contains(&format!("{escaped} buries voice")) && !page.contains(name));
    // A strip and a picture for each track that sounds, and no other source.
    assert_eq!(page.matches("src=\"data:image/png;base64,").count(), 4);
    assert_eq!(page.matches("src=").count(), 4);
    assert_eq!(page.matches("href=").count(), page.matches("href=\"#").count());
}
