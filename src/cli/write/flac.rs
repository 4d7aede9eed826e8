//! FLAC through flacenc, a frame at a time, since its own stream gathers all in memory.

use anyhow::{Result, anyhow};
use flacenc::bitsink::ByteSink;
use flacenc::component::{BitRepr, Frame, FrameHeader, FrameOffset, StreamInfo};
use flacenc::config;
use flacenc::error::{Verified, Verify};
use flacenc::source::{Context, Fill, FrameBuf};

use crate::cli::audio::{BLOCK_FRAMES, SPEAKERS_COMMENT, Spec, standard_speakers};

/// flacenc takes no stream above 96 kHz, so it is given this rate, for which no frame header has a
/// code. Its frames then refer to our STREAMINFO, and get the true rate where that has a code.
const STAND_IN_RATE_HZ: usize = 65_537;

pub(super) struct Flac {
    spec: Spec,
    config: Verified<config::Encoder>,
    /// Gathers the sizes of the frames, and the count of samples.
    info: StreamInfo,
    /// Gathers the MD5 checksum.
    context: Context,
    block: FrameBuf,
    /// Samples that do not yet fill a frame.
    waiting: Vec<i32>,
    sink: ByteSink,
}

fn fault(error: impl std::fmt::Display) -> anyhow::Error {
    anyhow!("the FLAC encoder failed: {error}")
}

impl Flac {
    pub fn new(spec: Spec) -> Result<Self> {
        let (channels, bits) = (spec.channels, spec.depth.bits() as usize);
        Ok(Self {
            spec,
            config: config::Encoder::default().into_verified().map_err(|(_, e)| fault(e))?,
            info: StreamInfo::new(STAND_IN_RATE_HZ, channels, bits).map_err(fault)?,
            context: Context::new(bits, channels),
            block: FrameBuf::with_size(channels, BLOCK_FRAMES).map_err(fault)?,
            waiting: Vec::new(),
            sink: ByteSink::new(),
        })
    }

    pub fn encode(&mut self, samples: &[i32]) -> Result<&[u8]> {
        self.sink.clear();
        self.waiting.extend_from_slice(samples);
        let whole = BLOCK_FRAMES * self.spec.channels;
        while self.waiting.len() >= whole {
            self.add_frame(whole)?;
        }
        Ok(self.sink.as_slice())
    }

    /// The last, short frame.
    pub fn end(&mut self) -> Result<&[u8]> {
        self.sink.clear();
        if !self.waiting.is_empty() {
            self.add_frame(self.waiting.len())?;
        }
        Ok(self.sink.as_slice())
    }

    fn add_frame(&mut self, samples: usize) -> Result<()> {
        let number = self.info.total_samples() / BLOCK_FRAMES;
        let mut both = (&mut self.block, &mut self.context);
        both.fill_interleaved(&self.waiting[..samples]).map_err(fault)?;
        self.waiting.drain(..samples);
        let (header, subframes) =
            flacenc::encode_fixed_size_frame(&self.config, &self.block, number, &self.info)
                .map_err(fault)?
                .into_parts();
        let with_rate = FrameHeader::new(
            header.block_size(),
            header.channel_assignment().clone(),
            self.info.bits_per_sample(),
            self.spec.rate_hz as usize,
            FrameOffset::Frame(number as u32),
        );
        let frame =
            Frame::new(with_rate.unwrap_or(header), subframes.into_iter()).map_err(fault)?;
        self.info.update_frame_info(&frame);
        frame.write(&mut self.sink).map_err(fault)
    }

    /// The marker and the metadata (RFC 9639, section 8).
    pub fn header(&self) -> Vec<u8> {
        let Spec { rate_hz, channels, depth, speakers } = self.spec;
        let three_bytes = |number: usize| (number as u32).to_be_bytes()[1..].to_vec();
        let packed = u64::from(rate_hz) << 44
            | (channels as u64 - 1) << 41
            | u64::from(depth.bits() - 1) << 36
            | self.info.total_samples() as u64;
        let stream_info = [
            &(BLOCK_FRAMES as u16).to_be_bytes().repeat(2)[..],
            &three_bytes(self.info.min_frame_size()),
            &three_bytes(self.info.max_frame_size()),
            &packed.to_be_bytes(),
            &self.context.md5_digest(),
        ]
        .concat();

        let text = |text: &str| [&(text.len() as u32).to_le_bytes(), text.as_bytes()].concat();
        let is_named = channels > 2 && speakers != 0 && speakers != standard_speakers(channels);
        let mut comments = [text("Unheard"), u32::from(is_named).to_le_bytes().to_vec()].concat();
        if is_named {
            comments.extend(text(&format!("{SPEAKERS_COMMENT}{speakers:04X}")));
        }
        let block = |kind: u8, body: &[u8]| [&[kind], &three_bytes(body.len())[..], body].concat();
        [b"fLaC".to_vec(), block(0, &stream_info), block(0x84, &comments)].concat()
    }
}
