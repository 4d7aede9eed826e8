//! The `unheard` command, run as a user runs it.

#![cfg(feature = "cli")]

mod analyze;
mod batch;
mod forge;
mod inputs;
mod mix;
mod outputs;
mod refusals;
mod settings;
mod sidechain;
mod support;
