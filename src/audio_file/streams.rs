//! Standard input and output, which go by the name `-`, and other things that are no regular file.

use std::fs::File;
use std::io;
#[cfg(unix)]
use std::os::fd::AsFd as Stream;
#[cfg(windows)]
use std::os::windows::io::AsHandle as Stream;
use std::path::Path;

pub(crate) fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub(crate) fn input_name(path: &Path) -> String {
    if is_standard(path) { "standard input".to_owned() } else { path.display().to_string() }
}

pub(crate) fn output_name(path: &Path) -> String {
    if is_standard(path) { "standard output".to_owned() } else { path.display().to_string() }
}

pub(crate) fn standard_input() -> io::Result<File> {
    as_file(io::stdin())
}

pub(crate) fn standard_output() -> io::Result<File> {
    as_file(io::stdout())
}

fn as_file(stream: impl Stream) -> io::Result<File> {
    #[cfg(unix)]
    let borrowed = stream.as_fd();
    #[cfg(windows)]
    let borrowed = stream.as_handle();
    Ok(borrowed.try_clone_to_owned()?.into())
}

/// The length of a regular file, which can also seek.
pub(crate) fn regular_length(file: &File) -> Option<u64> {
    // Windows gives pipes and devices the metadata of a file.
    #[cfg(windows)]
    winapi_util::file::typ(file).ok().filter(winapi_util::file::Type::is_disk)?;
    file.metadata().ok().filter(|metadata| metadata.is_file()).map(|metadata| metadata.len())
}

/// Whether `path` names a pipe or a device. It is not opened, which a named pipe would notice.
pub(crate) fn is_device(path: &Path) -> bool {
    if cfg!(windows) {
        // `NUL` becomes `\\.\NUL`, as pipes are named too; `\\.\C:\x` is a file.
        let Ok(path) = std::path::absolute(path) else { return false };
        let name = path.to_string_lossy();
        name.strip_prefix(r"\\.\").is_some_and(|rest| rest.get(1..2) != Some(":"))
    } else {
        path.metadata().is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
    }
}
