//! What a bundle needs on macOS: a description, both processors' code, and a signature.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use crate::project::run;

/// The first macOS that runs on Apple's processors.
pub(crate) const MINIMUM_SYSTEM: &str = "11.0";
/// What a universal binary holds.
pub(crate) const TARGETS: [&str; 2] = ["aarch64-apple-darwin", "x86_64-apple-darwin"];

/// Completes the bundle of a format, `clap` or `vst3`.
pub(crate) fn describe_and_sign(bundle: &Path, format: &str, version: &str) -> Result<()> {
    fs::write(bundle.join("Contents/PkgInfo"), "BNDL????")?;
    fs::write(bundle.join("Contents/Info.plist"), description(format, version))?;
    sign(bundle)
}

/// Joins builds of one file for different processors, and signs the result.
pub(crate) fn join(parts: &[PathBuf], universal: &Path) -> Result<()> {
    run(Command::new("lipo").arg("-create").args(parts).arg("-output").arg(universal))?;
    sign(universal)
}

/// Signs ad hoc. Apple's processors run no code without a valid signature.
fn sign(path: &Path) -> Result<()> {
    run(Command::new("codesign").args(["--force", "--sign", "-"]).arg(path))?;
    run(Command::new("codesign").args(["--verify", "--strict"]).arg(path))
}

fn description(format: &str, version: &str) -> String {
    // A host may load both formats, and finds a bundle by its id.
    let id = format!("unheard.masking-filter.{format}");
    // Apple allows three numbers and nothing after them.
    let version = version.split(['-', '+']).next().unwrap_or_default();
    let entries = [
        ("CFBundleExecutable", "Unheard"),
        ("CFBundleIdentifier", &id),
        ("CFBundleInfoDictionaryVersion", "6.0"),
        ("CFBundleName", "Unheard"),
        ("CFBundlePackageType", "BNDL"),
        ("CFBundleShortVersionString", version),
        ("CFBundleSignature", "????"),
        ("CFBundleVersion", version),
        ("LSMinimumSystemVersion", MINIMUM_SYSTEM),
    ];
    let entries = entries.map(|(key, text)| format!("  <key>{key}</key><string>{text}</string>\n"));
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<plist version=\"1.0\">\n<dict>\n{}  \
         <key>NSHighResolutionCapable</key><true/>\n</dict>\n</plist>\n",
        entries.concat()
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bundle_has_our_id_version_and_minimum_system() {
        let text = description("vst3", "0.2.0-beta.1");
        for entry in [
            "CFBundleIdentifier</key><string>unheard.masking-filter.vst3<",
            "CFBundleVersion</key><string>0.2.0<",
            "LSMinimumSystemVersion</key><string>11.0<",
        ] {
            assert!(text.contains(entry), "{text}");
        }
    }

    #[test]
    fn a_failed_signing_is_an_error() {
        let error = sign(Path::new("no such bundle")).unwrap_err();
        assert!(error.to_string().contains("codesign"), "{error}");
    }
}
