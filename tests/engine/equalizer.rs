//! The equalizer in the engine.

use unheard::engine::{Engine, Format, Model, Profile, Setting, Settings};
use unheard::observer::{Bands, Observer};

use crate::common::{
    Audio, amplitude_at, assert_identical, assert_near, level_db, noise, silence, sines,
};
use crate::render;

const RATE_HZ: f64 = 48_000.0;
const SECOND: usize = 48_000;
const PROFILES: [Profile; 3] = [Profile::Unmask, Profile::MaskNoise, Profile::MakeRoom];

fn only(profile: Profile) -> Settings {
    let mut settings = Settings::default().with(Setting::Amount, 0.0);
    settings.equalizer = profile;
    settings
}

/// A track and a sidechain that drive the profile to its limit in every band.
fn conflict(profile: Profile) -> (Audio, Audio) {
    let [track_rms, sidechain_rms] =
        if profile == Profile::MakeRoom { [0.3, 0.005] } else { [0.002, 0.3] };
    (noise(1, track_rms, 2, SECOND), noise(2, sidechain_rms, 2, SECOND))
}

#[derive(Default)]
struct Log(Vec<Bands>);

impl Observer for Log {
    fn bands(&mut self, bands: &Bands) {
        self.0.push(*bands);
    }
}

#[test]
fn each_profile_reaches_its_range_and_no_further_with_every_model() {
    for &model in Model::ALL {
        for (profile, expected_db) in PROFILES.into_iter().zip([9.0, 9.0, -9.0]) {
            let (mut track, sidechain) = conflict(profile);
            let probe = sines(
                &[(2500.0, f64::from(crate::common::peak(&track[0])) / 4.0)],
                RATE_HZ,
                SECOND,
            );
            track[1].iter_mut().zip(&probe).for_each(|(sample, probe)| *sample += probe);
            let (mut settings, mut log) =
                (only(profile).with(Setting::EqRange, 9.0), Log::default());
            settings.model = model;
            let output = render(RATE_HZ, &settings, &track, &sidechain, Some(&mut log));
            let [after, before] =
                [&output, &track].map(|a| amplitude_at(&a[1][24_000..40_000], 2500.0, RATE_HZ));
            assert_near(20.0 * (after / before).log10(), expected_db, 0.05);
            assert!(log.0.iter().flat_map(|bands| bands.gain_db).all(|db| db.abs() <= 9.0));
        }
    }
}

#[test]
fn the_gains_are_those_of_the_formulas() {
    let (track, sidechain) = (
        noise(3, 0.08, 1, 2 * SECOND),
        [sines(&[(1000.0, 0.1), (4000.0, 0.02)], RATE_HZ, 2 * SECOND)],
    );
    for (profile, (track, sidechain)) in PROFILES.into_iter().zip([
        (&noise(3, 0.03, 1, 2 * SECOND)[..], &sidechain[..]),
        (&noise(3, 0.3, 1, 2 * SECOND)[..], &sidechain[..]),
        (&sidechain[..], &track[..]),
    ]) {
        // With equal times the smoothing is linear, and so keeps the mean.
        let settings = only(profile)
            .with(Setting::EqRange, 24.0)
            .with(Setting::EqAttack, 10.0)
            .with(Setting::EqRelease, 10.0);
        let mut log = Log::default();
        render(RATE_HZ, &settings, track, sidechain, Some(&mut log));
        let steady = &log.0[log.0.len() / 2..log.0.len() - 10];
        let mean = |read: &dyn Fn(&Bands) -> f32| {
            f64::from(steady.iter().map(read).sum::<f32>()) / steady.len() as f64
        };
        let expected_db = mean(&|b| match profile {
            Profile::Unmask => b.threshold_db_spl[8] - b.track_db_spl[8],
            Profile::MaskNoise => b.sidechain_db_spl[8] - b.threshold_db_spl[8],
            _ => b.sidechain_db_spl[8] - b.threshold_db_spl[8] - 10.0,
        });
        assert!((3.0..22.0).contains(&expected_db.abs()), "{profile:?} wants {expected_db} dB");
        assert_near(mean(&|bands| bands.gain_db[8]), expected_db, 0.5);
        assert!(steady.iter().all(|bands| bands.colliding[8] && !bands.colliding[13]));
    }
}

#[test]
fn bands_outside_the_limits_stay_flat() {
    let (track, sidechain) = conflict(Profile::MakeRoom);
    let settings = only(Profile::MakeRoom).with(Setting::EqFrom, 200.0).with(Setting::EqTo, 7000.0);
    let mut log = Log::default();
    render(RATE_HZ, &settings, &track, &sidechain, Some(&mut log));
    let active = log.0[100].gain_db.map(|db| db < 0.0);
    assert_eq!(active, std::array::from_fn(|band| (2..=20).contains(&band)));
}

#[test]
fn make_room_cuts_only_while_the_sidechain_sounds() {
    let track = noise(4, 0.3, 1, 5 * SECOND);
    let sidechain = [[silence(1, SECOND).remove(0), noise(5, 0.005, 1, SECOND).remove(0)].concat()];
    let output = render(RATE_HZ, &only(Profile::MakeRoom), &track, &sidechain, None).remove(0);
    let level_in = |from: usize, to: usize| level_db(&output[from..to], &track[0][from..to]);
    assert!(level_in(SECOND + 9600, 2 * SECOND) < -4.0);
    for exact in [0..SECOND - 768, 9 * SECOND / 2..5 * SECOND] {
        assert_identical(&[output[exact.clone()].to_vec()], &[track[0][exact].to_vec()], "at rest");
    }
}

#[test]
fn switching_off_or_to_another_profile_lets_go() {
    let (mut track, sidechain) = conflict(Profile::MakeRoom);
    for next in [Profile::Off, Profile::Unmask] {
        let mut engine =
            Engine::new(Format::new(RATE_HZ, 2).with_sidechain(2), &only(Profile::MakeRoom))
                .unwrap();
        engine.process(&mut track.clone(), &sidechain, None);
        engine.set(&only(next).with(Setting::EqRelease, 50.0));
        let input = track.clone();
        engine.process(&mut track, &sidechain, None);
        assert_eq!(track[0][36_768..], input[0][36_000..SECOND - 768]);
        track = input;
    }
}
