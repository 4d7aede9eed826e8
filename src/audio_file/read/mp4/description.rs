//! How a sound track is coded: its sample description, in ISO's form or QuickTime's three.

use anyhow::{Context, Result};

use super::boxes::{ORDER, child, children};
use crate::audio_file::bytes::Order;
use crate::audio_file::read::coding::Coding;
use crate::audio_file::read::packets::Decoder;
use crate::audio_file::read::source::check_format;
use crate::audio_file::spec::Spec;

const DAMAGED: &str = "it is damaged: its sound track has no whole description";
// Core Audio's flags for PCM.
const IS_FLOAT: u64 = 1;
const IS_BIG_ENDIAN: u64 = 2;
const IS_SIGNED: u64 = 4;

pub(super) struct Description<'a> {
    name: [u8; 4],
    rate_hz: u32,
    channels: usize,
    bits: u64,
    /// The flags and the bytes of a frame, which only version 2 has.
    pcm: Option<(u64, u64)>,
    extensions: &'a [u8],
}

impl<'a> Description<'a> {
    /// Reads the first entry of `stsd`.
    pub fn parse(stsd: &'a [u8], time_scale: u64) -> Result<Self> {
        let read = || {
            let (name, entry) = children(stsd.get(8..)?).next()?;
            let field = |offset, width| ORDER.at(entry, offset, width);
            let (channels, bits, rate_hz) = (field(16, 2)?, field(18, 2)?, field(24, 2)?);
            // The field has 16 bits, so a higher rate shows only in the time scale.
            let is_over = time_scale > 0xffff && (rate_hz == 0 || rate_hz == time_scale & 0xffff);
            let rate_hz = if is_over || rate_hz == 0 { time_scale } else { rate_hz };
            let (rate_hz, channels, bits, pcm, size) = match (field(8, 2)?, stsd[0]) {
                (1, 0) => (rate_hz, channels, bits, None, 44),
                (2, _) => {
                    let rate_hz = f64::from_bits(field(32, 8)?).round() as u64;
                    (rate_hz, field(40, 4)?, field(48, 4)?, field(52, 4).zip(field(56, 4)), 64)
                }
                _ => (rate_hz, channels, bits, None, 28),
            };
            let extensions = entry.get(size..)?;
            let stated_hz = child(extensions, "srat").and_then(|body| ORDER.at(body, 4, 4));
            let rate_hz = stated_hz.unwrap_or(rate_hz).try_into().ok()?;
            Some(Self { name, rate_hz, channels: channels as usize, bits, pcm, extensions })
        };
        read().context(DAMAGED)
    }

    /// QuickTime keeps most extensions in a box of their own.
    fn extension(&self, id: &str) -> Option<&'a [u8]> {
        child(self.extensions, id).or_else(|| child(child(self.extensions, "wave")?, id))
    }

    /// The body of an extension, after its version and flags.
    fn versioned(&self, id: &str) -> Option<&'a [u8]> {
        self.extension(id)?.get(4..)
    }

    pub fn layout(&self) -> Option<&'a [u8]> {
        self.versioned("chan")
    }

    pub fn has_iso_layout(&self) -> bool {
        self.extension("chnl").is_some()
    }

    pub fn decoder(&self) -> Result<(Spec, Decoder)> {
        match &self.name {
            b"mp4a" => Decoder::described(self.versioned("esds").context(DAMAGED)?, self.rate_hz),
            b"alac" => Decoder::alac(self.versioned("alac").context(DAMAGED)?),
            _ => Decoder::blocks(self.coding()?, self.rate_hz, self.channels),
        }
    }

    fn coding(&self) -> Result<Coding> {
        let Self { name, channels, bits, .. } = *self;
        check_format(self.rate_hz, channels)?;
        let order = |is_little| if is_little { Order::Little } else { Order::Big };
        match (&name, self.pcm, self.versioned("pcmC")) {
            (b"lpcm", Some((flags, frame_bytes)), _) => {
                let order = order(flags & IS_BIG_ENDIAN == 0);
                match frame_bytes / channels as u64 {
                    _ if flags & IS_FLOAT != 0 => Coding::float(bits, order, channels),
                    1 if flags & IS_SIGNED == 0 => Ok(Coding::unsigned_bytes(channels)),
                    bytes => Coding::signed(bits, bytes, order, channels),
                }
            }
            // ISO/IEC 23003-5.
            (b"ipcm", _, Some(&[flags, bits, ..])) => {
                Coding::signed(bits.into(), (bits / 8).into(), order(flags & 1 == 1), channels)
            }
            (b"fpcm", _, Some(&[flags, bits, ..])) => {
                Coding::float(bits.into(), order(flags & 1 == 1), channels)
            }
            _ => {
                let is_little = self.extension("enda").is_some_and(|body| body.ends_with(&[1]));
                Coding::named(&name, bits, order(is_little), channels)
            }
        }
    }
}
