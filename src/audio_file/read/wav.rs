//! The header of a WAV file: RIFF, big-endian RIFX, and RF64 or BW64 (EBU Tech 3306).

use anyhow::{Context, Result, bail, ensure};
use symphonia::core::codecs::audio::well_known as codec;

use super::chunks::{self, Chunk, Order};
use super::input::Input;
use super::pcm::{self, Coding, Layout};
use super::{Source, frames};
use crate::audio_file::spec::{Depth, Spec};

const PCM: u64 = 0x01;
const MS_ADPCM: u64 = 0x02;
const FLOAT: u64 = 0x03;
const A_LAW: u64 = 0x06;
const MU_LAW: u64 = 0x07;
const IMA_ADPCM: u64 = 0x11;
const MP3: u64 = 0x55;
const EXTENSIBLE: u64 = 0xfffe;

const FORMAT_BYTES: usize = 16;
/// As much audio as is looked at to tell how its samples are laid out.
const SAMPLED_BYTES: u64 = 1 << 20;
const ALL_ONES: u64 = u32::MAX as u64;
/// What programs write as the size when they cannot come back to it.
const UNKNOWN_SIZES: [u64; 5] = [ALL_ONES, 0x7fff_ffff, 0x8000_0000, 0x7fff_0000, u64::MAX];
/// SoX's, which it rounds down to whole frames.
const SOX_UNKNOWN_SIZE: u64 = 0x7fff_f000;

pub(super) fn open(mut input: Input) -> Result<(Spec, Box<dyn Source>)> {
    let start = input.offset();
    let head = input.array::<12>()?;
    let order = if head.starts_with(b"RIFX") { Order::Big } else { Order::Little };
    let mut riff_size = order.number(&head[4..8]);
    let (mut format, mut long_size, mut frames) = (None, None, None);
    let mut data = loop {
        let chunk = Chunk::next(&mut input, order, "data")?;
        match &chunk.id {
            b"data" => break chunk,
            b"fmt " => format = Some(chunk.read(&mut input, FORMAT_BYTES)?),
            b"fact" if chunk.size >= 4 => {
                frames = Some(order.number(&chunk.read(&mut input, 4)?[..4]));
            }
            b"ds64" if head.starts_with(b"RF64") || head.starts_with(b"BW64") => {
                let sizes = chunk.read(&mut input, 16)?;
                riff_size = order.number(&sizes[..8]);
                long_size = Some(order.number(&sizes[8..16]));
            }
            _ => chunk.skip(&mut input)?,
        }
    };
    if let Some(size) = long_size.filter(|&size| size > 0 || data.size == ALL_ONES) {
        data.size = size;
    }
    let format = match format {
        Some(format) => format,
        None => chunks::find_behind(&mut input, &data, order, "fmt", FORMAT_BYTES)?,
    };
    if order.number(&format[..2]) == MP3 {
        return frames::open_mp3(input);
    }
    let mut layout = describe(&format, order)?;
    if order == Order::Little {
        let is_extensible = order.number(&format[..2]) == EXTENSIBLE;
        let sampled = if data.size == 0 { SAMPLED_BYTES } else { data.size.min(SAMPLED_BYTES) };
        layout.coding.find_justification(&mut input, sampled as usize, !is_extensible)?;
    }

    let is_placeholder =
        |size| UNKNOWN_SIZES.contains(&size) || layout.coding.fills(size, SOX_UNKNOWN_SIZE);
    // An empty chunk is meant as such only if the RIFF size counts something behind it.
    let counts_more = !is_placeholder(riff_size) && riff_size > input.offset() - start;
    // A writer that could not come back has left the RIFF size at least as large.
    let is_open = data.size == ALL_ONES || riff_size >= data.size;
    let is_unknown = match long_size {
        Some(size) => size == u64::MAX,
        None => is_placeholder(data.size) && is_open,
    };
    let size = match (data.size, input.remaining()) {
        (0, _) if !counts_more => None,
        _ if is_unknown => None,
        // Writers that know no RF64 let the size wrap around.
        (size, Some(there)) if long_size.is_none() && there > size => {
            Some(size + ((there - size) & !ALL_ONES))
        }
        (size, _) => Some(size),
    };
    // The count only trims the last block of ADPCM; libsndfile writes half of it for stereo.
    let frames = frames
        .filter(|&frames| size.is_some_and(|size| layout.coding.ends_in_last_block(frames, size)));
    pcm::open(input, &layout, size, frames)
}

fn describe(format: &[u8], order: Order) -> Result<Layout> {
    let field = |at: usize, bytes: usize| {
        let field = format.get(at..at + bytes);
        field.map(|bytes| order.number(bytes)).context("it is damaged: its fmt chunk is too short")
    };
    let (channels, rate_hz) = (field(2, 2)? as usize, field(4, 4)? as u32);
    super::check(rate_hz, channels)?;
    let (block_bytes, bits) = (field(12, 2)?, field(14, 2)?);

    let (tag, valid_bits, speakers) = match field(0, 2)? {
        EXTENSIBLE => (field(24, 2)?, field(18, 2)?, field(20, 4)? as u32),
        tag => (tag, bits, 0),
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
            ensure!(
                bits == 4 && block_bytes > header_bytes + lanes,
                "its ADPCM of {bits} bits in blocks of {block_bytes} bytes is not supported"
            );
            let block_frames = (block_bytes - header_bytes) * 2 / lanes + header_frames;
            Coding::adpcm(codec, block_bytes, block_frames)
        }
        _ => bail!("its compression (WAV format {tag:#06x}) is not supported; save it as PCM"),
    };
    Ok(Layout { rate_hz, channels, speakers, coding })
}
