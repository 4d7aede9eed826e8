//! A small CLAP host: a [`Track`] holds an active [`Plugin`], and an [`Editor`] shows it on X11.
//!
//! It knows nothing of the product's code, so it sees what a DAW would see.

mod callbacks;
mod display;
mod editor;
mod memory;
mod plugin;
mod processor;
pub mod state;
mod track;

pub use callbacks::{as_audio_thread, is_audio_thread};
pub use display::{Display, Picture};
pub use editor::Editor;
pub use memory::LeakWatch;
pub use plugin::{Parameter, Plugin, parameter_id};
pub use processor::{Change, Edit, Processor, Setup};
pub use track::{Loop, Track};
