//! The latency and the tail that the host is told, and whether its next restart answers that.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};

use crate::engine::{Engine, Format, Settings};

/// The latency and the tail, in samples.
pub(super) fn of(engine: &Engine) -> [u32; 2] {
    [engine.latency_samples(), engine.tail_samples()].map(|samples| samples as u32)
}

/// The audio thread keeps it up with the engine; the main thread sets it ahead when a state loads.
#[derive(Default)]
pub(super) struct Timing {
    latency_samples: AtomicU32,
    tail_samples: AtomicU32,
    /// The sound has faded out for a new latency, so it fades back in after the host's restart.
    /// After any other restart it must be that of a new instance.
    restart_is_due: AtomicBool,
}

impl Timing {
    pub fn latency_samples(&self) -> u32 {
        self.latency_samples.load(Relaxed)
    }

    pub fn tail_samples(&self) -> u32 {
        self.tail_samples.load(Relaxed)
    }

    pub fn restart_is_due(&self) -> bool {
        self.restart_is_due.load(Relaxed)
    }

    pub fn forget_restart(&self) {
        self.restart_is_due.store(false, Relaxed);
    }

    /// Takes the engine's figures, and says whether the latency is new.
    pub fn take(&self, engine: &Engine) -> bool {
        let [latency, tail] = of(engine);
        self.tail_samples.store(tail, Relaxed);
        self.latency_samples.swap(latency, Relaxed) != latency
    }

    /// Follows the engine through a block, before which its figures were `before`.
    pub fn follow(&self, engine: &Engine, before: [u32; 2]) {
        // While the old sound fades out its figures stay, but must not replace a loaded state's.
        if !engine.expects_restart() {
            self.take(engine);
            self.forget_restart();
        } else if of(engine) != before && self.take(engine) {
            self.restart_is_due.store(true, Relaxed);
        }
    }

    /// Takes the figures that `settings` will have. It allocates.
    pub fn foresee(&self, rate_hz: f64, settings: &Settings) -> Option<[u32; 2]> {
        let engine = Engine::new(Format::new(rate_hz, 1), settings).ok()?;
        self.take(&engine);
        self.forget_restart();
        Some(of(&engine))
    }
}
