//! The measure in one frame: what a track excites, and how far each of its bands is buried.

use std::sync::LazyLock;

use fearless_simd::{Simd, f32x8, prelude::*, u32x8};

use super::bands::{BANDS, Powers, SILENCE, band_hz, bandwidth_hz};
use crate::decibels::{POWER_OCTAVES_PER_DB, power_ratio};
use crate::hearing::threshold_in_quiet_db_spl;
use crate::simd::{exp2, vectorised};

/// The share of a channel's power that reaches the far ear: a head shadow of 8 dB.
const CROSSTALK: f32 = 0.16;
/// The auditory filter's lower side is shallower, so masking spreads further upward.
const LOWER_SLOPE: f64 = 0.8376;
/// A cell goes from clear to buried over this range of margins, centred on 0.
const TRANSITION_DB: f32 = 12.0;
/// Loudness grows with this power of intensity (Stevens 1955).
const LOUDNESS_EXPONENT: f32 = 0.3;
const GROUPS: usize = BANDS / 8;

type Row = [f32; BANDS];

struct Hearing {
    /// For each band, what it excites in every band.
    spread: [Row; BANDS],
    /// From the others' excitation to their masking threshold.
    masking_index: Row,
    quiet: Row,
}

static HEARING: LazyLock<Hearing> = LazyLock::new(|| {
    fn row(of: impl Fn(f64) -> f64) -> Row {
        std::array::from_fn(|band| of(band_hz(band as f64)) as f32)
    }
    // The rounded exponential filter of Patterson et al. 1982. Its far tail would be denormal.
    let filter = |source_hz: f64, centre_hz: f64| {
        let slope = if source_hz < centre_hz { LOWER_SLOPE } else { 1.0 };
        let x = slope * 4.0 * (source_hz - centre_hz).abs() / bandwidth_hz(centre_hz);
        if x < 40.0 { (1.0 + x) * (-x).exp() } else { 0.0 }
    };
    Hearing {
        spread: std::array::from_fn(|source| row(|hz| filter(band_hz(source as f64), hz))),
        // Fitted to the thresholds of tones in white noise of Hawkins and Stevens 1950.
        masking_index: row(|hz| power_ratio(-5.5 + 500.0 / hz.max(50.0))),
        quiet: row(|hz| power_ratio(threshold_in_quiet_db_spl(hz))),
    }
});

/// What a sound excites in each band of each ear. Excitations add up as the powers do.
pub(super) fn excitation(powers: &Powers) -> Powers {
    let (spread, mut ears) = (&HEARING.spread, SILENCE);
    vectorised!(|simd| {
        let mut sums = [[f32x8::splat(simd, 0.0); 2]; GROUPS];
        for ((row, &left), &right) in spread.iter().zip(&powers[0]).zip(&powers[1]) {
            for (group, sums) in sums.iter_mut().enumerate() {
                let row = load(simd, row, group);
                *sums = [row.mul_add(left, sums[0]), row.mul_add(right, sums[1])];
            }
        }
        for (group, [left, right]) in sums.into_iter().enumerate() {
            store(left + right * CROSSTALK, &mut ears[0], group);
            store(right + left * CROSSTALK, &mut ears[1], group);
        }
    });
    ears
}

/// The bands of one track in one frame.
pub(super) struct Cells {
    /// The track's excitation over the threshold, in the ear where that is larger.
    pub margin_db: Row,
    /// How loud the band would be alone, against the threshold in quiet.
    pub loudness: Row,
    /// Times a masker's excitation, this is the buried weight that it is to blame for.
    pub blame: Powers,
}

impl Cells {
    /// `own` is the [`excitation`] of `powers`, and `others` that of all other tracks.
    pub fn new(powers: &Powers, own: &Powers, others: &Powers) -> Self {
        let hearing = &*HEARING;
        let mut cells = Self { margin_db: [0.0; BANDS], loudness: [0.0; BANDS], blame: SILENCE };
        vectorised!(|simd| {
            let zero = f32x8::splat(simd, 0.0);
            for group in 0..GROUPS {
                let index = load(simd, &hearing.masking_index, group);
                let quiet = load(simd, &hearing.quiet, group);
                let left = (index * load(simd, &others[0], group).max(zero) + quiet).recip();
                let right = (index * load(simd, &others[1], group).max(zero) + quiet).recip();
                let over_left = load(simd, &own[0], group) * left;
                let over_right = load(simd, &own[1], group) * right;
                let margin_db = log2(over_left.max(over_right)) / POWER_OCTAVES_PER_DB as f32;

                let (a, b) = (load(simd, &powers[0], group), load(simd, &powers[1], group));
                let louder = a.max(b) + a.min(b) * CROSSTALK;
                let loudness = exp2(log2(louder / quiet) * LOUDNESS_EXPONENT);

                let depth = (margin_db / -TRANSITION_DB + 0.5).max(zero).min(zero + 1.0);
                let blame = (loudness - 1.0).max(zero) * depth * index;
                let in_left = over_left.simd_ge(over_right);
                store(in_left.select(blame * left, zero), &mut cells.blame[0], group);
                store(in_left.select(zero, blame * right), &mut cells.blame[1], group);
                store(margin_db, &mut cells.margin_db, group);
                store(loudness, &mut cells.loudness, group);
            }
        });
        cells
    }

    /// Each band's weight, and the buried part of that, with the track raised by `gain_db`.
    #[inline(always)]
    pub fn weigh(&self, gain_db: f32) -> [Row; 2] {
        let louder = power_ratio(LOUDNESS_EXPONENT * gain_db);
        let [mut weights, mut buried] = SILENCE;
        for band in 0..BANDS {
            let depth = 0.5 - (self.margin_db[band] + gain_db) * (1.0 / TRANSITION_DB);
            weights[band] = (louder * self.loudness[band] - 1.0).max(0.0);
            buried[band] = weights[band] * depth.clamp(0.0, 1.0);
        }
        [weights, buried]
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, row: &Row, group: usize) -> f32x8<S> {
    f32x8::load_array_ref(simd, &row.as_chunks().0[group])
}

#[inline(always)]
fn store<S: Simd>(values: f32x8<S>, row: &mut Row, group: usize) {
    values.store_array(&mut row.as_chunks_mut().0[group]);
}

/// Within 2e-5 of the logarithm. It gives -127 for 0.
#[inline(always)]
fn log2<S: Simd>(x: f32x8<S>) -> f32x8<S> {
    // Or-ing the exponent into the mantissa of 2^23 turns it into a float.
    const TWO_TO_23: f32 = 8_388_608.0;
    let bits = x.bitcast::<u32x8<S>>();
    let exponent = ((bits >> 23) | TWO_TO_23.to_bits()).bitcast::<f32x8<S>>() - (TWO_TO_23 + 127.0);
    let mantissa = ((bits & 0x007f_ffff) | 1f32.to_bits()).bitcast::<f32x8<S>>();
    // ln m = 2 artanh((m - 1)/(m + 1)).
    let z = (mantissa - 1.0) / (mantissa + 1.0);
    let mut series = f32x8::splat(x.simd, 1.0 / 7.0);
    for coefficient in [1.0 / 5.0, 1.0 / 3.0, 1.0] {
        series = series.mul_add(z * z, coefficient);
    }
    exponent + series * z * (2.0 * std::f32::consts::LOG2_E)
}
