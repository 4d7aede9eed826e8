//! Knows when the engine is a plain wire, as with the preset Mix Meter, and can skip its hops.

use super::{Latency, Listen, Profile, Settings};

/// Longer than every fade and glide that the last change may have begun.
pub(super) const SETTLE_S: f64 = 0.5;

/// Whether the output is the input, once the equalizer has let go.
pub(super) fn changes_nothing(settings: &Settings) -> bool {
    let Settings { latency, equalizer, listen, gain_db, match_level, bypass, .. } = *settings;
    (latency, equalizer, listen, gain_db) == (Latency::Zero, Profile::Off, Listen::Output, 0.0)
        && !(match_level || bypass)
}

/// It moves on the sample clock, so block sizes and an observer make no difference.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Rest {
    #[default]
    Working,
    /// Until this sample.
    Settling(u64),
    Resting,
}

impl Rest {
    /// Call it at the end of each hop that has changed nothing.
    pub fn approach(&mut self, now: u64, settle_samples: u32) {
        match *self {
            Self::Working => *self = Self::Settling(now + u64::from(settle_samples)),
            Self::Settling(until) if until <= now => *self = Self::Resting,
            _ => (),
        }
    }
}
