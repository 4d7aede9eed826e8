//! Finds the built CLAP, and puts it on a track.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use xtask::Project;
use xtask::bundle::{self, BUNDLES_VARIABLE, CLAP, Profile};
use xtask::host::{Plugin, Setup, Track};

pub const RATE_HZ: f64 = 48_000.0;

/// The folder that `cargo xtask test` names. Run on their own, the tests build dev bundles.
pub fn bundles() -> &'static Path {
    static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
        let project = || Project::locate().unwrap();
        match std::env::var_os(BUNDLES_VARIABLE).map(PathBuf::from) {
            // Under Wine there is no Cargo to ask.
            Some(folder) if folder.is_absolute() => folder,
            Some(folder) => project().root.join(folder),
            None => bundle::build(&project(), Profile { debug: true }).unwrap(),
        }
    });
    &FOLDER
}

pub fn plugin() -> Plugin {
    Plugin::load(&bundles().join(CLAP)).unwrap()
}

/// An active instance, with a text typed for each id.
pub fn track(setup: Setup, values: &[(&str, &str)]) -> Track {
    let mut plugin = plugin();
    plugin.set(values).unwrap();
    Track::new(plugin, setup).unwrap()
}
