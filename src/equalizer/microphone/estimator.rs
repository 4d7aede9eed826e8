//! Reads every band from the spectra of the microphone and of what was played, and notices when
//! the room is no longer the one that was learnt.

use std::ops::Range;

use super::band::{Band, Reading, Scratch};
use crate::hearing::{BANDS, BarkBands};

/// The evidence about the room fades over this time.
const MEMORY_S: f32 = 5.0;
/// What is left over follows the music when the loudspeakers have got louder. From this
/// correlation on, the evidence is dropped.
const LOUDER: f32 = 0.15;
/// A false doubt costs less than lost evidence, so it comes sooner, even after a single frame.
const DOUBT: f32 = 0.1;
const DOUBT_AT_ONCE: f32 = 0.2;

/// How the newest spectra fit what has been learnt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Room {
    AsLearnt,
    /// The readings may have taken music for noise.
    InDoubt,
    /// They have, and the evidence is being dropped.
    Louder,
}

/// Only [`new`](Self::new) allocates.
pub(super) struct Estimator {
    /// Those that have bins.
    bands: Vec<Band>,
    scratch: Scratch,
    /// The output's spectrum, blurred as a room and a drifting clock blur it.
    blurred: Vec<f32>,
    readings: [Reading; BANDS],
    /// Of the music with what is left over, as a mean over the bands: in the newest frame, and
    /// over the last few.
    newest_correlation: f32,
    correlation: f32,
}

impl Estimator {
    /// Each pair of spectra takes this many calls of [`step`](Self::step), numbered from 0.
    pub const STEPS: usize = 4;

    /// For spectra of `bins` bins.
    pub fn new(bands: &BarkBands, bins: usize) -> Self {
        let ranges = (0..BANDS).map(|band| bands.bins(band, bins));
        let bands: Vec<Band> = ranges.take_while(|bins| !bins.is_empty()).map(Band::new).collect();
        Self {
            scratch: Scratch::new(bands.iter().map(|band| band.bins.len()).max().unwrap_or(0)),
            blurred: vec![0.0; bands.last().map_or(0, |band| band.bins.end)],
            bands,
            readings: Default::default(),
            newest_correlation: 0.0,
            correlation: 0.0,
        }
    }

    pub fn clear(&mut self) {
        self.bands.iter_mut().for_each(Band::clear);
        (self.readings, self.newest_correlation, self.correlation) = Default::default();
    }

    /// Does one of the [`STEPS`](Self::STEPS) for the next spectra, `hop_s` after the last.
    pub fn step(&mut self, step: usize, heard: &[f32], played: &[f32], hop_s: f32) {
        // The narrow bands up to here are about as much work as the wide ones above.
        let middle = self.bands.len().min(16);
        match step {
            0 => self.read(heard, played),
            // A muted or missing microphone says nothing about the room.
            _ if heard.iter().all(|&power| power == 0.0) => {}
            1 => self.newest_correlation = self.learn(0..middle, hop_s),
            2 => self.newest_correlation += self.learn(middle..self.bands.len(), hop_s),
            _ => self.solve(),
        }
    }

    fn read(&mut self, heard: &[f32], played: &[f32]) {
        let played = &played[..self.blurred.len()];
        self.blurred.copy_from_slice(played);
        for (power, near) in self.blurred.iter_mut().skip(1).zip(played.windows(3)) {
            *power = 0.75 * near[1] + 0.125 * (near[0] + near[2]);
        }
        for (band, reading) in self.bands.iter_mut().zip(&mut self.readings) {
            band.push(heard, &self.blurred);
            *reading = band.read(&mut self.scratch);
        }
    }

    /// Returns these bands' part of the mean correlation.
    fn learn(&mut self, bands: Range<usize>, hop_s: f32) -> f32 {
        let (kept, count) = ((-hop_s / MEMORY_S).exp(), self.bands.len() as f32);
        self.bands[bands].iter_mut().map(|band| band.learn(kept, &mut self.scratch) / count).sum()
    }

    fn solve(&mut self) {
        self.correlation += (self.newest_correlation - self.correlation) / 4.0;
        for band in &mut self.bands {
            if self.correlation > LOUDER {
                band.forget(0.25);
            }
            band.solve();
        }
    }

    pub fn readings(&self) -> &[Reading; BANDS] {
        &self.readings
    }

    pub fn room(&self) -> Room {
        if self.correlation > LOUDER {
            Room::Louder
        } else if self.correlation > DOUBT || self.newest_correlation > DOUBT_AT_ONCE {
            Room::InDoubt
        } else {
            Room::AsLearnt
        }
    }

    /// Writes the noise's spectrum up to the last band's edge, with these `powers` in the bands or
    /// else with the best guesses.
    pub fn write_noise(&self, spectrum: &mut [f32], powers: Option<&[f32; BANDS]>) {
        for (index, band) in self.bands.iter().enumerate() {
            band.write_noise(&mut spectrum[band.bins.clone()], powers.map(|powers| powers[index]));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BIN_HZ: f64 = 48_000.0 / 4096.0;
    const BINS: usize = 1323;

    fn played(t: usize) -> Vec<f32> {
        let power =
            |k: usize| 10f32.powf(1.0 + ((k * k + 7 * t * t + 3 * k * t) % 31) as f32 / 10.0);
        (0..BINS).map(power).collect()
    }

    /// Update `t` of a room that returns the blurred music two frames late.
    fn update(estimator: &mut Estimator, t: usize, noise: f32, coupling: f32) {
        let late = t.checked_sub(2).map_or(vec![0.0; BINS], played);
        let blurred = |k: usize| match k {
            _ if k == 0 || k == BINS - 1 => late[k],
            _ => 0.75 * late[k] + 0.125 * (late[k - 1] + late[k + 1]),
        };
        let heard: Vec<f32> = (0..BINS).map(|k| noise + coupling * blurred(k)).collect();
        take(estimator, &heard, &played(t));
    }

    fn take(estimator: &mut Estimator, heard: &[f32], played: &[f32]) {
        for step in 0..Estimator::STEPS {
            estimator.step(step, heard, played, 2048.0 / 48_000.0);
        }
    }

    fn estimator() -> Estimator {
        Estimator::new(&BarkBands::new(BIN_HZ), BINS)
    }

    #[test]
    fn the_ninth_band_has_its_check_values() {
        let near = |value: f32, expected: f32| {
            assert!((value / expected - 1.0).abs() < 0.01, "{value} is not {expected}");
        };
        let mut estimator = estimator();
        assert_eq!(estimator.bands[8].bins, 79..93);
        for t in 0..124 {
            update(&mut estimator, t, 100.0, if t < 100 { 0.5 } else { 5.0 });
            let (couplings, noise) =
                (estimator.bands[8].couplings, estimator.readings[8].least_noise / 14.0);
            assert!(t > 10 || t % 5 != 0 || noise == 0.0, "{noise} at {t}");
            match t {
                0 => near(couplings[0], 0.836),
                23 => near(noise, 85.98),
                99 => {
                    near(noise, 81.0);
                    near(couplings[2], 0.5);
                    assert_eq!(couplings.iter().filter(|&&c| c < 0.001).count(), 9);
                    assert_eq!(estimator.room(), Room::AsLearnt);
                }
                100 => assert_ne!(estimator.room(), Room::AsLearnt),
                123 => near(couplings[2], 3.68),
                _ => {}
            }
        }
    }

    #[test]
    fn music_alone_leaves_no_noise() {
        let mut estimator = estimator();
        for t in 0..100 {
            update(&mut estimator, t, 0.0, 0.5);
            assert_eq!(estimator.readings.map(|reading| reading.least_noise), [0.0; BANDS], "{t}");
        }
    }

    #[test]
    fn any_spectra_give_finite_readings_without_denormals() {
        let (mut estimator, mut random) = (estimator(), fastrand::Rng::with_seed(4));
        let mut noise = vec![0.0; BINS];
        for _ in 0..40 {
            // From silence to the fault limit at the highest Calibration.
            let tops = [(); 2].map(|()| [-60.0, -8.0, 9.0, 18.0][random.usize(..4)]);
            let depth = [0.0, 3.0, 20.0][random.usize(..3)];
            for _ in 0..random.usize(1..12) {
                let [heard, played] = tops.map(|top: f32| -> Vec<f32> {
                    (0..BINS).map(|_| 10f32.powf(top - depth * random.f32())).collect()
                });
                take(&mut estimator, &heard, &played);
                let least = estimator.readings.map(|reading| reading.least_noise);
                estimator.write_noise(&mut noise, random.bool().then_some(&least));
                let powers = estimator.readings.map(|r| [r.heard, r.music, r.noise, r.least_noise]);
                let sound = |power: &f32| *power == 0.0 || power.is_normal() && *power > 0.0;
                assert!(powers.as_flattened().iter().chain(&noise).all(sound), "{tops:?}");
                assert!(estimator.correlation.abs() <= 1.001);
            }
        }
    }
}
