//! A microphone as sidechain: the room's noise, without the music that we play into the room.
//!
//! It learns how power, not phase, crosses the room. So it needs no sweep, no search for the
//! delay, and no common clock with the loudspeakers.

mod band;
mod caution;
mod estimator;

use rustfft::FftPlanner;

use self::caution::Caution;
use self::estimator::Estimator;
use super::spectrum::PowerSpectrum;
use crate::hearing::{BANDS, Tonality};
use crate::history::Signals;

/// Only [`new`](Self::new) allocates.
pub(super) struct Microphone {
    heard: PowerSpectrum,
    played: PowerSpectrum,
    estimator: Estimator,
    /// The estimator's steps that are left for these spectra, and the time since the last ones.
    steps: usize,
    hop_s: f32,
    caution: Caution,
    noise: [f32; BANDS],
    noise_spectrum: Vec<f32>,
}

impl Microphone {
    /// For frames of `length` samples.
    pub fn new(rate_hz: f64, length: usize, planner: &mut FftPlanner<f32>) -> Self {
        let [heard, played] = [(); 2].map(|()| PowerSpectrum::hann(rate_hz, length, planner));
        let bins = heard.power().len();
        Self {
            estimator: Estimator::new(&heard.bands, bins),
            heard,
            played,
            steps: 0,
            hop_s: 0.0,
            caution: Caution::new(),
            noise: [0.0; BANDS],
            noise_spectrum: vec![0.0; bins],
        }
    }

    /// Forgets the room.
    pub fn clear(&mut self) {
        self.cancel();
        self.estimator.clear();
        (self.caution, self.noise) = (Caution::new(), [0.0; BANDS]);
    }

    /// Drops the work that is left.
    pub fn cancel(&mut self) {
        self.heard.clear();
        self.played.clear();
        self.steps = 0;
    }

    /// Takes on the frames that the histories end with, `hop_s` after the last.
    pub fn begin(&mut self, signals: &Signals, calibration_db_spl: f32, hop_s: f32) {
        self.heard.begin(&signals.sidechain, calibration_db_spl);
        self.played.begin(&signals.output, calibration_db_spl);
        (self.steps, self.hop_s) = (Estimator::STEPS, hop_s);
    }

    /// The calls of [`work`](Self::work) until the noise has been read from those frames.
    pub fn pieces(&self) -> usize {
        self.heard.pieces() + self.played.pieces() + self.steps
    }

    pub fn work(&mut self, signals: &Signals) {
        let Self { heard, played, estimator, hop_s, .. } = self;
        if heard.pieces() > 0 {
            heard.work(&signals.sidechain);
        } else if played.pieces() > 0 {
            played.work(&signals.output);
        } else if heard.faulty || played.faulty {
            // The room is still the same, but may ring with the fault.
            self.caution.wait();
            self.steps = 0;
        } else if self.steps > 0 {
            estimator.step(Estimator::STEPS - self.steps, heard.power(), played.power(), *hop_s);
            self.steps -= 1;
            if self.steps == 0 {
                self.noise = self.caution.noise(estimator.readings(), estimator.room(), *hop_s);
            }
        }
    }

    /// The power in each band of all that the microphone hears.
    pub fn band_powers(&self) -> [f32; BANDS] {
        self.estimator.readings().map(|reading| reading.heard)
    }

    /// The same of the noise alone.
    pub fn noise_powers(&self) -> [f32; BANDS] {
        self.noise
    }

    /// The noise's spectrum, for a `measure` of its tonality.
    pub fn noise_spectrum(&mut self, measure: Tonality) -> &[f32] {
        // Empty bins would make Spectral Flatness take any noise for a tone. So it gets the best
        // guess in every band, and above the bands the microphone's own spectrum stays.
        let powers = (measure != Tonality::SpectralFlatness).then_some(&self.noise);
        self.noise_spectrum.copy_from_slice(self.heard.power());
        self.estimator.write_noise(&mut self.noise_spectrum, powers);
        &self.noise_spectrum
    }
}
