//! The irrelevance filter's formula, summed directly in double precision, against the engine.
//!
//! With `UNHEARD_CLIPS` set to a folder of WAV files, the comparison runs on those too.

use std::f64::consts::TAU;

use unheard::engine::{Engine, Format, Masker, Setting, Settings};
use unheard::observer::Frame;

use crate::common::{Audio, noise};
use crate::{EachFrame, render, spectrum};

/// Shares no code with the engine.
struct Oracle {
    window: Vec<f64>,
    /// For each bin, the weight of every masker.
    weights: Vec<Vec<f64>>,
    masker: Masker,
}

impl Oracle {
    fn new(rate_hz: f64, length: usize, settings: &Settings) -> Self {
        let [l, u, e] =
            [settings.lower_slope_db_per_bark, settings.upper_slope_db_per_bark, settings.damping]
                .map(f64::from);
        // Balazs et al. 2010, eq. 2, 4, 6 and 9.
        let z = |f: f64| 13.0 * (0.00076 * f).atan() + 3.5 * (f / 7500.0).powi(2).atan();
        let shape = |x: f64| (l - u) / 2.0 * x - (l + u) / 2.0 * (e + x * x).sqrt();
        let b = |x: f64| shape(x + (e / (l * u)).sqrt() * (l - u) / 2.0) + (e * l * u).sqrt();
        let cb = |f: f64| 25.0 + 75.0 * (1.0 + 1.4e-6 * f * f).powf(0.69);

        let df = rate_hz / length as f64;
        let bins: Vec<f64> =
            (0..=length / 2).map(|k| k as f64 * df).filter(|&f| f <= 20e3).collect();
        let barks: Vec<f64> = bins.iter().map(|&f| z(f)).collect();
        let row = |(&f, &zk): (&f64, &f64)| {
            let factor =
                10f64.powf(f64::from(settings.offset_db) / 10.0) * 100.0 / cb(f) * df / 62.5;
            barks.iter().map(|zj| factor * 10f64.powf(b(zk - zj) / 10.0)).collect()
        };
        Self {
            window: (0..length)
                .map(|n| 0.54 - 0.46 * (TAU * n as f64 / (length - 1) as f64).cos())
                .collect(),
            weights: bins.iter().zip(&barks).map(row).collect(),
            masker: settings.masker,
        }
    }

    fn powers(&self, samples: &[f32], centre: i64) -> Vec<f64> {
        let first = centre - self.window.len() as i64 / 2;
        let at = |n: i64| {
            usize::try_from(n).ok().and_then(|n| samples.get(n)).map_or(0.0, |&x| x.into())
        };
        let bins = spectrum(self.window.iter().zip(first..).map(|(g, n)| g * at(n)));
        bins.iter().take(self.weights.len()).map(|x| x.norm_sqr()).collect()
    }

    fn removed(&self, track: &[f32], sidechain: &[f32], centre: i64) -> Vec<bool> {
        let (own, other) = (self.powers(track, centre), self.powers(sidechain, centre));
        let decide = |(k, weights): (usize, &Vec<f64>)| {
            let by_others = |maskers: &[f64]| -> f64 {
                weights
                    .iter()
                    .zip(maskers)
                    .enumerate()
                    .filter(|(j, _)| *j != k)
                    .map(|(_, (w, p))| w * p)
                    .sum()
            };
            let by_sidechain = || by_others(&other) + weights[k] * other[k];
            own[k]
                < match self.masker {
                    Masker::Own => by_others(&own),
                    Masker::Sidechain => by_sidechain(),
                    _ => by_others(&own) + by_sidechain(),
                }
        };
        self.weights.iter().enumerate().map(decide).collect()
    }
}

/// The share of equal decisions in every `stride`th frame.
fn agreement(
    rate_hz: f64,
    settings: &Settings,
    track: &Audio,
    sidechain: &Audio,
    stride: usize,
) -> f64 {
    let settings = &settings.with(Setting::ProtectTones, 0.0);
    let length = Engine::new(Format::new(rate_hz, 1), settings).unwrap().latency_samples();
    let oracle = Oracle::new(rate_hz, length, settings);
    let (mut frames, mut equal, mut all) = (0_usize, 0, 0);
    let mut compare = EachFrame(|frame: &Frame| {
        frames += 1;
        let planes = frame.planes.iter().enumerate();
        for (channel, plane) in planes.filter(|(_, p)| frames.is_multiple_of(stride) && !p.silent) {
            let other = sidechain.get(channel).map_or(&[][..], Vec::as_slice);
            let expected = oracle.removed(&track[channel], other, frame.time_samples);
            assert_eq!(expected.len(), plane.removed.len());
            equal +=
                expected.iter().zip(&plane.removed).filter(|&(&a, &b)| f32::from(a) == b).count();
            all += expected.len();
        }
    });
    render(rate_hz, settings, track, sidechain, Some(&mut compare));
    equal as f64 / all as f64
}

/// The paper's shape, the ends of the ranges, and dampings that are hard to interpolate.
fn shapes() -> Vec<Settings> {
    let mut shapes = vec![Settings::default()];
    for (lower, upper) in [(6.0, 6.0), (6.0, 60.0), (60.0, 6.0), (60.0, 60.0), (27.0, 24.0)] {
        for damping in [0.0, 0.002, 0.05, 0.2, 2.0] {
            let sloped = Settings::default()
                .with(Setting::LowerSlope, lower)
                .with(Setting::UpperSlope, upper);
            shapes.push(sloped.with(Setting::Damping, damping));
        }
    }
    shapes
}

fn music(rate_hz: f64, seconds: f64) -> Audio {
    let mut music = unheard::piece::music(rate_hz);
    music.iter_mut().for_each(|channel| channel.truncate((seconds * rate_hz) as usize));
    music
}

#[test]
fn the_engine_agrees_over_the_ranges_of_the_shape() {
    for track in [music(44_100.0, 1.5), noise(1, 0.1, 1, 66_150)] {
        for settings in shapes() {
            let share = agreement(44_100.0, &settings, &track, &Vec::new(), 7);
            assert!(share >= 0.998, "{share} for {settings:?}");
        }
    }
}

#[test]
fn the_engine_agrees_at_every_window_and_with_a_sidechain() {
    let (track, sidechain) = (music(48_000.0, 1.0), noise(2, 0.01, 2, 48_000));
    for (window, masker, damping) in
        [(0, 0, 0.3), (2, 1, 0.3), (3, 0, 0.3), (3, 0, 0.0), (1, 2, 0.3)]
    {
        let mut settings = Settings::default().with(Setting::Window, window as f32);
        settings = settings.with(Setting::Masker, masker as f32).with(Setting::Damping, damping);
        let share = agreement(48_000.0, &settings, &track, &sidechain, 11);
        assert!(share >= 0.998, "{share} for {settings:?}");
    }
}

#[test]
fn the_engine_agrees_on_whole_clips() {
    let mut clips = vec![("the built-in piece".to_owned(), 16_000.0, music(16_000.0, 1.0))];
    for entry in
        std::env::var_os("UNHEARD_CLIPS").into_iter().flat_map(|f| std::fs::read_dir(f).unwrap())
    {
        let path = entry.unwrap().path();
        let mut reader = hound::WavReader::open(&path).unwrap();
        let hound::WavSpec { channels, sample_rate, bits_per_sample, .. } = reader.spec();
        let scale = 0.5f32.powi(i32::from(bits_per_sample) - 1);
        let samples: Vec<f32> =
            reader.samples::<i32>().map(|x| x.unwrap() as f32 * scale).collect();
        let channel = |c: usize| samples[c..].iter().copied().step_by(channels.into()).collect();
        clips.push((
            path.display().to_string(),
            sample_rate.into(),
            (0..channels.into()).map(channel).collect(),
        ));
    }
    for (index, settings) in shapes().iter().enumerate() {
        let stride = if index == 0 { 1 } else { 41 };
        let shares = clips.iter().map(|(name, rate_hz, clip)| {
            let share = agreement(*rate_hz, settings, clip, &Vec::new(), stride);
            assert!(share >= 0.998, "{share} on {name} for {settings:?}");
            share
        });
        let (sum, worst) =
            shares.fold((0.0, 1.0), |(sum, worst), share| (sum + share, share.min(worst)));
        let Settings { lower_slope_db_per_bark: l, upper_slope_db_per_bark: u, damping, .. } =
            settings;
        println!(
            "slopes {l}, {u}; damping {damping}: mean {:.5}, worst {worst:.5}",
            sum / clips.len() as f64
        );
    }
}
