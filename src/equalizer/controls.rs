//! What the equalizer is given with each frame.

use super::profile::{Profile, RoomRule};
use crate::hearing::Tonality;

/// The settings that the equalizer uses, as they stand at one instant of their smoothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct EqualizerControls {
    pub profile: Profile,
    pub room_rule: RoomRule,
    pub range_db: f32,
    pub depth_db: f32,
    pub clearance_db: f32,
    pub detail: f32,
    pub from_hz: f32,
    pub to_hz: f32,
    pub attack_ms: f32,
    pub release_ms: f32,
    pub tonality: Tonality,
    pub microphone: bool,
    pub calibration_db_spl: f32,
}

impl EqualizerControls {
    pub(super) fn uses_budget(&self) -> bool {
        (self.profile, self.room_rule) == (Profile::MakeRoom, RoomRule::Budget)
    }

    pub(super) fn uses_microphone(&self) -> bool {
        self.microphone && matches!(self.profile, Profile::Unmask | Profile::MaskNoise)
    }

    /// Whether a band with this centre may be changed.
    #[inline(always)]
    pub(super) fn covers(&self, centre_hz: f32) -> bool {
        // A host's positions come back rounded, so a limit typed at a centre may miss it.
        (self.from_hz - 0.5 <= centre_hz) & (centre_hz <= self.to_hz + 0.5)
    }
}

/// The powers in the rows of the overlap-add's newest frame, over all channels and without any
/// offset. Those of a full-scale sine add up to 1.
#[derive(Clone, Copy)]
pub(crate) struct FramePowers<'a> {
    pub track: &'a [f32],
    pub sidechain: &'a [f32],
}
