//! Tells a file's format by its content.

use std::path::Path;

use anyhow::{Result, bail};

use super::input::Input;
use super::source::{Notes, Opened, Unreadable, unreadable};
use super::{aiff, caf, flac, loose_tags, mp4, mpeg, ogg, ogg_pages, wav};
use crate::audio_file::bytes::find;
use crate::audio_file::spec::Container;
use crate::audio_file::streams;

const KNOWN_FORMATS: &str = "WAV, Wave64, AIFF, CAF, FLAC, MP3, Ogg Vorbis, M4A, MP4 or MOV";
const HEAD_BYTES: usize = 1024;

/// Formats that are not read, by a mark and its offset.
const OTHERS: [(usize, &[u8], &str); 24] = [
    (0, b"wvpk", "a WavPack file"),
    (0, b".snd", "an AU file"),
    (8, b"AVI ", "an AVI file"),
    (0, b"\x1a\x45\xdf\xa3", "a Matroska or WebM file"),
    (0, b"\x30\x26\xb2\x75", "a Windows Media file (WMA or WMV)"),
    (0, b"\x06\x0e\x2b\x34", "an MXF file"),
    (0, b"\0\0\x01\xba", "an MPEG program stream"),
    (0, b"FLV\x01", "a Flash video (FLV)"),
    (0, b"MAC ", "a Monkey's Audio file (APE)"),
    (0, b"TTA1", "a True Audio file (TTA)"),
    (0, b"tBaK", "a TAK file"),
    (0, b"MPCK", "a Musepack file"),
    (0, b"DSD ", "a DSD file (DSF)"),
    (0, b"FRM8", "a DSD file (DSDIFF)"),
    (0, b"#!AMR", "an AMR file"),
    (0, b"\x7f\xfe\x80\x01", "a DTS stream"),
    (4, b"\xf8\x72\x6f", "a TrueHD or MLP stream"),
    (0, b"Creative Voice", "a VOC file"),
    (8, b"8SVX", "an Amiga file (8SVX)"),
    (0, b".RMF", "a RealMedia file"),
    (0, b"nut/multimedia", "a NUT file"),
    (0, b".SoX", "a SoX file"),
    (0, b"\x64\xa3\x01\0", "an IRCAM file"),
    (0, b"NIST_1A", "a NIST SPHERE file"),
];

/// Opens the audio, and says what to write unless told otherwise.
pub(super) fn open(input: &mut Input, notes: &mut Notes) -> Result<(Opened, Container)> {
    let is_empty = input.peek(1)?.is_empty();
    loose_tags::take_leading(input, notes)?;
    let mut head = input.peek(HEAD_BYTES)?.to_vec();
    if head.is_empty() {
        let cause = if is_empty { "it is empty" } else { "it holds a tag, but no audio samples" };
        bail!(notes.flaws().unwrap_or(cause.to_owned()));
    }
    head.resize(HEAD_BYTES, 0xff);
    let opened = match (&head[..4], &head[4..8], &head[8..12]) {
        (b"RIFF" | b"RIFX" | b"RF64" | b"BW64", _, b"WAVE" | [.., 0xff]) => wav::open(input, notes),
        (b"riff", b"\x2e\x91\xcf\x11", _) => wav::open_wave64(input, notes),
        (b"FORM", _, b"AIFF" | b"AIFC" | [.., 0xff]) => aiff::open(input, notes),
        (b"caff", ..) => caf::open(input, notes),
        (b"fLaC", ..) => return Ok((flac::open(input, notes)?, Container::Flac)),
        (b"OggS", ..) => ogg::open(input, notes),
        (_, b"ftyp" | b"moov" | b"mdat" | b"wide" | b"free" | b"skip" | b"pnot", _) => {
            mp4::open(input, notes)
        }
        _ => return search(&head, input, notes),
    };
    Ok((opened?, Container::Wav))
}

/// Names a format that is not read, or finds a stream that may begin anywhere.
fn search(head: &[u8], input: &mut Input, notes: &mut Notes) -> Result<(Opened, Container)> {
    if let Some((.., kind)) = OTHERS.iter().find(|(at, mark, _)| head[*at..].starts_with(mark)) {
        return unreadable(kind);
    }
    // Its packets are 188 bytes long, or 192 from a camcorder.
    let is_every = |(start, step)| head[start..].iter().step_by(step).all(|&byte| byte == 0x47);
    if [(0, 188), (4, 192)].into_iter().any(is_every) {
        return unreadable("an MPEG transport stream");
    } else if find(input.peek(ogg_pages::MAX_PAGE_BYTES)?, ogg_pages::MARK).is_some() {
        return Ok((ogg::open(input, notes)?, Container::Wav));
    } else if let Some(opened) = mpeg::open(input, None)? {
        return Ok((opened, Container::Wav));
    } else if let Some(opened) = flac::open_headless(input, notes)? {
        return Ok((opened, Container::Flac));
    }
    // These marks are so short that a ragged stream may begin with one.
    match head {
        [0x0b, 0x77, ..] => unreadable("an AC-3 or E-AC-3 stream"),
        [0xff, 0xf0 | 0xf1 | 0xf8 | 0xf9, ..] => unreadable("a bare AAC stream (ADTS)"),
        [0xff, 0xfa | 0xfb | 0xf2 | 0xf3, 0..=0x0f, ..] => unreadable("a free-format MP3 file"),
        _ => Err(Unreadable(format!("not {KNOWN_FORMATS} audio")).into()),
    }
}

/// Adds the way round to an error that is about the format.
pub(super) fn with_advice(error: anyhow::Error, path: &Path) -> anyhow::Error {
    if !error.is::<Unreadable>() {
        return error;
    }
    let name = path.to_string_lossy();
    let is_plain = |c: char| c.is_alphanumeric() || "._-/".contains(c);
    // FFmpeg would take what stands before a colon for a protocol.
    let prefix = if name.contains(':') && !cfg!(windows) { "file:" } else { "" };
    let file = match &*name {
        _ if streams::is_standard(path) => "FILE".to_owned(),
        name if name.chars().all(is_plain) => name.to_owned(),
        name if cfg!(windows) => format!("\"{name}\""),
        name => format!("'{prefix}{}'", name.replace('\'', r"'\''")),
    };
    anyhow::anyhow!(
        "{error}; FFmpeg can pipe other formats in: \
         ffmpeg -i {file} -vn -c:a pcm_f32le -f wav - | unheard process - out.wav"
    )
}
