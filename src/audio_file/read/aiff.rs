//! The header of an AIFF or AIFF-C file.

use anyhow::{Result, ensure};

use super::blocks::{self, Count};
use super::chunks::{Chunks, Style};
use super::coding::Coding;
use super::extent::{Extent, Size};
use super::input::{CUT_HEADER, Input};
use super::source::{Notes, Opened, check_format};
use crate::audio_file::bytes::Order;
use crate::audio_file::spec::Spec;

const ORDER: Order = Order::Big;
/// What SoX writes as the size when it cannot come back to it, less the part of a frame.
const SOX_UNKNOWN_SIZES: std::ops::RangeInclusive<u64> = 0x7eff_ff80..=0x7f00_0000;

pub(super) fn open(input: &mut Input, notes: &mut Notes) -> Result<Opened> {
    let is_compressed = input.array::<12>()?.ends_with(b"AIFC");
    let mut chunks = Chunks::new(Style::Aiff);
    let claimed = chunks.until_audio(input, notes)?;
    let offset = ORDER.number(&input.array::<8>()?[..4]);
    ensure!(input.skip(offset)?, CUT_HEADER);
    let size = match (claimed, claimed.saturating_sub(8 + offset)) {
        (0xffff_ffff, _) => Size::Open,
        // FFmpeg's pipe.
        (0, _) if input.remaining().is_none() => Size::Open,
        (_, size) if SOX_UNKNOWN_SIZES.contains(&size) => Size::Open,
        (_, size) => Size::Stated(size),
    };
    let extent = Extent::new(chunks, size, input, notes)?;

    let common = extent.chunks.need(b"COMM", if is_compressed { 22 } else { 18 }, input)?;
    let (channels, bits) = (ORDER.number(&common[..2]) as usize, ORDER.number(&common[6..8]));
    let rate_hz = extended(&common[8..18]).round() as u32;
    check_format(rate_hz, channels)?;
    let compression = if is_compressed { &common[18..22] } else { b"NONE" };
    let coding = Coding::named(compression, bits, ORDER, channels)?;
    // Like Apple's reader, we take all that the chunk holds. For ADPCM, writers disagree on what
    // the count counts.
    let count = match size {
        Size::Stated(_) if !coding.is_adpcm() => Count::Repeats(ORDER.number(&common[2..6])),
        _ => Count::Unknown,
    };
    let layout = extent.chunks.get(b"CHAN").map(<[u8]>::to_vec);
    let opened = blocks::open(extent, Spec::new(rate_hz, channels, coding.depth), coding, count)?;
    Ok(opened.with_layout(layout.as_deref(), notes))
}

/// An 80-bit float: a sign, 15 bits of exponent, and a mantissa with its leading one.
fn extended(bytes: &[u8]) -> f64 {
    let exponent = (ORDER.number(&bytes[..2]) & 0x7fff) as i32 - 16383 - 63;
    let sign = if bytes[0] < 0x80 { 1.0 } else { -1.0 };
    sign * ORDER.number(&bytes[2..]) as f64 * 2_f64.powi(exponent)
}
