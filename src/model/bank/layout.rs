//! Where everything lies in a slice: the faded ends, the part that is output, and the rows.

use std::ops::Range;
use std::sync::Arc;

use rustfft::{Fft, FftPlanner};

use crate::model::scaled_length;
use crate::transform::{Decimation, FilterBank};

/// Rules work on this many coefficients of a row at once.
pub(crate) const LANES: usize = 16;

/// A slice's length from 30 to 66 kHz, and the longest FFT at any rate.
const LENGTH: usize = 8192;

/// Coefficients judged on either side of the output. A filter's response this many coefficients
/// away is under -80 dB, so the rest, about 60 % of a slice, need no decision.
const MARGIN: usize = 32;

/// The lengths of a slice in samples. They scale with the rate, in octaves.
#[derive(Clone, Copy)]
pub(crate) struct Slicing {
    pub rate_hz: f64,
    pub length: usize,
    pub hop: usize,
    pub fade: usize,
    /// How many FFTs a slice takes.
    pub phases: usize,
}

impl Slicing {
    pub fn new(rate_hz: f64) -> Self {
        let [length, hop, fade] = [LENGTH, 2048, 512].map(|length| scaled_length(length, rate_hz));
        Self { rate_hz, length, hop, fade, phases: length.div_ceil(LENGTH) }
    }

    /// Limited so that every row has coefficients on the borders of all parts of the slice.
    pub fn decimation(&self) -> Decimation {
        Decimation::PowersOfTwo(self.fade / 2)
    }

    /// The part that is output, its cross-fades included. Filters ring both ways, and masking
    /// only forwards, so it lies after the middle.
    pub fn output(&self) -> Range<usize> {
        self.length / 2..self.length / 2 + self.hop + self.fade
    }

    /// From the middle of one cross-fade to the middle of the next.
    pub fn counted(&self) -> Range<usize> {
        let output = self.output();
        output.start + self.fade / 2..output.end - self.fade / 2
    }
}

/// One filter.
pub(crate) struct Row {
    pub centre_hz: f64,
    /// The decimation is 2 to this power.
    pub octaves: u32,
    /// The coefficients that are judged, in whole blocks of [`LANES`].
    pub judged: Range<usize>,
    /// Where those lie in a plane.
    pub place: Range<usize>,
    pub first_bin: isize,
    /// The response, times the 2/L that gives a unit cosine coefficients of modulus 1.
    pub weights: Vec<f32>,
    pub forward: Arc<dyn Fft<f32>>,
    pub inverse: Arc<dyn Fft<f32>>,
}

impl Row {
    /// Where a plane has the coefficient with this index in the whole slice.
    pub fn place_of(&self, index: usize) -> usize {
        self.place.start + index - self.judged.start
    }

    /// The first index of each block that is judged.
    pub fn blocks(&self) -> impl Iterator<Item = usize> + use<> {
        self.judged.clone().step_by(LANES)
    }
}

/// The band-pass filters of a painless bank with real responses. The end channels are never
/// changed, so they need no transform.
pub(crate) struct Layout {
    pub slicing: Slicing,
    pub rows: Vec<Row>,
    /// The runs of rows that have one decimation.
    pub groups: Vec<Range<usize>>,
    pub centres_hz: Vec<f32>,
    /// The bins that the rows cover.
    pub bins: Range<isize>,
    /// For each of them, one over the bank's total response.
    pub dual: Vec<f32>,
}

impl Layout {
    /// `bank` must have the slicing's length and decimation.
    pub fn new(slicing: Slicing, bank: &FilterBank, planner: &mut FftPlanner<f32>) -> Self {
        let output = slicing.output();
        let mut places = 0;
        let rows: Vec<Row> = (bank.filters().iter())
            .map(|filter| {
                let length = filter.length();
                let octaves = (slicing.length / length).ilog2();
                let end = ((output.end >> octaves) + MARGIN).next_multiple_of(LANES);
                let judged = (output.start >> octaves).saturating_sub(MARGIN)..end.min(length);
                places += judged.len();
                let scale = 2.0 / slicing.length as f64;
                Row {
                    centre_hz: filter.centre_hz(),
                    octaves,
                    place: places - judged.len()..places,
                    judged,
                    first_bin: filter.first_bin,
                    weights: filter.response.iter().map(|w| (w.re * scale) as f32).collect(),
                    forward: planner.plan_fft_forward(length),
                    inverse: planner.plan_fft_inverse(length),
                }
            })
            .collect();
        let mut end = 0;
        let groups = rows.chunk_by(|a, b| a.octaves == b.octaves).map(|group| {
            end += group.len();
            end - group.len()..end
        });
        let ends = rows.iter().map(|row| row.first_bin + row.weights.len() as isize);
        let bins =
            rows.iter().map(|row| row.first_bin).fold(0, isize::min)..ends.fold(0, isize::max);
        let mirrored =
            bins.clone().map(isize::unsigned_abs).map(|bin| bin.min(slicing.length - bin));
        Self {
            slicing,
            groups: groups.collect(),
            centres_hz: rows.iter().map(|row| row.centre_hz as f32).collect(),
            dual: mirrored.map(|bin| bank.total_response()[bin].recip() as f32).collect(),
            bins,
            rows,
        }
    }

    /// The coefficients in a plane.
    pub fn places(&self) -> usize {
        self.rows.last().map_or(0, |row| row.place.end)
    }
}
