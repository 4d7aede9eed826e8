//! The sound of M4A, MP4, MOV and CAF files: in time, and each channel in its place.

use crate::forge::*;
use crate::movie::{Movie, atom};
use crate::support::{Desk, integers, sine};

#[test]
fn alac_is_exact_in_m4a_and_caf() {
    let desk = Desk::new();
    for bytes in ALAC {
        desk.pipe(bytes, "process - out.wav --bypass").clean();
        assert!(desk.samples::<i32>("out.wav") == ramp());
    }
}

#[test]
fn the_edit_list_puts_the_sound_in_time_with_the_picture() {
    let (desk, samples) = (Desk::new(), integers(16, 2 * 4001));
    let frames = |from: usize, to: usize| &samples[2 * from..2 * to];
    for (edits, expected) in [
        // The length in ms is rounded down, yet the last frame is meant.
        (vec![(250, 0)], samples.clone()),
        (vec![(100, 1024)], frames(1024, 2624).to_vec()),
        (vec![(50, -1), (250, 0)], [&[0; 1600], &samples[..]].concat()),
        (
            vec![(10, 5), (20, -1), (10, 3000)],
            [frames(5, 165), &[0; 640], frames(3000, 3160)].concat(),
        ),
    ] {
        desk.write("a.mov", Movie { edits, ..Movie::of(&samples) }.bytes());
        desk.run("process a.mov out.wav --bypass").clean();
        assert!(desk.samples::<i32>("out.wav") == expected);
    }
    for (edits, cause) in
        [(vec![(100, 0), (100, 0)], "ffmpeg -i a.mov"), (vec![(i32::MAX, -1)], "gaps")]
    {
        desk.write("a.mov", Movie { edits, ..Movie::of(&samples) }.bytes());
        desk.run("process a.mov out.wav").fails(&["a.mov: ", cause]);
    }
}

#[test]
fn the_note_of_itunes_takes_out_the_delay_where_no_edit_list_does() {
    let desk = Desk::new();
    desk.pipe(AAC, "process - listed.wav --bypass").clean();
    let note = format!(" 00000000 00000400 00000000 {TONE_SAMPLES:016X}");
    let name = atom(b"name", &[&[0; 4], b"iTunSMPB"]);
    let item = atom(b"----", &[&name, &atom(b"data", &[&big(&[1, 0], 4), note.as_bytes()])]);
    // A second index at the end stands in for the first, so that the packets stay where they are.
    let (start, end) = (position(AAC, b"moov").unwrap(), position(AAC, b"udta").unwrap() - 4);
    let unlisted = patched(AAC, position(AAC, b"edts").unwrap(), b"free");
    let index =
        atom(b"moov", &[&unlisted[start + 4..end], &atom(b"meta", &[&atom(b"ilst", &[&item])])]);
    desk.pipe(&[patched(AAC, start, b"free"), index].concat(), "process - noted.wav --bypass")
        .clean();
    assert!(desk.samples::<i32>("noted.wav") == desk.samples::<i32>("listed.wav"));
}

#[test]
fn a_stretched_first_packet_is_a_late_start_and_a_later_one_a_dropout() {
    let desk = Desk::new();
    let unlisted = patched(AAC, position(AAC, b"edts").unwrap(), b"free");
    let durations = position(AAC, b"stts").unwrap() + 12;
    let stretched = |runs: &[i32]| patched(&unlisted, durations, &big(runs, 4));
    desk.pipe(&unlisted, "process - plain.wav --bypass --no-dither").clean();
    desk.pipe(&stretched(&[1, 3840, 22, 1024]), "process - late.wav --bypass --no-dither").clean();
    let [plain, late] = ["plain.wav", "late.wav"].map(|name| desk.samples::<i32>(name));
    assert!(late[3840..].starts_with(&plain[1024..]));
    desk.pipe(&stretched(&[2, 3840, 21, 1024]), "process - out.wav").warns(&["a gap at 0.11 s"]);
}

#[test]
fn each_channel_of_surround_aac_comes_out_whole_and_in_its_place() {
    let desk = Desk::new();
    for bytes in SURROUND_AAC {
        desk.pipe(bytes, "process - out.wav --bypass --bits float").clean();
        let samples = desk.samples::<f32>("out.wav");
        assert_eq!((samples.len(), desk.mask("out.wav")), (6 * 4000, 0x3f));
        for (channel, hz) in [300.0, 600.0, 900.0, 60.0, 1500.0, 1800.0].into_iter().enumerate() {
            let decoded = samples[channel..].iter().step_by(6);
            let error: f32 =
                decoded.zip(sine(hz, 32_000, 4000)).map(|(a, b)| (a - b).powi(2)).sum();
            // FFmpeg decodes these with errors of up to 0.029.
            assert!(error / 4000.0 < 0.03_f32.powi(2), "channel {channel}: {error}");
        }
    }
}

#[test]
fn channels_in_film_order_are_put_into_that_of_wav() {
    let (desk, film, layout) = (Desk::new(), [1, 3, 2, 5, 6, 4].repeat(10), 123);
    let movie = Movie { channels: 6, layout: Some(layout), ..Movie::of(&film) };
    let described = caf_chunk(b"chan", &big(&[layout << 16 | 6, 0, 0], 4));
    for bytes in [movie.bytes(), caf(&film, 6, &described)] {
        desk.pipe(&bytes, "process - out.wav --bypass").clean();
        assert_eq!(desk.samples::<i32>("out.wav"), [1, 2, 3, 4, 5, 6].repeat(10));
        assert_eq!(desk.mask("out.wav"), 0x3f);
    }
}

#[test]
fn a_movies_timecode_and_tags_reach_the_wav() {
    let desk = Desk::new();
    let user_data = atom(b"\xa9nam", &[b"\0\x04\x55\xc4Take"]);
    let movie = Movie { timecode: Some(1_080_000), user_data, ..Movie::of(&[0; 200]) };
    desk.pipe(&movie.bytes(), "process - out.wav").clean();
    let out = desk.read("out.wav");
    // 1,080,000 pictures last 36,036 s.
    let time_reference = &out[position(&out, b"bext").unwrap() + 8 + 338..][..8];
    assert_eq!(time_reference, (36_036_u64 * 16_000).to_le_bytes());
    assert!(holds(&out, chunk(b"INAM", b"Take\0")));
}

#[test]
fn another_format_is_named_with_the_way_round() {
    let desk = Desk::new();
    let opus = sealed(&patched(&ogg_pages(OGG)[0], 28, b"OpusHead"));
    let movie = Movie::of(&[0; 8]).bytes();
    let config = position(AAC, b"\x05\x80\x80\x80\x05").unwrap() + 5;
    for (bytes, format) in [
        (opus, "Opus"),
        (b"\x1a\x45\xdf\xa3".to_vec(), "Matroska"),
        (b"\x06\x0e\x2b\x34".to_vec(), "MXF"),
        (b"\xff\xf1\x50\x80".to_vec(), "ADTS"),
        (patched(&movie, position(&movie, b"twos").unwrap(), b"ac-3"), "AC-3"),
        (patched(AAC, config, &[0x2a]), "HE-AAC"),
        (riff(&[&fmt(0x31, 1, 8), &chunk(b"data", &[0; 65])]), "GSM"),
        // Mono at 384 kbit/s.
        (patched(&[0; 1152], 0, b"\xff\xfd\xe4\xc0").repeat(5), "MP2"),
    ] {
        desk.write("in.x", bytes);
        let pipe = "ffmpeg -i in.x -vn -c:a pcm_f32le -f wav - | unheard process - ";
        desk.run("process in.x out.wav").fails(&["in.x: ", format, pipe]);
    }
}
