//! The audio thread's end of the link. It never allocates or waits: what does not fit is dropped.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::folder::Folder;
use super::instance::Link;
use super::publisher::Membership;
use super::queue::{CHUNK_SAMPLES, Chunk};
use crate::mix::Fold;

/// A position further than this from the expected one is a jump, and not the host's rounding.
const JUMP_S: f64 = 0.002;
/// A month at 384 kHz. It keeps a host's nonsense out of the frames' arithmetic.
const MAX_POSITION: i64 = 1 << 40;

pub struct Sender {
    link: Arc<Link>,
    fold: Fold,
    /// What is gathered for the queue. Its end is the place of the next output sample.
    chunk: Box<Chunk>,
    /// Whether the output has a place in the song at all.
    placed: bool,
    /// The position that the next block has if playback runs on.
    expected: Option<i64>,
    /// After a jump, the output samples that still belong to the old place.
    lag: Option<usize>,
    pub(super) host_subtracts_latency: bool,
    membership: Option<Membership>,
}

/// Ardour, and Mixbus with it, give a plugin the position of its output and not of its input. The
/// framework does not pass on the host's name, but these run plugins in their own process.
pub(super) fn subtracts_latency(program: &Path) -> bool {
    let name = program.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    ["ardour", "mixbus"].iter().any(|host| name.starts_with(host))
}

impl Sender {
    pub fn new(link: Arc<Link>) -> Self {
        let (fold, chunk) = (Fold::new(0, 0), Chunk::empty());
        Self {
            link,
            fold,
            chunk,
            placed: false,
            expected: None,
            lag: None,
            host_subtracts_latency: false,
            membership: None,
        }
    }

    /// Prepares for a track, and joins the process's publisher. The first to join starts that, in
    /// `folder`. An instance that is only scanned never gets here.
    pub fn activate(
        &mut self,
        rate_hz: f64,
        channels: usize,
        speakers: u32,
        folder: impl FnOnce() -> Option<Folder>,
    ) {
        self.prepare(rate_hz, channels, speakers);
        self.host_subtracts_latency =
            std::env::current_exe().is_ok_and(|it| subtracts_latency(&it));
        self.membership = self.membership.take().or_else(|| Membership::new(&self.link, folder));
    }

    pub(super) fn prepare(&mut self, rate_hz: f64, channels: usize, speakers: u32) {
        self.reset();
        (self.fold, self.chunk.rate_hz) = (Fold::new(channels, speakers), rate_hz);
    }

    /// The audio that was under way in the engine is gone.
    pub fn reset(&mut self) {
        self.flush();
        (self.placed, self.expected, self.lag) = (false, None, None);
    }

    /// Takes a block of `output`. `position` is the host's for the block, or `None` while the host
    /// does not play.
    pub fn send(&mut self, output: &[impl AsRef<[f32]>], position: Option<i64>, latency: usize) {
        if !self.link.wanted.load(Relaxed) {
            self.chunk.length = 0;
            return self.reset();
        }
        let length = output.first().map_or(0, |channel| channel.as_ref().len());
        let position = position.filter(|position| (-MAX_POSITION..MAX_POSITION).contains(position));
        let taken_off = if self.host_subtracts_latency { latency as i64 } else { 0 };
        let position = position.map(|position| position + taken_off);
        let runs_on = match (position, self.expected) {
            (Some(now), Some(due)) => now.abs_diff(due) as f64 <= JUMP_S * self.chunk.rate_hz,
            (now, due) => now == due,
        };
        if !runs_on {
            self.placed &= self.lag.is_none();
            (self.expected, self.lag) = (position, Some(latency));
        }

        let old = self.lag.map_or(0, |lag| lag.min(length));
        self.gather(output, 0, old);
        self.lag = self.lag.map(|lag| lag - old).filter(|&lag| lag > 0);
        if self.lag.is_none() {
            // The place also moves when the latency does.
            self.place(self.expected.map(|position| position + old as i64 - latency as i64));
            self.gather(output, old, length);
        }
        self.expected = self.expected.map(|position| position + length as i64);
    }

    fn place(&mut self, position: Option<i64>) {
        let end = self.chunk.position + self.chunk.length as i64;
        if position != self.placed.then_some(end) {
            self.flush();
            (self.placed, self.chunk.position) = (position.is_some(), position.unwrap_or(0));
        }
    }

    fn gather(&mut self, output: &[impl AsRef<[f32]>], mut from: usize, to: usize) {
        while self.placed && from < to {
            let Chunk { length, sides, .. } = &mut *self.chunk;
            let count = (to - from).min(CHUNK_SAMPLES - *length);
            self.fold.apply(
                output,
                from,
                sides.each_mut().map(|side| &mut side[*length..][..count]),
            );
            (*length, from) = (*length + count, from + count);
            if *length == CHUNK_SAMPLES {
                self.flush();
            }
        }
    }

    fn flush(&mut self) {
        if let Some(queue) = self.link.queue.get().filter(|_| self.chunk.length > 0) {
            queue.send(&mut self.chunk);
        }
        self.chunk.position += std::mem::take(&mut self.chunk.length) as i64;
    }
}
