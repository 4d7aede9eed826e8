//! Measured masking by a short tone, over time and frequency (Necciari et al. 2011).
//!
//! The paper only plots its data. These figures are from `masking_data/S1dataset_rawdata.npz` in
//! the public repository LucaVignati/plc-testbench, commit cf07589. We take that file for the
//! supplement of Necciari et al. 2016, PLoS ONE 11(11), e0166937, without having seen the
//! publisher's copy. The tests compare it with what the 2011 paper says of its data.

/// The target's delays that were measured.
pub(crate) const KERNEL_DELAYS_MS: [f64; 5] = [0.0, 5.0, 10.0, 20.0, 30.0];

const DISTANCES_ERB: [f64; 10] = [-5.0, -4.0, -2.0, -1.0, 0.0, 1.0, 2.0, 4.0, 6.0, 10.0];

/// A row for each distance. Zeros were not measured, and the outer rows are our addition.
const AMOUNTS_DB: [[f64; 5]; 10] = [
    [0.0; 5],
    [14.60, 6.22, 3.90, 0.0, 0.0],
    [32.57, 9.33, 5.32, 0.0, 0.0],
    [49.03, 13.62, 7.92, 4.47, 0.0],
    [47.13, 23.70, 13.66, 7.56, 4.53],
    [48.78, 18.71, 11.48, 7.22, 4.10],
    [43.92, 12.06, 8.63, 5.31, 0.0],
    [27.95, 7.70, 6.78, 0.0, 0.0],
    [17.98, 6.01, 4.82, 0.0, 0.0],
    [0.0; 5],
];

/// How far a 4 kHz Gaussian masker, 60 dB above its threshold, raises that of a target
/// `distance_erb` above it and `delay_ms` after it.
///
/// The measurements are interpolated bilinearly, where the paper uses splines. Outside -5 to
/// 10 ERB and 0 to 30 ms the result is minus infinity.
///
/// ```
/// use unheard::hearing::masking_kernel_db;
///
/// assert_eq!(masking_kernel_db(0.0, 5.0), 23.7);
/// assert_eq!(masking_kernel_db(0.0, 31.0), f64::NEG_INFINITY);
/// ```
pub fn masking_kernel_db(distance_erb: f64, delay_ms: f64) -> f64 {
    let cell = locate(&DISTANCES_ERB, distance_erb).zip(locate(&KERNEL_DELAYS_MS, delay_ms));
    let Some(((row, down), (column, across))) = cell else { return f64::NEG_INFINITY };
    let at = |row: [f64; 5]| row[column] * (1.0 - across) + row[column + 1] * across;
    at(AMOUNTS_DB[row]) * (1.0 - down) + at(AMOUNTS_DB[row + 1]) * down
}

/// The interval of `knots` that holds `x`, and how far along it `x` lies.
fn locate(knots: &[f64], x: f64) -> Option<(usize, f64)> {
    let from = knots.windows(2).position(|pair| (pair[0]..=pair[1]).contains(&x))?;
    Some((from, (x - knots[from]) / (knots[from + 1] - knots[from])))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The slope and intercept of the least-squares line.
    fn fit(points: &[(f64, f64)]) -> (f64, f64) {
        let mean =
            |of: fn(&(f64, f64)) -> f64| points.iter().map(of).sum::<f64>() / points.len() as f64;
        let (x, y) = (mean(|p| p.0), mean(|p| p.1));
        let slope = (mean(|p| p.0 * p.1) - x * y) / (mean(|p| p.0 * p.0) - x * x);
        (slope, y - slope * x)
    }

    #[test]
    fn has_its_check_values() {
        assert!((masking_kernel_db(3.0, 7.5) - 8.79).abs() < 0.01);
        assert!((masking_kernel_db(8.0, 0.0) - 8.99).abs() < 0.01);
        for (distance_erb, delay_ms) in [(-5.1, 0.0), (10.1, 0.0), (0.0, -0.1), (0.0, f64::NAN)] {
            assert_eq!(masking_kernel_db(distance_erb, delay_ms), f64::NEG_INFINITY);
        }
    }

    #[test]
    fn agrees_with_the_papers_account_of_its_data() {
        assert_eq!(AMOUNTS_DB.as_flattened().iter().filter(|&&db| db > 0.0).count(), 30);

        // At the paper's target frequencies. From six listeners instead of four, it has +60 and -39.
        let below = [(2521.0, -4.0), (3181.0, -2.0), (3568.0, -1.0)];
        let above = [(4480.0, 1.0), (5015.0, 2.0), (6274.0, 4.0), (7835.0, 6.0)];
        let point = |(hz, erb): (f64, f64)| (hz.log2(), masking_kernel_db(erb, 0.0));
        assert!((fit(&below.map(point)).0 - 66.5).abs() < 0.05);
        assert!((fit(&above.map(point)).0 + 39.6).abs() < 0.05);

        // It has -23.18 and 39.12.
        let decay = [5.0, 10.0, 20.0, 30.0].map(|ms: f64| (ms.log10(), masking_kernel_db(0.0, ms)));
        let (slope, intercept) = fit(&decay);
        assert!((slope + 24.4).abs() < 0.05 && (intercept - 39.7).abs() < 0.05);
    }

    /// The real-time rule passes over any masker that is both older and further than another.
    #[test]
    fn falls_with_time_and_beyond_one_erb_with_distance() {
        for row in AMOUNTS_DB {
            assert!(row.is_sorted_by(|earlier, later| earlier >= later));
        }
        for column in 0..KERNEL_DELAYS_MS.len() {
            let amounts_db = AMOUNTS_DB.map(|row| row[column]);
            assert!(amounts_db[..4].is_sorted());
            assert!(amounts_db[5..].is_sorted_by(|nearer, further| nearer >= further));
        }
    }
}
