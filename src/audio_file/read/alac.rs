//! Apple Lossless through Symphonia, with a watch for damage, since it has no checksum.

use anyhow::{Context, Result};
use symphonia::core::codecs::audio::well_known::CODEC_ID_ALAC;

use super::codec::{Codec, parameters};
use super::source::check_format;
use crate::audio_file::bytes::{Order, find};
use crate::audio_file::spec::{Depth, Spec};

const DAMAGED: &str = "its ALAC header is damaged";
const COOKIE_BYTES: usize = 24;
/// By the count of channels, in the order in which Symphonia gives them.
const SPEAKERS: [u32; 8] = [0x4, 0x3, 0x7, 0x107, 0x37, 0x3f, 0x70f, 0xff];
/// The three bits that close a packet, and the rest of their byte, lie within so many bytes.
const END_BYTES: usize = 2;

pub(super) struct Alac {
    pub spec: Spec,
    codec: Codec,
    /// Whether the encoder ends a packet with its samples, as the first one shows.
    is_tight: Option<bool>,
}

impl Alac {
    /// From the cookie, which may still be in QuickTime's wrapping.
    pub fn new(cookie: &[u8]) -> Result<Self> {
        let start = find(cookie, b"frmaalac").map_or(0, |at| at + 20);
        let cookie = cookie.get(start..start + COOKIE_BYTES).context(DAMAGED)?;
        let (bits, channels) = (u32::from(cookie[5]), usize::from(cookie[9]));
        let rate_hz = Order::Big.number(&cookie[20..]) as u32;
        check_format(rate_hz, channels)?;
        let speakers = SPEAKERS.get(channels - 1).filter(|_| (8..=32).contains(&bits));
        let speakers = *speakers.context(DAMAGED)?;
        let codec = Codec::with_header(parameters(CODEC_ID_ALAC, rate_hz, channels), cookie)?;
        let spec = Spec { speakers, ..Spec::new(rate_hz, channels, Depth::Integer(bits)) };
        Ok(Self { spec, codec, is_tight: None })
    }

    /// Replaces `samples` by the packet's, interleaved.
    pub fn decode(&mut self, packet: &[u8], samples: &mut Vec<f64>) -> Option<()> {
        // Damage throws the codes out of step, so that they run past the packet's end or stop
        // short of it. Symphonia reports only the first.
        let stops_short = self.is_tight != Some(false)
            && self.codec.run(&packet[..packet.len().saturating_sub(END_BYTES)], 0).is_ok();
        let is_damaged = *self.is_tight.get_or_insert(!stops_short) && stops_short;
        self.codec.decode(packet, 0, samples).ok().filter(|()| !is_damaged)
    }
}
