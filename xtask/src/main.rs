//! The command line of `cargo xtask`.

use anyhow::Result;
use clap::Parser;
use xtask::bundle::Profile;
use xtask::{Project, bundle, screenshot};

/// Builds, installs, tests and packages Unheard.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Builds Unheard.clap and Unheard.vst3 in target/bundled.
    Bundle(Profile),
    /// Plays audio through the plugin and saves a picture of its editor (Linux).
    Screenshot(Box<screenshot::Options>),
}

fn main() -> std::process::ExitCode {
    match run(Task::parse()) {
        Ok(()) => std::process::ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            std::process::ExitCode::FAILURE
        }
    }
}

fn run(task: Task) -> Result<()> {
    let project = Project::locate()?;
    match task {
        Task::Bundle(profile) => bundle::build(&project, profile).map(drop),
        Task::Screenshot(options) => screenshot::take(&project, &options),
    }
}
