//! Gathers a file's metadata as it is read, up to a limit.

use anyhow::{Result, bail};

use super::content::{Chunk, Content, MAX_ITEMS};
use super::{ape, apple, id3_tag, riff, untrue, xiph};
use crate::audio_file::bytes::{Order, quoted};

/// The most metadata that is carried, pictures included.
pub(in crate::audio_file) const MAX_BYTES: u64 = 32 << 20;
/// The most chunks, blocks and whole tags.
const MAX_PIECES: usize = 1000;

/// The container whose chunk it is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::audio_file) enum Family {
    Riff,
    Rifx,
    Aiff,
    Caf,
}

/// All that a file holds beside its audio. Chunks keep their bytes until they have to change.
#[derive(Clone, Default)]
pub(crate) struct Metadata {
    pub(super) riff: Vec<Chunk>,
    pub(super) aiff: Vec<Chunk>,
    pub(super) caf: Vec<Chunk>,
    /// FLAC's blocks that are neither comments nor pictures, with their types.
    pub(super) flac: Vec<(u8, Vec<u8>)>,
    pub(super) content: Content,
    bytes: u64,
    pieces: usize,
}

pub(super) fn too_much<T>() -> Result<T> {
    bail!(
        "the metadata is over the limit of {} MB, {MAX_PIECES} chunks or {MAX_ITEMS} tags and \
         markers; --no-metadata leaves it out",
        MAX_BYTES >> 20
    )
}

impl Metadata {
    /// The bytes that are left under the limit.
    pub fn room(&self) -> u64 {
        MAX_BYTES - self.bytes
    }

    /// Counts a piece against the limit, before it is read.
    pub fn admit(&mut self, bytes: u64) -> Result<()> {
        if bytes > self.room() || self.pieces == MAX_PIECES || self.content.is_over_limit() {
            return too_much();
        }
        (self.bytes, self.pieces) = (self.bytes + bytes, self.pieces + 1);
        Ok(())
    }

    pub fn lose(&mut self, what: impl Into<String>) {
        self.content.lose(what);
    }

    /// Names the metadata of a later part as lost, unless it says nothing new.
    pub fn lose_what_differs(&mut self, later: &Self) {
        let (own, later) = (&self.content, &later.content);
        if later.has_tags() && (later.tags != own.tags || !later.pictures.is_empty()) {
            self.lose("the tags of a later part");
        }
    }

    fn check(&mut self, read: Option<()>, what: impl Into<String>) {
        read.unwrap_or_else(|| self.lose(what));
    }

    /// Whether a chunk says nothing that would still be true.
    pub fn has_no_use_for(id: &[u8; 4]) -> bool {
        untrue::is_chunk(id)
    }

    pub(in crate::audio_file) fn add_chunk(&mut self, family: Family, mut chunk: Chunk) {
        if family == Family::Rifx && riff::from_big_endian(&mut chunk).is_none() {
            return self.lose(chunk.name());
        }
        untrue::clear(&mut chunk);
        if let Some(tag) = chunk.is_id3().then(|| id3_tag::without_measurements(&chunk.body)) {
            chunk.body = tag.unwrap_or(chunk.body);
        }
        match family {
            _ if untrue::is_chunk(&chunk.id) => {}
            // It signs the old samples.
            _ if chunk.id == *b"C2PA" => self.lose("the content credentials (C2PA)"),
            Family::Aiff => self.aiff.push(chunk),
            Family::Caf if chunk.id != *b"iXML" => self.caf.push(chunk),
            _ => self.riff.push(chunk),
        }
    }

    pub fn add_flac_block(&mut self, kind: u8, body: &[u8]) {
        let (read, what) = match (kind, body.split_first_chunk()) {
            (xiph::COMMENTS, _) => (xiph::read_comments(body, &mut self.content), "damaged tags"),
            (xiph::PICTURE, _) => {
                (xiph::read_picture(body, &mut self.content), "a damaged picture")
            }
            (xiph::APPLICATION, Some((b"riff", piece))) => {
                (self.add_foreign(Family::Riff, Order::Little, piece), "a damaged WAV chunk")
            }
            (xiph::APPLICATION, Some((b"aiff", piece))) => {
                (self.add_foreign(Family::Aiff, Order::Big, piece), "a damaged AIFF chunk")
            }
            _ => return self.flac.push((kind, body.to_vec())),
        };
        self.check(read, what);
    }

    /// Takes a piece of the WAV or AIFF file that a FLAC file was made from.
    fn add_foreign(&mut self, family: Family, order: Order, piece: &[u8]) -> Option<()> {
        const FRAME: [&[u8; 4]; 12] = [
            b"RIFF", b"RF64", b"ds64", b"JUNK", b"fmt ", b"fact", b"data", b"FORM", b"FVER",
            b"COMM", b"CHAN", b"SSND",
        ];
        let mut fields = order.fields(piece);
        let id = fields.id()?;
        if !FRAME.contains(&&id) {
            // Only bext has to come first, and odd chunks before the audio trouble some readers.
            let (body, is_behind) = (fields.counted(4)?.to_vec(), id != *b"bext");
            self.add_chunk(family, Chunk { id, body, is_behind });
        }
        Some(())
    }

    pub fn has_tags(&self) -> bool {
        self.content.has_tags()
    }

    pub fn add_id3(&mut self, tag: &[u8]) {
        id3_tag::read(tag, &mut self.content);
    }

    pub fn add_id3v1(&mut self, tag: &[u8]) {
        id3_tag::read_v1(tag, &mut self.content);
    }

    pub fn add_ape(&mut self, items: &[u8]) {
        let read = ape::read(items, &mut self.content);
        self.check(read, "a damaged APE tag");
    }

    pub fn add_mp4_item(&mut self, name: &str, value: &[u8]) {
        if !untrue::is_name(name) {
            let read = apple::read_item(name, value, &mut self.content);
            self.check(read, format!("the tag {}", quoted(format!("{name:.40}").as_bytes())));
        }
    }

    pub fn add_mp4_chapters(&mut self, body: &[u8]) {
        let read = apple::read_chapters(body, &mut self.content);
        self.check(read, "damaged chapters");
    }

    /// Notes where the first frame lies, in frames since midnight.
    pub fn set_time_reference(&mut self, frames: u64) {
        self.content.take_tag(riff::TIME_REFERENCE);
        self.content.add_tag(riff::TIME_REFERENCE, &frames.to_string());
    }
}
