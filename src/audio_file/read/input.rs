//! The bytes of a file or a pipe, with a look ahead.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::audio_file::streams;

pub(super) const CUT_HEADER: &str = "it is truncated: it ends inside its header";
/// The least that is asked of the system at once.
const READ_BYTES: usize = 1 << 15;

pub(super) struct Input {
    file: File,
    /// Known for a regular file, which can also seek.
    length: Option<u64>,
    /// The bytes from `consumed` on lie ahead.
    buffer: Vec<u8>,
    consumed: usize,
    offset: u64,
    /// The place in the file that offsets and the length count from.
    origin: u64,
    has_ended: bool,
}

impl Input {
    pub fn open(path: &Path) -> Result<Self> {
        ensure!(streams::is_device(path) || !path.is_dir(), "it is a folder, not an audio file");
        let file =
            if streams::is_standard(path) { streams::standard_input() } else { File::open(path) };
        let mut file = file.context("cannot open it")?;
        let length = streams::regular_length(&file);
        let offset = if length.is_some() { file.stream_position()? } else { 0 };
        let (buffer, consumed, origin, has_ended) = Default::default();
        Ok(Self { file, length, buffer, consumed, offset, origin, has_ended })
    }

    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The bytes that are left, unless this is a pipe.
    pub fn remaining(&self) -> Option<u64> {
        Some(self.length?.saturating_sub(self.offset))
    }

    /// Of a regular file; a pipe has as much as has been read.
    pub fn length(&self) -> u64 {
        self.length.unwrap_or(self.offset)
    }

    fn ahead(&self) -> usize {
        self.buffer.len() - self.consumed
    }

    /// The next `count` bytes, or fewer at the end, without consuming them. Memory grows only with
    /// the bytes that are really there.
    pub fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        if self.ahead() < count && !self.has_ended {
            if self.consumed >= self.ahead() {
                self.buffer.drain(..std::mem::take(&mut self.consumed));
            }
            let wanted = (count - self.ahead()).max(READ_BYTES);
            self.buffer.reserve(wanted.min(4 * READ_BYTES));
            let found = (&self.file).take(wanted as u64).read_to_end(&mut self.buffer)?;
            self.has_ended = found < wanted;
        }
        Ok(&self.buffer[self.consumed..][..count.min(self.ahead())])
    }

    /// Passes over bytes that a peek has shown.
    pub fn consume(&mut self, count: usize) {
        let count = count.min(self.ahead());
        (self.consumed, self.offset) = (self.consumed + count, self.offset + count as u64);
    }

    /// The next `count` bytes, or fewer at the end.
    pub fn up_to(&mut self, count: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        loop {
            let piece = self.peek((count - bytes.len() as u64).min(READ_BYTES as u64) as usize)?;
            let found = piece.len();
            if found == 0 {
                return Ok(bytes);
            }
            bytes.extend_from_slice(piece);
            self.consume(found);
        }
    }

    /// The next bytes of the header.
    pub fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let bytes = self.peek(N)?.try_into().ok().context(CUT_HEADER)?;
        self.consume(N);
        Ok(bytes)
    }

    /// Passes over `count` bytes, and says whether they were all there.
    pub fn skip(&mut self, mut count: u64) -> io::Result<bool> {
        if let Some(left) = self.remaining() {
            return self.go_to(self.offset + count.min(left)).map(|()| count <= left);
        }
        loop {
            let found = self.peek(count.min(READ_BYTES as u64) as usize)?.len();
            if found == 0 {
                return Ok(count == 0);
            }
            self.consume(found);
            count -= found as u64;
        }
    }

    /// Seeks in a regular file, at most to its end.
    pub fn go_to(&mut self, offset: u64) -> io::Result<()> {
        let offset = offset.min(self.length.unwrap_or(u64::MAX));
        match offset.checked_sub(self.offset - self.consumed as u64) {
            Some(consumed) if consumed <= self.buffer.len() as u64 => {
                self.consumed = consumed as usize;
            }
            _ => {
                self.file.seek(SeekFrom::Start(self.origin + offset))?;
                self.buffer.clear();
                (self.consumed, self.has_ended) = (0, false);
            }
        }
        self.offset = offset;
        Ok(())
    }

    /// Counts from here on, in a regular file whose own offsets know nothing of what came before.
    pub fn count_from_here(&mut self) {
        self.buffer.drain(..std::mem::take(&mut self.consumed));
        self.length = self.remaining();
        self.origin += std::mem::take(&mut self.offset);
    }

    /// Makes the rest of a pipe a scratch file, for a format whose index may come last.
    pub fn spool(&mut self) -> Result<()> {
        if self.length.is_some() {
            return Ok(());
        }
        let mut copy = || -> io::Result<()> {
            let mut scratch = tempfile::tempfile()?;
            scratch.seek(SeekFrom::Start(self.offset))?;
            scratch.write_all(&self.buffer[self.consumed..])?;
            io::copy(&mut self.file, &mut scratch)?;
            self.length = Some(scratch.stream_position()?);
            scratch.seek(SeekFrom::Start(self.offset + self.ahead() as u64))?;
            self.file = scratch;
            Ok(())
        };
        copy().context("cannot copy it to a scratch file")
    }
}
