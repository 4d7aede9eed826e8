//! Points 6 to 9: faulty samples, odd routings, damaged state and wild settings.
//!
//! Point 8, that nothing allocates, is checked in every block by subjects that can see the
//! allocator. The cost of denormals is a row of the benchmark.

use unheard::engine::{Format, Listen, Masker, Model, Setting, Settings};

use super::common::{assert_identical, difference, level_db, peak, silence};
use super::{RATE_HZ, Subject, Take, assert_finite, delayed, stereo};

pub fn faulty_samples_are_survived<S: Subject>(settings: Settings) {
    let mut settings = settings.with(Setting::Gain, 24.0).with(Setting::SidechainGain, 24.0);
    settings.masker = Masker::Both;
    let second = RATE_HZ as usize;
    // A microphone that is still learning the room would be set back by the frames that it skips.
    let end = if settings.microphone { 10 * second } else { 12_000 };
    let mut clean = Take::busy(stereo(RATE_HZ), end + second + 6000);
    clean.sidechain.iter_mut().flatten().for_each(|sample| *sample *= 0.06);
    // Budget would remember an abrupt start for longer than a fault, which clears its memory.
    for channel in &mut clean.track {
        channel.iter_mut().zip(0..2000).for_each(|(sample, n)| *sample *= n as f32 / 2000.0);
    }
    let faults =
        [f32::NAN, f32::INFINITY, -f32::INFINITY, f32::MAX, -1e30, 1e12, 1.6e7, -1e5, 1e-42];
    for listen in [Listen::Output, Listen::Sidechain] {
        settings.listen = listen;
        let expected = clean.fresh::<S>(RATE_HZ, &settings);
        for on_sidechain in [false, true] {
            let mut take = clean.clone();
            let input = if on_sidechain { &mut take.sidechain } else { &mut take.track };
            for (run, fault) in input[0][end - 900..].chunks_mut(100).zip(faults) {
                run.fill(fault);
            }
            let output = take.fresh::<S>(RATE_HZ, &settings);
            assert_finite(&output, "faulty samples");
            for (output, expected) in output.iter().zip(&expected) {
                let [output, expected] = [output, expected].map(|all| &all[end + second..]);
                let error_db = level_db(&difference(output, expected), expected);
                assert!(error_db < -26.0, "{error_db} dB off after a second");
            }
        }
    }
}

pub fn any_sidechain_fits_any_track<S: Subject>(mut settings: Settings) {
    settings.masker = Masker::Sidechain;
    // A microphone first learns the room.
    let length = if settings.microphone { 60_000 } else { 20_000 };
    for channels in [1, 2] {
        let mut take = Take::busy(Format::new(RATE_HZ, channels).with_sidechain(1), length);
        let with_mono = take.fresh::<S>(RATE_HZ, &settings);
        take.sidechain.push(take.sidechain[0].clone());
        assert_identical(&take.fresh::<S>(RATE_HZ, &settings), &with_mono, "dual mono");

        take.sidechain = silence(2, take.len());
        let with_silence = take.fresh::<S>(RATE_HZ, &settings);
        take.sidechain.clear();
        let mut subject = S::open(Format::new(RATE_HZ, channels), &settings);
        let dry = delayed(&take.track, subject.latency_samples());
        assert_identical(&take.through(&mut subject), &with_silence, "missing sidechain");

        // The auxiliary filter has no maskers.
        if settings.model != Model::Auxiliary {
            assert_identical(&with_silence, &dry, "nothing masks");
            assert!(level_db(&difference(&with_mono[0], &dry[0]), &dry[0]) > -60.0, "unheeded");
        }
    }
}

pub fn damaged_state_is_survived<S: Subject>(settings: Settings) {
    let mut random = fastrand::Rng::with_seed(7);
    let mut subject = S::open(stereo(RATE_HZ), &settings);
    let (take, state) = (Take::busy(stereo(RATE_HZ), 9000), subject.save());
    for round in 0..24 {
        let mut damaged = state.clone();
        let place = random.usize(..damaged.len());
        match round % 3 {
            0 => damaged.truncate(place),
            1 => damaged[place] = random.u8(..),
            _ => damaged.iter_mut().filter(|byte| **byte == b'.').for_each(|byte| *byte = b'9'),
        }
        subject.load(&damaged);
        assert_finite(&Take::busy(stereo(RATE_HZ), 1500).through(&mut subject), "damaged state");
        assert!(!subject.save().is_empty());
    }
    subject.load(&state);
    Take::busy(stereo(RATE_HZ), 1).through(&mut subject);
    subject.reset();
    assert_identical(
        &take.through(&mut subject),
        &take.fresh::<S>(RATE_HZ, &settings),
        "sound state",
    );
}

pub fn any_settings_are_survived<S: Subject>(settings: Settings) {
    let mut random = fastrand::Rng::with_seed(8);
    let mut subject = S::open(stereo(RATE_HZ), &settings);
    let (mut take, mut wild) = (Take::busy(stereo(RATE_HZ), 120_000), settings);
    for (round, from) in (0..120_000).step_by(500).enumerate() {
        for &setting in Setting::ALL {
            let due = match setting {
                Setting::Model | Setting::Equalizer | Setting::Latency => false,
                Setting::Window => round % 40 == 39,
                _ => random.u8(..3) == 0,
            };
            if due {
                wild.set(setting, setting.value_at([0.0, 1.0, random.f32()][random.usize(..3)]));
            }
        }
        subject.set(&wild);
        take.play(&mut subject, from..from + 500);
    }
    // All gains together reach 84 dB.
    assert!((0.1..1e5).contains(&peak(&take.track.concat())));
}
