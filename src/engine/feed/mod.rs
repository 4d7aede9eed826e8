//! Carries pictures and meters from the audio thread to the editor, and the blind test's switch
//! back.

mod reader;
mod writer;

use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize};

use atomic_float::AtomicF64;
use crossbeam::queue::ArrayQueue;

pub(crate) use reader::{Event, Reader, Row};
pub use writer::Writer;

use super::{Audition, Engine, Format};
use crate::observer::{Bands, Tally};
use crate::speakers::MAX_CHANNELS;

/// The time between two columns of the picture, at every sample rate and for every model.
pub(crate) const COLUMN_S: f64 = 0.005;
/// The most time that a picture shows.
pub(crate) const HISTORY_S: f64 = 8.0;
/// The time that one [`Meters`] covers.
pub(crate) const METERS_S: f64 = 0.02;

/// Rows in one message, so that a short column does not pay for the longest.
const CHUNK: usize = 64;
/// About 1.2 MB: 1.1 s of the default window, 0.3 s of the longest.
const CAPACITY: usize = 1536;

/// What the audio thread and the editor share. It holds no queue until an editor first opens.
#[derive(Default)]
pub struct Feed {
    queue: OnceLock<ArrayQueue<Message>>,
    readers: AtomicU32,
    hidden: AtomicBool,
    times_hidden: AtomicU32,
    channel: AtomicUsize,
    bands_shown: AtomicBool,
    audition: AtomicU64,
    rate_hz: AtomicF64,
    channels: AtomicUsize,
    speakers: AtomicU32,
    latency_samples: AtomicUsize,
    offline: AtomicBool,
}

#[expect(clippy::large_enum_variant, reason = "a box would allocate on the audio thread")]
enum Message {
    Rows(Rows),
    /// Follows its rows.
    Column(Column),
    Meters(Meters),
    Bands(Bands),
}

struct Rows {
    count: usize,
    centres_hz: [f32; CHUNK],
    power: [f32; CHUNK],
    threshold: [f32; CHUNK],
    /// One bit a row.
    removed: u64,
}

/// Where one frame of the engine stands in the picture.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Column {
    /// Counts up by one every [`COLUMN_S`] of audio.
    pub index: u64,
    /// How many columns up to `index` the frame fills. Any others since the last were dropped.
    pub covers: u64,
    pub rows: usize,
    pub full_scale_power: f32,
}

/// What happened since the last meters.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Meters {
    pub input_peaks: [f32; MAX_CHANNELS],
    pub output_peaks: [f32; MAX_CHANNELS],
    pub sidechain_peak: f32,
    pub tally: Tally,
}

/// How the engine runs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Status {
    pub rate_hz: f64,
    pub channels: usize,
    /// A WAVE channel mask.
    pub speakers: u32,
    pub latency_samples: usize,
    pub offline: bool,
}

impl Feed {
    /// Tells the editor how `engine` runs, and says whether that is news.
    pub fn report(&self, engine: &Engine, offline: bool) -> bool {
        let Format { rate_hz, channels, speakers, .. } = engine.format();
        let latency_samples = engine.latency_samples();
        let status = Status { rate_hz, channels, speakers, latency_samples, offline };
        let news = self.status() != Some(status);
        if news {
            self.rate_hz.store(rate_hz, Relaxed);
            self.channels.store(channels, Relaxed);
            self.speakers.store(speakers, Relaxed);
            self.latency_samples.store(latency_samples, Relaxed);
            self.offline.store(offline, Relaxed);
        }
        news
    }

    /// `None` until the host has activated the plugin.
    pub(crate) fn status(&self) -> Option<Status> {
        let status = Status {
            rate_hz: self.rate_hz.load(Relaxed),
            channels: self.channels.load(Relaxed),
            speakers: self.speakers.load(Relaxed),
            latency_samples: self.latency_samples.load(Relaxed),
            offline: self.offline.load(Relaxed),
        };
        (status.rate_hz > 0.0).then_some(status)
    }

    /// Whether an editor is on the screen while audio plays in real time.
    pub fn is_watched(&self) -> bool {
        self.readers.load(Relaxed) > 0 && !self.hidden.load(Relaxed) && !self.offline.load(Relaxed)
    }

    /// For hosts that hide an editor where others close it. Hiding ends a blind test.
    pub(crate) fn set_hidden(&self, hidden: bool) {
        self.hidden.store(hidden, Relaxed);
        if hidden {
            self.times_hidden.fetch_add(1, Relaxed);
            self.audition.store(pack(None), Relaxed);
        }
    }

    /// What a blind test wants played: nothing unless the feed [is watched](Self::is_watched).
    pub fn audition(&self) -> Option<Audition> {
        unpack(self.audition.load(Relaxed)).filter(|_| self.is_watched())
    }
}

// One word holds a whole audition, so that the audio thread never sees half of a switch.
const ACTIVE: u64 = 1 << 63;
const PROCESSED: u64 = 1 << 62;
const SWITCHES: u32 = (1 << 30) - 1;

fn pack(audition: Option<Audition>) -> u64 {
    audition.map_or(0, |Audition { processed, offset_db, switches }| {
        let offset = u64::from(offset_db.unwrap_or(f32::NAN).to_bits());
        ACTIVE | (u64::from(processed) * PROCESSED) | u64::from(switches & SWITCHES) << 32 | offset
    })
}

fn unpack(word: u64) -> Option<Audition> {
    (word & ACTIVE != 0).then(|| Audition {
        processed: word & PROCESSED != 0,
        offset_db: Some(f32::from_bits(word as u32)).filter(|db| !db.is_nan()),
        switches: (word >> 32) as u32 & SWITCHES,
    })
}

#[cfg(test)]
mod tests;
