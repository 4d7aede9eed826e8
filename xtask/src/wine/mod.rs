//! Builds for Windows, and runs the tests of xtask/tests/clap and xtask/tests/windows under Wine.

mod prefix;
pub mod reference;

use std::fs;

use anyhow::{Result, ensure};

use crate::bundle::{self, BUNDLES_VARIABLE, CLAP, COMMAND_VARIABLE, Profile};
use crate::host::Display;
use crate::project::{remove, run};
use crate::system::{Os, System};
use crate::toolchain::Toolchain;
use crate::{Project, dist, setup};
use prefix::{Prefix, windows_path};

/// The environment variable that names the folder of the [`mod@reference`] and the screenshots.
pub const RESULTS_VARIABLE: &str = "UNHEARD_RESULTS";
/// The environment variable that names the installer.
pub const INSTALLER_VARIABLE: &str = "UNHEARD_INSTALLER";
/// The environment variable that holds the screen's scale in percent and the host's awareness of
/// it, such as `150-per-monitor`.
pub const SCREEN_VARIABLE: &str = "UNHEARD_SCREEN";

/// Beyond the first, on which everything runs, these are for the tests of the editor's size.
const SCREENS: [(u32, &str); 5] = [
    (100, "per-monitor"),
    (150, "per-monitor"),
    (150, "system"),
    (150, "unaware"),
    (200, "per-monitor"),
];

/// Which tests to run.
#[derive(clap::Args)]
pub struct Options {
    /// Run only the tests whose names contain this
    filter: Option<String>,
}

/// Leaves the screenshots in target/wine/results. Call it before any other thread has started.
pub fn check(project: &Project, options: &Options) -> Result<()> {
    ensure!(Os::THIS == Os::Linux, "this task runs only on Linux");
    setup::debian(&[setup::DISPLAY, &["wine", "wine64"]].concat())?;
    let (system, profile) = (System::named(System::MINGW)?, Profile { debug: false });
    let archive = dist::make(project, &dist::Options { target: Some(system.clone()), profile })?;
    let targets = ["--package=xtask", "--test=clap", "--test=windows", "--no-run"];
    let tests = Toolchain::new(project, system)?.build("test", &targets)?;
    let linux_bundles = bundle::build(project, profile)?;

    #[expect(unsafe_code, reason = "Wine finds the display in the environment")]
    // SAFETY: no plugin is loaded yet, so this is the only thread.
    let _display = unsafe { Display::open(None) }?;
    let (folder, results) = (project.target.join("wine"), project.target.join("wine/results"));
    remove(&folder)?;
    fs::create_dir_all(&results)?;
    let prefix = Prefix::make(folder.join("prefix"))?;
    // The first test compares costs with these, before the machine's load can change much.
    reference::write(&linux_bundles.join(CLAP), &profile.program(project, "unheard"), &results)?;

    let mut failed = Vec::new();
    for (index, (percent, awareness)) in SCREENS.into_iter().enumerate() {
        let screen = format!("{percent}-{awareness}");
        for name in if index == 0 { &["windows", "clap"][..] } else { &["windows"] } {
            // This also waits for the last program's server, whose ending would take the next along.
            prefix.set_scale(percent)?;
            eprintln!("Running the tests of {name} on the screen {screen}");
            let mut test = prefix.command(tests.program(name)?);
            test.env(BUNDLES_VARIABLE, windows_path(&archive));
            test.env(COMMAND_VARIABLE, windows_path(&archive.join("unheard.exe")));
            test.env(INSTALLER_VARIABLE, windows_path(&dist::installer(&archive)));
            test.env(RESULTS_VARIABLE, windows_path(&results)).env(SCREEN_VARIABLE, &screen);
            if *name == "windows" {
                // They share the keyboard, and some watch the whole process.
                test.args(["--test-threads=1", "--nocapture"]);
            }
            match &options.filter {
                Some(filter) if index > 0 && !filter.starts_with("size") => continue,
                Some(filter) => test.arg(filter),
                None => test.args((index > 0).then_some("size::")),
            };
            if run(&mut test).is_err() {
                failed.push(format!("{name} on {screen}"));
            }
        }
    }
    println!("The screenshots are in {}", results.display());
    ensure!(failed.is_empty(), "tests failed: {}", failed.join(", "));
    Ok(())
}
