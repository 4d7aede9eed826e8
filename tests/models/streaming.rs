//! What the two filter-bank models share in the engine: their agreement with the whole-signal
//! rules, channels and sidechain, and what they show.

use crate::common::{
    Audio, assert_identical, assert_near, difference, level_db, noise, silence, sines,
};
use crate::signals::{masked, narrow, widen};
use unheard::engine::{Engine, Format, Masker, Model, Setting, Settings, Stereo};
use unheard::model::{audlet, wavelet};
use unheard::observer::{Frame, Observer, Plane, Tally};
use unheard::transform::{Audlet, Coefficients, Decimation, FilterBank, Mask, Wavelets};

const MODELS: [Model; 2] = [Model::Audlet, Model::Wavelet];
const RATE_HZ: f64 = 48_000.0;
const LENGTH: usize = 16_384;

/// Over the default, so that much is removed.
fn raise_db(model: Model) -> f32 {
    if model == Model::Audlet { 4.0 } else { 18.0 }
}

fn raised(model: Model) -> Settings {
    let mut settings = Settings::default();
    (settings.model, settings.offset_db) = (model, settings.offset_db + raise_db(model));
    settings
}

/// Bursts of noise and of tones over quiet noise, so that maskers come and go.
fn bursts(seed: u64, rate_hz: f64, length: usize) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut signal = noise(seed, 0.0005, 1, length).remove(0);
    for _ in 0..(40.0 * length as f64 / rate_hz) as usize {
        let span = (rate_hz * (0.002 + 0.02 * random.f64())) as usize;
        let burst = match random.u8(..4) {
            0 => noise(random.u64(..), 0.2, 1, span / 4).remove(0),
            _ => sines(
                &[(rate_hz.min(44e3) * 0.4 * (-6.0 * random.f64()).exp2(), 0.3)],
                rate_hz,
                span,
            ),
        };
        signal[random.usize(..length)..].iter_mut().zip(burst).for_each(|(x, burst)| *x += burst);
    }
    signal
}

#[derive(Default)]
struct Recorder {
    interval_s: Option<f32>,
    frames: Vec<(i64, Vec<Plane>)>,
    centres_hz: Vec<f32>,
    tally: Tally,
}

impl Observer for Recorder {
    fn frame_interval_s(&self) -> Option<f32> {
        self.interval_s
    }

    fn frame(&mut self, frame: &Frame) {
        self.centres_hz = frame.centres_hz.to_vec();
        self.frames.push((frame.time_samples, frame.planes.to_vec()));
    }

    fn tally(&mut self, tally: &Tally) {
        self.tally += *tally;
    }
}

fn run(rate_hz: f64, settings: &Settings, track: &Audio, sidechain: &Audio) -> (Audio, Recorder) {
    let format = Format::new(rate_hz, track.len()).with_sidechain(sidechain.len());
    let mut output = track.clone();
    let mut recorder = Recorder { interval_s: Some(0.001), ..Recorder::default() };
    Engine::new(format, settings).unwrap().render(&mut output, sidechain, Some(&mut recorder));
    (output, recorder)
}

fn render(settings: &Settings, track: &Audio, sidechain: &Audio) -> Audio {
    run(RATE_HZ, settings, track, sidechain).0
}

/// The whole-signal rule, for a stream whose slices have `slice` samples.
fn judge(
    model: Model,
    rate_hz: f64,
    slice: usize,
    signal: &[f64],
) -> (FilterBank, Coefficients, Mask) {
    let (mut audlet, mut wavelets) = (Audlet::default(), Wavelets::default());
    let decimation = Decimation::PowersOfTwo(slice / 32);
    (audlet.decimation, wavelets.decimation, wavelets.scales) = (decimation, decimation, 72);
    let bank = match model {
        Model::Audlet => audlet.bank(rate_hz, signal.len()).unwrap(),
        _ => wavelets.bank(rate_hz, signal.len()).unwrap(),
    };
    let (coefficients, raise_db) = (bank.analyse(signal).unwrap(), f64::from(raise_db(model)));
    let mask = match model {
        Model::Audlet => audlet::mask(&bank, &coefficients, audlet::OFFSET_DB + raise_db),
        _ => wavelet::mask(&bank, &coefficients, wavelet::OFFSET_DB + raise_db, 92.0),
    };
    (bank, coefficients, mask.unwrap())
}

#[test]
fn frames_show_the_whole_signal_rules_coefficients_and_decisions() {
    for (rate_hz, slice) in
        [(8e3, 2048), (16e3, 4096), (44.1e3, 8192), (48e3, 8192), (384e3, 65_536)]
    {
        for model in MODELS {
            let track = vec![bursts(1, rate_hz, 3 * slice)];
            let (_, recorder) = run(rate_hz, &raised(model), &track, &vec![]);
            let padded = [widen(&track[0]), vec![0.0; slice]].concat();
            let (bank, coefficients, mask) = judge(model, rate_hz, slice, &padded);
            let centres_hz = bank.filters().iter().map(|filter| filter.centre_hz() as f32);
            assert!(centres_hz.eq(recorder.centres_hz.iter().copied()));

            let (mut error, mut energy) = (0.0, 0.0);
            let (mut differing_hz, mut removed, mut all) = (Vec::new(), 0, 0);
            for (time, planes) in
                recorder.frames.iter().filter(|f| (0..3 * slice as i64).contains(&f.0))
            {
                for (row, filter) in bank.filters().iter().enumerate() {
                    let n = (*time as f64 / filter.decimation()).round() as usize;
                    let (shown, exact) = (planes[0].coefficients[row], coefficients[row + 1][n]);
                    error += (f64::from(shown.re) - exact.re)
                        .hypot(f64::from(shown.im) - exact.im)
                        .powi(2);
                    energy += exact.norm_sqr();
                    let is_removed = planes[0].removed[row] == 1.0;
                    assert_eq!(is_removed, planes[0].power[row] < planes[0].threshold[row]);
                    if is_removed == mask[row + 1][n] {
                        differing_hz.push(filter.centre_hz());
                    }
                    (removed, all) = (removed + usize::from(is_removed), all + 1);
                }
            }
            // Narrow filters hear a burst beyond a slice's end, so their close calls can differ.
            let (differing, treble) =
                (differing_hz.len(), differing_hz.iter().filter(|&&hz| hz > 2000.0).count());
            let case =
                format!("{model:?} at {rate_hz} Hz: {treble}, {differing}, {removed} of {all}");
            println!("{case}");
            assert!(error / energy < 1e-5 && removed > all / 20, "{case}");
            assert!(differing < all / 100 && treble < all / 10_000, "{case}");
        }
    }
}

/// At the bottom of each octave of rates, the top filters lie furthest beyond half a phase's rate.
#[test]
fn the_sound_is_the_whole_signal_rules_also_in_mid_side_at_high_rates() {
    for (rate_hz, slice) in [(8e3, 2048), (66e3, 16_384), (264e3, 65_536)] {
        for model in MODELS {
            let side = [vec![0.0; slice], bursts(10, rate_hz, slice), vec![0.0; slice]].concat();
            let (bank, _, mask) = judge(model, rate_hz, slice, &widen(&side));
            let whole = narrow(&masked(&bank, &widen(&side), &mask).unwrap());
            let mut settings = raised(model);
            settings.stereo = Stereo::MidSide;
            let track = vec![side.clone(), side.iter().map(|x| -x).collect()];
            let left = run(rate_hz, &settings, &track, &vec![]).0.remove(0);
            let db = level_db(&difference(&left, &whole), &difference(&side, &whole));
            println!("{model:?} at {rate_hz} Hz: {db:.1} dB");
            assert!(db < -25.0, "{model:?} at {rate_hz} Hz: {db} dB of what is removed");
        }
    }
}

#[test]
fn frames_come_on_an_even_grid_only_when_wanted() {
    let track = vec![[noise(1, 0.1, 1, 5000).remove(0), vec![0.0; 20_000]].concat()];
    for (interval_s, step) in [(None, 0), (Some(0.0), 1), (Some(0.008), 256), (Some(9.0), 2048)] {
        let mut recorder = Recorder { interval_s, ..Recorder::default() };
        let mut engine = Engine::new(Format::new(44_100.0, 1), &raised(Model::Audlet)).unwrap();
        engine.render(&mut track.clone(), &[], Some(&mut recorder));
        let frames = &recorder.frames;
        assert!(frames.windows(2).all(|pair| pair[1].0 - pair[0].0 == step));
        assert!(recorder.tally.removed_share() > 0.1);
        match (frames.first(), frames.last()) {
            (Some(first), Some(last)) => {
                assert!(first.0 <= 0 && last.0 + step >= 25_000);
                assert!(last.1[0].silent && last.1[0].power.iter().all(|&power| power == 0.0));
            }
            _ => assert_eq!(interval_s, None),
        }
    }
}

#[test]
fn the_tally_counts_each_coefficient_once_and_no_silence() {
    for model in MODELS {
        let sound = bursts(2, RATE_HZ, 20_000);
        let track = vec![[vec![0.0; 9000], sound, vec![0.0; 11_960]].concat(), vec![0.0; 40_960]];
        let tally = run(RATE_HZ, &raised(model), &track, &vec![]).1.tally;
        let (bank, coefficients, mask) = judge(model, RATE_HZ, 8192, &widen(&track[0]));
        let share = |top_hz: f64, weight: &dyn Fn(f64) -> f64| {
            let (mut removed, mut all) = (0.0, 0.0);
            for (row, filter) in bank.filters().iter().enumerate() {
                let step = filter.decimation() as usize;
                for n in 9000_usize.div_ceil(step)..29_000_usize.div_ceil(step) {
                    let energy = coefficients[row + 1][n].norm_sqr() * filter.decimation();
                    let weight = weight(energy) * f64::from(filter.centre_hz() <= top_hz);
                    (removed, all) =
                        (removed + weight * f64::from(!mask[row + 1][n]), all + weight);
                }
            }
            removed / all
        };
        assert_near(tally.removed_share(), share(20e3, &|_| 1.0), 0.001);
        assert_near(tally.removed_share_8k(), share(8e3, &|_| 1.0), 0.001);
        assert_near(tally.removed_energy() / share(20e3, &|energy| energy), 1.0, 0.02);
    }
}

#[test]
fn sixteen_channels_are_each_judged_as_if_alone() {
    let track: Audio = (0..16).map(|seed| bursts(seed, RATE_HZ, 6000)).collect();
    for model in MODELS {
        let together = render(&raised(model), &track, &vec![]);
        for channel in [0, 7, 15] {
            let alone = render(&raised(model), &vec![track[channel].clone()], &vec![]);
            assert_identical(&alone, &together[channel..=channel], "alone");
        }
    }
}

#[test]
fn mid_side_judges_sum_and_difference_and_linked_needs_both() {
    let parts: Audio = [3, 4].map(|seed| bursts(seed, RATE_HZ, LENGTH)).into();
    let rotate = |audio: &Audio| -> Audio {
        let mix = |sign: f32| audio[0].iter().zip(&audio[1]).map(|(m, s)| m + sign * s).collect();
        vec![mix(1.0), mix(-1.0)]
    };
    for model in MODELS {
        let (mut mid_side, mut linked) = (raised(model), raised(model));
        (mid_side.stereo, linked.stereo) = (Stereo::MidSide, Stereo::Linked);
        let (apart, independent) = run(RATE_HZ, &raised(model), &parts, &vec![]);
        for (found, expected) in
            render(&mid_side, &rotate(&parts), &vec![]).iter().zip(rotate(&apart))
        {
            assert!(level_db(&difference(found, &expected), &expected) < -70.0);
        }

        let linked = run(RATE_HZ, &linked, &parts, &vec![]).1;
        assert!(linked.tally.removed_share() > 0.01);
        for ((_, linked), (_, apart)) in linked.frames.iter().zip(&independent.frames) {
            let both = || apart[0].removed.iter().zip(&apart[1].removed).map(|(a, b)| a * b);
            assert!(linked.iter().all(|plane| both().eq(plane.removed.iter().copied())));
        }
    }
}

fn with_masker(model: Model, masker: Masker) -> Settings {
    let mut settings = raised(model);
    settings.masker = masker;
    settings
}

#[test]
fn a_sidechain_masks_the_track_where_and_when_it_sounds() {
    let mut tone = sines(&[(2000.0, 0.5)], RATE_HZ, 3 * LENGTH);
    tone[..LENGTH].fill(0.0);
    let quiet = |hz| vec![sines(&[(hz, 0.0003)], RATE_HZ, 3 * LENGTH); 2];
    for model in MODELS {
        let settings = with_masker(model, Masker::Sidechain);
        let gain_db = |hz, sidechain: &Audio, channel: usize, from: usize| {
            let (track, part) = (quiet(hz), from..from + 4096);
            level_db(&render(&settings, &track, sidechain)[channel][part.clone()], &track[0][part])
        };
        // Three channels are pooled, and two go each to its own.
        let [pooled, paired] =
            [2, 1].map(|n| [silence(n, 3 * LENGTH), vec![tone.clone()]].concat());
        assert!(gain_db(2000.0, &pooled, 0, LENGTH + 100) < -30.0);
        assert!(gain_db(2000.0, &paired, 1, LENGTH + 100) < -30.0);
        assert_near(gain_db(2000.0, &paired, 0, 2 * LENGTH), 0.0, 0.0);
        assert_near(gain_db(2000.0, &pooled, 0, LENGTH - 6000), 0.0, 0.01);
        assert_near(gain_db(400.0, &pooled, 0, 2 * LENGTH), 0.0, 0.01);
    }
}

#[test]
fn both_adds_the_thresholds_and_the_sidechain_is_aligned() {
    let [track, sidechain] = [5, 6].map(|seed| vec![bursts(seed, RATE_HZ, LENGTH)]);
    for model in MODELS {
        let thresholds = |masker, sidechain: &Audio| -> Vec<f32> {
            let frames = run(RATE_HZ, &with_masker(model, masker), &track, sidechain).1.frames;
            let sounding = frames.into_iter().filter(|(time, _)| (0..LENGTH as i64).contains(time));
            sounding.flat_map(|(_, mut planes)| planes.remove(0).threshold).collect()
        };
        let [own, other, both] =
            [Masker::Own, Masker::Sidechain, Masker::Both].map(|m| thresholds(m, &sidechain));
        assert!(own.iter().zip(&other).map(|(a, b)| a + b).eq(both));

        // A copy of the track masks as the track does, and Audlet adds each filter's own power.
        let copy = thresholds(Masker::Sidechain, &track);
        assert!(own.iter().zip(&copy).all(|(own, copy)| copy >= own));
        assert_eq!(own == copy, model == Model::Wavelet);
    }
}

#[test]
fn the_curve_shifts_the_threshold_by_frequency_and_amount_scales_the_delta() {
    let track = vec![noise(7, 0.1, 1, LENGTH).remove(0)];
    for model in MODELS {
        let (full, flat) = run(RATE_HZ, &raised(model), &track, &vec![]);
        let curved =
            run(RATE_HZ, &raised(model).with(Setting::OffsetTreble, -10.0), &track, &vec![]).1;
        let [before, after] =
            [&flat, &curved].map(|r| &r.frames[r.frames.len() / 2].1[0].threshold);
        for ((&hz, before), after) in flat.centres_hz.iter().zip(before).zip(after) {
            let expected = if hz < 5000.0 { 1.0 } else { 0.1 };
            assert!(
                (5e3..12e3).contains(&hz) || (after - expected * before).abs() <= 1e-4 * before
            );
        }

        let quarter = render(&raised(model).with(Setting::Amount, 25.0), &track, &vec![]);
        let [full, quarter] = [full, quarter].map(|output| difference(&track[0], &output[0]));
        assert_near(level_db(&quarter, &full), -12.04, 0.01);
    }
}

#[test]
fn every_rate_that_the_engine_takes_is_survived() {
    let mut random = fastrand::Rng::with_seed(8);
    let edges = [1e3, 1874.9, 1875.0, 29_999.9, 30e3, 65_999.9, 66e3, 1536e3];
    let drawn = std::iter::repeat_with(|| 1000.0 * 200_f64.powf(random.f64())).take(16);
    for rate_hz in edges.into_iter().chain(drawn) {
        let track = vec![bursts(9, rate_hz, (0.1 * rate_hz) as usize)];
        let mut settings = with_masker(Model::Audlet, Masker::Both);
        let mut engine = Engine::new(Format::new(rate_hz, 1).with_sidechain(1), &settings).unwrap();
        for model in MODELS {
            settings.model = model;
            engine.set(&settings);
            let mut output = track.clone();
            engine.render(&mut output, &track, None);
            assert!((0.093..0.205).contains(&(engine.latency_samples() as f64 / rate_hz)));
            let taken_db = level_db(&difference(&track[0], &output[0]), &track[0]);
            assert!(taken_db < 1.0, "{model:?} at {rate_hz} Hz: {taken_db} dB");
            assert!(taken_db > -100.0 || rate_hz < 8000.0, "{model:?} is idle at {rate_hz} Hz");
        }
    }
}
