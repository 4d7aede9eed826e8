//! The check values of the irrelevance filter (Balazs et al. 2010).

use unheard::engine::{Setting, Settings};
use unheard::observer::Tally;

use crate::common::{amplitude_at, assert_near, difference, level_db, noise, sines};
use crate::render;

/// The share, the share up to 8 kHz and the energy removed from white noise, in per cent.
fn from_noise(rate_hz: f64, settings: &Settings) -> [f64; 3] {
    let mut tally = Tally::default();
    render(rate_hz, settings, &noise(9, 0.1, 1, 10 * rate_hz as usize), &[], Some(&mut tally));
    [tally.removed_share(), tally.removed_share_8k(), tally.removed_energy()].map(|x| 100.0 * x)
}

#[test]
fn white_noise_at_the_papers_rate() {
    let [share, _, energy] = from_noise(16e3, &Settings::default());
    assert_near(share, 15.9, 0.3);
    assert_near(energy, 1.64, 0.1);
    let [share, _, energy] = from_noise(16e3, &Settings::default().with(Setting::Offset, 0.0));
    assert_near(share, 59.3, 0.5);
    assert_near(energy, 27.2, 0.5);
}

#[test]
fn white_noise_at_studio_rates() {
    for rate_hz in [44.1e3, 48e3, 96e3, 192e3] {
        let [share, share_8k, energy] = from_noise(rate_hz, &Settings::default());
        assert_near(share, 21.1, 0.3);
        assert_near(share_8k, 16.4, 0.3);
        assert_near(energy, 2.71, 0.1);
    }
}

/// Section III-E: the level under a 1 kHz masker at which a probe loses 10 dB.
#[test]
fn the_masking_pattern() {
    let paper = Settings::default().with(Setting::ProtectTones, 0.0);
    for (probe_hz, expected_db) in
        [(750.0, -39), (850.0, -24), (1150.0, -21), (1250.0, -31), (1500.0, -60)]
    {
        let loses_10_db = |&level_db: &i32| {
            let amplitude = 0.5 * 10f64.powf(f64::from(level_db) / 20.0);
            let input = [sines(&[(1000.0, 0.5), (probe_hz, amplitude)], 16e3, 8000)];
            let output = render(16e3, &paper, &input, &[], None);
            amplitude_at(&output[0][800..7200], probe_hz, 16e3) < amplitude * 10f64.powf(-0.5)
        };
        let level_db = (-80..0).rev().find(loses_10_db).unwrap();
        assert_near(level_db.into(), expected_db.into(), 2.0);
    }
}

#[test]
fn nothing_above_20_khz_masks_or_is_removed() {
    let input = [sines(&[(30e3, 0.5), (30.3e3, 0.005)], 96e3, 48_000)];
    let output = render(96e3, &Settings::default(), &input, &[], None);
    let middle = 4800..43_200;
    assert!(
        level_db(&difference(&output[0], &input[0])[middle.clone()], &input[0][middle]) < -80.0
    );
}
