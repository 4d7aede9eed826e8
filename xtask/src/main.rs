//! The command line of `cargo xtask`.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;
use xtask::bundle::Profile;
use xtask::install::Folders;
use xtask::{Project, bundle, checks, dist, screenshot, setup, soak, wine};

/// Builds, installs, tests and packages Unheard
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Build Unheard.clap and Unheard.vst3 in target/bundled
    Bundle(Profile),
    /// Bundle, copy into your plugin folders, and play a piece through the installed plugin
    Install(Profile),
    /// Remove the plugin from your plugin folders
    Uninstall,
    /// Run every test, after fetching the test hosts
    Test(checks::Options),
    /// Play audio through the plugin and save a picture of its editor (Linux)
    Screenshot(Box<screenshot::Options>),
    /// Run both bundles for long under random automation, and watch their memory (Linux)
    Soak(soak::Options),
    /// Insert, automate, save, reopen and export the VST3 in Ardour (Linux)
    Ardour {
        /// A mono or stereo recording to use instead of the built-in piece
        recording: Option<PathBuf>,
        #[command(flatten)]
        profile: Profile,
    },
    /// Make an archive in target/dist, and for Windows an installer
    Dist(dist::Options),
    /// Build for Windows, and test the result under Wine (Debian)
    Wine(wine::Options),
    /// Fetch what the linters, the evaluation scripts and the standalone application need too
    Setup,
}

fn main() -> ExitCode {
    match run(Task::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn run(task: Task) -> Result<()> {
    let project = &Project::locate()?;
    match task {
        Task::Bundle(profile) => bundle::build(project, profile).map(drop),
        Task::Install(profile) => Folders::of_user()?.install(&bundle::build(project, profile)?),
        Task::Uninstall => Folders::of_user()?.uninstall(),
        Task::Test(options) => checks::test(project, &options),
        Task::Screenshot(options) => screenshot::take(project, &options),
        Task::Soak(options) => soak::run(project, &options),
        Task::Ardour { recording, profile } => checks::ardour(project, profile, recording),
        Task::Dist(options) => dist::make(project, &options).map(drop),
        Task::Wine(options) => wine::check(project, &options),
        Task::Setup => setup::everything(project),
    }
}
