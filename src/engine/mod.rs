//! Blocks in, blocks out: the processor behind the plugin and the command.

mod chain;
mod format;
mod kind;
mod level_match;
mod output;
mod preset;
mod processor;
mod ramp;
mod rest;
mod route;
mod settings;
mod smoothing;
mod stages;
mod unused;
mod values;

#[cfg(feature = "plugin")]
#[doc(hidden)]
pub mod feed;

pub use format::{Format, FormatError};
pub use kind::{Kind, Range};
pub use output::Audition;
pub use preset::{Preset, PresetError};
pub use processor::Engine;
#[cfg(feature = "plugin")]
pub(crate) use settings::ForChoice;
pub use settings::{Latency, Listen, Setting, Settings, Window};
pub use values::ValueError;

pub use crate::equalizer::{Profile, RoomRule};
pub use crate::hearing::Tonality;
pub use crate::model::list::Model;
pub use crate::model::{Masker, Stereo};
