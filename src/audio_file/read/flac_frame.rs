//! One frame of FLAC (RFC 9639, section 9).
//!
//! Symphonia is the faster decoder, but needs to be told where a frame ends, and stops short of
//! 32 bits. flac-codec takes the rest.

use std::io::{ErrorKind, Read};

use anyhow::Result;
use flac_codec::decode::FlacSampleReader;
use symphonia::core::checksum::{Crc8Ccitt, Crc16Ansi};
use symphonia::core::codecs::audio::well_known::CODEC_ID_FLAC;
use symphonia::core::io::Monitor;

use super::codec::{Codec, parameters};
use crate::audio_file::bytes::Order;
use crate::audio_file::flac_codes::{self, BITS, RATES_HZ};
use crate::audio_file::guard::guarded;
use crate::audio_file::metadata::xiph;
use crate::audio_file::spec::{Depth, Spec};

pub(super) const MAX_HEADER_BYTES: usize = 16;
/// Twice the largest frame without compression.
pub(super) const MAX_FRAME_BYTES: usize = 1 << 22;

#[derive(Clone, Copy)]
pub(super) struct Header {
    /// Of the frame, or of its first sample.
    pub number: u64,
    pub length: u64,
    pub channels: usize,
    /// These two are 0 where STREAMINFO states them.
    pub rate_hz: u32,
    pub bits: u32,
}

impl Header {
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let &[0xff, 0xf8 | 0xf9, sizes, layout, lead, ref rest @ ..] = bytes else { return None };
        let mut fields = Order::Big.fields(rest);
        // The number is coded as in UTF-8.
        let more = match lead.leading_ones() {
            0 => 0,
            ones @ 2..=7 => ones - 1,
            _ => return None,
        };
        let first = u64::from(lead & 0x7f >> lead.leading_ones());
        let append = |number, byte: &u8| number << 6 | u64::from(byte & 0x3f);
        let number = fields.take(more.into())?.iter().fold(first, append);
        let length = match sizes >> 4 {
            0 => return None,
            1 => 192,
            code @ 2..=5 => 144 << code,
            code @ 6..=7 => fields.number(u64::from(code) - 5)? + 1,
            code => 1 << code,
        };
        let rate_hz = match sizes & 15 {
            12 => fields.number(1)? as u32 * 1000,
            13 => fields.number(2)? as u32,
            14 => fields.number(2)? as u32 * 10,
            code => *RATES_HZ.get(usize::from(code))?,
        };
        let channels = match layout >> 4 {
            code @ 0..=7 => usize::from(code) + 1,
            8..=10 => 2,
            _ => return None,
        };
        fields.take(1)?;
        let mut crc = Crc8Ccitt::new(0);
        crc.process_buf_bytes(&bytes[..bytes.len() - fields.rest.len()]);
        let bits = BITS[usize::from(layout >> 1 & 7)];
        (crc.crc() == 0).then_some(Self { number, length, channels, rate_hz, bits })
    }

    pub fn fits(&self, spec: &Spec) -> bool {
        self.channels == spec.channels
            && [0, spec.rate_hz].contains(&self.rate_hz)
            && [0, spec.depth.bits()].contains(&self.bits)
    }

    /// Early files count samples without saying so, so both ways of counting pass.
    pub fn follows(&self, last: &Self) -> bool {
        [1, last.length].contains(&self.number.wrapping_sub(last.number))
    }

    /// A little more than the frame takes without compression.
    pub fn usual_bytes(&self, spec: &Spec) -> usize {
        (self.length as usize + 64) * self.channels * (spec.depth.bits() as usize / 8 + 1)
    }

    /// The size of the intact frame that begins `bytes`, if the next one follows it there.
    pub fn measure(&self, bytes: &[u8]) -> Option<usize> {
        let is_next = |&at: &usize| {
            bytes[at] == 0xff && Self::parse(&bytes[at..]).is_some_and(|next| next.follows(self))
        };
        (1..bytes.len()).find(is_next).filter(|&size| is_intact(&bytes[..size]))
    }
}

pub(super) fn is_intact(frame: &[u8]) -> bool {
    let mut crc = Crc16Ansi::new(0);
    crc.process_buf_bytes(frame);
    crc.crc() == 0
}

pub(super) enum Fault {
    Cut,
    Damaged,
}

pub(super) struct FrameDecoder {
    fast: Option<Codec>,
    /// A stream's beginning that allows frames of any size.
    head: Vec<u8>,
    depth: Depth,
}

impl FrameDecoder {
    pub fn new(spec: &Spec) -> Result<Self> {
        let info = flac_codes::stream_info(spec, [16, u16::MAX.into()], [0, 0], 0, [0; 16]);
        let fast = (4..=24).contains(&spec.depth.bits()).then(|| {
            Codec::with_header(parameters(CODEC_ID_FLAC, spec.rate_hz, spec.channels), &info)
        });
        let head = [b"fLaC", &[xiph::LAST, 0, 0, info.len() as u8], &info[..]].concat();
        Ok(Self { fast: fast.transpose()?, head, depth: spec.depth })
    }

    /// Replaces `samples` by those of the frame that begins `bytes`, and gives its size.
    /// `is_exact` says that they are one intact frame, and no more.
    pub fn decode(
        &mut self,
        bytes: &[u8],
        is_exact: bool,
        samples: &mut Vec<f64>,
    ) -> Result<usize, Fault> {
        let fast = self.fast.as_mut().filter(|_| is_exact);
        if fast.is_some_and(|codec| codec.decode(bytes, 0, samples).is_ok()) {
            return Ok(bytes.len());
        }
        let (mut rest, step) = (bytes, 0.5_f64.powi(self.depth.bits() as i32 - 1));
        samples.clear();
        let result = guarded(|| {
            let mut reader = FlacSampleReader::new(self.head.chain(&mut rest))?;
            samples.extend(reader.fill_buf()?.iter().map(|&integer| f64::from(integer) * step));
            Ok(())
        });
        match result {
            Some(Ok(())) if !samples.is_empty() => Ok(bytes.len() - rest.len()),
            Some(Ok(())) => Err(Fault::Cut),
            Some(Err(flac_codec::Error::Io(error))) if error.kind() == ErrorKind::UnexpectedEof => {
                Err(Fault::Cut)
            }
            _ => Err(Fault::Damaged),
        }
    }
}
