//! What the examples share: mono signals from WAV files or the built-in piece, and a measure.

use std::error::Error;

use hound::{SampleFormat, WavReader};

pub type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// A WAV file mixed to mono, and its sample rate.
pub fn read(path: &str) -> Result<(Vec<f64>, u32)> {
    let read = || -> hound::Result<_> {
        let mut reader = WavReader::open(path)?;
        let spec = reader.spec();
        let step = 0.5_f64.powi(i32::from(spec.bits_per_sample) - 1);
        let samples: hound::Result<Vec<f64>> = match spec.sample_format {
            SampleFormat::Float => reader.samples::<f32>().map(|x| Ok(x?.into())).collect(),
            SampleFormat::Int => {
                reader.samples::<i32>().map(|x| Ok(f64::from(x?) * step)).collect()
            }
        };
        let mean = |frame: &[f64]| frame.iter().sum::<f64>() / frame.len() as f64;
        Ok((samples?.chunks(spec.channels.into()).map(mean).collect(), spec.sample_rate))
    };
    read().map_err(|error| format!("{path}: {error}").into())
}

pub fn mono(channels: &[Vec<f32>]) -> Vec<f64> {
    let sum = |n: usize| channels.iter().map(|channel| f64::from(channel[n])).sum::<f64>();
    (0..channels[0].len()).map(|n| sum(n) / channels.len() as f64).collect()
}

/// The energy of `signal` over that of the estimate's error.
pub fn signal_to_error_db(signal: &[f64], estimate: &[f64]) -> f64 {
    let error: f64 = signal.iter().zip(estimate).map(|(a, b)| (a - b).powi(2)).sum();
    10.0 * (signal.iter().map(|x| x * x).sum::<f64>() / error).log10()
}

/// Runs an example, and turns its error into a message.
pub fn exit_with(result: Result<()>) -> std::process::ExitCode {
    result.inspect_err(|error| eprintln!("error: {error}")).map_or(1, |()| 0).into()
}
