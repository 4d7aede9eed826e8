//! Points 1 and 3: changes that neither click nor move the latency unannounced.

use unheard::engine::{Kind, Listen, Model, Setting, Settings, Window};

use super::common::{peak, roughness, sines};
use super::{RATE_HZ, Subject, Take, stereo};

/// Long enough for any model's latency and glide.
const SETTLE: usize = 12_000;
/// A step of this part of the peak level, -40 dB, counts as a click.
const CLICK: f32 = 0.01;

/// Low tones that fade in, on which any step stands out.
fn smooth(length: usize) -> Take {
    let voice = |tones: &[(f64, f64)]| {
        let mut samples = sines(tones, RATE_HZ, length);
        samples.iter_mut().zip(0..2000).for_each(|(sample, n)| *sample *= n as f32 / 2000.0);
        samples
    };
    Take {
        track: vec![voice(&[(311.0, 0.3), (389.0, 0.03)]), voice(&[(311.0, 0.1), (233.0, 0.2)])],
        sidechain: vec![voice(&[(347.0, 0.3)]), voice(&[(262.0, 0.3)])],
    }
}

/// Goes from one setting to another and back, and compares both moves with the sound at rest.
fn assert_glides<S: Subject>(from: &Settings, to: &Settings, at: usize, what: &str) {
    let (mut subject, mut take) = (S::open(stereo(RATE_HZ), from), smooth(at + 3 * SETTLE));
    take.play(&mut subject, 0..at);
    subject.set(to);
    take.play(&mut subject, at..at + 2 * SETTLE);
    subject.set(from);
    take.play(&mut subject, at + 2 * SETTLE..at + 3 * SETTLE);
    for (channel, output) in take.track.iter().enumerate() {
        let moving = roughness(&output[at - 2..]);
        let explains = |rest: &[f32]| {
            moving <= roughness(&rest[rest.len() - 2400..]) + CLICK * peak(output).max(0.3)
        };
        // A glide passes through values in between, which may be rougher at rest than either end.
        let in_between = || {
            (1..16).any(|step| {
                let mut between = *from;
                for &setting in Setting::ALL {
                    let (start, end) = (from.get(setting), to.get(setting));
                    between.set(setting, start + (end - start) * step as f32 / 16.0);
                }
                explains(&smooth(2 * SETTLE).fresh::<S>(RATE_HZ, &between)[channel])
            })
        };
        let smooth = explains(&output[..at]) || explains(&output[..at + 2 * SETTLE]);
        assert!(smooth || in_between(), "{what} makes a step of {moving}");
    }
}

pub fn no_control_clicks<S: Subject>(settings: Settings) {
    for &setting in Setting::ALL.iter().filter(|setting| setting.is_automatable()) {
        let mut base = settings;
        match setting {
            Setting::DeltaGain => base.listen = Listen::Delta,
            Setting::SidechainGain => base.listen = Listen::Sidechain,
            Setting::MatchLevel | Setting::Amount => base.offset_db = 0.0,
            _ => {}
        }
        let (min, max) = setting.limits();
        let count = if let Kind::Choice { ids, .. } = setting.kind() { ids.len() - 1 } else { 1 };
        for to in (0..count).map(|below| max - below as f32) {
            let at = SETTLE + 37 * setting as usize;
            assert_glides::<S>(
                &base.with(setting, min),
                &base.with(setting, to),
                at,
                setting.name(),
            );
        }
    }
}

pub fn bypass_does_not_click_anywhere_in_a_hop<S: Subject>(settings: Settings) {
    let loud = settings.with(Setting::Gain, 6.0);
    for phase in (0..=96).step_by(19).chain([1, 96]) {
        assert_glides::<S>(&loud, &loud.with(Setting::Bypass, 1.0), SETTLE + phase, "Bypass");
    }
}

pub fn only_model_and_window_change_the_latency<S: Subject>(mut settings: Settings) {
    let mut subject = S::open(stereo(RATE_HZ), &settings);
    let latency = subject.latency_samples();
    for &setting in Setting::ALL.iter().filter(|setting| setting.is_automatable()) {
        settings.set(setting, setting.limits().1);
        subject.set(&settings);
        smooth(1200).through(&mut subject);
        assert!(!subject.restart_if_told(), "{} asked for a restart", setting.name());
        assert_eq!(subject.latency_samples(), latency, "{}", setting.name());
    }
}

pub fn model_and_window_fade_also_across_a_restart<S: Subject>(settings: Settings) {
    let mut other = settings;
    match settings.model {
        Model::Gabor => other.window = Window::Ms64,
        Model::Refined => other.window = Window::Ms8,
        _ => other.model = Model::Gabor,
    }
    let (at, length) = (SETTLE + 41, 4 * SETTLE);
    for (from, to) in [(settings, other), (other, settings)] {
        let mut new = S::open(stereo(RATE_HZ), &to);
        let (latency, expected) = (new.latency_samples(), smooth(length).through(&mut new));
        // The host restarts at once, a little later, or never.
        for restart_after in [Some(1024), Some(4000), None] {
            let (mut subject, mut take) = (S::open(stereo(RATE_HZ), &from), smooth(length));
            take.play(&mut subject, 0..at);
            subject.set(&to);
            let restart_at = at + restart_after.unwrap_or(0);
            take.play(&mut subject, at..restart_at);
            if restart_after.is_some() {
                assert!(subject.restart_if_told(), "the host was not told");
            }
            take.play(&mut subject, restart_at..length);
            assert_eq!(subject.latency_samples(), latency);

            let (output, end) = (&take.track[0], length - 4800);
            let at_rest = roughness(&output[at - 2400..at]).max(roughness(&output[end..]));
            assert!(
                roughness(&output[at - 2..]) <= at_rest + CLICK * peak(output),
                "{restart_after:?}"
            );
            let level = peak(&output[end..]) / peak(&expected[0][end..]);
            assert!((level - 1.0).abs() < 0.05, "the sound came back at {level}");
        }
    }
}
