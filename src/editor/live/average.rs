//! The spectrum, its threshold and its symbol, calmed for the eye.

use std::sync::Arc;

use super::timeline::{Column, Timeline};
use super::{approach, settling};
use crate::engine::feed::COLUMN_S;

const MEMORY_S: f64 = 0.11;
/// Lower levels count as this, so that a gap does not drag the average out of sight.
const BOTTOM_DB: f32 = -130.0;
/// Older columns would have no weight left.
const MAX_COLUMNS: i64 = (5.0 * MEMORY_S / COLUMN_S) as i64;

#[derive(Clone, Copy, Debug, Default)]
pub struct Point {
    pub level_db: f32,
    pub threshold_db: f32,
    /// The share of the recent frames in which the row was removed.
    pub removed: f32,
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
        let first = std::mem::replace(&mut self.next, end).max(end - MAX_COLUMNS);
        (first..end).filter_map(|index| timeline.get(index)).for_each(|column| self.add(column));
    }

    fn add(&mut self, column: &Column) {
        let mut weight = settling(COLUMN_S, MEMORY_S);
        if !Arc::ptr_eq(&self.centres_hz, &column.centres_hz) {
            self.centres_hz = column.centres_hz.clone();
            self.points.resize(column.cells.len(), Point::default());
            weight = 1.0;
        }
        for (point, cell) in self.points.iter_mut().zip(&*column.cells) {
            approach(&mut point.level_db, cell.level_db().max(BOTTOM_DB), weight);
            approach(&mut point.threshold_db, cell.threshold_db().max(BOTTOM_DB), weight);
            approach(&mut point.removed, f32::from(cell.removed), weight);
        }
    }
}
