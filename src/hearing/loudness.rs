//! Zwicker's loudness of a stationary sound in a free field (ISO 532-1:2017, clause 5).

use crate::decibels::{level_db, power_db, power_ratio};

/// One-third-octave bands, from 25 Hz to 12.5 kHz.
const THIRDS: usize = 28;

/// RAP: the level ranges of the low-frequency corrections.
const RANGE_TOPS_DB: [f64; 8] = [45.0, 55.0, 65.0, 71.0, 80.0, 90.0, 100.0, 120.0];
/// DLL: what the eleven lowest bands lose in each range.
const LOW_LOSSES_DB: [[u8; 11]; 8] = [
    [32, 24, 16, 10, 5, 0, 7, 3, 0, 2, 0],
    [29, 22, 15, 10, 4, 0, 7, 2, 0, 2, 0],
    [27, 19, 14, 9, 4, 0, 6, 2, 0, 2, 0],
    [25, 17, 12, 9, 3, 0, 5, 2, 0, 2, 0],
    [23, 16, 11, 7, 3, 0, 4, 1, 0, 1, 0],
    [20, 14, 10, 6, 3, 0, 4, 1, 0, 1, 0],
    [18, 12, 9, 6, 2, 0, 3, 1, 0, 1, 0],
    [15, 10, 8, 4, 2, 0, 3, 1, 0, 1, 0],
];
/// LTQ: each critical band's level at the threshold in quiet. The last value holds on.
const QUIET_DB: [f64; 9] = [30.0, 18.0, 12.0, 8.0, 7.0, 6.0, 5.0, 4.0, 3.0];
/// A0: the ear's attenuation.
const EAR_DB: [f64; 20] = [
    0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, -0.5, -1.6, -3.2, -5.4, -5.6, -4.0, -1.5,
    2.0, 5.0, 12.0,
];
/// DCB: from a third of an octave to a critical band.
const WIDTH_DB: [f64; 20] = [
    -0.25, -0.6, -0.8, -0.8, -0.5, 0.0, 0.5, 1.1, 1.5, 1.7, 1.8, 1.8, 1.7, 1.6, 1.4, 1.2, 0.8, 0.5,
    0.0, -0.5,
];
/// ZUP: where each critical band ends.
const TOPS_BARK: [f64; 21] = [
    0.9, 1.8, 2.8, 3.5, 4.4, 5.4, 6.6, 7.9, 9.2, 10.6, 12.3, 13.8, 15.2, 16.7, 18.1, 19.3, 20.6,
    21.8, 22.7, 23.6, 24.0,
];
/// RNS and USL: above each specific loudness, the upper flank's fall per Bark in the second band,
/// the third, and so on. The last value holds on.
const FLANKS: [(f64, &[f64]); 18] = [
    (21.5, &[13.0, 8.2, 6.3, 5.5]),
    (18.0, &[9.0, 7.5, 6.0, 5.1, 4.5]),
    (15.1, &[7.8, 6.7, 5.6, 4.9, 4.4, 3.9]),
    (11.5, &[6.2, 5.4, 4.6, 4.0, 3.5, 3.2]),
    (9.0, &[4.5, 3.8, 3.6, 3.2, 2.9, 2.7]),
    (6.1, &[3.7, 3.0, 2.8, 2.35, 2.2]),
    (4.4, &[2.9, 2.3, 2.1, 1.9, 1.8, 1.7]),
    (3.1, &[2.4, 1.7, 1.5, 1.35, 1.3]),
    (2.13, &[1.95, 1.45, 1.3, 1.15, 1.1]),
    (1.36, &[1.5, 1.2, 0.94, 0.86, 0.82]),
    (0.82, &[0.72, 0.67, 0.64, 0.63, 0.62]),
    (0.42, &[0.59, 0.53, 0.51, 0.5, 0.42]),
    (0.3, &[0.4, 0.33, 0.26, 0.24, 0.24, 0.22]),
    (0.22, &[0.27, 0.21, 0.2, 0.18, 0.17]),
    (0.15, &[0.16, 0.15, 0.14, 0.12, 0.11]),
    (0.1, &[0.12, 0.11, 0.1, 0.08]),
    (0.035, &[0.09, 0.08, 0.07, 0.06, 0.06, 0.06, 0.06, 0.05]),
    (0.0, &[0.06, 0.05, 0.03, 0.02]),
];

fn held(values: &[f64], index: usize) -> f64 {
    values[index.min(values.len() - 1)]
}

/// The loudness of 28 one-third-octave levels, from 25 Hz to 12.5 kHz.
///
/// ```
/// let sone = unheard::hearing::loudness_sone(&[60.0; 28]);
/// assert!((sone - 31.94).abs() < 0.05);
/// ```
pub fn loudness_sone(levels_db_spl: &[f64; THIRDS]) -> f64 {
    let (mut sone, mut place_bark, mut height) = (0.0, 0.0, 0.0);
    for (band, (core, top_bark)) in
        core_loudness(levels_db_spl).into_iter().zip(TOPS_BARK).enumerate()
    {
        // The flank of the bands below falls in straight pieces until it meets this band's core.
        for &(floor, slopes) in &FLANKS {
            let goal = floor.max(core);
            if height > goal && place_bark < top_bark {
                let slope = held(slopes, band.saturating_sub(1));
                let width_bark = ((height - goal) / slope).min(top_bark - place_bark);
                sone += width_bark * (height - slope * width_bark / 2.0);
                (place_bark, height) = (place_bark + width_bark, height - slope * width_bark);
            }
        }
        height = height.max(core);
        sone += height * (top_bark - place_bark);
        place_bark = top_bark;
    }
    sone
}

/// Each critical band's own specific loudness, in sone per Bark.
fn core_loudness(levels_db_spl: &[f64; THIRDS]) -> [f64; 21] {
    let corrected_power = |third: usize| {
        let level_db = levels_db_spl[third];
        let loss_db = |range: usize| f64::from(LOW_LOSSES_DB[range][third]);
        let range = (0..7).find(|&r| level_db <= RANGE_TOPS_DB[r] + loss_db(r)).unwrap_or(7);
        power_ratio(level_db - loss_db(range))
    };
    let mut cores = [0.0; 21];
    for (band, core) in cores[..20].iter_mut().enumerate() {
        let level_db = match [0..6, 6..9, 9..11].into_iter().nth(band) {
            Some(thirds) => power_db(thirds.map(corrected_power).sum::<f64>()),
            None => levels_db_spl[band + 8],
        } - EAR_DB[band];
        let quiet_db = held(&QUIET_DB, band);
        if level_db > quiet_db {
            let excitation = power_ratio(level_db - WIDTH_DB[band] - quiet_db);
            let growth = (0.75 + 0.25 * excitation).powf(0.25) - 1.0;
            *core = (0.0635 * 10f64.powf(0.025 * quiet_db) * growth).max(0.0);
        }
    }
    // The threshold in quiet varies strongly within the lowest band.
    cores[0] *= (0.4 + 0.32 * cores[0].powf(0.2)).min(1.0);
    cores
}

/// The loudness of a spectrum. Only [`new`](Self::new) allocates.
///
/// An analysis window's leakage inflates loud low tones (7 % at 250 Hz and 80 dB with 90 ms of
/// Hamming), so this serves comparisons and is no standard meter.
#[derive(Clone, Debug)]
pub struct LoudnessMeter {
    /// Each filter's first bin, and its power response from there on.
    filters: [(usize, Vec<f32>); THIRDS],
}

impl LoudnessMeter {
    /// For spectra of `bins` bins, `bin_hz` apart.
    pub fn new(bin_hz: f64, bins: usize) -> Self {
        let filter = |third: usize| {
            let centre_hz = 1000.0 * 10f64.powf((third as f64 - 16.0) / 10.0);
            // A third-order Butterworth band-pass. Two octaves away it is down 72 dB.
            let response = |bin: usize| {
                let u = bin as f64 * bin_hz / centre_hz;
                (1.0 + ((u - 1.0 / u) / 0.23077).powi(6)).recip() as f32
            };
            let [first, end] = [0.25, 4.0].map(|u| bins.min((u * centre_hz / bin_hz) as usize + 1));
            (first, (first..end).map(response).collect())
        };
        Self { filters: std::array::from_fn(filter) }
    }

    /// The loudness in sone.
    pub fn sone(&self, spectrum: &[f32]) -> f64 {
        loudness_sone(&self.filters.each_ref().map(|(first, response)| {
            let bins = spectrum.get(*first..).unwrap_or_default();
            f64::from(level_db(crate::simd::dot(response, bins)))
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_standards_first_signal() {
        let levels = [
            -60, -60, 78, 79, 89, 72, 80, 89, 75, 87, 85, 79, 86, 80, 71, 70, 72, 71, 72, 74, 69,
            65, 67, 77, 68, 58, 45, 30,
        ];
        let sone = loudness_sone(&levels.map(f64::from));
        assert!((sone - 83.296).abs() < 0.05, "{sone}");
    }

    #[test]
    fn flat_spectra_and_silence() {
        for (level_db, expected) in [(40.0, 8.595), (60.0, 31.94), (80.0, 107.09)] {
            let sone = loudness_sone(&[level_db; THIRDS]);
            assert!((sone / expected - 1.0).abs() < 0.002, "{sone}");
        }
        assert_eq!(loudness_sone(&[-300.0; THIRDS]), 0.0);
    }
}
