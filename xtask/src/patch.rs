//! Applies our patches to copies of the framework's source.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use diffy::patch_set::{FileOperation, ParseOptions, PatchSet};
use walkdir::WalkDir;

use crate::Project;

/// The crates that have a patch: the plugin framework, and its windows.
pub(crate) const CRATES: [&str; 2] = ["nice-plug", "baseview"];

/// Brings the patched copies under the build folder up to date, and gives their folders.
pub(crate) fn copies(project: &Project) -> Result<Vec<PathBuf>> {
    let packages = project.packages("plugin")?.packages;
    let patched = |&name: &&str| {
        let package = packages.iter().find(|package| package.name == name);
        let package = package.with_context(|| format!("{name} is not a dependency"))?;
        let name = format!("{name}-{}", package.version);
        let file = project.root.join(format!("patches/{name}.patch"));
        let copy = project.target.join("patched").join(name);
        apply(&file, package.manifest_path.with_file_name("").as_std_path(), &copy)
            .with_context(|| format!("cannot apply {}", file.display()))?;
        Ok(copy)
    };
    CRATES.iter().map(patched).collect()
}

/// Makes `copy` the patched `source`. Only files that differ are written, so that Cargo does not
/// rebuild, and a run that was interrupted is completed by the next.
fn apply(patch: &Path, source: &Path, copy: &Path) -> Result<()> {
    // Git on Windows may have changed the line ends.
    let patch = fs::read_to_string(patch)?.replace("\r\n", "\n");
    let mut patched = HashMap::new();
    for file in PatchSet::parse(&patch, ParseOptions::unidiff()) {
        let file = file?;
        let (FileOperation::Modify { original: name, .. }, Some(hunks)) =
            (file.operation().strip_prefix(1), file.patch().as_text())
        else {
            bail!("it may only change text files");
        };
        let text = fs::read_to_string(source.join(&*name)).context(name.to_string())?;
        let text = diffy::apply(&text, hunks).context(name.to_string())?;
        let earlier = patched.insert(PathBuf::from(&*name), text.into_bytes());
        ensure!(earlier.is_none(), "it names {name} twice");
    }
    for entry in WalkDir::new(source) {
        let entry = entry?;
        let name = entry.path().strip_prefix(source)?;
        let destination = copy.join(name);
        if entry.file_type().is_dir() {
            fs::create_dir_all(destination)?;
            continue;
        }
        let bytes = patched.remove(name).map_or_else(|| fs::read(entry.path()), Ok)?;
        if fs::read(&destination).ok().as_ref() != Some(&bytes) {
            fs::write(destination, bytes)?;
        }
    }
    Ok(())
}
