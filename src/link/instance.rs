//! What one instance's threads share of the link.

use std::sync::atomic::AtomicBool;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use super::folder::{Id, random_id};
use super::format::Identity;
use super::queue::Queue;
use super::settings::{Settings, tidy};

pub struct Link {
    pub(super) id: Id,
    /// Whether anyone reads what is sent. The audio thread touches only this and the queue.
    pub(super) wanted: AtomicBool,
    /// Made when it is first wanted.
    pub(super) queue: OnceLock<Queue>,
    /// The instance has been destroyed.
    pub(super) gone: AtomicBool,
    notes: Mutex<Notes>,
}

#[derive(Default)]
struct Notes {
    settings: Settings,
    host_name: String,
    colour: Option<[u8; 3]>,
    failure: Option<String>,
}

impl Default for Link {
    fn default() -> Self {
        let (wanted, queue, gone, notes) = Default::default();
        Self { id: random_id(), wanted, queue, gone, notes }
    }
}

impl Link {
    pub fn settings(&self) -> Settings {
        locked(&self.notes).settings.clone()
    }

    pub fn set_settings(&self, settings: Settings) {
        locked(&self.notes).settings = settings.clamped();
    }

    /// Takes what the host says of the track.
    pub fn set_host_track(&self, name: &str, colour: Option<[u8; 3]>) {
        let mut notes = locked(&self.notes);
        (notes.host_name, notes.colour) = (tidy(name), colour);
    }

    pub fn host_name(&self) -> String {
        locked(&self.notes).host_name.clone()
    }

    pub(super) fn identity(&self) -> Identity {
        let notes = locked(&self.notes);
        let mut settings = notes.settings.clone();
        if settings.name.is_empty() {
            settings.name.clone_from(&notes.host_name);
        }
        Identity { settings, colour: notes.colour }
    }

    /// Why this instance's file cannot be written.
    pub(super) fn failure(&self) -> Option<String> {
        locked(&self.notes).failure.clone()
    }

    pub(super) fn set_failure(&self, failure: Option<String>) {
        locked(&self.notes).failure = failure;
    }
}

/// A panic on one of the link's threads must not spread to the host's.
pub(super) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
