//! The editor's end of the feed.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use crossbeam::queue::ArrayQueue;

use super::{CAPACITY, Column, Feed, Message, Meters, Status, pack};
use crate::engine::Audition;
use crate::observer::Bands;

/// One row of a column, as the engine judged it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Row {
    pub centre_hz: f32,
    pub power: f32,
    pub threshold: f32,
    pub removed: bool,
}

pub(crate) enum Event<'a> {
    Column(Column, &'a [Row]),
    Meters(&'a Meters),
    Bands(&'a Bands),
}

/// The feed flows while this lives. Dropping it ends an audition.
pub(crate) struct Reader {
    feed: Arc<Feed>,
    rows: Vec<Row>,
    times_hidden: u32,
}

impl Reader {
    pub fn new(feed: Arc<Feed>) -> Self {
        let queue = feed.queue.get_or_init(|| ArrayQueue::new(CAPACITY));
        while queue.pop().is_some() {}
        feed.hidden.store(false, Relaxed);
        feed.readers.fetch_add(1, Relaxed);
        Self { times_hidden: feed.times_hidden.load(Relaxed), feed, rows: Vec::new() }
    }

    /// Hands over all that has arrived.
    pub fn drain(&mut self, mut take: impl FnMut(Event)) {
        let Some(queue) = self.feed.queue.get() else { return };
        for message in std::iter::from_fn(|| queue.pop()).take(CAPACITY) {
            match message {
                Message::Rows(rows) => self.rows.extend((0..rows.count).map(|row| Row {
                    centre_hz: rows.centres_hz[row],
                    power: rows.power[row],
                    threshold: rows.threshold[row],
                    removed: rows.removed >> row & 1 == 1,
                })),
                Message::Column(column) => {
                    // A reader that opens in the middle of a column has missed its first rows.
                    if self.rows.len() == column.rows {
                        take(Event::Column(column, &self.rows));
                    }
                    self.rows.clear();
                }
                Message::Meters(meters) => take(Event::Meters(&meters)),
                Message::Bands(bands) => take(Event::Bands(&bands)),
            }
        }
    }

    pub fn status(&self) -> Option<Status> {
        self.feed.status()
    }

    /// Chooses the plane that the columns show; on a mono track any choice gives the only one.
    pub fn show_channel(&self, channel: usize) {
        self.feed.channel.store(channel, Relaxed);
    }

    /// Whether the equalizer's bands are on the screen, and so worth finding while it is off.
    pub fn show_bands(&self, shown: bool) {
        self.feed.bands_shown.store(shown, Relaxed);
    }

    pub fn audition(&self, audition: Option<Audition>) {
        self.feed.audition.store(pack(audition), Relaxed);
    }

    /// Whether the host has hidden the editor since the last call.
    pub fn was_hidden(&mut self) -> bool {
        let times = self.feed.times_hidden.load(Relaxed);
        std::mem::replace(&mut self.times_hidden, times) != times
    }
}

impl Drop for Reader {
    fn drop(&mut self) {
        self.audition(None);
        self.feed.readers.fetch_sub(1, Relaxed);
    }
}
