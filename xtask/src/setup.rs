//! Fetches the system and Python packages that a task needs.

use std::io::IsTerminal;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

use crate::Project;
use crate::project::{output, remove, run};

/// Debian's packages for a virtual display, and for the editor to draw on it.
pub(crate) const DISPLAY: &[&str] =
    &["xvfb", "libgl1", "libgl1-mesa-dri", "libegl1", "libx11-xcb1", "libxkbcommon-x11-0"];
/// Debian's packages that the standalone application builds with.
pub(crate) const STANDALONE: &[&str] = &["pkg-config", "libasound2-dev", "libjack-jackd2-dev"];
/// The Python packages that host the VST3.
pub(crate) const TEST_HOSTS: &str = "tests/hosts/requirements.txt";

/// All that `.ci/run` uses.
pub fn everything(project: &Project) -> Result<()> {
    debian(&[DISPLAY, STANDALONE].concat())?;
    python(project, ".ci/requirements.txt").map(drop)
}

/// Installs those of the packages that are lacking, on systems that have Debian's tools. On others
/// it does nothing, and the step that misses a package says which.
pub(crate) fn debian(packages: &[&str]) -> Result<()> {
    let mut query = Command::new("dpkg-query");
    query.args(["--show", "--showformat=${db:Status-Status},${Package},${Provides}\\n"]);
    let Some(list) = query.output().ok().filter(|_| cfg!(target_os = "linux")) else {
        return Ok(());
    };
    let list = String::from_utf8_lossy(&list.stdout);
    let installed = list.lines().filter_map(|line| line.strip_prefix("installed,"));
    let present: Vec<&str> = installed.flat_map(|names| names.split([',', ' '])).collect();
    let lacking: Vec<&str> = packages.iter().copied().filter(|p| !present.contains(p)).collect();
    if lacking.is_empty() {
        return Ok(());
    }

    let advice = format!("sudo apt-get install {}", lacking.join(" "));
    let is_root = output(Command::new("id").arg("-u"))?.trim() == "0";
    let unattended = std::env::var_os("CI").is_some();
    ensure!(is_root || unattended || agrees(&advice)?, "packages are lacking; run `{advice}`");
    let apt_get = |subcommand: &str| {
        let mut command = Command::new(if is_root { "env" } else { "sudo" });
        command.args(["DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", subcommand]);
        command
    };
    eprintln!("Installing {}", lacking.join(", "));
    run(&mut apt_get("update"))?;
    run(apt_get("install").args(["--yes", "--no-install-recommends", "--no-remove"]).args(lacking))
}

fn agrees(command: &str) -> Result<bool> {
    let mut answer = String::from("no");
    if std::io::stdin().is_terminal() {
        eprint!("Packages are lacking. Run `{command}`? [Y/n] ");
        answer = std::io::stdin().lines().next().unwrap_or(Ok(answer))?;
    }
    Ok(matches!(answer.trim().to_lowercase().as_str(), "" | "y" | "yes"))
}

/// Installs a list of requirements into target/venv, and gives that environment's Python.
pub(crate) fn python(project: &Project, requirements: &str) -> Result<PathBuf> {
    let venv = project.target.join("venv");
    let (system, python) = if cfg!(windows) {
        ("python", venv.join("Scripts/python.exe"))
    } else {
        ("python3", venv.join("bin/python"))
    };
    let succeeds = |command: &mut Command| {
        command.stdout(Stdio::null()).stderr(Stdio::null()).status().is_ok_and(|end| end.success())
    };
    // A half-made environment, or one whose Python has gone, is made again.
    if !succeeds(Command::new(&python).args(["-m", "pip", "--version"])) {
        if !succeeds(Command::new(system).args(["-c", "import ensurepip"])) {
            debian(&["python3-venv"])?;
        }
        remove(&venv)?;
        run(Command::new(system).args(["-m", "venv"]).arg(&venv))
            .context("the test hosts need Python 3.11 or later")?;
    }
    // pedalboard's wheel links to it.
    debian(&["libatomic1"])?;
    eprintln!("Checking the Python packages of {requirements}");
    let mut pip = project.command(&python);
    run(pip.args([
        "-m",
        "pip",
        "install",
        "-q",
        // Most of these packages' modules are never imported.
        "--no-compile",
        "--disable-pip-version-check",
        "-r",
        requirements,
    ]))?;
    Ok(python)
}
