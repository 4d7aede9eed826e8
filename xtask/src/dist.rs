//! The archives and the installer that are handed to users.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::bundle::{self, CLAP, Profile, VST3};
use crate::project::{copy, remove, run};
use crate::system::{Os, System};
use crate::toolchain::Toolchain;
use crate::{Project, install, macos, notices, setup};

const COMMAND: &str = "unheard";
const STANDALONE: &str = "unheard-standalone";

/// What to package.
#[derive(clap::Args)]
pub struct Options {
    /// Build for another system, such as x86_64-pc-windows-gnu [default: this one; on macOS, for
    /// both kinds of processor]
    #[arg(long, value_name = "TRIPLE", value_parser = System::named)]
    pub(crate) target: Option<System>,
    #[command(flatten)]
    pub(crate) profile: Profile,
}

/// Makes the archive, and for Windows the installer. Gives the folder of the unpacked archive,
/// which it has tried if this system can run it.
pub fn make(project: &Project, options: &Options) -> Result<PathBuf> {
    let (systems, name) = match &options.target {
        None if Os::THIS == Os::Mac => {
            let systems = macos::TARGETS.into_iter().map(System::named);
            (systems.collect::<Result<_>>()?, "universal-apple-darwin".to_owned())
        }
        target => {
            let system = target.clone().map_or_else(|| project.system(), Ok)?;
            (vec![system.clone()], system.triple)
        }
    };
    let toolchains = systems.into_iter().map(|system| Toolchain::new(project, system));
    let toolchains = toolchains.collect::<Result<Vec<_>>>()?;
    let system = &toolchains[0].system;
    let folder = project.target.join("dist").join(format!("unheard-{}-{name}", project.version));
    remove(&folder)?;
    fs::create_dir_all(&folder)?;
    add_programs(project, &toolchains, options.profile, &folder)?;
    add_texts(project, system, &folder)?;

    pack_and_unpack(system, &folder)?;
    if system.os == Os::Windows {
        make_installer(project, &folder)?;
    }
    if toolchains.iter().any(|toolchain| !toolchain.cross) {
        run(Command::new(folder.join(system.program(COMMAND))).arg("--version"))?;
        install::try_out(&folder.join(CLAP))?;
    }
    Ok(folder)
}

/// Where the installer lies, given the folder of the unpacked archive.
pub(crate) fn installer(folder: &Path) -> PathBuf {
    with_ending(folder, "-setup.exe")
}

fn with_ending(path: &Path, ending: &str) -> PathBuf {
    let mut path = path.to_owned();
    path.as_mut_os_string().push(ending);
    path
}

fn add_programs(
    project: &Project,
    toolchains: &[Toolchain],
    profile: Profile,
    folder: &Path,
) -> Result<()> {
    let system = &toolchains[0].system;
    let build = |arguments: &[&str]| -> Result<Vec<_>> {
        toolchains.iter().map(|toolchain| bundle::compile(toolchain, profile, arguments)).collect()
    };
    let add = |parts: Result<Vec<PathBuf>>, to: &Path| match &parts?[..] {
        [only] => copy(only, to),
        parts => macos::join(parts, to),
    };
    // Linux may lack the audio drivers' libraries, so there the plugin must not link to them.
    let apart = system.os == Os::Linux;
    let everything = ["--features=standalone", "--lib", "--bins"];
    let mut builds = build(if apart { &["--lib", "--bin", COMMAND] } else { &everything })?;
    let library = folder.join("library");
    add(builds.iter().map(|built| built.library()).collect(), &library)?;
    bundle::assemble(project, system, &library, folder)?;
    remove(&library)?;
    for name in [COMMAND, STANDALONE] {
        if apart && name == STANDALONE {
            setup::debian(setup::STANDALONE)?;
            builds = build(&["--features=standalone", "--bin", STANDALONE])?;
        }
        let parts = builds.iter().map(|built| built.program(name)).collect();
        add(parts, &folder.join(system.program(name)))?;
    }
    Ok(())
}

fn add_texts(project: &Project, system: &System, folder: &Path) -> Result<()> {
    for name in ["README.md", "LICENSE", "docs"] {
        copy(&project.root.join(name), &folder.join(name))?;
    }
    let needs = match system.os {
        Os::Linux => {
            let files = [CLAP, COMMAND, STANDALONE].map(|name| fs::read(folder.join(name)));
            let bytes = files.into_iter().collect::<Result<Vec<_>, _>>()?.concat();
            newest_glibc(&bytes)
                .map_or("Linux".into(), |minor| format!("Linux with glibc 2.{minor}"))
        }
        Os::Mac => format!("macOS {}", macos::MINIMUM_SYSTEM),
        Os::Windows => "Windows 10".into(),
    };
    let guide = fs::read_to_string(project.root.join("xtask/INSTALL.txt"))?;
    fs::write(folder.join("INSTALL.txt"), guide.replace("{system}", &needs))?;
    let notices = notices::text(project, system, "standalone")?;
    Ok(fs::write(folder.join("THIRD-PARTY-NOTICES.txt"), notices)?)
}

/// The second number of the newest glibc that a program names among its symbols' versions.
fn newest_glibc(program: &[u8]) -> Option<u32> {
    let versions =
        program.split(|&byte| byte == 0).filter_map(|text| text.strip_prefix(b"GLIBC_2."));
    versions.filter_map(|rest| str::from_utf8(rest).ok()?.split('.').next()?.parse().ok()).max()
}

/// What is tried afterwards is thereby what a user gets.
fn pack_and_unpack(system: &System, folder: &Path) -> Result<()> {
    let is_zip = system.os == Os::Windows;
    let archive = with_ending(folder, if is_zip { ".zip" } else { ".tar.gz" });
    // Windows has had `tar` since version 10, and there it writes zip files too.
    let (pack, unpack): (&[_], &[_]) = if is_zip && Os::THIS != Os::Windows {
        setup::debian(&["zip", "unzip"])?;
        (&["zip", "-qr"], &["unzip", "-q"])
    } else {
        (&["tar", "-a", "-cf"], &["tar", "-xf"])
    };
    let command = |words: &[&str]| {
        let mut command = Command::new(words[0]);
        command.current_dir(folder.with_file_name("")).args(&words[1..]).arg(&archive);
        command
    };
    remove(&archive)?;
    run(command(pack).args(folder.file_name()))?;
    remove(folder)?;
    run(&mut command(unpack))?;
    println!("Made {}", archive.display());
    Ok(())
}

fn make_installer(project: &Project, folder: &Path) -> Result<()> {
    setup::debian(&["nsis"])?;
    let mut makensis = project.command("makensis");
    if Os::THIS == Os::Windows {
        // Its own installer leaves it off the path. Without it the archive is still of use.
        let programs = std::env::var_os("ProgramFiles(x86)").unwrap_or_default();
        let installed = Path::new(&programs).join(r"NSIS\makensis.exe");
        if installed.exists() {
            makensis = project.command(installed);
        } else if project.command("makensis").arg("-VERSION").output().is_err() {
            eprintln!("NSIS is not installed, so no installer is made");
            return Ok(());
        }
    } else if Os::THIS == Os::Linux && folder.join(VST3).join("Contents/x86_64-win").exists() {
        // Debian's NSIS can make a 64-bit installer, which runs in a Wine without 32-bit support.
        makensis.arg("-DTARGET=amd64-unicode");
    }
    let installer = installer(folder);
    makensis.args(["-V2", "-WX", &format!("-DVERSION={}", project.version)]);
    makensis.arg(format!("-DFILES={}", folder.display()));
    makensis.arg(format!("-DINSTALLER={}", installer.display()));
    run(makensis.arg(Path::new("xtask").join("installer.nsi")))
        .context("cannot make the installer")?;
    println!("Made {}", installer.display());
    Ok(())
}

#[test]
fn the_newest_glibc_is_found_by_number() {
    assert_eq!(newest_glibc(b"\0GLIBC_2.2.5\0GLIBC_2.35\0GLIBC_2.9\0GLIBC_PRIVATE\0"), Some(35));
    assert_eq!(newest_glibc(b"\0musl\0"), None);
}
