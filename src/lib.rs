//! Finds the parts of a sound that auditory masking hides, and removes them.
//!
//! The [`engine`] is what the plugin and the command run:
//!
//! ```
//! use unheard::engine::{Engine, Format, Listen, Settings};
//!
//! let mut settings = Settings::default();
//! settings.listen = Listen::Delta;
//! let mut engine = Engine::new(Format::new(48_000.0, 2), &settings)?;
//!
//! let mut audio = unheard::piece::music(48_000.0);
//! engine.render(&mut audio, &[], None);
//! // `audio` now holds only what was masked.
//! assert!(audio[0].iter().any(|&sample| sample != 0.0));
//! # Ok::<(), unheard::engine::FormatError>(())
//! ```
//!
//! The layers under it, [`hearing`], [`transform`], [`model`] and [`equalizer`], hold the pieces
//! of the papers. Without default features the crate is only these and the engine.

mod choice;
mod decibels;
mod history;
mod offset;
mod simd;
mod speakers;

pub mod engine;
pub mod equalizer;
pub mod hearing;
pub mod mix;
pub mod model;
pub mod observer;
pub mod piece;
pub mod transform;

#[cfg(any(feature = "plugin", feature = "cli"))]
mod atomic_file;
#[cfg(feature = "cli")]
mod audio_file;
#[cfg(any(feature = "plugin", feature = "cli"))]
mod preset_files;

#[cfg(feature = "plugin")]
#[doc(hidden)]
pub mod editor;
#[cfg(feature = "link")]
#[doc(hidden)]
pub mod link;
#[cfg(feature = "plugin")]
mod params;
#[cfg(feature = "plugin")]
#[doc(hidden)]
pub mod plugin;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
