//! The header of an AIFF or AIFF-C file.

use anyhow::{Context, Result, bail, ensure};
use symphonia::core::codecs::audio::well_known as codec;

use super::Source;
use super::chunks::{self, Chunk, Order};
use super::input::{CUT_HEADER, Input};
use super::pcm::{self, Coding, Layout};
use crate::audio_file::spec::{Depth, Spec};

const ORDER: Order = Order::Big;
/// What SoX writes as the size when it cannot come back to it, rounded down to whole frames.
const SOX_UNKNOWN_SIZE: u64 = 0x7f00_0000;

pub(super) fn open(mut input: Input) -> Result<(Spec, Box<dyn Source>)> {
    let compressed = input.array::<12>()?.ends_with(b"AIFC");
    let common_bytes = if compressed { 22 } else { 18 };
    let mut common = None;
    let sound = loop {
        let chunk = Chunk::next(&mut input, ORDER, "SSND")?;
        match &chunk.id {
            b"SSND" => break chunk,
            b"COMM" => {
                let body = chunk.read(&mut input, common_bytes)?;
                let is_empty = ORDER.number(&body[2..6]) == 0 && input.peek(1)?.is_empty();
                ensure!(!is_empty, "it holds no audio samples");
                common = Some(body);
            }
            _ => chunk.skip(&mut input)?,
        }
    };
    let common = match common {
        Some(common) => common,
        None => chunks::find_behind(&mut input, &sound, ORDER, "COMM", common_bytes)?,
    };
    let layout = describe(&common, if compressed { &common[18..22] } else { b"NONE" })?;

    let offset = ORDER.number(&input.array::<8>()?[..4]);
    ensure!(input.skip(offset)?, CUT_HEADER);
    let size = match sound.size {
        0 | 0xffff_ffff => None,
        size => Some(size.checked_sub(8 + offset).context("it is damaged: SSND is too short")?),
    };
    let size = size.filter(|&size| !layout.coding.fills(size, SOX_UNKNOWN_SIZE));
    // Like Apple's reader, we take all that the chunk holds. The count of frames is often a little
    // short, and for ADPCM writers disagree on what it counts.
    let counted = ORDER.number(&common[2..6]);
    if let Some(size) = size.filter(|_| !layout.coding.is_adpcm()) {
        let frames = size / layout.coding.block_bytes;
        ensure!(
            counted <= frames,
            "it is damaged: COMM claims {counted} sample frames, but SSND has room for {frames}"
        );
    }
    pcm::open(input, &layout, size, None)
}

fn describe(common: &[u8], compression: &[u8]) -> Result<Layout> {
    let (channels, bits) = (ORDER.number(&common[..2]) as usize, ORDER.number(&common[6..8]));
    let rate_hz = extended(&common[8..18]).round() as u32;
    super::check(rate_hz, channels)?;
    let signed = |bits: u64, order| Coding::signed(bits, bits.div_ceil(8), order, channels);
    let coding = match compression.to_ascii_lowercase().as_slice() {
        b"none" | b"twos" => signed(bits, Order::Big)?,
        b"sowt" => signed(bits, Order::Little)?,
        b"in24" => signed(24, Order::Big)?,
        b"42ni" | b"42n1" => signed(24, Order::Little)?,
        b"in32" => signed(32, Order::Big)?,
        b"23ni" => signed(32, Order::Little)?,
        b"raw " => Coding::unsigned_bytes(channels),
        b"fl32" => Coding::float(32, ORDER, channels)?,
        b"fl64" => Coding::float(64, ORDER, channels)?,
        b"alaw" => Coding::plain(codec::CODEC_ID_PCM_ALAW, Depth::FALLBACK, 1, channels),
        b"ulaw" => Coding::plain(codec::CODEC_ID_PCM_MULAW, Depth::FALLBACK, 1, channels),
        b"ima4" => Coding::adpcm(codec::CODEC_ID_ADPCM_IMA_QT, 34 * channels as u64, 64),
        _ => bail!(
            "its compression (\"{}\") is not supported; save it as PCM",
            compression.escape_ascii()
        ),
    };
    Ok(Layout { rate_hz, channels, speakers: 0, coding })
}

/// An 80-bit float: a sign, 15 bits of exponent, and a mantissa with its leading one.
fn extended(bytes: &[u8]) -> f64 {
    let exponent = (ORDER.number(&bytes[..2]) & 0x7fff) as i32 - 16383 - 63;
    let sign = if bytes[0] < 0x80 { 1.0 } else { -1.0 };
    sign * ORDER.number(&bytes[2..]) as f64 * 2_f64.powi(exponent)
}
