//! Builds the CLAP and VST3 bundles on the patched framework.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX, EXE_SUFFIX};
use std::fs;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use cargo_metadata::Message;

use crate::project::{output, remove};
use crate::{Project, patch};

/// The CLAP bundle's name.
pub const CLAP: &str = "Unheard.clap";
/// The VST3 bundle's name.
pub const VST3: &str = "Unheard.vst3";
/// The environment variable that tells the tests which folder holds the bundles.
pub const BUNDLES_VARIABLE: &str = "UNHEARD_BUNDLES";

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

    fn bundles(self, project: &Project) -> PathBuf {
        if self.debug { self.folder(project) } else { project.target.clone() }.join("bundled")
    }
}

/// Builds both bundles and the command, and gives the folder that holds the bundles.
pub fn build(project: &Project, profile: Profile) -> Result<PathBuf> {
    compile(project, profile, &["--lib", "--bin=unheard"])?;
    let bundles = profile.bundles(project);
    // A host may have the old files mapped, and would crash if they changed in place.
    remove(&bundles.join(CLAP))?;
    remove(&bundles.join(VST3))?;

    // The bundler takes any program named `unheard` beside the library for the standalone
    // application, so it is shown a folder that holds the library alone.
    let parent = bundles.with_file_name("");
    let library = format!("{DLL_PREFIX}unheard{DLL_SUFFIX}");
    let alone = parent.join("bundling");
    fs::create_dir_all(&alone)?;
    fs::copy(profile.folder(project).join(&library), alone.join(&library))?;
    // It also reads bundler.toml from the current folder.
    let previous = std::env::current_dir()?;
    std::env::set_current_dir(&project.root)?;
    let result = nice_plug_xtask::bundle(&parent, "unheard", &["--profile=bundling".into()], false);
    std::env::set_current_dir(previous)?;
    remove(&alone)?;
    result.map(|()| bundles)
}

/// Runs `cargo build` on the patched framework.
pub(crate) fn compile(project: &Project, profile: Profile, arguments: &[&str]) -> Result<()> {
    let patched = patch::copies(project)?;
    let mut cargo = project.cargo("build");
    cargo.args(["--package=unheard", "--message-format=json-render-diagnostics"]).args(arguments);
    cargo.args((!profile.debug).then_some("--release"));
    // Unlike `[patch]`, a path override never touches Cargo.lock. This JSON is valid TOML.
    cargo.arg("--config").arg(format!("paths={}", serde_json::to_string(&patched)?));
    let messages = output(&mut cargo)?;

    let built = Message::parse_stream(messages.as_bytes()).filter_map(|message| match message {
        Ok(Message::CompilerArtifact(unit)) => Some(unit.manifest_path),
        _ => None,
    });
    let built: Vec<_> = built.collect();
    for copy in patched {
        let used = built.iter().any(|manifest| manifest.starts_with(&copy));
        ensure!(used, "Cargo did not build the patched crate in {}", copy.display());
    }
    Ok(())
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
