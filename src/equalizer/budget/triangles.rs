//! The Budget rule's bands: overlapping triangles about one ERB apart, and never under one bin.

use std::array::from_fn;

use fearless_simd::{f32x8, prelude::*};

use super::lanes::{LANES, Lanes, power_gains};
use crate::hearing::{BAND_CENTRES_HZ, BAND_EDGES_HZ, BANDS};
use crate::model::{Grid, TOP_HZ};
use crate::simd::vectorised;

/// Up to eight bins between two centres. Lanes past the upper centre have no weight.
#[derive(Clone, Copy)]
struct Run {
    first_bin: usize,
    /// The bins' weights in the band below and in the band above.
    falling: [f32; 8],
    rising: [f32; 8],
}

pub(super) struct Triangles {
    count: usize,
    rows: usize,
    pub centres_hz: Lanes,
    /// The K-weighting of ITU-R BS.1770 at each centre, as a factor on power.
    pub loudness_weights: Lanes,
    /// The part of each triangle that lies in each Bark band.
    pub bark_parts: [[f32; BANDS]; LANES],
    runs: Vec<Run>,
    /// Where the runs from each centre to the next end.
    run_ends: [usize; LANES],
    bin_gains: Vec<f32>,
}

impl Triangles {
    pub fn new(max_rows: usize) -> Self {
        Self {
            count: 0,
            rows: 0,
            centres_hz: [0.0; LANES],
            loudness_weights: [0.0; LANES],
            bark_parts: [[0.0; BANDS]; LANES],
            runs: Vec::with_capacity(max_rows / 8 + LANES),
            run_ends: [0; LANES],
            // The last run is stored whole.
            bin_gains: vec![0.0; max_rows + 8],
        }
    }

    pub fn start(&mut self, grid: &Grid) {
        self.lay_out(grid, |low_hz| f64::max(low_hz + grid.bin_hz, 1.1136 * low_hz + 26.0));
    }

    /// With a triangle for each Bark band, so that the budget is spent on cuts that a filter for
    /// each can make.
    pub fn start_on_bark_bands(&mut self, grid: &Grid) {
        let centres_hz = BAND_CENTRES_HZ.map(f64::from);
        let next_hz = |low_hz| centres_hz.into_iter().find(|&hz| hz > low_hz);
        self.lay_out(grid, |low_hz| next_hz(low_hz).unwrap_or(TOP_HZ + grid.bin_hz));
        // The first triangle is the half one at 0 Hz.
        self.bark_parts = from_fn(|lane| from_fn(|bark| f32::from(lane == bark + 1)));
    }

    /// `next_hz` leads from each centre to the next.
    fn lay_out(&mut self, grid: &Grid, next_hz: impl Fn(f64) -> f64) {
        (self.count, self.rows) = (1, grid.rows);
        (self.centres_hz, self.bark_parts) = ([0.0; LANES], [[0.0; BANDS]; LANES]);
        self.runs.clear();
        let mut low_hz = 0.0;
        while low_hz <= TOP_HZ && self.count < LANES {
            let high_hz = next_hz(low_hz);
            self.add_runs([low_hz, high_hz], grid);
            self.add_bark_parts([low_hz as f32, high_hz as f32]);
            self.run_ends[self.count - 1] = self.runs.len();
            self.centres_hz[self.count] = high_hz as f32;
            (self.count, low_hz) = (self.count + 1, high_hz);
        }
        self.loudness_weights = self.centres_hz.map(loudness_weight);
    }

    fn add_runs(&mut self, [low_hz, high_hz]: [f64; 2], grid: &Grid) {
        let [from, to] = [low_hz, high_hz].map(|hz| grid.rows.min((hz / grid.bin_hz).ceil() as _));
        for first_bin in (from..to).step_by(8) {
            let mut run = Run { first_bin, falling: [0.0; 8], rising: [0.0; 8] };
            for (lane, bin) in (first_bin..to).take(8).enumerate() {
                let rise = ((bin as f64 * grid.bin_hz - low_hz) / (high_hz - low_hz)) as f32;
                run.rising[lane] = rise.clamp(0.0, 1.0);
                run.falling[lane] = 1.0 - run.rising[lane];
            }
            self.runs.push(run);
        }
    }

    /// Shares out the flanks between the newest centre and the next. Each is half of a triangle.
    fn add_bark_parts(&mut self, [low_hz, high_hz]: [f32; 2]) {
        for (bark, edges_hz) in BAND_EDGES_HZ.array_windows::<2>().enumerate() {
            let [from, to] =
                edges_hz.map(|hz| ((hz - low_hz) / (high_hz - low_hz)).clamp(0.0, 1.0));
            let rising = (to * to - from * from) / 2.0;
            self.bark_parts[self.count - 1][bark] += (to - from - rising).max(0.0);
            self.bark_parts[self.count][bark] += rising;
        }
    }

    /// The runs from each centre to the next, lowest first.
    #[inline(always)]
    fn flanks<'a>(runs: &'a [Run], ends: &'a [usize]) -> impl Iterator<Item = &'a [Run]> {
        ends.iter().scan(0, move |from, &to| Some(&runs[std::mem::replace(from, to)..to]))
    }

    /// The power in each band.
    pub fn powers(&self, bins: &[f32]) -> Lanes {
        let mut powers = [0.0; LANES];
        vectorised!(|simd| {
            let mut sum = f32x8::splat(simd, 0.0);
            let flanks = Self::flanks(&self.runs, &self.run_ends[..self.count - 1]);
            for (power, runs) in powers.iter_mut().zip(flanks) {
                let mut next_sum = f32x8::splat(simd, 0.0);
                for run in runs {
                    let bins = f32x8::load_array(simd, padded(&bins[run.first_bin..]));
                    sum += bins * f32x8::load_array_ref(simd, &run.falling);
                    next_sum += bins * f32x8::load_array_ref(simd, &run.rising);
                }
                (*power, sum) = (sum.reduce_sum(), next_sum);
            }
            powers[self.count - 1] = sum.reduce_sum();
        });
        powers
    }

    /// The amplitude gain of each bin. Powers are interpolated, as decibels would take 0.8 LU more
    /// than was budgeted.
    pub fn bin_gains(&mut self, cuts_db: &Lanes) -> &mut [f32] {
        vectorised!(|simd| {
            let gains = power_gains(simd, cuts_db);
            let flanks = Self::flanks(&self.runs, &self.run_ends[..self.count - 1]);
            for (&[low, high], runs) in gains.array_windows().zip(flanks) {
                for run in runs {
                    let gains = f32x8::load_array_ref(simd, &run.rising) * (high - low) + low;
                    // The next run overwrites the lanes that are too many.
                    gains.sqrt().store_slice(&mut self.bin_gains[run.first_bin..][..8]);
                }
            }
        });
        &mut self.bin_gains[..self.rows]
    }
}

/// The first eight values, with zeros for any that are missing.
#[inline(always)]
fn padded(values: &[f32]) -> [f32; 8] {
    match values.first_chunk() {
        Some(group) => *group,
        None => from_fn(|lane| values.get(lane).copied().unwrap_or(0.0)),
    }
}

/// A fit to the high-pass and the shelf of ITU-R BS.1770.
fn loudness_weight(hz: f32) -> f32 {
    let (high_pass, shelf) = (hz * hz / (hz * hz + 38.0 * 38.0), (hz / 1682.0).powi(4));
    high_pass * high_pass * (1.0 + 2.51 * shelf) / (1.0 + shelf)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decibels::{power_db, power_ratio};

    fn on(length: usize, rate_hz: f64) -> Triangles {
        let grid = Grid::new((length, length / 8), rate_hz);
        let mut triangles = Triangles::new(grid.rows);
        triangles.start(&grid);
        triangles
    }

    #[test]
    fn the_bands_and_their_weights_have_their_check_values() {
        let triangles = on(1536, 48e3);
        assert_eq!(triangles.count, 43);
        for (band, expected_hz) in [(10, 460.2), (20, 1792.2)] {
            assert!((triangles.centres_hz[band] - expected_hz).abs() < 0.1, "{band}");
        }
        for (hz, expected_db) in [(50.0, -3.96), (1000.0, 0.66), (4000.0, 3.92)] {
            assert!((power_db(loudness_weight(hz)) - expected_db).abs() < 0.01, "{hz} Hz");
        }
    }

    #[test]
    fn every_bin_is_shared_out_and_cut_by_the_same_weights_on_every_grid() {
        let cuts_db = std::array::from_fn(|band| (band * 7 % 24) as f32);
        let grids = [(8, 1e3), (64, 8e3), (352, 44.1e3), (384, 48e3), (2816, 44.1e3), (1600, 4e4)];
        for (length, rate_hz) in grids {
            let mut triangles = on(length, rate_hz);
            let gains = triangles.bin_gains(&cuts_db).to_vec();
            for (bin, gain) in gains.iter().enumerate() {
                let mut bins = vec![0.0; gains.len()];
                bins[bin] = 1.0;
                let weights = triangles.powers(&bins);
                assert!((weights.iter().sum::<f32>() - 1.0).abs() < 1e-6, "{length}: {bin}");
                let left = weights.iter().zip(cuts_db).map(|(w, db)| w * power_ratio(-db));
                assert!((left.sum::<f32>() / (gain * gain) - 1.0).abs() < 1e-3, "{length}: {bin}");
            }
        }
    }
}
