//! Levels, shares and the equalizer's bands, with the ballistics of a meter.

use super::{approach, settling};
use crate::decibels::amplitude_db;
use crate::engine::feed::{METERS_S, Meters};
use crate::observer::{Bands, Tally};
use crate::speakers::MAX_CHANNELS;

/// The bottom of the level meters.
pub const METER_FLOOR_DB: f32 = -72.0;
const FALL_DB_PER_S: f32 = 26.0;
const HOLD_S: f64 = 1.2;
/// "Now" is this long, which also keeps the digits still enough to read.
const NOW_S: f64 = 0.3;
/// -100 dBFS, which is under the dither of 16 bits.
const SILENCE: f32 = 1e-5;
/// Longer than a pause between phrases.
const SIDECHAIN_PATIENCE_S: f64 = 5.0;
/// Longer than a host's largest block, and than a rest in the music.
const STOPPED_AFTER_S: f64 = 1.5;
const BANDS_MEMORY_S: f64 = 0.07;

/// A peak meter for each channel, and the held peak of all.
#[derive(Clone, Copy, Debug)]
pub struct Level {
    pub bars_db: [f32; MAX_CHANNELS],
    pub held_db: f32,
    held_s: f64,
}

impl Default for Level {
    fn default() -> Self {
        Self { bars_db: [METER_FLOOR_DB; MAX_CHANNELS], held_db: METER_FLOOR_DB, held_s: 0.0 }
    }
}

impl Level {
    fn add(&mut self, peaks: impl IntoIterator<Item = f32>) {
        for (bar_db, peak) in self.bars_db.iter_mut().zip(peaks) {
            *bar_db = bar_db.max(amplitude_db(peak).min(200.0));
            if *bar_db > self.held_db {
                (self.held_db, self.held_s) = (*bar_db, 0.0);
            }
        }
    }

    fn advance(&mut self, elapsed_s: f64) {
        // A faulty sample leaves the scale at once; only the held figure tells of it.
        let fall = |db: f32| (db.min(6.0) - FALL_DB_PER_S * elapsed_s as f32).max(METER_FLOOR_DB);
        self.bars_db = self.bars_db.map(fall);
        self.held_s += elapsed_s;
        if self.held_s > HOLD_S {
            self.held_db = self.bars_db.into_iter().fold(METER_FLOOR_DB, f32::max);
            self.held_s = 0.0;
        }
    }

    pub fn is_lit(&self) -> bool {
        self.held_db > METER_FLOOR_DB
    }
}

/// The equalizer's bands, and how much each has been colliding, from 0 to 1.
#[derive(Clone, Copy, Debug)]
pub struct CalmBands {
    pub bands: Bands,
    pub collision: [f32; 24],
}

#[derive(Default)]
pub struct Readings {
    pub input: Level,
    pub output: Level,
    pub sidechain: Level,
    pub now: Tally,
    /// Since the last change of a setting.
    overall: Tally,
    overall_s: f64,
    pub bands: Option<CalmBands>,
    gathering: Tally,
    gathered_s: f64,
    /// Time on the screen since the input last sounded.
    input_silent_s: Option<f64>,
    /// Time for which the input has sounded without the sidechain.
    sidechain_silent_s: Option<f64>,
}

impl Readings {
    pub fn add_meters(&mut self, meters: &Meters) {
        self.input.add(meters.input_peaks);
        self.output.add(meters.output_peaks);
        self.sidechain.add([meters.sidechain_peak]);
        self.overall += meters.tally;
        self.overall_s += METERS_S;
        self.gathering += meters.tally;
        self.gathered_s += METERS_S;
        if self.gathered_s >= NOW_S {
            (self.now, self.gathered_s) = (std::mem::take(&mut self.gathering), 0.0);
        }
        if meters.input_peaks.iter().any(|&peak| peak > SILENCE) {
            self.input_silent_s = Some(0.0);
            self.sidechain_silent_s = self.sidechain_silent_s.map(|time_s| time_s + METERS_S);
        }
        if meters.sidechain_peak > SILENCE {
            self.sidechain_silent_s = Some(0.0);
        }
    }

    pub fn add_bands(&mut self, new: &Bands) {
        let weight = if self.bands.is_some() { settling(METERS_S, BANDS_MEMORY_S) } else { 1.0 };
        let blank = CalmBands { bands: Bands::default(), collision: [0.0; 24] };
        let CalmBands { bands, collision } = self.bands.get_or_insert(blank);
        // A microphone that has just been switched on rises from where the sidechain was.
        let mut microphone_db_spl = bands.microphone_db_spl.unwrap_or(bands.sidechain_db_spl);
        // The gains are smooth already, and are shown as they are.
        for (shown, new, weight) in [
            (&mut bands.track_db_spl, new.track_db_spl, weight),
            (&mut bands.sidechain_db_spl, new.sidechain_db_spl, weight),
            (&mut microphone_db_spl, new.microphone_db_spl.unwrap_or_default(), weight),
            (&mut bands.threshold_db_spl, new.threshold_db_spl, weight),
            (collision, new.colliding.map(f32::from), weight),
            (&mut bands.gain_db, new.gain_db, 1.0),
        ] {
            for (shown, new) in shown.iter_mut().zip(new) {
                let new = if new.is_nan() { 0.0 } else { new.clamp(-30.0, 200.0) };
                // Quick to rise, or a short syllable would be over before it showed.
                approach(shown, new, if new > *shown { weight.powf(0.3) } else { weight });
            }
        }
        bands.microphone_db_spl = new.microphone_db_spl.and(Some(microphone_db_spl));
        if new.spent_lu.is_finite() {
            approach(&mut bands.spent_lu, new.spent_lu.clamp(0.0, 99.0), weight);
        }
        if new.tonality.is_finite() {
            approach(&mut bands.tonality, new.tonality, weight.powi(2));
        }
    }

    pub fn restart_average(&mut self) {
        (self.overall, self.overall_s) = (Tally::default(), 0.0);
    }

    /// While a setting keeps moving there is nothing to average, and the present stands in.
    pub fn average(&self) -> Tally {
        if self.overall_s < NOW_S { self.now } else { self.overall }
    }

    pub fn advance(&mut self, elapsed_s: f64) {
        for level in [&mut self.input, &mut self.output, &mut self.sidechain] {
            level.advance(elapsed_s);
        }
        self.input_silent_s = self.input_silent_s.map(|time_s| time_s + elapsed_s);
    }

    pub fn is_moving(&self) -> bool {
        self.is_playing() || [self.input, self.output, self.sidechain].iter().any(Level::is_lit)
    }

    pub fn is_playing(&self) -> bool {
        self.input_silent_s.is_some_and(|time_s| time_s < STOPPED_AFTER_S)
    }

    pub fn has_played(&self) -> bool {
        self.input_silent_s.is_some()
    }

    pub fn sidechain_is_silent(&self) -> bool {
        self.sidechain_silent_s.is_none_or(|time_s| time_s > SIDECHAIN_PATIENCE_S)
    }
}
