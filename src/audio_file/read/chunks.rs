//! The chunks that WAV and AIFF files are made of.

use anyhow::{Result, bail, ensure};

use super::input::{CUT_HEADER, Input};

/// As much of a chunk as any format description needs.
const MAX_DESCRIPTION_BYTES: u64 = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Order {
    Little,
    Big,
}

impl Order {
    /// An unsigned number of up to eight bytes.
    pub fn number(self, bytes: &[u8]) -> u64 {
        let append = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        match self {
            Self::Little => bytes.iter().rev().fold(0, append),
            Self::Big => bytes.iter().fold(0, append),
        }
    }
}

/// A chunk whose header has just been read.
pub(super) struct Chunk {
    pub id: [u8; 4],
    pub size: u64,
}

impl Chunk {
    /// The next chunk, on the way to the one named `sought`.
    pub fn next(input: &mut Input, order: Order, sought: &str) -> Result<Self> {
        ensure!(!input.peek(1)?.is_empty(), "it is truncated: it ends without a {sought} chunk");
        let offset = input.offset();
        let (id, size) = (input.array()?, order.number(&input.array::<4>()?));
        // Some writers leave zeros as a name, but a run of empty, nameless chunks is no header.
        if size == 0 && !is_name(&id) {
            bail!("it is damaged: there is no chunk at byte {offset}, and no {sought} chunk");
        }
        Ok(Self { id, size })
    }

    /// Gives the beginning of the body, which must have `least` bytes, and goes past the rest.
    pub fn read(&self, input: &mut Input, least: usize) -> Result<Vec<u8>> {
        ensure!(self.size >= least as u64, "it is damaged: its {} chunk is too short", self.name());
        let body = input.peek(self.size.min(MAX_DESCRIPTION_BYTES) as usize)?.to_vec();
        ensure!(body.len() >= least, CUT_HEADER);
        self.skip(input)?;
        Ok(body)
    }

    pub fn skip(&self, input: &mut Input) -> Result<()> {
        ensure!(
            input.skip(self.size)?,
            "it is truncated or damaged: its {} chunk claims {} bytes, more than the file holds",
            self.name(),
            self.size
        );
        if self.size % 2 == 1 && is_padded(input.peek(5)?) {
            input.skip(1)?;
        }
        Ok(())
    }

    fn name(&self) -> String {
        format!("\"{}\"", self.id.escape_ascii())
    }
}

fn is_name(id: &[u8]) -> bool {
    id[0] != b' ' && id.iter().all(|byte| matches!(byte, b' '..=b'~'))
}

/// Whether the pad byte that should follow an odd chunk is there. It need not be zero.
fn is_padded(next: &[u8]) -> bool {
    const COMMON: [&[u8]; 8] =
        [b"fmt ", b"data", b"fact", b"LIST", b"bext", b"JUNK", b"COMM", b"SSND"];
    next.len() < 5 || !is_name(&next[..4]) || COMMON.contains(&&next[1..])
}

/// Reads chunks until the one that describes the audio, then comes back.
pub(super) fn find_behind(
    input: &mut Input,
    audio: &Chunk,
    order: Order,
    sought: &str,
    least: usize,
) -> Result<Vec<u8>> {
    ensure!(
        input.remaining().is_some(),
        "its {sought} chunk does not come before the audio, so it cannot be read from a pipe"
    );
    let start = input.offset();
    audio.skip(input)?;
    loop {
        let chunk = Chunk::next(input, order, sought)?;
        if chunk.id.trim_ascii_end() == sought.as_bytes() {
            let body = chunk.read(input, least)?;
            input.go_to(start)?;
            return Ok(body);
        }
        chunk.skip(input)?;
    }
}
