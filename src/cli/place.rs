//! Paths as the command takes them: `-` for a standard stream, and which of them are one file.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

pub(super) use crate::audio_file::streams::{input_name, is_standard, output_name};
use crate::audio_file::{Container, streams};

pub(super) fn is_standard_output(path: &Path) -> bool {
    is_standard(path) || path == Path::new("/dev/stdout")
}

/// The endings of sound and video files, beside those that are written.
const EXTENSIONS: [&str; 22] = [
    "w64", "bw64", "rifx", "caf", "fla", "mp2", "mp3", "mpa", "mpga", "ogg", "oga", "ogv", "m4a",
    "m4b", "m4r", "m4v", "mp4", "mov", "qt", "3gp", "aac", "alac",
];

/// What the results of an input are named after. Only a known ending is taken off, so that
/// `Mix v1.2` and `Mix v1.3` stay apart.
pub(super) fn stem(input: &Path) -> &OsStr {
    let written = Container::ALL.into_iter().flat_map(Container::extensions);
    let mut known = written.chain(&EXTENSIONS);
    let is_known = input.extension().is_some_and(|own| known.any(|e| own.eq_ignore_ascii_case(e)));
    let stem = if is_known { input.file_stem() } else { input.file_name() };
    stem.filter(|_| !is_standard(input)).unwrap_or("stdin".as_ref())
}

/// The same for two names that the platform's usual file system takes for one.
pub(super) fn folded(path: &Path) -> OsString {
    match cfg!(any(windows, target_os = "macos")) {
        true => path.to_string_lossy().to_lowercase().into(),
        false => path.into(),
    }
}

/// The size of an input, unless it is a pipe. It is 0 for one that is not there.
pub(super) fn input_bytes(path: &Path) -> Option<u64> {
    match is_standard(path) {
        true => streams::regular_length(&streams::standard_input().ok()?),
        false if streams::is_device(path) => None,
        false => Some(path.metadata().ok().filter(|m| m.is_file()).map_or(0, |m| m.len())),
    }
}

/// Whether what has been read from an input is gone.
pub(super) fn is_pipe(path: &Path) -> bool {
    is_standard(path) || streams::is_device(path)
}

/// What all names of one regular file share: its volume and its number there.
type Identity = (u64, u64);

#[cfg(unix)]
fn identity(path: &Path, standard: fn() -> io::Result<File>) -> Option<Identity> {
    use std::os::unix::fs::MetadataExt;
    let metadata = if is_standard(path) { standard().ok()?.metadata() } else { path.metadata() };
    metadata.ok().filter(|m| m.is_file()).map(|metadata| (metadata.dev(), metadata.ino()))
}

#[cfg(windows)]
fn identity(path: &Path, standard: fn() -> io::Result<File>) -> Option<Identity> {
    use std::os::windows::fs::OpenOptionsExt;
    let file = match is_standard(path) {
        true => standard().ok()?,
        false if streams::is_device(path) => return None,
        // Asking for no access works even while another program has the file to itself.
        false => File::options().access_mode(0).open(path).ok()?,
    };
    streams::regular_length(&file)?;
    let facts = winapi_util::file::information(&file).ok()?;
    // Some shares and virtual drives number no file. There the full name has to do.
    let number = match facts.file_index() {
        0 | u64::MAX => {
            use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
            let name = path.canonicalize().or_else(|_| std::path::absolute(path)).ok()?;
            BuildHasherDefault::<DefaultHasher>::new().hash_one(folded(&name))
        }
        number => number,
    };
    Some((facts.volume_serial_number(), number))
}

/// Every file that a run reads, so that it writes over none of them.
pub(super) struct Inputs(HashMap<Identity, PathBuf>);

impl Inputs {
    pub fn new<'a>(paths: impl IntoIterator<Item = &'a Path>) -> Result<Self> {
        let paths: Vec<&Path> = paths.into_iter().collect();
        if paths.iter().filter(|path| is_standard(path)).count() > 1 {
            bail!("standard input can be read only once");
        }
        let entry = |path: &Path| Some((identity(path, streams::standard_input)?, path.to_owned()));
        Ok(Self(paths.into_iter().filter_map(entry).collect()))
    }

    pub fn protect(&self, output: &Path) -> Result<()> {
        match identity(output, streams::standard_output).and_then(|identity| self.0.get(&identity))
        {
            Some(input) => bail!(
                "{}: it is the same file as the input {}, and an input is never overwritten",
                output_name(output),
                input_name(input)
            ),
            None => Ok(()),
        }
    }
}
