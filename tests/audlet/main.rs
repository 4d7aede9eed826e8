//! The Audlet filter banks of Necciari et al. 2018, and our masking rule on them.

mod bank;
#[path = "../common/mod.rs"]
mod common;
mod errors;
mod rule;
mod signals;
