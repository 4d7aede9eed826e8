//! An output that appears whole or not at all, and leaves nothing behind if the run is stopped.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, IsTerminal, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use anyhow::{Context, Result, ensure};
use tempfile::TempPath;

use super::place::{self, Inputs};

/// Links to links are followed this far.
const MAX_LINKS: usize = 40;

/// Where the bytes are until the end, and how they then get to their place.
enum Route {
    /// A file without a name, which the system drops however the process ends.
    #[cfg(target_os = "linux")]
    Link(PathBuf),
    /// A hidden file beside the destination.
    Rename(Hidden, PathBuf),
    /// A scratch file, for a pipe or a device.
    Copy(File),
}

/// A file being written. Dropping it undoes everything.
pub(super) struct Pending {
    pub name: String,
    file: BufWriter<File>,
    route: Route,
}

impl Pending {
    /// Prepares to write `path`, or standard output for `-`.
    pub fn create(path: &Path, inputs: &Inputs) -> Result<Self> {
        inputs.protect(path)?;
        let name = place::output_name(path);
        let (file, route) = prepare(path).with_context(|| failure(&name))?;
        Ok(Self { name, file: BufWriter::with_capacity(1 << 16, file), route })
    }

    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.write_all(bytes).with_context(|| failure(&self.name))
    }

    /// Writes over the first bytes, once all has been appended.
    pub fn rewrite_header(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.seek(SeekFrom::Start(0)).with_context(|| failure(&self.name))?;
        self.append(bytes)
    }

    /// Puts several files in place, but none until all are safely on the disk.
    pub fn commit(files: impl IntoIterator<Item = Self>) -> Result<()> {
        let mut files: Vec<Self> = files.into_iter().collect();
        for pending in &mut files {
            pending.settle().with_context(|| failure(&pending.name))?;
        }
        files.into_iter().try_for_each(|Self { name, mut file, route }| {
            route.finish(file.get_mut()).with_context(|| failure(&name))
        })
    }

    fn settle(&mut self) -> io::Result<()> {
        self.file.flush()?;
        if matches!(self.route, Route::Copy(_)) {
            return Ok(());
        }
        match self.file.get_ref().sync_all() {
            // Some network file systems cannot.
            Err(error) if error.kind() == io::ErrorKind::Unsupported => Ok(()),
            result => result,
        }
    }
}

impl Write for Pending {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for Pending {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}

pub(super) fn failure(name: &str) -> String {
    format!("{name}: cannot write it")
}

/// A folder for results. What had to be made for it is removed again if it stays empty.
pub(super) struct Folder {
    /// The deepest first.
    made: Vec<PathBuf>,
}

impl Folder {
    pub fn create(path: &Path) -> Result<Self> {
        let missing = path.ancestors().take_while(|path| path.symlink_metadata().is_err());
        let folder = Self { made: missing.map(Path::to_owned).collect() };
        fs::create_dir_all(path)
            .with_context(|| format!("{}: cannot make the folder", path.display()))?;
        Ok(folder)
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        let _ = self.made.iter().try_for_each(fs::remove_dir);
    }
}

fn prepare(path: &Path) -> Result<(File, Route)> {
    let spool = |sink: File| {
        ensure!(!sink.is_terminal(), "it is a terminal");
        Ok((tempfile::tempfile().context("no scratch file")?, Route::Copy(sink)))
    };
    if place::is_standard_output(path) {
        return spool(place::standard_output()?);
    }
    let old = match fs::metadata(path) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error.into()),
        result => result.ok(),
    };
    if let Some(old) = &old {
        ensure!(!old.is_dir(), "it is a folder");
        if !old.is_file() {
            return spool(OpenOptions::new().write(true).open(path)?);
        }
        ensure!(!old.permissions().readonly(), "it is read-only");
    }
    let path = follow_links(path);
    ensure!(folder(&path).is_dir(), "there is no folder {}", folder(&path).display());
    let (file, route) = beside(path)?;
    if let Some(old) = old {
        // Not every file system has permissions.
        let _ = file.set_permissions(old.permissions());
    }
    Ok((file, route))
}

/// A link stays a link, and its target is replaced.
fn follow_links(path: &Path) -> PathBuf {
    let step = |link: &PathBuf| Some(folder(link).join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), step).take(MAX_LINKS).last().unwrap_or_default()
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn beside(path: PathBuf) -> io::Result<(File, Route)> {
    #[cfg(target_os = "linux")]
    if let Some(file) = nameless::create(folder(&path)) {
        return Ok((file, Route::Link(path)));
    }
    let (file, hidden) = Hidden::create(folder(&path))?;
    Ok((file, Route::Rename(hidden, path)))
}

impl Route {
    fn finish(self, file: &mut File) -> io::Result<()> {
        match self {
            #[cfg(target_os = "linux")]
            Self::Link(path) => nameless::link(file, &path),
            Self::Rename(hidden, path) => hidden.rename(&path),
            Self::Copy(mut sink) => {
                file.rewind()?;
                io::copy(file, &mut sink).map(drop)
            }
        }
    }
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
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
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

/// A temporary file that is deleted when dropped, and when the process is interrupted.
struct Hidden(PathBuf);

impl Hidden {
    fn create(folder: &Path) -> io::Result<(File, Self)> {
        static HANDLER: Once = Once::new();
        // It is refused where a signal is ignored, as under nohup, and that wish comes first.
        HANDLER.call_once(|| {
            let _ = ctrlc::try_set_handler(|| {
                let mut files = hidden_files();
                files.clear();
                std::process::exit(130);
            });
        });
        let mut files = hidden_files();
        // Unlike a temporary file's, the permissions must be those of any new file.
        let (file, path) =
            hidden_name().make_in(folder, |path| File::create_new(path))?.into_parts();
        let hidden = Self(path.to_path_buf());
        files.push(path);
        Ok((file, hidden))
    }

    fn rename(self, path: &Path) -> io::Result<()> {
        fs::rename(&self.0, path)
    }
}

impl Drop for Hidden {
    fn drop(&mut self) {
        hidden_files().retain(|path| **path != self.0);
    }
}

/// Makes a write past the limit on file size fail with an error, instead of killing the process.
pub(super) fn survive_size_limit() {
    #[cfg(unix)]
    #[expect(unsafe_code)]
    // SAFETY: ignoring a signal installs no code, and nothing else here handles this one.
    unsafe {
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The route of systems and file systems that have no nameless files.
    #[test]
    fn a_hidden_file_replaces_the_old_one_or_vanishes() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        fs::write(&path, "old").unwrap();
        for (commit, expected) in [(false, "old"), (true, "new")] {
            let (file, hidden) = Hidden::create(folder.path()).unwrap();
            let route = Route::Rename(hidden, path.clone());
            let mut pending = Pending { name: "out".into(), file: BufWriter::new(file), route };
            pending.append(b"new").unwrap();
            assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
            Pending::commit(Some(pending).filter(|_| commit)).unwrap();
            assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
            assert_eq!(fs::read_to_string(&path).unwrap(), expected);
        }
    }
}
