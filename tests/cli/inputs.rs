//! Audio as people really save it.

use crate::forge::*;
use crate::movie::Movie;
use crate::support::{Desk, RATE_HZ, integers, sine};

/// The same 16-bit stereo samples in many forms, with whether each can come through a pipe.
fn forms(samples: &[i32]) -> Vec<(&'static str, bool, Vec<u8>)> {
    let (le, be) = (little(samples, 2), big(samples, 2));
    let (format, data) = (fmt(1, 2, 16), chunk(b"data", &le));
    let unknown = |size: u32| {
        let chunks = [b"WAVE", &format[..], &claiming(b"data", size, &le)].concat();
        claiming(b"RIFF", size.saturating_add(36), &chunks)
    };
    let rifx_format = [big(&[1, 2], 2), big(&[RATE_HZ as i32, 0], 4), big(&[4, 16], 2)].concat();
    let rifx = [b"WAVE", &big_chunk(b"fmt ", &rifx_format)[..], &big_chunk(b"data", &be)].concat();
    let guid = b"\0\0\0\x01\0\0\0\x10\x80\0\0\xaa\0\x38\x9b\x71";
    let wide = [b"\xff\xfe", &rifx_format[2..], &big(&[22, 16, 0, 3], 2), guid].concat();
    let wide_rifx = [b"WAVE", &big_chunk(b"fmt ", &wide)[..], &big_chunk(b"data", &be)].concat();
    let shifted = |by: u32| samples.iter().map(|n| n << by).collect::<Vec<_>>();
    let floats: Vec<u8> =
        samples.iter().flat_map(|&n| (n as f32 / 32768.0).to_le_bytes()).collect();
    let doubles = samples.iter().flat_map(|&n| (f64::from(n) / 32768.0).to_be_bytes());
    let in_four = |format: &[u8], by| riff(&[format, &chunk(b"data", &little(&shifted(by), 4))]);
    let common = |bits, compression: &[u8]| comm(2, samples.len() / 2, bits, compression);
    let aifc =
        |bits, kind: &[u8], data: &[u8]| form(b"AIFC", &[&common(bits, kind), &ssnd(0, data)]);
    let (aiff, flac16) = (form(b"AIFF", &[&common(16, b""), &ssnd(0, &be)]), flac(samples, 2, 16));
    let (odd, list) = (claiming(b"iXML", 3, b"<a>"), chunk(b"LIST", b"INFOINAM\xff\xff\0\0x"));
    vec![
        ("extensible", true, riff(&[&extensible(2, 16, 16, 3), &data])),
        ("broadcast", true, riff(&[&chunk(b"bext", &[1; 603]), &format, &list, &data, &list])),
        ("no pad byte", true, riff(&[&format, &odd, &data])),
        ("a letter as pad byte", true, riff(&[&format, &odd, b"x", &data])),
        ("fmt last", false, riff(&[&data, &format])),
        ("wrong RIFF size", true, patched(&riff(&[&format, &data]), 4, &[9, 0, 0, 0])),
        ("piped by FFmpeg", true, unknown(u32::MAX)),
        ("piped by SoX", true, unknown(0x7fff_f000)),
        ("piped by arecord", true, unknown(0x8000_0000)),
        ("RF64", true, [rf64(&format, le.len() as u64, &le), list.clone()].concat()),
        ("Wave64", true, wave64(&[(b"junk", b"odd"), (b"fmt ", &format[8..]), (b"data", &le)])),
        ("CAF", true, caf(samples, 2, &caf_chunk(b"free", &[0; 5]))),
        ("piped CAF", true, patched(&caf(samples, 2, &[]), 56, &[0xff; 8])),
        ("MOV", true, Movie::of(samples).bytes()),
        ("fast start", true, Movie { index_first: true, ..Movie::of(samples) }.bytes()),
        ("fragments", true, Movie { in_fragments: true, ..Movie::of(samples) }.bytes()),
        ("padded to a sector", true, [wav(samples, 2, 16), vec![0; 500]].concat()),
        ("extensible RIFX", true, big_chunk(b"RIFX", &wide_rifx)),
        ("RIFX", true, big_chunk(b"RIFX", &rifx)),
        ("24 bit", true, wav(&shifted(8), 2, 24)),
        ("32 bit", true, wav(&shifted(16), 2, 32)),
        ("24 bits high in 32", true, in_four(&extensible(2, 32, 24, 3), 16)),
        ("24 bits low in 32", true, in_four(&patched(&fmt(1, 2, 32), 22, &[24]), 8)),
        ("float", true, riff(&[&fmt(3, 2, 32), &chunk(b"data", &floats)])),
        ("AIFF", true, aiff),
        (
            "offset",
            true,
            form(b"AIFF", &[&common(16, b""), &big_chunk(b"NAME", b"odd"), &ssnd(5, &be)]),
        ),
        ("COMM last", false, form(b"AIFF", &[&ssnd(0, &be), &common(16, b"")])),
        ("AIFC", true, aifc(16, b"NONE", &be)),
        ("sowt", true, aifc(16, b"sowt", &le)),
        ("24-bit sowt", true, aifc(24, b"sowt", &little(&shifted(8), 3))),
        ("in32", true, aifc(32, b"in32", &big(&shifted(16), 4))),
        ("FL64", true, aifc(64, b"FL64", &doubles.collect::<Vec<_>>())),
        ("FLAC between tags", true, [id3v2(), flac16.clone(), id3v1()].concat()),
        ("FLAC of unknown length", true, [patched(&flac16, 22, &[0; 20]), id3v1()].concat()),
        ("FLAC", true, flac16),
        ("20-bit FLAC", true, flac(&shifted(4), 2, 20)),
        ("32-bit FLAC", true, flac(&shifted(16), 2, 32)),
    ]
}

#[test]
fn the_same_samples_give_the_same_file_from_any_container_or_a_pipe() {
    let (desk, samples) = (Desk::new(), integers(16, 2 * 4501));
    let flags = "out.wav --bits 16 --gain -6 --no-metadata";
    desk.write("plain.wav", wav(&samples, 2, 16));
    desk.run(&format!("process plain.wav {flags}")).clean();
    let expected = desk.read("out.wav");
    for (form, can_be_piped, bytes) in forms(&samples) {
        println!("{form}");
        desk.write("misnamed.mp3", &bytes);
        desk.run(&format!("process misnamed.mp3 {flags}")).clean();
        assert!(desk.read("out.wav") == expected);
        let piped = desk.pipe(&bytes, &format!("process - {flags}"));
        if can_be_piped {
            piped.clean()
        } else {
            piped.fails(&["standard input", "pipe"])
        };
        assert!(desk.read("out.wav") == expected);
    }
}

#[test]
fn sizes_that_ffmpeg_leaves_open_in_a_pipe_are_no_flaw() {
    let (desk, samples) = (Desk::new(), integers(16, 2 * 300));
    let aiff = form(b"AIFF", &[&comm(2, 0, 16, b""), &ssnd(0, &big(&samples, 2))]);
    let rf64 = patched(&rf64(&fmt(1, 2, 16), 0, &little(&samples, 2)), 20, &[0; 8]);
    for bytes in [patched(&aiff, 42, &[0; 4]), rf64] {
        desk.pipe(&bytes, "process - out.wav --bypass --strict").clean();
        assert!(desk.samples::<i32>("out.wav") == samples);
    }
}

#[test]
fn untouched_audio_comes_out_sample_for_sample() {
    let desk = Desk::new();
    let doubles: Vec<u8> =
        integers(32, 999).iter().flat_map(|&n| (f64::from(n) / 3e9).to_le_bytes()).collect();
    for flags in ["--bypass", "--amount 0"] {
        for bits in [8, 16, 24, 32] {
            let samples = integers(bits, 4999);
            let stored: Vec<i32> =
                samples.iter().map(|&n| if bits == 8 { n + 128 } else { n }).collect();
            desk.write("a.wav", wav(&stored, 1, bits as i32));
            desk.run(&format!("process a.wav out.wav {flags}")).clean();
            assert_eq!(u32::from(desk.spec("out.wav").bits_per_sample), bits);
            assert!(desk.samples::<i32>("out.wav") == samples, "{bits} bits, {flags}");
        }
        desk.write("a.wav", riff(&[&fmt(3, 1, 64), &chunk(b"data", &doubles)]));
        desk.run(&format!("process a.wav out.wav {flags}")).clean();
        assert!(desk.read("out.wav").ends_with(&chunk(b"data", &doubles)));
    }
}

#[test]
fn the_limits_of_rate_channels_and_length_work() {
    let desk = Desk::new();
    for (rate_hz, channels, frames) in
        [(8000, 16, 500), (384_000, 1, 9000), (44_101, 3, 1), (48_000, 2, 4096)]
    {
        let samples = integers(24, channels * frames);
        let format = fmt_at(rate_hz, 1, channels as i32, 24);
        desk.write("a.wav", riff(&[&format, &chunk(b"data", &little(&samples, 3))]));
        desk.run("process a.wav out.wav --bypass").clean();
        let spec = desk.spec("out.wav");
        assert_eq!((spec.sample_rate, usize::from(spec.channels)), (rate_hz, channels));
        assert!(desk.samples::<i32>("out.wav") == samples);
    }
}

#[test]
fn lossy_files_keep_their_true_start_and_length() {
    let (desk, tone) = (Desk::new(), sine(440.0, 44_100, TONE_SAMPLES));
    let tagged = [&id3v2()[..], MP3, &id3v1()].concat();
    for bytes in [MP3, &tagged, OGG, AAC] {
        desk.pipe(bytes, "process - out.wav --bypass").clean();
        assert_eq!(desk.spec("out.wav").bits_per_sample, 24);
        let samples: Vec<f32> =
            desk.samples("out.wav").iter().map(|&n: &i32| n as f32 / 8_388_608.0).collect();
        assert_eq!(samples.len(), TONE_SAMPLES);
        let error = |start: usize| {
            samples[start..].iter().zip(&tone[1..22_000]).map(|(a, b)| (a - b).powi(2)).sum::<f32>()
        };
        assert!(error(1) < error(0).min(error(2)) && error(1) / 22_000.0 < 0.02_f32.powi(2));
    }
}

#[test]
fn each_channel_of_surround_vorbis_comes_out_whole_and_in_its_place() {
    let desk = Desk::new();
    for (bytes, channels) in SURROUND_OGG {
        desk.pipe(bytes, "process - out.wav --bypass --bits float").clean();
        let samples = desk.samples::<f32>("out.wav");
        assert_eq!(samples.len(), 4000 * channels);
        for channel in 0..channels {
            let tone = sine(300.0 * (channel + 1) as f64, 32_000, 4000);
            let decoded = samples[channel..].iter().step_by(channels);
            let error: f32 = decoded.zip(tone).map(|(a, b)| (a - b).powi(2)).sum();
            // libvorbis decodes these with errors of up to 0.026.
            assert!(error / 4000.0 < 0.03_f32.powi(2), "channel {channel} of {channels}: {error}");
        }
    }
}

#[test]
fn adpcm_is_trimmed_by_its_count_only_within_the_last_block() {
    let desk = Desk::new();
    // Four blocks of 249 frames.
    let (format, data) = (patched(&fmt(0x11, 2, 4), 20, &[0, 1]), chunk(b"data", &[0; 1024]));
    for (count, frames) in [(900, 900), (498, 996), (0, 996)] {
        let bytes = riff(&[&format, &chunk(b"fact", &little(&[count], 4)), &data]);
        assert_eq!(
            desk.pipe(&bytes, "process - out.wav --json").clean().json()["length_samples"],
            frames
        );
    }
}

#[test]
fn files_joined_end_to_end_lose_nothing() {
    let desk = Desk::new();
    for bytes in [MP3, OGG] {
        let run = desk.pipe(&bytes.repeat(2), "process - out.wav --json").clean();
        assert!(run.json()["length_samples"].as_u64().unwrap() >= 2 * TONE_SAMPLES as u64);
    }
}

#[test]
fn telephone_codings_are_expanded() {
    let desk = Desk::new();
    // The extremes and the smallest positive step of ITU-T G.711.
    for (tag, codes, values) in
        [(6, [0xaa, 0x2a, 0xd5], [32256, -32256, 8]), (7, [0x80, 0, 0xfe], [32124, -32124, 8])]
    {
        desk.write("a.wav", riff(&[&fmt(tag, 1, 8), &chunk(b"data", &codes)]));
        desk.run("process a.wav out.wav --bypass --bits 16").clean();
        assert_eq!(desk.samples::<i16>("out.wav"), values);
    }
}

#[test]
fn samples_that_are_no_numbers_are_muted_and_reported() {
    let desk = Desk::new();
    desk.write_floats("a.wav", RATE_HZ, &[vec![0.5, f32::NAN, f32::INFINITY, -0.5]]);
    desk.run("process a.wav out.wav --bypass").warns(&["a.wav", "2 samples", "NaN"]);
    assert_eq!(desk.samples::<f32>("out.wav"), [0.5, 0.0, 0.0, -0.5]);
}

#[cfg(target_os = "linux")]
#[test]
fn any_file_name_works() {
    use std::ffi::OsStr;
    use std::os::unix::ffi::OsStrExt;
    let desk = Desk::new();
    let long = [&[b'x'; 251][..], b".wav"].concat();
    for name in
        ["Stück 1 – 終.wav".as_bytes(), b"caf\xe9\n.wav", b"--bypass.wav", b"v1.2.wav", &long]
    {
        let name = OsStr::from_bytes(name);
        std::fs::copy(desk.path("in.wav"), desk.path("").join(name)).unwrap();
        let mut command = desk.command(["process", "--json", "--out-dir", "out", "--"]);
        crate::support::Run(command.arg(name).output().unwrap()).clean().json();
        assert!(desk.path("out").join(name).is_file());
    }
}
