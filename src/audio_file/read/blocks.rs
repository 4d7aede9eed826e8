//! The audio chunk of a WAV, Wave64, AIFF or CAF file: blocks of one size, back to back.

use anyhow::Result;

use super::coding::{BlockDecoder, Coding};
use super::extent::Extent;
use super::input::Input;
use super::source::{Notes, Opened, Source};
use crate::audio_file::bytes::leading_zeros;
use crate::audio_file::spec::Spec;

/// AIFF's count of frames is often this little short.
const COUNT_SLACK_FRAMES: u64 = 64;
/// The mean square of the steps between samples. Random bytes give 0.67, and loud music 0.01.
const SMOOTH_POWER: f64 = 0.05;
const JUNK_POWER: f64 = 0.3;
/// Fewer steps tell nothing.
const LEAST_STEPS: usize = 8;

/// What a header says of the frames, beside the size in bytes.
#[derive(Clone, Copy)]
pub(super) enum Count {
    Unknown,
    /// It says how much of ADPCM's last block is used, and is ignored if it lies elsewhere.
    Trims(u64),
    /// It should agree with the size.
    Repeats(u64),
}

struct Blocks {
    extent: Extent,
    decoder: BlockDecoder,
    channels: usize,
    count: Count,
    frames: u64,
    is_cut: bool,
    /// The audio before the stated end was nothing like random bytes.
    is_smooth: bool,
}

fn step_power(samples: &[f64], channels: usize) -> Option<f64> {
    let later = samples.get(channels..).filter(|later| later.len() >= LEAST_STEPS)?;
    Some(later.iter().zip(samples).map(|(b, a)| (b - a).powi(2)).sum::<f64>() / later.len() as f64)
}

pub(super) fn open(extent: Extent, spec: Spec, coding: Coding, count: Count) -> Result<Opened> {
    let (decoder, channels) =
        (BlockDecoder::new(coding, spec.rate_hz, spec.channels)?, spec.channels);
    let (frames, is_cut, is_smooth) = Default::default();
    Ok(Opened::new(spec, Blocks { extent, decoder, channels, count, frames, is_cut, is_smooth }))
}

impl Blocks {
    /// The bytes to decode next. A whole piece ends at the stated end, so that junk behind a right
    /// size can be told from audio behind a stale one: it is noise at full scale, or no ADPCM.
    fn next_bytes(&mut self, input: &mut Input, notes: &mut Notes) -> Result<usize> {
        let coding = self.decoder.coding;
        let whole = coding.packet_bytes();
        let left = self.extent.stated_end().and_then(|end| end.checked_sub(input.offset()));
        Ok(match left.filter(|left| left % coding.block_bytes == 0) {
            Some(0) if self.is_smooth => {
                self.extent.skip_junk(input, notes, |rest| {
                    let (first, mut samples) =
                        (&rest[..rest.len().min(whole as usize)], Vec::new());
                    self.decoder.decode(first, &mut samples).is_err()
                        || step_power(&samples, self.channels)
                            .is_some_and(|power| power > JUNK_POWER || power.is_nan())
                })?;
                whole
            }
            Some(left) if left > whole => whole.min(left - whole),
            Some(left @ 1..) => left,
            _ => whole,
        } as usize)
    }

    fn finish(&mut self, input: &mut Input, notes: &mut Notes) -> Result<()> {
        let is_size_wrong = self.extent.finish(input, notes)?;
        match self.count {
            Count::Repeats(count @ 1..)
                if !is_size_wrong
                    && !(count..count + COUNT_SLACK_FRAMES).contains(&self.frames) =>
            {
                notes.compare_length(count, self.frames);
            }
            _ => {}
        }
        if self.is_cut {
            notes.flaw(match self.decoder.coding.is_adpcm() {
                true => "its last block of ADPCM is short",
                false => "it is truncated inside a frame",
            });
        }
        Ok(())
    }
}

impl Source for Blocks {
    fn next(
        &mut self,
        input: &mut Input,
        notes: &mut Notes,
        samples: &mut Vec<f64>,
    ) -> Result<bool> {
        let coding = self.decoder.coding;
        let count = self.next_bytes(input, notes)?;
        let bytes = self.extent.peek(input, count)?;
        let size = bytes.len();
        if size == 0 {
            return self.finish(input, notes).map(|()| false);
        }
        // Some writers count the chunk's padding as audio.
        let stray = &bytes[size - size % coding.block_bytes as usize..];
        let max_pad = self.extent.chunks.style.max_pad();
        let is_even = self.extent.bytes().is_some_and(|all| all % (max_pad as u64 + 1) == 0);
        let is_pad = is_even && stray.len() <= max_pad && leading_zeros(stray) == stray.len();
        self.is_cut = !stray.is_empty() && !is_pad;
        self.decoder.decode(&bytes[..size - if is_pad { stray.len() } else { 0 }], samples)?;
        input.consume(size);
        self.is_smooth = self.extent.stated_end() == Some(input.offset())
            && step_power(samples, self.channels).is_some_and(|power| power < SMOOTH_POWER);

        let start = self.frames;
        self.frames += (samples.len() / self.channels) as u64;
        let blocks = |frames: u64| frames.div_ceil(coding.block_frames);
        if let Count::Trims(count) = self.count
            && blocks(count) == blocks(self.frames)
            && self.extent.peek(input, 1)?.is_empty()
        {
            samples.truncate(count.saturating_sub(start) as usize * self.channels);
        }
        Ok(true)
    }
}
