//! The models beyond Gabor, against their papers and in the engine.

mod audlet;
mod auxiliary;
#[path = "../common/mod.rs"]
mod common;
mod mix;
mod refined;
mod signals;
mod streaming;
mod wavelet;
