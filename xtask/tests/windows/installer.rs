//! A silent install, a load from the installed place, and an uninstall.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use walkdir::WalkDir;
use xtask::bundle::{CLAP, vst3_library};
use xtask::install::try_out;
use xtask::wine::INSTALLER_VARIABLE;

use crate::support::bundles;
use crate::{again, eventually, given, is_again};

/// Holds a library as a DAW would, without calling it.
#[expect(unsafe_code, reason = "loading a library runs its code")]
fn mapped(path: &Path) -> libloading::Library {
    // SAFETY: ours does nothing until its entry point is called.
    unsafe { libloading::Library::new(path) }.unwrap()
}

/// Every file and folder in the places where a program may install something.
fn files() -> BTreeSet<PathBuf> {
    let folders = ["ProgramFiles", "ProgramData", "APPDATA"].map(given);
    folders.into_iter().flat_map(WalkDir::new).flatten().map(|entry| entry.into_path()).collect()
}

/// Whether Windows lists it among the installed programs.
fn is_listed() -> bool {
    let key = r"HKLM\Software\Microsoft\Windows\CurrentVersion\Uninstall\Unheard";
    Command::new("reg").args(["query", key]).output().unwrap().status.success()
}

fn install() -> bool {
    Command::new(given(INSTALLER_VARIABLE)).arg("/S").status().unwrap().success()
}

#[test]
fn it_installs_plays_and_leaves_only_the_presets() {
    let common = given("CommonProgramFiles");
    let (clap, home) = (common.join("CLAP").join(CLAP), given("ProgramFiles").join("Unheard"));
    // A plugin that has played stays loaded until its host ends, so it gets a host of its own.
    if is_again() {
        return try_out(&clap).unwrap();
    }
    let preset = given("APPDATA").join(r"unheard\presets\mine.toml");
    fs::create_dir_all(preset.with_file_name("")).unwrap();
    fs::write(&preset, "").unwrap();
    let before = files();
    assert!(!is_listed() && !clap.exists());

    assert!(install() && is_listed());
    let played = again("installer::").output().unwrap();
    assert!(String::from_utf8_lossy(&played.stdout).contains("  removed  -"), "{played:?}");
    let [installed, packed] = [&common.join("VST3"), bundles()].map(|f| fs::read(vst3_library(f)));
    assert!(installed.unwrap() == packed.unwrap());
    assert!(home.join("THIRD-PARTY-NOTICES.txt").is_file());
    for (program, flag) in [("unheard.exe", "--version"), ("unheard-standalone.exe", "--help")] {
        assert!(Command::new(home.join(program)).arg(flag).output().unwrap().status.success());
    }

    let (whole, in_a_daw) = (files(), mapped(&clap));
    assert!(!install(), "it claims to have replaced a loaded plugin");
    drop(in_a_daw);
    assert_eq!(files(), whole);
    assert!(install(), "it cannot replace an older install");

    // The uninstaller hands over to a copy of itself, which removes the entry last.
    assert!(Command::new(home.join("uninstall.exe")).arg("/S").status().unwrap().success());
    eventually("the uninstaller", || (!is_listed()).then_some(()));
    assert_eq!(files(), before);
    fs::remove_file(preset).unwrap();
}
