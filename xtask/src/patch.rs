//! Applies our patch to a copy of the framework's source.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use diffy::patch_set::{FileOperation, ParseOptions, PatchSet};
use walkdir::WalkDir;

use crate::Project;

pub(crate) const FRAMEWORK: &str = "nice-plug";

/// Brings the patched copy under the build folder up to date, and gives its folder.
pub(crate) fn framework(project: &Project) -> Result<PathBuf> {
    let packages = project.packages("plugin")?.packages;
    let package = packages.iter().find(|package| package.name == FRAMEWORK);
    let package = package.with_context(|| format!("{FRAMEWORK} is not a dependency"))?;
    let name = format!("{FRAMEWORK}-{}", package.version);
    let file = project.root.join(format!("patches/{name}.patch"));
    let patch =
        fs::read_to_string(&file).with_context(|| format!("cannot read {}", file.display()))?;
    let copy = project.target.join("patched").join(name);
    apply(&patch, package.manifest_path.with_file_name("").as_std_path(), &copy)
        .with_context(|| format!("cannot apply {}", file.display()))?;
    Ok(copy)
}

/// Makes `copy` the patched `source`. Only files that differ are written, so that Cargo does not
/// rebuild, and a run that was interrupted is completed by the next.
fn apply(patch: &str, source: &Path, copy: &Path) -> Result<()> {
    // Git on Windows may have changed the line ends.
    let patch = patch.replace("\r\n", "\n");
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
