//! Reads the instances' files, and decides which of them belong to the viewer's project.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use super::folder::{Folder, Id, Kind, Owned, open_plain, random_id};
use super::format::{
    HEADER_BYTES, Header, Identity, MAX_FILE_BYTES, RECORD_BYTES, RING_RECORDS, Record,
};
use super::snapshot::Status;
use super::ticker::LOOK_MS;

const MAX_FILES: usize = 128;
/// Tracks of one project write the same frame within this time of each other.
pub(super) const TOGETHER_MS: u64 = 3000;
/// A reader that has fallen more than 20 s behind skips ahead.
const MAX_RECORDS: u64 = 1000;
/// When a page opens, instances take this long to come back, and are looked for at every tick.
const RETURN_MS: u64 = 3 * LOOK_MS;
/// A header that stays bad for so many ticks is not just being written.
const PATIENCE_TICKS: u32 = 5;

/// An instance whose file is read.
pub(super) struct Source {
    pub id: Id,
    /// `None` until its header has been read.
    pub identity: Option<Identity>,
    /// It plays along with the viewer.
    pub joined: bool,
    /// Read, but not yet taken.
    pub records: Vec<Record>,
    file: Option<File>,
    next: u64,
    bad_ticks: u32,
}

pub(super) struct Gatherer {
    folder: Folder,
    own: Id,
    /// Tells the instances that someone is watching.
    presence: Option<Owned>,
    pub sources: Vec<Source>,
    pub status: Status,
    /// When the viewer's own instance, or one that has joined it, last wrote each frame.
    played_frames: HashMap<i64, u64>,
    opened_ms: Option<u64>,
    looked_ms: u64,
}

impl Gatherer {
    pub fn new(folder: Folder, own: Id) -> Self {
        let (sources, status, played_frames) = Default::default();
        let (presence, opened_ms) = (None, None);
        Self { folder, own, presence, sources, status, played_frames, opened_ms, looked_ms: 0 }
    }

    /// Stops watching, but remembers who has joined.
    pub fn pause(&mut self) {
        (self.presence, self.opened_ms) = (None, None);
        self.sources.iter_mut().for_each(|source| source.file = None);
    }

    /// Every instance has to join anew.
    pub fn reset(&mut self) {
        self.played_frames.clear();
        for source in &mut self.sources {
            (source.joined, source.records) = (false, Vec::new());
        }
    }

    /// Whether the instances have only just been called.
    pub fn has_just_opened(&self, now_ms: u64) -> bool {
        self.presence.is_some() && self.opened_ms == Some(now_ms)
    }

    pub fn tick(&mut self, mix_name: &str, now_ms: u64) {
        let opened_ms = *self.opened_ms.get_or_insert(now_ms);
        let early = now_ms.abs_diff(opened_ms) < RETURN_MS;
        if early || now_ms.abs_diff(self.looked_ms) >= LOOK_MS {
            self.looked_ms = now_ms;
            self.status.failure = self.look(early).err().map(|error| self.folder.failure(&error));
        }
        for source in &mut self.sources {
            let read = source.file.is_some() && source.read().is_some();
            source.bad_ticks = if read || early { 0 } else { source.bad_ticks.saturating_add(1) };
        }

        // A host may stop calling the viewer's instance while its track is silent.
        let ours = self.sources.iter().filter(|source| source.id == self.own || source.joined);
        let ours = ours.flat_map(|source| &source.records);
        self.played_frames.extend(ours.map(|record| (record.frame, record.written_ms)));
        let is_recent = |written_ms: u64| now_ms.abs_diff(written_ms) <= 2 * TOGETHER_MS;
        self.played_frames.retain(|_, written_ms| is_recent(*written_ms));
        let is_together = |record: &Record| {
            let ours_ms = self.played_frames.get(&record.frame);
            ours_ms.is_some_and(|ours_ms| ours_ms.abs_diff(record.written_ms) <= TOGETHER_MS)
        };
        (self.status.waiting, self.status.unreadable) = (0, 0);
        for source in &mut self.sources {
            let named = source.identity.as_ref().is_some_and(|it| it.settings.mix_name == mix_name);
            source.joined = named && (source.joined || source.records.iter().any(is_together));
            if !source.joined {
                source.records.retain(|record| named && is_recent(record.written_ms));
            }
            self.status.waiting += usize::from(named && !source.joined);
            self.status.unreadable += usize::from(source.bad_ticks > PATIENCE_TICKS);
        }
    }

    fn look(&mut self, early: bool) -> io::Result<()> {
        if !self.presence.as_ref().is_some_and(Owned::is_there) {
            self.folder.create()?;
            self.presence = Owned::lock(self.folder.file(random_id(), Kind::Viewer))?;
        }
        let mut alive = self.folder.instances();
        self.sources.retain(|source| (early && source.joined) || alive.contains(&source.id));
        self.status.other_versions = self.folder.count_other_versions();
        self.status.beyond_the_limit = alive.len().saturating_sub(MAX_FILES);
        alive.sort_by_key(|&id| id != self.own);
        for id in alive {
            let room = self.sources.len() < MAX_FILES || id == self.own;
            if room && self.sources.iter().all(|source| source.id != id) {
                self.sources.push(Source::new(id));
            }
        }
        for source in &mut self.sources {
            // Opening it anew follows an instance that has had to make a new file.
            let file = open_plain(&self.folder.file(source.id, Kind::Track)).ok();
            let fits = |file: &File| file.metadata().is_ok_and(|it| it.len() <= MAX_FILE_BYTES);
            source.file = file.filter(fits);
        }
        Ok(())
    }
}

impl Source {
    fn new(id: Id) -> Self {
        let (identity, records, file) = Default::default();
        Self { id, identity, joined: false, records, file, next: 0, bad_ticks: 0 }
    }

    /// `None` if the header is bad. Bad records are passed over.
    fn read(&mut self) -> Option<()> {
        let mut header = [0; HEADER_BYTES];
        self.read_at(0, &mut header)?;
        let Header { identity, count } = Header::from_bytes(&header)?;
        self.identity = Some(identity);
        self.next = self.next.clamp(count.saturating_sub(MAX_RECORDS), count);
        while self.next < count {
            let run = (count - self.next).min(RING_RECORDS - self.next % RING_RECORDS);
            let (first, mut bytes) = (self.next, vec![[0; RECORD_BYTES]; run as usize]);
            self.next += run;
            self.read_at(Record::offset(first), bytes.as_flattened_mut())?;
            let records = (first..self.next).zip(&bytes).filter_map(|(sequence, bytes)| {
                Record::from_bytes(bytes).filter(|record| record.sequence == sequence)
            });
            self.records.extend(records);
        }
        Some(())
    }

    fn read_at(&mut self, offset: u64, bytes: &mut [u8]) -> Option<()> {
        let file = self.file.as_mut()?;
        file.seek(SeekFrom::Start(offset)).and_then(|_| file.read_exact(bytes)).ok()
    }
}
