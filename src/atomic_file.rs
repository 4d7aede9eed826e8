//! A file that appears whole or not at all, for the command's outputs and for presets.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tempfile::TempPath;

/// Links to links are followed this far.
const MAX_LINKS: usize = 40;
/// Virus scanners and indexers hold a new file open for a moment, so Windows gets a second to
/// let go of it.
const TRIES: usize = 20;
const PAUSE: Duration = Duration::from_millis(50);

/// Where the bytes are until the end.
enum Draft {
    /// A file without a name, which the system drops however the process ends.
    #[cfg(target_os = "linux")]
    Nameless,
    /// A hidden file beside the destination.
    Hidden(Hidden),
}

/// The way of a new file to its place. Dropping it leaves the older file as it was.
pub(crate) struct Replacement {
    path: PathBuf,
    draft: Draft,
}

impl Replacement {
    /// Gives the new file, which can also be read. `before_hiding` runs first if that needs a name, and so could be
    /// left behind.
    pub fn begin(path: &Path, before_hiding: fn()) -> io::Result<(File, Self)> {
        let old = match fs::metadata(path) {
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
            result => result.ok(),
        };
        let path = follow_links(path);
        let folder = folder(&path);
        match &old {
            Some(old) if old.is_dir() => return Err(io::Error::other("it is a folder")),
            Some(old) if old.permissions().readonly() => {
                return Err(io::Error::other("it is read-only"));
            }
            // Better to learn now than after all the work.
            #[cfg(windows)]
            Some(_) => patiently(|| open_to_delete(&path))?,
            _ if !folder.is_dir() => {
                return Err(io::Error::other(format!("there is no folder {}", folder.display())));
            }
            _ => {}
        }
        let (file, draft) = draft_in(folder, before_hiding)?;
        if let Some(old) = old {
            // Not every file system has permissions.
            let _ = file.set_permissions(old.permissions());
        }
        Ok((file, Self { path, draft }))
    }

    /// Puts `file` in place, once it has been through [`sync`].
    pub fn finish(self, file: File) -> io::Result<()> {
        match self.draft {
            #[cfg(target_os = "linux")]
            Draft::Nameless => nameless::link(&file, &self.path),
            Draft::Hidden(hidden) => {
                // Some network shares cannot rename an open file.
                drop(file);
                patiently(|| fs::rename(&hidden.0, &self.path))
            }
        }
    }
}

/// Writes `bytes` as the whole file.
#[cfg(any(feature = "plugin", test))]
pub(crate) fn write(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let (mut file, replacement) = Replacement::begin(path, || ())?;
    io::Write::write_all(&mut file, bytes)?;
    sync(&file)?;
    replacement.finish(file)
}

/// Waits until `file` is on the disk, as far as its file system can tell.
pub(crate) fn sync(file: &File) -> io::Result<()> {
    let result = file.sync_all();
    // On macOS that asks the drive to empty its cache. A share declines, yet takes a plain fsync.
    #[cfg(unix)]
    let result = result.or_else(|error| match cannot_sync(&error) {
        true => Ok(rustix::fs::fsync(file)?),
        false => Err(error),
    });
    result.or_else(|error| if cannot_sync(&error) { Ok(()) } else { Err(error) })
}

fn cannot_sync(error: &io::Error) -> bool {
    #[cfg(unix)]
    let codes = {
        use rustix::io::Errno;
        [Errno::NOTSUP, Errno::INVAL, Errno::NOTTY].map(Errno::raw_os_error)
    };
    // ERROR_INVALID_FUNCTION and ERROR_NOT_SUPPORTED.
    #[cfg(windows)]
    let codes = [1, 50];
    error.kind() == ErrorKind::Unsupported
        || error.raw_os_error().is_some_and(|code| codes.contains(&code))
}

/// Repeats `attempt` while Windows says that the file is in use.
fn patiently(attempt: impl Fn() -> io::Result<()>) -> io::Result<()> {
    // ERROR_ACCESS_DENIED, which a rename gives for it, and ERROR_SHARING_VIOLATION.
    let in_use = |error: &io::Error| cfg!(windows) && matches!(error.raw_os_error(), Some(5 | 32));
    for _ in 0..TRIES {
        match attempt() {
            Err(error) if in_use(&error) => std::thread::sleep(PAUSE),
            result => return result,
        }
    }
    Err(io::Error::other("it is open in another program, or you may not replace it"))
}

/// Asks for the right that replacing a file takes, and changes nothing.
#[cfg(windows)]
fn open_to_delete(path: &Path) -> io::Result<()> {
    use std::os::windows::fs::OpenOptionsExt;
    const DELETE: u32 = 0x1_0000;
    File::options().access_mode(DELETE).open(path).map(drop)
}

/// A link stays a link, and its target is replaced.
fn follow_links(path: &Path) -> PathBuf {
    let step = |link: &PathBuf| Some(folder(link).join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), step).take(MAX_LINKS).last().unwrap_or_default()
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn draft_in(folder: &Path, before_hiding: fn()) -> io::Result<(File, Draft)> {
    #[cfg(target_os = "linux")]
    if let Some(file) = nameless::create(folder) {
        return Ok((file, Draft::Nameless));
    }
    before_hiding();
    let (file, hidden) = Hidden::create(folder)?;
    Ok((file, Draft::Hidden(hidden)))
}

fn hidden_name() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".unheard-").suffix(".part");
    builder
}

#[cfg(target_os = "linux")]
mod nameless {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    use super::{File, Path, PathBuf, folder, hidden_name, io};

    fn handle(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }

    /// Fails on file systems without O_TMPFILE.
    pub fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        let file = rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666)).ok()?.into();
        handle(&file).exists().then_some(file)
    }

    pub fn link(file: &File, path: &Path) -> io::Result<()> {
        let link = |name: &Path| {
            Ok(rustix::fs::linkat(CWD, handle(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
        };
        // A link cannot replace a file, but a rename can.
        hidden_name().make_in(folder(path), link)?.persist(path).map(drop).map_err(Into::into)
    }
}

/// The hidden files that exist now. Taking one out of the list deletes it.
static HIDDEN: Mutex<Vec<TempPath>> = Mutex::new(Vec::new());

fn hidden_files() -> MutexGuard<'static, Vec<TempPath>> {
    HIDDEN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Deletes every unfinished file, and ends the process before another can be begun.
#[cfg(feature = "cli")]
pub(crate) fn abandon_all_and_exit(code: i32) -> ! {
    let mut files = hidden_files();
    files.clear();
    std::process::exit(code)
}

/// A temporary file that is deleted when dropped.
struct Hidden(PathBuf);

impl Hidden {
    fn create(folder: &Path) -> io::Result<(File, Self)> {
        let mut files = hidden_files();
        // Unlike a temporary file's, the permissions must be those of any new file.
        let (file, path) =
            hidden_name().make_in(folder, |path| File::create_new(path))?.into_parts();
        let hidden = Self(path.to_path_buf());
        files.push(path);
        Ok((file, hidden))
    }
}

impl Drop for Hidden {
    fn drop(&mut self) {
        hidden_files().retain(|path| **path != self.0);
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    /// The route of systems and file systems that have no nameless files.
    #[test]
    fn a_hidden_file_replaces_the_old_one_or_vanishes() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        write(&path, b"old").unwrap();
        for (finish, expected) in [(false, "old"), (true, "new")] {
            let (mut file, hidden) = Hidden::create(folder.path()).unwrap();
            let replacement = Replacement { path: path.clone(), draft: Draft::Hidden(hidden) };
            file.write_all(b"new").unwrap();
            assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
            match finish {
                true => replacement.finish(file).unwrap(),
                false => drop((file, replacement)),
            }
            assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
            assert_eq!(fs::read_to_string(&path).unwrap(), expected);
        }
    }

    #[cfg(unix)]
    #[test]
    fn a_file_system_that_cannot_sync_is_forgiven_but_a_full_one_is_not() {
        use rustix::io::Errno;
        assert!(cannot_sync(&Errno::NOTSUP.into()) && !cannot_sync(&Errno::NOSPC.into()));
        let (_, pipe) = io::pipe().unwrap();
        let pipe = File::from(std::os::fd::OwnedFd::from(pipe));
        assert!(pipe.sync_all().is_err() && sync(&pipe).is_ok());
    }
}
