//! How FLAC's headers state a format, for reading and for writing (RFC 9639, 8.2 and 9.1).

use super::bytes::Order;
use super::spec::Spec;

/// By their codes in a frame's header; 0 refers to STREAMINFO, or is not allowed.
pub(super) const RATES_HZ: [u32; 12] =
    [0, 88_200, 176_400, 192_000, 8000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 96_000];
pub(super) const BITS: [u32; 8] = [0, 8, 12, 0, 16, 20, 24, 32];

pub(super) const STREAM_INFO_BYTES: usize = 34;
pub(super) const COUNT_MASK: u64 = (1 << 36) - 1;

/// The code for a rate, and the number that the header then has to state.
pub(super) fn rate_code(rate_hz: u32) -> (u64, Option<u16>) {
    match (RATES_HZ.iter().position(|&coded| coded == rate_hz), u16::try_from(rate_hz)) {
        (Some(code), _) => (code as u64, None),
        (None, Ok(hz)) => (13, Some(hz)),
        _ if rate_hz.is_multiple_of(10) => (14, Some((rate_hz / 10) as u16)),
        _ => (0, None),
    }
}

pub(super) fn bits_code(bits: u32) -> u64 {
    BITS.iter().position(|&coded| coded == bits).unwrap_or(0) as u64
}

/// The body of STREAMINFO. Each pair is the least and the most of a frame.
pub(super) fn stream_info(
    spec: &Spec,
    block_frames: [u64; 2],
    block_bytes: [u64; 2],
    frames: u64,
    md5: [u8; 16],
) -> Vec<u8> {
    let format = u64::from(spec.rate_hz) << 44
        | (spec.channels as u64 - 1) << 41
        | u64::from(spec.depth.bits() - 1) << 36
        | if frames > COUNT_MASK { 0 } else { frames };
    let ([shortest, longest], [smallest, largest]) = (block_frames, block_bytes);
    let fields = [(shortest, 2), (longest, 2), (smallest, 3), (largest, 3), (format, 8)];
    [&Order::Big.pack(&fields)[..], &md5].concat()
}
