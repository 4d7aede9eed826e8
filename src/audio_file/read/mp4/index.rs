//! Where a track's packets are: first in the movie's tables, then in its fragments.

use std::collections::VecDeque;

use anyhow::{Context, Result};

use super::boxes::{self, DAMAGED, ORDER, Top, all, child};
use super::tables::Tables;
use crate::audio_file::read::coding::Coding;
use crate::audio_file::read::input::Input;
use crate::audio_file::read::packets::{Index, Packet};
use crate::audio_file::read::source::Notes;

/// A fragment lasts seconds; this many packets of AAC last six hours.
const MAX_FRAGMENT_PACKETS: usize = 1 << 20;

/// What the fragments of a movie need (section 8.8).
struct Fragments {
    track: u64,
    /// The usual duration and size of a sample.
    defaults: [u64; 2],
    /// Where the next one is looked for.
    offset: u64,
    waiting: VecDeque<[u64; 3]>,
    /// The first one's own time, and the track's at that point.
    origin: Option<(u64, u64)>,
}

impl Fragments {
    /// Lists the track's packets in a fragment, and gives the time that it states for them.
    fn read(&mut self, fragment: &Top, joins_samples: bool) -> Option<Option<u64>> {
        let (mut time, mut data_end) = (None, fragment.offset);
        for part in all(&fragment.body, b"traf") {
            let mut fields = ORDER.fields(child(part, "tfhd")?);
            let (flags, is_ours) = (fields.number(4)?, fields.number(4)? == self.track);
            let mut optional = |flag: u64, width, usual| match flags & flag {
                0 => Some(usual),
                _ => fields.number(width),
            };
            let base =
                optional(1, 8, if flags & 0x2_0000 == 0 { data_end } else { fragment.offset })?;
            optional(2, 4, 0)?;
            let defaults =
                [optional(8, 4, self.defaults[0])?, optional(0x10, 4, self.defaults[1])?];
            if let Some(body) = child(part, "tfdt").filter(|_| is_ours && time.is_none()) {
                time = ORDER.at(body, 4, if *body.first()? == 1 { 8 } else { 4 });
            }
            data_end = base;
            for run in all(part, b"trun") {
                let keep = is_ours.then_some(joins_samples);
                data_end = self.read_run(run, [base, data_end], defaults, keep)?;
            }
        }
        Some(time)
    }

    /// Reads a run of samples, and gives the offset behind them.
    fn read_run(
        &mut self,
        run: &[u8],
        [base, mut offset]: [u64; 2],
        [duration, size]: [u64; 2],
        joins_if_kept: Option<bool>,
    ) -> Option<u64> {
        let mut fields = ORDER.fields(run);
        let (flags, count) = (fields.number(4)?, fields.number(4)?);
        if flags & 1 != 0 {
            offset = base.checked_add_signed((fields.number(4)? as i32).into())?;
        }
        fields.take(flags & 4)?;
        // Samples that are all alike can be taken as one.
        let is_one = flags & 0xf00 == 0 && joins_if_kept != Some(false);
        let (count, scale) = if is_one { (count.min(1), count) } else { (count, 1) };
        for _ in 0..count {
            let duration = if flags & 0x100 == 0 { duration } else { fields.number(4)? };
            let size = if flags & 0x200 == 0 { size } else { fields.number(4)? };
            fields.take(4 * u64::from((flags & 0xc00).count_ones()))?;
            if joins_if_kept.is_some() {
                (self.waiting.len() < MAX_FRAGMENT_PACKETS).then_some(())?;
                self.waiting.push_back([offset, scale * size, scale * duration]);
            }
            offset = offset.checked_add(scale * size)?;
        }
        Some(offset)
    }
}

pub(super) struct TrackIndex {
    tables: Tables,
    fragments: Option<Fragments>,
    blocks: Option<Coding>,
    clock: Clock,
    /// Of the next packet, in ticks.
    time: u64,
}

/// Turns the ticks of a time scale into frames.
#[derive(Clone, Copy)]
pub(super) struct Clock {
    pub ticks_per_s: u64,
    pub rate_hz: u32,
}

impl Clock {
    pub fn frames(self, ticks: u64) -> u64 {
        let scale = u128::from(self.ticks_per_s.max(1));
        let frames = (u128::from(ticks) * u128::from(self.rate_hz) + scale / 2) / scale;
        frames.try_into().unwrap_or(u64::MAX)
    }
}

impl TrackIndex {
    /// The fragments, if the movie has any, are looked for from `offset` on.
    pub fn new(
        moov: &[u8],
        trak: &[u8],
        blocks: Option<Coding>,
        clock: Clock,
        offset: u64,
    ) -> Result<Self> {
        let tables = child(trak, "mdia/minf/stbl").and_then(Tables::new).context(DAMAGED)?;
        let track = child(trak, "tkhd").and_then(boxes::after_dates).context(DAMAGED)?;
        let fragments = child(moov, "mvex").map(|mvex| {
            let trex = all(mvex, b"trex").find(|trex| ORDER.at(trex, 4, 4) == Some(track));
            let defaults =
                [12, 16].map(|at| trex.and_then(|trex| ORDER.at(trex, at, 4)).unwrap_or(0));
            Fragments { track, defaults, offset, waiting: VecDeque::new(), origin: None }
        });
        Ok(Self { tables, fragments, blocks, clock, time: 0 })
    }

    /// The frames of the whole track, unless it goes on in fragments.
    pub fn frames(&self) -> Option<u64> {
        self.fragments.is_none().then(|| self.clock.frames(self.tables.duration()))
    }

    fn next_in_fragments(
        &mut self,
        input: &mut Input,
        notes: &mut Notes,
    ) -> Result<Option<[u64; 3]>> {
        let Some(fragments) = &mut self.fragments else { return Ok(None) };
        while fragments.waiting.is_empty() {
            let start = fragments.offset;
            let fragment = boxes::read_next(input, &mut fragments.offset, b"moof")?;
            let Some(fragment) = fragment.as_ref().filter(|fragment| fragment.is_whole) else {
                let length = input.length();
                if start < length && fragments.offset != length {
                    notes.flaw("it is truncated: it ends inside a fragment");
                }
                return Ok(None);
            };
            if let Some(time) = fragments.read(fragment, self.blocks.is_some()).context(DAMAGED)? {
                let (stated, actual) = *fragments.origin.get_or_insert((time, self.time));
                self.time = actual.saturating_add(time.saturating_sub(stated));
            }
        }
        Ok(fragments.waiting.pop_front())
    }
}

impl Index for TrackIndex {
    fn next(&mut self, input: &mut Input, notes: &mut Notes) -> Result<Option<Packet>> {
        let next = match self.tables.has_more() {
            true => Some(self.tables.next(self.blocks).context(DAMAGED)?),
            false => self.next_in_fragments(input, notes)?,
        };
        Ok(next.map(|[offset, bytes, duration]| {
            let start = Some(self.clock.frames(self.time));
            self.time = self.time.saturating_add(duration);
            Packet { offset, bytes, start }
        }))
    }
}
