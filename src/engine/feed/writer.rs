//! The audio thread's end of the feed.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use crossbeam::queue::ArrayQueue;
use fearless_simd::{f32x16, prelude::*};

use super::{CHUNK, COLUMN_S, Column, Feed, HISTORY_S, METERS_S, Message, Meters, Rows};
use crate::engine::Engine;
use crate::observer::{Bands, Frame, Observer, Tally, Tap};
use crate::simd::vectorised;
use crate::speakers::MAX_CHANNELS;

/// No model leaves this long between frames; a longer gap means that nobody was watching.
const MAX_FRAME_GAP_S: f64 = 0.1;
/// By then silence has filled every picture, and nothing more is sent until there is sound.
const REST_AFTER_S: f64 = HISTORY_S + 1.0;

/// Runs an engine for a [`Feed`]. It never allocates or waits: what does not fit is dropped.
pub struct Writer {
    feed: Arc<Feed>,
    rate_hz: f64,
    last_frame_samples: i64,
    /// Time in the picture, in columns. It runs on through resets and changes of model.
    clock: f64,
    meters: Meters,
    metered_samples: f64,
    bands: Option<Bands>,
    silent_s: f64,
    sent: bool,
}

impl Writer {
    /// The one writer of `feed`.
    pub fn new(feed: Arc<Feed>) -> Self {
        Self {
            feed,
            rate_hz: 1.0,
            last_frame_samples: 0,
            clock: 0.0,
            meters: Meters::default(),
            metered_samples: 0.0,
            bands: None,
            silent_s: 0.0,
            sent: false,
        }
    }

    /// [`Engine::process`] with the editor's audition, watched while an editor is open. Says
    /// whether there is anything new to draw.
    pub fn process(
        &mut self,
        engine: &mut Engine,
        track: &mut [impl AsMut<[f32]>],
        sidechain: &[impl AsRef<[f32]>],
    ) -> bool {
        self.rate_hz = engine.format().rate_hz;
        engine.audition(self.feed.audition());
        let observer = self.feed.is_watched().then_some(&mut *self as &mut dyn Observer);
        engine.process(track, sidechain, observer);
        std::mem::take(&mut self.sent)
    }

    /// The time since the last frame.
    fn gap_s(&self, time_samples: i64) -> f64 {
        time_samples.saturating_sub(self.last_frame_samples) as f64 / self.rate_hz
    }

    fn send_meters(&mut self) {
        let Meters { input_peaks, output_peaks, sidechain_peak, .. } = self.meters;
        let silent = input_peaks.iter().chain(&output_peaks).all(|&peak| peak == 0.0)
            && sidechain_peak == 0.0;
        self.silent_s = if silent { self.silent_s + METERS_S } else { 0.0 };
        if self.silent_s > REST_AFTER_S {
            return;
        }
        // Without room the meters go on adding up, so the averages lose nothing.
        if let Some(queue) = with_room(&self.feed, 2) {
            let _ = queue.push(Message::Meters(std::mem::take(&mut self.meters)));
            if let Some(bands) = self.bands.take() {
                let _ = queue.push(Message::Bands(bands));
            }
        }
        self.sent = true;
    }
}

/// The queue, if it takes `messages` more with a slot to spare. A push would spin on the slot
/// that a preempted reader is still emptying.
fn with_room(feed: &Feed, messages: usize) -> Option<&ArrayQueue<Message>> {
    feed.queue.get().filter(|queue| queue.len() + messages < queue.capacity())
}

#[inline(always)]
fn padded(values: &[f32]) -> [f32; CHUNK] {
    values.try_into().unwrap_or_else(|_| {
        let mut chunk = [0.0; CHUNK];
        chunk[..values.len()].copy_from_slice(values);
        chunk
    })
}

/// One bit for each row that is removed, the first row lowest.
fn bits(removed: &[f32; CHUNK]) -> u64 {
    vectorised!(|simd| {
        let mut bits = 0;
        for (index, group) in removed.as_chunks::<16>().0.iter().enumerate() {
            bits |= f32x16::load_array_ref(simd, group).simd_gt(0.5).to_bitmask() << (16 * index);
        }
        bits
    })
}

impl Observer for Writer {
    fn frame_interval_s(&self) -> Option<f32> {
        Some(COLUMN_S as f32)
    }

    fn uses_frame(&self, time_samples: i64) -> bool {
        let gap_s = self.gap_s(time_samples);
        gap_s < 0.0 || (self.clock + gap_s / COLUMN_S) as u64 != self.clock as u64
    }

    fn frame(&mut self, frame: &Frame) {
        let gap_s = self.gap_s(frame.time_samples);
        self.last_frame_samples = frame.time_samples;
        if frame.planes.iter().any(|plane| !plane.silent) {
            self.silent_s = 0.0;
        }
        if self.silent_s > REST_AFTER_S || !(0.0..MAX_FRAME_GAP_S).contains(&gap_s) {
            return;
        }
        let last_index = self.clock as u64;
        self.clock += gap_s / COLUMN_S;
        let index = self.clock as u64;
        if index == last_index {
            return;
        }

        let channel = self.feed.channel.load(Relaxed);
        let Some(plane) = frame.planes.get(channel).or(frame.planes.first()) else { return };
        let chunks = (frame.centres_hz.chunks(CHUNK).zip(plane.power.chunks(CHUNK)))
            .zip(plane.threshold.chunks(CHUNK).zip(plane.removed.chunks(CHUNK)));
        let Some(queue) = with_room(&self.feed, chunks.len() + 1) else { return };
        for ((centres_hz, power), (threshold, removed)) in chunks {
            let _ = queue.push(Message::Rows(Rows {
                count: centres_hz.len(),
                centres_hz: padded(centres_hz),
                power: padded(power),
                threshold: padded(threshold),
                removed: bits(&padded(removed)),
            }));
        }
        let _ = queue.push(Message::Column(Column {
            index,
            covers: index - last_index,
            rows: frame.centres_hz.len(),
            full_scale_power: frame.full_scale_power,
        }));
        self.sent = true;
    }

    fn tally(&mut self, tally: &Tally) {
        self.meters.tally += *tally;
    }

    fn bands(&mut self, bands: &Bands) {
        self.bands = Some(*bands);
    }

    fn wants_bands_while_off(&self) -> bool {
        self.feed.bands_shown.load(Relaxed)
    }

    fn signal(&mut self, tap: Tap, channel: usize, samples: &[f32]) {
        // Magnitudes sort as their bits do, and a maximum of integers vectorises.
        let bits = vectorised!(samples.iter().fold(0, |max, one| one.abs().to_bits().max(max)));
        let peak = match tap {
            Tap::Input => &mut self.meters.input_peaks[channel % MAX_CHANNELS],
            Tap::Output => &mut self.meters.output_peaks[channel % MAX_CHANNELS],
            Tap::Sidechain => &mut self.meters.sidechain_peak,
        };
        *peak = peak.max(f32::from_bits(bits));
        if (tap, channel) == (Tap::Input, 0) {
            if self.metered_samples >= METERS_S * self.rate_hz {
                self.metered_samples %= METERS_S * self.rate_hz;
                self.send_meters();
            }
            self.metered_samples += samples.len() as f64;
        }
    }
}
