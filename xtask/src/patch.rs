//! Applies our patches to copies of the framework's source.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use diffy::patch_set::{FileOperation, ParseOptions, PatchSet};
use walkdir::WalkDir;

use crate::Project;
use crate::project::files;

/// The crates that have a patch: the plugin framework, and its windows.
pub(crate) const CRATES: [&str; 2] = ["nice-plug", "baseview"];

/// The new text of each file that patches have changed.
type Changed = HashMap<PathBuf, String>;

/// Whether the library of this name is one of [`CRATES`].
pub(crate) fn is_patched(library: &str) -> bool {
    CRATES.contains(&library.replace('_', "-").as_str())
}

/// Brings the patched copies under the build folder up to date, and gives their folders.
pub(crate) fn copies(project: &Project) -> Result<Vec<PathBuf>> {
    let packages = project.packages(&project.system()?, "plugin")?.packages;
    let patched = |&name: &&str| {
        let package = packages.iter().find(|package| package.name == name);
        let package = package.with_context(|| format!("{name} is not a dependency"))?;
        let name = format!("{name}-{}", package.version);
        let source = package.manifest_path.with_file_name("").into_std_path_buf();
        let mut changed = Changed::new();
        for file in series(&project.root.join("patches"), &name)? {
            apply(&file, &source, &mut changed)
                .with_context(|| format!("cannot apply {}", file.display()))?;
        }
        let copy = project.target.join("patched").join(name);
        write(&source, changed, &copy)?;
        Ok(copy)
    };
    CRATES.iter().map(patched).collect()
}

/// `NAME.patch`, then each `NAME-TOPIC.patch` in the order of the topics.
fn series(folder: &Path, name: &str) -> Result<Vec<PathBuf>> {
    let mut topics = files(folder, "patch")?;
    let prefix = format!("{name}-");
    topics.retain(|file| {
        file.file_name().is_some_and(|own| own.to_string_lossy().starts_with(&prefix))
    });
    topics.sort();
    Ok([vec![folder.join(format!("{name}.patch"))], topics].concat())
}

fn apply(patch: &Path, source: &Path, changed: &mut Changed) -> Result<()> {
    // Git on Windows may have changed the line ends.
    let patch = fs::read_to_string(patch)?.replace("\r\n", "\n");
    for file in PatchSet::parse(&patch, ParseOptions::unidiff()) {
        let file = file?;
        let (FileOperation::Modify { original: name, .. }, Some(hunks)) =
            (file.operation().strip_prefix(1), file.patch().as_text())
        else {
            bail!("it may only change text files");
        };
        let path = PathBuf::from(&*name);
        let text = changed.remove(&path).map_or_else(|| fs::read_to_string(source.join(&path)), Ok);
        let text = diffy::apply(&text.context(name.to_string())?, hunks);
        changed.insert(path, text.context(name.to_string())?);
    }
    Ok(())
}

/// Makes `copy` the changed `source`. Only files that differ are written, so that Cargo does not
/// rebuild, and a run that was interrupted is completed by the next.
fn write(source: &Path, mut changed: Changed, copy: &Path) -> Result<()> {
    for entry in WalkDir::new(source) {
        let entry = entry?;
        let name = entry.path().strip_prefix(source)?;
        let destination = copy.join(name);
        if entry.file_type().is_dir() {
            fs::create_dir_all(destination)?;
            continue;
        }
        let bytes =
            changed.remove(name).map_or_else(|| fs::read(entry.path()), |text| Ok(text.into()))?;
        if fs::read(&destination).ok().as_ref() != Some(&bytes) {
            fs::write(destination, bytes)?;
        }
    }
    Ok(())
}
