//! What has played, by its place in the song. Playing a place again replaces it, so a loop counts
//! once and a change in the mix shows after one pass.

use std::collections::{BTreeMap, HashMap};

use super::folder::Id;
use super::format::{self, Levels, Record, SILENT};
use super::gatherer::TOGETHER_MS;
use crate::mix::{FRAMES_PER_SECOND, Powers, Second, Summary};

/// A frame waits this long for the tracks that the host renders later.
const GATHER_MS: u64 = 500;
/// At about 9 kB each this is 200 MB at most: ten minutes of 40 tracks that never rest.
const MAX_TRACK_SECONDS: usize = 24_000;

/// One track within one second.
struct Take {
    frames: Box<[Levels; FRAMES_PER_SECOND]>,
    /// The fader's power gains at that time, once they have been estimated.
    gains: Option<[f32; 2]>,
}

pub(super) struct Stored {
    /// A silent track has none.
    takes: HashMap<Id, Take>,
    /// When each frame was last written, or 0.
    written_ms: [u64; FRAMES_PER_SECOND],
    /// The count of frames that had been played when this second last was.
    played: u64,
    /// `None` when it has to be measured again.
    pub summary: Option<Summary>,
}

/// How a track is weighed.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Weighting {
    pub id: Id,
    pub gain: f32,
    /// Whether the estimated fader counts as well.
    pub faded: bool,
}

#[derive(Default)]
pub(super) struct History {
    /// With the time at which the frame's first record was read.
    pending: BTreeMap<i64, (u64, Vec<(Id, Record)>)>,
    pub seconds: BTreeMap<i64, Stored>,
    /// Counts the frames played, repeats included.
    pub played: u64,
    pub last_frame: i64,
}

impl History {
    pub fn receive(&mut self, id: Id, record: Record, now_ms: u64) {
        self.pending.entry(record.frame).or_insert((now_ms, Vec::new())).1.push((id, record));
    }

    /// Forgets what has played, but not the frames that are still gathering.
    pub fn clear(&mut self) {
        self.seconds.clear();
    }

    /// Stores the frames that have waited long enough. Gives those in which `master` has a part.
    pub fn settle(&mut self, master: Option<Id>, now_ms: u64) -> Vec<i64> {
        let is_due =
            |_: &i64, (first_ms, _): &mut (u64, _)| now_ms.abs_diff(*first_ms) >= GATHER_MS;
        let mut due: Vec<_> = self.pending.extract_if(.., is_due).collect();
        due.sort_by_key(|(_, (first_ms, _))| *first_ms);
        let mut mastered = Vec::new();
        for (frame, (_, records)) in due {
            (self.played, self.last_frame) = (self.played + 1, frame);
            let (second, at) = split(frame);
            let stored = self.seconds.entry(second).or_insert_with(Stored::new);
            (stored.played, stored.summary) = (self.played, None);
            records.iter().for_each(|(id, record)| stored.store(at, *id, record));
            mastered.extend(records.iter().any(|(id, _)| Some(*id) == master).then_some(frame));
        }
        self.make_room();
        mastered
    }

    /// Drops the seconds that were played longest ago.
    fn make_room(&mut self) {
        let size = |stored: &Stored| stored.takes.len() + 1;
        let mut total: usize = self.seconds.values().map(size).sum();
        while total > MAX_TRACK_SECONDS {
            let oldest = self.seconds.iter().min_by_key(|(_, stored)| stored.played);
            let Some(oldest) = oldest.map(|(&second, _)| second) else { return };
            total -= self.seconds.remove(&oldest).as_ref().map_or(0, size);
        }
    }

    /// One track's frame as it was written.
    pub fn powers(&self, frame: i64, id: Id) -> Powers {
        let (second, at) = split(frame);
        let take = self.seconds.get(&second).and_then(|stored| stored.takes.get(&id));
        format::powers(take.map_or(&SILENT, |take| &take.frames[at]), [1.0; 2])
    }

    /// Gives the faders' gains to the last `frames` that were played.
    pub fn set_gains(&mut self, frames: u64, tracks: &[Weighting], gains: &[[f32; 2]]) {
        for stored in self.seconds.values_mut() {
            let is_recent = self.played - stored.played < frames;
            for (track, gains) in tracks.iter().zip(gains) {
                let take = stored.takes.get_mut(&track.id);
                if let Some(take) = take.filter(|take| is_recent || take.gains.is_none()) {
                    (take.gains, stored.summary) = (Some(*gains), None);
                }
            }
        }
    }

    /// Drops every track but `tracks`, and has all measured again.
    pub fn keep(&mut self, tracks: impl Fn(Id) -> bool) {
        for stored in self.seconds.values_mut() {
            stored.takes.retain(|&id, _| tracks(id));
            stored.summary = None;
        }
    }

    /// The length of the song that has been played.
    pub fn played_s(&self) -> f64 {
        let frames = self.seconds.values().flat_map(|stored| stored.written_ms);
        frames.filter(|&written_ms| written_ms > 0).count() as f64 / FRAMES_PER_SECOND as f64
    }
}

impl Stored {
    fn new() -> Self {
        Self { takes: HashMap::new(), written_ms: [0; FRAMES_PER_SECOND], played: 0, summary: None }
    }

    fn store(&mut self, at: usize, id: Id, record: &Record) {
        // A track that is missing from a new pass is silent in it.
        if record.written_ms.abs_diff(self.written_ms[at]) > TOGETHER_MS {
            self.takes.values_mut().for_each(|take| take.frames[at] = SILENT);
        }
        self.written_ms[at] = record.written_ms;
        if record.levels != SILENT || self.takes.contains_key(&id) {
            let fresh = || Take { frames: Box::new([SILENT; FRAMES_PER_SECOND]), gains: None };
            self.takes.entry(id).or_insert_with(fresh).frames[at] = record.levels;
        }
    }

    /// The second as it is heard. A take without gains of its own has the `latest`.
    pub fn second(&self, index: i64, tracks: &[Weighting], latest: &[[f32; 2]]) -> Second {
        let mut second = Second::silent(index, tracks.len());
        for (place, (track, &latest)) in tracks.iter().zip(latest).enumerate() {
            let Some(take) = self.takes.get(&track.id) else { continue };
            let fader = if track.faded { take.gains.unwrap_or(latest) } else { [1.0; 2] };
            let gains = fader.map(|fader| fader * track.gain);
            second.fill(place, take.frames.iter().map(|levels| format::powers(levels, gains)));
        }
        second
    }
}

/// A frame's second, and its place in that.
fn split(frame: i64) -> (i64, usize) {
    let frames = FRAMES_PER_SECOND as i64;
    (frame.div_euclid(frames), frame.rem_euclid(frames) as usize)
}
