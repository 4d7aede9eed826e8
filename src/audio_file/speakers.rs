//! Which speaker each channel is for. Here that is always a WAVE channel mask, with the channels
//! in the order of its bits.

use super::bytes::Order;

/// The comment in which FLAC files name other speakers than the standard ones.
pub(super) const MASK_TAG: &str = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK";

/// The speakers that FLAC and Vorbis assume (RFC 9639, section 9.1.3).
pub(super) const fn standard(channels: usize) -> u32 {
    if channels > 8 { 0 } else { [0, 0x4, 0x3, 0x7, 0x33, 0x607, 0x60f, 0x70f, 0x63f][channels] }
}

/// What a file says of its channels.
#[derive(Default)]
pub(super) struct Layout {
    pub mask: u32,
    pub ambisonic: bool,
    /// For each bit of the mask, its channel in the file; empty if they are in order.
    pub order: Vec<usize>,
}

// Core Audio's layout tags, without the count of channels in their lower half.
const BY_DESCRIPTIONS: u64 = 0;
const BY_BITMAP: u64 = 1;
const B_FORMAT: u64 = 107;
const DISCRETE: u64 = 147;
const UNKNOWN: u64 = 0xffff;

// Core Audio's channel labels. Up to 18, a label is one more than the number of WAVE's bit.
const L: u64 = 1;
const R: u64 = 2;
const C: u64 = 3;
const LFE: u64 = 4;
const LS: u64 = 5;
const RS: u64 = 6;
const LC: u64 = 7;
const RC: u64 = 8;
const CS: u64 = 9;
const SIDE_L: u64 = 10;
const SIDE_R: u64 = 11;
const REAR_L: u64 = 33;
const REAR_R: u64 = 34;

fn labels_of(tag: u64) -> Option<&'static [u64]> {
    Some(match tag {
        100 => &[C],
        101..=106 => &[L, R],
        108 | 132 => &[L, R, LS, RS],
        113 => &[L, R, C],
        114 => &[C, L, R],
        115 => &[L, R, C, CS],
        116 => &[C, L, R, CS],
        117 => &[L, R, C, LS, RS],
        118 => &[L, R, LS, RS, C],
        119 => &[L, C, R, LS, RS],
        120 => &[C, L, R, LS, RS],
        121 => &[L, R, C, LFE, LS, RS],
        122 => &[L, R, LS, RS, C, LFE],
        123 => &[L, C, R, LS, RS, LFE],
        124 => &[C, L, R, LS, RS, LFE],
        125 => &[L, R, C, LFE, LS, RS, CS],
        126 => &[L, R, C, LFE, LS, RS, LC, RC],
        127 => &[C, LC, RC, L, R, LS, RS, LFE],
        // Apple has the side pair first, but FFmpeg gives this tag to 7.1 in WAV's order. Either way
        // the channels then stay where they are.
        128 => &[L, R, C, LFE, REAR_L, REAR_R, LS, RS],
        129 => &[L, R, LS, RS, C, LFE, LC, RC],
        131 => &[L, R, CS],
        133 => &[L, R, LFE],
        134 => &[L, R, LFE, CS],
        135 => &[L, R, LFE, LS, RS],
        136 => &[L, R, C, LFE],
        137 => &[L, R, C, LFE, CS],
        138 => &[L, R, LS, RS, LFE],
        141 => &[C, L, R, LS, RS, CS],
        142 => &[C, L, R, LS, RS, CS, LFE],
        192 => &[L, R, C, LFE, LS, RS, REAR_L, REAR_R, 13, 15, 16, 18],
        _ => return None,
    })
}

/// Reads the channel layout of CAF, QuickTime and AIFF, unless no mask can express it.
pub(super) fn from_core_audio(body: &[u8], channels: usize) -> Option<Layout> {
    let field = |offset| Order::Big.at(body, offset, 4);
    let labels: Vec<u64> = match field(0)? >> 16 {
        BY_BITMAP => return Some(Layout { mask: field(4)? as u32, ..<_>::default() }),
        B_FORMAT => return Some(Layout { ambisonic: true, ..<_>::default() }),
        DISCRETE | UNKNOWN => return Some(Layout::default()),
        BY_DESCRIPTIONS => (0..channels).map(|n| field(12 + 20 * n)).collect::<Option<_>>()?,
        tag => labels_of(tag).filter(|labels| labels.len() == channels)?.to_vec(),
    };
    let has_rear = labels.contains(&REAR_L);
    let bit = |&label: &u64| match label {
        LS if has_rear => Some(SIDE_L - 1),
        RS if has_rear => Some(SIDE_R - 1),
        REAR_L => Some(LS - 1),
        REAR_R => Some(RS - 1),
        1..=18 => Some(label - 1),
        // Mono.
        42 => Some(C - 1),
        _ => None,
    };
    let bits: Vec<u64> = labels.iter().map(bit).collect::<Option<_>>()?;
    let mask = bits.iter().fold(0_u32, |mask, bit| mask | 1 << bit);
    let mut order: Vec<usize> = (0..channels).collect();
    order.sort_by_key(|&channel| bits[channel]);
    order.retain(|_| !bits.is_sorted());
    (mask.count_ones() as usize == channels).then_some(Layout { mask, ambisonic: false, order })
}

/// Core Audio's name for B-format covers the first order only.
pub(super) const B_FORMAT_CHANNELS: usize = 4;

pub(super) fn to_core_audio(mask: u32, ambisonic: bool, channels: usize) -> Vec<u8> {
    let (tag, count, bitmap) = match mask {
        _ if ambisonic && channels == B_FORMAT_CHANNELS => (B_FORMAT, channels, 0),
        0 => (DISCRETE, channels, 0),
        _ => (BY_BITMAP, 0, mask),
    };
    Order::Big.pack(&[(tag, 2), (count as u64, 2), (bitmap.into(), 4), (0, 4)])
}
