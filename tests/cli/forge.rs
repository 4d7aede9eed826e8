//! Audio files built byte by byte, so that they can have the quirks of real ones.

use std::io::Cursor;

use flac_codec::encode::{FlacSampleWriter, Options};

use crate::support::RATE_HZ;

/// 22051 samples of a 440 Hz sine of amplitude 0.5 at 44.1 kHz, from `lame -V 6` and `oggenc -q 2`.
pub const MP3: &[u8] = include_bytes!("samples/tone.mp3");
pub const OGG: &[u8] = include_bytes!("samples/tone.ogg");
pub const TONE_SAMPLES: usize = 22_051;

/// 4000 samples at 32 kHz from `oggenc -q 2`, and their channels: sines of amplitude 0.5 at 300 Hz,
/// 600 Hz and so on.
pub const SURROUND_OGG: [(&[u8], usize); 2] =
    [(include_bytes!("samples/five.ogg"), 5), (include_bytes!("samples/nine.ogg"), 9)];

pub fn little(samples: &[i32], bytes: usize) -> Vec<u8> {
    samples.iter().flat_map(|n| n.to_le_bytes().into_iter().take(bytes)).collect()
}

pub fn big(samples: &[i32], bytes: usize) -> Vec<u8> {
    samples.iter().flat_map(|n| n.to_be_bytes().into_iter().skip(4 - bytes)).collect()
}

/// A chunk that claims `size` and has no pad byte.
pub fn claiming(id: &[u8; 4], size: u32, body: &[u8]) -> Vec<u8> {
    [id, &size.to_le_bytes(), body].concat()
}

pub fn chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [claiming(id, body.len() as u32, body), vec![0; body.len() % 2]].concat()
}

pub fn big_chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    let mut chunk = chunk(id, body);
    chunk[4..8].reverse();
    chunk
}

pub fn riff(chunks: &[&[u8]]) -> Vec<u8> {
    let body = [b"WAVE", &chunks.concat()[..]].concat();
    claiming(b"RIFF", body.len() as u32, &body)
}

pub fn fmt_at(rate_hz: u32, tag: i32, channels: i32, bits: i32) -> Vec<u8> {
    let block = channels * bits / 8;
    let rates = [rate_hz as i32, (rate_hz as i32).wrapping_mul(block)];
    chunk(
        b"fmt ",
        &[little(&[tag, channels], 2), little(&rates, 4), little(&[block, bits], 2)].concat(),
    )
}

pub fn fmt(tag: i32, channels: i32, bits: i32) -> Vec<u8> {
    fmt_at(RATE_HZ, tag, channels, bits)
}

pub fn extensible(channels: i32, bits: i32, valid_bits: i32, speakers: i32) -> Vec<u8> {
    let guid = b"\x01\0\0\0\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71";
    let (sizes, speakers) = (little(&[22, valid_bits], 2), speakers.to_le_bytes());
    chunk(b"fmt ", &[&fmt(0xfffe, channels, bits)[8..], &sizes, &speakers, guid].concat())
}

pub fn wav(samples: &[i32], channels: i32, bits: i32) -> Vec<u8> {
    riff(&[&fmt(1, channels, bits), &chunk(b"data", &little(samples, bits as usize / 8))])
}

pub fn rf64(format: &[u8], size: u64, data: &[u8]) -> Vec<u8> {
    let sizes = [size.wrapping_add(72), size, 0, 0].map(u64::to_le_bytes).concat();
    let (sizes, data) = (chunk(b"ds64", &sizes[..28]), claiming(b"data", u32::MAX, data));
    claiming(b"RF64", u32::MAX, &[b"WAVE", &sizes[..], format, &data].concat())
}

/// AIFF's COMM chunk; with a `compression`, that of AIFF-C.
pub fn comm(channels: i32, frames: usize, bits: i32, compression: &[u8]) -> Vec<u8> {
    let shift = RATE_HZ.leading_zeros();
    let rate = [big(&[16_383 + 31 - shift as i32], 2), big(&[(RATE_HZ << shift) as i32, 0], 4)];
    let name: &[u8] = if compression.is_empty() { b"" } else { b"\x01x" };
    let counts = [big(&[channels], 2), big(&[frames as i32], 4), big(&[bits], 2)];
    big_chunk(b"COMM", &[&counts.concat()[..], &rate.concat(), compression, name].concat())
}

pub fn ssnd(offset: usize, data: &[u8]) -> Vec<u8> {
    big_chunk(b"SSND", &[&big(&[offset as i32, 0], 4)[..], &vec![7; offset], data].concat())
}

pub fn form(kind: &[u8; 4], chunks: &[&[u8]]) -> Vec<u8> {
    big_chunk(b"FORM", &[kind, &chunks.concat()[..]].concat())
}

pub fn flac(samples: &[i32], channels: u8, bits: u32) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    let options = Options::default().no_padding().no_seektable().block_size(1024).unwrap();
    let mut writer =
        FlacSampleWriter::new(&mut bytes, options, RATE_HZ, bits, channels, None).unwrap();
    writer.write(samples).unwrap();
    writer.finalize().unwrap();
    bytes.into_inner()
}

pub fn id3v2() -> Vec<u8> {
    [b"ID3\x03\0\0\0\0\x01\x48", &b"fLaC\xff\xfb\x90\0".repeat(25)[..]].concat()
}

pub fn id3v1() -> Vec<u8> {
    format!("{:128}", "TAGA title").into_bytes()
}

/// A copy with `patch` written at `offset`.
pub fn patched(bytes: &[u8], offset: usize, patch: &[u8]) -> Vec<u8> {
    [&bytes[..offset], patch, &bytes[offset + patch.len()..]].concat()
}
