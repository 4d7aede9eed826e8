//! The Audlet filter banks of Necciari et al. 2018, and our masking rule on them.

mod bank;
mod errors;
mod rule;
