//! Many files at once.

use crate::forge::*;
use crate::support::{Desk, Run, integers};

#[test]
fn a_bad_file_does_not_stop_the_rest() {
    let desk = Desk::new();
    let whole = flac(&integers(16, 9000), 2, 16);
    desk.write("torn.flac", patched(&whole, 9000, b"scratch"));
    desk.write("text.wav", "no audio");
    desk.write("take.1.wav", &whole);
    desk.write("song.mp3", MP3);
    let inputs = ["text.wav", "in.wav", "torn.flac", "gone.wav", "take.1.wav", "song.mp3"];
    let run = desk.run(&format!("process {} --out-dir a/b --gain -6 --json", inputs.join(" ")));
    let run = run.fails(&["text.wav: ", "torn.flac: ", "gone.wav: ", "3 of 6 files failed"]);
    assert_eq!(desk.list("a/b"), ["in.wav", "song.wav", "take.1.flac"]);

    let lines: Vec<serde_json::Value> =
        run.stdout().lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!(lines.iter().map(|line| &line["input"]).collect::<Vec<_>>(), inputs);
    let failed: Vec<bool> = lines.iter().map(|line| line["error"].is_string()).collect();
    assert_eq!(failed, [true, false, true, true, false, false]);

    desk.run("process in.wav alone.wav --gain -6").clean();
    assert!(desk.read("alone.wav") == desk.read("a/b/in.wav"));
}

#[test]
fn two_inputs_never_share_an_output() {
    let desk = Desk::new();
    desk.write("other/in.ogg", OGG);
    desk.run("process in.wav other/in.ogg --out-dir out")
        .fails(&["other/in.ogg", "that of in.wav"]);
    assert_eq!(desk.spec("out/in.wav").channels, 2);
}

#[test]
fn only_a_known_ending_is_taken_off_a_name() {
    let desk = Desk::new();
    let names = ["Mix v1.2", "Mix v1.3", "take.L", "take.R", "v1.2.AIF"];
    names.iter().for_each(|name| desk.write(name, desk.read("in.wav")));
    Run(desk.command(["process", "--out-dir", "out"]).args(names).output().unwrap()).clean();
    let outputs = ["Mix v1.2.wav", "Mix v1.3.wav", "take.L.wav", "take.R.wav", "v1.2.wav"];
    assert_eq!(desk.list("out"), outputs);
}

#[test]
fn one_files_output_never_replaces_another_input() {
    let desk = Desk::new();
    desk.write("other/in.ogg", OGG);
    let before = desk.read("in.wav");
    desk.run("process other/in.ogg in.wav --out-dir .").fails(&["never overwritten"]);
    assert!(desk.read("in.wav") == before);
}
