//! A ragged file gives every whole frame, and a warning; `--strict` refuses it.

use crate::forge::*;
use crate::movie::Movie;
use crate::support::{Desk, RATE_HZ, integers, sine};

/// Gives the samples that are salvaged, alike from a file and a pipe.
#[track_caller]
fn salvage(desk: &Desk, bytes: &[u8], cause: &str) -> Vec<i32> {
    desk.write("a", bytes);
    let run = desk.run("process a out.wav --bypass --no-dither --json").warns(&["a: ", cause]);
    let read = format!("{} frames (", run.json()["length_samples"]);
    assert!(run.json()["warnings"][0].as_str().unwrap().contains(&read));
    desk.pipe(bytes, "process - piped.wav --bypass --no-dither").warns(&[cause]);
    assert!(desk.read("piped.wav") == desk.read("out.wav"));
    desk.run("process a never.wav --bypass --no-dither --strict")
        .fails(&["a: ", cause, "--strict"]);
    assert!(!desk.path("never.wav").exists());
    desk.samples("out.wav")
}

fn decoded(desk: &Desk, bytes: &[u8]) -> Vec<i32> {
    desk.pipe(bytes, "process - whole.wav --bypass --no-dither --strict").clean();
    desk.samples("whole.wav")
}

fn cut(bytes: &[u8], count: usize) -> Vec<u8> {
    bytes[..bytes.len() - count].to_vec()
}

#[test]
fn wrong_sizes_and_cut_ends_of_pcm() {
    let (desk, samples) = (Desk::new(), integers(16, 2 * 5000));
    let (format, le, be) = (fmt(1, 2, 16), little(&samples, 2), big(&samples, 2));
    let (whole, list) = (wav(&samples, 2, 16), chunk(b"LIST", b"INFOINAM\x02\0\0\0x\0"));
    let sized = |size: i32| patched(&whole, 40, &size.to_le_bytes());
    let aiff = |frames| form(b"AIFF", &[&comm(2, frames, 16, b""), &ssnd(0, &be)]);
    let (w64, caf) = (wave64(&[(b"fmt ", &format[8..]), (b"data", &le)]), caf(&samples, 2, &[]));
    let movie = Movie { index_first: true, ..Movie::of(&samples) };
    let fragments = Movie { in_fragments: true, ..Movie::of(&samples) };
    for (number, (bytes, frames, cause)) in [
        (sized(0), 5000, "never written"),
        (sized(2000), 5000, "claims 2000 bytes"),
        (sized(20_044), 5000, "claims 20044 bytes"),
        (sized(i32::MAX), 5000, "claims 2147483647 bytes"),
        ([sized(0), list.clone()].concat(), 5000, "never written"),
        ([sized(19_956), list.clone(), id3v1()].concat(), 5000, "claims 19956 bytes"),
        ([sized(20_008), list.clone()].concat(), 5000, "claims 20008 bytes"),
        ([whole.clone(), cut(&list, 3)].concat(), 5000, "\"LIST\" chunk is cut"),
        (whole.repeat(2), 5000, "second recording"),
        (rf64(&format, 20_000, &le).repeat(2), 5000, "second recording"),
        (w64.repeat(2), 5000, "second recording"),
        (caf.repeat(2), 5000, "second recording"),
        ([movie.bytes(), AAC.to_vec()].concat(), 5000, "second recording"),
        ([&whole[..], b"<p>Served by example</p>\n"].concat(), 5000, "chunk"),
        (patched(&Movie::of(&samples).bytes(), 12, &[0; 4]), 5000, "media data"),
        (cut(&whole, 301), 4924, "truncated"),
        (cut(&sized(-1), 301), 4924, "inside a frame"),
        (rf64(&format, 1 << 60, &le), 5000, "claims 1152921504606846976 bytes"),
        (rf64(&format, 400, &le), 5000, "claims 400 bytes"),
        (cut(&aiff(5000), 301), 4924, "truncated"),
        (aiff(4_000_000_000), 5000, "claims 4000000000 frames"),
        (patched(&aiff(100), 42, &big(&[408], 4)), 5000, "claims 400 bytes"),
        (cut(&w64, 301), 4924, "truncated"),
        (patched(&w64, 96, &[0; 8]), 5000, "never written"),
        (cut(&caf, 301), 4924, "truncated"),
        (patched(&caf, 62, &[1, 4]), 5000, "claims 256 bytes"),
        (cut(&movie.bytes(), 301), 4924, "truncated"),
        (cut(&fragments.bytes(), 301), 4924, "truncated"),
        (cut(&fragments.bytes(), 420), 4900, "truncated"),
    ]
    .into_iter()
    .enumerate()
    {
        println!("case {number}");
        assert!(salvage(&desk, &bytes, cause) == samples[..2 * frames]);
    }
}

#[test]
fn a_stale_size_is_seen_far_from_the_end_too() {
    let (desk, samples) = (Desk::new(), integers(32, 400_000));
    let stale = patched(&wav(&samples, 1, 32), 40, &4000_u32.to_le_bytes());
    assert!(salvage(&desk, &[stale, bext(7)].concat(), "claims 4000 bytes") == samples);
    assert!(holds(&desk.read("out.wav"), "Scene 12"));
}

#[test]
fn junk_behind_a_right_size_is_not_taken_for_audio_behind_a_stale_one() {
    let desk = Desk::new();
    let tone = sine(440.0, RATE_HZ, 2 * 4097);
    let samples: Vec<i32> = tone.iter().map(|sample| (sample * 32_768.0) as i32).collect();
    let whole = wav(&samples, 2, 16);
    let aiff = form(b"AIFF", &[&comm(2, 4097, 16, b""), &ssnd(0, &big(&samples, 2))]);
    for (file, junk_bytes) in [(&whole, 101), (&whole, 30_000), (&aiff, 512)] {
        let junk = little(&integers(8, junk_bytes), 1);
        let cause = format!("{junk_bytes} bytes behind its audio are junk");
        assert!(salvage(&desk, &[&file[..], &junk].concat(), &cause) == samples);
    }
    let stale = patched(&whole, 40, &16_000_u32.to_le_bytes());
    assert!(salvage(&desk, &stale, "claims 16000 bytes") == samples);

    let adpcm = riff(&[&patched(&fmt(0x11, 2, 4), 20, &[0, 1]), &chunk(b"data", &[0; 512])]);
    assert!(salvage(&desk, &[&adpcm[..], &[0xf3; 300]].concat(), "junk") == decoded(&desk, &adpcm));
}

#[test]
fn a_tag_before_or_behind_a_file_is_no_flaw() {
    let (desk, samples) = (Desk::new(), integers(16, 2 * 500));
    let untitled = patched(&id3v1(), 3, &[0; 7]);
    assert!(decoded(&desk, &[wav(&samples, 2, 16), untitled].concat()) == samples);
    let tagged = [id3v2(), Movie::of(&samples).bytes()].concat();
    assert!(decoded(&desk, &tagged) == samples);
    desk.write("a.mov", tagged);
    desk.run("process a.mov out.wav --bypass --strict").clean();
    assert!(desk.samples::<i32>("out.wav") == samples);
}

#[test]
fn a_short_last_block_of_adpcm_gives_its_frames() {
    let desk = Desk::new();
    // Blocks of 249 frames, and of 244.
    for (tag, block_frames, last_frames) in [(0x11, 249, 89), (2, 244, 88)] {
        let file = |size| {
            let data = [[0; 16].to_vec(), [0x1f; 240].to_vec()].concat().repeat(4);
            riff(&[&patched(&fmt(tag, 2, 4), 20, &[0, 1]), &chunk(b"data", &data[..size])])
        };
        let frames = 3 * block_frames + last_frames;
        assert!(salvage(&desk, &file(868), "ADPCM") == decoded(&desk, &file(1024))[..2 * frames]);
    }
}

#[test]
fn the_ends_of_flac_are_salvaged_and_its_middle_is_not() {
    let (desk, samples) = (Desk::new(), integers(16, 2 * 5000));
    let (whole, frames) =
        (flac(&samples, 2, 16), |from: usize, to: usize| &samples[2 * from..2 * to]);
    let (starts, uncounted) = (flac_frames(&whole), patched(&whole, 22, &[0; 20]));
    for (bytes, expected, cause) in [
        (cut(&whole, 301), frames(0, 4096), "truncated"),
        (cut(&uncounted, 301), frames(0, 4096), "inside a frame"),
        (whole[..starts[2]].to_vec(), frames(0, 2048), "claims 5000 frames"),
        ([cut(&whole, 301), vec![0; 9000]].concat(), frames(0, 4096), "truncated"),
        (patched(&whole, 24, &[0, 9]), &samples, "claims 9 frames"),
        ([&whole[..42], &whole[900..]].concat(), frames(1024, 5000), "starts inside a frame"),
        (whole[900..].to_vec(), frames(1024, 5000), "header is missing"),
        (inserted(&whole, starts[2], &id3v2()), &samples, "tag in the middle"),
        (whole.repeat(2), &samples.repeat(2), "joined"),
    ] {
        assert!(salvage(&desk, &bytes, cause) == expected, "{cause}");
    }
    let without_a_frame = [&uncounted[..starts[1]], &uncounted[starts[2]..]].concat();
    for bytes in
        [patched(&whole, 100, b"scratch"), patched(&whole, starts[3], &[0; 9]), without_a_frame]
    {
        desk.pipe(&bytes, "process - out.wav").fails(&["damaged at"]);
    }
}

#[test]
fn mp3_gives_every_whole_frame() {
    let desk = Desk::new();
    let (whole, count) = (decoded(&desk, MP3), position(MP3, b"Xing").unwrap() + 11);
    // The file has 21 frames of 1152 samples, after a delay of 1105.
    let untrimmed = |frames: usize| 1152 * frames - 1105;
    assert!(salvage(&desk, &cut(MP3, 9), "inside a frame") == whole[..untrimmed(20)]);
    for claimed in [22, 10] {
        let samples = salvage(&desk, &patched(MP3, count, &[claimed]), "header is wrong");
        assert!(samples.len() == untrimmed(21) && samples.starts_with(&whole));
    }
    let rip = salvage(&desk, &MP3[420..], "starts inside a frame");
    assert!(
        rip.len() == 20 * 1152
            && rip[rip.len() - 5000..].starts_with(&whole[untrimmed(21) - 5000..])
    );

    let tagged = [&id3v2()[..], MP3, &id3v1()].concat();
    assert!(salvage(&desk, &tagged.repeat(2), "tag in the middle") == whole.repeat(2));
    let joined = salvage(&desk, &[&cut(MP3, 9), MP3].concat(), "damaged at");
    assert!(joined == [&whole[..untrimmed(20)], &whole].concat());
}

fn granule(page: &[u8]) -> usize {
    u64::from_le_bytes(page[6..14].try_into().unwrap()) as usize
}

#[test]
fn vorbis_gives_every_whole_packet_and_keeps_time_over_a_lost_page() {
    let (desk, pages) = (Desk::new(), ogg_pages(PAGED_OGG));
    let whole = decoded(&desk, PAGED_OGG);
    assert!(salvage(&desk, &pages[..5].concat(), "last page") == whole[..granule(&pages[4])]);
    let samples = salvage(&desk, &cut(&pages[..6].concat(), 2), "last page");
    assert!(samples == whole[..granule(&pages[5]) - 1024]);
    assert!(salvage(&desk, &[&OGG[4000..], PAGED_OGG].concat(), "starts inside") == whole);
    let tagged = [pages[..4].concat(), id3v2(), pages[4..].concat()].concat();
    assert!(salvage(&desk, &tagged, "tag in the middle") == whole);

    let gap = salvage(&desk, &[&pages[..4], &pages[5..]].concat().concat(), "audio is missing");
    let (before, after) = (granule(&pages[3]), granule(&pages[5]));
    assert!(gap[..before] == whole[..before] && gap[after..] == whole[after..]);
}

#[test]
fn vorbis_before_position_zero_is_no_audio() {
    let (desk, pages) = (Desk::new(), ogg_pages(PAGED_OGG));
    let whole = decoded(&desk, PAGED_OGG);
    for early in [1, 1500, 5000] {
        let moved = |page: &Vec<u8>| {
            sealed(&patched(page, 6, &(granule(page) as i64 - early).to_le_bytes()))
        };
        let audio: Vec<u8> = pages[2..].iter().flat_map(moved).collect();
        assert!(decoded(&desk, &[pages[..2].concat(), audio].concat()) == whole[early as usize..]);
    }
}

#[test]
fn a_cut_m4a_gives_its_whole_packets() {
    let desk = Desk::new();
    assert!(salvage(&desk, &cut(ALAC[0], 9), "truncated") == ramp()[..8192]);
    let samples = salvage(&desk, &cut(AAC, 1000), "truncated");
    assert!(samples.len() > 10_000 && decoded(&desk, AAC).starts_with(&samples));
}

#[test]
fn alac_whose_codes_fall_out_of_step_is_refused() {
    let (desk, second_packet) = (Desk::new(), ALAC[0].len() - 500);
    // One makes the codes run long, and the other short.
    for scratch in [[0xff; 40], [0; 40]] {
        desk.pipe(&patched(ALAC[0], second_packet, &scratch), "process - out.wav")
            .fails(&["damaged at 0.26 s"]);
    }
}

#[test]
fn a_ragged_sidechain_is_salvaged_or_refused_too() {
    let desk = Desk::new();
    desk.write("side.wav", patched(&wav(&integers(16, 20_000), 1, 16), 40, &[0; 4]));
    for command in ["process in.wav out.wav", "analyze in.wav"] {
        let line = format!("{command} --masker both --sidechain side.wav");
        desk.run(&line).warns(&["side.wav: ", "never written"]);
        desk.run(&format!("{line} --strict")).fails(&["side.wav: ", "never written"]);
    }
}
