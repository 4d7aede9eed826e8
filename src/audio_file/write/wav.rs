//! WAV, which turns into RF64 (EBU Tech 3306) when it outgrows 4 GiB.

use super::quantiser::Quantiser;
use crate::audio_file::spec::{Depth, Spec};

/// What follows the format tag in the GUID of an extensible format.
const GUID_REST: &[u8] = b"\0\0\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71";

pub(super) struct Wav {
    spec: Spec,
    data_bytes: u64,
    bytes: Vec<u8>,
}

impl Wav {
    pub fn new(spec: Spec) -> Self {
        Self { spec, data_bytes: 0, bytes: Vec::new() }
    }

    pub fn encode(&mut self, samples: &[f64], quantiser: &mut Quantiser) -> &[u8] {
        let bytes = &mut self.bytes;
        bytes.clear();
        match self.spec.depth {
            Depth::Float => bytes.extend(samples.iter().flat_map(|&x| (x as f32).to_le_bytes())),
            Depth::Double => bytes.extend(samples.iter().flat_map(|x| x.to_le_bytes())),
            Depth::Integer(bits) => {
                let integers = quantiser.convert(samples).iter();
                match bits {
                    8 => bytes.extend(integers.map(|n| (n + 128) as u8)),
                    16 => bytes.extend(integers.flat_map(|&n| (n as i16).to_le_bytes())),
                    24 => bytes.extend(integers.flat_map(|n| [0, 8, 16].map(|by| (n >> by) as u8))),
                    _ => bytes.extend(integers.flat_map(|n| n.to_le_bytes())),
                }
            }
        }
        self.data_bytes += bytes.len() as u64;
        bytes
    }

    /// The pad byte of an odd chunk.
    pub fn end(&self) -> &'static [u8] {
        &[0][..(self.data_bytes % 2) as usize]
    }

    fn frame_bytes(&self) -> u32 {
        self.spec.channels as u32 * self.spec.depth.bits() / 8
    }

    fn is_float(&self) -> bool {
        !matches!(self.spec.depth, Depth::Integer(_))
    }

    /// Mono and stereo get the plain format, which more programs read than the extensible one.
    fn format(&self) -> Vec<u8> {
        let Spec { rate_hz, channels, depth, speakers } = self.spec;
        let tag: [u8; 2] = if self.is_float() { [3, 0] } else { [1, 0] };
        let bits = (depth.bits() as u16).to_le_bytes();
        let (outer_tag, extension) = match channels {
            3.. => (
                [0xfe, 0xff],
                [&[22, 0], &bits[..], &speakers.to_le_bytes(), &tag, GUID_REST].concat(),
            ),
            _ if self.is_float() => (tag, vec![0, 0]),
            _ => (tag, Vec::new()),
        };
        [
            &outer_tag[..],
            &(channels as u16).to_le_bytes(),
            &rate_hz.to_le_bytes(),
            &(rate_hz * self.frame_bytes()).to_le_bytes(),
            &(self.frame_bytes() as u16).to_le_bytes(),
            &bits,
            &extension,
        ]
        .concat()
    }

    pub fn header(&self) -> Vec<u8> {
        let frames = self.data_bytes / u64::from(self.frame_bytes());
        let chunk =
            |id: &[u8], body: &[u8]| [id, &(body.len() as u32).to_le_bytes(), body].concat();
        let format = chunk(b"fmt ", &self.format());
        let fact_bytes = if self.is_float() { 12 } else { 0 };
        let header_bytes = (12 + 36 + format.len() + fact_bytes + 8) as u64;
        let riff_bytes = header_bytes - 8 + self.data_bytes.next_multiple_of(2);

        let is_long = riff_bytes >= u64::from(u32::MAX);
        let short = |size: u64| if is_long { u32::MAX } else { size as u32 }.to_le_bytes();
        let sizes = [riff_bytes, self.data_bytes, frames, 0].map(u64::to_le_bytes).concat();
        [
            &if is_long { b"RF64" } else { b"RIFF" }[..],
            &short(riff_bytes),
            b"WAVE",
            // The length is not known at first, so the room for long sizes is always kept.
            &if is_long { chunk(b"ds64", &sizes[..28]) } else { chunk(b"JUNK", &[0; 28]) },
            &format,
            &chunk(b"fact", &short(frames))[..fact_bytes],
            b"data",
            &short(self.data_bytes),
        ]
        .concat()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_header_becomes_rf64_just_when_the_riff_size_no_longer_fits() {
        let spec = Spec { rate_hz: 48_000, channels: 1, depth: Depth::Integer(16), speakers: 0 };
        let header = |data_bytes| Wav { data_bytes, ..Wav::new(spec) }.header();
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
