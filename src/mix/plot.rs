//! Where and when one track is buried: a strip over time, or a picture of time by band.

use std::ops::Range;

use super::analyzer::FRAMES_PER_SECOND;
use super::bands::BANDS;
use super::summary::{COLUMN_FRAMES, COLUMNS, Summary, unpack};

const CLOSE_UP_S: i64 = 16;

/// One place in a [`Plot`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cell {
    /// How loud the track would be there alone, as a mean over the frames; 0 if inaudible.
    pub weight: f32,
    /// The share of that which is buried.
    pub buried: f32,
}

/// Columns of time, each with one row for the whole track or one for each band.
#[derive(Clone, Debug)]
pub struct Plot {
    seconds: Range<i64>,
    rows: usize,
    /// A summary's columns in one of ours.
    pooled: usize,
    /// Weight and buried weight, column after column.
    sums: Vec<[f32; 2]>,
}

impl Plot {
    /// An empty plot with one row and at most `max_columns`.
    pub fn strip(seconds: Range<i64>, max_columns: usize) -> Self {
        Self::new(seconds, max_columns, 1)
    }

    /// An empty plot with a row for each band, the lowest first.
    pub fn picture(seconds: Range<i64>, max_columns: usize) -> Self {
        Self::new(seconds, max_columns, BANDS)
    }

    /// The part of a `song` that shows the four seconds from `worst_s` on, or `None` if the song is
    /// short enough to show them as it is.
    pub fn close_up(song: &Range<i64>, worst_s: i64) -> Option<Range<i64>> {
        (song.end - song.start > 2 * CLOSE_UP_S).then(|| {
            let start = (worst_s - 6).clamp(song.start, song.end - CLOSE_UP_S);
            start..start + CLOSE_UP_S
        })
    }

    fn new(seconds: Range<i64>, max_columns: usize, rows: usize) -> Self {
        let finest = (seconds.end - seconds.start).max(1) as usize * COLUMNS;
        let pooled = finest.div_ceil(max_columns.max(1));
        Self { seconds, rows, pooled, sums: vec![[0.0; 2]; finest.div_ceil(pooled) * rows] }
    }

    /// Draws one second of `track`, if it lies within the plot.
    pub fn add(&mut self, summary: &Summary, track: usize) {
        let Some(Some(sums)) = summary.tracks.get(track) else { return };
        if !self.seconds.contains(&summary.index) {
            return;
        }
        let first = (summary.index - self.seconds.start) as usize * COLUMNS;
        let add = |sum: &mut [f32; 2], more: [f32; 2]| *sum = [sum[0] + more[0], sum[1] + more[1]];
        for (column, (whole, [roots, shares])) in sums.strip.iter().zip(&sums.picture).enumerate() {
            match &mut self.sums[(first + column) / self.pooled * self.rows..][..self.rows] {
                [sum] => add(sum, *whole),
                bands => {
                    for ((sum, &root), &share) in bands.iter_mut().zip(roots).zip(shares) {
                        add(sum, unpack(root, share));
                    }
                }
            }
        }
    }

    /// The number of columns and of rows.
    pub fn size(&self) -> [usize; 2] {
        [self.sums.len() / self.rows, self.rows]
    }

    /// The time from the first column's start to the last one's end.
    pub fn span_s(&self) -> Range<f64> {
        let frames = self.size()[0] * self.pooled * COLUMN_FRAMES;
        let start_s = self.seconds.start as f64;
        start_s..start_s + frames as f64 / FRAMES_PER_SECOND as f64
    }

    /// Panics outside the plot's [`size`](Self::size).
    pub fn cell(&self, column: usize, row: usize) -> Cell {
        let [weight, buried] = self.sums[column * self.rows..][..self.rows][row];
        let frames = (self.pooled * COLUMN_FRAMES) as f32;
        Cell { weight: weight / frames, buried: if weight > 0.0 { buried / weight } else { 0.0 } }
    }
}
