//! Where the audio of a chunked file ends, whatever its header says.
//!
//! The stated size holds if chunks, tags or the end of the file follow it. Otherwise the audio
//! runs on to the chunks that close the file. A pipe is looked ahead into, and gives the same.
//! A short surplus may still be junk, which only its samples show.

use anyhow::Result;

use super::chunks::Chunks;
use super::input::Input;
use super::source::Notes;

/// How far before the end of the file its closing chunks are looked for.
const REACH_BYTES: usize = 1 << 20;
/// A longer surplus behind the stated size is always audio.
const MAX_JUNK_BYTES: usize = 1 << 18;

/// What a header says of its audio's size.
#[derive(Clone, Copy)]
pub(super) enum Size {
    Stated(u64),
    /// Its writer could not come back to it, as in a pipe, and says so.
    Open,
}

pub(super) struct Extent {
    pub chunks: Chunks,
    size: Size,
    start: u64,
    /// The offset at which the header puts the end, until that has been checked.
    claimed_end: Option<u64>,
    end: Option<u64>,
    has_read_trailer: bool,
}

impl Extent {
    /// For audio that begins where the input stands. What follows it in a file is read at once.
    pub fn new(chunks: Chunks, size: Size, input: &mut Input, notes: &mut Notes) -> Result<Self> {
        let start = input.offset();
        let claimed_end = match size {
            Size::Stated(bytes) => start.checked_add(bytes),
            Size::Open => None,
        };
        let mut extent =
            Self { chunks, size, start, claimed_end, end: None, has_read_trailer: false };
        let length = input.remaining().map(|left| start + left);
        if let Some(end) = claimed_end.filter(|&end| length.is_some_and(|length| end <= length)) {
            input.go_to(end)?;
            let view = input.peek(REACH_BYTES)?;
            if extent.chunks.style.can_follow_audio(view, view.len() < REACH_BYTES) {
                extent.chunks.behind_audio(input, notes)?;
                (extent.end, extent.has_read_trailer) = (Some(end), true);
            }
            input.go_to(start)?;
        }
        if length.is_some() && claimed_end.is_some() {
            extent.find_trailer(input, notes)?;
        }
        Ok(extent)
    }

    /// The next `count` bytes of audio, or fewer at its end.
    pub fn peek<'a>(&mut self, input: &'a mut Input, count: usize) -> Result<&'a [u8]> {
        let here = input.offset();
        if self.end.is_none() {
            let view = input.peek(count + REACH_BYTES)?;
            let is_end = view.len() < count + REACH_BYTES;
            let reach = here + if is_end { view.len() } else { count } as u64;
            let style = self.chunks.style;
            self.end = self.claimed_end.take_if(|end| *end <= reach).filter(|&end| {
                end >= here && style.can_follow_audio(&view[(end - here) as usize..], is_end)
            });
            if self.end.is_none() && is_end {
                self.end = Some(here + style.find_trailer(view) as u64);
            }
        }
        let left = self.end.map_or(u64::MAX, |end| end.saturating_sub(here));
        Ok(input.peek(left.min(count as u64) as usize)?)
    }

    /// Reads the chunks that close a file whose size is wrong or open, before its audio.
    pub fn find_trailer(&mut self, input: &mut Input, notes: &mut Notes) -> Result<()> {
        if self.has_read_trailer {
            return Ok(());
        }
        self.claimed_end = None;
        input.skip(input.remaining().unwrap_or(0).saturating_sub(REACH_BYTES as u64))?;
        let audio_bytes = self.peek(input, REACH_BYTES)?.len();
        input.consume(audio_bytes);
        let surplus = self.stated_end().and_then(|end| input.offset().checked_sub(end));
        match surplus.is_some_and(|bytes| bytes <= MAX_JUNK_BYTES as u64) {
            true => self.read_trailer(input, notes)?,
            false => drop(self.finish(input, notes)?),
        }
        Ok(input.go_to(self.start)?)
    }

    /// The offset at which a size that was written puts the end of the audio.
    pub fn stated_end(&self) -> Option<u64> {
        match self.size {
            Size::Stated(bytes @ 1..) => self.start.checked_add(bytes),
            _ => None,
        }
    }

    /// Passes over the rest, if that is short and `is_junk`. The input stands at the stated end.
    pub fn skip_junk(
        &mut self,
        input: &mut Input,
        notes: &mut Notes,
        is_junk: impl FnOnce(&[u8]) -> bool,
    ) -> Result<()> {
        let rest = self.peek(input, MAX_JUNK_BYTES + 1)?;
        let count = rest.len();
        if (1..=MAX_JUNK_BYTES).contains(&count) && is_junk(rest) {
            notes.flaw(format_args!("{count} bytes behind its audio are junk, and are left out"));
            input.consume(count);
            self.size = Size::Open;
        }
        Ok(())
    }

    /// The bytes of audio, once its end is in sight.
    pub fn bytes(&self) -> Option<u64> {
        Some(self.end? - self.start)
    }

    /// Reads what follows the audio, and says whether the header's size was wrong.
    pub fn finish(&mut self, input: &mut Input, notes: &mut Notes) -> Result<bool> {
        let flaw = match (self.size, self.bytes().unwrap_or(0)) {
            (Size::Stated(0), 1..) => Some("its header's size was never written".to_owned()),
            (Size::Stated(claimed), bytes) if claimed != bytes => Some(format!(
                "{} header is wrong: the header claims {claimed} bytes of audio, but the file \
                 holds {bytes}",
                if claimed > bytes { "it is truncated, or its" } else { "its" }
            )),
            _ => None,
        };
        flaw.iter().for_each(|flaw| notes.flaw(flaw));
        self.read_trailer(input, notes)?;
        Ok(flaw.is_some())
    }

    fn read_trailer(&mut self, input: &mut Input, notes: &mut Notes) -> Result<()> {
        if !std::mem::replace(&mut self.has_read_trailer, true) {
            self.chunks.behind_audio(input, notes)?;
        }
        Ok(())
    }
}
