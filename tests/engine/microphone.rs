//! A microphone as sidechain, with a simulated room in the loop.

use std::ops::Range;

use unheard::engine::{Engine, Format, Latency, Profile, Setting, Settings, Tonality};
use unheard::observer::{Bands, Observer};

use crate::common::{assert_near, noise};
use crate::live::only;

/// The long analysis has the bins here that it has at 48 kHz, for half the work.
const RATE_HZ: f64 = 24_000.0;
const SECOND: usize = 24_000;
const BLOCK: usize = 480;
/// The room changes at this time, and gains are judged from then on.
const SETTLED: usize = 5 * SECOND;

/// The bands at each update.
#[derive(Default)]
struct Log(Vec<Bands>);

impl Observer for Log {
    fn bands(&mut self, bands: &Bands) {
        self.0.push(*bands);
    }
}

/// The piece in a room with an RT60 of 0.4 s, 40 ms away.
struct Room {
    engine: Engine,
    track: Vec<f32>,
    heard: Vec<f32>,
    /// Delays and amplitudes.
    paths: Vec<(usize, f32)>,
}

impl Room {
    fn new(settings: &Settings, noise_rms: f32) -> Self {
        let mut random = fastrand::Rng::with_seed(4);
        let reflection = |_| {
            let time_s = 0.4 * random.f32();
            let size = 0.24 * 10f32.powf(-3.0 * time_s / 0.4);
            (960 + (time_s * RATE_HZ as f32) as usize, if random.bool() { size } else { -size })
        };
        let track = unheard::piece::music(RATE_HZ).swap_remove(0);
        Self {
            engine: Engine::new(Format::new(RATE_HZ, 1).with_sidechain(1), settings).unwrap(),
            heard: noise(5, noise_rms, 1, track.len() + SECOND).remove(0),
            paths: (0..160).map(reflection).chain([(960, 0.58)]).collect(),
            track,
        }
    }

    /// `coupling` is the music's amplitude at the microphone.
    fn play(&mut self, part: Range<usize>, coupling: f32, log: &mut Log) {
        for (block, at) in self.track[part.clone()].chunks_mut(BLOCK).zip(part.step_by(BLOCK)) {
            self.engine.process(&mut [&mut *block], &[&self.heard[at..]], Some(log));
            for (delay, size) in &self.paths {
                let echo = self.heard[at + delay..].iter_mut().zip(&*block);
                echo.for_each(|(sum, x)| *sum += coupling * size * x);
            }
        }
    }
}

/// The updates from just before [`SETTLED`], when the first of the `couplings` gives way to the second.
fn play(settings: &Settings, noise_rms: f32, couplings: [f32; 2]) -> Vec<Bands> {
    let (mut room, mut log) = (Room::new(settings, noise_rms), Log::default());
    room.play(0..SETTLED, couplings[0], &mut log);
    room.play(SETTLED..room.track.len(), couplings[1], &mut log);
    // Counted from the start, since updates come a few hops later with a microphone.
    log.0.split_off(SETTLED / 1050)
}

/// The gains of a run with a microphone, less those of one that gets the noise alone: for each
/// update, in the bands where the music is audible.
fn errors_db(settings: &Settings, noise_rms: f32, couplings: [f32; 2]) -> Vec<Vec<f32>> {
    let real = play(&settings.with(Setting::Microphone, 1.0), noise_rms, couplings);
    let ideal = play(settings, noise_rms, [0.0; 2]);
    let errors = |(real, ideal): (&Bands, &Bands)| {
        let audible = (0..24).filter(|&band| real.track_db_spl[band] > 20.0);
        audible.map(|band| real.gain_db[band] - ideal.gain_db[band]).collect()
    };
    real.iter().zip(&ideal).map(errors).collect()
}

fn mean(values: impl IntoIterator<Item = f32>) -> f32 {
    let (sum, count) =
        values.into_iter().fold((0.0, 0.0), |(sum, n), value| (sum + value, n + 1.0));
    sum / count
}

fn mean_error_db(settings: &Settings, noise_rms: f32) -> f32 {
    mean(errors_db(settings, noise_rms, [1.0; 2]).concat().into_iter().map(f32::abs))
}

fn mean_gain_db(log: &[Bands]) -> f32 {
    mean(log.iter().flat_map(|bands| bands.gain_db))
}

#[test]
fn in_a_silent_room_only_microphone_stops_the_music_chasing_itself() {
    for &latency in Latency::ALL {
        let settings = only(Profile::MaskNoise, latency);
        assert!(mean_gain_db(&play(&settings, 0.0, [1.0; 2])) > 10.0, "{latency:?}");
        for (profile, limit_db) in [(Profile::MaskNoise, 0.7), (Profile::Unmask, 0.3)] {
            let boost_db = mean_error_db(&only(profile, latency), 0.0);
            assert!(boost_db < limit_db, "{profile:?} at {latency:?} boosts {boost_db} dB");
        }
    }
}

#[test]
fn in_noise_the_gains_are_those_for_the_noise_alone() {
    for (&tonality, &latency) in Tonality::ALL.iter().zip(Latency::ALL) {
        for (profile, rms, limit_db) in
            [(Profile::MaskNoise, 0.02, 1.2), (Profile::Unmask, 0.06, 0.5)]
        {
            let mut settings = only(profile, latency);
            settings.tonality = tonality;
            assert!(mean_gain_db(&play(&settings, rms, [0.0; 2])) > 2.0, "the noise is too faint");
            let error_db = mean_error_db(&settings, rms);
            assert!(error_db < limit_db, "{profile:?} with {tonality:?} is {error_db} dB off");
        }
    }
}

#[test]
fn louder_loudspeakers_and_an_unmuted_microphone_make_no_jump() {
    let settings = only(Profile::MaskNoise, Latency::Zero);
    for (rms, couplings) in
        [(0.0, [1.0, 3.16]), (0.02, [1.0, 3.16]), (0.0, [0.0, 1.0]), (1e-5, [0.0, 1.0])]
    {
        let excess_db =
            errors_db(&settings, rms, couplings).into_iter().map(mean).fold(0.0, f32::max);
        assert!(excess_db < 3.0, "{excess_db} dB too much after {couplings:?} in noise of {rms}");
    }
}

#[test]
fn the_bands_show_the_microphone_and_the_noise_that_is_left() {
    let settings = only(Profile::Unmask, Latency::Normal);
    let level_db = |log: &[Bands], read: fn(&Bands) -> f32| f64::from(mean(log.iter().map(read)));
    let heard = |bands: &Bands| bands.microphone_db_spl.unwrap()[6];
    let left = |bands: &Bands| bands.sidechain_db_spl[6];
    let [real, alone] =
        [1.0, 0.0].map(|on| play(&settings.with(Setting::Microphone, on), 0.03, [on; 2]));
    assert!(alone.iter().all(|bands| bands.microphone_db_spl.is_none()));
    assert_near(level_db(&real, left), level_db(&alone, left), 2.0);
    assert!(level_db(&real, heard) > level_db(&alone, left) + 6.0);
}

#[test]
fn nothing_is_boosted_before_the_room_is_known() {
    for on_at in [0, 2 * SECOND] {
        let mut settings = only(Profile::Off, Latency::Zero);
        let (mut room, mut log) = (Room::new(&settings, 0.0), Log::default());
        room.play(0..on_at, 1.0, &mut log);
        (settings.equalizer, settings.microphone) = (Profile::MaskNoise, true);
        room.engine.set(&settings);
        room.play(on_at..on_at + 2 * SECOND, 1.0, &mut log);
        let most_db = log.0.iter().map(|bands| mean(bands.gain_db)).fold(0.0, f32::max);
        assert!(log.0.len() > 40 && most_db < 0.5, "{most_db} dB from sample {on_at}");
    }
}
