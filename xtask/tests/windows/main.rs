//! What only Windows can show. `cargo xtask wine` prepares these tests and runs them one at a time.
#![cfg(windows)]

mod against_linux;
mod command;
mod desktop;
mod editor;
mod installer;
mod keys;
mod leaks;
mod size;
#[path = "../support/mod.rs"]
mod support;
#[path = "../support/view.rs"]
mod view;
#[expect(dead_code, reason = "these tests only open the editor")]
#[path = "../support/vst3/mod.rs"]
mod vst3;

use std::path::PathBuf;
use std::time::{Duration, Instant};

/// The path that the task has put in an environment variable.
fn given(variable: &str) -> PathBuf {
    std::env::var_os(variable).expect("run these tests with `cargo xtask wine`").into()
}

fn results() -> PathBuf {
    given(xtask::wine::RESULTS_VARIABLE)
}

/// Tries until there is an answer.
#[track_caller]
fn eventually<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(answer) = attempt() {
            return answer;
        }
        assert!(start.elapsed() < Duration::from_secs(60), "waited in vain for {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}
