//! Measures what has played, a little at a time, and follows the faders.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::folder::{Folder, Id};
use super::format::Identity;
use super::gatherer::Gatherer;
use super::history::{History, Weighting};
use super::instance::Link;
use super::settings::Role;
use super::snapshot::{Level, Snapshot, Status, Track};
use crate::decibels::power_ratio;
use crate::mix::{
    self, CALIBRATION_DB_SPL, FRAMES_PER_SECOND, Faders, Figures, Finding, Plot, Summary, Totals,
};

const STRIP_COLUMNS: usize = 250;
const PICTURE_COLUMNS: usize = 1000;
/// An estimate is that of the middle of its window, so it serves the newer half.
const FADED_FRAMES: u64 = (Faders::WINDOW_S * FRAMES_PER_SECOND / 2) as u64;
/// Without new frames for this long, playback has stopped.
const STOPPED_MS: u64 = 600;

/// What the page asks for.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Wishes {
    pub selected: Option<Id>,
    /// The start of the worst time, if a finding is selected.
    pub worst_s: Option<i64>,
    pub calibration_db_spl: f32,
    /// Counts the presses of Reset.
    pub resets: u32,
}

impl Default for Wishes {
    fn default() -> Self {
        Self { selected: None, worst_s: None, calibration_db_spl: CALIBRATION_DB_SPL, resets: 0 }
    }
}

/// Work that grows with the song. It rests nine times as long as it took, and at least `rest_ms`.
struct Chore {
    rest_ms: u64,
    needed: bool,
    done_ms: u64,
    cost: Duration,
}

impl Chore {
    fn new(rest_ms: u64) -> Self {
        Self { rest_ms, needed: false, done_ms: 0, cost: Duration::ZERO }
    }

    /// Has it done at the next chance.
    fn hurry(&mut self) {
        (self.needed, self.done_ms) = (true, 0);
    }

    fn run<T>(&mut self, now_ms: u64, work: impl FnOnce() -> T) -> Option<T> {
        let rest_ms = self.rest_ms.max(10 * self.cost.as_millis() as u64);
        (self.needed && now_ms.abs_diff(self.done_ms) >= rest_ms).then(|| {
            let (start, result) = (Instant::now(), work());
            (self.needed, self.done_ms, self.cost) = (false, now_ms, start.elapsed());
            result
        })
    }
}

pub(super) struct Board {
    pub gatherer: Gatherer,
    history: History,
    wishes: Wishes,
    /// Those whose role is Track, in the order in which they joined.
    tracks: Vec<(Id, Identity)>,
    weightings: Vec<Weighting>,
    master: Option<Id>,
    faders: Faders,
    findings: Vec<Finding>,
    fitting: Chore,
    summing: Chore,
    finding: Chore,
    /// Records from before this are not wanted.
    since_ms: u64,
    played_ms: u64,
    /// The status, and whether it was playing, in the last snapshot.
    shown: (Status, bool),
}

impl Board {
    pub fn new(folder: Folder, own: Id, now_ms: u64) -> Self {
        Self {
            gatherer: Gatherer::new(folder, own),
            history: History::default(),
            wishes: Wishes::default(),
            tracks: Vec::new(),
            weightings: Vec::new(),
            master: None,
            faders: Faders::new(0),
            findings: Vec::new(),
            fitting: Chore::new(1000),
            summing: Chore::new(0),
            finding: Chore::new(250),
            since_ms: now_ms,
            played_ms: 0,
            shown: Default::default(),
        }
    }

    /// Gives a snapshot if there is news, unless it has to `stop` first.
    pub fn tick(
        &mut self,
        link: &Link,
        wishes: Wishes,
        now_ms: u64,
        stop: &AtomicBool,
    ) -> Option<Snapshot> {
        if wishes.resets != self.wishes.resets {
            self.gatherer.reset();
            (self.history, self.since_ms) = (History::default(), now_ms);
            self.finding.hurry();
        }
        if std::mem::replace(&mut self.wishes, wishes) != wishes {
            self.summing.hurry();
        }
        // The clock may have been set back.
        self.since_ms = self.since_ms.min(now_ms);
        self.gatherer.tick(&link.settings().mix_name, now_ms);
        let masters = self.follow_members();
        self.take_records(now_ms);
        self.fit_faders(now_ms);

        let failure = self.gatherer.status.failure.clone().or_else(|| link.failure());
        let status = Status { failure, masters, ..self.gatherer.status.clone() };
        let shown = (status, now_ms.abs_diff(self.played_ms) < STOPPED_MS);
        self.summing.needed |= self.finding.needed || self.shown != shown;
        self.shown = shown;
        self.measure(stop)?;
        self.snapshot(link.id, now_ms, stop)
    }

    /// Takes over who is in the mix and how. Gives the number of Masters.
    fn follow_members(&mut self) -> usize {
        let joined = |role: Role| {
            let sources = self.gatherer.sources.iter().filter(|source| source.joined);
            let members = sources.filter_map(|source| Some((source.id, source.identity.clone()?)));
            members.filter(|(_, identity)| identity.settings.role == role).collect::<Vec<_>>()
        };
        let (mut tracks, masters) = (joined(Role::Track), joined(Role::Master));
        let place = |id: Id| self.tracks.iter().position(|(known, _)| *known == id);
        tracks.sort_by_cached_key(|(id, it)| {
            (place(*id).unwrap_or(usize::MAX), it.settings.name.clone())
        });
        let master = masters.first().map(|(id, _)| *id);
        let weighting = |(id, identity): &(Id, Identity)| {
            let (trim_db, calibration_db) =
                (identity.settings.trim_db, self.wishes.calibration_db_spl - CALIBRATION_DB_SPL);
            let faded = master.is_some() && trim_db == 0.0;
            Weighting { id: *id, gain: power_ratio(trim_db + calibration_db), faded }
        };
        let weightings: Vec<Weighting> = tracks.iter().map(weighting).collect();

        let places: Vec<_> = tracks.iter().map(|(id, _)| place(*id)).collect();
        if std::mem::replace(&mut self.master, master) != master {
            // Figures from before and after the faders must not be added up.
            self.history.clear();
            self.faders = Faders::new(tracks.len());
        } else if !places.iter().copied().eq((0..self.tracks.len()).map(Some)) {
            self.faders.rearrange(&places);
        }
        if self.weightings != weightings {
            let sources = &self.gatherer.sources;
            self.history.keep(|id| sources.iter().any(|source| source.id == id && source.joined));
        }
        if self.weightings != weightings || self.tracks != tracks {
            (self.weightings, self.tracks) = (weightings, tracks);
            self.summing.hurry();
            self.finding.hurry();
        }
        masters.len()
    }

    fn take_records(&mut self, now_ms: u64) {
        for source in self.gatherer.sources.iter_mut().filter(|source| source.joined) {
            let records = source.records.drain(..).filter(|it| it.written_ms >= self.since_ms);
            records.for_each(|record| self.history.receive(source.id, record, now_ms));
        }
        let before = self.history.played;
        for frame in self.history.settle(self.master, now_ms) {
            let powers = |id: Id| self.history.powers(frame, id);
            let tracks: Vec<_> = self.tracks.iter().map(|(id, _)| powers(*id)).collect();
            self.master.inspect(|&master| self.faders.push(&tracks, &powers(master)));
            self.fitting.needed = true;
        }
        if self.history.played != before {
            self.played_ms = now_ms;
        }
    }

    fn fit_faders(&mut self, now_ms: u64) {
        if self.fitting.run(now_ms, || self.faders.fit()) == Some(true) {
            self.history.set_gains(FADED_FRAMES, &self.weightings, self.faders.gains());
        }
    }

    fn measure(&mut self, stop: &AtomicBool) -> Option<()> {
        for (&index, stored) in &mut self.history.seconds {
            if stop.load(Relaxed) {
                return None;
            }
            if stored.summary.is_none() {
                let second = stored.second(index, &self.weightings, self.faders.gains());
                stored.summary = Some(Summary::new(&second));
                (self.summing.needed, self.finding.needed) = (true, true);
            }
        }
        Some(())
    }

    fn snapshot(&mut self, own: Id, now_ms: u64, stop: &AtomicBool) -> Option<Snapshot> {
        let Self { history, tracks, wishes, .. } = self;
        let (figures, strips, picture) =
            self.summing.run(now_ms, || sum(history, tracks, wishes))?;
        let track = |(place, ((id, identity), strip)): (usize, (&(Id, Identity), Plot))| {
            let Identity { settings, colour } = identity.clone();
            let level = match (settings.trim_db, self.master) {
                (0.0, None) => Level::BeforeFader,
                (0.0, Some(_)) => Level::Estimated(self.faders.faders()[place]),
                (trim_db, _) => Level::Trimmed(trim_db),
            };
            let name = Some(settings.name).filter(|name| !name.is_empty());
            let name = name.unwrap_or_else(|| format!("Track {}", place + 1));
            Track { id: *id, name, colour, lead: settings.lead, own: *id == own, level, strip }
        };
        let (status, playing) = self.shown.clone();
        let mut snapshot = Snapshot {
            status,
            tracks: self.tracks.iter().zip(strips).enumerate().map(track).collect(),
            figures,
            picture,
            played_s: self.history.played_s(),
            playhead_s: playing
                .then_some((self.history.last_frame + 1) as f64 / FRAMES_PER_SECOND as f64),
            ..Snapshot::default()
        };

        let seconds = || {
            self.history.seconds.iter().map(|(&index, stored)| match stop.load(Relaxed) {
                true => Err(()),
                false => Ok(stored.second(index, &self.weightings, self.faders.gains())),
            })
        };
        let find = || mix::find(&snapshot.figures, &snapshot.leads(), seconds);
        if let Some(findings) = self.finding.run(now_ms, find) {
            self.findings = findings.ok()?;
        }
        snapshot.findings.clone_from(&self.findings);
        snapshot.settled = !(playing || self.finding.needed || self.fitting.needed);
        Some(snapshot)
    }
}

/// Each track's figures and strip, and the picture of the selected one.
type Sums = (Vec<Option<Figures>>, Vec<Plot>, Option<(Id, Plot)>);

fn sum(history: &History, tracks: &[(Id, Identity)], wishes: &Wishes) -> Sums {
    let span = span(history);
    let mut totals = Totals::new(tracks.len());
    let mut strips = vec![Plot::strip(span.clone(), STRIP_COLUMNS); tracks.len()];
    let pictured = tracks.iter().position(|(id, _)| Some(*id) == wishes.selected);
    let span = wishes.worst_s.and_then(|worst_s| Plot::close_up(&span, worst_s)).unwrap_or(span);
    let mut picture = pictured.map(|track| (track, Plot::picture(span, PICTURE_COLUMNS)));
    for summary in history.seconds.values().filter_map(|stored| stored.summary.as_ref()) {
        totals.add(summary);
        let plots =
            strips.iter_mut().enumerate().chain(picture.as_mut().map(|(t, plot)| (*t, plot)));
        plots.for_each(|(track, plot)| plot.add(summary, track));
    }
    (totals.figures(), strips, picture.map(|(track, plot)| (tracks[track].0, plot)))
}

/// From the first second played to a little past the last. It grows in steps, so that the pictures
/// stand still while they fill.
fn span(history: &History) -> Range<i64> {
    let mut seconds = history.seconds.keys().copied();
    // A host may start a moment before the song, to fill the plugins' delays.
    let first = seconds.find(|&second| second != -1).unwrap_or(0);
    let length = (seconds.next_back().unwrap_or(first) + 1 - first) as u64;
    let step = [5, 15, 30].into_iter().find(|step| length <= 6 * step).unwrap_or(60);
    first..first + length.next_multiple_of(step).max(10) as i64
}
