//! The audio chunk of a WAV or AIFF file: blocks of one size, back to back.

use anyhow::{Result, bail, ensure};
use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::well_known as codec;
use symphonia::core::codecs::audio::{AudioCodecId, AudioCodecParameters, AudioDecoder};
use symphonia::core::packet::Packet;
use symphonia::core::units::{Duration, Timestamp};

use super::chunks::Order;
use super::input::Input;
use super::{Source, frames};
use crate::audio_file::spec::{BLOCK_FRAMES, Depth, Spec};

/// How samples are stored.
#[derive(Clone, Copy)]
pub(super) struct Coding {
    codec: AudioCodecId,
    depth: Depth,
    /// A block is one frame, except in ADPCM.
    pub block_bytes: u64,
    block_frames: u64,
    /// Samples of 24 bits lie in the low end of 32.
    right_justified: bool,
}

impl Coding {
    /// One sample after another, each `bytes` wide.
    pub fn plain(codec: AudioCodecId, depth: Depth, bytes: u64, channels: usize) -> Self {
        let block_bytes = bytes * channels as u64;
        Self { codec, depth, block_bytes, block_frames: 1, right_justified: false }
    }

    /// Signed integers of `bits`, in the high end of `bytes`.
    pub fn signed(bits: u64, bytes: u64, order: Order, channels: usize) -> Result<Self> {
        let codec = match (bytes, order) {
            _ if bits == 0 || bits > 8 * bytes => {
                bail!("it is damaged: it claims samples of {bits} bits in {bytes} bytes")
            }
            (1, _) => codec::CODEC_ID_PCM_S8,
            (2, Order::Little) => codec::CODEC_ID_PCM_S16LE,
            (2, Order::Big) => codec::CODEC_ID_PCM_S16BE,
            (3, Order::Little) => codec::CODEC_ID_PCM_S24LE,
            (3, Order::Big) => codec::CODEC_ID_PCM_S24BE,
            (4, Order::Little) => codec::CODEC_ID_PCM_S32LE,
            (4, Order::Big) => codec::CODEC_ID_PCM_S32BE,
            _ => {
                bail!("it claims samples of {bits} bits in {bytes} bytes, but 32 bits is the most")
            }
        };
        Ok(Self::plain(codec, Depth::Integer(bits as u32), bytes, channels))
    }

    pub fn unsigned_bytes(channels: usize) -> Self {
        Self::plain(codec::CODEC_ID_PCM_U8, Depth::Integer(8), 1, channels)
    }

    pub fn float(bits: u64, order: Order, channels: usize) -> Result<Self> {
        let (codec, depth) = match (bits, order) {
            (32, Order::Little) => (codec::CODEC_ID_PCM_F32LE, Depth::Float),
            (32, Order::Big) => (codec::CODEC_ID_PCM_F32BE, Depth::Float),
            (64, Order::Little) => (codec::CODEC_ID_PCM_F64LE, Depth::Double),
            (64, Order::Big) => (codec::CODEC_ID_PCM_F64BE, Depth::Double),
            _ => bail!("it claims floating-point samples of {bits} bits, not 32 or 64"),
        };
        Ok(Self::plain(codec, depth, bits / 8, channels))
    }

    pub fn adpcm(codec: AudioCodecId, block_bytes: u64, block_frames: u64) -> Self {
        Self { codec, depth: Depth::FALLBACK, block_bytes, block_frames, right_justified: false }
    }

    /// Samples of 24 bits belong in the high end of 32, but ALSA and others put them in the low
    /// end. The next `bytes` show which; `if_unclear` holds where they do not.
    pub fn find_justification(
        &mut self,
        input: &mut Input,
        bytes: usize,
        if_unclear: bool,
    ) -> Result<()> {
        if (self.codec, self.depth) != (codec::CODEC_ID_PCM_S32LE, Depth::Integer(24)) {
            return Ok(());
        }
        let (samples, _) = input.peek(bytes)?.as_chunks::<4>();
        let fits_high = samples.iter().all(|[low, ..]| *low == 0);
        let fits_low =
            samples.iter().all(|s| matches!(s, [_, _, _, 0] | [_, _, 0x80..=0xff, 0xff]));
        match (fits_high, fits_low) {
            (false, false) => self.depth = Depth::Integer(32),
            (true, true) => self.right_justified = if_unclear,
            (_, low) => self.right_justified = low,
        }
        Ok(())
    }

    pub fn is_adpcm(&self) -> bool {
        self.block_frames > 1
    }

    /// Whether `frames` end within the last block of `size` bytes.
    pub fn ends_in_last_block(&self, frames: u64, size: u64) -> bool {
        frames.div_ceil(self.block_frames) == size / self.block_bytes
    }

    /// Whether `size` is `limit`, or that in whole blocks.
    pub fn fills(&self, size: u64, limit: u64) -> bool {
        size == limit || size == limit - limit % self.block_bytes
    }
}

/// What a header says about the audio that begins where the input stands.
pub(super) struct Layout {
    pub rate_hz: u32,
    pub channels: usize,
    pub speakers: u32,
    pub coding: Coding,
}

struct Blocks {
    input: Input,
    coding: Coding,
    decoder: Box<dyn AudioDecoder>,
    /// Unknown where the audio runs to the end of the file.
    size: Option<u64>,
    done: u64,
    packet_blocks: u64,
    /// Samples still to come, where the last block is only partly used.
    samples_left: u64,
}

/// Reads `size` bytes of audio, or else all that there is, but no more than `frames`.
pub(super) fn open(
    input: Input,
    layout: &Layout,
    size: Option<u64>,
    frames: Option<u64>,
) -> Result<(Spec, Box<dyn Source>)> {
    let Layout { rate_hz, channels, speakers, coding } = *layout;
    if let (Some(size), Some(there)) = (size, input.remaining()) {
        check_complete(size, there)?;
    }
    let packet_blocks = (BLOCK_FRAMES as u64).div_ceil(coding.block_frames);
    let mut parameters = AudioCodecParameters::new();
    parameters
        .for_codec(coding.codec)
        .with_sample_rate(rate_hz)
        .with_channels(Channels::Discrete(channels as u16))
        .with_frames_per_block(coding.block_frames)
        .with_max_frames_per_packet(packet_blocks * coding.block_frames);
    let decoder = frames::decoder(&parameters)?;
    let samples_left = frames.map_or(u64::MAX, |frames| frames * channels as u64);
    let blocks = Blocks { input, coding, decoder, size, done: 0, packet_blocks, samples_left };
    Ok((Spec { rate_hz, channels, depth: coding.depth, speakers }, Box::new(blocks)))
}

fn check_complete(size: u64, there: u64) -> Result<()> {
    ensure!(
        there >= size,
        "it is truncated, or its header is wrong: \
         the header claims {size} bytes of audio, but the file holds {there}"
    );
    Ok(())
}

impl Source for Blocks {
    fn next(&mut self, samples: &mut Vec<f64>) -> Result<bool> {
        let Coding { block_bytes, block_frames, right_justified, .. } = self.coding;
        let left = self.size.map_or(u64::MAX, |size| size - self.done);
        let wanted = left.min(self.packet_blocks * block_bytes);
        let mut bytes = self.input.up_to(wanted)?;
        let count = bytes.len() as u64;
        self.done += count;
        match self.size {
            Some(size) if count < wanted => check_complete(size, self.done)?,
            Some(_) => {}
            None => {
                let stray = count % block_bytes;
                let is_pad = stray == 1 && self.done.is_multiple_of(2);
                ensure!(stray == 0 || is_pad, "it is truncated: it ends inside a sample");
            }
        }
        let blocks = count / block_bytes;
        if blocks == 0 {
            return Ok(false);
        }
        bytes.truncate((blocks * block_bytes) as usize);
        if right_justified {
            bytes.as_chunks_mut().0.iter_mut().for_each(|sample: &mut [u8; 4]| {
                *sample = (u32::from_le_bytes(*sample) << 8).to_le_bytes();
            });
        }
        let packet = Packet::new(0, Timestamp::ZERO, Duration::from(blocks * block_frames), bytes);
        self.decoder.decode(&packet).map_err(frames::explain)?.copy_to_vec_interleaved(samples);
        samples.truncate(self.samples_left.min(samples.len() as u64) as usize);
        self.samples_left -= samples.len() as u64;
        Ok(true)
    }
}
