//! What a model tells the engine and the editor about itself.

use rustfft::FftPlanner;

use super::bank::{Bank, Slicing};
use super::frame_rule::FrameRule;

pub(crate) struct Design {
    /// What it is for, in one line.
    #[cfg_attr(not(feature = "plugin"), allow(dead_code))]
    pub purpose: &'static str,
    pub rule: Rule,
    /// Whether it uses Masker, the slopes and Damping, Calibration, and Protect Tones.
    pub uses_masker: bool,
    pub uses_slopes: bool,
    pub uses_calibration: bool,
    pub uses_protect_tones: bool,
}

/// Where a model runs, and how its rule is made.
#[derive(Clone, Copy)]
pub(crate) enum Rule {
    Frames {
        frames: Frames,
        new: fn(RuleSize, &mut FftPlanner<f32>) -> Box<dyn FrameRule>,
    },
    /// Gives `None` at a rate that is too low for the bank.
    Bank(fn(Slicing, &mut FftPlanner<f32>) -> Option<Bank>),
}

/// The frames that a rule judges.
#[derive(Clone, Copy)]
pub(crate) enum Frames {
    /// Those that Window chooses.
    Window,
    /// Its own: their length and hop at a sample rate, and their window at a length.
    Own { lengths: fn(f64) -> (usize, usize), window: fn(usize) -> Vec<f64> },
}

/// What a frame rule must have room for.
#[derive(Clone, Copy)]
pub(crate) struct RuleSize {
    pub rate_hz: f64,
    pub channels: usize,
    /// The most rows of any Window.
    pub max_rows: usize,
}

impl Design {
    /// A model that uses Masker and no other optional setting.
    pub const fn of(rule: Rule) -> Self {
        Self {
            purpose: "",
            rule,
            uses_masker: true,
            uses_slopes: false,
            uses_calibration: false,
            uses_protect_tones: false,
        }
    }

    pub fn is_bank(&self) -> bool {
        matches!(self.rule, Rule::Bank(_))
    }

    pub fn uses_window(&self) -> bool {
        matches!(self.rule, Rule::Frames { frames: Frames::Window, .. })
    }
}
