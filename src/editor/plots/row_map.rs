//! Which of a model's rows fall on each pixel of a frequency axis.

use std::ops::Range;
use std::sync::Arc;

use super::Axis;
use crate::editor::view::Scale;

/// The rows under one pixel.
#[derive(Clone, Debug)]
pub struct Tap {
    /// The row whose centre is nearest to the pixel's. Its symbol is the one drawn.
    pub row: usize,
    /// The pixel's place between the rows, counted in rows.
    pub between: f32,
    /// The rows whose centres lie within the pixel.
    pub within: Range<usize>,
}

impl Tap {
    /// A value for the pixel: the highest of its rows, so that no peak is lost, or where rows are
    /// wider than pixels a smooth curve through them.
    #[inline]
    pub fn sample<T>(&self, rows: &[T], value: impl Fn(&T) -> f32) -> f32 {
        if self.within.len() > 1 {
            return rows[self.within.clone()].iter().map(value).fold(f32::MIN, f32::max);
        }
        let (below, t) = (self.between as usize, self.between.fract());
        let at = |row: usize| value(&rows[row.min(rows.len() - 1)]);
        let [a, b, c, d] = [at(below.saturating_sub(1)), at(below), at(below + 1), at(below + 2)];
        // Catmull and Rom's spline.
        let bend = 2.0 * a - 5.0 * b + 4.0 * c - d + t * (3.0 * (b - c) + d - a);
        b + 0.5 * t * (c - a + t * bend)
    }
}

/// Worked out again only when the grid or the axis changes.
#[derive(Default)]
pub struct RowMap {
    scale: Option<Scale>,
    /// The edges and middles of the pixels, in turn.
    marks_hz: Vec<f32>,
    centres_hz: Arc<[f32]>,
    taps: Vec<Tap>,
}

impl RowMap {
    /// A tap for each pixel from the lowest up, ending where the rows end.
    pub(in crate::editor) fn taps(
        &mut self,
        centres_hz: &Arc<[f32]>,
        scale: Scale,
        pixels: usize,
    ) -> &[Tap] {
        if self.scale != Some(scale) || self.marks_hz.len() != 2 * pixels + 1 {
            let axis = Axis::new(scale, 0.0, 2.0 * pixels as f32);
            self.marks_hz = (0..=2 * pixels).map(|mark| axis.frequency_hz(mark as f32)).collect();
            self.scale = Some(scale);
        } else if Arc::ptr_eq(&self.centres_hz, centres_hz) {
            return &self.taps;
        }
        self.centres_hz = centres_hz.clone();
        let pixels = self.marks_hz.windows(3).step_by(2);
        self.taps = pixels.map_while(|marks_hz| tap(centres_hz, marks_hz)).collect();
        &self.taps
    }
}

fn tap(centres_hz: &[f32], marks_hz: &[f32]) -> Option<Tap> {
    let ([.., next_to_last_hz, last_hz], &[low_hz, hz, high_hz]) = (centres_hz, marks_hz) else {
        return None;
    };
    if hz > 2.0 * last_hz - next_to_last_hz {
        return None;
    }
    let rows_under = |limit_hz: f32| centres_hz.partition_point(|&centre| centre < limit_hz);
    let below = rows_under(hz).clamp(1, centres_hz.len() - 1) - 1;
    let part = (hz - centres_hz[below]) / (centres_hz[below + 1] - centres_hz[below]);
    let between = below as f32 + if part.is_nan() { 0.0 } else { part.clamp(0.0, 1.0) };
    Some(Tap {
        row: between.round() as usize,
        between,
        within: rows_under(low_hz)..rows_under(high_hz),
    })
}
