//! The engine's cost against the least that its job needs, its worst callbacks, and its activation.
//!
//! `cargo bench --bench engine -- WORD` runs only the rows whose name has the word. All times are
//! the thread's CPU time.

#[path = "../tests/common/mod.rs"]
mod common;

use std::hint::black_box;
use std::time::Instant;

use common::{Audio, noise, sines};
use cpu_time::ThreadTime;
use realfft::RealFftPlanner;
use rustfft::FftPlanner;
use rustfft::num_complex::Complex32;
use unheard::engine::{
    Engine, Format, Latency, Masker, Model, Profile, RoomRule, Setting, Settings, Window,
};
use unheard::equalizer::Cascade;
use unheard::hearing::{Spreading, bark, critical_bandwidth_hz};
use unheard::piece;

const DURATION_S: f64 = 2.0;
/// A row and the floor take turns this often, and the best time of each counts.
const ROUNDS: usize = 9;

fn main() {
    let words: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let wanted =
        |name: &str| words.iter().all(|word| name.to_lowercase().contains(&word.to_lowercase()));

    println!("{:<52}{:>10}{:>12}", "Stereo, blocks of 512", "x floor", "% of a core");
    for rate_hz in [48_000.0, 192_000.0] {
        let input = Input::music(rate_hz);
        let row = |name: String, make: &dyn Fn() -> Box<dyn FnMut() -> f64>| {
            let name = format!("{} kHz {name}", rate_hz / 1000.0);
            if wanted(&name) {
                let (ratio, time_s) = against_floor(&input, make());
                println!("{name:<52}{ratio:>10.2}{:>12.3}", 100.0 * time_s / DURATION_S);
            }
        };
        row("floor".to_owned(), &|| floor(&input));
        row("realfft round trip".to_owned(), &|| round_trip(&input, false));
        row("direct sum".to_owned(), &|| round_trip(&input, true));
        row("cascade alone, all gains moving".to_owned(), &|| cascade(input.clone()));
        for (name, settings) in cases() {
            row(name, &|| whole(input.clone(), settings, 2));
        }
        row("Gabor, no sidechain".to_owned(), &|| whole(input.clone(), Settings::default(), 0));
        for &model in Model::ALL {
            let settings = case(model, Profile::MakeRoom).with(Setting::MatchLevel, 1.0);
            row(format!("{model:?} + all on, denormals"), &|| {
                whole(input.scaled(1e-38), settings, 2)
            });
        }
    }

    println!(
        "\n{:<52}{:>10}{:>12}{:>12}",
        "Blocks of 64, all moving; % of the block's time", "99.9th", "undisturbed", "mean"
    );
    for (rate_hz, signal, make) in [
        (48_000.0, "music", Input::music as fn(f64) -> Input),
        (48_000.0, "peaks", Input::peaks),
        (192_000.0, "music", Input::music),
    ] {
        let input = std::cell::LazyCell::new(|| make(rate_hz));
        for (name, settings) in cases() {
            let name = format!("callbacks {} kHz {name}, {signal}", rate_hz / 1000.0);
            if wanted(&name) {
                let [worst, own, mean] = callbacks(&input, settings).map(|share| 100.0 * share);
                println!("{name:<52}{worst:>10.1}{own:>12.1}{mean:>12.2}");
            }
        }
    }

    if wanted("activation") {
        let start = Instant::now();
        black_box(engine(48_000.0, &Settings::default()));
        println!("\nActivation at 48 kHz: {:.1} ms", start.elapsed().as_secs_f64() * 1000.0);
    }
}

fn engine(rate_hz: f64, settings: &Settings) -> Engine {
    Engine::new(Format::new(rate_hz, 2).with_sidechain(2), settings).unwrap()
}

fn case(model: Model, profile: Profile) -> Settings {
    let mut settings = Settings::default();
    (settings.model, settings.equalizer) = (model, profile);
    settings
}

fn cases() -> Vec<(String, Settings)> {
    let mut cases: Vec<_> =
        Model::ALL.iter().map(|&m| (format!("{m:?}"), case(m, Profile::Off))).collect();
    let mut add = |name: &str, profile, change: fn(&mut Settings)| {
        let mut settings = case(Model::Gabor, profile);
        change(&mut settings);
        cases.push((name.to_owned(), settings));
    };
    add("Gabor, Protect Tones off", Profile::Off, |s| s.protect_tones = false);
    add("Gabor 64 ms", Profile::Off, |s| s.window = Window::Ms64);
    add("Gabor, Masker Both", Profile::Off, |s| s.masker = Masker::Both);
    for &profile in Profile::ALL.iter().filter(|&&profile| profile != Profile::Off) {
        add(&format!("Gabor + {profile:?}"), profile, |_| {});
    }
    add("Gabor + MakeRoom, Budget", Profile::MakeRoom, |s| s.room_rule = RoomRule::Budget);
    add("Gabor + Unmask, Microphone", Profile::Unmask, |s| s.microphone = true);
    add("Gabor 64 ms + MakeRoom", Profile::MakeRoom, |s| s.window = Window::Ms64);
    add("3 ms", Profile::Off, |s| s.latency = Latency::Ms3);
    add("3 ms + MakeRoom", Profile::MakeRoom, |s| s.latency = Latency::Ms3);
    add("3 ms + Unmask, Microphone", Profile::Unmask, |s| {
        (s.latency, s.microphone) = (Latency::Ms3, true);
    });
    add("Zero, idle", Profile::Off, |s| s.latency = Latency::Zero);
    add("Zero + Unmask", Profile::Unmask, |s| s.latency = Latency::Zero);
    add("Zero + Unmask, Microphone", Profile::Unmask, |s| {
        (s.latency, s.microphone) = (Latency::Zero, true);
    });
    add("Zero + MakeRoom", Profile::MakeRoom, |s| s.latency = Latency::Zero);
    add("Zero + MakeRoom, Budget", Profile::MakeRoom, |s| {
        (s.latency, s.room_rule) = (Latency::Zero, RoomRule::Budget);
    });
    cases
}

#[derive(Clone)]
struct Input {
    rate_hz: f64,
    track: Audio,
    sidechain: Audio,
}

impl Input {
    /// The built-in piece against its voice in noise, so that no frame is silent.
    fn music(rate_hz: f64) -> Self {
        let length = (DURATION_S * rate_hz) as usize;
        let over_noise = |audio: Audio, seed, rms| {
            let add = |(a, b): (Vec<f32>, Vec<f32>)| a.iter().zip(b).map(|(a, b)| a + b).collect();
            audio.into_iter().zip(noise(seed, rms, 2, length)).map(add).collect()
        };
        let track = over_noise(piece::music(rate_hz), 1, 1e-4);
        Self { rate_hz, track, sidechain: over_noise(piece::voice(rate_hz), 2, 0.02) }
    }

    /// Nearly as many tonal peaks as the tonality measure can find, on both inputs.
    fn peaks(rate_hz: f64) -> Self {
        let bin_hz = rate_hz / 4096.0;
        let tones: Vec<_> = (1..264).map(|n| (f64::from(5 * n) * bin_hz, 0.003)).collect();
        let period = sines(&tones, rate_hz, 4096);
        let track = vec![period.repeat((DURATION_S * rate_hz) as usize / 4096); 2];
        Self { rate_hz, sidechain: track.clone(), track }
    }

    fn scaled(&self, gain: f32) -> Self {
        let mut scaled = self.clone();
        scaled.track.iter_mut().chain(&mut scaled.sidechain).flatten().for_each(|x| *x *= gain);
        scaled
    }

    /// Hands over each block of the track, to be changed, with that of the sidechain.
    fn blocks(&mut self, length: usize, mut process: impl FnMut(&mut [&mut [f32]], &[&[f32]])) {
        let [left, right] = &mut self.track[..] else { panic!("the track is stereo") };
        let blocks = left.chunks_exact_mut(length).zip(right.chunks_exact_mut(length));
        for ((left, right), from) in blocks.zip((0..).step_by(length)) {
            let sidechain = [0, 1].map(|channel| &self.sidechain[channel][from..from + length]);
            process(black_box(&mut [left, right]), &sidechain);
        }
    }
}

fn timed(work: impl FnOnce()) -> f64 {
    let start = ThreadTime::now();
    work();
    start.elapsed().as_secs_f64()
}

fn against_floor(input: &Input, mut row: Box<dyn FnMut() -> f64>) -> (f64, f64) {
    let mut floor = floor(input);
    let (mut floor_s, mut row_s) = (f64::MAX, f64::MAX);
    for _ in 0..ROUNDS {
        (floor_s, row_s) = (floor_s.min(floor()), row_s.min(row()));
    }
    (row_s / floor_s, row_s)
}

fn whole(input: Input, settings: Settings, sidechain_channels: usize) -> Box<dyn FnMut() -> f64> {
    let format = Format::new(input.rate_hz, 2).with_sidechain(sidechain_channels);
    let mut engine = Engine::new(format, &settings).unwrap();
    Box::new(move || {
        // The floor copies nothing, so this is not timed.
        let mut input = input.clone();
        timed(|| input.blocks(512, |track, sidechain| engine.process(track, sidechain, None)))
    })
}

/// The equalizer's filters at 3 ms and Zero and their design, without the analysis.
fn cascade(input: Input) -> Box<dyn FnMut() -> f64> {
    let (hop, mut cascade) = ((input.rate_hz / 1000.0) as usize, Cascade::new(input.rate_hz, 2));
    let mut runs = vec![vec![0.0; hop]; 2];
    Box::new(move || {
        cascade.start(hop);
        timed(|| {
            for number in 0..input.track[0].len() / hop {
                for (run, channel) in runs.iter_mut().zip(&input.track) {
                    run.copy_from_slice(&channel[number * hop..][..hop]);
                }
                cascade.process(black_box(&mut runs), hop);
                let gain_db = |band: usize| ((number + 11 * band) % 150) as f32 / 10.0;
                cascade.hop(Some(&std::array::from_fn(gain_db)));
            }
        })
    })
}

/// The least that any filter on the default frames needs: for each, a window, a complex FFT of half
/// the length, its inverse, and a windowed overlap-add. As in the engine, its buffers begin cache
/// lines, its loops are vectorised, and one plan serves both ways. That reverses the frame, which
/// costs nothing to undo where the bins are touched anyway.
fn floor(input: &Input) -> Box<dyn FnMut() -> f64> {
    let length = engine(input.rate_hz, &Settings::default()).latency_samples();
    let (hop, plan) = (length / 8, FftPlanner::<f32>::new().plan_fft_forward(length / 2));
    let scratch = plan.get_outofplace_scratch_len();
    let buffer = |length: usize| {
        let values = vec![Complex32::new(0.5, 0.5); length + 8].leak();
        let start = values.as_ptr().align_offset(64).min(8);
        &mut values[start..start + length]
    };
    let [frame, spectrum, window, dual, left, right] = [length / 2; 6].map(buffer);
    let (scratch, track, mut sums) = (buffer(scratch), input.track.clone(), [left, right]);
    Box::new(move || {
        timed(|| {
            for from in (0..track[0].len() - length).step_by(hop) {
                for (channel, sum) in track.iter().zip(&mut sums) {
                    fearless_simd::dispatch!(fearless_simd::Level::new(), _simd => {
                        apply_window(frame, &channel[from..from + length], window);
                    });
                    plan.process_outofplace_with_scratch(frame, spectrum, scratch);
                    plan.process_outofplace_with_scratch(spectrum, frame, scratch);
                    let (wrapped, first) = sum.split_at_mut(from % length / 2);
                    fearless_simd::dispatch!(fearless_simd::Level::new(), _simd => {
                        add_windowed(first, frame, dual);
                        add_windowed(wrapped, &frame[first.len()..], &dual[first.len()..]);
                    });
                    black_box(&mut first[..hop / 2]).fill(Complex32::ZERO);
                }
            }
        })
    })
}

/// Samples in pairs, as the half-length FFT takes them.
#[inline(always)]
fn apply_window(frame: &mut [Complex32], samples: &[f32], window: &[Complex32]) {
    for ((out, [even, odd]), g) in frame.iter_mut().zip(samples.as_chunks().0).zip(window) {
        *out = Complex32::new(even * g.re, odd * g.im);
    }
}

#[inline(always)]
fn add_windowed(sum: &mut [Complex32], frame: &[Complex32], window: &[Complex32]) {
    for ((sum, x), g) in sum.iter_mut().zip(frame).zip(window) {
        *sum += Complex32::new(x.re * g.re, x.im * g.im);
    }
}

/// Each frame of the default transform is copied, and transformed and transformed back by realfft,
/// with no window and no overlap-add. The direct sum adds the rule as a matrix product.
fn round_trip(input: &Input, direct_sum: bool) -> Box<dyn FnMut() -> f64> {
    let length = engine(input.rate_hz, &Settings::default()).latency_samples();
    let mut planner = RealFftPlanner::<f32>::new();
    let (forward, inverse) = (planner.plan_fft_forward(length), planner.plan_fft_inverse(length));
    let (mut frame, mut spectrum) = (forward.make_input_vec(), forward.make_output_vec());
    let mut scratch = [forward.make_scratch_vec(), inverse.make_scratch_vec()];
    let matrix = if direct_sum { rule_matrix(input.rate_hz / length as f64) } else { Vec::new() };
    let mut thresholds = vec![0.0; matrix.len()];
    let track = input.track.clone();
    Box::new(move || {
        timed(|| {
            for from in (0..track[0].len() - length).step_by(length / 8) {
                for channel in &track {
                    frame.copy_from_slice(&channel[from..from + length]);
                    forward
                        .process_with_scratch(&mut frame, &mut spectrum, &mut scratch[0])
                        .unwrap();
                    fearless_simd::dispatch!(fearless_simd::Level::new(), _simd => {
                        thresholds.fill(0.0);
                        for (column, masker) in matrix.iter().zip(&spectrum) {
                            let power = masker.norm_sqr();
                            thresholds.iter_mut().zip(column).for_each(|(sum, w)| *sum += w * power);
                        }
                        for (bin, threshold) in spectrum.iter_mut().zip(&thresholds) {
                            *bin *= f32::from(bin.norm_sqr() >= *threshold);
                        }
                    });
                    inverse
                        .process_with_scratch(&mut spectrum, &mut frame, &mut scratch[1])
                        .unwrap();
                    black_box(&frame);
                }
            }
        })
    })
}

/// For each masker, its weight in every bin's threshold.
fn rule_matrix(bin_hz: f64) -> Vec<Vec<f32>> {
    let centres_hz = || (0..=(20_000.0 / bin_hz) as usize).map(|bin| bin as f64 * bin_hz);
    let weight = |masker_hz: f64, hz: f64| {
        let gain_db = Spreading::PAPER.gain_db(bark(hz) - bark(masker_hz)) - 7.11;
        // Denormal weights would make the direct sum look slower than it is.
        let counts = hz != masker_hz && gain_db > -150.0;
        (f64::from(counts) * 10f64.powf(gain_db / 10.0) * 100.0 / critical_bandwidth_hz(hz)) as f32
    };
    centres_hz().map(|masker_hz| centres_hz().map(|hz| weight(masker_hz, hz)).collect()).collect()
}

/// The 99.9th-percentile callback, the same undisturbed, and the mean, as shares of the block's time.
///
/// A thread's CPU time includes the interrupts that it suffers. Three runs do the same work in the
/// same callbacks, so the least of a callback's three times is taken as undisturbed.
fn callbacks(input: &Input, settings: Settings) -> [f64; 3] {
    let runs_s = [(); 3].map(|()| callback_times_s(input, settings));
    let least_s = |at: usize| runs_s.iter().map(|run_s| run_s[at]).fold(f64::MAX, f64::min);
    let (all_s, undisturbed_s) = (runs_s.concat(), (0..runs_s[0].len()).map(least_s).collect());
    let mean_s = all_s.iter().sum::<f64>() / all_s.len() as f64;
    let [worst_s, own_s] = [all_s, undisturbed_s].map(|mut times_s| {
        times_s.sort_by(f64::total_cmp);
        times_s[times_s.len() * 999 / 1000]
    });
    [worst_s, own_s, mean_s].map(|time_s| time_s * input.rate_hz / 64.0)
}

/// Every number sweeps its whole range and every switch turns, except the row's own choice of
/// equalizer.
fn callback_times_s(input: &Input, mut settings: Settings) -> Vec<f64> {
    let mut engine = engine(input.rate_hz, &settings);
    let block_s = 64.0 / input.rate_hz;
    let mut times_s = Vec::new();
    for _ in 0..10 {
        input.clone().blocks(64, |track, sidechain| {
            let now_s = times_s.len() as f64 * block_s;
            for (index, &setting) in Setting::ALL.iter().enumerate() {
                if setting.is_automatable() && setting != Setting::Equalizer {
                    let position = 0.5 + 0.5 * (now_s * (3.0 + 0.37 * index as f64)).sin();
                    settings.set(setting, setting.value_at(position as f32));
                }
            }
            times_s.push(timed(|| {
                engine.set(&settings);
                engine.process(track, sidechain, None);
            }));
        });
    }
    times_s
}
