//! From band gains to the coefficients of the bells that meet them together.
//!
//! Bells overlap, so each needs another gain than its band's. The gains are fitted by weighted
//! least squares at the centres and between them, and the fit is then corrected by its own error.

use std::array::from_fn;
use std::f64::consts::PI;

use crate::decibels::{amplitude_ratio, level_db, power_db};
use crate::hearing::{BAND_CENTRES_HZ, BAND_EDGES_HZ, BANDS};
use crate::simd::vectorised;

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
        let roots = self.bell_gains_db(gains_db).map(|db| amplitude_ratio(db / 2.0));
        let damping: [f32; BANDS] = from_fn(|bell| self.damping[bell] / roots[bell]);
        let tuning = &self.tuning;
        Coefficients {
            loop_gain: from_fn(|b| 1.0 / (1.0 + tuning[b] * (tuning[b] + damping[b]))),
            mix: from_fn(|b| damping[b] * (roots[b] * roots[b] - 1.0)),
        }
    }

    fn bell_gains_db(&self, gains_db: &[f32; BANDS]) -> [f32; BANDS] {
        let band = |point: usize| gains_db[(point / 2).min(BANDS - 1)];
        let targets_db: [f32; POINTS] = from_fn(|point| (band(point) + band(point + 1)) / 2.0);
        let mut bells_db = [0.0; BANDS];
        self.correct(&mut bells_db, &targets_db);
        for _ in 0..CORRECTIONS {
            let response_db = self.response_db(&bells_db);
            self.correct(&mut bells_db, &from_fn(|point| targets_db[point] - response_db[point]));
        }
        bells_db
    }

    fn correct(&self, bells_db: &mut [f32; BANDS], errors_db: &[f32; POINTS]) {
        *bells_db = vectorised! {
            let mut sums_db = *bells_db;
            for (asked, error_db) in self.inverse.iter().zip(errors_db) {
                for bell in 0..BANDS {
                    sums_db[bell] += asked[bell] * error_db;
                }
            }
            sums_db
        };
    }

    fn response_db(&self, bells_db: &[f32; BANDS]) -> [f32; POINTS] {
        let gains = bells_db.map(amplitude_ratio);
        let (above, below) = vectorised! {
            let (mut above, mut below) = ([1.0; POINTS], [1.0; POINTS]);
            for (nearness, gain) in self.nearness.iter().zip(gains) {
                for point in 0..POINTS {
                    above[point] *= 1.0 + nearness[point] * (gain - 1.0);
                    below[point] *= 1.0 + nearness[point] * (1.0 / gain - 1.0);
                }
            }
            (above, below)
        };
        from_fn(|point| level_db(above[point] / below[point]))
    }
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
        let bells_db = design.bell_gains_db(&from_fn(|band| if band == 8 { 12.0 } else { 0.0 }));
        for (bell_db, expected_db) in bells_db[7..].iter().zip([-3.826, 14.638, -4.362]) {
            assert!((bell_db - expected_db).abs() < 0.005, "{bells_db:?}");
        }
    }
}
