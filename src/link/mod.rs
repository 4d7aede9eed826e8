//! The link between instances, which feeds the Mix page and never changes a sample.
//!
//! ```text
//! audio thread       one thread in each process           one for each open Mix page
//! Sender ── queue ── Publisher ── a file for each track ── Gatherer ── Board ── Snapshot
//! ```
//!
//! Plain files carry it across processes and plugin formats. They exist only while a Mix page is
//! open; until then the publisher only looks for one, once a second.

mod board;
mod folder;
mod format;
mod gatherer;
mod history;
mod instance;
mod publisher;
mod queue;
mod sender;
mod settings;
mod snapshot;
mod ticker;
mod viewer;

pub use folder::{FOLDER_VARIABLE, Folder};
pub use instance::Link;
pub use sender::Sender;
pub use settings::{MAX_TRIM_DB, Role, Settings};
pub use snapshot::{Level, Snapshot, Status, Track};
pub use viewer::Viewer;

#[cfg(test)]
mod tests;
