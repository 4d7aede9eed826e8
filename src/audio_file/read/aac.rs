//! AAC-LC through Symphonia, which decodes one channel or one pair.
//!
//! Surround is a row of such elements, each coded on its own, so each gets a decoder. An element
//! does not state its length. That is found by bisection: a decoder that is given more than the
//! element complains of the next one, and one that is given less runs out of bits.

use anyhow::Result;
use symphonia::core::codecs::audio::well_known::CODEC_ID_AAC;
use symphonia::core::errors::Error;
use symphonia::core::io::{BitReaderLtr, ReadBitsLtr};

use super::aac_config::{self, Slot};
use super::codec::{Codec, parameters};
use super::source::check_format;
use crate::audio_file::spec::{Depth, Spec};

pub(super) const PACKET_FRAMES: u64 = 1024;
/// An element's kind and its tag.
const ELEMENT_HEADER_BITS: usize = 7;
const DATA_ELEMENT: u32 = 4;
const FILL_ELEMENT: u32 = 6;

struct Element {
    header: Option<u32>,
    /// Where its channels lie among all.
    channels: Vec<usize>,
    codec: Codec,
    /// For the trials, which would spoil the other's overlap.
    probe: Codec,
}

pub(super) struct Aac {
    pub spec: Spec,
    elements: Vec<Element>,
    piece: Vec<f64>,
}

impl Aac {
    pub fn new(config: &[u8], stated_rate_hz: u32) -> Result<Self> {
        let (rate_hz, slots) = aac_config::read(config, stated_rate_hz)?;
        let speakers: u32 = slots.iter().map(|slot| slot.speakers).sum();
        let channels = speakers.count_ones() as usize;
        check_format(rate_hz, channels)?;
        let element = |slot: Slot| {
            let first =
                (speakers & ((1 << slot.speakers.trailing_zeros()) - 1)).count_ones() as usize;
            let channels: Vec<usize> =
                (first..).take(slot.speakers.count_ones() as usize).collect();
            let codec = || Codec::new(&parameters(CODEC_ID_AAC, rate_hz, channels.len()));
            Ok(Element { header: slot.header, codec: codec()?, probe: codec()?, channels })
        };
        let spec = Spec { speakers, ..Spec::new(rate_hz, channels, Depth::FALLBACK) };
        Ok(Self {
            spec,
            elements: slots.into_iter().map(element).collect::<Result<_>>()?,
            piece: Vec::new(),
        })
    }

    /// Replaces `samples` by the packet's, interleaved.
    pub fn decode(&mut self, packet: &[u8], samples: &mut Vec<f64>) -> Option<()> {
        if let [only] = &mut self.elements[..] {
            return only.codec.decode(packet, 0, samples).ok();
        }
        samples.resize(PACKET_FRAMES as usize * self.spec.channels, 0.0);
        let (mut start, count) = (0, self.elements.len());
        for index in 0..count {
            start = skip_filler(packet, start)?;
            let header =
                bits_from(packet, start)?.read_bits_leq32(ELEMENT_HEADER_BITS as u32).ok()?;
            let named = self.elements.iter().position(|element| element.header == Some(header));
            let element = &mut self.elements[named.unwrap_or(index)];
            let end = match index + 1 == count {
                true => 8 * packet.len(),
                false => element.find_end(packet, start)?,
            };
            element.codec.decode(&excerpt(packet, start, end), 0, &mut self.piece).ok()?;
            let frames = samples.chunks_exact_mut(self.spec.channels);
            for (frame, decoded) in frames.zip(self.piece.chunks_exact(element.channels.len())) {
                element.channels.iter().zip(decoded).for_each(|(&at, &sample)| frame[at] = sample);
            }
            start = end;
        }
        Some(())
    }
}

impl Element {
    fn find_end(&mut self, packet: &[u8], start: usize) -> Option<usize> {
        // No channel may take more than 6144 bits.
        let most = start + 6144 * self.channels.len() + ELEMENT_HEADER_BITS;
        let (mut too_few, mut enough) =
            (start + 2 * ELEMENT_HEADER_BITS, most.min(8 * packet.len()));
        while too_few + 1 < enough {
            let middle = too_few.midpoint(enough);
            match self.probe.run(&excerpt(packet, start, middle), 0) {
                Ok(_) | Err(Error::IoError(_)) => too_few = middle,
                Err(_) => enough = middle,
            }
        }
        (too_few < enough).then(|| enough - ELEMENT_HEADER_BITS)
    }
}

fn bits_from(packet: &[u8], at: usize) -> Option<BitReaderLtr<'_>> {
    let mut reader = BitReaderLtr::new(packet.get(at / 8..)?);
    reader.ignore_bits(at as u32 % 8).ok().map(|()| reader)
}

/// Passes over elements without audio (tables 4.10 and 4.11).
fn skip_filler(packet: &[u8], mut at: usize) -> Option<usize> {
    loop {
        let mut reader = bits_from(packet, at)?;
        let mut bits = |count| reader.read_bits_leq32(count).ok().map(|bits| bits as usize);
        at = match bits(3)? as u32 {
            FILL_ELEMENT => match bits(4)? {
                15 => at + 15 + 8 * (14 + bits(8)?),
                count => at + 7 + 8 * count,
            },
            DATA_ELEMENT => {
                let (is_aligned, count) = (bits(5)? & 1 == 1, bits(8)?);
                let (body, count) =
                    if count == 255 { (at + 24, 255 + bits(8)?) } else { (at + 16, count) };
                body.next_multiple_of(if is_aligned { 8 } else { 1 }) + 8 * count
            }
            _ => return Some(at),
        };
    }
}

/// The packet's bits from `start` to `end`. Empty fill elements, of seven bits each, go before
/// them so that they end with a byte.
fn excerpt(packet: &[u8], start: usize, end: usize) -> Vec<u8> {
    let (length, shift) = (end - start, end.wrapping_neg() % 8);
    let fills = length % 8;
    let byte =
        |at: Option<usize>| u16::from(at.and_then(|at| packet.get(at)).map_or(0, |&byte| byte));
    let places = end.div_ceil(8) - length.div_ceil(8)..end.div_ceil(8);
    let mut bytes = vec![0; fills.saturating_sub(1)];
    bytes.extend(places.map(|at| ((byte(at.checked_sub(1)) << 8 | byte(Some(at))) >> shift) as u8));
    for bit in 0..7 * fills {
        let mask = 0x80 >> (bit % 8);
        bytes[bit / 8] = bytes[bit / 8] & !mask | if bit % 7 < 2 { mask } else { 0 };
    }
    bytes
}
