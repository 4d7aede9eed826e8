//! The offset curve: five points that shift the threshold by frequency.

use crate::decibels::power_ratio;

/// Where the curve's points stand.
pub(crate) const POINTS_HZ: [f32; 5] = [100.0, 400.0, 1500.0, 5000.0, 12_000.0];

/// A monotone cubic over log frequency through the points, held beyond the ends.
pub(crate) struct Curve {
    knots: [f32; 5],
    values_db: [f32; 5],
    tangents: [f32; 5],
}

impl Curve {
    pub fn new(values_db: [f32; 5]) -> Self {
        let knots = POINTS_HZ.map(f32::ln);
        // The ends stay level, so that the curve meets its held value without a corner.
        let mut tangents = [0.0; 5];
        for point in 1..4 {
            let [before, after] = [point - 1, point].map(|from| knots[from + 1] - knots[from]);
            let rise_before = (values_db[point] - values_db[point - 1]) / before;
            let rise_after = (values_db[point + 1] - values_db[point]) / after;
            if rise_before * rise_after > 0.0 {
                // The weighted harmonic mean of Fritsch and Butland 1984 never overshoots.
                let weights = [2.0 * after + before, after + 2.0 * before];
                tangents[point] = (weights[0] + weights[1])
                    / (weights[0] / rise_before + weights[1] / rise_after);
            }
        }
        Self { knots, values_db, tangents }
    }

    #[cfg(any(test, feature = "plugin"))]
    pub fn at_db(&self, frequency_hz: f32) -> f32 {
        let (from, t) = self.place(frequency_hz);
        self.between_db(from, t)
    }

    /// The point at or below a frequency, and the part of the way from it to the next.
    fn place(&self, frequency_hz: f32) -> (usize, f32) {
        let x = frequency_hz.clamp(POINTS_HZ[0], POINTS_HZ[4]).ln();
        let from = self.knots[1..4].partition_point(|&knot| knot <= x);
        (from, (x - self.knots[from]) / (self.knots[from + 1] - self.knots[from]))
    }

    #[inline]
    fn between_db(&self, from: usize, t: f32) -> f32 {
        let width = self.knots[from + 1] - self.knots[from];
        let rise = self.values_db[from + 1] - self.values_db[from];
        let bend = self.tangents[from] * (1.0 - t) - self.tangents[from + 1] * t;
        self.values_db[from] + rise * t * t * (3.0 - 2.0 * t) + width * t * (1.0 - t) * bend
    }
}

/// A model's own factor for each row, times the curve as a power ratio. The product is worked
/// out again only when the curve moves.
pub(crate) struct RowFactors {
    places: Vec<(usize, f32)>,
    own: Vec<f32>,
    product: Vec<f32>,
    curve_db: [f32; 5],
}

impl RowFactors {
    pub fn new(max_rows: usize) -> Self {
        let rows = || vec![0.0; max_rows];
        Self { places: vec![(0, 0.0); max_rows], own: rows(), product: rows(), curve_db: [0.0; 5] }
    }

    /// Takes each row's centre in Hz and its factor. Allocates nothing up to `max_rows`.
    pub fn set_rows(&mut self, rows: impl Iterator<Item = (f64, f64)>) {
        let curve = Curve::new([0.0; 5]);
        self.places.clear();
        self.own.clear();
        for (centre_hz, factor) in rows {
            self.places.push(curve.place(centre_hz as f32));
            self.own.push(factor as f32);
        }
        self.product.clone_from(&self.own);
        self.curve_db = [0.0; 5];
    }

    #[inline]
    pub fn with_curve(&mut self, curve_db: [f32; 5]) -> &[f32] {
        if curve_db != self.curve_db {
            self.move_curve(curve_db);
        }
        &self.product
    }

    fn move_curve(&mut self, curve_db: [f32; 5]) {
        self.curve_db = curve_db;
        let curve = Curve::new(curve_db);
        let (mut last_place, mut ratio) = ((usize::MAX, 0.0), 1.0);
        for ((product, own), &place) in self.product.iter_mut().zip(&self.own).zip(&self.places) {
            // Two rows in five lie beyond the last point and share its value.
            if std::mem::replace(&mut last_place, place) != place {
                ratio = power_ratio(curve.between_db(place.0, place.1));
            }
            *product = own * ratio;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn passes_through_its_points_holds_its_ends_and_never_overshoots() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..200 {
            let values_db = std::array::from_fn(|_| 48.0 * random.f32() - 24.0);
            let curve = Curve::new(values_db);
            assert!((curve.at_db(0.0) - values_db[0]).abs() < 1e-4);
            assert!((curve.at_db(20_000.0) - values_db[4]).abs() < 1e-4);
            for from in 0..4 {
                let direction = (values_db[from + 1] - values_db[from]).signum();
                let ratio = POINTS_HZ[from + 1] / POINTS_HZ[from];
                let mut last_db = values_db[from];
                for step in 0..=50 {
                    let now_db = curve.at_db(POINTS_HZ[from] * ratio.powf(step as f32 / 50.0));
                    assert!((now_db - last_db) * direction > -1e-3);
                    last_db = now_db;
                }
                assert!((last_db - values_db[from + 1]).abs() < 1e-3);
            }
        }
    }
}
