//! AIFF, or AIFF-C for floating-point samples.

use crate::audio_file::bytes::Order;
use crate::audio_file::metadata::{self, Chunk};
use crate::audio_file::speakers;
use crate::audio_file::spec::{Depth, Spec};

const ORDER: Order = Order::Big;
/// Sizes have 32 bits, and metadata can double where it is stored in two forms.
pub(super) const MAX_AUDIO_BYTES: u64 = u32::MAX as u64 - 4 * metadata::MAX_BYTES;
/// The one version of AIFF-C, which is a date in 1990.
const AIFC_VERSION: u64 = 0xa280_5140;

/// What stands before the audio, and what behind it.
pub(super) fn frame(spec: &Spec, audio_bytes: u64, chunks: &[Chunk]) -> [Vec<u8>; 2] {
    let (channels, bits) = (spec.channels as u64, u64::from(spec.depth.bits()));
    // The rate is an 80-bit float: a biased exponent, and a mantissa with its leading one.
    let (rate_hz, exponent) = (u64::from(spec.rate_hz), spec.rate_hz.ilog2());
    let mut common = ORDER.pack(&[
        (channels, 2),
        (audio_bytes / (channels * bits / 8), 4),
        (bits, 2),
        (16_383 + u64::from(exponent), 2),
        (rate_hz << (63 - exponent), 8),
    ]);
    let mut head = match spec.depth {
        Depth::Integer(_) => b"AIFF".to_vec(),
        _ => {
            // The compression's id, and an empty name.
            common.extend(format!("fl{bits}\0\0").bytes());
            [b"AIFC", &ORDER.chunk(b"FVER", &ORDER.pack(&[(AIFC_VERSION, 4)]))[..]].concat()
        }
    };
    head.extend(ORDER.chunk(b"COMM", &common));
    if !spec.is_plain() {
        let layout = speakers::to_core_audio(spec.speakers, spec.ambisonic, spec.channels);
        head.extend(ORDER.chunk(b"CHAN", &layout));
    }
    let mut trailer = vec![0; (audio_bytes % 2) as usize];
    for chunk in chunks {
        if chunk.is_behind { &mut trailer } else { &mut head }
            .extend(ORDER.chunk(&chunk.id, &chunk.body));
    }
    head.extend([b"SSND", &ORDER.pack(&[(8 + audio_bytes, 4), (0, 8)])[..]].concat());
    let size = (head.len() + trailer.len()) as u64 + audio_bytes;
    [[b"FORM", &ORDER.pack(&[(size, 4)])[..], &head].concat(), trailer]
}
