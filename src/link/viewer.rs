//! A Mix page's end of the link: a thread that reads and measures, and its latest snapshot.

use std::io;
use std::sync::{Arc, Mutex};

use super::board::{Board, Wishes};
use super::folder::Folder;
use super::instance::{Link, locked};
use super::publisher;
use super::snapshot::Snapshot;
use super::ticker::{TICK, Ticker, now_ms};

#[derive(Default)]
struct Shared {
    wishes: Wishes,
    snapshot: Arc<Snapshot>,
}

pub struct Viewer {
    shared: Arc<Mutex<Shared>>,
    ticker: Ticker,
}

impl Viewer {
    /// Shows the project that `link` plays in. While `is_open` says no, it keeps what it has and
    /// the instances rest.
    pub fn start(
        link: Arc<Link>,
        folder: Folder,
        is_open: impl Fn() -> bool + Send + 'static,
    ) -> io::Result<Self> {
        let shared = Arc::<Mutex<Shared>>::default();
        let (ours, mut board) = (shared.clone(), Board::new(folder, link.id, now_ms()));
        let ticker = Ticker::start("unheard-mix", move |stop| {
            if !(is_open() && link.settings().linked) {
                board.gatherer.pause();
                return TICK;
            }
            let (wishes, now_ms) = (locked(&ours).wishes, now_ms());
            if let Some(snapshot) = board.tick(&link, wishes, now_ms, stop) {
                locked(&ours).snapshot = Arc::new(snapshot);
            }
            if board.gatherer.has_just_opened(now_ms) {
                publisher::wake();
            }
            TICK
        })?;
        Ok(Self { shared, ticker })
    }

    pub fn snapshot(&self) -> Arc<Snapshot> {
        locked(&self.shared).snapshot.clone()
    }

    /// Chooses the track whose picture is made, and a finding's worst time to show closely.
    pub fn select(&self, id: Option<u64>, worst_s: Option<i64>) {
        self.wish(|wishes| (wishes.selected, wishes.worst_s) = (id, worst_s));
    }

    pub fn calibrate(&self, calibration_db_spl: f32) {
        self.wish(|wishes| wishes.calibration_db_spl = calibration_db_spl);
    }

    /// Forgets what has played, and who played along.
    pub fn reset(&self) {
        self.wish(|wishes| wishes.resets = wishes.resets.wrapping_add(1));
    }

    fn wish(&self, change: impl FnOnce(&mut Wishes)) {
        let wishes = &mut locked(&self.shared).wishes;
        let before = *wishes;
        change(wishes);
        if *wishes != before {
            self.ticker.wake();
        }
    }
}
