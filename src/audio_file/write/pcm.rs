//! Samples as the bytes of WAV and AIFF.

use super::quantiser::Quantiser;
use crate::audio_file::bytes::Order;
use crate::audio_file::spec::Depth;

/// Replaces `bytes` by the samples. Little-endian means WAV, whose single bytes have no sign.
pub(super) fn encode(
    samples: &[f64],
    depth: Depth,
    order: Order,
    quantiser: &mut Quantiser,
    bytes: &mut Vec<u8>,
) {
    let Depth::Integer(bits) = depth else {
        return match depth {
            Depth::Float => fill(samples, order, bytes, |x| (x as f32).to_le_bytes()),
            _ => fill(samples, order, bytes, f64::to_le_bytes),
        };
    };
    let integers = quantiser.convert(samples);
    match bits {
        8 if order == Order::Little => fill(integers, order, bytes, |n| [(n + 128) as u8]),
        8 => fill(integers, order, bytes, |n| [n as u8]),
        16 => fill(integers, order, bytes, |n| (n as i16).to_le_bytes()),
        24 => fill(integers, order, bytes, |n| [n as u8, (n >> 8) as u8, (n >> 16) as u8]),
        _ => fill(integers, order, bytes, i32::to_le_bytes),
    }
}

fn fill<T: Copy, const WIDTH: usize>(
    samples: &[T],
    order: Order,
    bytes: &mut Vec<u8>,
    little_endian: impl Fn(T) -> [u8; WIDTH],
) {
    bytes.resize(samples.len() * WIDTH, 0);
    for (slot, &sample) in bytes.as_chunks_mut().0.iter_mut().zip(samples) {
        *slot = little_endian(sample);
        if order == Order::Big {
            slot.reverse();
        }
    }
}
