//! The archive that is handed to users.

use std::env::consts::EXE_SUFFIX;
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::Result;

use crate::bundle::{self, CLAP, Profile, VST3};
use crate::project::{copy, remove, run};
use crate::{Project, install, notices, setup};

const STANDALONE: &str = "unheard-standalone";

/// Makes the archive, then unpacks it and tries what is in it.
pub fn make(project: &Project, profile: Profile) -> Result<()> {
    setup::debian(setup::STANDALONE)?;
    let name = format!("unheard-{}-{}", project.version, project.system()?);
    let dist = project.target.join("dist");
    let folder = dist.join(&name);
    remove(&dist)?;
    fs::create_dir_all(&folder)?;
    gather(project, profile, &folder)?;

    // Windows has had `tar` since version 10, and there it writes zip files too.
    let archive = format!("{name}.{}", if cfg!(windows) { "zip" } else { "tar.gz" });
    let tar = |arguments: &[&str]| run(Command::new("tar").current_dir(&dist).args(arguments));
    tar(&["-a", "-cf", &archive, &name])?;
    remove(&folder)?;
    tar(&["-xf", &archive])?;
    println!("Made {}", dist.join(archive).display());
    run(Command::new(folder.join(format!("unheard{EXE_SUFFIX}"))).arg("--version"))?;
    install::try_out(&folder.join(CLAP))
}

fn gather(project: &Project, profile: Profile, folder: &Path) -> Result<()> {
    let add = |path: &Path| copy(path, &folder.join(path.file_name().unwrap_or_default()));
    let bundles = bundle::build(project, profile)?;
    for path in [bundles.join(CLAP), bundles.join(VST3), profile.program(project, "unheard")] {
        add(&path)?;
    }
    // In a build of its own, so that the plugin does not link to the audio drivers.
    bundle::compile(project, profile, &["--features=standalone", "--bin", STANDALONE])?;
    add(&profile.program(project, STANDALONE))?;
    for name in ["README.md", "LICENSE", "docs", "xtask/INSTALL.txt"] {
        add(&project.root.join(name))?;
    }
    Ok(fs::write(folder.join("THIRD-PARTY-NOTICES.txt"), notices::text(project, "standalone")?)?)
}
