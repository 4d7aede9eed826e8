//! The spectrum, its threshold and its symbol, calmed for the eye.

use std::sync::Arc;

use super::timeline::{Column, Timeline};
use super::{approach, settling};
use crate::decibels::{power_db, power_ratio};
use crate::engine::feed::COLUMN_S;

const MEMORY_S: f64 = 0.09;
/// A little more than any plot shows, so that neither silence nor a glitch lingers.
const RANGE_DB: [f32; 2] = [-140.0, 20.0];
/// After a longer stall the average starts anew.
const MAX_COLUMNS: i64 = (0.5 / COLUMN_S) as i64;

#[derive(Clone, Copy, Debug, Default)]
pub struct Point {
    // Powers are averaged, not levels, or one frame of zero would drag a line out of sight.
    power: f32,
    threshold: f32,
    /// The share of the recent frames in which the row was removed.
    pub removed: f32,
}

impl Point {
    pub fn level_db(&self) -> f32 {
        power_db(self.power)
    }

    pub fn threshold_db(&self) -> f32 {
        power_db(self.threshold)
    }
}

#[derive(Clone, Default)]
pub struct Average {
    pub centres_hz: Arc<[f32]>,
    pub points: Vec<Point>,
    next: i64,
}

impl Average {
    /// One frame as it is.
    pub fn of(column: &Column) -> Self {
        let mut average = Self::default();
        average.add(column);
        average
    }

    /// Takes in the columns that the playhead has passed.
    pub fn follow(&mut self, timeline: &Timeline) {
        let end = timeline.playhead() as i64;
        let mut first = std::mem::replace(&mut self.next, end);
        if first < end - MAX_COLUMNS {
            first = end - MAX_COLUMNS;
            *self = Self { next: end, ..Self::default() };
        }
        (first..end).filter_map(|index| timeline.get(index)).for_each(|column| self.add(column));
    }

    fn add(&mut self, column: &Column) {
        let power = |level_db: f32| power_ratio(level_db.clamp(RANGE_DB[0], RANGE_DB[1]));
        let mut weight = settling(COLUMN_S, MEMORY_S);
        if !Arc::ptr_eq(&self.centres_hz, &column.centres_hz) {
            self.centres_hz = column.centres_hz.clone();
            self.points = vec![Point::default(); column.cells.len()];
            weight = 1.0;
        }
        for (point, cell) in self.points.iter_mut().zip(&*column.cells) {
            approach(&mut point.power, power(cell.level_db()), weight);
            approach(&mut point.threshold, power(cell.threshold_db()), weight);
            approach(&mut point.removed, f32::from(cell.removed), weight);
        }
    }
}
