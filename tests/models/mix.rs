//! The measure of a mix against its check values and its formulas, and the fader estimate.

use std::f64::consts::TAU;

use unheard::engine::{Engine, Format, Preset};
use unheard::mix::{self, Analyzer, BANDS, Fader, Faders, Figures, Fold, Powers, band_hz};

use crate::common::{Audio, assert_near, noise, sines};

const RATE_HZ: f64 = 48_000.0;

fn amplitude(level_db_spl: f64) -> f64 {
    10f64.powf((level_db_spl - 92.0) / 20.0)
}

fn tone(frequency_hz: f64, level_db_spl: f64) -> Audio {
    vec![sines(&[(frequency_hz, amplitude(level_db_spl))], RATE_HZ, 48_000)]
}

fn analysed(tracks: &[Audio]) -> Vec<Vec<Powers>> {
    tracks.iter().map(|track| Analyzer::whole(RATE_HZ, track)).collect()
}

fn first(tracks: &[Audio]) -> Figures {
    mix::measure(&analysed(tracks), &[]).0.remove(0).unwrap()
}

#[test]
fn sines_give_the_check_values() {
    let side = |mut track: Audio, at: usize| {
        track.insert(at, vec![0.0; 48_000]);
        track
    };
    for (tracks, buried_percent, margin_db) in [
        (vec![tone(1000.0, 60.0), tone(1000.0, 70.0)], 91.7, -5.0),
        (vec![side(tone(1000.0, 60.0), 1), side(tone(1000.0, 70.0), 0)], 25.4, 3.0),
        (vec![tone(1400.0, 50.0), tone(1000.0, 80.0)], 78.8, -6.5),
        (vec![tone(700.0, 50.0), tone(1000.0, 80.0)], 24.3, 7.2),
        (vec![tone(60.0, 70.0), tone(90.0, 70.0)], 69.6, -2.6),
        (vec![tone(1000.0, 60.0), tone(1000.0, 66.0), tone(1000.0, 60.0)], 66.5, -2.0),
    ] {
        let figures = first(&tracks);
        assert_near(100.0 * f64::from(figures.buried), buried_percent, 0.5);
        assert_near(figures.margin_db.into(), margin_db, 0.2);
        for (&blame, percent) in figures.blame.iter().zip([0.0, 53.1, 13.3]) {
            if tracks.len() == 3 {
                assert_near(100.0 * f64::from(blame), percent, 0.5);
            }
        }
    }
}

#[test]
fn a_full_scale_sine_has_its_levels_at_every_rate() {
    for rate_hz in [8000.0, 22_050.0, 44_100.0, 48_000.0, 192_000.0] {
        let sine = sines(&[(1000.0, 1.0)], rate_hz, rate_hz as usize / 5);
        let frames = Analyzer::whole(rate_hz, &[sine]);
        assert_eq!(frames.len(), 9);
        for channel in frames[4] {
            assert_near(10.0 * f64::from(channel[14]).log10(), 87.79, 0.01);
            assert_near(10.0 * f64::from(channel[15]).log10(), 89.93, 0.01);
        }
    }
}

/// Notes of a few partials over a little noise, each track in a range and a rhythm of its own.
fn part(seed: u64, seconds: usize) -> Audio {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut track = noise(seed, 2e-4, 2, seconds * 48_000);
    let (root_hz, length) = (80.0 * 2f64.powf(5.0 * random.f64()), random.usize(6000..20_000));
    let pan = [0.4 + random.f64(), 0.4 + random.f64()];
    for start in (0..track[0].len() - length).step_by(length) {
        let step = TAU * root_hz * 2f64.powf(random.f64()) / RATE_HZ;
        for n in 0..length {
            let partials = (step * n as f64).sin() + 0.4 * (2.0 * step * n as f64).sin();
            let envelope = (n as f64 / 200.0).min(1.0) * (1.0 - n as f64 / length as f64).powi(2);
            for (channel, pan) in track.iter_mut().zip(pan) {
                channel[start + n] += (0.05 * pan * envelope * partials) as f32;
            }
        }
    }
    track
}

/// Buried and blame of track 0, straight from the formulas in double precision.
fn directly(tracks: &[Vec<Powers>]) -> (f64, Vec<f64>) {
    let hz = |band: usize| band_hz(band as f64);
    let ear = |p: &Powers, ear: usize, b: usize| f64::from(p[ear][b] + 0.16 * p[1 - ear][b]);
    let excitation = |powers: &Powers, side: usize, b: usize| -> f64 {
        let from = |s: usize| {
            let x = 4.0 * (hz(s) - hz(b)).abs() / (24.7 * (1.0 + 0.00437 * hz(b)));
            let x = if s < b { 0.8376 * x } else { x };
            ear(powers, side, s) * (1.0 + x) * (-x).exp()
        };
        (0..BANDS).map(from).sum()
    };
    let (mut weight, mut buried, mut blame) = (0.0, 0.0, vec![0.0; tracks.len()]);
    for (frame, b) in (0..tracks[0].len()).flat_map(|frame| (0..BANDS).map(move |b| (frame, b))) {
        let index = 10f64.powf((-5.5 + 500.0 / hz(b).max(50.0)) / 10.0);
        let quiet = 10f64.powf(unheard::hearing::threshold_in_quiet_db_spl(hz(b)) / 10.0);
        let ears = [0, 1].map(|side| {
            let all: Vec<f64> = tracks.iter().map(|t| excitation(&t[frame], side, b)).collect();
            let threshold = index * all[1..].iter().sum::<f64>() + quiet;
            (10.0 * (all[0] / threshold).log10(), threshold, all)
        });
        let (margin_db, threshold, all) = &ears[usize::from(ears[1].0 > ears[0].0)];
        let own = ear(&tracks[0][frame], 0, b).max(ear(&tracks[0][frame], 1, b));
        let w = ((own / quiet).powf(0.3) - 1.0).max(0.0);
        let u = ((6.0 - margin_db) / 12.0).clamp(0.0, 1.0);
        (weight, buried) = (weight + w, buried + w * u);
        (1..tracks.len()).for_each(|j| blame[j] += w * u * index * all[j] / threshold);
    }
    (buried / weight, blame.iter().map(|blame| blame / weight).collect())
}

#[test]
fn music_gives_what_the_formulas_give() {
    let tracks = analysed(&[part(1, 1), part(2, 1), part(3, 1), noise(4, 0.01, 2, 48_000)]);
    let (figures, (buried, blame)) =
        (mix::measure(&tracks, &[]).0.remove(0).unwrap(), directly(&tracks));
    assert!((0.1..0.9).contains(&buried), "{buried}");
    assert_near(figures.buried.into(), buried, 1e-4);
    figures.blame.iter().zip(blame).for_each(|(&a, b)| assert_near(a.into(), b, 1e-4));
}

#[test]
fn a_finding_has_the_place_and_the_gain_of_each_move() {
    let voice = vec![sines(&[(600.0, 0.02), (5000.0, 0.002)], RATE_HZ, 12 * 48_000)];
    let mut pad = vec![sines(&[(620.0, 0.05)], RATE_HZ, 9 * 48_000)];
    pad[0][..6 * 48_000].fill(0.0);
    let tracks = analysed(&[voice, pad]);
    let finding = mix::measure(&tracks, &[0]).1.remove(0);
    assert_eq!((finding.masker, finding.track), (1, 0));
    let range_hz = finding.range_hz();
    assert!(range_hz.contains(&600.0) && range_hz.start > 450.0 && range_hz.end < 800.0);
    assert_near(finding.worst_at_s, 7.5, 0.1);

    let buried_with = |track: usize, bands: std::ops::Range<usize>, gain_db: f32| {
        let mut tracks = tracks.clone();
        for channel in tracks[track].iter_mut().flatten() {
            channel[bands.clone()]
                .iter_mut()
                .for_each(|power| *power *= 10f32.powf(gain_db / 10.0));
        }
        f64::from(mix::measure(&tracks, &[]).0[0].as_ref().unwrap().buried)
    };
    assert!(finding.buried_after_cut < finding.buried - 0.01);
    assert_near(finding.buried_after_cut.into(), buried_with(1, finding.bands.clone(), -3.0), 1e-4);
    assert_near(finding.buried_after_raise.into(), buried_with(0, 0..BANDS, 3.0), 1e-4);
    assert!(mix::measure(&tracks, &[1]).1.iter().all(|finding| finding.masker != 1));
}

#[test]
fn an_offset_and_faulty_samples_bury_nothing() {
    let bass = tone(45.0, 62.0);
    let alone = first(std::slice::from_ref(&bass));
    let faulty = [f32::NAN, f32::INFINITY, 1e30, 1e-40].repeat(12_000);
    let tracks = analysed(&[bass, vec![vec![0.5; 48_000], vec![-0.3; 48_000]], vec![faulty]]);
    let (figures, findings) = mix::measure(&tracks, &[]);
    assert_near(figures[0].as_ref().unwrap().buried.into(), alone.buried.into(), 1e-4);
    assert_eq!((&figures[1], &figures[2], findings.len()), (&None, &None, 0));
}

#[test]
fn blocks_and_a_seek_leave_the_frames_where_they_are() {
    let track = part(5, 1);
    let whole = Analyzer::whole(44_100.0, &track);
    let (mut analyzer, mut frames) = (Analyzer::new(44_100.0), Vec::new());
    analyzer.restart(1000);
    for (left, right) in track[0][1000..].chunks(137).zip(track[1][1000..].chunks(137)) {
        analyzer.push([left, right], |frame, powers| frames.push((frame, *powers)));
    }
    assert_eq!((frames[0].0, frames.len()), (2, whole.len() - 2));
    // By then both have the same past from which to judge an offset.
    assert!(frames[15..].iter().all(|(frame, powers)| *powers == whole[*frame as usize]));
}

#[test]
fn surround_folds_to_two_sides_without_the_lfe() {
    let channels = [1.0, 2.0, 4.0, 1000.0, 8.0, 16.0].map(|sample| [sample]);
    let (mut left, mut right) = ([0.0], [0.0]);
    Fold::new(6, 0x3f).apply(&channels, 0, [&mut left, &mut right]);
    assert_near(left[0].into(), 1.0 + 12.0 * 0.5f64.sqrt(), 1e-5);
    assert_near(right[0].into(), 2.0 + 20.0 * 0.5f64.sqrt(), 1e-5);
}

/// Plays `tracks` through faders into a master, and has those learnt.
fn learn(faders: &mut Faders, tracks: &[Audio], gains_db: &[f32]) {
    let mut master = vec![vec![0.0; tracks[0][0].len()]; 2];
    for (track, gain_db) in tracks.iter().zip(gains_db) {
        let gain = 10f32.powf(gain_db / 20.0);
        let samples = master.iter_mut().flatten().zip(track.iter().flatten());
        samples.for_each(|(sum, sample)| *sum += gain * sample);
    }
    let tracks = analysed(tracks);
    for (frame, master) in Analyzer::whole(RATE_HZ, &master).iter().enumerate() {
        faders.push(&tracks.iter().map(|track| track[frame]).collect::<Vec<_>>(), master);
    }
    faders.fit();
}

#[test]
fn faders_over_12_db_are_learnt_within_2_db() {
    let tracks: Vec<Audio> = (10..20).map(|seed| part(seed, 6)).collect();
    let gains_db: Vec<f32> = (0..10).map(|n| (n * 7 % 10) as f32 * -12.0 / 9.0).collect();
    let mut faders = Faders::new(10);
    learn(&mut faders, &tracks, &gains_db);
    let is_near = |(fader, true_db): &(&Fader, &f32)| matches!(fader, Fader::At(gain_db) if (gain_db - **true_db).abs() < 2.0);
    let near = faders.faders().iter().zip(&gains_db).filter(is_near).count();
    assert!(near >= 9, "{:?} against {gains_db:?}", faders.faders());
}

#[test]
fn a_fader_that_the_data_cannot_support_is_unknown() {
    let (loud, twin) = (noise(1, 0.05, 2, 4 * 48_000), part(21, 4));
    let (drowned, silent) = (noise(2, 5e-4, 2, 4 * 48_000), vec![vec![0.0; 4 * 48_000]; 2]);
    let tracks = [loud, drowned, silent, twin.clone(), twin, part(22, 4)];
    let mut faders = Faders::new(6);
    learn(&mut faders, &tracks, &[-20.0, -20.0, 0.0, -6.0, -12.0, -200.0]);
    let [Fader::At(gain_db), rest @ ..] = faders.faders() else { panic!("{:?}", faders.faders()) };
    assert_near(f64::from(*gain_db), -20.0, 1.0);
    assert_eq!(rest, [Fader::Unknown, Fader::Unknown, Fader::Unknown, Fader::Unknown, Fader::Off]);
}

#[test]
fn a_track_that_is_out_of_step_with_the_master_has_no_fader() {
    let mut hits = noise(1, 0.1, 2, 4 * 48_000);
    for channel in &mut hits {
        (0..).zip(channel).for_each(|(n, sample)| *sample *= 0.999_f32.powi(n % 9000));
    }
    let pad = part(10, 4);
    let sum = |side: usize| hits[side].iter().zip(&pad[side]).map(|(a, b)| a + b).collect();
    let master: Audio = vec![sum(0), sum(1)];
    let fader_when_late = |samples: usize| {
        let mut late = hits.clone();
        late.iter_mut().for_each(|channel| channel.rotate_right(samples));
        let (frames, mut faders) = (analysed(&[late, pad.clone(), master.clone()]), Faders::new(2));
        for ((late, pad), master) in frames[0].iter().zip(&frames[1]).zip(&frames[2]) {
            faders.push(&[*late, *pad], master);
        }
        faders.fit();
        faders.faders()[0]
    };
    assert!(matches!(fader_when_late(0), Fader::At(gain_db) if gain_db.abs() < 0.5));
    assert_eq!(fader_when_late(768), Fader::Unknown);
}

#[test]
fn mix_meter_has_no_latency_and_passes_every_bit() {
    let meter = Preset::factory().into_iter().find(|preset| preset.name == "Mix Meter").unwrap();
    let mut engine = Engine::new(Format::new(RATE_HZ, 2), &meter.settings).unwrap();
    let mut input = part(1, 1);
    input[0][100..104].copy_from_slice(&[-0.0, 1e-40, -1e-30, 100.0]);
    let mut output = input.clone();
    engine.process(&mut output, &[] as &[&[f32]], None);
    let bits = |audio: &Audio| audio.concat().into_iter().map(f32::to_bits).collect::<Vec<_>>();
    assert_eq!(engine.latency_samples(), 0);
    assert!(bits(&output) == bits(&input));
}
