//! Turns settings into the gliding controls of the models and the equalizer.

use super::ramp::Ramp;
use super::{Setting, Settings};
use crate::equalizer::EqualizerControls;
use crate::hearing::Spreading;
use crate::model::{FilterControls, Stereo};

/// A glide for every setting. Those of toggles and choices are never read.
pub(super) struct Smoothing([Ramp; Setting::ALL.len()]);

impl Smoothing {
    pub fn new() -> Self {
        Self([Ramp::default(); _])
    }

    pub fn glide_to(&mut self, settings: &Settings, now: u64, samples: u32) {
        for (ramp, &setting) in self.0.iter_mut().zip(Setting::ALL) {
            ramp.glide_to(settings.get(setting), now, samples);
        }
    }

    pub fn filter(&self, settings: &Settings, channels: usize, now: u64) -> FilterControls {
        let at = |setting: Setting| self.0[setting as usize].at(now);
        FilterControls {
            offset_db: at(Setting::Offset),
            curve_db: Setting::CURVE.map(at),
            amount: at(Setting::Amount) / 100.0,
            spreading: Spreading {
                lower_db_per_bark: at(Setting::LowerSlope),
                upper_db_per_bark: at(Setting::UpperSlope),
                // Rounding can take a glide from 0 just below it.
                damping: at(Setting::Damping).max(0.0),
            },
            stereo: match settings.stereo {
                Stereo::MidSide if channels != 2 => Stereo::Independent,
                stereo => stereo,
            },
            masker: settings.masker,
            protect_tones: settings.protect_tones,
            calibration_db_spl: at(Setting::Calibration),
        }
    }

    pub fn equalizer(&self, settings: &Settings, now: u64) -> EqualizerControls {
        let at = |setting: Setting| self.0[setting as usize].at(now);
        EqualizerControls {
            profile: settings.equalizer,
            room_rule: settings.room_rule,
            range_db: at(Setting::EqRange).max(0.0),
            depth_db: at(Setting::EqDepth),
            clearance_db: at(Setting::EqClearance),
            detail: at(Setting::EqDetail).max(0.0),
            from_hz: settings.eq_from_hz,
            to_hz: settings.eq_to_hz,
            attack_ms: settings.eq_attack_ms,
            release_ms: settings.eq_release_ms,
            tonality: settings.tonality,
            microphone: settings.microphone,
            calibration_db_spl: at(Setting::Calibration),
        }
    }
}
