//! From the gains that the bands want to smooth gains for the bins of a frame.

use fearless_simd::{f32x8, prelude::*};

use crate::decibels::AMPLITUDE_OCTAVES_PER_DB;
use crate::hearing::{BAND_CENTRES_HZ, BAND_EDGES_HZ, BANDS};
use crate::model::TOP_HZ;
use crate::simd::{exp2, vectorised};

/// A gain this close to a wanted 0 dB has arrived, so that audio becomes exact again.
pub(super) const ARRIVED_DB: f32 = 0.001;
/// How fast gains let go when their rule is switched off.
pub(super) const SWITCH_OFF_MS: f32 = 10.0;

/// The part of the way that an exponential with this time constant goes in one step.
pub(super) fn step_weight(step_ms: f32, time_ms: f32) -> f32 {
    -(-step_ms / time_ms).exp_m1()
}

/// One step of the asymmetric smoothing (Estreder et al. 2023, eq. 24).
///
/// The paper steps once an analysis. Taking the same exponential in smaller steps passes through
/// its values and glides between them.
pub(super) fn smooth(
    gains_db: &mut [f32; BANDS],
    wanted_db: &[f32; BANDS],
    step_ms: f32,
    [attack_ms, release_ms]: [f32; 2],
) {
    let [attack, release] = [attack_ms, release_ms].map(|time_ms| step_weight(step_ms, time_ms));
    for (gain_db, &wanted_db) in gains_db.iter_mut().zip(wanted_db) {
        let distance_db = wanted_db - *gain_db;
        let outward = distance_db * wanted_db > 0.0;
        *gain_db += distance_db * if outward { attack } else { release };
        if wanted_db == 0.0 && gain_db.abs() < ARRIVED_DB {
            *gain_db = 0.0;
        }
    }
}

/// Interpolates band gains in dB over frequency. The outer bands hold on, and the top fades to
/// 0 dB between the last band's edge and 20 kHz.
pub(super) struct BinGains {
    /// For each knot, the first bin at or above it.
    first_bins: [usize; KNOTS],
    bin_hz: f32,
    rows: usize,
    gains: Vec<[f32; 8]>,
}

const KNOTS: usize = BANDS + 3;

fn knot_hz(knot: usize) -> f32 {
    match knot {
        0 => 0.0,
        1..=BANDS => BAND_CENTRES_HZ[knot - 1],
        _ if knot == BANDS + 1 => BAND_EDGES_HZ[BANDS],
        _ => TOP_HZ as f32,
    }
}

impl BinGains {
    pub fn new(max_rows: usize) -> Self {
        Self {
            first_bins: [0; KNOTS],
            bin_hz: 1.0,
            rows: 0,
            gains: vec![[0.0; 8]; max_rows.div_ceil(8)],
        }
    }

    pub fn start(&mut self, bin_hz: f64, rows: usize) {
        (self.bin_hz, self.rows) = (bin_hz as f32, rows);
        self.first_bins =
            std::array::from_fn(|knot| rows.min((knot_hz(knot) / self.bin_hz).ceil() as usize));
    }

    /// The amplitude gain of each bin.
    pub fn of(&mut self, bands_db: &[f32; BANDS]) -> &[f32] {
        let knot_db =
            |knot: usize| if knot == KNOTS - 1 { 0.0 } else { bands_db[knot.clamp(1, BANDS) - 1] };
        let groups = &mut self.gains[..self.rows.div_ceil(8)];
        let bins_db = groups.as_flattened_mut();
        for knot in 0..KNOTS - 1 {
            let (from_hz, from_db) = (knot_hz(knot), knot_db(knot));
            let slope = (knot_db(knot + 1) - from_db) / (knot_hz(knot + 1) - from_hz);
            let bins = self.first_bins[knot]..self.first_bins[knot + 1];
            for (bin_db, bin) in bins_db[bins.clone()].iter_mut().zip(bins.start as i32..) {
                *bin_db = from_db + slope * (bin as f32 * self.bin_hz - from_hz);
            }
        }
        bins_db[self.first_bins[KNOTS - 1]..].fill(0.0);
        vectorised!(|simd| {
            for group in groups.iter_mut() {
                exp2(f32x8::load_array_ref(simd, group) * AMPLITUDE_OCTAVES_PER_DB as f32)
                    .store_array(group);
            }
        });
        &self.gains.as_flattened()[..self.rows]
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use rustfft::FftPlanner;

    use super::*;
    use crate::simd::{Aligned, Split};
    use crate::transform::gabor::Gabor;

    #[test]
    fn smoothing_has_the_papers_steps_at_any_frame_rate_for_boosts_and_cuts() {
        // The paper's factors, 0.7 and 0.2 a hop, as time constants.
        let hop_ms = 2048.0 / 44.1;
        let times_ms = [0.7f32, 0.2].map(|factor| -hop_ms / (1.0 - factor).ln());
        assert_eq!([(10.0 * times_ms[0]).round() / 10.0, times_ms[1].round()], [38.6, 208.0]);
        for (steps, sign) in [(1, 1.0), (23, 1.0), (23, -1.0)] {
            let mut gains_db = [0.0; BANDS];
            for (wanted_db, expected_db) in [(10.0, 7.0), (10.0, 9.1), (0.0, 7.28)] {
                for _ in 0..steps {
                    smooth(
                        &mut gains_db,
                        &[sign * wanted_db; BANDS],
                        hop_ms / steps as f32,
                        times_ms,
                    );
                }
                assert!((gains_db[0] - sign * expected_db).abs() < 0.001, "{}", gains_db[0]);
            }
        }
    }

    #[test]
    fn a_zigzag_through_the_transform_has_its_check_values() {
        let mut gabor = Gabor::hamming(0.016, 44_100.0, &mut FftPlanner::new());
        let (length, hop) = (gabor.fft_length(), gabor.hop());
        let mut bins = BinGains::new(320);
        bins.start(44_100.0 / 704.0, 320);
        let gains = bins.of(&std::array::from_fn(|band| if band % 2 == 0 { 15.0 } else { 0.0 }));
        let mut gains = gains.to_vec();
        gains.resize(gabor.bins(), 1.0);
        for (hz, expected_db) in [(50.0, 13.3), (150.0, 4.9), (250.0, 13.2)] {
            let input: Vec<f32> =
                (0..12_000).map(|n| (TAU * hz * n as f32 / 44_100.0).sin()).collect();
            let mut output = vec![0.0; input.len()];
            let (mut coefficients, mut powers) =
                (Split::new(gabor.bins()), vec![0.0; gabor.bins()]);
            for from in (0..input.len() - length).step_by(hop) {
                gabor.analyse([&input[from..][..length], &[]], 0.0, &mut coefficients, &mut powers);
                let mut frame = [Aligned::new(length)];
                gabor.synthesise((&coefficients, &gains), (&mut frame, 0), &[(0, 1.0)]);
                output[from..].iter_mut().zip(&*frame[0]).for_each(|(sum, x)| *sum += x);
            }
            let power = output[1000..][..8820].iter().map(|x| x * x).sum::<f32>() / 4410.0;
            assert!((10.0 * power.log10() - expected_db).abs() < 0.3, "{hz} Hz: {power}");
        }
    }

    #[test]
    fn the_top_holds_and_then_fades() {
        let mut bins = BinGains::new(81);
        bins.start(250.0, 81);
        let gains = bins.of(&[20.0; BANDS]);
        for (bin, expected) in [(0, 10.0), (62, 10.0), (71, 10f32.sqrt()), (80, 1.0)] {
            assert!((gains[bin] - expected).abs() < 1e-3, "{bin}");
        }
    }
}
