//! The headers of MPEG audio, layers II and III (ISO/IEC 11172-3 and 13818-3).

use super::loose_tags;
use crate::audio_file::bytes::Order;

/// The bit rates in kbit/s of MPEG-1's two layers, and of the later versions.
const LAYER_2_KBPS: [u32; 14] = [32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384];
const LAYER_3_KBPS: [u32; 14] = [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320];
const LOW_RATE_KBPS: [u32; 14] = [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160];
/// So many frames in a row are no accident.
const RUN_FRAMES: usize = 4;
/// More than such a run takes.
pub(super) const RUN_BYTES: usize = 1 << 14;
/// The delay of the decoder's filter banks.
const DECODER_DELAY_FRAMES: u64 = 529;

/// What all frames of a stream share.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Kind {
    pub is_layer_3: bool,
    pub rate_hz: u32,
    pub channels: usize,
}

impl Kind {
    fn is_version_1(&self) -> bool {
        self.rate_hz >= 32_000
    }

    /// The frames of audio in one of MPEG's frames.
    pub fn length(&self) -> u64 {
        if self.is_layer_3 && !self.is_version_1() { 576 } else { 1152 }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Header {
    pub kind: Kind,
    /// Of the whole frame.
    pub bytes: usize,
    kbps: u32,
}

impl Header {
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let &[0xff, format @ 0xe0..=0xff, rates, mode, ..] = bytes else { return None };
        let halvings = [Some(2), None, Some(1), Some(0)][usize::from(format >> 3 & 3)]?;
        let is_layer_3 = [None, Some(true), Some(false), None][usize::from(format >> 1 & 3)]?;
        let rate_hz = [44_100, 48_000, 32_000].get(usize::from(rates >> 2 & 3))? >> halvings;
        let kind = Kind { is_layer_3, rate_hz, channels: if mode >> 6 == 3 { 1 } else { 2 } };
        let table = match is_layer_3 {
            _ if !kind.is_version_1() => LOW_RATE_KBPS,
            true => LAYER_3_KBPS,
            false => LAYER_2_KBPS,
        };
        let kbps = *table.get(usize::from(rates >> 4).checked_sub(1)?)?;
        let bytes = kind.length() as u32 * 125 * kbps / rate_hz + u32::from(rates >> 1 & 1);
        Some(Self { kind, bytes: bytes as usize, kbps })
    }

    /// Layer II ties the bit rate to the channels (ISO/IEC 11172-3, section 2.4.2.3). FFmpeg's
    /// default for mono breaks that rule, and Symphonia decodes no such frame.
    pub fn is_forbidden(&self) -> bool {
        let is_tied = !self.kind.is_layer_3 && self.kind.is_version_1();
        is_tied && matches!((self.kind.channels, self.kbps), (1, 224..) | (2, 32 | 48 | 56 | 80))
    }

    /// The first of a run of frames. A tag or the end of `bytes` may cut the run short.
    pub fn of_run(bytes: &[u8]) -> Option<Self> {
        let first = Self::parse(bytes)?;
        let mut rest = bytes.get(first.bytes..)?;
        for _ in 1..RUN_FRAMES {
            if rest.is_empty() || loose_tags::begins(rest) {
                break;
            }
            let next = Self::parse(rest).filter(|next| next.kind == first.kind)?;
            rest = rest.get(next.bytes..).unwrap_or_default();
        }
        Some(first)
    }
}

/// What the frame without audio that begins a file says of it.
#[derive(Clone, Copy, Default)]
pub(super) struct Info {
    /// MPEG's frames after this one.
    pub count: Option<u64>,
    /// Frames of audio to drop at the start, and at the end.
    pub delay: u64,
    pub padding: u64,
}

impl Info {
    /// Reads a Xing or Info header with LAME's addition, or Fraunhofer's VBRI.
    pub fn parse(frame: &[u8], kind: Kind) -> Option<Self> {
        if frame.get(36..40) == Some(b"VBRI") {
            return Some(Self::default());
        }
        let side_bytes = match (kind.is_version_1(), kind.channels) {
            (true, 2) => 32,
            (false, 1) => 9,
            _ => 17,
        };
        // Writers disagree on whether a checksum moves it.
        let mut places = [4, 6].into_iter().filter_map(|at| frame.get(at + side_bytes..));
        let body = places.find(|body| body.starts_with(b"Xing") || body.starts_with(b"Info"))?;
        let mut fields = Order::Big.fields(body.get(4..).filter(|_| kind.is_layer_3)?);
        let flags = fields.number(4)?;
        let count = if flags & 1 == 0 { None } else { fields.number(4) }.filter(|&count| count > 0);
        fields.take(4 * (flags >> 1 & 1) + 100 * (flags >> 2 & 1) + 4 * (flags >> 3 & 1));
        let is_lame = matches!(fields.rest.get(..4), Some(b"LAME" | b"Lavf" | b"Lavc"));
        Some(match Order::Big.at(fields.rest, 21, 3).filter(|_| is_lame) {
            Some(both) => Self {
                count,
                delay: (both >> 12) + DECODER_DELAY_FRAMES,
                padding: (both & 0xfff).saturating_sub(DECODER_DELAY_FRAMES),
            },
            None => Self { count, ..Self::default() },
        })
    }
}
