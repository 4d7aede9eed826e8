//! Reduces any number of frames, with rows of any spacing, to one image in bounded memory.

use std::ops::Range;

use crate::decibels::power_db;
use crate::hearing::bark;
use crate::observer::Frame;

pub(super) const WIDTH: usize = 1280;
pub(super) const HEIGHT: usize = 232;
/// With more columns than this, neighbours are merged.
const MAX_COLUMNS: usize = 2 * WIDTH;

/// Sums over the coefficients that fall on one place; a coefficient may count in part.
#[derive(Clone, Copy, Default)]
pub(super) struct Cell {
    /// Relative to a full-scale sine.
    kept_power: f32,
    removed_power: f32,
    removed: f32,
    /// Those outside digital silence.
    judged: f32,
    all: f32,
}

impl Cell {
    fn add(&mut self, other: &Self, weight: f32) {
        self.kept_power += weight * other.kept_power;
        self.removed_power += weight * other.removed_power;
        self.removed += weight * other.removed;
        self.judged += weight * other.judged;
        self.all += weight * other.all;
    }

    fn level_db(&self, power: f32) -> f32 {
        power_db(power / self.all.max(f32::MIN_POSITIVE))
    }

    pub fn input_db(&self) -> f32 {
        self.level_db(self.kept_power + self.removed_power)
    }

    pub fn kept_db(&self) -> f32 {
        self.level_db(self.kept_power)
    }

    pub fn removed_db(&self) -> f32 {
        self.level_db(self.removed_power)
    }

    pub fn removed_share(&self) -> Option<f32> {
        (self.judged > 0.0).then(|| self.removed / self.judged)
    }
}

pub(super) struct Image {
    /// Column after column, each from the lowest frequency up.
    pub cells: Vec<Cell>,
    /// The frequencies shown, on the Bark scale.
    pub barks: Range<f64>,
}

#[derive(Default)]
pub(super) struct Heatmap {
    /// Where the model's rows meet, on the Bark scale.
    row_edges: Vec<f64>,
    /// The column being filled, in the model's rows.
    open: Vec<Cell>,
    open_frames: usize,
    /// The closed columns, in pixel rows.
    columns: Vec<Vec<Cell>>,
    /// A column holds two to this power frames.
    merges: u32,
    frames: usize,
    /// Of the first and the last frame.
    times_samples: Range<i64>,
}

impl Heatmap {
    pub fn add(&mut self, frame: &Frame) {
        if self.frames == 0 {
            self.row_edges = edges(frame.centres_hz);
            self.open = vec![Cell::default(); frame.centres_hz.len()];
            self.times_samples.start = frame.time_samples;
        }
        self.times_samples.end = frame.time_samples;
        let scale = frame.full_scale_power.recip();
        for plane in frame.planes {
            let judged = f32::from(!plane.silent);
            for ((cell, power), &removed) in
                self.open.iter_mut().zip(&plane.power).zip(&plane.removed)
            {
                let (kept_power, removed_power) =
                    (scale * power * (1.0 - removed), scale * power * removed);
                cell.add(&Cell { kept_power, removed_power, removed, judged, all: 1.0 }, 1.0);
            }
        }
        (self.frames, self.open_frames) = (self.frames + 1, self.open_frames + 1);
        if self.open_frames == 1 << self.merges {
            self.close_column();
            if self.columns.len() == MAX_COLUMNS {
                self.merge_columns();
            }
        }
    }

    fn barks(&self) -> Range<f64> {
        match self.row_edges.as_slice() {
            [lowest, .., highest] => *lowest..*highest,
            _ => 0.0..1.0,
        }
    }

    fn close_column(&mut self) {
        let barks = self.barks();
        let pixel = |bark: f64| (bark - barks.start) / (barks.end - barks.start) * HEIGHT as f64;
        let mut column = vec![Cell::default(); HEIGHT];
        for (cell, edges) in self.open.iter_mut().zip(self.row_edges.windows(2)) {
            for (y, weight) in cover(pixel(edges[0])..pixel(edges[1]), HEIGHT) {
                column[y].add(cell, weight);
            }
            *cell = Cell::default();
        }
        self.columns.push(column);
        self.open_frames = 0;
    }

    fn merge_columns(&mut self) {
        let mut columns = std::mem::take(&mut self.columns).into_iter();
        while let (Some(mut first), Some(second)) = (columns.next(), columns.next()) {
            first.iter_mut().zip(&second).for_each(|(sum, cell)| sum.add(cell, 1.0));
            self.columns.push(first);
        }
        self.merges += 1;
    }

    /// The image of the first `length` samples, once all frames have been added.
    pub fn image(&mut self, length: u64) -> Image {
        if self.open_frames > 0 {
            self.close_column();
        }
        let Range { start, end } = self.times_samples;
        let hop = ((end - start) as f64 / (self.frames.max(2) - 1) as f64).max(1.0);
        let pixel = |column: usize| {
            let frame = (column << self.merges).min(self.frames) as f64;
            (start as f64 + (frame - 0.5) * hop) / length as f64 * WIDTH as f64
        };
        let mut cells = vec![Cell::default(); WIDTH * HEIGHT];
        for (index, column) in self.columns.iter().enumerate() {
            for (x, weight) in cover(pixel(index)..pixel(index + 1), WIDTH) {
                let sums = cells[x * HEIGHT..].iter_mut();
                sums.zip(column).for_each(|(sum, cell)| sum.add(cell, weight));
            }
        }
        Image { cells, barks: self.barks() }
    }
}

/// A row reaches halfway to its neighbours; the outer ones end at their centres.
fn edges(centres_hz: &[f32]) -> Vec<f64> {
    let between = centres_hz.windows(2).map(|pair| pair[0].midpoint(pair[1]));
    let edges =
        centres_hz.first().copied().into_iter().chain(between).chain(centres_hz.last().copied());
    edges.map(|hz| bark(hz.into())).collect()
}

/// The pixels under `span`, of `count`, with the part of each that it covers.
fn cover(span: Range<f64>, count: usize) -> impl Iterator<Item = (usize, f32)> {
    (span.start as usize..(span.end.ceil() as usize).min(count)).map(move |pixel| {
        (pixel, (span.end.min(pixel as f64 + 1.0) - span.start.max(pixel as f64)) as f32)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::observer::Plane;

    #[test]
    fn an_event_keeps_its_place_and_level_at_any_length() {
        for frames in [40, 3000, 100_000] {
            let mut heatmap = Heatmap::default();
            let mut plane = Plane::new(3, 3);
            plane.silent = false;
            for frame in -3..frames + 3 {
                let sounds = (frames / 4..frames / 2).contains(&frame);
                (plane.power[1], plane.removed[1]) = (if sounds { 0.04 } else { 0.0 }, 1.0);
                heatmap.add(&Frame {
                    time_samples: frame * 10 + 5,
                    centres_hz: &[0.0, 1000.0, 4000.0],
                    full_scale_power: 4.0,
                    planes: std::slice::from_ref(&plane),
                });
            }
            assert!(heatmap.columns.len() < MAX_COLUMNS);
            let image = heatmap.image(frames as u64 * 10);
            let at = |x: usize, y: usize| image.cells[x * HEIGHT + y];
            for x in [WIDTH / 4 + 1, WIDTH / 2 - 2] {
                assert!((at(x, HEIGHT / 2).removed_db() + 20.0).abs() < 0.01);
                assert_eq!(at(x, HEIGHT / 2).kept_db(), f32::NEG_INFINITY);
                assert_eq!(
                    [0, HEIGHT / 2].map(|y| at(x, y).removed_share()),
                    [Some(0.0), Some(1.0)]
                );
            }
            for x in [WIDTH / 4 - 2, WIDTH / 2 + 1] {
                assert_eq!(at(x, HEIGHT / 2).input_db(), f32::NEG_INFINITY);
            }
        }
    }
}
