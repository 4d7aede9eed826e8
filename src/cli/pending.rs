//! An output that appears whole or not at all, and leaves nothing behind if the run is stopped.

use std::fs::{self, File};
use std::io::{self, BufWriter, IsTerminal, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Once;

use anyhow::{Context, Result, ensure};

use super::place::{self, Inputs};
use crate::atomic_file::{self, Replacement};
use crate::audio_file::{Sink, cannot_write, streams};

/// How the bytes get to their place at the end.
enum Route {
    Replace(Replacement),
    /// From a scratch file to a pipe or a device.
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
        let (file, route) = prepare(path).with_context(|| cannot_write(&name))?;
        Ok(Self { name, file: BufWriter::with_capacity(1 << 16, file), route })
    }

    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.write_all(bytes).with_context(|| cannot_write(&self.name))
    }

    /// Writes over the first bytes, once all has been appended.
    pub fn rewrite_header(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.seek(SeekFrom::Start(0)).with_context(|| cannot_write(&self.name))?;
        self.append(bytes)
    }

    /// Puts several files in place, but none until all are safely on the disk.
    pub fn commit(files: impl IntoIterator<Item = Self>) -> Result<()> {
        let mut files: Vec<Self> = files.into_iter().collect();
        for pending in &mut files {
            pending.settle().with_context(|| cannot_write(&pending.name))?;
        }
        files.into_iter().try_for_each(|Self { name, file, route }| {
            route.finish(file.into_parts().0).with_context(|| cannot_write(&name))
        })
    }

    fn settle(&mut self) -> io::Result<()> {
        self.file.flush()?;
        match self.route {
            Route::Replace(_) => atomic_file::sync(self.file.get_ref()),
            Route::Copy(_) => Ok(()),
        }
    }
}

impl Sink for Pending {
    fn parts(&mut self) -> (&str, &mut File) {
        (&self.name, self.file.get_mut())
    }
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
        return spool(streams::standard_output()?);
    }
    if streams::is_device(path) {
        return spool(File::options().write(true).open(path)?);
    }
    let (file, replacement) = Replacement::begin(path, clean_up_if_interrupted)?;
    Ok((file, Route::Replace(replacement)))
}

impl Route {
    fn finish(self, mut file: File) -> io::Result<()> {
        match self {
            Self::Replace(replacement) => replacement.finish(file),
            Self::Copy(mut sink) => {
                file.rewind()?;
                io::copy(&mut file, &mut sink).map(drop)
            }
        }
    }
}

fn clean_up_if_interrupted() {
    static HANDLER: Once = Once::new();
    // It is refused where a signal is ignored, as under nohup, and that wish comes first.
    HANDLER.call_once(|| {
        let _ = ctrlc::try_set_handler(|| atomic_file::abandon_all_and_exit(130));
    });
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
