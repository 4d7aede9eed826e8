//! Blocks in, blocks out: the processor behind the plugin and the command.

mod chain;
mod format;
mod frames;
mod level_match;
mod output;
mod preset;
mod processor;
mod ramp;
mod setting;
mod settings;
mod smoothing;

#[cfg(feature = "plugin")]
#[doc(hidden)]
pub mod feed;

pub use format::{Format, FormatError};
pub use output::Audition;
pub use preset::{Preset, PresetError};
pub use processor::Engine;
pub use setting::{Kind, Range, ValueError};
pub use settings::{Listen, Model, Setting, Settings, Window};

pub use crate::equalizer::Profile;
pub use crate::hearing::Tonality;
pub use crate::model::{Masker, Stereo};
