//! The settings that the models use.

use crate::choice::choice;
use crate::hearing::Spreading;

/// The highest offset at which the listeners of Balazs et al. 2010 could not tell the result
/// from the original. Every other model is trimmed so that this is its default too.
pub(crate) const DEFAULT_OFFSET_DB: f32 = -7.11;

choice! {
    /// How the channels' decisions relate.
    Stereo {
        /// Each channel on its own.
        #[default]
        Independent = ("independent", "Independent"),
        /// Remove only what is masked in every channel.
        Linked = ("linked", "Linked"),
        /// Judge mid and side. Only two channels have them; any other number is independent.
        MidSide = ("mid-side", "Mid/Side"),
    }
}

choice! {
    /// What does the masking.
    Masker {
        /// The track itself.
        #[default]
        Own = ("self", "Self"),
        /// The sidechain.
        Sidechain = ("sidechain", "Sidechain"),
        /// Both: their thresholds add.
        Both = ("both", "Both"),
    }
}

/// The settings that models use, as they stand at one instant of their smoothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct FilterControls {
    pub offset_db: f32,
    /// Added to the offset at the points of the offset curve.
    pub curve_db: [f32; 5],
    /// The part of a removed coefficient that is taken away, from 0 to 1.
    pub amount: f32,
    pub spreading: Spreading,
    /// `MidSide` only if there are two channels.
    pub stereo: Stereo,
    pub masker: Masker,
    pub protect_tones: bool,
    pub calibration_db_spl: f32,
}
