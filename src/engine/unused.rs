//! Which settings the others leave without effect.

use super::route::Route;
use super::settings::{Latency, Setting, Settings};
use crate::equalizer::{Profile, RoomRule};

impl Setting {
    /// Why this setting has no effect beside the other `settings`, if that is so.
    ///
    /// ```
    /// use unheard::engine::{Model, Setting, Settings};
    ///
    /// let mut settings = Settings::default();
    /// assert_eq!(Setting::Window.unused(&settings), None);
    /// settings.model = Model::Audlet;
    /// assert!(Setting::Window.unused(&settings).is_some());
    /// ```
    pub fn unused(self, settings: &Settings) -> Option<&'static str> {
        self.unused_by_filter(settings).or_else(|| self.unused_by_equalizer(settings))
    }

    fn unused_by_filter(self, settings: &Settings) -> Option<&'static str> {
        use Setting::*;
        let shapes = matches!(self, LowerSlope | UpperSlope | Damping);
        let chooses = matches!(self, Model | Window | ProtectTones);
        let removes = matches!(self, Offset | Amount | Stereo | Masker);
        let Some(design) = Route::of(settings).model.map(|model| model.design()) else {
            let filters = shapes || chooses || removes || Self::CURVE.contains(&self);
            return filters.then_some("At zero latency only the equalizer runs.");
        };
        match self {
            _ if chooses && settings.latency == self::Latency::Ms3 => {
                Some("At 3 ms the filter is Gabor, with a window and a guard of its own.")
            }
            Window if !design.uses_window() => Some(GABOR_AND_REFINED),
            _ if shapes && !design.uses_slopes => Some(GABOR_AND_REFINED),
            ProtectTones if !design.uses_protect_tones => Some("Only the Gabor model uses this."),
            Masker if !design.uses_masker => {
                Some("The Auxiliary model always masks the track with itself.")
            }
            _ => None,
        }
    }

    fn unused_by_equalizer(self, settings: &Settings) -> Option<&'static str> {
        use Setting::*;
        let (off, room) = (Profile::Off, Profile::MakeRoom);
        let budget = settings.equalizer == room && settings.room_rule == self::RoomRule::Budget;
        let calibrated = Route::of(settings).model.is_some_and(|m| m.design().uses_calibration);
        match self {
            Calibration if calibrated => None,
            Calibration if settings.equalizer == off => {
                Some("Only the equalizer and the Wavelet model use this.")
            }
            Calibration | Tonality if budget => Some("The Budget rule does not use this."),
            EqRange | EqFrom | EqTo | EqAttack | EqRelease | Tonality
                if settings.equalizer == off =>
            {
                Some("The equalizer is off.")
            }
            RoomRule if settings.equalizer != room => Some("Only Make Room uses this."),
            EqDepth | EqClearance | EqDetail if !budget => {
                Some("Only Make Room with the Budget rule uses this.")
            }
            Microphone if [off, room].contains(&settings.equalizer) => {
                Some("Only Unmask and Mask Noise use this.")
            }
            _ => None,
        }
    }
}

const GABOR_AND_REFINED: &str = "Only the Gabor and Refined models use this.";
