//! The project's tasks, and the CLAP host that they and the bundle tests share.

pub mod audio_file;
pub mod bundle;
pub mod checks;
pub mod dist;
pub mod host;
pub mod install;
pub mod screenshot;
pub mod setup;
pub mod soak;
pub mod wine;

mod debian_rust;
mod macos;
mod notices;
mod patch;
#[path = "../../src/piece.rs"]
mod piece;
mod project;
mod system;
mod toolchain;

pub use project::Project;

/// The rate at which the tasks play the built-in piece.
const PIECE_RATE_HZ: f64 = 48_000.0;
