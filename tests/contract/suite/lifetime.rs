//! Points 5, 9 and 10: resets, saved state, and instances side by side.

use unheard::engine::{Format, Setting, Settings};

use super::common::{assert_identical, peak, silence};
use super::{RATE_HZ, Subject, Take, stereo};

pub fn reset_and_reactivation_start_afresh<S: Subject>(settings: Settings) {
    let settings = settings.with(Setting::MatchLevel, 1.0).with(Setting::Masker, 2.0);
    let mut subject = S::open(stereo(RATE_HZ), &settings.with(Setting::Gain, -9.0));
    let take = Take::busy(stereo(RATE_HZ), 20_011);
    take.through(&mut subject);
    // The reset falls into a glide.
    subject.set(&settings);
    Take::busy(stereo(RATE_HZ), 100).through(&mut subject);
    subject.reset();
    assert_identical(&take.through(&mut subject), &take.fresh::<S>(RATE_HZ, &settings), "reset");

    for format in [stereo(RATE_HZ), Format::new(RATE_HZ, 1).with_sidechain(1), stereo(96e3)] {
        subject.reactivate(format);
        let take = Take::busy(format, 30_011);
        let expected = take.fresh::<S>(format.rate_hz, &settings);
        assert_identical(&take.through(&mut subject), &expected, &format!("{format:?}"));
    }
}

pub fn silence_gives_silence_after_the_tail<S: Subject>(settings: Settings) {
    let mut subject = S::open(stereo(RATE_HZ), &settings.with(Setting::MatchLevel, 1.0));
    let mut quiet = Take::busy(stereo(RATE_HZ), 30_000);
    quiet.track = silence(2, 30_000);
    assert_eq!(peak(&quiet.through(&mut subject).concat()), 0.0);

    Take::busy(stereo(RATE_HZ), 10_007).through(&mut subject);
    let (latency, tail) = (subject.latency_samples(), subject.tail_samples());
    for channel in quiet.through(&mut subject) {
        assert!(peak(&channel[latency.saturating_sub(50)..][..50]) > 0.0);
        assert_eq!(peak(&channel[tail..]), 0.0, "sound after the tail");
    }
}

pub fn state_renders_the_same<S: Subject>(mut settings: Settings) {
    let mut random = fastrand::Rng::with_seed(6);
    use Setting::*;
    let fixed = [Bypass, Listen, Model, Equalizer, RoomRule, Latency];
    for &setting in Setting::ALL.iter().filter(|setting| !fixed.contains(setting)) {
        settings.set(setting, setting.value_at(0.51 + 0.3 * random.f32()));
    }
    let take = Take::busy(stereo(RATE_HZ), 20_000);
    let mut original = S::open(stereo(RATE_HZ), &settings);
    let expected = take.through(&mut original);

    let mut restored = S::open(stereo(RATE_HZ), &Settings::default().with(Setting::Listen, 1.0));
    restored.load(&original.save());
    assert_identical(&take.through(&mut restored), &expected, "restored state");
    assert_eq!(restored.save(), original.save());
}

pub fn instances_share_nothing<S: Subject>(settings: Settings) {
    let other = settings.with(Setting::Offset, 3.0).with(Setting::LowerSlope, 9.0);
    let mut take = Take::busy(stereo(RATE_HZ), 20_000);
    let expected = take.fresh::<S>(RATE_HZ, &settings);
    let mut elder = Some(S::open(stereo(RATE_HZ), &other));
    let mut subject = S::open(stereo(RATE_HZ), &settings);
    let mut younger = Some(S::open(stereo(44_100.0), &other));
    for from in (0..20_000).step_by(1000) {
        take.play(&mut subject, from..from + 1000);
        for neighbour in elder.iter_mut().chain(&mut younger) {
            Take::busy(stereo(RATE_HZ), 777).through(neighbour);
        }
        match from {
            7000 => elder = None,
            14_000 => younger = None,
            _ => {}
        }
    }
    assert_identical(&take.track, &expected, "beside other instances");
}
