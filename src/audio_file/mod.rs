//! Reads and writes audio files. Samples are interleaved `f64`, which holds every format exactly.

mod bytes;
mod flac_codes;
mod guard;
mod metadata;
mod planes;
mod read;
mod speakers;
mod spec;
pub(crate) mod streams;
mod write;

pub(crate) use planes::{join, split};
pub(crate) use read::{ReadOptions, Reader};
pub(crate) use spec::{BLOCK_FRAMES, Container, Depth, Spec};
pub(crate) use write::{Sink, Writer, cannot_write, plan};
