//! What is written, and how it gets to its place.

use std::fs;

use flac_codec::decode::{FlacSampleReader, Metadata, Verified, verify};

use crate::forge::*;
use crate::support::{Desk, RATE_HZ, integers, interleave, sine};

#[test]
fn flac_holds_the_input_in_its_own_format() {
    let desk = Desk::new();
    for (bits, channels, frames) in
        [(8, 1, 1), (12, 2, 4097), (16, 2, 8192), (20, 8, 17), (24, 3, 5000)]
    {
        let samples = integers(bits, usize::from(channels) * frames);
        desk.write("a.flac", flac(&samples, channels, bits));
        desk.run("process a.flac out.FLAC --bypass").clean();
        assert_eq!(verify(desk.path("out.FLAC")).unwrap(), Verified::MD5Match);
        let (mut reader, mut read) =
            (FlacSampleReader::open(desk.path("out.FLAC")).unwrap(), Vec::new());
        assert_eq!((reader.bits_per_sample(), reader.total_samples()), (bits, Some(frames as u64)));
        reader.read_to_end(&mut read).unwrap();
        assert!(read == samples);
    }
}

#[test]
fn flac_is_no_larger_than_another_encoders_and_can_be_sought_in() {
    let desk = Desk::new();
    let music = interleave(&unheard::piece::music(RATE_HZ.into()));
    let samples: Vec<i32> =
        music.iter().cycle().take(1_200_000).map(|x| (x * 32768.0) as i32).collect();
    desk.write("a.flac", flac(&samples, 2, 16));
    desk.run("process a.flac out.flac --bypass").clean();
    assert!(desk.read("out.flac").len() < desk.read("a.flac").len() * 103 / 100);
    let mut reader = FlacSampleReader::open(desk.path("out.flac")).unwrap();
    reader.seek(550_000).unwrap();
    assert_eq!(reader.fill_buf().unwrap()[..2], samples[1_100_000..][..2]);
}

#[test]
fn aiff_is_written_as_its_specification_has_it() {
    let (desk, samples) = (Desk::new(), integers(24, 333));
    desk.write("a.wav", wav(&samples, 1, 24));
    desk.run("process a.wav out.aif --bypass").clean();
    let expected = form(b"AIFF", &[&comm(1, 333, 24, b""), &ssnd(0, &big(&samples, 3))]);
    assert!(desk.read("out.aif") == expected);
    desk.run("process in.wav float.aiff --bypass").clean();
    desk.run("process float.aiff back.wav --bypass").clean();
    assert!(holds(&desk.read("float.aiff")[..60], "fl32"));
    assert!(desk.samples::<f32>("back.wav") == desk.samples::<f32>("in.wav"));
}

#[test]
fn the_sample_format_follows_the_flag_the_input_and_the_container() {
    let desk = Desk::new();
    desk.write("20.flac", flac(&integers(20, 99), 1, 20));
    desk.write_floats("fast.wav", 384_000, &[sine(1000.0, 384_000, 5000)]);
    for (line, bits) in [
        ("in.wav out.wav", "float"),
        ("in.wav out.wav --bits 16", "16"),
        ("20.flac out.wav --bits float", "float"),
        ("20.flac out.wav", "24"),
        ("fast.wav out.flac", "24"),
        ("out.flac out.wav", "24"),
    ] {
        assert_eq!(
            desk.run(&format!("process {line} --bypass --json")).clean().json()["bits"],
            bits
        );
    }
    assert_eq!(desk.spec("out.wav").sample_rate, 384_000);
}

#[test]
fn the_speakers_survive_a_trip_through_flac() {
    let desk = Desk::new();
    let (format, data) =
        (extensible(4, 16, 16, 0x107), chunk(b"data", &little(&integers(16, 400), 2)));
    desk.write("lcrs.wav", riff(&[&format, &data]));
    desk.run("process lcrs.wav a.flac --bypass").clean();
    desk.run("process a.flac out.wav --bypass").clean();
    assert!(desk.read("out.wav").ends_with(&[format, data].concat()));
}

#[test]
fn dither_keeps_a_tone_below_the_last_bit_and_leaves_silence_silent() {
    let desk = Desk::new();
    let tone = sine(1000.0, RATE_HZ, 32_000);
    let faint = tone.iter().map(|x| x * 0.6 / 32768.0).chain([0.0; 2000]).collect();
    desk.write_floats("faint.wav", RATE_HZ, &[faint]);
    desk.run("process faint.wav out.wav --bypass --bits 16").clean();
    let out = desk.samples::<i16>("out.wav");
    let steps = tone.iter().zip(&out).map(|(x, &n)| x * f32::from(n)).sum::<f32>() * 4.0 / 32_000.0;
    assert!((steps - 0.3).abs() < 0.02, "{steps}");
    assert!(out[32_256..].iter().all(|&n| n == 0));

    desk.run("process faint.wav out.wav --bypass --bits 16 --no-dither").clean();
    assert!(desk.samples::<i16>("out.wav").iter().all(|&n| n == 0));
}

#[test]
fn clipping_is_reported_and_float_does_not_clip() {
    let desk = Desk::new();
    desk.write_floats("hot.wav", RATE_HZ, &[vec![0.5, 2.0, -1.5, -1.0]]);
    let run = desk.run("process hot.wav out.wav --bypass --bits 16 --json");
    assert_eq!(run.warns(&["out.wav", "2 samples clipped", "+6.02"]).json()["clipped_samples"], 2);
    assert_eq!(desk.samples::<i16>("out.wav"), [16384, 32767, -32768, -32768]);
    desk.run("process hot.wav out.wav --bypass").clean();
    assert_eq!(desk.samples::<f32>("out.wav"), [0.5, 2.0, -1.5, -1.0]);
}

#[test]
fn standard_output_gets_the_same_bytes_as_a_file() {
    let desk = Desk::new();
    for format in ["wav", "flac", "aiff"] {
        desk.run(&format!("process in.wav out.{format}")).clean();
        let run = desk.run(&format!("process in.wav - --format {format}")).clean();
        assert!(run.0.stdout == desk.read(&format!("out.{format}")));
    }
}

#[test]
fn an_input_is_never_overwritten_under_any_name() {
    let desk = Desk::new();
    let before = desk.read("in.wav");
    desk.write("other.wav", &before);
    let mut lines = vec![
        "in.wav in.wav",
        "in.wav ./in.wav",
        "in.wav --out-dir .",
        "other.wav in.wav --sidechain in.wav --masker both",
    ];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("in.wav", desk.path("soft.wav")).unwrap();
        fs::hard_link(desk.path("in.wav"), desk.path("hard.wav")).unwrap();
        lines.extend(["in.wav soft.wav", "soft.wav in.wav", "in.wav hard.wav"]);
        let mut command = desk.command(["process", "-", "in.wav"]);
        command.stdin(fs::File::open(desk.path("in.wav")).unwrap());
        crate::support::Run(command.output().unwrap()).fails(&["never overwritten"]);
    }
    for line in lines {
        desk.run(&format!("process {line}")).fails(&["in.wav", "never overwritten"]);
    }
    assert!(desk.read("in.wav") == before);
}

#[cfg(unix)]
mod unix {
    use std::io::Write;
    use std::os::unix::fs::{PermissionsExt, symlink};
    use std::process::{Command, Stdio};

    use super::*;
    use crate::support::Run;

    #[test]
    fn links_and_permissions_are_respected() {
        let desk = Desk::new();
        let mode = |name| fs::metadata(desk.path(name)).unwrap().permissions().mode() & 0o777;
        let set_mode =
            |mode| fs::set_permissions(desk.path("old.wav"), fs::Permissions::from_mode(mode));
        desk.run("process in.wav new.wav").clean();
        assert_eq!(mode("new.wav"), mode("in.wav"));

        desk.write("old.wav", "older");
        set_mode(0o444).unwrap();
        desk.run("process in.wav old.wav").fails(&["old.wav", "read-only"]);
        set_mode(0o640).unwrap();
        symlink("old.wav", desk.path("link.wav")).unwrap();
        desk.run("process in.wav link.wav").clean();
        assert!(desk.path("link.wav").is_symlink() && desk.read("old.wav") == desk.read("new.wav"));
        assert_eq!(mode("old.wav"), 0o640);
    }

    #[test]
    fn a_destination_without_room_keeps_the_older_output() {
        let desk = Desk::new();
        for name in ["out.wav", "out.flac"] {
            desk.write(name, "older");
            let script = format!("ulimit -f 20; exec \"$0\" process in.wav {name}");
            let mut command = Command::new("sh");
            command.args(["-c", &script, env!("CARGO_BIN_EXE_unheard")]).current_dir(desk.path(""));
            Run(command.output().unwrap()).fails(&[name, "cannot write", "too large"]);
            assert_eq!(desk.read(name), b"older");
        }
        assert_eq!(desk.list(""), ["in.wav", "out.flac", "out.wav"]);
    }

    #[test]
    fn an_interrupted_run_leaves_nothing() {
        let desk = Desk::new();
        desk.write("out.wav", "older");
        let endless = patched(&wav(&integers(16, 200_000), 2, 16), 40, &[0xff; 4]);
        let signals: &[&str] =
            if cfg!(target_os = "linux") { &["TERM", "KILL"] } else { &["TERM"] };
        for signal in signals {
            let mut command = desk.command(["process", "-", "out.wav"]);
            let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
            // This is more than a pipe holds, so once it is written the output is under way.
            let mut pipe = child.stdin.take().unwrap();
            pipe.write_all(&endless).unwrap();
            let script = format!("kill -{signal} {}", child.id());
            assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
            assert!(!child.wait().unwrap().success());
            assert_eq!(desk.list(""), ["in.wav", "out.wav"]);
            assert_eq!(desk.read("out.wav"), b"older");
        }
    }
}
