//! The recent past of a signal, readable as plain slices.

use fearless_simd::{Simd, prelude::*};

use crate::offset::{self, OffsetMeter, READING_S};
use crate::simd::{Aligned, each_row, prefetch, vectorised};
use crate::speakers::Speakers;

/// 2^24, or +144 dBFS. Larger samples are faults, and are muted like NaN and infinity.
const MAX_SAMPLE: f32 = 16_777_216.0;

/// Makes input fit to be stored: copies what there is of `source`, with silence for the rest and
/// for faulty samples.
pub(crate) fn guard(run: &mut [f32], source: &[f32]) {
    vectorised!(|simd| guard_with(simd, run, source));
}

/// The same for a caller that has chosen its vectors.
#[inline(always)]
pub(crate) fn guard_with<S: Simd>(simd: S, run: &mut [f32], source: &[f32]) {
    let (given, rest) = run.split_at_mut(source.len().min(run.len()));
    each_row(
        simd,
        given,
        [source],
        #[inline(always)]
        |[samples]| samples.abs().simd_le(MAX_SAMPLE).select(samples, SimdBase::splat(simd, 0.0)),
    );
    // A host's buffer may be in another core's cache. The next run arrives during this hop's work.
    let next = &source[given.len()..source.len().min(2 * given.len())];
    next.iter().step_by(16).for_each(prefetch);
    if !rest.is_empty() {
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

/// How much of a [`History`] is read.
#[derive(Clone, Copy)]
pub(crate) struct Reach {
    /// How many samples back.
    pub span: usize,
    /// The most samples in one slice, which is at most the span.
    pub whole: usize,
}

/// A delay line for several channels. Each is a ring, preceded by a copy of its end, so that a read
/// does not wrap.
pub(crate) struct History {
    channels: Vec<Aligned<f32>>,
    reach: Reach,
    /// The place in the ring of the next sample.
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
            reach: Reach { span: capacity, whole: capacity },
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
    #[inline]
    pub fn follow_offsets(&mut self, hop: usize, rate_hz: f64) {
        self.unread += hop;
        if (self.unread as f64) < READING_S * rate_hz {
            return;
        }
        let (length, reach) = (std::mem::take(&mut self.unread), self.reach);
        let channels = self.channels.iter().map(|channel| reach.parts(channel, length, self.next));
        offset::read(&mut self.offsets, channels, length, rate_hz);
    }

    pub fn channels(&self) -> usize {
        self.channels.len()
    }

    /// Forgets everything, and from now on keeps what `reach` asks for, at most the capacity. A
    /// short span stays in the processor's cache.
    pub fn restart(&mut self, reach: Reach) {
        for channel in &mut self.channels {
            channel[..reach.whole + reach.span].fill(0.0);
        }
        self.offsets.fill(OffsetMeter::default());
        (self.reach, self.next, self.unread) = (reach, 0, 0);
    }

    /// Appends the first `length` samples of each of `blocks`, one block a channel.
    pub fn push(&mut self, blocks: &[Vec<f32>], length: usize) {
        self.push_with(length, |channel, from, run| {
            run.copy_from_slice(&blocks[channel][from..][..run.len()]);
        });
    }

    /// Appends `length` samples that `fill` writes. It is given a channel, a place among these
    /// samples, and a run to fill from there.
    #[inline(always)]
    pub fn push_with(&mut self, length: usize, mut fill: impl FnMut(usize, usize, &mut [f32])) {
        let (Reach { span, whole }, mut done) = (self.reach, 0);
        while done < length {
            let (start, end) = (self.next, span.min(self.next + length - done));
            let copied = start.max(span - whole);
            for (index, channel) in self.channels.iter_mut().enumerate() {
                fill(index, done, &mut channel[whole + start..whole + end]);
                if copied < end {
                    channel.copy_within(whole + copied..whole + end, whole + copied - span);
                }
            }
            done += end - start;
            self.next = if end == span { 0 } else { end };
        }
    }

    /// The `length` samples that end `delay` samples ago. They are within the [`Reach`].
    #[inline]
    pub fn read(&self, channel: usize, length: usize, delay: usize) -> &[f32] {
        let Reach { span, whole } = self.reach;
        let end = whole + self.next + if delay > self.next { span } else { 0 } - delay;
        &self.channels[channel][end - length..end]
    }

    /// Where the history ends now.
    pub fn mark(&self) -> usize {
        self.next
    }

    /// The `length` samples that ended at a [`mark`](Self::mark), until newer ones replace them.
    /// They come in two parts, and so may be as many as the span.
    pub fn read_to(&self, channel: usize, length: usize, mark: usize) -> [&[f32]; 2] {
        self.reach.parts(&self.channels[channel], length, mark)
    }
}

impl Reach {
    #[inline(always)]
    fn parts(self, channel: &[f32], length: usize, mark: usize) -> [&[f32]; 2] {
        let (newer, older) = channel[self.whole..][..self.span].split_at(mark);
        let late = length.min(mark);
        [&older[older.len() - (length - late)..], &newer[mark - late..]]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_match_the_stream_across_wraps() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut history = History::new(1, 64);
        for whole in [0, 1, 20, 37] {
            history.restart(Reach { span: 37, whole });
            let mut stream = vec![0.0; 37];
            for _ in 0..200 {
                let block: Vec<f32> = (0..random.usize(..=37)).map(|_| random.f32()).collect();
                let mark = history.mark();
                history.push(std::slice::from_ref(&block), block.len());
                let kept = 37 - block.len();
                assert_eq!(history.read_to(0, kept, mark).concat(), stream[stream.len() - kept..]);
                stream.extend(&block);
                let length = random.usize(..=whole);
                let delay = random.usize(..=37 - length);
                let end = stream.len() - delay;
                assert_eq!(history.read(0, length, delay), &stream[end - length..end]);
            }
        }
    }
}
