//! Builds the CLAP and VST3 bundles on the patched framework.

use std::env::consts::{ARCH, EXE_SUFFIX};
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::project::{copy, remove};
use crate::system::{self, Os, System};
use crate::toolchain::{Built, Toolchain};
use crate::{Project, macos};

/// The CLAP bundle's name.
pub const CLAP: &str = "Unheard.clap";
/// The VST3 bundle's name.
pub const VST3: &str = "Unheard.vst3";
/// The environment variable that tells the tests which folder holds the bundles.
pub const BUNDLES_VARIABLE: &str = "UNHEARD_BUNDLES";
/// The environment variable that tells the tests where the command is.
pub const COMMAND_VARIABLE: &str = "UNHEARD_COMMAND";

/// Which of Cargo's profiles to build with.
#[derive(Clone, Copy, clap::Args)]
pub struct Profile {
    /// Use the dev profile, whose bundles go to target/debug/bundled
    #[arg(long)]
    pub debug: bool,
}

impl Profile {
    /// Where Cargo puts what it builds.
    fn folder(self, project: &Project) -> PathBuf {
        project.target.join(if self.debug { "debug" } else { "release" })
    }

    /// Where Cargo puts the program `name`.
    pub(crate) fn program(self, project: &Project, name: &str) -> PathBuf {
        self.folder(project).join(format!("{name}{EXE_SUFFIX}"))
    }

    /// The folder that holds the bundles.
    pub(crate) fn bundles(self, project: &Project) -> PathBuf {
        if self.debug { self.folder(project) } else { project.target.clone() }.join("bundled")
    }
}

/// Builds both bundles and the command, and gives the folder that holds the bundles.
pub fn build(project: &Project, profile: Profile) -> Result<PathBuf> {
    let toolchain = Toolchain::native(project)?;
    let library = compile(&toolchain, profile, &["--lib", "--bin=unheard"])?.library()?;
    let bundles = profile.bundles(project);
    assemble(project, &toolchain.system, &library, &bundles)?;
    Ok(bundles)
}

/// Builds targets of the product.
pub(crate) fn compile(toolchain: &Toolchain, profile: Profile, targets: &[&str]) -> Result<Built> {
    let profile = if profile.debug { "--profile=dev" } else { "--profile=release" };
    toolchain.build("build", &[&["--package=unheard", profile], targets].concat())
}

/// Makes both bundles in `folder`. They hold the same library, which exports both formats.
pub(crate) fn assemble(
    project: &Project,
    system: &System,
    library: &Path,
    folder: &Path,
) -> Result<()> {
    let is_mac = system.os == Os::Mac;
    let (clap, vst3) = (folder.join(CLAP), folder.join(VST3));
    // Only on macOS is the CLAP a folder, and there both have the same layout.
    let in_clap = if is_mac { clap.join(system.vst3_library()) } else { clap.clone() };
    for (format, bundle, file) in
        [("clap", &clap, in_clap), ("vst3", &vst3, vst3.join(system.vst3_library()))]
    {
        // A host may have the old files mapped, and would crash if they changed in place.
        remove(bundle)?;
        fs::create_dir_all(file.with_file_name(""))?;
        copy(library, &file)?;
        if is_mac {
            macos::describe_and_sign(bundle, format, &project.version)?;
        }
        eprintln!("Made {}", bundle.display());
    }
    Ok(())
}

/// The library within the VST3 bundle of this system, given the folder that holds the bundles.
pub fn vst3_library(bundles: &Path) -> PathBuf {
    bundles.join(VST3).join(system::vst3_library(Os::THIS, ARCH))
}

/// The CLAP that a task loads.
#[derive(clap::Args)]
pub struct Source {
    /// Load this file, and build nothing; it may be a bare library such as libunheard.so
    #[arg(long, value_name = "FILE", conflicts_with = "debug")]
    plugin: Option<PathBuf>,
    #[command(flatten)]
    profile: Profile,
}

impl Source {
    pub(crate) fn clap(&self, project: &Project) -> Result<PathBuf> {
        match &self.plugin {
            Some(file) => Ok(file.clone()),
            None => Ok(build(project, self.profile)?.join(CLAP)),
        }
    }
}
