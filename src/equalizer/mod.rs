//! The perceptual equalizer of Estreder et al. 2023, and our Make Room.
//!
//! The [`engine`](crate::engine) runs it; the [`Analyzer`] gives its view of one signal.

mod analyzer;
mod gains;
mod profile;
mod spectrum;

pub use analyzer::{Analyzer, Report};
pub use profile::{Profile, RoomRule};

use rustfft::FftPlanner;

use self::gains::BinGains;
use self::profile::Pace;
use self::spectrum::{LONG_AVERAGE, PowerSpectrum, long_length};
use crate::decibels::level_db;
use crate::hearing::{BAND_CENTRES_HZ, BANDS, Tonality, TonalityMeter};
use crate::history::Signals;
use crate::model::Grid;
use crate::observer::{Bands, Observer};

/// How fast the gains let go when the equalizer is switched off.
const SWITCH_OFF_MS: f32 = 10.0;

/// The settings that the equalizer uses, as they stand at one instant of their smoothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct EqualizerControls {
    pub profile: Profile,
    pub range_db: f32,
    pub from_hz: f32,
    pub to_hz: f32,
    pub attack_ms: f32,
    pub release_ms: f32,
    pub tonality: Tonality,
    pub calibration_db_spl: f32,
}

/// The powers in the rows of the overlap-add's newest frame, over all channels and without any
/// offset. Those of a full-scale sine add up to 1.
#[derive(Clone, Copy)]
#[expect(dead_code, reason = "no rule works on the frames yet")]
pub(crate) struct FramePowers<'a> {
    pub track: &'a [f32],
    pub sidechain: &'a [f32],
}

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
    frame_ms: f32,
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
        self.frame_ms = 1000.0 * grid.hop_s as f32;
        (self.profile, self.bands) = (Profile::Off, Bands::default());
    }

    /// Whether [`decide`](Self::decide) needs the frame's powers.
    pub fn wants_powers(&self, _controls: &EqualizerControls) -> bool {
        false
    }

    /// Moves the gains on to the frame that the histories end with. A missing sidechain has no
    /// channels.
    pub fn decide(
        &mut self,
        signals: &Signals,
        _powers: Option<FramePowers>,
        controls: &EqualizerControls,
        observer: Option<&mut (dyn Observer + '_)>,
    ) {
        if std::mem::replace(&mut self.profile, controls.profile) != controls.profile {
            self.long.track.clear();
            self.long.sidechain.clear();
            (self.frame, self.needs_db, self.bands.tonality) = (0, [0.0; BANDS], 0.0);
        }
        if self.profile != Profile::Off {
            let updated = self.analyse(signals, controls);
            self.follow(controls);
            if let Some(observer) = observer.filter(|_| updated) {
                observer.bands(&self.bands);
            }
        } else if !self.is_flat() {
            gains::smooth(
                &mut self.bands.gain_db,
                &[0.0; BANDS],
                self.frame_ms,
                [SWITCH_OFF_MS; 2],
            );
        }
    }

    /// Whether all gains are exactly 1.
    pub fn is_flat(&self) -> bool {
        self.bands.gain_db == [0.0; BANDS]
    }

    /// The amplitude gain of each row of a frame, or `None` while all are exactly 1.
    pub fn bin_gains(&mut self) -> Option<&[f32]> {
        (!self.is_flat()).then(|| self.bin_gains.of(&self.bands.gain_db))
    }

    /// Does this frame's part of the analysis. Returns whether the bands have new levels.
    fn analyse(&mut self, signals: &Signals, controls: &EqualizerControls) -> bool {
        let (frame, calibration_db_spl) = (self.frame, controls.calibration_db_spl);
        self.frame = frame.wrapping_add(1);
        let (long, short) = (&mut self.long, &mut self.short);
        let (Signals { track, sidechain, .. }, design) = (signals, self.profile.design());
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
            // A host's positions come back rounded, so a limit typed at a centre may miss it.
            let chosen = controls.from_hz - 0.5 <= hz && hz <= controls.to_hz + 0.5;
            if chosen && hz < self.rate_hz as f32 / 2.0 { limit(self.needs_db[band]) } else { 0.0 }
        });
        let times_ms = [controls.attack_ms, controls.release_ms];
        gains::smooth(&mut self.bands.gain_db, &wanted_db, self.frame_ms, times_ms);
        self.bands.gain_db = self.bands.gain_db.map(limit);
    }
}
