//! Apple's Core Audio Format.

use anyhow::{Result, ensure};

use super::blocks::{self, Count};
use super::chunks::{Chunks, Style};
use super::coding::Coding;
use super::extent::{Extent, Size};
use super::input::Input;
use super::packets::{self, Decoder, Edit, Index, Packet};
use super::source::{Notes, Opened, check_format, unreadable};
use crate::audio_file::bytes::Order;
use crate::audio_file::spec::Spec;

const ORDER: Order = Order::Big;
const DESCRIPTION_BYTES: usize = 32;
const TABLE_HEADER_BYTES: usize = 24;
const IS_FLOAT: u64 = 1;
const IS_LITTLE_ENDIAN: u64 = 2;

pub(super) fn open(input: &mut Input, notes: &mut Notes) -> Result<Opened> {
    input.array::<8>()?;
    let mut chunks = Chunks::new(Style::Caf);
    let claimed = chunks.until_audio(input, notes)?;
    // The audio begins with a count of edits.
    input.array::<4>()?;
    let description = chunks.need(b"desc", DESCRIPTION_BYTES, input)?.to_vec();
    let rate_hz = f64::from_bits(ORDER.number(&description[..8])).round() as u32;
    let [flags, packet_bytes, channels, bits] =
        [12, 16, 24, 28].map(|at| ORDER.number(&description[at..at + 4]));
    let (name, channels) = (&description[8..12], channels as usize);
    check_format(rate_hz, channels)?;

    let order = if flags & IS_LITTLE_ENDIAN == 0 { Order::Big } else { Order::Little };
    let coding = match name {
        b"aac " | b"alac" => None,
        b"aach" | b"aacp" => return unreadable("HE-AAC audio"),
        b"lpcm" if flags & IS_FLOAT != 0 => Some(Coding::float(bits, order, channels)?),
        b"lpcm" => Some(Coding::signed(bits, packet_bytes / channels as u64, order, channels)?),
        name => Some(Coding::named(name, bits, order, channels)?),
    };
    if coding.is_none() {
        input.spool()?;
    }
    let size =
        if claimed == u64::MAX { Size::Open } else { Size::Stated(claimed.saturating_sub(4)) };
    let mut extent = Extent::new(chunks, size, input, notes)?;
    let Some(coding) = coding else {
        extent.find_trailer(input, notes)?;
        extent.finish(input, notes)?;
        return open_packets(&extent.chunks, name, rate_hz, input);
    };
    let count = extent.chunks.get(b"pakt").and_then(|table| ORDER.at(table, 8, 8));
    let count = count.filter(|_| coding.is_adpcm()).map_or(Count::Unknown, Count::Trims);
    let layout = extent.chunks.get(b"chan").map(<[u8]>::to_vec);
    let opened = blocks::open(extent, Spec::new(rate_hz, channels, coding.depth), coding, count)?;
    Ok(opened.with_layout(layout.as_deref(), notes))
}

fn open_packets(chunks: &Chunks, name: &[u8], rate_hz: u32, input: &Input) -> Result<Opened> {
    let cookie = chunks.need(b"kuki", 1, input)?;
    let decoder = match name {
        b"alac" => Decoder::alac(cookie)?,
        _ => Decoder::described(cookie, rate_hz)?,
    };
    let table = chunks.need(b"pakt", TABLE_HEADER_BYTES, input)?;
    let [left, valid] = [0, 8].map(|at| ORDER.number(&table[at..at + 8]));
    let priming = ORDER.number(&table[16..20]);
    ensure!(left > 0, "it holds no audio samples");
    // ALAC's last packet knows its own length, which writers of the table often do not.
    let end = if valid == 0 || name == b"alac" { u64::MAX } else { priming.saturating_add(valid) };
    let (sizes, offset) = (table.to_vec(), input.offset());
    let index = Table { sizes, read: TABLE_HEADER_BYTES, left, offset };
    Ok(packets::open(index, decoder, vec![Edit::Play(priming..end)], input))
}

struct Table {
    sizes: Vec<u8>,
    read: usize,
    left: u64,
    offset: u64,
}

impl Index for Table {
    fn next(&mut self, _: &mut Input, notes: &mut Notes) -> Result<Option<Packet>> {
        if self.left == 0 {
            return Ok(None);
        }
        let mut fields = ORDER.fields(&self.sizes[self.read..]);
        let bytes = fields.variable();
        let Some(bytes) = bytes else {
            notes.flaw("it is truncated: its table of packets is cut");
            return Ok(None);
        };
        let packet = Packet { offset: self.offset, bytes, start: None };
        self.read = self.sizes.len() - fields.rest.len();
        (self.left, self.offset) = (self.left - 1, self.offset.saturating_add(bytes));
        Ok(Some(packet))
    }
}
