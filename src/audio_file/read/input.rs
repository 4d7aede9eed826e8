//! The bytes of a file or a pipe, with a look ahead.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::{Context, Result, ensure};

use crate::audio_file::streams;

pub(super) const CUT_HEADER: &str = "it is truncated: it ends inside its header";

/// The bytes consumed so far, still to be seen once a decoder owns the input.
#[derive(Clone, Default)]
pub(super) struct Position(Arc<AtomicU64>);

impl Position {
    pub fn get(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }

    fn set(&self, bytes: u64) {
        self.0.store(bytes, Ordering::Relaxed);
    }
}

pub(super) struct Input {
    file: File,
    /// Known for a regular file, which can also seek.
    length: Option<u64>,
    ahead: Vec<u8>,
    position: Position,
}

impl Input {
    pub fn open(path: &Path) -> Result<Self> {
        ensure!(streams::is_device(path) || !path.is_dir(), "it is a folder, not an audio file");
        let file =
            if streams::is_standard(path) { streams::standard_input() } else { File::open(path) };
        let mut file = file.context("cannot open it")?;
        let length = streams::regular_length(&file);
        let position = Position::default();
        if length.is_some() {
            position.set(file.stream_position()?);
        }
        Ok(Self { file, length, ahead: Vec::new(), position })
    }

    pub fn position(&self) -> Position {
        self.position.clone()
    }

    pub fn offset(&self) -> u64 {
        self.position.get()
    }

    /// The bytes that are left, unless this is a pipe.
    pub fn remaining(&self) -> Option<u64> {
        Some(self.length?.saturating_sub(self.offset()))
    }

    /// The next `count` bytes, or fewer at the end, without consuming them.
    pub fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        let missing = count.saturating_sub(self.ahead.len());
        (&self.file).take(missing as u64).read_to_end(&mut self.ahead)?;
        Ok(&self.ahead[..count.min(self.ahead.len())])
    }

    /// The next `count` bytes, or fewer at the end.
    pub fn up_to(&mut self, count: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(count.min(1 << 20) as usize);
        self.take(count).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    /// The next bytes of the header.
    pub fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        self.up_to(N as u64)?.try_into().ok().context(CUT_HEADER)
    }

    /// Passes over `count` bytes, and says whether they were all there.
    pub fn skip(&mut self, count: u64) -> io::Result<bool> {
        match self.remaining() {
            Some(left) => self.go_to(self.offset() + count.min(left)).map(|()| count <= left),
            None => Ok(io::copy(&mut self.take(count), &mut io::sink())? == count),
        }
    }

    pub fn go_to(&mut self, offset: u64) -> io::Result<()> {
        self.ahead.clear();
        self.position.set(self.file.seek(SeekFrom::Start(offset))?);
        Ok(())
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = if self.ahead.is_empty() {
            self.file.read(buffer)?
        } else {
            let count = self.ahead.as_slice().read(buffer)?;
            self.ahead.drain(..count);
            count
        };
        self.position.set(self.offset() + count as u64);
        Ok(count)
    }
}
