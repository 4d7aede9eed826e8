//! Which frames of a track the movie plays, and when. This takes out the encoder's delay, and
//! keeps the sound in time with the picture.

use std::ops::Range;

use anyhow::{Context, Result};

use super::boxes::{ORDER, child};
use super::index::Clock;
use crate::audio_file::read::packets::Edit;
use crate::audio_file::read::source::unreadable;

const MAX_EDITS: u64 = 10_000;
const NORMAL_SPEED: u64 = 1 << 16;

/// What a movie knows of a track's time, beside its edit list.
pub(super) struct Timing {
    pub movie: Clock,
    pub media: Clock,
    /// Of the whole track, if that is known.
    pub frames: Option<u64>,
    /// The audio without delay and padding, as iTunes notes it.
    pub gapless: Option<Range<u64>>,
}

pub(super) fn read(trak: &[u8], timing: &Timing) -> Result<Vec<Edit>> {
    let all = timing.frames.filter(|&frames| frames > 0).unwrap_or(u64::MAX);
    let list = child(trak, "edts/elst").unwrap_or_default();
    let width = if list.first() == Some(&1) { 8 } else { 4 };
    let count = ORDER.at(list, 4, 4).unwrap_or(0);
    let mut fields = ORDER.fields(list.get(8..).unwrap_or_default());
    let (mut edits, mut played) = (Vec::new(), 0);
    // Lengths are in the movie's ticks, which are often as coarse as 1/600 s.
    let tick_frames = timing.movie.frames(1).max(1);
    for index in 1..=count {
        let mut entry = || Some((fields.number(width)?, fields.number(width)?, fields.number(4)?));
        let (duration, time, speed) = entry().context("it is damaged in its edit list")?;
        let length = timing.movie.frames(duration);
        if time >> (8 * width - 1) == 1 {
            edits.push(Edit::Silence(length));
            continue;
        }
        let start = timing.media.frames(time);
        if speed != NORMAL_SPEED || start.saturating_add(tick_frames) < played || index > MAX_EDITS
        {
            return unreadable("a movie whose edits repeat its sound or change its speed");
        }
        let (start, end) = (start.max(played), start.saturating_add(length));
        // A movie in fragments does not know its length beforehand.
        let is_open = index == count && (duration == 0 || timing.frames.is_none());
        played = if is_open || end.saturating_add(tick_frames) > all { all } else { end };
        edits.push(Edit::Play(start..played));
    }
    Ok(match (&edits[..], timing.gapless.clone()) {
        ([], gapless) => vec![Edit::Play(gapless.unwrap_or(0..all))],
        // iTunes' note is exact to the frame, where the list says the same or nothing.
        ([Edit::Play(own)], Some(gapless))
            if *own == (0..all)
                || own.start == gapless.start
                    && own.end.saturating_add(tick_frames) > gapless.end =>
        {
            vec![Edit::Play(gapless)]
        }
        _ => edits,
    })
}
