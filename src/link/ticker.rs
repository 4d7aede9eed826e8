//! A thread that works at intervals, and ends when its handle is dropped.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant, SystemTime};

/// How often frames are written and read.
pub(super) const TICK: Duration = Duration::from_millis(100);
/// How often the folder is looked through.
pub(super) const LOOK_MS: u64 = 1000;
/// The longest that the host waits for a thread to end.
const PATIENCE: Duration = Duration::from_secs(2);

/// The wall clock, which all processes share.
pub(super) fn now_ms() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as u64
}

pub(super) struct Ticker {
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Ticker {
    /// `tick` gives the time until its next call. Long work should end when its flag is set.
    pub fn start(
        name: &str,
        mut tick: impl FnMut(&AtomicBool) -> Duration + Send + 'static,
    ) -> io::Result<Self> {
        let stop = Arc::<AtomicBool>::default();
        let stopped = stop.clone();
        let work = move || {
            while !stopped.load(Relaxed) {
                let pause = tick(&stopped);
                if !stopped.load(Relaxed) {
                    thread::park_timeout(pause);
                }
            }
        };
        let thread = thread::Builder::new().name(name.to_owned()).spawn(work)?;
        Ok(Self { stop, thread: Some(thread) })
    }

    /// Brings the next tick forward.
    pub fn wake(&self) {
        self.thread.iter().for_each(|thread| thread.thread().unpark());
    }
}

/// A thread is left behind if it hangs on a stalled disk, or if Windows has killed it, as it does
/// before an exiting host's last destructors run. Its code stays: the patched framework pins the
/// library, and macOS unloads none that has thread-local values.
impl Drop for Ticker {
    fn drop(&mut self) {
        self.stop.store(true, Relaxed);
        self.wake();
        let Some(thread) = self.thread.take() else { return };
        let start = Instant::now();
        while !thread.is_finished() {
            if start.elapsed() > PATIENCE {
                return;
            }
            thread::sleep(Duration::from_micros(200));
        }
        let _ = thread.join();
    }
}
