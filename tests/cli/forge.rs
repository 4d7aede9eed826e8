//! Audio files built byte by byte, so that they can have the quirks of real ones.

use std::io::Cursor;

use flac_codec::encode::{FlacSampleWriter, Options};
use symphonia::core::checksum::Crc32;
use symphonia::core::io::Monitor;

use crate::support::RATE_HZ;

/// 22051 samples of a 440 Hz sine of amplitude 0.5 at 44.1 kHz. `samples/make.py` writes all the
/// encoded files.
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

pub fn id3v1() -> Vec<u8> {
    format!("{:\0<127}", "TAGA title").bytes().chain([0xff]).collect()
}

/// A copy with `patch` written at `offset`.
pub fn patched(bytes: &[u8], offset: usize, patch: &[u8]) -> Vec<u8> {
    [&bytes[..offset], patch, &bytes[offset + patch.len()..]].concat()
}

/// The same tone from FFmpeg: as AAC, and as Vorbis in pages of 60 ms.
pub const AAC: &[u8] = include_bytes!("samples/tone.m4a");
pub const PAGED_OGG: &[u8] = include_bytes!("samples/pages.ogg");
/// 4000 samples of 5.1 at 32 kHz from FFmpeg: the sines of [`SURROUND_OGG`], but 60 Hz in the LFE.
/// The second has side speakers, and so a program configuration.
pub const SURROUND_AAC: [&[u8]; 2] =
    [include_bytes!("samples/six.m4a"), include_bytes!("samples/side.m4a")];
/// [`ramp`] as ALAC from FFmpeg, in M4A and in CAF.
pub const ALAC: [&[u8]; 2] =
    [include_bytes!("samples/ramp.m4a"), include_bytes!("samples/ramp.caf")];

pub fn ramp() -> Vec<i32> {
    (0..9000).map(|n| n % 200 - 100).collect()
}

pub fn position(bytes: &[u8], sought: &[u8]) -> Option<usize> {
    bytes.windows(sought.len()).position(|window| window == sought)
}

pub fn holds(bytes: &[u8], sought: impl AsRef<[u8]>) -> bool {
    position(bytes, sought.as_ref()).is_some()
}

/// A copy with `extra` put in at `offset`.
pub fn inserted(bytes: &[u8], offset: usize, extra: &[u8]) -> Vec<u8> {
    [&bytes[..offset], extra, &bytes[offset..]].concat()
}

/// The offsets of the frames of a file from [`flac`].
pub fn flac_frames(file: &[u8]) -> Vec<usize> {
    let begins = |(number, at): (usize, usize)| {
        file[at..].starts_with(&file[42..45]) && file.get(at + 4) == Some(&(number as u8))
    };
    let mut offsets = vec![42];
    (43..file.len()).for_each(|at| offsets.extend(begins((offsets.len(), at)).then_some(at)));
    offsets
}

/// A file from [`flac`] with more blocks, given by type and body.
pub fn with_flac_blocks(file: &[u8], blocks: &[(u8, Vec<u8>)]) -> Vec<u8> {
    let block = |(index, (kind, body)): (usize, &(u8, Vec<u8>))| {
        let last = if index + 1 == blocks.len() { 0x80 } else { 0 };
        [&[kind | last], &big(&[body.len() as i32], 3)[..], body].concat()
    };
    let blocks: Vec<u8> = blocks.iter().enumerate().flat_map(block).collect();
    inserted(&patched(file, 4, &[0]), 42, &blocks)
}

pub fn vorbis_comments(comments: &[&str]) -> Vec<u8> {
    let counted = |text: &&str| [&little(&[text.len() as i32], 4), text.as_bytes()].concat();
    [little(&[0, comments.len() as i32], 4), comments.iter().flat_map(counted).collect()].concat()
}

pub fn ogg_pages(mut file: &[u8]) -> Vec<Vec<u8>> {
    let next = || {
        let lacing = &file.get(27..)?[..file[26].into()];
        let size = 27 + lacing.len() + lacing.iter().map(|&n| usize::from(n)).sum::<usize>();
        file.split_off(..size).map(<[u8]>::to_vec)
    };
    std::iter::from_fn(next).collect()
}

/// A changed page with its checksum made right again.
pub fn sealed(page: &[u8]) -> Vec<u8> {
    let mut crc = Crc32::new(0);
    crc.process_buf_bytes(&patched(page, 22, &[0; 4]));
    patched(page, 22, &crc.crc().to_le_bytes())
}

pub fn wave64(chunks: &[(&[u8; 4], &[u8])]) -> Vec<u8> {
    const GUID: &[u8] = b"\xf3\xac\xd3\x11\x8c\xd1\x00\xc0\x4f\x8e\xdb\x8a";
    let chunk = |(id, body): &(&[u8; 4], &[u8])| {
        let (size, pad) = (24 + body.len() as u64, vec![0; body.len().wrapping_neg() % 8]);
        [&id[..], GUID, &size.to_le_bytes(), body, &pad].concat()
    };
    let body: Vec<u8> = chunks.iter().flat_map(chunk).collect();
    let (riff, size) =
        (b"riff\x2e\x91\xcf\x11\xa5\xd6\x28\xdb\x04\xc1\0\0", 40 + body.len() as u64);
    [&riff[..], &size.to_le_bytes(), b"wave", GUID, &body].concat()
}

pub fn caf_chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [&id[..], &(body.len() as u64).to_be_bytes(), body].concat()
}

/// Big-endian samples of 16 bits, after more `chunks`.
pub fn caf(samples: &[i32], channels: i32, chunks: &[u8]) -> Vec<u8> {
    let format = big(&[0, 2 * channels, 1, channels, 16], 4);
    let description = [&f64::from(RATE_HZ).to_be_bytes()[..], b"lpcm", &format].concat();
    let data = caf_chunk(b"data", &[&[0; 4], &big(samples, 2)[..]].concat());
    [b"caff\0\x01\0\0", &caf_chunk(b"desc", &description)[..], chunks, &data].concat()
}

pub fn id3_tag(frames: &[(&[u8; 4], &[u8])]) -> Vec<u8> {
    let frame = |(id, body): &(&[u8; 4], &[u8])| {
        [&id[..], &big(&[body.len() as i32], 4), &[0, 0], body].concat()
    };
    let frames: Vec<u8> = frames.iter().flat_map(frame).collect();
    let size = [21, 14, 7, 0].map(|shift| (frames.len() >> shift & 0x7f) as u8);
    [b"ID3\x03\0\0", &size[..], &frames].concat()
}

/// Its UTF-16 mark and its second text look like the beginnings of audio.
pub fn id3v2() -> Vec<u8> {
    let decoys = b"fLaC\xff\xfb\x90\0".repeat(25);
    id3_tag(&[(b"TIT2", b"\x01\xff\xfeA\0"), (b"TXXX", &[b"\0x\0", &decoys[..]].concat())])
}

/// A broadcast chunk of version 2, which states a loudness of -23 LUFS.
pub fn bext(time_reference: u64) -> Vec<u8> {
    let body = patched(&patched(&[0; 602], 0, b"Scene 12"), 338, &time_reference.to_le_bytes());
    chunk(b"bext", &patched(&patched(&body, 346, &[2]), 412, &little(&[-2300], 2)))
}

/// A marker named "Clap" at frame 100, and a loop from 200 to 799 on the note 48.
pub fn markers_and_loop() -> [Vec<u8>; 3] {
    let point = [&little(&[1, 1, 100], 4)[..], b"data", &little(&[0, 0, 100], 4)].concat();
    let label = [b"adtl", &chunk(b"labl", b"\x01\0\0\0Clap\0")[..]].concat();
    let sampler = [0, 0, 62_500, 48, 0, 0, 0, 1, 0, 2, 0, 200, 799, 0, 0];
    [chunk(b"cue ", &point), chunk(b"LIST", &label), chunk(b"smpl", &little(&sampler, 4))]
}
