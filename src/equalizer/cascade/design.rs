//! From band gains to the coefficients of the bells that meet them together.
//!
//! Bells overlap, so each needs another gain than its band's. The gains are fitted by weighted
//! least squares at the centres and between them, and the fit is then corrected by its own error.

use std::array::from_fn;
use std::f64::consts::PI;

use fearless_simd::{Simd, f32x8, prelude::*};

use crate::decibels::{AMPLITUDE_OCTAVES_PER_DB, amplitude_ratio, fast_db, power_db};
use crate::hearing::{BAND_CENTRES_HZ, BAND_EDGES_HZ, BANDS};
use crate::simd::{exp2, vectorised};

/// Point 2b is band b's centre, and 2b + 1 its upper edge. The last only fills a vector.
const POINTS: usize = 2 * BANDS;
/// A bell's width over its band's. Narrower ones leave dips between them; wider ones fit worse.
const WIDTH: f64 = 1.3;
/// How much an error at an edge counts, against one at a centre.
const EDGE_WEIGHT: f64 = 0.3;
/// A bell's shape changes with its gain. The fit takes it at this one.
const PROTOTYPE_DB: f64 = 21.0;
const CORRECTIONS: usize = 2;

/// What a bell's gain changes in its state-variable filter.
#[derive(Clone, Copy, Debug)]
pub(super) struct Coefficients {
    /// Solves the filter's delay-free loop.
    pub loop_gain: [f32; BANDS],
    /// How much of the band-pass is added to the input.
    pub mix: [f32; BANDS],
}

/// The bells at one sample rate. Those of bands too near half the rate do nothing.
pub(super) struct Design {
    /// Each bell's centre, warped by the bilinear transform.
    pub tuning: [f32; BANDS],
    /// Each bell's 1/Q.
    damping: [f32; BANDS],
    /// How near each point is to a bell: 1 at its centre, falling to 0.
    nearness: [[f32; POINTS]; BANDS],
    /// What a dB of error at a point asks of each bell.
    inverse: [[f32; BANDS]; POINTS],
}

impl Design {
    pub fn new(rate_hz: f64) -> Self {
        let count = BAND_CENTRES_HZ.partition_point(|&hz| f64::from(hz) < 0.45 * rate_hz);
        let warped = |hz: f32| (PI * (f64::from(hz) / rate_hz).min(0.475)).tan();
        let points: [f64; POINTS] = from_fn(|point| match point % 2 {
            0 => warped(BAND_CENTRES_HZ[point / 2]),
            _ => warped(BAND_EDGES_HZ[point / 2 + 1]),
        });
        let mut design = Self {
            tuning: [0.0; BANDS],
            damping: [0.0; BANDS],
            nearness: [[0.0; POINTS]; BANDS],
            inverse: [[0.0; BANDS]; POINTS],
        };
        let prototype = amplitude_ratio(PROTOTYPE_DB);
        let mut shapes = Vec::new();
        for bell in 0..count {
            let tuning = points[2 * bell];
            let damping = WIDTH * (points[2 * bell + 1] - warped(BAND_EDGES_HZ[bell])) / tuning;
            let distances = points.map(|at| ((at / tuning - tuning / at) / damping).powi(2));
            (design.tuning[bell], design.damping[bell]) = (tuning as f32, damping as f32);
            design.nearness[bell] = distances.map(|u| (1.0 / (1.0 + u)) as f32);
            let power = |u: f64| (u + prototype) / (u + 1.0 / prototype);
            shapes.push(distances.map(|u| power_db(power(u)) / PROTOTYPE_DB));
        }
        let weights = from_fn(|point| match point % 2 {
            _ if point + 1 >= 2 * count => 0.0,
            0 => 1.0,
            _ => EDGE_WEIGHT,
        });
        for (bell, row) in least_squares(&shapes, &weights).into_iter().enumerate() {
            design.inverse.iter_mut().zip(row).for_each(|(to, value)| to[bell] = value as f32);
        }
        design
    }

    /// The filters whose response together is `gains_db` at the bands' centres.
    pub fn coefficients(&self, gains_db: &[f32; BANDS]) -> Coefficients {
        vectorised!(|simd| {
            let roots = amplitude_ratios(simd, self.bell_gains_db(simd, gains_db), 0.5);
            let (mut loop_gain, mut mix) = ([0.0; BANDS], [0.0; BANDS]);
            for bell in 0..BANDS {
                let (tuning, damping) = (self.tuning[bell], self.damping[bell] / roots[bell]);
                loop_gain[bell] = 1.0 / (1.0 + tuning * (tuning + damping));
                mix[bell] = damping * (roots[bell] * roots[bell] - 1.0);
            }
            Coefficients { loop_gain, mix }
        })
    }

    #[inline(always)]
    fn bell_gains_db<S: Simd>(&self, simd: S, gains_db: &[f32; BANDS]) -> [f32; BANDS] {
        let mut targets_db = [0.0; POINTS];
        for (band, pair) in targets_db.as_chunks_mut().0.iter_mut().enumerate() {
            *pair = [gains_db[band], (gains_db[band] + gains_db[(band + 1).min(BANDS - 1)]) / 2.0];
        }
        let mut bells_db = self.corrected(simd, [0.0; BANDS], &targets_db);
        for _ in 0..CORRECTIONS {
            bells_db = self.corrected(simd, bells_db, &self.errors_db(simd, bells_db, targets_db));
        }
        bells_db
    }

    #[inline(always)]
    fn corrected<S: Simd>(
        &self,
        simd: S,
        mut bells_db: [f32; BANDS],
        errors_db: &[f32; POINTS],
    ) -> [f32; BANDS] {
        // The centres and the edges are summed apart, so that fewer additions wait for each other.
        let mut sums = [[f32x8::splat(simd, 0.0); BANDS / 8]; 2];
        for (asked, errors_db) in
            self.inverse.as_chunks::<2>().0.iter().zip(errors_db.as_chunks::<2>().0)
        {
            for kind in 0..2 {
                for (sum, asked) in sums[kind].iter_mut().zip(asked[kind].as_chunks().0) {
                    *sum += f32x8::load_array_ref(simd, asked) * errors_db[kind];
                }
            }
        }
        for (at, group) in bells_db.as_chunks_mut().0.iter_mut().enumerate() {
            (f32x8::load_array_ref(simd, group) + sums[0][at] + sums[1][at]).store_array(group);
        }
        bells_db
    }

    /// The targets less the bells' response.
    #[inline(always)]
    fn errors_db<S: Simd>(
        &self,
        simd: S,
        bells_db: [f32; BANDS],
        mut targets_db: [f32; POINTS],
    ) -> [f32; POINTS] {
        let (gains, losses) =
            (amplitude_ratios(simd, bells_db, 1.0), amplitude_ratios(simd, bells_db, -1.0));
        let (mut above, mut below) = ([1.0; POINTS], [1.0; POINTS]);
        for (bell, nearness) in self.nearness.iter().enumerate() {
            for point in 0..POINTS {
                above[point] *= 1.0 + nearness[point] * (gains[bell] - 1.0);
                below[point] *= 1.0 + nearness[point] * (losses[bell] - 1.0);
            }
        }
        for point in 0..POINTS {
            targets_db[point] -= fast_db(above[point] / below[point]);
        }
        targets_db
    }
}

/// Of `scale` times the levels. It is exactly 1 for 0 dB.
#[inline(always)]
fn amplitude_ratios<S: Simd>(simd: S, mut levels_db: [f32; BANDS], scale: f32) -> [f32; BANDS] {
    for group in levels_db.as_chunks_mut().0 {
        let octaves =
            f32x8::load_array_ref(simd, group) * (scale * AMPLITUDE_OCTAVES_PER_DB as f32);
        exp2(octaves).store_array(group);
    }
    levels_db
}

/// The matrix that takes targets to the mix of `shapes` nearest them, a row for each shape.
fn least_squares(shapes: &[[f64; POINTS]], weights: &[f64; POINTS]) -> Vec<[f64; POINTS]> {
    let weighted = |shape: &[f64; POINTS]| from_fn(|at| shape[at] * weights[at].powi(2));
    let mut rows: Vec<[f64; POINTS]> = shapes.iter().map(weighted).collect();
    // Gauss-Jordan elimination, until each row answers its own shape with 1 and the others with 0.
    // The normal equations are positive definite, so it needs no pivoting.
    for (own, shape) in shapes.iter().enumerate() {
        let answer = |row: &[f64; POINTS]| row.iter().zip(shape).map(|(a, b)| a * b).sum::<f64>();
        let scale = answer(&rows[own]);
        let pivot = rows[own].map(|value| value / scale);
        for row in &mut rows {
            let part = answer(row);
            *row = from_fn(|at| row[at] - part * pivot[at]);
        }
        rows[own] = pivot;
    }
    rows
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ninth_bell_has_its_check_values() {
        let design = Design::new(48_000.0);
        assert!((design.tuning[8] - 0.065_543).abs() < 1e-6, "{}", design.tuning[8]);
        assert!((design.damping[8] - 0.208_597).abs() < 1e-6, "{}", design.damping[8]);
        let gains_db = from_fn(|band| if band == 8 { 12.0 } else { 0.0 });
        let bells_db = vectorised!(|simd| design.bell_gains_db(simd, &gains_db));
        for (bell_db, expected_db) in bells_db[7..].iter().zip([-3.826, 14.638, -4.362]) {
            assert!((bell_db - expected_db).abs() < 0.005, "{bells_db:?}");
        }
    }
}
