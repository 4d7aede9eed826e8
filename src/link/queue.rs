//! Carries the output from the audio thread to the publisher. Chunks go there and back, so that
//! none is copied, made or freed on the way.

use crossbeam::queue::ArrayQueue;

pub(super) const CHUNK_SAMPLES: usize = 512;
/// 1 MB: 2.7 s at 48 kHz, and 0.3 s at 384 kHz.
const CHUNKS: usize = 256;

/// A stretch of the output, folded to left and right.
pub(super) struct Chunk {
    pub rate_hz: f64,
    /// The place of its first sample in the song.
    pub position: i64,
    pub length: usize,
    pub sides: [[f32; CHUNK_SAMPLES]; 2],
}

impl Chunk {
    pub fn empty() -> Box<Self> {
        Box::new(Self { rate_hz: 0.0, position: 0, length: 0, sides: [[0.0; CHUNK_SAMPLES]; 2] })
    }
}

/// Each way has room for more than all the chunks, so a push neither fails nor meets a slot that
/// is still being read.
pub(super) struct Queue {
    filled: ArrayQueue<Box<Chunk>>,
    spare: ArrayQueue<Box<Chunk>>,
}

impl Queue {
    pub fn new() -> Self {
        let [filled, spare] = [(); 2].map(|()| ArrayQueue::new(CHUNKS + 2));
        (0..CHUNKS).for_each(|_| drop(spare.push(Chunk::empty())));
        Self { filled, spare }
    }

    /// Sends `chunk`, if there is a spare one to put in its place. That gets the same rate,
    /// position and length.
    pub fn send(&self, chunk: &mut Box<Chunk>) {
        // Taking the last could spin while the publisher is still putting it back.
        if self.spare.len() > 1
            && let Some(mut next) = self.spare.pop()
        {
            (next.rate_hz, next.position, next.length) =
                (chunk.rate_hz, chunk.position, chunk.length);
            let _ = self.filled.push(std::mem::replace(chunk, next));
        }
    }

    /// Hands over what has been sent, the oldest first.
    pub fn receive(&self, mut take: impl FnMut(&Chunk)) {
        for chunk in std::iter::from_fn(|| self.filled.pop()).take(CHUNKS) {
            take(&chunk);
            let _ = self.spare.push(chunk);
        }
    }
}
