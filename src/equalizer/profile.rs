//! What each profile asks of the bands.

use crate::hearing::BANDS;
use crate::observer::Bands;

crate::choice::choice! {
    /// What the equalizer does against the sidechain.
    Profile {
        /// Nothing.
        #[default]
        Off = ("off", "Off"),
        /// Raises the track until the sidechain no longer masks it.
        Unmask = ("unmask", "Unmask"),
        /// Raises the track until it masks the sidechain.
        MaskNoise = ("mask-noise", "Mask Noise"),
        /// Cuts the track where and when it masks the sidechain.
        MakeRoom = ("make-room", "Make Room"),
    }
}

/// Make Room wants the sidechain this far above the track's threshold.
const CLEARANCE_DB: f32 = 10.0;
/// It ignores sidechain bands below this level, or this far under the strongest.
const FAINT_DB_SPL: f32 = 20.0;
const FAINT_BELOW_STRONGEST_DB: f32 = 40.0;

impl Profile {
    /// The gain that would end the conflict in each band, without any limit; 0 where there is none.
    pub(super) fn needs_db(self, bands: &Bands) -> [f32; BANDS] {
        let strongest_db = bands.sidechain_db_spl.into_iter().fold(f32::MIN, f32::max);
        let faint_db = FAINT_DB_SPL.max(strongest_db - FAINT_BELOW_STRONGEST_DB);
        std::array::from_fn(|band| {
            let (track, sidechain) = (bands.track_db_spl[band], bands.sidechain_db_spl[band]);
            let threshold = bands.threshold_db_spl[band];
            match self {
                // Estreder et al. 2023, eq. 22 and 23. A band without sound is not worth raising.
                Self::Unmask if track > 0.0 => (threshold - track).max(0.0),
                Self::MaskNoise if track > 0.0 => (sidechain - threshold).max(0.0),
                Self::MakeRoom if sidechain > faint_db => {
                    (sidechain - threshold - CLEARANCE_DB).min(0.0)
                }
                _ => 0.0,
            }
        })
    }
}
