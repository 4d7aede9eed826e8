//! An engine that changes nothing skips its work, and nobody can tell.

use unheard::engine::{Engine, Format, Latency, Profile, Setting, Settings};
use unheard::observer::{Frame, Observer};

use crate::EachFrame;
use crate::common::{Audio, assert_identical, noise};
use crate::live::only;

const SECOND: usize = 24_000;

/// Plays the track with each of the `steps`. Gives the output of each.
fn play(steps: &[Settings], track: &Audio, block: usize, observed: bool) -> Vec<Audio> {
    let format = Format::new(SECOND as f64, 1).with_sidechain(1);
    let mut engine = Engine::new(format, &steps[0]).unwrap();
    let (sidechain, mut editor) = (noise(2, 0.01, 1, track[0].len()), EachFrame(|_: &Frame| ()));
    let step = |settings: &Settings| {
        engine.set(settings);
        let mut output = track.clone();
        for (samples, sidechain) in output[0].chunks_mut(block).zip(sidechain[0].chunks(block)) {
            let observer = observed.then_some(&mut editor as &mut dyn Observer);
            engine.process(&mut [samples], &[sidechain], observer);
        }
        output
    };
    steps.iter().map(step).collect()
}

#[test]
fn waking_and_resting_depend_on_neither_blocks_nor_an_observer() {
    let (wire, cut) = (only(Profile::Off, Latency::Zero), only(Profile::MakeRoom, Latency::Zero));
    let steps = [wire, cut, wire, cut, wire, wire.with(Setting::Gain, -6.0), wire];
    let track = noise(1, 0.3, 1, 3 * SECOND + 7);
    let output = play(&steps, &track, 4096, false);
    for (block, observed) in [(61, false), (500, true)] {
        let other = play(&steps, &track, block, observed);
        other.iter().zip(&output).for_each(|(a, b)| assert_identical(a, b, "another host"));
    }

    assert_identical(&output[0], &track, "at rest");
    assert_eq!(output[2][0][2 * SECOND..], track[0][2 * SECOND..]);
    // After a rest it sounds as a new engine does.
    let new = play(&[cut], &track, 4096, false).remove(0);
    assert!(new != track);
    [1, 3].into_iter().for_each(|step| assert_identical(&output[step], &new, "after a rest"));
    assert!((output[5][0][SECOND] / track[0][SECOND] - 0.501).abs() < 1e-3);
}

#[test]
fn at_rest_faults_are_muted_and_every_other_bit_is_kept() {
    let mut track = noise(1, 0.3, 1, SECOND);
    track[0][SECOND - 5..].copy_from_slice(&[-0.0, 1e-40, 100.0, f32::NAN, 1e30]);
    let output = play(&[only(Profile::Off, Latency::Zero)], &track, 1000, false).remove(0);
    track[0][SECOND - 2..].fill(0.0);
    assert!(output[0].iter().zip(&track[0]).all(|(a, b)| a.to_bits() == b.to_bits()));
}
