//! The stages of the signal path, and the one list of them.

mod cascade;
mod overlap_add;
mod sliced;
mod stage;

pub(super) use stage::{Hop, MAX_RUN, SLOTS, Stage};

use super::Format;

/// Every stage, in the order in which the track passes those that its route uses.
pub(super) fn all(format: &Format) -> Vec<Box<dyn Stage>> {
    vec![
        Box::new(overlap_add::OverlapAdd::new(format)),
        Box::new(sliced::Sliced::new(format)),
        Box::new(cascade::CascadeStage::new(format)),
    ]
}
