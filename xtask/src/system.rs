//! The systems that Unheard is built for, and where their hosts look inside a bundle.

use std::path::PathBuf;

use anyhow::{Result, bail};

/// An operating system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Os {
    Linux,
    Mac,
    Windows,
}

/// An operating system on one kind of processor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct System {
    /// Rust's name for it, such as `x86_64-unknown-linux-gnu`.
    pub(crate) triple: String,
    pub(crate) os: Os,
}

impl System {
    /// The Windows that can be built for on Linux.
    pub(crate) const MINGW: &str = "x86_64-pc-windows-gnu";

    /// The system with this name of Rust's.
    pub fn named(triple: &str) -> Result<Self> {
        let os = match triple.split('-').collect::<Vec<_>>()[..] {
            [_, _, "linux", ..] => Os::Linux,
            [_, "apple", "darwin"] => Os::Mac,
            [_, _, "windows", _] => Os::Windows,
            _ => bail!("{triple} is not a target for Linux, macOS or Windows"),
        };
        Ok(Self { triple: triple.to_owned(), os })
    }

    /// The file name of the program `name`.
    pub(crate) fn program(&self, name: &str) -> String {
        format!("{name}{}", if self.os == Os::Windows { ".exe" } else { "" })
    }

    pub(crate) fn vst3_library(&self) -> PathBuf {
        vst3_library(self.os, self.triple.split('-').next().unwrap_or_default())
    }
}

impl Os {
    /// The one that this program runs on.
    pub(crate) const THIS: Self = if cfg!(windows) {
        Self::Windows
    } else if cfg!(target_os = "macos") {
        Self::Mac
    } else {
        Self::Linux
    };
}

/// Where the library lies within the VST3 bundle.
pub(crate) fn vst3_library(os: Os, processor: &str) -> PathBuf {
    let (folder, file) = match (os, processor) {
        (Os::Mac, _) => ("MacOS".into(), "Unheard"),
        (Os::Linux, "i686" | "x86") => ("i386-linux".into(), "Unheard.so"),
        (Os::Linux, "riscv64gc") => ("riscv64-linux".into(), "Unheard.so"),
        (Os::Linux, _) => (format!("{processor}-linux"), "Unheard.so"),
        (Os::Windows, "i686") => ("x86-win".into(), "Unheard.vst3"),
        (Os::Windows, "aarch64") => ("arm64-win".into(), "Unheard.vst3"),
        (Os::Windows, _) => (format!("{processor}-win"), "Unheard.vst3"),
    };
    ["Contents", &folder, file].iter().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_vst3_library_is_where_hosts_look() {
        for (triple, path) in [
            ("x86_64-unknown-linux-gnu", "Contents/x86_64-linux/Unheard.so"),
            ("aarch64-unknown-linux-gnu", "Contents/aarch64-linux/Unheard.so"),
            ("aarch64-apple-darwin", "Contents/MacOS/Unheard"),
            ("x86_64-pc-windows-gnu", "Contents/x86_64-win/Unheard.vst3"),
            ("aarch64-pc-windows-msvc", "Contents/arm64-win/Unheard.vst3"),
        ] {
            assert_eq!(System::named(triple).unwrap().vst3_library(), PathBuf::from(path));
        }
        assert!(System::named("wasm32-unknown-unknown").is_err());
    }
}
