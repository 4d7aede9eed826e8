//! Where the project and its build folder are, and running programs there.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use cargo_metadata::{Metadata, MetadataCommand};
use walkdir::WalkDir;

use crate::system::System;

/// The checkout that the tasks work on.
pub struct Project {
    /// The folder of the top `Cargo.toml`.
    pub root: PathBuf,
    /// Cargo's build folder, wherever it has been put.
    pub target: PathBuf,
    /// The product's version.
    pub version: String,
}

impl Project {
    /// The checkout that this program was built from.
    pub fn locate() -> Result<Self> {
        // Checkouts that share a build folder share this program too, so ask Cargo first.
        let xtask = std::env::var_os("CARGO_MANIFEST_DIR");
        let xtask = Path::new(xtask.as_deref().unwrap_or(env!("CARGO_MANIFEST_DIR").as_ref()));
        let manifest = xtask.join("Cargo.toml");
        let metadata = MetadataCommand::new().manifest_path(manifest).no_deps().exec()?;
        let product = metadata.packages.iter().find(|package| package.name == "unheard");
        Ok(Self {
            version: product.context("the workspace has no package unheard")?.version.to_string(),
            root: metadata.workspace_root.into(),
            target: metadata.target_directory.into(),
        })
    }

    /// A program that will run in the project's folder.
    pub(crate) fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        // A relative CARGO_TARGET_DIR would mean another place from there.
        command.current_dir(&self.root).env("CARGO_TARGET_DIR", &self.target);
        // `cargo run` describes this package in variables that some build scripts watch, which
        // would make Cargo rebuild them after every task.
        for (name, _) in std::env::vars_os() {
            let text = name.to_string_lossy();
            if text.starts_with("CARGO_PKG_") || text.starts_with("CARGO_MANIFEST_") {
                command.env_remove(name);
            }
        }
        command
    }

    pub(crate) fn cargo_program() -> OsString {
        std::env::var_os("CARGO").unwrap_or("cargo".into())
    }

    pub(crate) fn cargo(&self, subcommand: &str) -> Command {
        let mut command = self.command(Self::cargo_program());
        command.args([subcommand, "--locked"]);
        command
    }

    /// The packages that a build for `system` uses. Cargo downloads those that are lacking.
    pub(crate) fn packages(&self, system: &System, features: &str) -> Result<Metadata> {
        let mut command = self.cargo("metadata");
        command.args(["--format-version=1", "--features", features]);
        command.args(["--filter-platform", &system.triple]);
        Ok(MetadataCommand::parse(output(&mut command)?)?)
    }

    /// The system that this program runs on.
    pub(crate) fn system(&self) -> Result<System> {
        System::named(output(self.command("rustc").args(["--print", "host-tuple"]))?.trim())
    }
}

/// Runs a program to its end, which must be a success.
pub(crate) fn run(command: &mut Command) -> Result<()> {
    output(command.stdin(Stdio::inherit()).stdout(Stdio::inherit())).map(drop)
}

/// The same, but gives what it printed.
pub(crate) fn output(command: &mut Command) -> Result<String> {
    let words = [command.get_program()].into_iter().chain(command.get_args());
    let line = words.map(OsStr::to_string_lossy).collect::<Vec<_>>().join(" ");
    let output = command.stderr(Stdio::inherit()).output();
    let output = output.with_context(|| format!("cannot run `{line}`"))?;
    ensure!(output.status.success(), "`{line}` failed ({})", output.status);
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// Removes a file, a link or a whole folder, and tells whether there was one.
pub(crate) fn remove(path: &Path) -> Result<bool> {
    let removed = match fs::symlink_metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(false),
        Ok(metadata) if metadata.is_dir() => fs::remove_dir_all(path),
        _ => fs::remove_file(path),
    };
    removed.map(|()| true).with_context(|| format!("cannot remove {}", path.display()))
}

/// Copies a file or a whole folder to a path that does not exist yet.
pub(crate) fn copy(from: &Path, to: &Path) -> Result<()> {
    let all = || -> Result<()> {
        if from.is_file() {
            return Ok(fs::copy(from, to).map(drop)?);
        }
        for entry in WalkDir::new(from) {
            let entry = entry?;
            let to = to.join(entry.path().strip_prefix(from)?);
            if entry.file_type().is_dir() {
                fs::create_dir(to)?;
            } else {
                fs::copy(entry.path(), to)?;
            }
        }
        Ok(())
    };
    all().with_context(|| format!("cannot copy {} to {}", from.display(), to.display()))
}

/// The files in a folder that have this extension.
pub(crate) fn files(folder: &Path, extension: &str) -> Result<Vec<PathBuf>> {
    let paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut paths = paths.collect::<Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|own| own == extension));
    Ok(paths)
}
