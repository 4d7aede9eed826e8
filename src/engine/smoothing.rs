//! Turns settings into the gliding controls of the models and the equalizer.

use super::ramp::Ramp;
use super::{Setting, Settings};
use crate::equalizer::EqualizerControls;
use crate::hearing::Spreading;
use crate::model::{FilterControls, Stereo};

pub(super) struct Smoothing {
    /// A glide for every setting. Those of toggles and choices are never read.
    ramps: [Ramp; Setting::ALL.len()],
    /// The controls that were last worked out, unless the settings have changed since.
    controls: Option<(FilterControls, EqualizerControls)>,
    /// Whether a glide was still under way then.
    gliding: bool,
}

impl Smoothing {
    pub fn new() -> Self {
        Self { ramps: [Ramp::default(); _], controls: None, gliding: false }
    }

    pub fn glide_to(&mut self, settings: &Settings, now: u64, samples: u32) {
        for (ramp, &setting) in self.ramps.iter_mut().zip(Setting::ALL) {
            ramp.glide_to(settings.get(setting), now, samples);
        }
        self.controls = None;
    }

    /// The controls at sample `now`. Every change of `settings` must have been glided to.
    pub fn controls(
        &mut self,
        settings: &Settings,
        channels: usize,
        now: u64,
    ) -> &(FilterControls, EqualizerControls) {
        if self.gliding || self.controls.is_none() {
            self.gliding = self.ramps.iter().any(|ramp| ramp.remaining(now) > 0);
            self.controls = None;
        }
        let at = |setting: Setting| self.ramps[setting as usize].at(now);
        self.controls
            .get_or_insert_with(|| (filter(settings, channels, at), equalizer(settings, at)))
    }
}

fn filter(settings: &Settings, channels: usize, at: impl Fn(Setting) -> f32) -> FilterControls {
    FilterControls {
        offset_db: at(Setting::Offset),
        curve_db: Setting::CURVE.map(&at),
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

fn equalizer(settings: &Settings, at: impl Fn(Setting) -> f32) -> EqualizerControls {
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
