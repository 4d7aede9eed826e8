//! The recent past of a signal, readable as plain slices.

use crate::offset::{OffsetMeter, READING_S};
use crate::simd::{Aligned, vectorised};
use crate::speakers::Speakers;

/// 2^24, or +144 dBFS. Larger samples are faults, and are muted like NaN and infinity.
const MAX_SAMPLE: f32 = 16_777_216.0;

/// Makes input fit to be stored: copies what there is of `source`, with silence for the rest and
/// for faulty samples.
pub(crate) fn guard(run: &mut [f32], source: &[f32]) {
    vectorised! {
        for (out, &sample) in run.iter_mut().zip(source) {
            *out = if sample.abs() <= MAX_SAMPLE { sample } else { 0.0 };
        }
    }
    if let Some(rest) = run.get_mut(source.len()..) {
        rest.fill(0.0);
    }
}

/// What every part of the signal path may read. Each ends with the newest sample.
pub(crate) struct Signals {
    pub track: History,
    /// After Sidechain Gain. A missing sidechain has no channels.
    pub sidechain: History,
    /// What has gone out; kept only while Microphone is on.
    pub output: History,
}

/// A delay line for several channels. Every sample is stored twice, so no read ever wraps.
pub(crate) struct History {
    channels: Vec<Aligned<f32>>,
    /// How many samples can be read back.
    span: usize,
    next: usize,
    speakers: Speakers,
    offsets: Vec<OffsetMeter>,
    /// Samples that the offset meters have not read yet.
    unread: usize,
}

impl History {
    /// A silent history that can keep up to `capacity` samples.
    pub fn new(channels: usize, capacity: usize) -> Self {
        Self {
            channels: (0..channels).map(|_| Aligned::new(2 * capacity)).collect(),
            span: capacity,
            next: 0,
            speakers: Speakers::new(channels, 0),
            offsets: vec![OffsetMeter::default(); channels],
            unread: 0,
        }
    }

    /// The same for channels whose places are known, from a WAVE channel mask.
    pub fn with_speakers(self, mask: u32) -> Self {
        Self { speakers: Speakers::new(self.channels(), mask), ..self }
    }

    pub fn speakers(&self) -> &Speakers {
        &self.speakers
    }

    /// The steady offset that analysis takes from a channel's samples; mostly 0.
    pub fn offset(&self, channel: usize) -> f32 {
        self.offsets[channel].offset()
    }

    /// Keeps [`offset`](Self::offset) up to date. Call it on the sample clock, after each `hop`.
    pub fn follow_offsets(&mut self, hop: usize, rate_hz: f64) {
        self.unread += hop;
        if (self.unread as f64) < READING_S * rate_hz {
            return;
        }
        let end = self.span + self.next;
        for (meter, channel) in self.offsets.iter_mut().zip(&self.channels) {
            meter.read(&channel[end - self.unread..end], rate_hz);
        }
        self.unread = 0;
    }

    pub fn channels(&self) -> usize {
        self.channels.len()
    }

    /// Forgets everything, and from now on keeps `span` samples, at most the capacity. A short
    /// span stays in the processor's cache.
    pub fn restart(&mut self, span: usize) {
        for channel in &mut self.channels {
            channel[..2 * span].fill(0.0);
        }
        self.offsets.fill(OffsetMeter::default());
        (self.span, self.next, self.unread) = (span, 0, 0);
    }

    /// Appends the first `length` samples of each of `blocks`, one block a channel.
    pub fn push(&mut self, blocks: &[Vec<f32>], length: usize) {
        let (next, span) = (self.next, self.span);
        let before_wrap = length.min(span - next);
        vectorised! {
            for (channel, block) in self.channels.iter_mut().zip(blocks) {
                let (first, second) = channel[..2 * span].split_at_mut(span);
                let (early, late) = block[..length].split_at(before_wrap);
                store_twice(early, &mut first[next..], &mut second[next..]);
                store_twice(late, first, second);
            }
        }
        self.next += length;
        if self.next >= self.span {
            self.next -= self.span;
        }
    }

    /// The `length` samples that end `delay` samples ago. Their sum is at most the span.
    pub fn read(&self, channel: usize, length: usize, delay: usize) -> &[f32] {
        let end = self.span + self.next - delay;
        &self.channels[channel][end - length..end]
    }

    /// Where the history ends now.
    pub fn mark(&self) -> usize {
        self.next
    }

    /// The `length` samples that ended at a [`mark`](Self::mark), until newer ones replace them.
    pub fn read_to(&self, channel: usize, length: usize, mark: usize) -> &[f32] {
        &self.channels[channel][..self.span + mark][self.span + mark - length..]
    }
}

#[inline(always)]
fn store_twice(samples: &[f32], first: &mut [f32], second: &mut [f32]) {
    let (groups, rest) = samples.as_chunks::<8>();
    let copies = first.as_chunks_mut().0.iter_mut().zip(second.as_chunks_mut().0);
    for (group, (first, second)) in groups.iter().zip(copies) {
        (*first, *second) = (*group, *group);
    }
    for (place, &sample) in (8 * groups.len()..).zip(rest) {
        (first[place], second[place]) = (sample, sample);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_match_the_stream_across_wraps() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut history = History::new(1, 64);
        history.restart(37);
        let mut stream = vec![0.0; 37];
        for _ in 0..200 {
            let block: Vec<f32> = (0..random.usize(..=37)).map(|_| random.f32()).collect();
            stream.extend(&block);
            history.push(std::slice::from_ref(&block), block.len());
            let delay = random.usize(..=37);
            let expected = &stream[stream.len() - 37..stream.len() - delay];
            assert_eq!(history.read(0, 37 - delay, delay), expected);
        }
    }
}
