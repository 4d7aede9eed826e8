//! Paths as the command takes them: `-` for a standard stream, and which of them are one file.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io;
#[cfg(unix)]
use std::os::fd::AsFd as Stream;
#[cfg(windows)]
use std::os::windows::io::AsHandle as Stream;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

pub(super) fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub(super) fn is_standard_output(path: &Path) -> bool {
    is_standard(path) || path == Path::new("/dev/stdout")
}

/// What the results of an input are named after.
pub(super) fn stem(input: &Path) -> &OsStr {
    input.file_stem().filter(|_| !is_standard(input)).unwrap_or("stdin".as_ref())
}

/// The same for two names that the platform's usual file system takes for one.
pub(super) fn folded(path: &Path) -> OsString {
    match cfg!(any(windows, target_os = "macos")) {
        true => path.to_string_lossy().to_lowercase().into(),
        false => path.into(),
    }
}

pub(super) fn input_name(path: &Path) -> String {
    if is_standard(path) { "standard input".to_owned() } else { path.display().to_string() }
}

pub(super) fn output_name(path: &Path) -> String {
    if is_standard(path) { "standard output".to_owned() } else { path.display().to_string() }
}

fn as_file(stream: impl Stream) -> io::Result<File> {
    #[cfg(unix)]
    let borrowed = stream.as_fd();
    #[cfg(windows)]
    let borrowed = stream.as_handle();
    Ok(borrowed.try_clone_to_owned()?.into())
}

pub(super) fn open_input(path: &Path) -> io::Result<File> {
    if is_standard(path) { as_file(io::stdin()) } else { File::open(path) }
}

pub(super) fn standard_output() -> io::Result<File> {
    as_file(io::stdout())
}

/// The size of an input, unless it is a pipe. It is 0 for one that is not there.
pub(super) fn input_bytes(path: &Path) -> Option<u64> {
    match metadata(path, io::stdin) {
        Ok(metadata) if metadata.is_file() => Some(metadata.len()),
        Ok(metadata) if !metadata.is_dir() => None,
        _ => Some(0),
    }
}

/// Whether what has been read from an input is gone.
pub(super) fn is_pipe(path: &Path) -> bool {
    is_standard(path) || input_bytes(path).is_none()
}

/// Looks without opening, which would block on a named pipe.
fn metadata<S: Stream>(path: &Path, standard: fn() -> S) -> io::Result<fs::Metadata> {
    if is_standard(path) { as_file(standard())?.metadata() } else { fs::metadata(path) }
}

/// What all names of one regular file share.
#[cfg(unix)]
type Identity = (u64, u64);
#[cfg(not(unix))]
type Identity = PathBuf;

fn identity<S: Stream>(path: &Path, standard: fn() -> S) -> Option<Identity> {
    let metadata = metadata(path, standard).ok().filter(fs::Metadata::is_file);
    #[cfg(unix)]
    use std::os::unix::fs::MetadataExt;
    #[cfg(unix)]
    return metadata.map(|metadata| (metadata.dev(), metadata.ino()));
    #[cfg(not(unix))]
    return metadata.and_then(|_| path.canonicalize().ok());
}

/// Every file that a run reads, so that it writes over none of them.
pub(super) struct Inputs(HashMap<Identity, PathBuf>);

impl Inputs {
    pub fn new<'a>(paths: impl IntoIterator<Item = &'a Path>) -> Result<Self> {
        let paths: Vec<&Path> = paths.into_iter().collect();
        if paths.iter().filter(|path| is_standard(path)).count() > 1 {
            bail!("standard input can be read only once");
        }
        let entry = |path: &Path| Some((identity(path, io::stdin)?, path.to_owned()));
        Ok(Self(paths.into_iter().filter_map(entry).collect()))
    }

    pub fn protect(&self, output: &Path) -> Result<()> {
        match identity(output, io::stdout).and_then(|identity| self.0.get(&identity)) {
            Some(input) => bail!(
                "{}: it is the same file as the input {}, and an input is never overwritten",
                output_name(output),
                input_name(input)
            ),
            None => Ok(()),
        }
    }
}
