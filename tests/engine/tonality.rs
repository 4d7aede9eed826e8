//! The check values of the equalizer's analysis (Estreder et al. 2023).

use unheard::equalizer::{Analyzer, Report};
use unheard::hearing::Tonality::{self, ImprovedAures, OriginalAures, SpectralFlatness};
use unheard::hearing::{BAND_EDGES_HZ, LoudnessMeter};

use crate::common::{assert_near, energy, noise, sines};

const RATE_HZ: f64 = 44_100.0;
const CALIBRATION_DB_SPL: f64 = 74.7;
/// The paper's three maskers: their tones, and each tone's level.
const MASKERS: [([f64; 3], f64); 3] = [
    ([700.0, 840.0, 1000.0], 55.5),
    ([350.0, 450.0, 5800.0], 54.1),
    ([1000.0, 2150.0, 3400.0], 53.1),
];

fn tones(frequencies_hz: &[f64], level_db_spl: f64, rate_hz: f64) -> Vec<f32> {
    let amplitude = 10f64.powf((level_db_spl - CALIBRATION_DB_SPL) / 20.0);
    let tones: Vec<_> = frequencies_hz.iter().map(|&hz| (hz, amplitude)).collect();
    sines(&tones, rate_hz, 5 * rate_hz as usize)
}

/// The mean of `read` over the reports that average four full windows.
fn mean(signal: &[f32], rate_hz: f64, measure: Tonality, read: impl Fn(&Report) -> f32) -> f64 {
    let mut values = Vec::new();
    Analyzer::new(rate_hz, 1, measure, CALIBRATION_DB_SPL as f32)
        .push(&[signal], |report| values.push(f64::from(read(report))));
    values[3..].iter().sum::<f64>() / (values.len() - 3) as f64
}

fn tonality(signal: &[f32], rate_hz: f64, measure: Tonality) -> f64 {
    mean(signal, rate_hz, measure, |report| report.tonality)
}

#[test]
fn the_reference_tone() {
    let tone = tones(&[1000.0], 60.0, RATE_HZ);
    assert_near(mean(&tone, RATE_HZ, ImprovedAures, |report| report.levels_db_spl[8]), 60.0, 0.05);
    let meter = LoudnessMeter::new(RATE_HZ / 4096.0, 2049);
    let sone = mean(&tone, RATE_HZ, ImprovedAures, |report| meter.sone(report.spectrum) as f32);
    assert_near(sone, 4.019, 0.05 * 4.019);
    assert_near(tonality(&tone, RATE_HZ, ImprovedAures), 0.594, 0.01);
    assert_near(tonality(&tone, RATE_HZ, OriginalAures), 0.229, 0.01);
    for rate_hz in [48e3, 96e3, 192e3] {
        assert_near(
            tonality(&tones(&[1000.0], 60.0, rate_hz), rate_hz, ImprovedAures),
            0.556,
            0.01,
        );
    }
}

#[test]
fn the_reference_tones_flatness() {
    let tone = tones(&[1000.0], 60.0, RATE_HZ);
    let flatness_db = mean(&tone, RATE_HZ, SpectralFlatness, |report| {
        let mean =
            |of: fn(f32) -> f32| report.spectrum.iter().map(|&p| of(p)).sum::<f32>() / 2049.0;
        10.0 * (mean(f32::log10) - mean(|power| power).log10())
    });
    assert_near(flatness_db, -56.7, 0.5);
    assert_eq!(tonality(&tone, RATE_HZ, SpectralFlatness), 1.0);
    assert_near(
        -54.0 * tonality(&tones(&[1000.0], 60.0, 48e3), 48e3, SpectralFlatness),
        -48.6,
        0.5,
    );
}

#[test]
fn noise_and_silence_are_not_tonal() {
    let white = noise(1, 0.13, 1, 220_500).remove(0);
    // One-pole low-passes two octaves apart add up to a slope of 3 dB an octave.
    let mut poles = [0.0_f32; 6];
    let mut pink: Vec<f32> = white
        .iter()
        .map(|x| {
            let step = |(octaves, pole): (usize, &mut f32)| {
                *pole += (x - *pole) * 0.25_f32.powi(octaves as i32);
                *pole * 2.0_f32.powi(octaves as i32)
            };
            poles.iter_mut().enumerate().map(step).sum()
        })
        .collect();
    let scale = (energy(&white) / energy(&pink)).sqrt() as f32;
    pink.iter_mut().for_each(|x| *x *= scale);
    for signal in [white, pink] {
        assert_near(tonality(&signal, RATE_HZ, ImprovedAures), 0.0, 0.01);
    }
    for measure in [ImprovedAures, OriginalAures, SpectralFlatness] {
        assert_eq!(tonality(&[0.0; 20_000], RATE_HZ, measure), 0.0);
    }
}

#[test]
fn the_three_maskers() {
    let signals =
        MASKERS.map(|(frequencies_hz, level_db_spl)| tones(&frequencies_hz, level_db_spl, RATE_HZ));
    for (signal, expected) in signals.iter().zip([0.624, 0.627, 0.725]) {
        assert_near(tonality(signal, RATE_HZ, ImprovedAures), expected, 0.01);
    }
    let [flatness, improved, original] = [
        (SpectralFlatness, [34.7, 34.9, 33.6, 37.8, 37.6, 23.0, 30.8, 26.1, 23.4]),
        (ImprovedAures, [40.7, 41.2, 40.3, 41.1, 41.2, 30.4, 34.6, 30.9, 28.8]),
        (OriginalAures, [47.0, 48.0, 47.5, 43.3, 43.6, 35.4, 39.7, 37.5, 36.2]),
    ]
    .map(|(measure, expected_db)| -> [f64; 9] {
        std::array::from_fn(|index| {
            let hz = MASKERS[index / 3].0[index % 3] as f32;
            let band = BAND_EDGES_HZ.partition_point(|&edge| edge <= hz) - 1;
            let threshold_db =
                mean(&signals[index / 3], RATE_HZ, measure, |r| r.thresholds_db_spl[band]);
            assert_near(threshold_db, expected_db[index], 0.3);
            threshold_db
        })
    });
    // The paper's own figures.
    flatness[..3].iter().for_each(|&threshold_db| assert_near(threshold_db, 34.0, 1.0));
    let average = |thresholds_db: [f64; 9]| thresholds_db.iter().sum::<f64>() / 9.0;
    assert_near(average(improved) - average(flatness), 6.1, 1.0);
    assert_near(average(original) - average(improved), 5.0, 1.0);
}
