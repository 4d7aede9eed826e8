//! The header of a WAV file: RIFF, big-endian RIFX, RF64 or BW64 (EBU Tech 3306), and Wave64.

use std::ops::RangeInclusive;

use anyhow::{Context, Result};
use symphonia::core::codecs::audio::well_known as codec;

use super::blocks::{self, Count};
use super::chunks::{Chunks, Style};
use super::coding::Coding;
use super::extent::{Extent, Size};
use super::input::Input;
use super::source::{Notes, Opened, check_format, unreadable};
use super::{loose_tags, mpeg};
use crate::audio_file::bytes::Order;
use crate::audio_file::spec::{Depth, Spec};

const PCM: u64 = 0x01;
const MS_ADPCM: u64 = 0x02;
const FLOAT: u64 = 0x03;
const A_LAW: u64 = 0x06;
const MU_LAW: u64 = 0x07;
const IMA_ADPCM: u64 = 0x11;
const MPEG: u64 = 0x50;
const MP3: u64 = 0x55;
const EXTENSIBLE: u64 = 0xfffe;
/// Compressions that are not read.
const OTHERS: [(u64, &str); 7] = [
    (0x31, "GSM"),
    (0x45, "G.726"),
    (0xff, "AAC"),
    (0x161, "WMA"),
    (0x28f, "G.722"),
    (0x2000, "AC-3"),
    (0x2001, "DTS"),
];
/// The second field in the GUID of B-format.
const AMBISONIC: u64 = 0x0721;

const FORMAT_BYTES: usize = 16;
/// As much audio as is looked at to tell how its samples are laid out.
const SAMPLED_BYTES: usize = 1 << 20;
const ALL_ONES: u64 = u32::MAX as u64;
/// What programs write as the size when they cannot come back to it.
const UNKNOWN_SIZES: [u64; 4] = [ALL_ONES, 0x7fff_ffff, 0x8000_0000, 0x7fff_0000];
/// SoX's, which it rounds down to whole blocks.
const SOX_UNKNOWN_SIZES: RangeInclusive<u64> = 0x7fff_e000..=0x7fff_f000;
/// Those of 64 bits lie about the largest signed number, or above it.
const LEAST_UNKNOWN_LONG_SIZE: u64 = i64::MAX as u64 - 64;

pub(super) fn open(input: &mut Input, notes: &mut Notes) -> Result<Opened> {
    let head = input.array::<12>()?;
    let order = if head.starts_with(b"RIFX") { Order::Big } else { Order::Little };
    let mut chunks = Chunks::new(Style::Riff(order));
    let claimed = chunks.until_audio(input, notes)?;
    let long_size = chunks.get(b"ds64").and_then(|sizes| order.at(sizes, 8, 8));
    let is_placeholder = UNKNOWN_SIZES.contains(&claimed) || SOX_UNKNOWN_SIZES.contains(&claimed);
    // A writer that could not come back has left the RIFF size at least as large.
    let is_open = claimed == ALL_ONES || is_placeholder && order.number(&head[4..8]) >= claimed;
    let size = match (long_size.filter(|&size| size > 0 || claimed == ALL_ONES), input.remaining())
    {
        (Some(LEAST_UNKNOWN_LONG_SIZE..), _) | (Some(0), None) => Size::Open,
        (Some(size), _) => Size::Stated(size),
        _ if is_open => Size::Open,
        // Writers that know no RF64 let the size wrap around.
        (None, Some(there)) if claimed > 0 => {
            Size::Stated(claimed + (there.saturating_sub(claimed) & !ALL_ONES))
        }
        _ => Size::Stated(claimed),
    };
    open_audio(Extent::new(chunks, size, input, notes)?, order, input, notes)
}

pub(super) fn open_wave64(input: &mut Input, notes: &mut Notes) -> Result<Opened> {
    input.array::<40>()?;
    let mut chunks = Chunks::new(Style::Wave64);
    let size = match chunks.until_audio(input, notes)? {
        LEAST_UNKNOWN_LONG_SIZE.. => Size::Open,
        size => Size::Stated(size),
    };
    open_audio(Extent::new(chunks, size, input, notes)?, Order::Little, input, notes)
}

fn open_audio(
    mut extent: Extent,
    order: Order,
    input: &mut Input,
    notes: &mut Notes,
) -> Result<Opened> {
    let format = extent.chunks.need(b"fmt ", FORMAT_BYTES, input)?;
    let tag = order.number(&format[..2]);
    if tag == MPEG || tag == MP3 {
        loose_tags::take_leading(input, notes)?;
        return mpeg::open(input, Some(extent))?.context("it is damaged: it holds no MPEG frames");
    }
    let (spec, mut coding) = describe(format, order)?;
    if coding.needs_justification() {
        coding.find_justification(extent.peek(input, SAMPLED_BYTES)?, tag != EXTENSIBLE);
    }
    // The count only trims the last block of ADPCM; libsndfile writes half of it for stereo.
    let count = extent.chunks.get(b"fact").and_then(|fact| order.at(fact, 0, 4));
    let count = count.filter(|_| coding.is_adpcm()).map_or(Count::Unknown, Count::Trims);
    blocks::open(extent, Spec { depth: coding.depth, ..spec }, coding, count)
}

fn describe(format: &[u8], order: Order) -> Result<(Spec, Coding)> {
    let field = |at: usize, bytes: usize| {
        order.at(format, at, bytes).context("it is damaged: its fmt chunk is too short")
    };
    let (channels, rate_hz) = (field(2, 2)? as usize, field(4, 4)? as u32);
    check_format(rate_hz, channels)?;
    let (block_bytes, bits) = (field(12, 2)?, field(14, 2)?);

    let mut spec = Spec::new(rate_hz, channels, Depth::FALLBACK);
    let (tag, valid_bits) = match field(0, 2)? {
        EXTENSIBLE => {
            spec.speakers = field(20, 4)? as u32;
            spec.ambisonic = field(28, 2).is_ok_and(|field| field == AMBISONIC);
            // In RIFX some writers turn the GUID's first four bytes, and some only two.
            (field(24, 2)?.max(field(26, 2).unwrap_or(0)), field(18, 2)?)
        }
        tag => (tag, bits),
    };
    let lanes = channels as u64;
    let coding = match tag {
        PCM => {
            // The block size tells of wider containers, but some writers get it too small.
            let bytes = (block_bytes / lanes).max(bits.div_ceil(8));
            let bits = if (1..bits).contains(&valid_bits) { valid_bits } else { bits };
            match (bits, bytes) {
                (1..=8, 1) => Coding::unsigned_bytes(channels),
                _ => Coding::signed(bits, bytes, order, channels)?,
            }
        }
        FLOAT => Coding::float(bits, order, channels)?,
        A_LAW => Coding::plain(codec::CODEC_ID_PCM_ALAW, Depth::FALLBACK, 1, channels),
        MU_LAW => Coding::plain(codec::CODEC_ID_PCM_MULAW, Depth::FALLBACK, 1, channels),
        MS_ADPCM | IMA_ADPCM => {
            let (codec, header_bytes, header_frames) = match tag {
                MS_ADPCM => (codec::CODEC_ID_ADPCM_MS, 7 * lanes, 2),
                _ => (codec::CODEC_ID_ADPCM_IMA_WAV, 4 * lanes, 1),
            };
            if bits != 4 || channels > 2 || block_bytes <= header_bytes + lanes {
                return unreadable(format_args!(
                    "ADPCM of {bits} bits and {channels} channels in blocks of {block_bytes} bytes"
                ));
            }
            let block_frames = (block_bytes - header_bytes) * 2 / lanes + header_frames;
            Coding::adpcm(codec, block_bytes, block_frames)
        }
        _ => {
            let name = OTHERS.iter().find(|(own, _)| *own == tag);
            let name = name.map(|(_, name)| format!(" ({name})")).unwrap_or_default();
            return unreadable(format_args!("a WAV file in the compression {tag:#06x}{name}"));
        }
    };
    Ok((spec, coding))
}
