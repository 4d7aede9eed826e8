//! The private folder in which instances meet, and the locks that tell who is alive.
//!
//! An open Mix page holds `ID.viewer`. A watched instance holds `ID.lock` and writes `ID.track`.
//! The system frees a lock however its process ends, and whoever finds one free deletes the files.

use std::fs::{self, DirBuilder, File, OpenOptions, TryLockError};
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::{Path, PathBuf};

/// Names a folder to use in place of the user's runtime or cache folder.
pub const FOLDER_VARIABLE: &str = "UNHEARD_LINK_DIR";
const LAYOUT_PREFIX: &str = "link-";
const LAYOUT: u32 = 1;
/// However much else lies in the folder, a look at it stays short.
const MAX_ENTRIES: usize = 2048;

/// Names an instance or a viewer for as long as it lives. It is never saved, so a copy of a track
/// gets its own.
pub(super) type Id = u64;

pub(super) fn random_id() -> Id {
    RandomState::new().hash_one(std::process::id())
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Viewer,
    Lock,
    Track,
}

impl Kind {
    fn extension(self) -> &'static str {
        ["viewer", "lock", "track"][self as usize]
    }
}

#[derive(Clone, Debug)]
pub struct Folder(PathBuf);

impl Folder {
    /// The user's. Nothing is made yet.
    pub fn of_the_user() -> Option<Self> {
        let usual = || {
            let folders = directories::BaseDirs::new()?;
            let runtime = folders.runtime_dir().filter(|folder| folder.is_dir());
            Some(runtime.unwrap_or(folders.cache_dir()).to_owned())
        };
        let given = std::env::var_os(FOLDER_VARIABLE).filter(|given| !given.is_empty());
        Some(Self::within(&given.map(PathBuf::from).or_else(usual)?))
    }

    pub fn within(base: &Path) -> Self {
        Self(base.join("unheard").join(format!("{LAYOUT_PREFIX}{LAYOUT}")))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    pub(super) fn file(&self, id: Id, kind: Kind) -> PathBuf {
        self.0.join(format!("{id:016x}.{}", kind.extension()))
    }

    /// Says what went wrong, and where.
    pub(super) fn failure(&self, error: &io::Error) -> String {
        format!("{}: {error}", self.0.display())
    }

    /// Makes the folder if need be, and sees that it is private.
    pub(super) fn create(&self) -> io::Result<()> {
        let mut builder = DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        for folder in self.levels() {
            builder.recursive(true).create(folder)?;
            make_private(folder)?;
        }
        Ok(())
    }

    /// Fails unless the folder is there and private.
    pub(super) fn check(&self) -> io::Result<()> {
        self.levels().try_for_each(make_private)
    }

    fn levels(&self) -> impl Iterator<Item = &Path> {
        self.0.parent().into_iter().chain([self.path()])
    }

    /// The files of a kind. Any other name is foreign, and is left alone.
    fn list(&self, kinds: &[Kind]) -> Vec<Id> {
        let id = |entry: fs::DirEntry| {
            let name = entry.file_name().into_string().ok()?;
            let (digits, extension) = name.split_once('.')?;
            let ours = digits.len() == 16 && kinds.iter().any(|k| k.extension() == extension);
            Id::from_str_radix(digits, 16).ok().filter(|_| ours)
        };
        let entries = fs::read_dir(&self.0).into_iter().flatten().take(MAX_ENTRIES);
        let mut ids: Vec<Id> = entries.flatten().filter_map(id).collect();
        ids.sort_unstable();
        ids.dedup();
        ids
    }

    /// Whether a Mix page is open anywhere.
    pub(super) fn is_watched(&self) -> bool {
        !self.sweep(Kind::Viewer, &[Kind::Viewer]).is_empty()
    }

    /// The instances that are alive.
    pub(super) fn instances(&self) -> Vec<Id> {
        self.sweep(Kind::Lock, &[Kind::Track, Kind::Lock])
    }

    /// Gives those whose `lock` is held, and deletes the `files` of the rest.
    fn sweep(&self, lock: Kind, files: &[Kind]) -> Vec<Id> {
        let mut ids = self.list(files);
        ids.retain(|&id| {
            let probe = probe(&self.file(id, lock));
            if let Probe::Free(_held_meanwhile) = &probe {
                files.iter().for_each(|&kind| drop(fs::remove_file(self.file(id, kind))));
            }
            matches!(probe, Probe::Held)
        });
        ids
    }

    /// The instances alive in the folders of other layouts, whose files we cannot read.
    pub(super) fn count_other_versions(&self) -> usize {
        let entries = self.0.parent().and_then(|parent| fs::read_dir(parent).ok());
        let is_other = |entry: &fs::DirEntry| {
            entry.file_name().to_string_lossy().starts_with(LAYOUT_PREFIX) && entry.path() != self.0
        };
        let alive = |entry: fs::DirEntry| {
            let other = Self(entry.path());
            let is_held = |&id: &Id| matches!(probe(&other.file(id, Kind::Lock)), Probe::Held);
            other.list(&[Kind::Lock]).into_iter().filter(is_held).count()
        };
        entries.into_iter().flatten().take(MAX_ENTRIES).flatten().filter(is_other).map(alive).sum()
    }
}

enum Probe {
    Held,
    /// With the lock, if there is such a file, so that nobody takes it before it is deleted.
    Free(Option<File>),
    Unknown,
}

fn probe(path: &Path) -> Probe {
    // A shared lock lets others probe at the same time.
    match open_plain(path).map(|file| (file.try_lock_shared(), file)) {
        Ok((Ok(()), file)) => Probe::Free(Some(file)),
        Ok((Err(TryLockError::WouldBlock), _)) => Probe::Held,
        Err(error) if error.kind() == io::ErrorKind::NotFound => Probe::Free(None),
        _ => Probe::Unknown,
    }
}

/// Opens nothing but a plain file: a pipe would block, and a symbolic link could lead anywhere.
pub(super) fn open_plain(path: &Path) -> io::Result<File> {
    match fs::symlink_metadata(path)?.is_file() {
        true => File::open(path),
        false => Err(io::Error::other("it is not a plain file")),
    }
}

/// A file of our own, which goes when this is dropped.
pub(super) struct Owned {
    pub file: File,
    path: PathBuf,
}

impl Owned {
    pub fn create(path: PathBuf) -> io::Result<Self> {
        let mut options = OpenOptions::new();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        Ok(Self { file: options.write(true).create_new(true).open(&path)?, path })
    }

    /// `None` if a sweep came between making the file and locking it; the next try will do.
    pub fn lock(path: PathBuf) -> io::Result<Option<Self>> {
        let owned = Self::create(path)?;
        match owned.file.try_lock() {
            Ok(()) => Ok(Some(owned).filter(Self::is_there)),
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(error)) => Err(error),
        }
    }

    pub fn is_there(&self) -> bool {
        self.path.exists()
    }

    /// The length of whichever file has its name now.
    pub fn length_by_name(&self) -> Option<u64> {
        fs::symlink_metadata(&self.path).ok().map(|metadata| metadata.len())
    }
}

impl Drop for Owned {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}

/// Refuses a symbolic link and another user's folder. On Windows the user's own folders are
/// private as they are.
fn make_private(folder: &Path) -> io::Result<()> {
    let metadata = fs::symlink_metadata(folder)?;
    if !metadata.is_dir() {
        return Err(io::Error::other("it lies behind a symbolic link, or is not a folder"));
    }
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, PermissionsExt};
        // A new pipe belongs to the user, whose number the standard library does not tell.
        let user = File::from(std::os::fd::OwnedFd::from(io::pipe()?.0)).metadata()?.uid();
        if metadata.uid() != user {
            return Err(io::Error::other("it belongs to another user"));
        }
        if metadata.mode() & 0o077 != 0 {
            fs::set_permissions(folder, fs::Permissions::from_mode(metadata.mode() & 0o700))?;
        }
    }
    Ok(())
}
