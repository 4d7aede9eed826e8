//! Timecode, markers, tags and pictures go with the audio, or are named as lost.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use flac_codec::metadata::{Picture, VorbisComment, block};
use id3::TagLike;

use crate::forge::*;
use crate::support::{Desk, integers};

const TIME_REFERENCE: u64 = 5_171_050_880;
const PNG: &[u8] = b"\x89PNG, for all that anyone checks";

fn data() -> Vec<u8> {
    chunk(b"data", &little(&integers(12, 1001), 2))
}

/// A field recorder's take, and the chunks that its copy must have.
fn take() -> (Vec<u8>, Vec<Vec<u8>>) {
    let ixml =
        |more: &str| chunk(b"iXML", format!("<BWFXML><TAKE>3</TAKE>{more}</BWFXML>\n").as_bytes());
    let loudness = "<LOUDNESS><LOUDNESS_VALUE>-23</LOUDNESS_VALUE></LOUDNESS>";
    let mut behind = markers_and_loop().to_vec();
    behind.extend([chunk(b"LIST", b"INFOINAM\x05\0\0\0Take\0\0"), chunk(b"Xtra", b"odd")]);
    let (bext, peaks) = (bext(TIME_REFERENCE), [chunk(b"PEAK", &[1; 16]), chunk(b"levl", &[1; 9])]);
    let file =
        riff(&[&bext, &ixml(loudness), &fmt(1, 1, 16), &peaks.concat(), &data(), &behind.concat()]);
    let unmeasured = patched(&bext, 8 + 412, &[0xff, 0x7f].repeat(5));
    (file, [vec![unmeasured, ixml("")], behind].concat())
}

fn id3_of(file: &[u8]) -> id3::Tag {
    id3::Tag::read_from2(std::io::Cursor::new(file)).unwrap()
}

#[test]
fn every_chunk_of_a_wav_stays_but_for_loudness_and_peaks_also_by_way_of_flac() {
    let (desk, (file, chunks)) = (Desk::new(), take());
    desk.write("a.wav", &file);
    desk.run("process a.wav out.wav").clean();
    desk.run("process a.wav out.flac").clean();
    desk.run("process out.flac back.wav").clean();
    for (name, kept) in [("out.wav", &chunks[..]), ("back.wav", &chunks[..5])] {
        let out = desk.read(name);
        assert!(kept.iter().all(|chunk| holds(&out, chunk)), "{name}");
        assert!(holds(&out, "Xtra") && holds(&out, "Take"));
        assert!(!holds(&out, "PEAK") && !holds(&out, "levl"));
        assert_eq!(out[4..8], little(&[out.len() as i32 - 8], 4));
    }
    let comments: VorbisComment = block(desk.path("out.flac")).unwrap().unwrap();
    let tags =
        ["TITLE", "TIME_REFERENCE", "CHAPTER000", "CHAPTER000NAME"].map(|key| comments.get(key));
    assert_eq!(tags, ["Take", "5171050880", "00:00:00.006", "Clap"].map(Some));

    // From a pipe, what follows the audio comes too late for FLAC's header.
    desk.pipe(&file, "process - piped.flac").clean();
    assert!(desk.read("piped.flac") == desk.read("out.flac"));
}

#[test]
fn aiff_takes_markers_loops_and_tags_and_the_rest_is_named() {
    let (desk, (file, chunks)) = (Desk::new(), take());
    desk.write("a.wav", file);
    desk.run("process a.wav out.aiff").warns(&["out.aiff: ", "a.wav", "lost", "bext", "Xtra"]);
    let out = desk.read("out.aiff");
    let marks = b"\0\x03\0\x01\0\0\0\x64\x04Clap\0\0\x02\0\0\0\xc8\0\0\0\x03\0\0\x03\x20\0\0";
    let instrument = b"\x30\0\0\x7f\x01\x7f\0\0\0\x01\0\x02\0\x03\0\0\0\0\0\0";
    assert!(holds(&out, big_chunk(b"MARK", marks)) && holds(&out, big_chunk(b"INST", instrument)));
    assert!(holds(&out, big_chunk(b"NAME", b"Take")) && id3_of(&out).title() == Some("Take"));

    desk.run("process out.aiff again.aif").clean();
    let behind = &out[position(&out, b"iXML").unwrap()..];
    assert!(holds(&desk.read("again.aif"), behind));
    desk.run("process again.aif back.wav").clean();
    let back = desk.read("back.wav");
    assert!(chunks[1..6].iter().all(|chunk| holds(&back, chunk)));
    assert!(holds(&back, &chunks[0][..8 + 346]));
}

#[test]
fn tags_and_cover_art_cross_between_containers_without_replaygain() {
    let desk = Desk::new();
    let comments =
        ["TITLE=Stück 終", "ARTIST=A", "ARTIST=B", "Mood=calm", "REPLAYGAIN_TRACK_PEAK=0.9"];
    let picture = [&big(&[4, 9], 4)[..], b"image/png", &[0; 20], &big(&[PNG.len() as i32], 4), PNG];
    let blocks = [(4, vorbis_comments(&comments)), (6, picture.concat())];
    desk.write("0.flac", with_flac_blocks(&flac(&integers(12, 99), 1, 16), &blocks));
    for line in ["0.flac 1.flac", "1.flac 2.wav", "2.wav 3.aiff", "3.aiff 4.flac"] {
        desk.run(&format!("process {line}")).clean();
    }
    for name in ["1.flac", "4.flac"] {
        let mut found: VorbisComment = block(desk.path(name)).unwrap().unwrap();
        found.fields.sort();
        assert_eq!(found.fields, ["ARTIST=A", "ARTIST=B", "Mood=calm", "TITLE=Stück 終"]);
        let cover: Picture = block(desk.path(name)).unwrap().unwrap();
        assert_eq!(
            (cover.picture_type as u8, &*cover.media_type, &*cover.data),
            (4, "image/png", PNG)
        );
    }
    assert!(holds(&desk.read("2.wav"), chunk(b"IART", b"A; B\0")));
}

#[test]
fn a_picture_in_a_comment_is_read_with_or_without_its_padding() {
    let desk = Desk::new();
    let picture = [&big(&[4, 9], 4)[..], b"image/png", &[0; 20], &big(&[PNG.len() as i32], 4), PNG];
    let padded = format!("METADATA_BLOCK_PICTURE={}", STANDARD.encode(picture.concat()));
    assert!(padded.ends_with('='));
    for comment in [&*padded, padded.trim_end_matches('=')] {
        let blocks = [(4, vorbis_comments(&[comment]))];
        desk.write("a.flac", with_flac_blocks(&flac(&integers(12, 99), 1, 16), &blocks));
        desk.run("process a.flac out.wav").clean();
        assert_eq!(id3_of(&desk.read("out.wav")).pictures().next().unwrap().data, PNG);
    }
}

#[test]
fn id3_is_carried_frame_by_frame() {
    let desk = Desk::new();
    let chapter = [b"c\0", &big(&[250, 500, -1, -1], 4)[..], b"TIT2\0\0\0\x04\0\0\0Two"].concat();
    let tag = id3_tag(&[
        (b"TALB", b"\0Caf\xe9"),
        (b"TCON", b"\0(17)"),
        (b"TXXX", b"\0replaygain_track_gain\0-3 dB"),
        (b"TPE1", b"\x09damaged"),
        (b"PRIV", b"owner\0secret"),
        (b"APIC", &[b"\0image/png\0\x03\0", PNG].concat()),
        (b"CHAP", &chapter),
    ]);
    desk.write("a.mp3", [&tag[..], MP3, &id3v1()].concat());
    desk.run("process a.mp3 out.wav").warns(&["lost", "TPE1"]);
    let out = desk.read("out.wav");
    let found = id3_of(&out);
    assert_eq!(
        [found.album(), found.genre(), found.title()],
        ["Café", "Rock", "A title"].map(Some)
    );
    assert!(found.pictures().any(|cover| cover.data == PNG) && holds(&out, "secret"));
    assert!(holds(&out, [b"data", &little(&[0, 0, 11_025], 4)[..]].concat()) && holds(&out, "Two"));
    desk.run("process a.mp3 out.flac").warns(&["lost", "PRIV"]);

    desk.write("a.wav", riff(&[&fmt(1, 1, 16), &data(), &chunk(b"id3 ", &tag)]));
    desk.run("process a.wav same.wav").clean();
    let same = desk.read("same.wav");
    assert!(holds(&same, "damaged") && holds(&same, &chapter));
    assert!(!holds(&same, "replaygain") && !holds(&out, "replaygain"));
}

#[test]
fn big_endian_chunks_and_those_of_caf_and_wave64_become_wavs() {
    let (desk, [cue, label, _]) = (Desk::new(), markers_and_loop());
    let format = [big(&[1, 1], 2), big(&[16_000, 0], 4), big(&[2, 16], 2)].concat();
    let point = [&big(&[1, 1, 100], 4)[..], b"data", &big(&[0, 0, 100], 4)].concat();
    let labels = [b"adtl", &big_chunk(b"labl", b"\0\0\0\x01Clap\0")[..]].concat();
    let chunks = [(b"fmt ", format), (b"data", vec![0; 8]), (b"cue ", point), (b"LIST", labels)];
    let chunks = chunks.map(|(id, body)| big_chunk(id, &body)).concat();
    let marker = [&big(&[0, 1, 0], 4)[..], &100_f64.to_be_bytes(), &big(&[7, 0, 0, 0], 4)].concat();
    let strings = [&big(&[1, 7, 0, 0], 4)[..], b"Clap\0"].concat();
    let marks = [caf_chunk(b"mark", &marker), caf_chunk(b"strg", &strings)].concat();
    let time = &patched(&bext(TIME_REFERENCE), 8 + 346, &[1]);
    let w64 = wave64(&[(b"fmt ", &fmt(1, 1, 16)[8..]), (b"data", &[0; 6]), (b"bext", &time[8..])]);
    for (bytes, expected) in [
        (big_chunk(b"RIFX", &[b"WAVE", &chunks[..]].concat()), [&cue[..], &label].concat()),
        (caf(&[0; 4], 1, &marks), [cue, label].concat()),
        (w64, time.clone()),
    ] {
        desk.pipe(&bytes, "process - out.wav").clean();
        assert!(desk.read("out.wav").ends_with(&expected));
    }
}

#[test]
fn any_mask_and_b_format_are_kept_and_no_layout_is_invented() {
    let desk = Desk::new();
    let data = chunk(b"data", &little(&integers(12, 240), 2));
    for (channels, mask) in [(4, 0), (6, 0x3f), (2, 0), (2, 0x600), (1, 0x8)] {
        desk.write("0.wav", riff(&[&extensible(channels, 16, 16, mask), &data]));
        for line in ["0.wav 1.flac", "1.flac 2.aiff", "2.aiff 3.wav"] {
            desk.run(&format!("process {line} --bypass --no-metadata")).clean();
        }
        assert!(desk.read("3.wav").ends_with(&desk.read("0.wav")[12..]), "{mask:#x}");
    }
    let guid = b"\x21\x07\xd3\x11\x86\x44\xc8\xc1\xca\0\0\0";
    let b_format = [patched(&extensible(4, 16, 16, 0), 36, guid), data].concat();
    desk.write("0.amb", riff(&[&b_format]));
    desk.run("process 0.amb 1.aiff --bypass").clean();
    desk.run("process 1.aiff 2.amb --bypass").clean();
    assert!(desk.read("2.amb").ends_with(&b_format));
    desk.run("process 0.amb out.flac").warns(&["lost", "ambisonic"]);
}

#[test]
fn no_metadata_strips_it_and_lifts_the_limit() {
    let desk = Desk::new();
    let plain = riff(&[&fmt(1, 1, 16), &data()]);
    desk.pipe(&plain, "process - plain.wav").clean();
    let tags = vec!["A=b"; 10_001];
    for (bytes, is_over) in [
        (take().0, false),
        ([&plain[..], &chunk(b"iXML", &vec![b' '; (32 << 20) + 1])].concat(), true),
        ([plain.clone(), chunk(b"Xtra", b"").repeat(1001)].concat(), true),
        (with_flac_blocks(&flac(&integers(12, 1001), 1, 16), &[(4, vorbis_comments(&tags))]), true),
    ] {
        desk.write("a", bytes);
        if is_over {
            desk.run("process a out.wav").fails(&["limit", "32 MB", "--no-metadata"]);
        }
        desk.run("process a out.wav --no-metadata").clean();
        assert!(desk.read("out.wav") == desk.read("plain.wav"));
    }
}
