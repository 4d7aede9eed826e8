//! Analyses the output of a process's instances and writes their files, while a Mix page is open.

use std::io::{self, Seek, SeekFrom, Write};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, Weak, mpsc};
use std::time::Duration;

use super::folder::{Folder, Id, Kind, Owned};
use super::format::{self, Header, Identity, MAX_FILE_BYTES, RECORD_BYTES, RING_RECORDS, Record};
use super::instance::{Link, locked};
use super::queue::Queue;
use super::ticker::{LOOK_MS, TICK, Ticker, now_ms};
use crate::mix::Analyzer;

/// The one thread of this library. The last instance to leave ends it.
static HUB: Mutex<Weak<Hub>> = Mutex::new(Weak::new());

/// The publisher belongs to the thread alone, so that no thread of the host ever waits for a disk.
struct Hub {
    ticker: Ticker,
    arrivals: mpsc::Sender<Arc<Link>>,
}

/// An instance's place with the process's publisher.
pub(super) struct Membership {
    link: Arc<Link>,
    _hub: Arc<Hub>,
}

impl Membership {
    pub fn new(link: &Arc<Link>, folder: impl FnOnce() -> Option<Folder>) -> Option<Self> {
        let mut shared = locked(&HUB);
        let started = shared.upgrade().map_or_else(|| Hub::start(folder()).map(Arc::new), Ok);
        let hub = started.inspect_err(|error| link.set_failure(Some(error.to_string()))).ok()?;
        *shared = Arc::downgrade(&hub);
        let _ = hub.arrivals.send(link.clone());
        Some(Self { link: link.clone(), _hub: hub })
    }
}

impl Drop for Membership {
    fn drop(&mut self) {
        self.link.gone.store(true, Relaxed);
    }
}

impl Hub {
    fn start(folder: Option<Folder>) -> io::Result<Self> {
        let folder = folder.ok_or(io::Error::other("the user has no home folder"))?;
        let (mut publisher, (arrivals, arrived)) = (Publisher::new(folder), mpsc::channel());
        let ticker = Ticker::start("unheard-link", move |_| {
            arrived.try_iter().for_each(|link| publisher.add(link));
            publisher.tick(now_ms())
        })?;
        Ok(Self { ticker, arrivals })
    }
}

/// Spares this process's instances the wait for a page that has just opened.
pub(super) fn wake() {
    let hub = locked(&HUB).upgrade();
    hub.inspect(|hub| hub.ticker.wake());
}

pub(super) struct Publisher {
    folder: Folder,
    members: Vec<Member>,
    watched: bool,
    looked_ms: u64,
}

struct Member {
    link: Arc<Link>,
    outlet: Option<Outlet>,
    /// The records written so far. It runs on in a new file, so a reader never loses its place.
    count: u64,
}

impl Publisher {
    pub fn new(folder: Folder) -> Self {
        Self { folder, members: Vec::new(), watched: false, looked_ms: 0 }
    }

    pub fn add(&mut self, link: Arc<Link>) {
        self.members.push(Member { link, outlet: None, count: 0 });
    }

    /// Gives the time until the next call.
    pub fn tick(&mut self, now_ms: u64) -> Duration {
        self.members.retain(|member| !member.link.gone.load(Relaxed));
        let looks = !self.watched || now_ms.abs_diff(self.looked_ms) >= LOOK_MS;
        let usable = looks && self.folder.check().is_ok();
        if looks {
            (self.watched, self.looked_ms) = (usable && self.folder.is_watched(), now_ms);
        }
        for member in &mut self.members {
            let identity = self.watched.then(|| member.link.identity());
            match identity.filter(|identity| identity.settings.linked) {
                Some(identity) => {
                    let failure = member.publish(&self.folder, identity, looks, now_ms).err();
                    member.outlet.take_if(|_| failure.is_some());
                    member.link.set_failure(failure.map(|error| self.folder.failure(&error)));
                }
                None => member.outlet = None,
            }
            member.link.wanted.store(member.outlet.is_some(), Relaxed);
        }
        if usable && !self.watched {
            // No page is there to clear up after a process that was killed.
            self.folder.instances();
        }
        if self.watched { TICK } else { Duration::from_millis(LOOK_MS) }
    }
}

impl Member {
    /// With `mend`, it also repairs what others may have done to the files.
    fn publish(
        &mut self,
        folder: &Folder,
        identity: Identity,
        mend: bool,
        now_ms: u64,
    ) -> io::Result<()> {
        let queue = self.link.queue.get_or_init(Queue::new);
        self.outlet.take_if(|outlet| mend && !outlet.is_intact());
        let Some(outlet) = &mut self.outlet else {
            queue.receive(|_| ());
            self.outlet = Outlet::open(folder, self.link.id)?;
            let header = Header { identity, count: self.count };
            return self.outlet.as_mut().map_or(Ok(()), |outlet| outlet.write_header(header));
        };

        let (first, mut records) = (self.count, Vec::new());
        queue.receive(|chunk| {
            outlet.analyzer.take_if(|(rate_hz, _)| *rate_hz != chunk.rate_hz);
            let fresh = || (chunk.rate_hz, Analyzer::new(chunk.rate_hz));
            let (_, analyzer) = outlet.analyzer.get_or_insert_with(fresh);
            if analyzer.position() != chunk.position {
                analyzer.restart(chunk.position);
            }
            analyzer.push(
                chunk.sides.each_ref().map(|side| &side[..chunk.length]),
                |frame, powers| {
                    let (sequence, levels) = (self.count, format::levels(powers));
                    records.push(Record { sequence, frame, written_ms: now_ms, levels }.to_bytes());
                    self.count += 1;
                },
            );
        });
        outlet.write_records(first, &records)?;
        if mend || !records.is_empty() || outlet.identity != identity {
            outlet.write_header(Header { identity, count: self.count })?;
        }
        Ok(())
    }
}

/// An instance's files, in the order in which they must go.
struct Outlet {
    track: Owned,
    lock: Owned,
    /// As last written.
    identity: Identity,
    /// With its sample rate.
    analyzer: Option<(f64, Analyzer)>,
}

impl Outlet {
    fn open(folder: &Folder, id: Id) -> io::Result<Option<Self>> {
        let Some(lock) = Owned::lock(folder.file(id, Kind::Lock))? else { return Ok(None) };
        let track = Owned::create(folder.file(id, Kind::Track))?;
        Ok(Some(Self { track, lock, identity: Identity::default(), analyzer: None }))
    }

    /// Whether readers find the files that we hold, and can take them.
    fn is_intact(&self) -> bool {
        let length = self.track.file.metadata().map(|it| it.len()).ok();
        let found = length.filter(|&length| self.track.length_by_name() == Some(length));
        self.lock.is_there() && found.is_some_and(|length| length <= MAX_FILE_BYTES)
    }

    fn write_header(&mut self, header: Header) -> io::Result<()> {
        self.write(0, &header.to_bytes())?;
        self.identity = header.identity;
        Ok(())
    }

    fn write_records(&mut self, first: u64, records: &[[u8; RECORD_BYTES]]) -> io::Result<()> {
        let room = (RING_RECORDS - first % RING_RECORDS) as usize;
        let (end, start) = records.split_at(room.min(records.len()));
        self.write(Record::offset(first), end.as_flattened())?;
        self.write(Record::offset(0), start.as_flattened())
    }

    fn write(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        if !bytes.is_empty() {
            self.track.file.seek(SeekFrom::Start(offset))?;
        }
        self.track.file.write_all(bytes)
    }
}
