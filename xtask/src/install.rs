//! Puts the bundles in the user's plugin folders, tries them there, and takes them away again.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use directories::BaseDirs;

use crate::bundle::{CLAP, VST3};
use crate::host::{Plugin, Setup, Track};
use crate::project::{copy, remove};
use crate::{PIECE_RATE_HZ, piece};

/// Where the bundles are installed.
pub struct Folders {
    /// The folder for the CLAP.
    pub clap: PathBuf,
    /// The folder for the VST3.
    pub vst3: PathBuf,
}

impl Folders {
    /// Where hosts look for the user's own plugins.
    pub fn of_user() -> Result<Self> {
        let user = BaseDirs::new().context("cannot find your home folder")?;
        let (parent, clap, vst3) = if cfg!(windows) {
            (user.data_local_dir().join("Programs").join("Common"), "CLAP", "VST3")
        } else if cfg!(target_os = "macos") {
            (user.home_dir().join("Library/Audio/Plug-Ins"), "CLAP", "VST3")
        } else {
            (user.home_dir().to_owned(), ".clap", ".vst3")
        };
        Ok(Self { clap: parent.join(clap), vst3: parent.join(vst3) })
    }

    fn each(&self) -> [(&'static str, &Path); 2] {
        [(CLAP, &self.clap), (VST3, &self.vst3)]
    }

    /// Installs the bundles of a folder, and plays the built-in piece through the installed CLAP.
    pub fn install(&self, bundles: &Path) -> Result<()> {
        self.put(bundles)?;
        try_out(&self.clap.join(CLAP))?;
        println!("Rescan the plugins in your DAW, and insert Unheard on a track.");
        Ok(())
    }

    /// Installs them without loading one, after which Windows would not let it be removed.
    pub fn put(&self, bundles: &Path) -> Result<()> {
        for (name, folder) in self.each() {
            replace(&bundles.join(name), folder, name)?;
            println!("Installed {}", folder.join(name).display());
        }
        Ok(())
    }

    /// Removes both bundles. The user's presets stay.
    pub fn uninstall(&self) -> Result<()> {
        for (name, folder) in self.each() {
            let installed = folder.join(name);
            let verb = if remove(&installed)? { "Removed" } else { "There is no" };
            println!("{verb} {}", installed.display());
        }
        Ok(())
    }
}

/// An older install stays whole until the copy is, and a DAW that has it loaded runs on.
fn replace(bundle: &Path, folder: &Path, name: &str) -> Result<()> {
    fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
    let (partial, installed) = (folder.join(format!(".{name}.partial")), folder.join(name));
    remove(&partial)?;
    let replaced = copy(bundle, &partial).and_then(|()| {
        remove(&installed).context("is the plugin open in a DAW?")?;
        Ok(fs::rename(&partial, &installed)?)
    });
    remove(&partial)?;
    replaced
}

/// Plays the built-in piece through a CLAP, and prints its latency and what it removed.
pub fn try_out(clap: &Path) -> Result<()> {
    let music = piece::music(PIECE_RATE_HZ);
    let mut track = Track::new(Plugin::load(clap)?, Setup::new(PIECE_RATE_HZ, music.len()))?;
    let output = track.render(&music, &[], &[], 512)?;
    let latency = track.plugin.latency_samples()?;

    let pairs = music.iter().zip(&output).flat_map(|(dry, wet)| dry.iter().zip(&wet[latency..]));
    let (played, removed) = pairs.fold((0.0, 0.0), |(played, removed), (dry, wet)| {
        (played + f64::from(dry * dry), removed + f64::from(dry - wet).powi(2))
    });
    let level_db = 10.0 * (removed / played).log10();
    ensure!(level_db.is_finite() && level_db < 0.0, "the plugin loads, but does not filter");
    let latency_ms = 1000.0 * latency as f64 / PIECE_RATE_HZ;
    println!("Played the built-in piece through it at {} kHz:", PIECE_RATE_HZ / 1000.0);
    println!("  latency  {latency} samples ({latency_ms:.1} ms)");
    println!("  removed  {level_db:.1} dB relative to the input");
    Ok(())
}
