//! Bad input gets a message with the file and the cause, and changes nothing.

use crate::forge::*;
use crate::support::{Desk, integers};

#[test]
fn each_fault_is_named_and_leaves_the_older_output() {
    let samples = integers(16, 2 * 5000);
    let (format, bytes) = (fmt(1, 2, 16), little(&samples, 2));
    let data = chunk(b"data", &bytes);
    let (whole, flac) = (wav(&samples, 2, 16), flac(&samples, 2, 16));
    let aiff = |frames, kind: &[u8]| form(b"AIFC", &[&comm(2, frames, 16, kind), &ssnd(0, &bytes)]);
    let mut random = fastrand::Rng::with_seed(1);
    let faults = [
        ("empty", Vec::new()),
        ("not WAV", b"<html>404 Not Found</html>".to_vec()),
        ("not WAV", (0..50_000).map(|_| random.u8(..)).collect()),
        ("not WAV", bytes.clone()),
        ("not WAV", vec![0; 100_000]),
        ("MP4", b"\0\0\0\x20ftypM4A ".to_vec()),
        ("no audio samples", wav(&[], 2, 16)),
        ("truncated", whole[..6].to_vec()),
        ("truncated", whole[..30].to_vec()),
        ("truncated", whole[..44].to_vec()),
        ("truncated", flac[..42].to_vec()),
        ("truncated", id3v2()[..50].to_vec()),
        ("truncated", OGG[..1000].to_vec()),
        ("damaged at", patched(&flac, 9000, b"scratch")),
        ("claims 4294967280 bytes", riff(&[&claiming(b"JUNK", 0xffff_fff0, b""), &format, &data])),
        ("0 channels", riff(&[&fmt(1, 0, 16), &data])),
        ("17 channels", riff(&[&fmt(1, 17, 16), &data])),
        ("0 Hz", riff(&[&fmt_at(0, 1, 2, 16), &data])),
        ("384001 Hz", riff(&[&fmt_at(384_001, 1, 2, 16), &data])),
        ("0 bits", riff(&[&fmt(1, 2, 0), &data])),
        ("128 bits", riff(&[&fmt(1, 2, 128), &data])),
        ("0x0031", riff(&[&fmt(0x31, 2, 16), &data])),
        ("MAC3", aiff(5000, b"MAC3")),
        ("fmt chunk", riff(&[&data])),
    ];
    let desk = Desk::new();
    desk.write("out.wav", "older");
    for (number, (cause, bytes)) in faults.into_iter().enumerate() {
        println!("fault {number}");
        desk.write("bad.wav", &bytes);
        desk.run("process bad.wav out.wav").fails(&["bad.wav: ", cause]);
        desk.pipe(&bytes, "process - out.wav").fails(&["standard input: ", cause]);
        assert_eq!(desk.read("out.wav"), b"older");
        assert_eq!(desk.list(""), ["bad.wav", "in.wav", "out.wav"]);
    }
}

#[test]
fn wrong_paths_and_arguments_are_named() {
    let desk = Desk::new();
    desk.write("nine.wav", wav(&integers(16, 90), 9, 16));
    for (line, words) in [
        ("gone.wav out.wav", &["gone.wav", "cannot open"][..]),
        (". out.wav", &["folder"]),
        ("in.wav .", &["folder", "--out-dir"]),
        ("in.wav gone/out.wav", &["gone/out.wav", "no folder"]),
        ("in.wav --out-dir in.wav/out", &["in.wav/out", "folder"]),
        ("gone.wav --out-dir new/out", &["gone.wav"]),
        ("in.wav out.mp3", &["out.mp3", ".wav or .flac"]),
        ("in.wav out.wav --format flac", &["out.wav", "contradicts"]),
        ("in.wav out.flac --bits float", &["out.flac", "float"]),
        ("nine.wav out.flac", &["out.flac", "8 channels"]),
        ("nine.wav out.wav --stereo mid-side", &["nine.wav", "Mid/Side"]),
        ("in.wav out.wav --sidechain gone.wav --masker both", &["gone.wav"]),
        ("in.wav out.wav --offset 13", &["--offset", "-30 to 12 dB", "13"]),
        ("in.wav out.wav --amount nan", &["--amount", "0 to 100"]),
        ("in.wav out.wav --window 20", &["--window", "16ms"]),
        ("in.wav", &["output"]),
        ("in.wav nine.wav out.wav", &["--out-dir"]),
        ("in.wav - --json", &["standard output"]),
        ("- out.wav --sidechain -", &["only once"]),
    ] {
        desk.run(&format!("process {line}")).fails(words);
        assert_eq!(desk.list(""), ["in.wav", "nine.wav"], "{line}");
    }
}
