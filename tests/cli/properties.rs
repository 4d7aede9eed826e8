//! What must hold for any bytes, tried on seeded ones.

use fastrand::Rng;
use flac_codec::decode::{Verified, verify};
use serde_json::Value;

use crate::forge::*;
use crate::movie::Movie;
use crate::support::{Desk, Run, integers};

/// Sound files of each container, all of which state their length.
fn originals() -> Vec<Vec<u8>> {
    let samples = integers(16, 2 * 2500);
    let (format, le) = (fmt(1, 2, 16), little(&samples, 2));
    let adpcm = patched(&fmt(0x11, 2, 4), 20, &[0, 1]);
    let (data, marks) = (chunk(b"data", &le), markers_and_loop().concat());
    let movie = |in_fragments| Movie { in_fragments, timecode: Some(9), ..Movie::of(&samples) };
    let mut files = vec![
        riff(&[&bext(1), &format, &data, &marks, &chunk(b"id3 ", &id3v2())]),
        riff(&[&extensible(2, 32, 24, 3), &chunk(b"data", &little(&samples, 4))]),
        riff(&[&adpcm, &chunk(b"fact", &[9; 4]), &chunk(b"data", &[0; 1024])]),
        rf64(&format, le.len() as u64, &le),
        wave64(&[(b"fmt ", &format[8..]), (b"data", &le)]),
        form(b"AIFC", &[&comm(2, 2500, 16, b"NONE"), &ssnd(0, &big(&samples, 2))]),
        caf(&samples, 2, &caf_chunk(b"info", b"\0\0\0\x01title\0A\0")),
        with_flac_blocks(&flac(&samples, 2, 16), &[(4, vorbis_comments(&["TITLE=A"]))]),
        Movie { index_first: true, edits: vec![(10, -1), (0, 3)], ..movie(false) }.bytes(),
        [&id3v2()[..], MP3].concat(),
    ];
    files.extend([PAGED_OGG, AAC, SURROUND_AAC[1], ALAC[0], ALAC[1]].map(<[u8]>::to_vec));
    files
}

/// Runs all files in one batch, within 256 MB of memory and a minute of CPU time, and gives each
/// one's figures or error.
fn batch(desk: &Desk, files: &[Vec<u8>], flags: &str) -> Vec<Value> {
    let mut line = format!("process --out-dir out --json --bypass --jobs 1 {flags}");
    for (number, bytes) in files.iter().enumerate() {
        desk.write(&number.to_string(), bytes);
        line += &format!(" {number}");
    }
    let run = if cfg!(target_os = "linux") {
        let mut shell = std::process::Command::new("sh");
        let script = format!("ulimit -d 262144; ulimit -t 60; exec \"$0\" {line}");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_unheard")]).current_dir(desk.path(""));
        Run(shell.output().unwrap())
    } else {
        desk.run(&line)
    };
    assert!(!run.stderr().contains("panicked"), "{}", run.stderr());
    assert_eq!(run.stdout().lines().count(), files.len(), "{}", run.stderr());
    run.stdout().lines().map(|line| line.parse().unwrap()).collect()
}

#[test]
fn a_file_cut_anywhere_gives_a_warning_and_the_beginning_of_its_audio_or_a_refusal() {
    const CUTS: usize = 7;
    let (desk, mut random, mut salvaged) = (Desk::new(), Rng::with_seed(1), 0);
    let cuts = |file: Vec<u8>| {
        let size = |cut| if cut == 0 { file.len() } else { random.usize(..file.len()) };
        (0..CUTS).map(size).map(|size| file[..size].to_vec()).collect::<Vec<_>>()
    };
    let files: Vec<Vec<u8>> = originals().into_iter().flat_map(cuts).collect();
    let results = batch(&desk, &files, "--format wav --bits float --no-metadata");
    for (number, result) in results.iter().enumerate().filter(|(_, r)| r["error"].is_null()) {
        let samples = |number: usize| desk.samples::<f32>(&format!("out/{number}.wav"));
        let (whole, part) = (samples(number / CUTS * CUTS), samples(number));
        let shared = whole.len().min(part.len());
        assert!(whole[..shared] == part[..shared], "{number}");
        assert!(whole == part || result["warnings"][0].is_string(), "{number}");
        salvaged += usize::from(whole != part);
    }
    assert!(salvaged > files.len() / 2, "{salvaged}");
}

#[test]
fn no_flaw_makes_the_command_panic_hang_or_swell() {
    let (desk, mut random) = (Desk::new(), Rng::with_seed(2));
    let flawed = |original: &Vec<u8>| {
        let reach = [80, 800, original.len() - 8][random.usize(..3)];
        let (at, flaw) =
            (random.usize(4..reach), [0, 0x7f, 0xff, random.u8(..)][random.usize(..4)]);
        let flawed = patched(original, at, &vec![flaw; random.usize(1..5)]);
        match random.u8(..6) {
            0 => [&original[..at], &original[random.usize(..original.len())..]].concat(),
            // A wrong checksum would keep the flaw from the code behind it.
            _ if original == PAGED_OGG => {
                let (mut rest, sizes) =
                    (&flawed[..], ogg_pages(original).into_iter().map(|p| p.len()));
                sizes.flat_map(|size| sealed(rest.split_off(..size).unwrap())).collect()
            }
            _ => flawed,
        }
    };
    let files: Vec<Vec<u8>> = originals().iter().cycle().take(300).map(flawed).collect();
    for (files, format) in files.chunks(100).zip(["wav", "flac", "aiff"]) {
        let results = batch(&desk, files, &format!("--format {format}"));
        let refused = results.iter().filter(|result| result["error"].is_string()).count();
        assert!((10..90).contains(&refused), "{refused}");
    }
}

#[test]
fn any_signal_survives_flac_and_aiff() {
    let (desk, mut random) = (Desk::new(), Rng::with_seed(3));
    let mut signal = |_| {
        let (bits, channels) = (8 * random.i32(1..=3), [1, 2, 2, 3][random.usize(..4)]);
        let rate_hz = [8000, 11_025, 44_100, 70_001, 70_010][random.usize(..5)];
        let frames = [random.usize(1..20), 4096, random.usize(20..10_000)][random.usize(..3)];
        let (top, wasted) = (f64::from(1 << (bits - 1)), random.i32(-6..4).max(0));
        // From silence to a clipped square, with or without noise and clicks.
        let [tone, noise, clicks] = [(); 3].map(|()| [0.0, 1e-4, 0.3, 9.0][random.usize(..4)]);
        let mut sample = |n: usize| {
            let click = if n.is_multiple_of(997) { clicks } else { 0.0 };
            let level = tone * (n as f64 / 50.0).sin() + noise * (random.f64() - 0.5) + click;
            ((level * top).clamp(-top, top - 1.0) as i32) >> wasted << wasted
        };
        let samples: Vec<i32> = (0..frames * channels as usize).map(&mut sample).collect();
        let data = chunk(b"data", &little(&samples, bits as usize / 8));
        (riff(&[&fmt_at(rate_hz, 1, channels, bits), &data]), data)
    };
    let (mut files, data): (Vec<_>, Vec<_>) = (0..40).map(&mut signal).unzip();
    for format in ["flac", "aiff", "wav"] {
        let results = batch(&desk, &files, &format!("--format {format} --strict"));
        let path = |result: &Value| desk.path(result["output"].as_str().unwrap());
        for result in results.iter().filter(|_| format == "flac") {
            assert_eq!(verify(path(result)).unwrap(), Verified::MD5Match);
        }
        files = results.iter().map(|result| std::fs::read(path(result)).unwrap()).collect();
    }
    assert!(files.iter().zip(data).all(|(file, data)| file.ends_with(&data)));
}
