//! The project's tasks, and the CLAP host that they and the bundle tests share.

pub mod bundle;
pub mod host;
pub mod screenshot;

mod audio_file;
mod patch;
#[path = "../../src/piece.rs"]
mod piece;
mod project;

pub use project::Project;
