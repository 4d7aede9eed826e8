//! What the filter-bank models share. The engine cuts the slices and does the transforms.

mod layout;
mod rule;
mod trace;

pub(crate) use layout::{LANES, Layout, Row, Slicing};
pub(crate) use rule::{Bank, BankRule};
pub(crate) use trace::Trace;
