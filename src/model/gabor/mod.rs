//! The irrelevance threshold of Balazs et al. 2010.

pub(crate) mod guarded;
mod kernel;
mod panels;
mod products;
mod rule;
mod spreader;
mod tone_ceiling;

pub(crate) use rule::DESIGN;
pub(crate) use spreader::Spreader;
