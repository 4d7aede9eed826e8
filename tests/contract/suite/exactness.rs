//! Points 1, 2 and 4: latency, exact pass-through, and independence of the host's habits.

use unheard::engine::{Latency, Listen, Masker, Profile, Setting, Settings, Stereo, Window};

use super::common::{assert_identical, difference, level_db, noise, peak, silence};
use super::{MAX_BLOCK, RATE_HZ, Subject, Take, delayed, stereo};

/// Amount 0 with the rest neutral.
fn neutral(settings: Settings) -> Settings {
    settings.with(Setting::Amount, 0.0).with(Setting::EqRange, 0.0)
}

pub fn the_latency_is_the_delay_at_every_rate<S: Subject>(settings: Settings) {
    let rates_hz = [8e3, 11_025.0, 22_050.0, 44.1e3, 48e3, 88.2e3, 96e3, 192e3, 384e3];
    let windows = [Window::Ms16, Window::Ms8, Window::Ms32, Window::Ms64].into_iter().cycle();
    for (rate_hz, window) in rates_hz.into_iter().zip(windows) {
        let mut settings = settings;
        settings.window = window;
        let mut subject = S::open(stereo(rate_hz), &neutral(settings));
        let latency = subject.latency_samples();
        let take = Take::busy(stereo(rate_hz), 2 * latency + (0.1 * rate_hz) as usize);
        let dry = delayed(&take.track, latency);
        assert_identical(&take.through(&mut subject), &dry, &format!("{rate_hz} Hz"));

        if settings.latency == Latency::Zero {
            assert_eq!(latency, 0);
            a_sample_comes_out_as_it_goes_in::<S>(rate_hz, &settings);
            continue;
        }

        // What is taken away is a part of the input, so it must be aligned with it too.
        let take = Take { track: noise(3, 0.2, 2, take.len()), ..take };
        let dry = delayed(&take.track, latency).remove(0);
        let removing = settings.with(Setting::EqRange, 0.0).with(Setting::Offset, 12.0);
        let taken = difference(&dry, &take.fresh::<S>(rate_hz, &removing)[0]);
        let step = (rate_hz / 48e3).ceil() as usize;
        let overlap = |lag: usize| -> f64 {
            let pairs = taken[4 * step..].iter().zip(&dry[lag * step..]);
            pairs.map(|(&a, &b)| f64::from(a * b)).sum()
        };
        assert!(level_db(&taken, &dry) > -70.0, "nothing is removed at {rate_hz} Hz");
        assert!((0..=8).all(|lag| overlap(lag) <= overlap(4)), "misaligned at {rate_hz} Hz");
    }
}

/// With the equalizer at work.
fn a_sample_comes_out_as_it_goes_in<S: Subject>(rate_hz: f64, settings: &Settings) {
    let duration_s = if settings.microphone { 1.5 } else { 0.1 };
    let mut take = Take::busy(stereo(rate_hz), (duration_s * rate_hz) as usize);
    let (plain, at) = (take.fresh::<S>(rate_hz, settings).remove(0), take.len() - 50);
    let change_db = level_db(&difference(&plain, &take.track[0]), &plain);
    assert!(change_db > -40.0, "nothing happens at {rate_hz} Hz");
    take.track[0][at] += 0.01;
    let answer = difference(&take.fresh::<S>(rate_hz, settings)[0], &plain);
    assert_eq!(peak(&answer[..at]), 0.0);
    assert!(answer[at] > 0.001, "the sample comes out as {} at {rate_hz} Hz", answer[at]);
}

pub fn bypass_and_amount_zero_are_exact<S: Subject>(settings: Settings) {
    let mut take = Take::busy(stereo(RATE_HZ), 20_000);
    take.track[0][100..104].copy_from_slice(&[-0.0, 1e-40, 1e-20, 1000.0]);
    let mut extreme = settings.with(Setting::Gain, 24.0).with(Setting::Offset, 12.0);
    (extreme.bypass, extreme.match_level, extreme.listen) = (true, true, Listen::Delta);
    let mut mid_side = neutral(settings);
    mid_side.stereo = Stereo::MidSide;
    for (settings, what) in
        [(extreme, "bypass"), (neutral(settings), "amount 0"), (mid_side, "mid/side")]
    {
        let mut subject = S::open(stereo(RATE_HZ), &settings);
        let dry = delayed(&take.track, subject.latency_samples());
        assert_identical(&take.through(&mut subject), &dry, what);
    }

    let mut idle = settings;
    idle.amount_percent = 0.0;
    take.sidechain = silence(2, take.len());
    let mut subject = S::open(stereo(RATE_HZ), &idle);
    let dry = delayed(&take.track, subject.latency_samples());
    assert_identical(&take.through(&mut subject), &dry, "silent sidechain");
}

pub fn output_plus_delta_is_the_input<S: Subject>(mut settings: Settings) {
    // A microphone answers what is played, so its two runs would have different gains.
    settings.microphone = false;
    let take = Take::busy(stereo(RATE_HZ), 24_000);
    let mut subject = S::open(stereo(RATE_HZ), &settings);
    let dry = delayed(&take.track, subject.latency_samples());
    let output = take.through(&mut subject);
    settings.listen = Listen::Delta;
    let delta = take.fresh::<S>(RATE_HZ, &settings);
    let least_db = if settings.equalizer == Profile::Off { -80.0 } else { -25.0 };
    for channel in 0..2 {
        assert!(level_db(&delta[channel], &dry[channel]) > least_db, "nothing happens");
        let rest = difference(&difference(&dry[channel], &output[channel]), &delta[channel]);
        assert!(peak(&rest) < 1e-6);
    }
}

pub fn blocks_and_modes_do_not_matter<S: Subject>(settings: Settings) {
    let mut later = settings.with(Setting::Offset, -1.0).with(Setting::UpperSlope, 12.0);
    (later.match_level, later.masker, later.gain_db) = (true, Masker::Both, -3.0);
    let mut last = later.with(Setting::OffsetMid, 6.0);
    last.listen = Listen::Delta;
    let take = Take::busy(stereo(RATE_HZ), 30_000);
    let render = |offline: bool, mut block: Box<dyn FnMut() -> usize>| {
        let (mut subject, mut take) = (S::open(stereo(RATE_HZ), &settings), take.clone());
        if offline {
            subject.render_offline_and_watched();
        }
        take.play_in(&mut subject, 0..9001, &mut block);
        subject.set(&later);
        take.play_in(&mut subject, 9001..25_013, &mut block);
        subject.set(&last);
        take.play_in(&mut subject, 25_013..30_000, &mut block);
        take.track
    };
    let expected = render(false, Box::new(|| 512));
    for size in [1, 7, 64, 1009, MAX_BLOCK] {
        assert_identical(
            &render(false, Box::new(move || size)),
            &expected,
            &format!("blocks of {size}"),
        );
    }
    let mut random = fastrand::Rng::with_seed(5);
    let changing =
        Box::new(move || [0, 1, random.usize(..100), random.usize(..3000)][random.usize(..4)]);
    assert_identical(&render(false, changing), &expected, "changing blocks");
    assert_identical(&render(true, Box::new(|| 512)), &expected, "offline and watched");
}
