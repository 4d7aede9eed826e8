//! The `unheard` command, run as a user runs it.

#![cfg(feature = "cli")]

mod analyze;
mod batch;
mod forge;
mod inputs;
mod looping;
mod metadata;
mod mix;
mod movie;
mod outputs;
mod properties;
mod ragged;
mod refusals;
mod settings;
mod sidechain;
mod support;
mod video;
