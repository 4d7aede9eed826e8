//! What a file holds beside its audio, on its way to the output.
//!
//! In the same container a chunk keeps its bytes. For another, what can be understood goes through
//! a neutral form, and the rest is named as lost.

mod aiff;
mod ape;
mod apple;
mod arrange;
mod content;
mod id3_tag;
mod names;
mod riff;
mod store;
mod untrue;
pub(super) mod xiph;

pub(super) use arrange::{Arranged, arrange};
pub(super) use content::Chunk;
pub(crate) use store::Metadata;
pub(super) use store::{Family, MAX_BYTES};
