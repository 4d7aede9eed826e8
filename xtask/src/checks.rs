//! Runs the tests and the Ardour script on freshly built bundles.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use crate::bundle::{self, BUNDLES_VARIABLE, Profile};
use crate::project::{remove, run};
use crate::{Project, setup};

/// Runs the Rust tests of the whole workspace, then the Python tests.
pub fn test(project: &Project, profile: Profile) -> Result<()> {
    setup::debian(setup::DISPLAY)?;
    let bundles = bundle::build(project, profile)?;
    let mut python = python(project, profile, &bundles)?;
    if cfg!(windows) {
        // Cargo is about to replace this program, and Windows can only rename one that runs.
        let this = std::env::current_exe()?;
        remove(&this.with_extension("old"))?;
        std::fs::rename(&this, this.with_extension("old"))?;
    }
    // As one workspace, so that every dependency is built with one set of features.
    let mut cargo = project.cargo("test");
    let rust = run(cargo.args(["--workspace", "--no-fail-fast"]).env(BUNDLES_VARIABLE, &bundles));
    let python = run(python.args(["-m", "pytest"]));
    rust.and(python)
}

/// Drives Ardour, and leaves its session and exports in target/ardour.
pub fn ardour(project: &Project, profile: Profile, recording: Option<PathBuf>) -> Result<()> {
    let recording = recording.map(std::path::absolute).transpose()?;
    setup::debian(&["ardour"])?;
    let bundles = bundle::build(project, profile)?;
    let folder = project.target.join("ardour");
    remove(&folder)?;
    run(python(project, profile, &bundles)?
        .arg("tests/hosts/ardour.py")
        .arg(folder)
        .args(recording))
}

/// Python with the test hosts, told where the bundles and the command are.
pub(crate) fn python(project: &Project, profile: Profile, bundles: &Path) -> Result<Command> {
    let mut python = project.command(setup::python(project, setup::TEST_HOSTS)?);
    python.env(BUNDLES_VARIABLE, bundles);
    python.env("UNHEARD_COMMAND", profile.program(project, "unheard"));
    Ok(python)
}
