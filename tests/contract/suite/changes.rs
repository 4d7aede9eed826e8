//! Points 1 and 3: changes that neither click nor move the latency unannounced.

use unheard::engine::{Kind, Latency, Listen, Model, Setting, Settings, Window};

use super::common::{Audio, peak, roughness, sines};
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

/// The settings that move a threshold. Between their ends the sound can be rougher than at either,
/// since coefficients near the threshold come and go.
fn moves_threshold(setting: Setting) -> bool {
    use Setting::*;
    setting.id().starts_with("offset")
        || matches!(setting, LowerSlope | UpperSlope | Damping | Calibration)
}

/// The output while a setting moves to `value` at sample `at`, and later back.
fn moved<S: Subject>(from: &Settings, setting: Setting, value: f32, at: usize) -> Audio {
    let (mut subject, mut take) = (S::open(stereo(RATE_HZ), from), smooth(at + 3 * SETTLE));
    take.play(&mut subject, 0..at);
    subject.set(&from.with(setting, value));
    take.play(&mut subject, at..at + 2 * SETTLE);
    subject.set(from);
    take.play(&mut subject, at + 2 * SETTLE..at + 3 * SETTLE);
    take.track
}

/// The same without any glide: the sounds of both ends, spliced.
fn jumped<S: Subject>(from: &Settings, setting: Setting, value: f32, at: usize) -> Audio {
    let (take, away) = (smooth(at + 3 * SETTLE), at..at + 2 * SETTLE);
    let mut output = take.fresh::<S>(RATE_HZ, from);
    for (output, other) in
        output.iter_mut().zip(take.fresh::<S>(RATE_HZ, &from.with(setting, value)))
    {
        output[away.clone()].copy_from_slice(&other[away.clone()]);
    }
    output
}

type Move = fn(&Settings, Setting, f32, usize) -> Audio;

/// The largest step that a move adds, as a part of the peak level. The baseline is the sound at
/// both ends; for a setting that moves a threshold, also that of the same move made slowly.
fn added_step<S: Subject>(
    make: Move,
    from: Settings,
    setting: Setting,
    value: f32,
    at: usize,
) -> f32 {
    let from = &start_of_move(from, setting);
    // A microphone answers the level that is played.
    let answered = from.microphone && setting == Setting::DeltaGain;
    let slow = (moves_threshold(setting) || answered).then(|| {
        let (mut subject, mut slow) = (S::open(stereo(RATE_HZ), from), smooth(4 * SETTLE));
        for start in (0..slow.len()).step_by(200) {
            let part = start.saturating_sub(SETTLE) as f32 / (2 * SETTLE) as f32;
            subject
                .set(&from.with(setting, from.get(setting) + part * (value - from.get(setting))));
            slow.play(&mut subject, start..start + 200);
        }
        slow.track
    });
    let step = |(channel, output): (usize, &Vec<f32>)| {
        let at_ends = [at, at + 2 * SETTLE].map(|end| roughness(&output[end - 2400..end]));
        let between = slow.as_ref().map_or(0.0, |slow| roughness(&slow[channel][SETTLE..]));
        let baseline = between.max(at_ends[0]).max(at_ends[1]);
        (roughness(&output[at - 2..]) - baseline) / peak(output).max(0.3)
    };
    make(from, setting, value, at).iter().enumerate().map(step).fold(0.0, f32::max)
}

/// Where a setting is tried from: its lowest value, among others that make it heard.
fn start_of_move(mut settings: Settings, setting: Setting) -> Settings {
    // Protect Tones would leave these tones alone.
    settings.protect_tones = false;
    match setting {
        Setting::DeltaGain => (settings.listen, settings.offset_db) = (Listen::Delta, 0.0),
        Setting::SidechainGain => settings.listen = Listen::Sidechain,
        Setting::MatchLevel | Setting::Amount => settings.offset_db = 0.0,
        Setting::Bypass => settings.gain_db = 6.0,
        _ => {}
    }
    settings.with(setting, setting.limits().0)
}

pub fn no_control_clicks<S: Subject>(settings: Settings) {
    for &setting in Setting::ALL.iter().filter(|setting| setting.is_automatable()) {
        let count = if let Kind::Choice { ids, .. } = setting.kind() { ids.len() - 1 } else { 1 };
        for to in (0..count).map(|below| setting.limits().1 - below as f32) {
            let at = SETTLE + 37 * setting as usize;
            let step = added_step::<S>(moved::<S>, settings, setting, to, at);
            assert!(step <= CLICK, "{} makes a step of {step}", setting.name());
        }
    }
}

pub fn a_missing_glide_would_count_as_a_click<S: Subject>(settings: Settings) {
    use Setting::*;
    for setting in [Bypass, Listen, Gain, SidechainGain] {
        let at = SETTLE + 37 * setting as usize;
        let step = added_step::<S>(jumped::<S>, settings, setting, setting.limits().1, at);
        assert!(step > CLICK, "a jump of {} would pass with {step}", setting.name());
    }
}

pub fn bypass_does_not_click_anywhere_in_a_hop<S: Subject>(settings: Settings) {
    for phase in (0..=96).step_by(19).chain([1, 96]) {
        let step = added_step::<S>(moved::<S>, settings, Setting::Bypass, 1.0, SETTLE + phase);
        assert!(step <= CLICK, "a step of {step} at {phase}");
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

pub fn model_and_window_fade_also_across_a_restart<S: Subject>(mut settings: Settings) {
    // Steady tones tell a microphone nothing about the room, so its gains depend on their past.
    settings.microphone = false;
    let mut other = settings;
    match settings.model {
        _ if settings.latency != Latency::Normal => other.latency = Latency::Normal,
        Model::Gabor => other.window = Window::Ms64,
        Model::Refined => other.window = Window::Ms8,
        _ => other.model = Model::Gabor,
    }
    // A cascade's phase shifts move the peak until its gains have settled.
    let live = settings.latency != Latency::Normal;
    let (at, length) = (SETTLE + 41, if live { 12 } else { 4 } * SETTLE);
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
