//! The one list of profiles, and what each asks of the bands.

use crate::choice::choice;
use crate::hearing::BANDS;
use crate::observer::Bands;

choice! {
    /// What the equalizer does against the sidechain.
    Profile: Design {
        /// Nothing.
        #[default]
        Off = ("off", "Off") => OFF,
        /// Raises the track until the sidechain no longer masks it.
        Unmask = ("unmask", "Unmask") => UNMASK,
        /// Raises the track until it masks the sidechain.
        MaskNoise = ("mask-noise", "Mask Noise") => MASK_NOISE,
        /// Cuts the track where and when it masks the sidechain.
        MakeRoom = ("make-room", "Make Room") => MAKE_ROOM,
    }
}

choice! {
    /// How Make Room decides on its cuts.
    RoomRule {
        /// Cuts each band until the sidechain stands over its masking threshold.
        #[default]
        Threshold = ("threshold", "Threshold"),
        /// Spends a given loudness, on the weak bands first.
        Budget = ("budget", "Budget"),
    }
}

/// How a profile works.
pub(crate) struct Design {
    /// What it is for, in one line.
    #[cfg_attr(not(feature = "plugin"), allow(dead_code))]
    pub purpose: &'static str,
    /// Whose tonality and masking threshold count.
    pub(super) masker: Side,
    pub(super) pace: Pace,
    /// The gain that would end the conflict in each band, without any limit; 0 where there is none.
    pub(super) needs_db: fn(&Bands) -> [f32; BANDS],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Track,
    Sidechain,
}

impl Side {
    pub fn of<T>(self, track: T, sidechain: T) -> T {
        if self == Self::Track { track } else { sidechain }
    }
}

/// Which analysis gives the bands their levels.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pace {
    /// The paper's: long windows, averaged.
    Paper,
    /// Short windows, which can follow speech.
    Speech,
}

const OFF: Design = Design {
    purpose: "Choose what to do where track and sidechain collide.",
    masker: Side::Track,
    pace: Pace::Paper,
    needs_db: |_| [0.0; BANDS],
};

/// Estreder et al. 2023, eq. 22.
const UNMASK: Design = Design {
    purpose: "Lifts this track where the sidechain drowns it.",
    masker: Side::Sidechain,
    pace: Pace::Paper,
    needs_db: |bands| boosts_db(bands, &bands.threshold_db_spl, &bands.track_db_spl),
};

/// Estreder et al. 2023, eq. 23.
const MASK_NOISE: Design = Design {
    purpose: "Lifts this track until it hides the sidechain.",
    masker: Side::Track,
    pace: Pace::Paper,
    needs_db: |bands| boosts_db(bands, &bands.sidechain_db_spl, &bands.threshold_db_spl),
};

const MAKE_ROOM: Design = Design {
    purpose: "Cuts this track where it covers the sidechain.",
    masker: Side::Track,
    pace: Pace::Speech,
    needs_db: cuts_db,
};

/// What raises `level` to `goal`. A band without sound is not worth raising.
fn boosts_db(bands: &Bands, goal_db: &[f32; BANDS], level_db: &[f32; BANDS]) -> [f32; BANDS] {
    std::array::from_fn(|band| match bands.track_db_spl[band] > 0.0 {
        true => (goal_db[band] - level_db[band]).max(0.0),
        false => 0.0,
    })
}

/// Make Room wants the sidechain this far above the track's threshold.
const CLEARANCE_DB: f32 = 10.0;
/// It ignores sidechain bands below this level, or this far under the strongest.
const FAINT_DB_SPL: f32 = 20.0;
pub(super) const FAINT_BELOW_STRONGEST_DB: f32 = 40.0;

fn cuts_db(bands: &Bands) -> [f32; BANDS] {
    let strongest_db = bands.sidechain_db_spl.into_iter().fold(f32::MIN, f32::max);
    let faint_db = FAINT_DB_SPL.max(strongest_db - FAINT_BELOW_STRONGEST_DB);
    std::array::from_fn(|band| match bands.sidechain_db_spl[band] {
        db if db > faint_db => (db - bands.threshold_db_spl[band] - CLEARANCE_DB).min(0.0),
        _ => 0.0,
    })
}
