//! The check values of the masking rule, on whole signals and in the engine.

use unheard::engine::{Engine, Format, Model, Settings};
use unheard::model::audlet;
use unheard::observer::Tally;
use unheard::transform::{Decimation, FilterBank, Mask, Prototype};

use super::bank::design;
use crate::common::{amplitude_at, assert_near, noise, sines};
use crate::signals::{masked, narrow, removed_share, snr_db, widen};

/// Each with the factor by which it scales the slices.
const RATES: [(f64, usize); 4] = [(44.1e3, 1), (48e3, 1), (96e3, 2), (192e3, 4)];

fn whole(signal: &[f32], rate_hz: f64, scale: usize) -> (Vec<f32>, Mask) {
    let design = design(Prototype::Hann, 2.0, Decimation::PowersOfTwo(256 * scale));
    let bank: FilterBank = design.bank(rate_hz, signal.len()).unwrap();
    let signal = widen(signal);
    let mask = audlet::mask(&bank, &bank.analyse(&signal).unwrap(), audlet::OFFSET_DB).unwrap();
    (narrow(&masked(&bank, &signal, &mask).unwrap()), mask)
}

fn streamed(signal: &[f32], rate_hz: f64) -> (Vec<f32>, Tally) {
    let mut settings = Settings::default();
    settings.model = Model::Audlet;
    let (mut track, mut tally) = ([signal.to_vec()], Tally::default());
    let mut engine = Engine::new(Format::new(rate_hz, 1), &settings).unwrap();
    engine.render(&mut track, &[], Some(&mut tally));
    (track.concat(), tally)
}

#[test]
fn a_fifth_of_white_noise_is_removed_and_streaming_removes_the_same() {
    for (rate_hz, scale) in RATES {
        let signal = noise(1, 0.1, 1, 65_536 * scale).remove(0);
        let ((whole, mask), (streamed, tally)) =
            (whole(&signal, rate_hz, scale), streamed(&signal, rate_hz));
        assert_near(removed_share(&mask), 0.206, 0.015);
        assert_near(tally.removed_share(), removed_share(&mask), 0.002);
        // The whole signal is periodic, and the stream is not.
        let inner = 8192 * scale..57_344 * scale;
        let db = snr_db(&widen(&whole[inner.clone()]), &widen(&streamed[inner]));
        println!("{rate_hz} Hz: {:.4} removed, streamed {:.1} dB", removed_share(&mask), -db);
        assert!(db > 45.0, "{db} dB at {rate_hz} Hz");
    }
}

#[test]
fn a_tone_masks_a_weak_neighbour_and_nothing_else() {
    for (rate_hz, scale) in RATES {
        for (probe_hz, amplitude, expected_db, tolerance_db) in
            [(1000.0, 0.0, 0.0, 0.1), (1200.0, 0.005, -20.0, 3.0), (4000.0, 0.005, 0.0, 0.1)]
        {
            let signal = sines(&[(1000.0, 0.5), (probe_hz, amplitude)], rate_hz, 32_768 * scale);
            for output in [whole(&signal, rate_hz, scale).0, streamed(&signal, rate_hz).0] {
                let [before, after] = [&signal, &output]
                    .map(|x| amplitude_at(&x[8192 * scale..24_576 * scale], probe_hz, rate_hz));
                assert_near(20.0 * (after / before).log10(), expected_db, tolerance_db);
            }
        }
    }
}
