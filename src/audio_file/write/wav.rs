//! WAV, which turns into RF64 (EBU Tech 3306) when it outgrows 4 GiB.

use crate::audio_file::bytes::Order;
use crate::audio_file::metadata::Chunk;
use crate::audio_file::spec::{Depth, Spec};

const ORDER: Order = Order::Little;
/// What follows the format tag in the GUID of an extensible format, and of B-format.
const GUID_REST: &[u8] = b"\0\0\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71";
const AMBISONIC_GUID_REST: &[u8] = b"\0\0\x21\x07\xd3\x11\x86\x44\xc8\xc1\xca\0\0\0";

pub(super) fn frame_bytes(spec: &Spec) -> u64 {
    spec.channels as u64 * u64::from(spec.depth.bits().div_ceil(8))
}

fn is_float(spec: &Spec) -> bool {
    !matches!(spec.depth, Depth::Integer(_))
}

/// Mono and stereo get the plain format, which more programs read than the extensible one.
fn format(spec: &Spec) -> Vec<u8> {
    let (tag, bits) = (if is_float(spec) { 3 } else { 1 }, u64::from(spec.depth.bits()));
    let (rate_hz, is_plain) = (u64::from(spec.rate_hz), spec.is_plain() && bits % 8 == 0);
    let mut format = ORDER.pack(&[
        (if is_plain { tag } else { 0xfffe }, 2),
        (spec.channels as u64, 2),
        (rate_hz, 4),
        (rate_hz * frame_bytes(spec), 4),
        (frame_bytes(spec), 2),
        (bits.next_multiple_of(8), 2),
    ]);
    if !is_plain {
        format.extend(ORDER.pack(&[(22, 2), (bits, 2), (spec.speakers.into(), 4), (tag, 2)]));
        format.extend(if spec.ambisonic { AMBISONIC_GUID_REST } else { GUID_REST });
    } else if is_float(spec) {
        format.extend([0, 0]);
    }
    format
}

/// The file's header and its chunks one by one: those before the audio, and those behind it.
pub(super) fn pieces(spec: &Spec, audio_bytes: u64, chunks: &[Chunk]) -> [Vec<Vec<u8>>; 2] {
    let encode = |is_behind| -> Vec<Vec<u8>> {
        let side = chunks.iter().filter(|chunk| chunk.is_behind == is_behind);
        side.map(|chunk| ORDER.chunk(&chunk.id, &chunk.body)).collect()
    };
    let (format, before, behind) =
        (ORDER.chunk(b"fmt ", &format(spec)), encode(false), encode(true));
    let chunk_bytes: usize = before.iter().chain(&behind).map(Vec::len).sum();
    let fact_bytes = if is_float(spec) { 12 } else { 0 };
    let riff_bytes = (4 + 36 + format.len() + fact_bytes + chunk_bytes + 8) as u64
        + audio_bytes.next_multiple_of(2);

    let (is_long, frames) = (riff_bytes >= u32::MAX.into(), audio_bytes / frame_bytes(spec));
    let short = |size: u64| if is_long { u32::MAX } else { size as u32 }.to_le_bytes();
    let sizes = ORDER.pack(&[(riff_bytes, 8), (audio_bytes, 8), (frames, 8), (0, 4)]);
    let mut head = vec![
        [if is_long { *b"RF64" } else { *b"RIFF" }, short(riff_bytes), *b"WAVE"].concat(),
        // The length is not known at first, so the room for long sizes is always kept.
        if is_long { ORDER.chunk(b"ds64", &sizes) } else { ORDER.chunk(b"JUNK", &[0; 28]) },
        format,
    ];
    head.extend(is_float(spec).then(|| ORDER.chunk(b"fact", &short(frames))));
    head.extend(before);
    head.push([*b"data", short(audio_bytes)].concat());
    [head, behind]
}

/// What stands before the audio, and what behind it.
pub(super) fn frame(spec: &Spec, audio_bytes: u64, chunks: &[Chunk]) -> [Vec<u8>; 2] {
    let [head, mut behind] = pieces(spec, audio_bytes, chunks);
    behind.insert(0, vec![0; (audio_bytes % 2) as usize]);
    [head.concat(), behind.concat()]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_header_becomes_rf64_just_when_the_riff_size_no_longer_fits() {
        let spec = Spec::new(48_000, 1, Depth::Integer(16));
        let header = |audio_bytes| frame(&spec, audio_bytes, &[])[0].clone();
        let largest = (1 << 32) - 2 - 72;
        assert_eq!(header(largest)[..16], *b"RIFF\xfe\xff\xff\xffWAVEJUNK");

        let long = header(largest + 2);
        assert_eq!(long.len(), 80);
        assert_eq!(long[..20], *b"RF64\xff\xff\xff\xffWAVEds64\x1c\0\0\0");
        let sizes = [1 << 32, largest + 2, largest / 2 + 1].map(u64::to_le_bytes).concat();
        assert_eq!(long[20..44], sizes);
        assert_eq!(long[72..], *b"data\xff\xff\xff\xff");
    }
}
