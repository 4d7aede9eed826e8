//! The chunks that WAV, Wave64, AIFF and CAF files are made of.

use std::collections::HashMap;

use anyhow::{Context, Result, bail, ensure};

use super::input::Input;
use super::loose_tags;
use super::source::Notes;
use crate::audio_file::bytes::{Order, leading_zeros, quoted};
use crate::audio_file::metadata::{Chunk, Family, Metadata};

/// Chunks that describe the audio, which the output describes anew.
const DESCRIPTIONS: [&[u8; 4]; 9] =
    [b"fmt ", b"fact", b"ds64", b"COMM", b"CHAN", b"desc", b"chan", b"kuki", b"pakt"];
const MAX_DESCRIPTION_BYTES: u64 = 1 << 12;
/// CAF's table of packets takes about 350 kB for an hour.
const MAX_TABLE_BYTES: u64 = 32 << 20;
const FILLERS: [&[u8; 4]; 8] =
    [b"JUNK", b"junk", b"JUNQ", b"PAD ", b"FLLR", b"filr", b"free", b"FVER"];
/// Audio will not spell these by chance.
const COMMON: [&[u8; 4]; 16] = [
    b"LIST", b"bext", b"iXML", b"axml", b"cue ", b"smpl", b"inst", b"acid", b"id3 ", b"ID3 ",
    b"_PMX", b"MARK", b"INST", b"NAME", b"ANNO", b"info",
];
/// Behind the audio, these begin more audio or another file.
const RECORDINGS: [&[u8; 4]; 9] =
    [b"data", b"SSND", b"RIFF", b"RIFX", b"RF64", b"BW64", b"riff", b"FORM", b"caff"];
/// So many zeros at the end are the rest of a sector, and not silence.
const MAX_PADDING_BYTES: usize = 4096;
/// So many letters at the end, as from a web server, are not audio.
const LEAST_TEXT_BYTES: usize = 16;
/// What follows the four letters in the GUID of most chunks of Wave64.
const WAVE64_GUID: &[u8] = b"\xf3\xac\xd3\x11\x8c\xd1\x00\xc0\x4f\x8e\xdb\x8a";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    Riff(Order),
    Wave64,
    Aiff,
    Caf,
}

struct Header {
    id: [u8; 4],
    size: u64,
}

impl Style {
    fn header_bytes(self) -> usize {
        match self {
            Self::Riff(_) | Self::Aiff => 8,
            Self::Wave64 => 24,
            Self::Caf => 12,
        }
    }

    /// The most bytes that pad a chunk.
    pub fn max_pad(self) -> usize {
        match self {
            Self::Riff(_) | Self::Aiff => 1,
            Self::Wave64 => 7,
            Self::Caf => 0,
        }
    }

    fn parse(self, bytes: &[u8]) -> Option<Header> {
        let (id, rest) = bytes.get(..self.header_bytes())?.split_first_chunk()?;
        Some(match self {
            Self::Riff(order) => Header { id: *id, size: order.number(rest) },
            Self::Aiff | Self::Caf => Header { id: *id, size: Order::Big.number(rest) },
            Self::Wave64 => {
                let id = match id {
                    b"\x56\x62\xf7\xab" => *b"mark",
                    b"\xbc\x94\x5f\x92" => *b"summ",
                    id => *id,
                };
                Header { id, size: Order::Little.number(&rest[12..]).saturating_sub(24) }
            }
        })
    }

    fn is_known(self, bytes: &[u8]) -> bool {
        self.parse(bytes).is_some_and(|Header { id, .. }| match self {
            Self::Wave64 => {
                bytes[4..16] == *WAVE64_GUID || matches!(&id, b"mark" | b"summ" | b"riff")
            }
            _ => [&COMMON[..], &RECORDINGS, &DESCRIPTIONS, &FILLERS]
                .iter()
                .any(|ids| ids.contains(&&id)),
        })
    }

    /// Whether chunks or tags begin in `bytes`, and not audio. They are the last if `is_end`.
    fn begins_chunks(self, bytes: &[u8], is_end: bool) -> bool {
        if self.is_known(bytes) || loose_tags::begins(bytes) {
            return true;
        }
        let Some(Header { id, size }) = self.parse(bytes) else {
            return is_end && bytes.len() >= 2 && is_name(&bytes[..bytes.len().min(4)]);
        };
        let next = bytes[self.header_bytes()..].get(size.min(usize::MAX as u64) as usize..);
        let fits = |next: &[u8]| {
            let names = |pad| next.get(pad..pad + 3).is_none_or(is_name);
            (0..=self.max_pad()).any(names) || is_end && leading_zeros(next) == next.len()
        };
        is_name(&id) && next.map_or(!is_end && size < 1 << 26, fits)
    }

    /// Whether audio can end where `bytes` begin. They are the last if `is_end`.
    pub fn can_follow_audio(self, bytes: &[u8], is_end: bool) -> bool {
        let is_padding = bytes.len() <= self.max_pad()
            || bytes.len() <= MAX_PADDING_BYTES && leading_zeros(bytes) == bytes.len();
        let is_text =
            || bytes.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace());
        let mut pads = 0..=self.max_pad().min(bytes.len());
        is_end && (is_padding || bytes.len() >= LEAST_TEXT_BYTES && is_text())
            || pads.any(|pad| self.begins_chunks(&bytes[pad..], is_end))
    }

    /// Where the chunks and tags begin that run to the end of `bytes`.
    pub fn find_trailer(self, bytes: &[u8]) -> usize {
        const MAX_CHUNKS: usize = 64;
        let id3v1 = bytes.len().checked_sub(128).filter(|&at| bytes[at..].starts_with(b"TAG"));
        let bytes = &bytes[..id3v1.unwrap_or(bytes.len())];
        let runs_to_end = |mut rest: &[u8]| {
            for _ in 0..MAX_CHUNKS {
                let header = self.parse(rest).filter(|header| is_name(&header.id))?;
                rest = rest[self.header_bytes()..].get(usize::try_from(header.size).ok()?..)?;
                rest = &rest[leading_zeros(&rest[..rest.len().min(self.max_pad())])..];
                if rest.is_empty() {
                    return Some(());
                }
            }
            None
        };
        let begins = |&at: &usize| {
            self.parse(&bytes[at..]).is_some_and(|header| is_name(&header.id))
                && self.is_known(&bytes[at..])
                && runs_to_end(&bytes[at..]).is_some()
        };
        (0..bytes.len()).find(begins).unwrap_or(bytes.len())
    }
}

fn is_name(id: &[u8]) -> bool {
    id[0] != b' ' && id.iter().all(|byte| matches!(byte, b' '..=b'~'))
}

/// Walks a file's chunks. Descriptions stay here, and metadata goes to the notes.
pub(super) struct Chunks {
    pub style: Style,
    descriptions: HashMap<[u8; 4], Vec<u8>>,
}

impl Chunks {
    pub fn new(style: Style) -> Self {
        Self { style, descriptions: HashMap::new() }
    }

    fn audio_id(&self) -> &'static str {
        if self.style == Style::Aiff { "SSND" } else { "data" }
    }

    pub fn get(&self, id: &[u8; 4]) -> Option<&[u8]> {
        self.descriptions.get(id).map(Vec::as_slice)
    }

    /// A description that the audio cannot be read without, of at least `least` bytes.
    pub fn need(&self, id: &[u8; 4], least: usize, input: &Input) -> Result<&[u8]> {
        let name = id.trim_ascii_end().escape_ascii();
        let body = self.get(id).with_context(|| match input.remaining() {
            Some(_) => format!("it is truncated or damaged: it has no {name} chunk"),
            None => format!(
                "its {name} chunk does not come before the audio, so it cannot be read from a pipe"
            ),
        })?;
        ensure!(body.len() >= least, "it is damaged: its {name} chunk is too short");
        Ok(body)
    }

    /// Reads up to the body of the audio's chunk, and gives the size that it claims.
    pub fn until_audio(&mut self, input: &mut Input, notes: &mut Notes) -> Result<u64> {
        let sought = self.audio_id();
        loop {
            let offset = input.offset();
            let Some(header) = self.style.parse(input.peek(self.style.header_bytes())?) else {
                let counts_none = |common: &[u8]| Order::Big.at(common, 2, 4) == Some(0);
                ensure!(!self.get(b"COMM").is_some_and(counts_none), "it holds no audio samples");
                bail!("it is truncated: it ends without a {sought} chunk");
            };
            input.consume(self.style.header_bytes());
            if header.id == sought.as_bytes() {
                return Ok(header.size);
            }
            // Some writers leave zeros as a name, but a run of empty, nameless chunks is no header.
            ensure!(
                header.size > 0 || is_name(&header.id),
                "it is damaged: there is no chunk at byte {offset}, and no {sought} chunk"
            );
            ensure!(
                self.take(&header, false, input, notes)?,
                "it is truncated or damaged: its {} chunk claims {} bytes, more than the file holds",
                quoted(&header.id),
                header.size
            );
        }
    }

    /// Reads all that follows the audio.
    pub fn behind_audio(&mut self, input: &mut Input, notes: &mut Notes) -> Result<()> {
        self.skip_pad(self.style.max_pad(), input)?;
        loop {
            let view = input.peek(MAX_PADDING_BYTES + 1)?;
            if view.len() <= MAX_PADDING_BYTES && leading_zeros(view) == view.len() {
                return Ok(());
            }
            let is_wave64 = self.style == Style::Wave64;
            let header = self.style.parse(view).filter(|header| is_wave64 || is_name(&header.id));
            if loose_tags::take(input, notes)? {
                continue;
            }
            let flaw = match header {
                None => format!("what follows byte {} is no whole chunk", input.offset()),
                Some(Header { id, .. }) if RECORDINGS.contains(&&id) => {
                    format!(
                        "a second recording follows at byte {}, and is left out",
                        input.offset()
                    )
                }
                Some(header) => {
                    input.consume(self.style.header_bytes());
                    if self.take(&header, true, input, notes)? {
                        continue;
                    }
                    format!("it is truncated: its {} chunk is cut, and lost", quoted(&header.id))
                }
            };
            notes.flaw(flaw);
            return Ok(());
        }
    }

    /// Reads a chunk's body, and says whether it was all there.
    fn take(
        &mut self,
        &Header { id, size }: &Header,
        is_behind: bool,
        input: &mut Input,
        notes: &mut Notes,
    ) -> Result<bool> {
        let is_whole = if DESCRIPTIONS.contains(&&id) {
            let count =
                size.min(if id == *b"pakt" { MAX_TABLE_BYTES } else { MAX_DESCRIPTION_BYTES });
            let body = input.up_to(count)?;
            let is_whole = body.len() as u64 == count && input.skip(size - count)?;
            self.descriptions.entry(id).or_insert(body);
            is_whole
        } else if FILLERS.contains(&&id) || id == [0; 4] || Metadata::has_no_use_for(&id) {
            input.skip(size)?
        } else {
            let family = match (self.style, &id) {
                (Style::Wave64, b"mark") => Err("Wave64's markers"),
                (Style::Wave64, b"summ" | b"list") => Err("Wave64's tags"),
                (Style::Riff(Order::Big), _) => Ok(Family::Rifx),
                (Style::Riff(_) | Style::Wave64, _) => Ok(Family::Riff),
                (Style::Aiff, _) => Ok(Family::Aiff),
                (Style::Caf, _) => Ok(Family::Caf),
            };
            notes.read_metadata(input, size, |metadata, body| match family {
                Ok(_) if !is_name(&id) => metadata.lose("a chunk without a name"),
                Ok(family) => metadata.add_chunk(family, Chunk { id, body, is_behind }),
                Err(what) => metadata.lose(what),
            })?
        };
        self.skip_pad(size.wrapping_neg() as usize & self.style.max_pad(), input)?;
        Ok(is_whole)
    }

    /// Passes over up to `count` pad bytes. They may be missing, and need not be zero.
    fn skip_pad(&self, count: usize, input: &mut Input) -> Result<()> {
        for _ in 0..count {
            let next = input.peek(loose_tags::MARK_REACH_BYTES)?;
            let is_chunk = self.style.is_known(next)
                || loose_tags::begins(next)
                || next.get(..4).is_some_and(is_name) && !self.style.is_known(&next[1..]);
            if is_chunk {
                break;
            }
            input.consume(1);
        }
        Ok(())
    }
}
