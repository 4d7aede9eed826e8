//! A second recording, brought to the track's sample rate without a shift in time.

use anyhow::Result;
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler, WindowFunction};

use crate::audio_file::{Reader, split};

/// The least length of the resampler's filter, at the lower of the two rates.
const FILTER_FRAMES: usize = 1024;

pub(super) struct Sidechain {
    pub reader: Reader,
    resampler: Option<Fft<f64>>,
    /// Samples of the resampler's delay that are still to be dropped.
    early: usize,
    /// Interleaved, at the track's rate.
    ready: Vec<f64>,
    piece: Vec<f64>,
    pub ended: bool,
}

impl Sidechain {
    pub fn new(reader: Reader, rate_hz: u32) -> Result<Self> {
        let (from, to) = (reader.spec.rate_hz as usize, rate_hz as usize);
        let resampler = (from != to).then(|| {
            // The delay is half a chunk, so an even one makes it whole samples at both rates.
            let common = greatest_common_divisor(from, to);
            let periods = FILTER_FRAMES.div_ceil(from.min(to) / common).next_multiple_of(2);
            let (chunk, channels) = (periods * from / common, reader.spec.channels);
            let window = WindowFunction::BlackmanHarris2;
            Fft::new_custom(from, to, chunk, 1, channels, window, FixedSync::Both)
        });
        let resampler = resampler.transpose()?;
        let early = resampler.as_ref().map_or(0, Fft::output_delay) * reader.spec.channels;
        Ok(Self { reader, resampler, early, ready: Vec::new(), piece: Vec::new(), ended: false })
    }

    /// Replaces each channel by its next `frames` samples; after the end they are silence.
    pub fn read(&mut self, channels: &mut [Vec<f32>], frames: usize) -> Result<()> {
        let wanted = frames * channels.len();
        while self.ready.len() < wanted {
            self.refill(frames)?;
        }
        split(&self.ready[..wanted], channels);
        self.ready.drain(..wanted);
        Ok(())
    }

    fn refill(&mut self, frames: usize) -> Result<()> {
        let channels = self.reader.spec.channels;
        let frames = self.resampler.as_ref().map_or(frames, Fft::input_frames_next);
        self.ended |= self.reader.read(&mut self.piece, frames)? < frames;
        self.piece.resize(frames * channels, 0.0);
        // The filter would spread one faulty sample over a whole chunk.
        self.piece.iter_mut().filter(|sample| !sample.is_finite()).for_each(|sample| *sample = 0.0);
        let Some(resampler) = &mut self.resampler else {
            self.ready.extend_from_slice(&self.piece);
            return Ok(());
        };
        let input = InterleavedSlice::new(&self.piece, channels, frames)?;
        let output = resampler.process(&input, None)?.take_data();
        let early = self.early.min(output.len());
        self.early -= early;
        self.ready.extend_from_slice(&output[early..]);
        Ok(())
    }
}

fn greatest_common_divisor(a: usize, b: usize) -> usize {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}
