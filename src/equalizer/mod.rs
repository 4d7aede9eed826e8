//! The perceptual equalizer of Estreder et al. 2023, and our Make Room.
//!
//! The [`engine`](crate::engine) runs it; the [`Analyzer`] gives its view of one signal.

mod analyzer;
mod budget;
mod cascade;
mod controls;
mod gains;
mod long;
mod microphone;
mod profile;
mod short;
mod spectrum;

pub use analyzer::{Analyzer, Report};
#[doc(hidden)]
pub use cascade::Cascade;
pub(crate) use controls::{EqualizerControls, FramePowers};
pub use profile::{Profile, RoomRule};

use rustfft::FftPlanner;

use self::budget::Budget;
use self::gains::{BinGains, SWITCH_OFF_MS};
use self::long::LongAnalysis;
use self::profile::{Design, Pace};
use self::short::ShortAnalysis;
use self::spectrum::long_length;
use crate::decibels::level_db;
use crate::hearing::{BAND_CENTRES_HZ, BANDS};
use crate::history::Signals;
use crate::model::Grid;
use crate::observer::{Bands, Observer};

/// Gains for the Bark bands, and for the bins of a Gabor transform. Only [`new`](Self::new)
/// allocates.
pub(crate) struct Equalizer {
    rate_hz: f64,
    /// Whether a cascade applies the gains.
    live: bool,
    long: LongAnalysis,
    short: ShortAnalysis,
    bin_gains: BinGains,
    budget: Budget,
    /// Whether the Budget rule is in force.
    budgets: bool,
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
        let short = ShortAnalysis::new(rate_hz, length / 4, planner);
        Self {
            rate_hz,
            live: false,
            budget: Budget::new(max_rows.max(short.grid.rows)),
            long: LongAnalysis::new(rate_hz, length, planner),
            short,
            bin_gains: BinGains::new(max_rows),
            budgets: false,
            frame_ms: 0.0,
            profile: Profile::Off,
            frame: 0,
            bands: Bands::default(),
            needs_db: [0.0; BANDS],
        }
    }

    /// How far back [`decide`](Self::decide) reads the histories.
    pub fn span(&self) -> usize {
        self.long.span()
    }

    /// Forgets the past and prepares for frames on `grid`, which are those of a `live` latency or
    /// of the normal one.
    pub fn start(&mut self, grid: &Grid, live: bool) {
        self.long.start(self.rate_hz, grid.hop_s, live);
        self.short.start(self.rate_hz, grid.hop_s, live);
        self.bin_gains.start(grid.bin_hz, grid.rows);
        // The frames of a live latency are too coarse for the Budget rule.
        match live {
            true => self.budget.start_live(&self.short.grid, grid.hop_s),
            false => self.budget.start(grid),
        }
        (self.live, self.budgets) = (live, false);
        self.frame_ms = 1000.0 * grid.hop_s as f32;
        (self.profile, self.bands) = (Profile::Off, Bands::default());
    }

    /// Whether [`decide`](Self::decide) needs the frame's powers.
    pub fn wants_powers(&self, controls: &EqualizerControls) -> bool {
        controls.uses_budget() && !self.live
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
        let budgets = controls.uses_budget();
        let profile = if budgets { Profile::Off } else { controls.profile };
        let listening = controls.uses_microphone();
        if (self.profile, self.long.is_listening()) != (profile, listening) {
            self.profile = profile;
            self.long.restart(listening);
            (self.frame, self.needs_db, self.bands.tonality) = (0, [0.0; BANDS], 0.0);
        }
        if std::mem::replace(&mut self.budgets, budgets) != budgets && self.live {
            // The short frames change hands, so a new one must begin.
            self.frame = 0;
        }
        // Whichever rule is not in force lets go, so that a change is a cross-fade.
        let mut shown = None;
        if budgets {
            shown = self.spend(signals, powers, controls, observer.is_some());
        } else {
            self.budget.forget();
        }
        if profile != Profile::Off {
            shown = self.analyse(signals, profile.design(), controls).then_some(self.bands);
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
            // Choosing a profile clears this analysis, so looking on changes no output.
            if controls.profile == Profile::Off && observer.wants_bands_while_off() {
                let design = Profile::MakeRoom.design();
                shown = self.analyse(signals, design, controls).then_some(self.bands);
            }
            if let Some(bands) = shown {
                observer.bands(&Bands { gain_db: self.band_gains_db(), ..bands });
            }
        }
        self.frame = self.frame.wrapping_add(1);
    }

    /// Whether the last frame has left anything for [`work_ahead`](Self::work_ahead).
    pub fn has_work_ahead(&self) -> bool {
        self.long.has_work_ahead() || self.short.pieces() > 0
    }

    /// Does a share of the analysis, in a `slot` between two frames. It changes no result.
    pub fn work_ahead(&mut self, slot: usize, signals: &Signals) {
        self.long.work_ahead(slot, signals);
        self.short.work_ahead(slot, signals);
    }

    /// Whether all gains are exactly 1.
    pub fn is_flat(&self) -> bool {
        self.bands_are_flat() && self.budget.is_flat()
    }

    fn bands_are_flat(&self) -> bool {
        // Unlike a comparison of arrays, this vectorises.
        self.bands.gain_db.iter().fold(0, |bits, gain_db| bits | gain_db.to_bits()) << 1 == 0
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

    /// Moves the Budget rule on, by the frame's `powers` or else by the short analysis. Gives the
    /// bands if they are `shown` and due.
    fn spend(
        &mut self,
        signals: &Signals,
        powers: Option<FramePowers>,
        controls: &EqualizerControls,
        shown: bool,
    ) -> Option<Bands> {
        let powers = match powers {
            Some(powers) => powers,
            None if self.short.hop(self.frame, signals, 0.0) => self.short.powers(),
            None => {
                self.budget.glide(controls.attack_ms);
                return None;
            }
        };
        self.budget.next_frame(powers, controls);
        (shown && self.short.is_due(self.frame)).then(|| self.budget.show(powers, controls))
    }

    /// Does this frame's part of the analysis. Returns whether the bands have new levels.
    fn analyse(
        &mut self,
        signals: &Signals,
        design: &Design,
        controls: &EqualizerControls,
    ) -> bool {
        let (long, short, bands) = (&mut self.long, &mut self.short, &mut self.bands);
        let ended = long.hop(self.frame, signals, design, controls);
        if ended {
            bands.tonality = long.tonality;
        }
        let (track, sidechain) = match design.pace {
            Pace::Paper if ended => (long.track.band_powers(), long.sidechain_powers()),
            Pace::Speech if short.hop(self.frame, signals, controls.calibration_db_spl) => {
                (short.track.band_powers(), short.sidechain.band_powers())
            }
            _ => return false,
        };

        bands.microphone_db_spl = long.microphone_powers().map(|powers| powers.map(level_db));
        let masker = design.masker.of(&track, &sidechain);
        bands.threshold_db_spl = long.track.bands.thresholds_db_spl(masker, bands.tonality);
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
