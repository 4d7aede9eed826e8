//! The models: each decides which coefficients are masked.

pub mod audlet;
pub mod auxiliary;
mod background;
pub(crate) mod bank;
pub(crate) mod channels;
mod controls;
pub(crate) mod curve;
pub(crate) mod design;
mod frame_rule;
pub(crate) mod gabor;
mod grid;
pub(crate) mod list;
mod refined;
pub mod wavelet;

pub(crate) use controls::{DEFAULT_OFFSET_DB, FilterControls};
pub use controls::{Masker, Stereo};
pub(crate) use frame_rule::{Context, FrameRule};
pub(crate) use grid::{Grid, TOP_HZ, scaled_length};
