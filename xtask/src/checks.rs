//! Runs the tests and the Ardour script on freshly built bundles.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use crate::bundle::{self, BUNDLES_VARIABLE, COMMAND_VARIABLE, Profile};
use crate::project::{remove, run};
use crate::toolchain::Toolchain;
use crate::{Project, setup};

const DEV: Profile = Profile { debug: true };

/// Which bundles to test. By default they come from the build of the tests themselves.
#[derive(clap::Args)]
#[group(multiple = false)]
pub struct Options {
    /// Test the optimised bundles, which takes a second build
    #[arg(long)]
    release: bool,
    /// Run only the host tests, on the bundles and the command of an unpacked archive
    #[arg(long, value_name = "FOLDER")]
    bundles: Option<PathBuf>,
    /// The default
    #[arg(long, hide = true)]
    debug: bool,
}

/// Runs the Rust tests, then the Python tests.
pub fn test(project: &Project, options: &Options) -> Result<()> {
    setup::debian(setup::DISPLAY)?;
    if cfg!(windows) {
        // Cargo is about to replace this program, and Windows can only rename one that runs.
        let this = std::env::current_exe()?;
        remove(&this.with_extension("old"))?;
        std::fs::rename(&this, this.with_extension("old"))?;
    }
    let toolchain = Toolchain::native(project)?;
    // As one workspace, so that every dependency is built once, with one set of features.
    let packages = if options.bundles.is_some() { "--package=xtask" } else { "--workspace" };
    let built = toolchain.build("test", &[packages, "--tests", "--no-run"])?;
    let (bundles, command) = if let Some(folder) = &options.bundles {
        let folder = std::path::absolute(folder)?;
        (folder.clone(), folder.join(toolchain.system.program("unheard")))
    } else if options.release {
        let profile = Profile { debug: false };
        (bundle::build(project, profile)?, profile.program(project, "unheard"))
    } else {
        bundle::assemble(project, &toolchain.system, &built.library()?, &DEV.bundles(project))?;
        (DEV.bundles(project), DEV.program(project, "unheard"))
    };
    let mut python = python(project, DEV, &bundles)?;

    // Naming the targets leaves the examples out, which clippy checks.
    let [rust, documentation] = ["--tests", "--doc"].map(|targets| {
        let mut cargo = toolchain.cargo("test")?;
        run(cargo
            .args([packages, targets, "--no-fail-fast"])
            .env(BUNDLES_VARIABLE, &bundles)
            .env(COMMAND_VARIABLE, &command))
    });
    let python = run(python.env(COMMAND_VARIABLE, command).args(["-m", "pytest"]));
    rust.and(documentation).and(python)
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
    python.env(COMMAND_VARIABLE, profile.program(project, "unheard"));
    Ok(python)
}
