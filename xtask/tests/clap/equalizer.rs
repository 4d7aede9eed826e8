//! Each profile of the equalizer, with a sidechain that the host feeds.

use unheard::engine::Profile;
use xtask::host::Setup;

use crate::suite::common::{amplitude_at, assert_identical, noise, silence, sines};
use crate::support::{RATE_HZ, track};

const LENGTH: usize = 96_000;
const TONES_HZ: [f64; 8] = [250.0, 570.0, 1000.0, 1600.0, 2500.0, 3400.0, 4800.0, 7000.0];
/// Each profile, with the amplitude of the tones and the level of the noise that set it to work,
/// and the sign of its gains.
const PROFILES: [(&str, f64, f32, f64); 3] =
    [("Unmask", 0.001, 0.1, 1.0), ("Mask Noise", 0.001, 0.1, 1.0), ("Make Room", 0.1, 0.01, -1.0)];

fn layouts() -> [Setup; 4] {
    [(1, 1), (1, 2), (2, 1), (2, 2)].map(|(n, side)| Setup::new(RATE_HZ, n).with_sidechain(side))
}

fn tones(amplitude: f64, channels: usize) -> Vec<Vec<f32>> {
    vec![sines(&TONES_HZ.map(|hz| (hz, amplitude)), RATE_HZ, LENGTH); channels]
}

#[test]
fn each_profile_acts_and_stays_within_the_range() {
    assert_eq!(PROFILES.len(), Profile::ALL.len() - 1, "a profile has no row");
    for (profile, amplitude, noise_rms, sign) in PROFILES {
        for (setup, range_db) in layouts().into_iter().zip([3.0, 6.0, 9.0, 12.0]) {
            let range = range_db.to_string();
            let values = [("equalizer", profile), ("eq_range", &range), ("amount", "0")];
            let sidechain = noise(1, noise_rms, setup.sidechain_channels, LENGTH);
            let input = tones(amplitude, setup.channels);
            for output in track(setup, &values).render(&input, &sidechain, &[], 512).unwrap() {
                let gains_db = TONES_HZ.map(|hz| {
                    20.0 * (amplitude_at(&output[LENGTH / 2..], hz, RATE_HZ) / amplitude).log10()
                });
                let what = format!("{profile} within {range_db} dB: {gains_db:?}");
                assert!(gains_db.iter().any(|db| sign * db > range_db / 2.0), "{what}");
                assert!(gains_db.iter().all(|db| db.abs() < range_db + 0.1), "{what}");
            }
        }
    }
}

#[test]
fn a_silent_or_missing_sidechain_leaves_the_audio_untouched() {
    for (profile, amplitude, ..) in PROFILES {
        for setup in layouts().into_iter().chain(crate::mono_and_stereo()) {
            let input = tones(amplitude, setup.channels);
            let quiet = silence(setup.sidechain_channels, LENGTH);
            let [off, on] = ["Off", profile].map(|equalizer| {
                track(setup, &[("equalizer", equalizer)]).render(&input, &quiet, &[], 512).unwrap()
            });
            assert_identical(&on, &off, profile);
        }
    }
}
