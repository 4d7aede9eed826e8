//! The perceptual equalizer of Estreder et al. 2023, and our Make Room.
//!
//! The [`engine`](crate::engine) runs it; the [`Analyzer`] gives its view of one signal.

mod analyzer;
mod budget;
mod controls;
mod gains;
mod profile;
mod spectrum;

pub use analyzer::{Analyzer, Report};
pub(crate) use controls::{EqualizerControls, FramePowers};
pub use profile::{Profile, RoomRule};

use rustfft::FftPlanner;

use self::budget::Budget;
use self::gains::{BinGains, SWITCH_OFF_MS};
use self::profile::{Design, Pace};
use self::spectrum::{LONG_AVERAGE, PowerSpectrum, long_length};
use crate::decibels::level_db;
use crate::hearing::{BAND_CENTRES_HZ, BANDS, TonalityMeter};
use crate::history::Signals;
use crate::model::Grid;
use crate::observer::{Bands, Observer};

/// The track's and the sidechain's spectra at one window length.
struct Analysis {
    track: PowerSpectrum,
    sidechain: PowerSpectrum,
    hop_s: f64,
    /// The hop in frames of the main transform.
    period: usize,
}

impl Analysis {
    fn new(
        rate_hz: f64,
        length: usize,
        hop: usize,
        average: usize,
        planner: &mut FftPlanner<f32>,
    ) -> Self {
        let mut spectrum = || PowerSpectrum::new(rate_hz, length, average, planner);
        Self { track: spectrum(), sidechain: spectrum(), hop_s: hop as f64 / rate_hz, period: 1 }
    }

    /// Whether `frame` is the one for a `step` of the work. Steps take turns where the hop has
    /// room, so that no callback pays for all of them.
    fn is_due(&self, step: usize, frame: usize) -> bool {
        frame % self.period == step.min(self.period - 1)
    }
}

/// Gains for the bins of a Gabor transform. Only [`new`](Self::new) allocates.
pub(crate) struct Equalizer {
    rate_hz: f64,
    /// The paper's analysis, and a short one without averaging that can follow speech.
    long: Analysis,
    short: Analysis,
    meter: TonalityMeter,
    bin_gains: BinGains,
    budget: Budget,
    frame_ms: f32,
    /// The profile that moves the gains in `bands`. It is off while the Budget rule is in force.
    profile: Profile,
    /// Frames since the profile was chosen.
    frame: usize,
    bands: Bands,
    needs_db: [f32; BANDS],
}

impl Equalizer {
    pub fn new(rate_hz: f64, max_rows: usize) -> Self {
        let (length, planner) = (long_length(rate_hz), &mut FftPlanner::new());
        let long = Analysis::new(rate_hz, length, length / 2, LONG_AVERAGE, planner);
        Self {
            rate_hz,
            meter: long.track.tonality_meter(),
            long,
            short: Analysis::new(rate_hz, length / 4, length / 16, 1, planner),
            bin_gains: BinGains::new(max_rows),
            budget: Budget::new(max_rows),
            frame_ms: 0.0,
            profile: Profile::Off,
            frame: 0,
            bands: Bands::default(),
            needs_db: [0.0; BANDS],
        }
    }

    /// How far back [`decide`](Self::decide) reads the histories.
    pub fn span(&self) -> usize {
        self.long.track.length()
    }

    /// Forgets the past and prepares for frames on `grid`.
    pub fn start(&mut self, grid: &Grid) {
        for analysis in [&mut self.long, &mut self.short] {
            analysis.period = (analysis.hop_s / grid.hop_s).round().max(1.0) as usize;
        }
        self.bin_gains.start(grid.bin_hz, grid.rows);
        self.budget.start(grid);
        self.frame_ms = 1000.0 * grid.hop_s as f32;
        (self.profile, self.bands) = (Profile::Off, Bands::default());
    }

    /// Whether [`decide`](Self::decide) needs the frame's powers.
    pub fn wants_powers(&self, controls: &EqualizerControls) -> bool {
        controls.uses_budget()
    }

    /// Moves the gains on to the frame that the histories end with. A missing sidechain has no
    /// channels.
    pub fn decide(
        &mut self,
        signals: &Signals,
        powers: Option<FramePowers>,
        controls: &EqualizerControls,
        observer: Option<&mut (dyn Observer + '_)>,
    ) {
        let profile = if powers.is_some() { Profile::Off } else { controls.profile };
        if std::mem::replace(&mut self.profile, profile) != profile {
            self.long.track.clear();
            self.long.sidechain.clear();
            (self.frame, self.needs_db, self.bands.tonality) = (0, [0.0; BANDS], 0.0);
        }
        // Whichever rule is not in force lets go, so that a change is a cross-fade.
        match powers {
            Some(powers) => self.budget.next_frame(powers, controls),
            None => self.budget.forget(),
        }
        let mut updated = false;
        if profile != Profile::Off {
            updated = self.analyse(signals, profile.design(), controls);
            self.follow(controls);
        } else if !self.bands_are_flat() {
            gains::smooth(
                &mut self.bands.gain_db,
                &[0.0; BANDS],
                self.frame_ms,
                [SWITCH_OFF_MS; 2],
            );
        }

        if let Some(observer) = observer {
            let shown = match powers {
                Some(powers) => {
                    self.short.is_due(0, self.frame).then(|| self.budget.show(powers, controls))
                }
                // Choosing a profile clears this analysis, so looking on changes no output.
                None if profile == Profile::Off && observer.wants_bands_while_off() => self
                    .analyse(signals, Profile::MakeRoom.design(), controls)
                    .then_some(self.bands),
                None => updated.then_some(self.bands),
            };
            if let Some(bands) = shown {
                observer.bands(&Bands { gain_db: self.band_gains_db(), ..bands });
            }
        }
        self.frame = self.frame.wrapping_add(1);
    }

    /// Whether all gains are exactly 1.
    pub fn is_flat(&self) -> bool {
        self.bands_are_flat() && self.budget.is_flat()
    }

    fn bands_are_flat(&self) -> bool {
        self.bands.gain_db == [0.0; BANDS]
    }

    /// The gain in each Bark band.
    pub fn band_gains_db(&self) -> [f32; BANDS] {
        std::array::from_fn(|band| self.bands.gain_db[band] - self.budget.bark_cuts_db()[band])
    }

    /// The amplitude gain of each row of a frame, or `None` while all are exactly 1.
    pub fn bin_gains(&mut self) -> Option<&[f32]> {
        if self.is_flat() {
            return None;
        }
        let of_bands = (!self.bands_are_flat()).then(|| self.bin_gains.of(&self.bands.gain_db));
        if self.budget.is_flat() {
            return of_bands;
        }
        let gains = self.budget.bin_gains();
        gains.iter_mut().zip(of_bands.unwrap_or_default()).for_each(|(gain, other)| *gain *= other);
        Some(gains)
    }

    /// Does this frame's part of the analysis. Returns whether the bands have new levels.
    fn analyse(
        &mut self,
        signals: &Signals,
        design: &Design,
        controls: &EqualizerControls,
    ) -> bool {
        let (frame, calibration_db_spl) = (self.frame, controls.calibration_db_spl);
        let (long, short) = (&mut self.long, &mut self.short);
        let Signals { track, sidechain, .. } = signals;
        if long.is_due(0, frame) {
            long.track.update(track, calibration_db_spl);
        }
        if long.is_due(1, frame) && design.pace == Pace::Paper {
            long.sidechain.update(sidechain, calibration_db_spl);
        }
        if long.is_due(2, frame) {
            let masker = design.masker.of(&long.track, &long.sidechain);
            self.bands.tonality = self.meter.measure(masker.power(), controls.tonality);
        }
        let levels = match design.pace {
            Pace::Paper if long.is_due(2, frame) => long,
            Pace::Speech if short.is_due(0, frame) => {
                short.track.update(track, calibration_db_spl);
                short.sidechain.update(sidechain, calibration_db_spl);
                short
            }
            _ => return false,
        };

        let (track, sidechain) = (levels.track.band_powers(), levels.sidechain.band_powers());
        let (bands, masker) = (&mut self.bands, design.masker.of(&track, &sidechain));
        bands.threshold_db_spl = levels.track.bands.thresholds_db_spl(masker, bands.tonality);
        (bands.track_db_spl, bands.sidechain_db_spl) =
            (track.map(level_db), sidechain.map(level_db));
        self.needs_db = (design.needs_db)(bands);
        bands.colliding = self.needs_db.map(|need_db| need_db != 0.0);
        true
    }

    /// Moves the gains a frame towards what the bands need, within the user's limits.
    fn follow(&mut self, controls: &EqualizerControls) {
        let limit = |gain_db: f32| gain_db.min(controls.range_db).max(-controls.range_db);
        let wanted_db = std::array::from_fn(|band| {
            let hz = BAND_CENTRES_HZ[band];
            let chosen = controls.covers(hz) && hz < self.rate_hz as f32 / 2.0;
            if chosen { limit(self.needs_db[band]) } else { 0.0 }
        });
        let times_ms = [controls.attack_ms, controls.release_ms];
        gains::smooth(&mut self.bands.gain_db, &wanted_db, self.frame_ms, times_ms);
        self.bands.gain_db = self.bands.gain_db.map(limit);
    }
}
