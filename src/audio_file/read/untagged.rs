//! Takes off the ID3 and APE tags that stand around a stream of frames.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::sync::{Arc, OnceLock};

use anyhow::{Result, ensure};

use super::chunks::Order;
use super::input::Input;

/// Larger than any usual frame, and than the tags that follow the last one.
const LOOK_AHEAD_BYTES: usize = 1 << 20;
const MAX_PADDING_BYTES: usize = 1 << 16;

pub(super) fn skip_leading_tags(input: &mut Input) -> Result<()> {
    while let &[b'I', b'D', b'3', 2..=4, _, flags, a, b, c, d] = input.peek(10)? {
        let size = [a, b, c, d].iter().fold(0, |size, &byte| size << 7 | u64::from(byte & 0x7f));
        let footer = if flags & 0x10 == 0 { 0 } else { 10 };
        ensure!(input.skip(10 + size + footer)?, "it is truncated: it ends inside its ID3 tag");
        // Some taggers do not count their padding.
        let zeros = input.peek(MAX_PADDING_BYTES)?.iter().take_while(|&&byte| byte == 0).count();
        input.skip(zeros as u64)?;
    }
    Ok(())
}

/// The last bytes of a stream, once it has been read to the end.
#[derive(Clone, Default)]
pub(super) struct Tail(Arc<OnceLock<Vec<u8>>>);

impl Tail {
    /// What follows the last occurrence of `frame`.
    pub fn after(&self, frame: &[u8]) -> Option<&[u8]> {
        let tail = self.0.get().filter(|_| !frame.is_empty())?;
        let at = tail.windows(frame.len()).rposition(|window| window == frame)?;
        Some(&tail[at + frame.len()..])
    }
}

/// Reads up to the trailing tags. It stays ahead of its reader, so that a pipe works too.
pub(super) struct Untagged {
    input: Input,
    ahead: VecDeque<u8>,
    tail: Tail,
}

impl Untagged {
    pub fn new(input: Input) -> (Self, Tail) {
        let tail = Tail::default();
        (Self { input, ahead: VecDeque::new(), tail: tail.clone() }, tail)
    }
}

impl Read for Untagged {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = (LOOK_AHEAD_BYTES + buffer.len()).saturating_sub(self.ahead.len());
        if self.tail.0.get().is_none() {
            let more = self.input.up_to(wanted as u64)?;
            self.ahead.extend(&more);
            if more.len() < wanted {
                let tail = without_tags(self.ahead.make_contiguous()).to_vec();
                self.ahead.truncate(self.tail.0.get_or_init(|| tail).len());
            }
        }
        self.ahead.read(buffer)
    }
}

fn without_tags(mut bytes: &[u8]) -> &[u8] {
    loop {
        let last = |count: usize, mark: &[u8]| {
            bytes.get(bytes.len().checked_sub(count)?..).filter(|end| end.starts_with(mark))
        };
        let size = if let Some(footer) = last(32, b"APETAGEX") {
            let header = if footer[23] & 0x80 == 0 { 0 } else { 32 };
            (Order::Little.number(&footer[12..16]) as usize).max(32) + header
        } else if last(128, b"TAG").is_some() {
            128
        } else {
            return bytes;
        };
        match bytes.len().checked_sub(size) {
            Some(length) => bytes = &bytes[..length],
            None => return bytes,
        }
    }
}
