//! From the files and folders that were given to a list of named stems.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use crate::cli::{console, place};

/// A folder's files with these endings are stems. The later ones cannot be read, and the reader
/// says so: a mix with a stem left out in silence would give wrong figures.
const AUDIO: [&str; 27] = [
    "wav", "wave", "bwf", "rf64", "bw64", "w64", "amb", "aif", "aiff", "aifc", "caf", "flac",
    "mpa", "mp2", "mp3", "ogg", "oga", "m4a", "m4b", "mp4", "mka", "aac", "opus", "wv", "au",
    "wma", "ape",
];

pub(super) struct Stem {
    /// As it was given.
    pub path: PathBuf,
    /// As short as tells it from the others.
    pub name: String,
    pub lead: bool,
}

/// A lead that is not among the stems joins them.
pub(super) fn gather(given: &[PathBuf], leads: &[PathBuf]) -> Result<Vec<Stem>> {
    let mut paths = Vec::new();
    for path in given {
        if path.is_dir() { paths.extend(list(path)?) } else { paths.push(path.clone()) }
    }
    let mut files: Vec<PathBuf> = Vec::new();
    for path in &paths {
        let file = resolved(path);
        ensure!(!files.contains(&file), "{}: it is given twice", place::input_name(path));
        files.push(file);
    }
    let mut chosen = Vec::new();
    for lead in leads {
        let is_named =
            |path: &PathBuf| [path.file_name(), path.file_stem()].contains(&Some(lead.as_os_str()));
        let named: Vec<usize> = (0..paths.len()).filter(|&at| is_named(&paths[at])).collect();
        chosen.push(match (files.iter().position(|file| *file == resolved(lead)), &named[..]) {
            (Some(stem), _) | (None, &[stem]) => stem,
            (None, []) if lead.is_file() => {
                paths.push(lead.clone());
                files.push(resolved(lead));
                paths.len() - 1
            }
            (None, []) => bail!("--lead {}: it is none of the stems", lead.display()),
            (None, _) => bail!("--lead {}: several stems have that name", lead.display()),
        });
    }
    ensure!(paths.len() > 1, "{}: a mix needs at least two stems", place::input_name(&given[0]));
    let stem = |(at, path): (usize, &PathBuf)| Stem {
        path: path.clone(),
        name: name(path, &paths),
        lead: chosen.contains(&at),
    };
    Ok(paths.iter().enumerate().map(stem).collect())
}

/// The name of the first stem's folder.
pub(super) fn title(stems: &[Stem]) -> String {
    let first = stems.first().filter(|stem| !place::is_pipe(&stem.path));
    let file = first.and_then(|stem| std::path::absolute(&stem.path).ok());
    let folder = file.as_deref().and_then(Path::parent).map(resolved);
    let name = folder.as_deref().and_then(Path::file_name);
    name.map_or("stems".into(), OsStr::to_string_lossy).into_owned()
}

fn resolved(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

fn list(folder: &Path) -> Result<Vec<PathBuf>> {
    let paths = fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>, _>>());
    let mut paths = paths.with_context(|| format!("{}: cannot list it", folder.display()))?;
    paths.retain(|path| {
        // macOS leaves a hidden "._NAME.wav" beside each file on a foreign disk.
        let hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        let ending = path.extension().unwrap_or_default();
        !hidden && !path.is_dir() && AUDIO.iter().any(|audio| ending.eq_ignore_ascii_case(audio))
    });
    ensure!(!paths.is_empty(), "{}: it holds no audio files", folder.display());
    paths.sort();
    Ok(paths)
}

fn name(path: &Path, all: &[PathBuf]) -> String {
    let forms: [fn(&Path) -> &OsStr; 2] =
        [place::stem, |path| path.file_name().unwrap_or_default()];
    let is_unique = |form: &fn(&Path) -> &OsStr| {
        all.iter().filter(|other| form(other) == form(path)).count() == 1
    };
    let name = forms.into_iter().find(is_unique).map_or(path.as_os_str(), |form| form(path));
    console::printable(name.to_string_lossy())
}
