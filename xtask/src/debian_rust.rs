//! A compiler for Windows where rustup has none: Debian's rustc, unpacked into the build folder,
//! with a standard library built from Debian's sources.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Result, bail};

use crate::project::{files, output, remove, run};
use crate::system::System;
use crate::{Project, setup};

/// The compiler and its sources. Debian 12 keeps a recent Rust under the second pair of names.
const PACKAGES: [[&str; 2]; 2] = [["rustc", "rust-src"], ["rustc-web", "rust-web-src"]];
/// What Debian's LLVM links to.
const LLVM_LIBRARIES: &[&str] = &["libedit2", "libffi8", "libxml2", "libz3-4", "libzstd1"];

pub(crate) struct DebianRust {
    folder: PathBuf,
}

impl DebianRust {
    /// Takes a few minutes the first time.
    pub fn fetch(project: &Project) -> Result<Self> {
        let this = Self { folder: project.target.join("debian-rust") };
        setup::debian(LLVM_LIBRARIES)?;
        if !this.libraries().is_dir() {
            eprintln!("rustup has no {}, so Debian's Rust stands in", System::MINGW);
            remove(&this.folder)?;
            fs::create_dir_all(&this.folder)?;
            this.unpack()?;
            this.build_standard_library(project)?;
        }
        Ok(this)
    }

    /// Makes a run of Cargo use this compiler.
    pub fn select(&self, cargo: &mut Command) {
        self.find_libraries(cargo).env("RUSTC", self.rustc());
    }

    fn find_libraries<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        let folder = format!("usr/lib/{}-linux-gnu", std::env::consts::ARCH);
        command.env("LD_LIBRARY_PATH", self.folder.join(folder))
    }

    fn rustc(&self) -> PathBuf {
        self.folder.join("usr/bin/rustc")
    }

    /// Where the compiler looks for the standard library of Windows.
    fn libraries(&self) -> PathBuf {
        self.folder.join("usr/lib/rustlib").join(System::MINGW).join("lib")
    }

    /// Installing them would clash with rustup, and needs root.
    fn unpack(&self) -> Result<()> {
        let mut packages = recent_packages()?.map(str::to_owned).to_vec();
        // The names of the standard library and of LLVM hold their versions.
        let mut next = 0;
        while let Some(package) = packages.get(next) {
            let listing =
                output(Command::new("apt-cache").args(["depends", package]).env("LC_ALL", "C"))?;
            let needed = listing.lines().filter_map(|line| line.trim().strip_prefix("Depends: "));
            for name in needed.filter(|n| n.starts_with("libstd-rust") || n.starts_with("libllvm"))
            {
                if !packages.iter().any(|known| known == name) {
                    packages.push(name.to_owned());
                }
            }
            next += 1;
        }
        run(Command::new("apt-get").current_dir(&self.folder).arg("download").args(packages))?;
        for file in files(&self.folder, "deb")? {
            run(Command::new("dpkg").arg("--extract").arg(&file).arg(&self.folder))?;
            remove(&file)?;
        }
        Ok(())
    }

    /// Builds it once, for an empty crate, so that the project itself needs no unstable flag.
    fn build_standard_library(&self, project: &Project) -> Result<()> {
        let (empty, partial) = (self.folder.join("empty"), self.folder.join("partial"));
        fs::create_dir_all(empty.join("src"))?;
        fs::create_dir_all(&partial)?;
        fs::write(empty.join("src/lib.rs"), "")?;
        let manifest = "[package]\nname = 'empty'\nedition = '2024'\n[workspace]\n";
        fs::write(empty.join("Cargo.toml"), manifest)?;
        let mut cargo = project.command(Project::cargo_program());
        self.select(&mut cargo);
        cargo.current_dir(&empty).env("CARGO_TARGET_DIR", &empty).env("RUSTC_BOOTSTRAP", "1");
        cargo.args(["build", "--release", "-Zbuild-std=std,panic_unwind,test"]);
        run(cargo.args(["--target", System::MINGW]))?;

        let built = empty.join(System::MINGW).join("release/deps");
        for file in [files(&built, "rlib")?, files(&built, "rmeta")?].concat() {
            fs::rename(&file, partial.join(file.file_name().unwrap_or_default()))?;
        }
        // Every program and library for this target is linked between these two.
        for name in ["rsbegin", "rsend"] {
            let source = format!("usr/lib/rustlib/src/rust/library/rtstartup/{name}.rs");
            let mut rustc = Command::new(self.rustc());
            self.find_libraries(&mut rustc).env("RUSTC_BOOTSTRAP", "1");
            rustc.args(["--target", System::MINGW, "--emit=obj", "-O", "-o"]);
            run(rustc.arg(partial.join(format!("{name}.o"))).arg(self.folder.join(source)))?;
        }
        remove(&empty)?;
        fs::create_dir_all(self.libraries().with_file_name(""))?;
        Ok(fs::rename(partial, self.libraries())?)
    }
}

/// The first of [`PACKAGES`] that is recent enough for the project.
fn recent_packages() -> Result<[&'static str; 2]> {
    let needed = env!("CARGO_PKG_RUST_VERSION");
    for packages in PACKAGES {
        let policy =
            output(Command::new("apt-cache").args(["policy", packages[0]]).env("LC_ALL", "C"))?;
        let version = policy.lines().find_map(|line| line.trim().strip_prefix("Candidate: "));
        let Some(version) = version.filter(|&version| version != "(none)") else { continue };
        let mut compare = Command::new("dpkg");
        if compare.args(["--compare-versions", version, "ge", needed]).status()?.success() {
            return Ok(packages);
        }
    }
    bail!("apt knows no Rust {needed} or later; `apt-get update` may help")
}
