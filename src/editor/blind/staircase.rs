//! A 3-down-1-up staircase on Offset. It settles where 79.4 % of answers are right (Levitt 1971).

use crate::engine::Setting;

/// Plainly audible on most material, so that the listener first learns what to listen for.
const START_DB: f32 = 3.0;
const RIGHT_IN_A_ROW: u32 = 3;
/// The first reversals find the neighbourhood in large steps, and are left out of the estimate.
const ROUGH_REVERSALS: usize = 2;
const ROUGH_STEP_DB: f32 = 3.0;
const FINE_STEP_DB: f32 = 1.5;
pub const REVERSALS: usize = 8;
/// The staircase gives up after this many steps against an end of Offset's range.
const PUSHES: u32 = 2;
/// At the estimate the difference is still heard, so the suggestion lies well under it.
const MIN_MARGIN_DB: f32 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Finding {
    /// The mean and the standard deviation of the last reversals.
    Threshold {
        estimate_db: f32,
        spread_db: f32,
    },
    NeverHeard,
    AlwaysHeard,
}

impl Finding {
    /// The estimate less a safety margin of twice the spread, or at least 4 dB.
    pub fn suggestion_db(self) -> Option<f32> {
        let Self::Threshold { estimate_db, spread_db } = self else { return None };
        let safe_db = estimate_db - (2.0 * spread_db).max(MIN_MARGIN_DB);
        Some(Setting::Offset.clamp((10.0 * safe_db).floor() / 10.0))
    }

    pub fn sentence(self) -> String {
        let (min_db, max_db) = Setting::Offset.limits();
        match self {
            Self::Threshold { estimate_db, spread_db } => format!(
                "At an Offset near {estimate_db:.1} dB you pick X right about 4 times in 5; the \
                 turning points spread by {spread_db:.1} dB. That holds for this material and \
                 this playback, and a little below it you may still hear something."
            ),
            Self::NeverHeard => format!(
                "No difference showed even at the highest Offset, {max_db:+} dB. That is no proof \
                 that there is none: check that you hear this track and that Amount is up."
            ),
            Self::AlwaysHeard => format!(
                "You heard a difference even at the lowest Offset, {min_db} dB. If the equalizer \
                 is on, it may be what you heard."
            ),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Staircase {
    pub offset_db: f32,
    /// The offset of each trial, and whether the answer was right.
    pub track: Vec<(f32, bool)>,
    pub reversals_db: Vec<f32>,
    streak: u32,
    rising: Option<bool>,
    pushes: u32,
}

impl Default for Staircase {
    fn default() -> Self {
        Self {
            offset_db: START_DB,
            track: Vec::new(),
            reversals_db: Vec::new(),
            streak: 0,
            rising: None,
            pushes: 0,
        }
    }
}

impl Staircase {
    /// Takes an answer, and gives the finding when the staircase is over.
    pub fn answer(&mut self, right: bool) -> Option<Finding> {
        self.track.push((self.offset_db, right));
        self.streak += 1;
        if right && self.streak < RIGHT_IN_A_ROW {
            return None;
        }
        self.streak = 0;
        if self.rising.replace(!right) == Some(right) {
            self.reversals_db.push(self.offset_db);
        }
        if self.reversals_db.len() == REVERSALS {
            return Some(self.estimate());
        }
        let rough = self.reversals_db.len() < ROUGH_REVERSALS;
        let step_db = if rough { ROUGH_STEP_DB } else { FINE_STEP_DB };
        let next_db =
            Setting::Offset.clamp(self.offset_db + if right { -step_db } else { step_db });
        self.pushes += u32::from(std::mem::replace(&mut self.offset_db, next_db) == next_db);
        (self.pushes == PUSHES).then_some(if right {
            Finding::AlwaysHeard
        } else {
            Finding::NeverHeard
        })
    }

    fn estimate(&self) -> Finding {
        let fine_db = &self.reversals_db[ROUGH_REVERSALS..];
        let count = fine_db.len() as f32;
        let estimate_db = fine_db.iter().sum::<f32>() / count;
        let squares = fine_db.iter().map(|db| (db - estimate_db).powi(2)).sum::<f32>();
        Finding::Threshold { estimate_db, spread_db: (squares / (count - 1.0)).sqrt() }
    }
}
