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
use std::process::Command;
use std::time::{Duration, Instant};

/// The path that the task has put in an environment variable.
fn given(variable: &str) -> PathBuf {
    std::env::var_os(variable).expect("run these tests with `cargo xtask wine`").into()
}

fn results() -> PathBuf {
    given(xtask::wine::RESULTS_VARIABLE)
}

const AGAIN_VARIABLE: &str = "UNHEARD_AGAIN";

/// A second run of a test, for the part of it that needs a process of its own.
fn again(test: &str) -> Command {
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.args([test, "--nocapture"]).env(AGAIN_VARIABLE, "1");
    command
}

fn is_again() -> bool {
    std::env::var_os(AGAIN_VARIABLE).is_some()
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
