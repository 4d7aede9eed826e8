//! Synthesised signals and measures that the tests share.
#![allow(dead_code, reason = "each test program uses a part")]

use std::f64::consts::TAU;

/// A vector of samples for each channel.
pub type Audio = Vec<Vec<f32>>;

/// Gaussian white noise, independent in each channel.
pub fn noise(seed: u64, rms: f32, channels: usize, length: usize) -> Audio {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut sample = || {
        let radius = (-2.0 * (1.0 - random.f32()).ln()).sqrt();
        rms * radius * (std::f32::consts::TAU * random.f32()).cos()
    };
    (0..channels).map(|_| (0..length).map(|_| sample()).collect()).collect()
}

/// A sum of zero-phase sines, each given as frequency in Hz and amplitude.
pub fn sines(tones: &[(f64, f64)], rate_hz: f64, length: usize) -> Vec<f32> {
    let mut sums = vec![0.0; length];
    for (hz, amplitude) in tones {
        // Turning a pointer is far quicker than `sin`, and drifts by less than 1e-9 in a minute.
        let ((sin, cos), (mut x, mut y)) = ((TAU * hz / rate_hz).sin_cos(), (*amplitude, 0.0));
        for sum in &mut sums {
            *sum += y;
            (x, y) = (x * cos - y * sin, x * sin + y * cos);
        }
    }
    sums.into_iter().map(|sum| sum as f32).collect()
}

pub fn silence(channels: usize, length: usize) -> Audio {
    vec![vec![0.0; length]; channels]
}

pub fn energy(samples: &[f32]) -> f64 {
    samples.iter().map(|&sample| f64::from(sample).powi(2)).sum()
}

pub fn peak(samples: &[f32]) -> f32 {
    // `max` would pass over NaN.
    samples.iter().map(|sample| sample.abs()).max_by(f32::total_cmp).unwrap_or(0.0)
}

pub fn difference(a: &[f32], b: &[f32]) -> Vec<f32> {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// The energy of `samples` over that of `reference`.
pub fn level_db(samples: &[f32], reference: &[f32]) -> f64 {
    10.0 * (energy(samples) / energy(reference)).log10()
}

/// The amplitude of one frequency, under a Hann window.
pub fn amplitude_at(samples: &[f32], frequency_hz: f64, rate_hz: f64) -> f64 {
    let (mut real, mut imaginary) = (0.0, 0.0);
    for (n, &sample) in samples.iter().enumerate() {
        let weighted = f64::from(sample) * (1.0 - (TAU * n as f64 / samples.len() as f64).cos());
        let (sin, cos) = (TAU * frequency_hz * n as f64 / rate_hz).sin_cos();
        (real, imaginary) = (real + weighted * cos, imaginary + weighted * sin);
    }
    2.0 * real.hypot(imaginary) / samples.len() as f64
}

/// The largest second difference: small for low tones and glides, large for a step.
pub fn roughness(samples: &[f32]) -> f32 {
    peak(&samples.windows(3).map(|w| w[0] - 2.0 * w[1] + w[2]).collect::<Vec<_>>())
}

#[track_caller]
pub fn assert_near(measured: f64, expected: f64, tolerance: f64) {
    assert!((measured - expected).abs() <= tolerance, "{measured} against {expected}");
}

/// Fails at the first sample whose bits differ.
#[track_caller]
pub fn assert_identical(a: &[Vec<f32>], b: &[Vec<f32>], what: &str) {
    assert_eq!(a.len(), b.len(), "{what}: channels");
    for (channel, (a, b)) in a.iter().zip(b).enumerate() {
        assert_eq!(a.len(), b.len(), "{what}: length");
        if let Some(n) = a.iter().zip(b).position(|(a, b)| a.to_bits() != b.to_bits()) {
            panic!("{what}: channel {channel}, sample {n}: {:e} against {:e}", a[n], b[n]);
        }
    }
}
