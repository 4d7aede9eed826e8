//! The Gabor filter on asymmetric windows.

use unheard::engine::{Engine, Format, Latency, Settings};
use unheard::observer::Tally;

use crate::common::{assert_near, difference, level_db, noise, sines};
use crate::render;

const RATE_HZ: f64 = 48_000.0;

fn settings() -> Settings {
    let mut settings = Settings::default();
    settings.latency = Latency::Ms3;
    settings
}

#[test]
fn the_latency_is_three_milliseconds() {
    for (rate_hz, samples) in [(8e3, 24), (44.1e3, 132), (48e3, 144), (384e3, 1152)] {
        let engine = Engine::new(Format::new(rate_hz, 1), &settings()).unwrap();
        assert_eq!(engine.latency_samples(), samples);
    }
}

#[test]
fn white_noise_has_its_check_values() {
    let (input, mut tally) = (noise(9, 0.1, 1, 240_000), Tally::default());
    let output = render(RATE_HZ, &settings(), &input, &[], Some(&mut tally));
    assert_near(100.0 * tally.removed_share(), 19.4, 0.3);
    assert_near(level_db(&difference(&output[0], &input[0]), &input[0]), -21.0, 0.3);
}

#[test]
fn sines_stay_clean() {
    for hz in (0..=80).map(|step| 30.0 * (16_000.0_f64 / 30.0).powf(f64::from(step) / 80.0)) {
        let sine = [sines(&[(hz, 0.5)], RATE_HZ, 12_000)];
        let error = difference(&render(RATE_HZ, &settings(), &sine, &[], None)[0], &sine[0]);
        let error_db = level_db(&error[1000..11_000], &sine[0][1000..11_000]);
        assert!(error_db < -45.0, "{hz} Hz: {error_db}");
    }
}
