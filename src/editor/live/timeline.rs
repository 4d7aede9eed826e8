//! The last seconds of the engine's frames, as columns on one clock.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::decibels::power_db;
use crate::engine::feed::{COLUMN_S, Column as Header, HISTORY_S, Row};

/// Stands for silence, and for a threshold of zero or less.
pub const FLOOR_DB: f32 = -200.0;
/// The playhead jumps when it is further behind than this.
const MAX_LAG_S: f64 = 0.5;
/// How fast it makes up a lag: by this share of it each second.
const CATCH_UP: f64 = 0.5;
const KEPT_COLUMNS: usize = ((HISTORY_S + MAX_LAG_S) / COLUMN_S) as usize + 2;

/// One coefficient. Levels are in hundredths of a dB against a full-scale sine.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cell {
    level: i16,
    threshold: i16,
    pub removed: bool,
}

impl Cell {
    fn new(row: &Row, full_scale_power: f32) -> Self {
        // `max` turns NaN into the floor, and the cast saturates.
        let centi_db =
            |power: f32| (power_db(power / full_scale_power).max(FLOOR_DB) * 100.0) as i16;
        Self {
            level: centi_db(row.power),
            threshold: centi_db(row.threshold),
            removed: row.removed,
        }
    }

    pub fn level_db(self) -> f32 {
        f32::from(self.level) * 0.01
    }

    pub fn threshold_db(self) -> f32 {
        f32::from(self.threshold) * 0.01
    }
}

/// One frame. Columns on the same grid share their `centres_hz`.
#[derive(Clone, Debug)]
pub struct Column {
    pub centres_hz: Arc<[f32]>,
    pub cells: Arc<[Cell]>,
}

#[derive(Clone, Default)]
pub struct Timeline {
    /// `None` where frames were dropped.
    columns: VecDeque<Option<Column>>,
    /// The index after the newest column.
    end: u64,
    grid: Arc<[f32]>,
    /// The right edge of the picture. Columns come in bursts; this moves evenly behind them.
    playhead: f64,
}

impl Timeline {
    pub fn push(&mut self, header: Header, rows: &[Row]) {
        let centres_hz = rows.iter().map(|row| row.centre_hz);
        if !centres_hz.clone().eq(self.grid.iter().copied()) {
            self.grid = centres_hz.collect();
        }
        let cells = rows.iter().map(|row| Cell::new(row, header.full_scale_power)).collect();
        let column = Column { centres_hz: self.grid.clone(), cells };
        if self.columns.is_empty() {
            self.playhead = header.index.saturating_sub(header.covers) as f64;
        }
        let new = (header.index + 1).saturating_sub(self.end).min(KEPT_COLUMNS as u64);
        self.columns
            .extend((0..new).rev().map(|age| (age < header.covers).then(|| column.clone())));
        self.columns.drain(..self.columns.len().saturating_sub(KEPT_COLUMNS));
        self.end = header.index + 1;
    }

    /// Lets `elapsed_s` pass. By stopping at the newest column the playhead finds the lag that
    /// the bursts need, and no more.
    pub fn advance(&mut self, elapsed_s: f64) {
        let end = self.end as f64;
        let lag_s = (end - self.playhead) * COLUMN_S;
        let step = elapsed_s * (1.0 + CATCH_UP * lag_s) / COLUMN_S;
        let moved = self.playhead + step;
        self.playhead = if (end - moved) * COLUMN_S > MAX_LAG_S { end } else { moved.min(end) };
    }

    pub fn is_moving(&self) -> bool {
        self.playhead < self.end as f64
    }

    /// In columns; all before it can be drawn.
    pub fn playhead(&self) -> f64 {
        self.playhead
    }

    pub fn get(&self, index: i64) -> Option<&Column> {
        let age = usize::try_from(self.end as i64 - 1 - index).ok()?;
        self.columns.get(self.columns.len().checked_sub(age + 1)?)?.as_ref()
    }
}
