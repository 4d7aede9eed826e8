//! Audio that is stored in blocks of one size: PCM, A-law, µ-law and ADPCM.

use anyhow::{Context, Result, bail};
use symphonia::core::codecs::audio::{AudioCodecId, well_known as codec};

use super::codec::{Codec, parameters};
use super::source::unreadable;
use crate::audio_file::bytes::{Order, quoted};
use crate::audio_file::spec::{BLOCK_FRAMES, Depth};

/// How samples are stored.
#[derive(Clone, Copy)]
pub(super) struct Coding {
    codec: AudioCodecId,
    pub depth: Depth,
    /// A block is one frame, except in ADPCM.
    pub block_bytes: u64,
    pub block_frames: u64,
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

    /// By the four letters that AIFF-C, CAF and QuickTime share. `order` holds where they leave
    /// it open.
    pub fn named(name: &[u8], bits: u64, order: Order, channels: usize) -> Result<Self> {
        let signed = |bits: u64, order| Self::signed(bits, bits.div_ceil(8), order, channels);
        match name.to_ascii_lowercase().as_slice() {
            b"none" | b"twos" => signed(bits, Order::Big),
            b"sowt" => signed(bits, Order::Little),
            b"in24" => signed(24, order),
            b"42ni" | b"42n1" => signed(24, Order::Little),
            b"in32" => signed(32, order),
            b"23ni" => signed(32, Order::Little),
            b"raw " => Ok(Self::unsigned_bytes(channels)),
            b"fl32" => Self::float(32, order, channels),
            b"fl64" => Self::float(64, order, channels),
            b"alaw" => Ok(Self::plain(codec::CODEC_ID_PCM_ALAW, Depth::FALLBACK, 1, channels)),
            b"ulaw" => Ok(Self::plain(codec::CODEC_ID_PCM_MULAW, Depth::FALLBACK, 1, channels)),
            b"ima4" if channels <= 2 => {
                Ok(Self::adpcm(codec::CODEC_ID_ADPCM_IMA_QT, 34 * channels as u64, 64))
            }
            b"ac-3" | b"sac3" => unreadable("AC-3 audio"),
            b"ec-3" => unreadable("E-AC-3 audio"),
            b"opus" => unreadable("Opus audio"),
            b"flac" => unreadable("FLAC audio in another container"),
            b".mp3" => unreadable("MP3 audio in another container"),
            b"samr" | b"sawb" => unreadable("AMR audio"),
            [b'd', b't', b's', _] => unreadable("DTS audio"),
            _ => unreadable(format_args!("audio in the compression {}", quoted(name))),
        }
    }

    /// Samples of 24 bits belong in the high end of 32, but ALSA and others put them in the low
    /// end. Some `audio` shows which; `if_unclear` holds where it does not.
    pub fn find_justification(&mut self, audio: &[u8], if_unclear: bool) {
        let (samples, _) = audio.as_chunks::<4>();
        let fits_high = samples.iter().all(|[low, ..]| *low == 0);
        let fits_low =
            samples.iter().all(|s| matches!(s, [_, _, _, 0] | [_, _, 0x80..=0xff, 0xff]));
        match (fits_high, fits_low) {
            (false, false) => self.depth = Depth::Integer(32),
            (true, true) => self.right_justified = if_unclear,
            (_, low) => self.right_justified = low,
        }
    }

    pub fn needs_justification(&self) -> bool {
        (self.codec, self.depth) == (codec::CODEC_ID_PCM_S32LE, Depth::Integer(24))
    }

    pub fn is_adpcm(&self) -> bool {
        self.block_frames > 1
    }

    /// The bytes that are decoded at once.
    pub fn packet_bytes(&self) -> u64 {
        (BLOCK_FRAMES as u64).div_ceil(self.block_frames) * self.block_bytes
    }

    /// The frames that so many bytes hold. The beginning of a block of WAV's ADPCM holds some.
    pub fn frames_in(&self, bytes: u64, channels: usize) -> u64 {
        let (rest, lanes) = (bytes % self.block_bytes, channels as u64);
        let partial = match self.codec {
            codec::CODEC_ID_ADPCM_MS => rest.checked_sub(7 * lanes).map(|n| 2 + 2 * n / lanes),
            // The channels take turns of four bytes.
            codec::CODEC_ID_ADPCM_IMA_WAV if lanes > 1 => {
                rest.checked_sub(4 * lanes).map(|n| 1 + n / (4 * lanes) * 8)
            }
            codec::CODEC_ID_ADPCM_IMA_WAV => rest.checked_sub(4).map(|n| 1 + 2 * n),
            _ => None,
        };
        bytes / self.block_bytes * self.block_frames + partial.unwrap_or(0)
    }
}

pub(super) struct BlockDecoder {
    pub coding: Coding,
    channels: usize,
    codec: Codec,
}

impl BlockDecoder {
    pub fn new(coding: Coding, rate_hz: u32, channels: usize) -> Result<Self> {
        let codec = Codec::new(
            parameters(coding.codec, rate_hz, channels)
                .with_frames_per_block(coding.block_frames)
                .with_max_frames_per_packet(coding.frames_in(coding.packet_bytes(), channels)),
        )?;
        Ok(Self { coding, channels, codec })
    }

    /// Replaces `samples` by all whole frames in at most a packet of `bytes`.
    pub fn decode(&mut self, bytes: &[u8], samples: &mut Vec<f64>) -> Result<()> {
        let Coding { block_bytes, block_frames, right_justified, .. } = self.coding;
        let frames = self.coding.frames_in(bytes.len() as u64, self.channels);
        let blocks = frames.div_ceil(block_frames);
        let mut bytes = std::borrow::Cow::from(bytes);
        if bytes.len() as u64 != blocks * block_bytes {
            bytes.to_mut().resize((blocks * block_bytes) as usize, 0);
        }
        if right_justified {
            for sample in bytes.to_mut().as_chunks_mut().0 {
                *sample = (u32::from_le_bytes(*sample) << 8).to_le_bytes();
            }
        }
        self.codec.decode(&bytes, blocks * block_frames, samples).context("it is damaged")?;
        samples.truncate(frames as usize * self.channels);
        Ok(())
    }
}
