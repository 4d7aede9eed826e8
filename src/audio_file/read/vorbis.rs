//! Vorbis packets through lewton. Symphonia 0.6 decodes most files of three or more channels
//! wrongly, and none of more than eight.

use std::collections::VecDeque;

use anyhow::{Context, Result};
use lewton::audio::{PreviousWindowRight, get_decoded_sample_count, read_audio_packet_generic};
use lewton::header::{IdentHeader, SetupHeader, read_header_ident, read_header_setup};
use symphonia::core::io::{BitReaderRtl, ReadBitsRtl};

use crate::audio_file::guard::guarded;

pub(super) const MAX_BLOCK_FRAMES: i64 = 8192;
/// Ten times the values in the codebooks of libvorbis at its largest.
const MAX_CODEBOOK_VALUES: u64 = 1 << 22;

/// Vorbis's channels in the order of WAV (Vorbis I specification, section 4.3.9).
fn wav_order(channels: usize) -> Vec<usize> {
    match channels {
        3 => vec![0, 2, 1],
        5 => vec![0, 2, 1, 3, 4],
        6 => vec![0, 2, 1, 5, 3, 4],
        7 => vec![0, 2, 1, 6, 5, 3, 4],
        8 => vec![0, 2, 1, 7, 5, 6, 3, 4],
        _ => (0..channels).collect(),
    }
}

pub(super) struct Vorbis {
    identification: IdentHeader,
    setup: SetupHeader,
    overlap: PreviousWindowRight,
    order: Vec<usize>,
}

/// Walks the codebooks of a setup header (section 3.2.1), since lewton allocates whatever they
/// claim.
fn check_codebooks(setup: &[u8]) -> Option<()> {
    let mut reader = BitReaderRtl::new(setup.get(7..)?);
    let mut bits = |count| reader.read_bits_leq32(count).ok();
    let mut room = MAX_CODEBOOK_VALUES;
    for _ in 0..=bits(8)? {
        let (_, dimensions, entries) = (bits(24)?, bits(16).filter(|&n| n > 0)?, bits(24)?);
        // An entry also takes a few nodes of the Huffman tree.
        room = room.checked_sub(u64::from(entries) * u64::from(dimensions + 4))?;
        if bits(1)? == 1 {
            let mut left = bits(5).map(|_| entries)?;
            while left > 0 {
                left = left.checked_sub(bits(left.ilog2() + 1)?)?;
            }
        } else {
            let is_sparse = bits(1)? == 1;
            for _ in 0..entries {
                if !is_sparse || bits(1)? == 1 {
                    bits(5)?;
                }
            }
        }
        let fits = |side: &u32| side.checked_pow(dimensions).is_some_and(|all| all <= entries);
        let values = match bits(4)? {
            0 => continue,
            1 => (1..).take_while(fits).count() as u32,
            _ => entries * dimensions,
        };
        let (_, _, width, _) = (bits(32)?, bits(32)?, bits(4)? + 1, bits(1)?);
        (0..values).try_for_each(|_| bits(width).map(drop))?;
    }
    Some(())
}

impl Vorbis {
    pub fn new(identification: &[u8], setup: &[u8]) -> Result<Self> {
        let read = || {
            check_codebooks(setup)?;
            let identification = read_header_ident(identification).ok()?;
            let IdentHeader { audio_channels, blocksize_0, blocksize_1, .. } = identification;
            let setup =
                read_header_setup(setup, audio_channels, (blocksize_0, blocksize_1)).ok()?;
            let order = wav_order(audio_channels.into());
            Some(Self { identification, setup, overlap: PreviousWindowRight::new(), order })
        };
        guarded(read).flatten().context("it is truncated or damaged in its Vorbis header")
    }

    /// The sample rate and the channels.
    pub fn format(&self) -> (u32, usize) {
        (self.identification.audio_sample_rate, self.order.len())
    }

    /// Forgets the packets so far, and counts the frames that `packets` give up to the middle of
    /// the last one's window, which is where a page's position lies.
    pub fn restart(&mut self, packets: &VecDeque<Vec<u8>>) -> i64 {
        self.overlap = PreviousWindowRight::new();
        let starts = packets
            .iter()
            .filter_map(|packet| Some([*packet.first()?, *packet.get(1).unwrap_or(&0)]));
        let starts: Vec<u16> = starts.map(u16::from_le_bytes).collect();
        // The first packet only primes the overlap.
        let frames: i64 = starts.iter().skip(1).map(|&start| self.length(start)).sum();
        frames - starts.last().map_or(0, |&start| self.frames_past_middle(start))
    }

    /// The frames that lewton gives for a packet that begins with these bits.
    fn length(&self, start: u16) -> i64 {
        let count =
            || get_decoded_sample_count(&self.identification, &self.setup, &start.to_le_bytes());
        guarded(count).and_then(Result::ok).unwrap_or(0) as i64
    }

    /// Before a short window, lewton gives a long one's flat top early. The flag for that is the
    /// last bit to bear on the length; lewton does not tell how many mode bits stand before it.
    fn frames_past_middle(&self, start: u16) -> i64 {
        let length = self.length(start);
        let mut others = (2..=8).rev().map(|bit| self.length(start ^ 1 << bit));
        let is_long = length != 1 << (self.identification.blocksize_0 - 1);
        others.find(|&other| is_long && other != length).map_or(0, |other| (length - other).max(0))
    }

    /// Fills `samples` with the packet's, interleaved.
    pub fn decode(&mut self, packet: &[u8], samples: &mut Vec<f64>) -> Option<()> {
        let Self { identification, setup, overlap, order } = self;
        let planes: Vec<Vec<f32>> =
            guarded(|| read_audio_packet_generic(identification, setup, packet, overlap))?.ok()?;
        let (order, planes) = (&*order, &planes);
        let frame = |at: usize| order.iter().map(move |&channel| f64::from(planes[channel][at]));
        samples.extend((0..planes.iter().map(Vec::len).min()?).flat_map(frame));
        Some(())
    }
}
