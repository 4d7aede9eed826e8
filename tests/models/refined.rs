//! The Refined model: what it gains over the Gabor model, and that it obeys the same controls.

use std::f64::consts::TAU;

use crate::common::{
    Audio, amplitude_at, assert_identical, assert_near, difference, energy, level_db, noise,
    silence, sines,
};
use unheard::engine::{Engine, Format, Masker, Model, Setting, Settings, Stereo, Window};
use unheard::hearing::{Spreading, bark};
use unheard::observer::{Frame, Observer, Plane, Tally};

const RATE_HZ: f64 = 48e3;
const WINDOWS: [Window; 4] = [Window::Ms8, Window::Ms16, Window::Ms32, Window::Ms64];

fn refined() -> Settings {
    let mut settings = Settings::default();
    settings.model = Model::Refined;
    settings
}

fn masked_by(masker: Masker) -> Settings {
    let mut settings = refined();
    settings.masker = masker;
    settings
}

#[derive(Default)]
struct Run {
    output: Audio,
    tally: Tally,
    /// The planes of every frame.
    frames: Vec<Vec<Plane>>,
}

impl Observer for Run {
    fn frame_interval_s(&self) -> Option<f32> {
        Some(0.002)
    }

    fn frame(&mut self, frame: &Frame) {
        self.frames.push(frame.planes.to_vec());
    }

    fn tally(&mut self, tally: &Tally) {
        self.tally += *tally;
    }
}

impl Run {
    fn new(rate_hz: f64, settings: &Settings, track: &[Vec<f32>], sidechain: &[Vec<f32>]) -> Self {
        let format = Format::new(rate_hz, track.len()).with_sidechain(sidechain.len());
        let (mut run, mut output) = (Self::default(), track.to_vec());
        Engine::new(format, settings).unwrap().render(&mut output, sidechain, Some(&mut run));
        Self { output, ..run }
    }

    fn of(settings: &Settings, track: &[Vec<f32>]) -> Self {
        Self::new(RATE_HZ, settings, track, &[])
    }

    fn thresholds(&self) -> &[f32] {
        &self.frames[self.frames.len() / 2][0].threshold
    }
}

fn mix(a: &[f32], b: &[f32]) -> Vec<f32> {
    a.iter().zip(b).map(|(a, b)| a + b).collect()
}

/// The level of all that is not the best-fitting sine of `frequency_hz`.
fn thd_n_db(samples: &[f32], frequency_hz: f64, rate_hz: f64) -> f64 {
    let (sin, cos): (Vec<f64>, Vec<f64>) =
        (0..samples.len()).map(|n| (TAU * frequency_hz * n as f64 / rate_hz).sin_cos()).unzip();
    let wide: Vec<f64> = samples.iter().map(|&sample| sample.into()).collect();
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let [ss, sc, cc] = [dot(&sin, &sin), dot(&sin, &cos), dot(&cos, &cos)];
    let [xs, xc] = [dot(&wide, &sin), dot(&wide, &cos)];
    let [a, b] = [xs * cc - xc * sc, xc * ss - xs * sc].map(|x| x / (ss * cc - sc * sc));
    let fit: Vec<f32> = sin.iter().zip(&cos).map(|(sin, cos)| (a * sin + b * cos) as f32).collect();
    level_db(&difference(samples, &fit), &fit)
}

#[test]
fn a_lone_sine_stays_pure() {
    let thd_n_of = |settings: &Settings, frequency_hz: f64, rate_hz: f64| {
        let sine = [sines(&[(frequency_hz, 0.5)], rate_hz, 8000)];
        let output = Run::new(rate_hz, settings, &sine, &[]).output;
        thd_n_db(&output[0][1600..6400], frequency_hz, rate_hz)
    };
    let the_papers = Settings::default().with(Setting::ProtectTones, 0.0);
    assert_near(thd_n_of(&the_papers, 100.0, RATE_HZ), -36.0, 2.0);
    for rate_hz in [44.1e3, 48e3] {
        for step in 0..=100 {
            let frequency_hz = 30.0 * (16_000.0_f64 / 30.0).powf(f64::from(step) / 100.0);
            let level_db = thd_n_of(&refined(), frequency_hz, rate_hz);
            assert!(level_db < -60.0, "{level_db} dB at {frequency_hz} Hz");
        }
    }
}

/// The rule as docs/refined.md gives it, summed directly in double precision.
#[test]
fn the_threshold_is_the_documented_one() {
    // An attack, and then a bass note whose leakage stands over the hiss.
    let mut track = noise(1, 1e-5, 1, 6000).remove(0);
    track[1500..3000].iter_mut().for_each(|sample| *sample *= 300.0);
    let track = mix(&track, &sines(&[(1450.0, 0.001), (90.0, 0.1)], RATE_HZ, 6000));
    let frames = Run::of(&refined(), &[track]).frames;
    let bin = |t: usize, row: usize| frames[t][0].coefficients[row];
    let plain = |t: usize, row: usize| f64::from(bin(t, row).norm());
    let tapered = |t: usize, row: usize| {
        let row = row.min(319);
        let below = if row == 0 { bin(t, 1).conj() } else { bin(t, row - 1) };
        0.345_f64.sqrt() * f64::from((bin(t, row) - (below + bin(t, row + 1)) / 2.0).norm())
    };
    let mut binding = [0; 4];
    for (row, trim_db) in [(1, -16.0), (24, -3.0), (80, -0.5), (250, -1.5)] {
        let distance = |other: usize| bark(62.5 * row as f64) - bark(62.5 * other as f64);
        let weight = |other| 10f64.powf(Spreading::PAPER.gain_db(distance(other)) / 10.0);
        let weights: Vec<f64> = (0..321).map(weight).collect();
        let mean = |of: &dyn Fn(usize, usize) -> f64, t: usize| {
            let sum: f64 = weights.iter().enumerate().map(|(row, w)| w * of(t, row)).sum();
            sum / weights.iter().sum::<f64>()
        };
        for (t, planes) in frames.iter().enumerate().take(60).skip(6) {
            let louder = plain(t, row - 1).max(plain(t, row + 1));
            let local = f64::from(louder > plain(t, row));
            let now = (mean(&plain, t) + local * louder) / 2.0;
            let before = (mean(&plain, t - 2) + local * plain(t - 2, row)) / 2.0;
            let lesser = |row| tapered(t, row).min(tapered(t, row + 12)).powi(2);
            let terms = [
                10f64.powf(trim_db / 10.0) * now * before,
                6.3 * mean(&plain, t - 6).powi(2),
                2.0 * mean(&tapered, t).powi(2),
                100.0 * (0..309).map(lesser).sum::<f64>(),
            ];
            let least = (0..4).min_by(|&a, &b| terms[a].total_cmp(&terms[b])).unwrap();
            assert_near(f64::from(planes[0].threshold[row]) / terms[least], 1.0, 0.01);
            binding[least] += 1;
        }
    }
    assert!(!binding.contains(&0), "a term never decided: {binding:?}");
}

#[test]
fn the_symbol_is_a_decision_by_threshold() {
    for plane in Run::of(&refined(), &noise(2, 0.1, 2, 4800)).frames.concat() {
        for ((removed, power), threshold) in
            plane.removed.iter().zip(&plane.power).zip(&plane.threshold)
        {
            assert_eq!(*removed, f32::from(power < threshold));
        }
    }
}

#[test]
fn noise_loses_more_than_with_the_gabor_rule_and_keeps_its_level() {
    for rate_hz in [8e3, 16e3, 44.1e3, 48e3, 96e3, 384e3] {
        for (window, duration_s) in WINDOWS.into_iter().zip([0.2, 0.4, 0.8, 1.6]) {
            let track = noise(3, 0.1, 1, (rate_hz * duration_s) as usize);
            let mut settings = refined();
            settings.window = window;
            let run = Run::new(rate_hz, &settings, &track, &[]);
            settings.model = Model::Gabor;
            let gabor = Run::new(rate_hz, &settings, &track, &[]);
            let [share, gabor_share] = [&run, &gabor].map(|run| run.tally.removed_share_8k());
            let case = format!("{rate_hz} Hz, {window:?}: {share} against {gabor_share}");
            assert!(share > 1.3 * gabor_share && share < 0.5, "{case}");
            let [delta, gabor_delta] =
                [&run, &gabor].map(|run| energy(&difference(&run.output[0], &track[0])));
            assert!(delta > gabor_delta, "{case}");
            // At lower rates much of the band lies where the make-up gain is still fading in.
            if rate_hz >= 44.1e3 {
                assert_near(level_db(&run.output[0], &track[0]), 0.0, 0.3);
            }
        }
    }
}

#[test]
fn the_level_does_not_matter() {
    let [loud, quiet] = [1.0, 2f32.powi(-16)]
        .map(|rms| Run::of(&refined(), &noise(4, rms, 1, 9600)).tally.removed_share());
    assert_near(quiet, loud, 1e-3);
}

#[test]
fn an_attack_is_not_smeared_backward() {
    let mut track = noise(5, 0.3, 1, 9600);
    track[0][..4800].iter_mut().for_each(|sample| *sample *= 0.001);
    let [refined, gabor] = [refined(), Settings::default()].map(|settings| {
        let delta = difference(&Run::of(&settings, &track).output[0], &track[0]);
        delta[4800 - 768..4800 - 96].to_vec()
    });
    assert!(level_db(&refined, &gabor) < -6.0, "{}", level_db(&refined, &gabor));
}

#[test]
fn a_rising_offset_ends_in_a_skeleton_of_partials() {
    let partials = [(440.0, 0.2), (1320.0, 0.1), (3080.0, 0.05)];
    let tones = sines(&partials, RATE_HZ, 24_000);
    let hiss = noise(6, 0.005, 1, 24_000).remove(0);
    let track = [mix(&tones, &hiss)];
    for window in WINDOWS {
        let mut settings = refined();
        settings.window = window;
        let runs = [-30.0, -20.0, -12.0, -7.11, -3.0, 0.0, 6.0, 12.0]
            .map(|offset_db| Run::of(&settings.with(Setting::Offset, offset_db), &track));
        let shares = runs.each_ref().map(|run| {
            let steady = &run.frames[16..48];
            let removed: f32 = steady.iter().flat_map(|planes| &planes[0].removed).sum();
            removed / (steady.len() * steady[0][0].removed.len()) as f32
        });
        assert!(shares.is_sorted_by(|a, b| a < b), "{window:?}: {shares:?}");
        assert!(shares[0] < 0.05 && shares[6] > 0.9, "{window:?}: {shares:?}");
        assert!(runs.iter().all(|run| level_db(&run.output[0], &track[0]) < 0.1));

        // The 8 ms window is too short to tell the lower partials from their envelope.
        let skeleton = &runs[6].output[0][4800..19_200];
        for &(frequency_hz, amplitude) in &partials[if window == Window::Ms8 { 2 } else { 0 }..] {
            let left = amplitude_at(skeleton, frequency_hz, RATE_HZ) / amplitude;
            assert!((0.35..1.1).contains(&left), "{window:?}: {left} of {frequency_hz} Hz");
        }
    }
}

#[test]
fn the_curve_and_the_offset_shift_the_threshold() {
    let track = noise(7, 0.1, 1, 4800);
    let flat = Run::of(&refined(), &track);
    let shifts_db = |settings: Settings| {
        let run = Run::of(&settings, &track);
        [1, 24, 80, 250].map(|row| 10.0 * (run.thresholds()[row] / flat.thresholds()[row]).log10())
    };
    for (setting, value, expected_db) in [
        (Setting::Offset, -4.11, [3.0; 4]),
        (Setting::OffsetBass, 9.0, [9.0, 0.0, 0.0, 0.0]),
        (Setting::OffsetMid, -9.0, [0.0, -9.0, 0.0, 0.0]),
        (Setting::OffsetHighMid, 9.0, [0.0, 0.0, 9.0, 0.0]),
        (Setting::OffsetTreble, 9.0, [0.0, 0.0, 0.0, 9.0]),
    ] {
        for (shift_db, expected_db) in
            shifts_db(refined().with(setting, value)).iter().zip(expected_db)
        {
            assert_near(f64::from(*shift_db), expected_db, 0.01);
        }
    }
}

#[test]
fn each_slope_widens_its_own_side_and_damping_both() {
    let track = [mix(&sines(&[(2000.0, 0.5)], RATE_HZ, 4800), &noise(8, 0.001, 1, 4800)[0])];
    // Half a Bark beyond the tone's main lobe.
    let sides = |settings: Settings| {
        let run = Run::of(&settings, &track);
        [27, 38].map(|row| 10.0 * run.thresholds()[row].log10())
    };
    let [below, above] = sides(refined());
    let rise_db = |setting, value| {
        let [new_below, new_above] = sides(refined().with(setting, value));
        [new_below - below, new_above - above]
    };
    let [lower, upper] = [Setting::LowerSlope, Setting::UpperSlope].map(|s| rise_db(s, 6.0));
    assert!(lower[0] > 6.0 && lower[0] > lower[1] + 6.0, "{lower:?}");
    assert!(upper[1] > 6.0 && upper[1] > upper[0] + 6.0, "{upper:?}");
    assert!(rise_db(Setting::Damping, 2.0).iter().all(|&rise_db| rise_db > 3.0));
}

#[test]
fn amount_scales_the_whole_change() {
    let track = noise(9, 0.1, 1, 9600);
    let [full, half] = [100.0, 50.0].map(|amount| {
        difference(&Run::of(&refined().with(Setting::Amount, amount), &track).output[0], &track[0])
    });
    assert!(level_db(&difference(&mix(&half, &half), &full), &full) < -80.0);
}

#[test]
fn linked_removes_the_same_bins_in_both_channels_and_fewer() {
    let (track, mut linked) = (noise(10, 0.1, 2, 4800), refined());
    linked.stereo = Stereo::Linked;
    let [apart, linked] = [refined(), linked].map(|settings| Run::of(&settings, &track));
    assert!(linked.frames.iter().all(|planes| planes[0].removed == planes[1].removed));
    let ratio = linked.tally.removed_share() / apart.tally.removed_share();
    assert!((0.2..0.7).contains(&ratio), "{ratio}");
}

#[test]
fn the_sidechain_masks_its_own_channel_and_both_adds_the_thresholds() {
    let track = noise(11, 0.01, 2, 9600);
    let sidechain = [noise(12, 0.3, 1, 9600).remove(0), vec![0.0; 9600]];
    let [own, other, both] = [Masker::Own, Masker::Sidechain, Masker::Both]
        .map(|masker| Run::new(RATE_HZ, &masked_by(masker), &track, &sidechain));
    assert!(other.frames[20..80].iter().all(|planes| !planes[0].removed[8..].contains(&0.0)));
    assert_identical(&other.output[1..], &track[1..], "a silent channel masks nothing");
    assert_identical(&both.output[1..], &own.output[1..], "and adds nothing");
    for (sum, both) in mix(own.thresholds(), other.thresholds()).iter().zip(both.thresholds()) {
        assert_near(f64::from(both / sum), 1.0, 1e-5);
    }
    let unkeyed = Run::new(RATE_HZ, &masked_by(Masker::Sidechain), &track, &silence(2, 9600));
    assert_identical(&unkeyed.output, &track, "a silent sidechain");
}

#[test]
fn a_pure_tone_in_the_sidechain_masks_a_weaker_one_at_its_frequency() {
    let [track, sidechain] = [0.05, 0.5].map(|level| [sines(&[(1000.0, level)], RATE_HZ, 9600)]);
    let run = Run::new(RATE_HZ, &masked_by(Masker::Sidechain), &track, &sidechain);
    assert!(level_db(&run.output[0][2400..7200], &track[0][2400..7200]) < -30.0);
}

#[test]
fn the_past_is_forgotten_within_three_windows() {
    let clean = noise(13, 0.1, 1, 9600);
    let mut burst = clean.clone();
    burst[0][..2400].fill(1e6);
    let [clean, burst] = [clean, burst]
        .map(|track| Run::of(&refined(), &track).output[0][2400 + 3 * 768..].to_vec());
    assert_identical(&[burst], &[clean], "after a burst");
}
