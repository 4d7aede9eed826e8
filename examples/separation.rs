//! Section 5.2 of Necciari et al. 2018: a voice is separated from music by a binary mask, which
//! keeps the coefficients where the voice alone is within 25 dB of its peak.
//!
//! `cargo run --release --example separation [VOICE.wav MUSIC.wav]` takes the built-in piece
//! without files. The paper's sample rate is 22.05 kHz. Its SDR is that of the PEASS toolbox; ours
//! is the plain ratio of the voice's energy to the error's.

mod audio;

use std::f64::consts::PI;

use realfft::RealFftPlanner;
use unheard::piece;
use unheard::transform::{Audlet, BankError, Complex64, Decimation, Prototype};

const REDUNDANCIES: [f64; 3] = [1.1, 1.5, 4.0];
const THRESHOLD_DB: f64 = -25.0;
const STFT_LENGTH: usize = 1024;

struct Scene {
    voice: Vec<f64>,
    mixture: Vec<f64>,
    rate_hz: f64,
}

fn main() -> std::process::ExitCode {
    audio::exit_with(run(&std::env::args().skip(1).collect::<Vec<_>>()))
}

fn run(paths: &[String]) -> audio::Result<()> {
    let scene = Scene::new(paths)?;
    println!("The mixture's SDR is {:.1} dB. After separation:\n", scene.sdr_db(&scene.mixture));
    print_row("Redundancy", REDUNDANCIES.map(Ok))?;
    let by_bank = |prototype, beta| REDUNDANCIES.map(|r| scene.by_bank(prototype, beta, r));
    let gammatone = by_bank(Prototype::Gammatone, 1.0 / 6.0);
    for (name, results, synthesis) in [
        ("Time-reversed gammatone, β = 1/6", gammatone, 1),
        ("Audlet, gammatone, β = 1/6", gammatone, 0),
        ("Audlet, Hann, β = 1/6", by_bank(Prototype::Hann, 1.0 / 6.0), 0),
        ("Audlet, Hann, β = 1", by_bank(Prototype::Hann, 1.0), 0),
    ] {
        print_row(name, results.map(|both| Ok(both?[synthesis])))?;
    }
    print_row("STFT, Hann", REDUNDANCIES.map(|target| Ok(scene.by_stft(target))))
}

fn print_row(name: &str, values: [Result<f64, BankError>; 3]) -> audio::Result<()> {
    print!("{name:<34}");
    for value in values {
        match value {
            Ok(value) => print!("{value:>10.1}"),
            Err(BankError::Aliasing { .. }) => print!("{:>10}", "no frame"),
            Err(error) => return Err(error.into()),
        }
    }
    println!();
    Ok(())
}

/// The power from which one of the voice's coefficients counts.
fn threshold<'a>(voice: impl Iterator<Item = &'a Complex64>) -> f64 {
    voice.map(Complex64::norm_sqr).fold(0.0, f64::max) * 10_f64.powf(THRESHOLD_DB / 10.0)
}

impl Scene {
    /// Mixes the voice with music of the same energy.
    fn new(paths: &[String]) -> audio::Result<Self> {
        let built_in = |part: fn(f64) -> Vec<Vec<f32>>| (audio::mono(&part(22_050.0)), 22_050);
        let [(mut voice, rate_hz), (mut music, music_rate_hz)] = match paths {
            [] => [built_in(piece::voice), built_in(piece::music)],
            [voice, music] => [audio::read(voice)?, audio::read(music)?],
            _ => return Err("usage: separation [VOICE.wav MUSIC.wav]".into()),
        };
        if rate_hz != music_rate_hz {
            return Err(
                format!("the voice is at {rate_hz} Hz, the music at {music_rate_hz}").into()
            );
        }
        music.truncate(voice.len());
        voice.truncate(music.len());
        let energy = |signal: &[f64]| signal.iter().map(|x| x * x).sum::<f64>();
        let gain = (energy(&voice) / energy(&music)).sqrt();
        if !gain.is_normal() {
            return Err("the voice and the music must both be finite and not silent".into());
        }
        let mixture = voice.iter().zip(music).map(|(voice, music)| voice + gain * music).collect();
        Ok(Self { voice, mixture, rate_hz: rate_hz.into() })
    }

    fn sdr_db(&self, estimate: &[f64]) -> f64 {
        audio::signal_to_error_db(&self.voice, estimate)
    }

    /// The SDR of exact synthesis, and of synthesis with the time-reversed filters.
    fn by_bank(&self, prototype: Prototype, beta: f64, target: f64) -> Result<[f64; 2], BankError> {
        let mut design = Audlet::default();
        (design.prototype, design.density, design.bandwidth_factor) = (prototype, 6.0, beta);
        (design.max_hz, design.decimation) = (10_000.0, Decimation::Redundancy(target));
        let bank = design.bank(self.rate_hz, self.voice.len())?;

        let voice = bank.analyse(&self.voice)?;
        let least = threshold(voice.values());
        let mut mixture = bank.analyse(&self.mixture)?;
        mixture.apply_mask(&voice.map(|value| value.norm_sqr() >= least))?;
        let estimates = [bank.synthesise(&mixture)?, bank.synthesise_time_reversed(&mixture)?];
        Ok(estimates.map(|estimate| self.sdr_db(&estimate)))
    }

    /// The same with a Hann window, whose hop sets the redundancy, and its dual.
    fn by_stft(&self, redundancy: f64) -> f64 {
        let hop = (STFT_LENGTH as f64 / redundancy).round() as usize;
        let window: Vec<f64> =
            (0..STFT_LENGTH).map(|n| (PI * n as f64 / STFT_LENGTH as f64).sin().powi(2)).collect();
        let mut planner = RealFftPlanner::new();
        let (forward, inverse) =
            (planner.plan_fft_forward(STFT_LENGTH), planner.plan_fft_inverse(STFT_LENGTH));
        let [voice, mixture] = [&self.voice, &self.mixture].map(|signal| {
            let padded = [&[0.0; STFT_LENGTH], signal.as_slice(), &[0.0; STFT_LENGTH]].concat();
            let transform = |samples: &[f64]| {
                let mut frame: Vec<f64> = samples.iter().zip(&window).map(|(x, w)| x * w).collect();
                let mut bins = forward.make_output_vec();
                forward.process(&mut frame, &mut bins).expect("the lengths are the plan's");
                bins
            };
            padded.windows(STFT_LENGTH).step_by(hop).map(transform).collect::<Vec<_>>()
        });

        let least = threshold(voice.iter().flatten());
        let overlap = |n: usize| window[n % hop..].iter().step_by(hop).map(|w| w * w).sum::<f64>();
        let mut sum = vec![0.0; self.voice.len() + 2 * STFT_LENGTH];
        let mut frame = inverse.make_output_vec();
        for (number, (voice, mut bins)) in voice.iter().zip(mixture).enumerate() {
            bins.iter_mut()
                .zip(voice)
                .for_each(|(bin, v)| *bin *= f64::from(v.norm_sqr() >= least));
            inverse.process(&mut bins, &mut frame).expect("a real frame's end bins are real");
            for (n, sample) in frame.iter().enumerate() {
                sum[number * hop + n] += sample * window[n] / (overlap(n) * STFT_LENGTH as f64);
            }
        }
        self.sdr_db(&sum[STFT_LENGTH..])
    }
}
