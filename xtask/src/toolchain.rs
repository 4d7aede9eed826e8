//! A compiler for one system, and what it builds on the patched framework.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use cargo_metadata::{Artifact, Message};

use crate::debian_rust::DebianRust;
use crate::project::{output, run};
use crate::system::{Os, System};
use crate::{Project, macos, patch, setup};

pub(crate) struct Toolchain<'a> {
    project: &'a Project,
    pub system: System,
    /// The system is not the one that this program runs on.
    pub cross: bool,
    debian: Option<DebianRust>,
    /// The folders of the patched crates.
    patched: Vec<PathBuf>,
}

impl<'a> Toolchain<'a> {
    /// For the system that this program runs on.
    pub fn native(project: &'a Project) -> Result<Self> {
        let patched = patch::copies(project)?;
        Ok(Self { project, system: project.system()?, cross: false, debian: None, patched })
    }

    /// For any system. Fetches what is lacking, where it can.
    pub fn new(project: &'a Project, system: System) -> Result<Self> {
        let native = Self::native(project)?;
        if system == native.system {
            return Ok(native);
        }
        let mingw = system.triple == System::MINGW && Os::THIS == Os::Linux;
        if mingw {
            setup::debian(&["gcc-mingw-w64-x86-64-win32"])?;
        }
        let mut rustc = project.command("rustc");
        let std = output(rustc.args(["--print=target-libdir", "--target", &system.triple]))?;
        let mut debian = None;
        if !Path::new(std.trim()).is_dir() {
            let advice = format!("run `rustup target add {}`", system.triple);
            if mingw {
                debian = Some(DebianRust::fetch(project).context(advice)?);
            } else {
                run(project.command("rustup").args(["target", "add", &system.triple]))?;
            }
        }
        Ok(Self { system, cross: true, debian, ..native })
    }

    /// Cargo, building for the system on the patched framework.
    pub fn cargo(&self, subcommand: &str) -> Result<Command> {
        let mut cargo = self.project.cargo(subcommand);
        // Unlike `[patch]`, a path override never touches Cargo.lock. This JSON is valid TOML.
        cargo.arg("--config").arg(format!("paths={}", serde_json::to_string(&self.patched)?));
        if self.cross {
            cargo.args(["--target", &self.system.triple]);
        }
        if self.system.os == Os::Mac {
            cargo.env("MACOSX_DEPLOYMENT_TARGET", macos::MINIMUM_SYSTEM);
        }
        if let Some(debian) = &self.debian {
            debian.select(&mut cargo);
        }
        Ok(cargo)
    }

    /// Runs a subcommand of Cargo that compiles.
    pub fn build(&self, subcommand: &str, arguments: &[&str]) -> Result<Built> {
        let mut cargo = self.cargo(subcommand)?;
        let messages =
            output(cargo.arg("--message-format=json-render-diagnostics").args(arguments))?;
        let units =
            Message::parse_stream(messages.as_bytes()).filter_map(|message| match message {
                Ok(Message::CompilerArtifact(unit)) => Some(unit),
                _ => None,
            });
        let units: Vec<_> = units.collect();
        for unit in units.iter().filter(|unit| patch::is_patched(&unit.target.name)) {
            let used = self.patched.iter().any(|copy| unit.manifest_path.starts_with(copy));
            ensure!(used, "Cargo built {} without its patch", unit.target.name);
        }
        Ok(Built(units))
    }
}

/// All that a run of Cargo compiled, or found up to date.
pub(crate) struct Built(Vec<Artifact>);

impl Built {
    /// The plugin's shared library.
    pub fn library(&self) -> Result<PathBuf> {
        let units = self.0.iter().filter(|unit| unit.target.name == "unheard");
        let mut files = units.flat_map(|unit| &unit.filenames);
        let file = files.find(|file| matches!(file.extension(), Some("so" | "dylib" | "dll")));
        Ok(file.context("Cargo built no plugin")?.into())
    }

    /// The program or test program `name`.
    pub fn program(&self, name: &str) -> Result<PathBuf> {
        let mut units = self.0.iter().filter(|unit| unit.target.name == name);
        let file = units.find_map(|unit| unit.executable.as_ref());
        Ok(file.with_context(|| format!("Cargo built no program {name}"))?.into())
    }
}
