//! FLAC (RFC 9639) through flac-codec. Symphonia loses frames of 32-bit and early files.
//!
//! Only STREAMINFO goes on to the decoder, so that pictures cost no memory and a flawed tag does
//! not cost the audio.

use std::io::{BufReader, Chain, Cursor, ErrorKind, Read};

use anyhow::{Context, Result, anyhow, bail, ensure};
use flac_codec::Error;
use flac_codec::decode::FlacSampleReader;

use super::Source;
use super::chunks::Order;
use super::input::{CUT_HEADER, Input};
use super::untagged::Untagged;
use crate::audio_file::spec::{Depth, SPEAKERS_TAG, Spec, standard_speakers};

const STREAMINFO: u8 = 0;
const VORBIS_COMMENT: u8 = 4;
const LAST: u8 = 0x80;
const COUNT_MASK: u64 = (1 << 36) - 1;
const MAX_COMMENT_BYTES: u64 = 1 << 16;

pub(super) fn open(mut input: Input) -> Result<(Spec, Box<dyn Source>)> {
    let mut head = input.array::<42>()?;
    ensure!(
        head[4] & !LAST == STREAMINFO && Order::Big.number(&head[5..8]) == 34,
        "it is damaged: it does not begin with FLAC's STREAMINFO"
    );
    let (mut kind, mut speakers) = (head[4], None);
    while kind & LAST == 0 {
        let header = input.array::<4>()?;
        let size = Order::Big.number(&header[1..]);
        kind = header[0];
        if kind & !LAST == VORBIS_COMMENT {
            speakers = named_speakers(input.peek(size.min(MAX_COMMENT_BYTES) as usize)?);
        }
        ensure!(input.skip(size)?, CUT_HEADER);
    }
    head[4] |= LAST;
    let packed = Order::Big.number(&head[18..26]);
    let (rate_hz, channels) = ((packed >> 44) as u32, (packed >> 41 & 7) as usize + 1);
    super::check(rate_hz, channels)?;
    let depth = Depth::Integer((packed >> 36 & 31) as u32 + 1);
    let speakers = speakers.unwrap_or(standard_speakers(channels));
    let spec = Spec { rate_hz, channels, depth, speakers };
    // The count is held against the frames here, so that none are lost if it is too low.
    let claimed = packed & COUNT_MASK;
    head[18..26].copy_from_slice(&(packed & !COUNT_MASK).to_be_bytes());

    let bytes = BufReader::new(Cursor::new(head).chain(Untagged::new(input).0));
    let decoder = FlacSampleReader::new(bytes).context("it is damaged")?;
    Ok((spec, Box::new(Frames { decoder, spec, claimed, frames: 0 })))
}

struct Frames {
    decoder: FlacSampleReader<BufReader<Chain<Cursor<[u8; 42]>, Untagged>>>,
    spec: Spec,
    /// The header's length, or 0 if it does not say.
    claimed: u64,
    frames: u64,
}

impl Source for Frames {
    fn next(&mut self, samples: &mut Vec<f64>) -> Result<bool> {
        let is_complete = self.claimed > 0 && self.frames == self.claimed;
        let at = || self.spec.time(self.frames);
        let integers = match self.decoder.fill_buf() {
            Ok(integers) => integers,
            // Whatever follows the last frame is not audio.
            Err(Error::InvalidSyncCode) if is_complete => &[],
            Err(Error::Io(error)) if error.kind() == ErrorKind::UnexpectedEof => {
                bail!("it is truncated: it ends inside a frame, at {}", at())
            }
            Err(Error::Io(error)) => return Err(anyhow!(error).context("cannot read it")),
            Err(
                Error::SampleRateMismatch | Error::ChannelsMismatch | Error::BitsPerSampleMismatch,
            ) => {
                bail!("its sample rate, channels or sample format change at {}", at())
            }
            Err(error) => bail!("it is damaged at {} ({error})", at()),
        };
        let (count, step) = (integers.len(), 0.5_f64.powi(self.spec.depth.bits() as i32 - 1));
        if count == 0 {
            return super::check_length(&self.spec, self.claimed, self.frames).map(|()| false);
        }
        samples.clear();
        samples.extend(integers.iter().map(|&integer| f64::from(integer) * step));
        self.decoder.consume(count);
        self.frames += (count / self.spec.channels) as u64;
        Ok(true)
    }
}

fn named_speakers(comments: &[u8]) -> Option<u32> {
    let size = |bytes: &[u8]| Some(Order::Little.number(bytes.get(..4)?) as usize);
    // Past the vendor and the count.
    let mut rest = comments.get(size(comments)?..)?.get(8..)?;
    loop {
        let (comment, after) = rest.get(4..)?.split_at_checked(size(rest)?)?;
        if let Some((key, value)) = str::from_utf8(comment).ok().and_then(|c| c.split_once('='))
            && key.eq_ignore_ascii_case(SPEAKERS_TAG)
        {
            return u32::from_str_radix(value.get(2..)?, 16).ok();
        }
        rest = after;
    }
}
