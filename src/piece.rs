//! A short synthesised piece, so that there is always something to play.

use std::f64::consts::TAU;

const BEAT_S: f64 = 0.5;
/// One chord a bar, as MIDI notes, the root first.
const CHORDS: [[f64; 4]; 4] = [
    [57.0, 60.0, 64.0, 71.0],
    [53.0, 57.0, 60.0, 67.0],
    [48.0, 55.0, 64.0, 67.0],
    [55.0, 59.0, 62.0, 69.0],
];
const DURATION_S: f64 = BEAT_S * 4.0 * CHORDS.len() as f64;

/// Eight seconds of plucked chords, a pad, bass and drums, as a left and a right channel.
pub fn music(rate_hz: f64) -> Vec<Vec<f32>> {
    let mut mix = Mix::new(rate_hz);
    for (bar, chord) in CHORDS.iter().enumerate() {
        let bar_s = bar as f64 * 4.0 * BEAT_S;
        for (index, &note) in chord.iter().enumerate() {
            let swell = |t: f64| 0.018 * (t / 0.4).min(1.0);
            mix.tone(bar_s, 4.0 * BEAT_S, index as f64 / 3.0, hz(note), swell, |n| n.powf(-1.3));
        }
        for eighth in 0..8 {
            let start_s = bar_s + eighth as f64 * BEAT_S / 2.0;
            let note = chord[[0, 2, 1, 3, 2, 3, 1, 2][eighth]] + 12.0;
            let pluck = |t: f64| 0.1 * (-7.0 * t).exp();
            mix.tone(start_s, 0.6, 0.3 + 0.4 * (eighth % 2) as f64, hz(note), pluck, |n| {
                n.powf(-1.2)
            });
            mix.noise(start_s, 0.7, 0.03, [60.0, 25.0][eighth % 2], 0.95);
            if eighth % 3 == 0 {
                let bass = |t: f64| 0.16 * (-2.5 * t).exp();
                mix.tone(start_s, 0.48, 0.5, hz(chord[0] - 24.0), bass, |n| n.powi(-2));
            }
            match eighth % 4 {
                0 => mix.add(start_s, 0.3, 0.5, |t| {
                    0.35 * (-14.0 * t).exp()
                        * (TAU * (50.0 * t + 2.5 * (1.0 - (-35.0 * t).exp()))).sin()
                }),
                2 => mix.noise(start_s, 0.45, 0.22, 20.0, -0.6),
                _ => {}
            }
        }
    }
    mix.channels
}

/// Eight seconds of sung vowels that go with the [`music`], for a sidechain; two equal channels.
pub fn voice(rate_hz: f64) -> Vec<Vec<f32>> {
    const FORMANTS_HZ: [[f64; 3]; 3] =
        [[800.0, 1200.0, 2800.0], [400.0, 2200.0, 2900.0], [450.0, 850.0, 2700.0]];
    let mut mix = Mix::new(rate_hz);
    for (bar, chord) in CHORDS.iter().enumerate() {
        for (beat, formants_hz) in FORMANTS_HZ.iter().enumerate() {
            let pitch_hz = hz(chord[(bar + beat) % 3]);
            let level = |n: f64| {
                let resonance = |hz: &f64| 1.0 / (1.0 + ((n * pitch_hz - hz) / 140.0).powi(2));
                (0.15 + formants_hz.iter().map(resonance).sum::<f64>()) / n.sqrt()
            };
            let start_s = (4 * bar + beat) as f64 * BEAT_S + 0.1;
            mix.tone(start_s, 0.45, 0.5, pitch_hz, |t| 0.2 * (t / 0.04).min(1.0), level);
        }
    }
    mix.channels
}

fn hz(note: f64) -> f64 {
    440.0 * ((note - 69.0) / 12.0).exp2()
}

struct Mix {
    rate_hz: f64,
    channels: Vec<Vec<f32>>,
    random: fastrand::Rng,
}

impl Mix {
    fn new(rate_hz: f64) -> Self {
        let channels = vec![vec![0.0; (DURATION_S * rate_hz) as usize]; 2];
        Self { rate_hz, channels, random: fastrand::Rng::with_seed(2010) }
    }

    /// Adds a sound, given as a function of its own time, with short fades; `pan` is 0 to 1.
    fn add(&mut self, start_s: f64, length_s: f64, pan: f64, mut sound: impl FnMut(f64) -> f64) {
        let length_s = length_s.min(DURATION_S - start_s);
        let (right_gain, left_gain) = (pan * TAU / 4.0).sin_cos();
        let [left, right] = self.channels.as_mut_slice() else { return };
        let frames = left.iter_mut().zip(right).skip((start_s * self.rate_hz) as usize);
        for (index, (left, right)) in frames.take((length_s * self.rate_hz) as usize).enumerate() {
            let t = index as f64 / self.rate_hz;
            let sample = sound(t) * (t / 0.002).min((length_s - t) / 0.03).min(1.0);
            *left += (sample * left_gain) as f32;
            *right += (sample * right_gain) as f32;
        }
    }

    /// A harmonic tone; `level` gives the amplitude of each harmonic from its number.
    fn tone(
        &mut self,
        start_s: f64,
        length_s: f64,
        pan: f64,
        pitch_hz: f64,
        envelope: impl Fn(f64) -> f64,
        level: impl Fn(f64) -> f64,
    ) {
        let harmonics = ((0.45 * self.rate_hz).min(12_000.0) / pitch_hz).min(24.0) as u32;
        let levels: Vec<f64> = (1..=harmonics).map(|n| level(f64::from(n))).collect();
        self.add(start_s, length_s, pan, |t| {
            // Clenshaw's recurrence sums all harmonics from one sine and cosine.
            let (sin, cos) = (TAU * pitch_hz * t).sin_cos();
            let (sum, _) =
                levels.iter().rfold((0.0, 0.0), |(a, b), level| (level + 2.0 * cos * a - b, a));
            envelope(t) * sum * sin
        });
    }

    /// A decaying burst; `tilt` runs from -1, dull, to 1, bright.
    fn noise(&mut self, start_s: f64, pan: f64, level: f64, decay_per_s: f64, tilt: f64) {
        let (mut random, mut last) = (self.random.fork(), 0.0);
        self.add(start_s, 0.3, pan, |t| {
            let white = 2.0 * random.f64() - 1.0;
            level * (-decay_per_s * t).exp() * (white - tilt * std::mem::replace(&mut last, white))
        });
    }
}
