//! The ID3, APE and Lyrics3 tags that stand before, behind and inside a stream.

use anyhow::Result;

use super::input::Input;
use super::source::Notes;
use crate::audio_file::bytes::{Order, leading_zeros, septets};

const ID3V1_BYTES: usize = 128;
/// As many bytes as [`begins`] looks at.
pub(super) const MARK_REACH_BYTES: usize = ID3V1_BYTES + 4;
const APE_MARK: &[u8] = b"APETAGEX";
const APE_HEADER_BYTES: usize = 32;
/// A tag that only its footer announces is found from this far away.
const FOOTER_REACH_BYTES: usize = 1 << 20;
const MAX_PADDING_BYTES: usize = 1 << 16;

fn id3v2_bytes(bytes: &[u8]) -> Option<u64> {
    let &[b'I', b'D', b'3', 2..=4, 0..=0xfe, flags, ref size @ ..] = bytes.get(..10)? else {
        return None;
    };
    size.is_ascii().then(|| 10 + septets(size) + if flags & 0x10 == 0 { 0 } else { 10 })
}

/// Whether a tag begins here. ID3v1 has so short a mark that it must be followed by the end or by
/// what begins a file.
pub(super) fn begins(bytes: &[u8]) -> bool {
    let is_id3v1 = || match bytes.strip_prefix(b"TAG").and_then(|_| bytes.get(ID3V1_BYTES..)) {
        Some([] | [0xff, 0xe0..=0xff, ..] | [0, 0, ..]) => true,
        Some(next) => [&b"ID3"[..], b"TAG", b"APE", b"fLaC"].iter().any(|m| next.starts_with(m)),
        None => false,
    };
    id3v2_bytes(bytes).is_some() || bytes.starts_with(APE_MARK) || is_id3v1()
}

/// Takes the ID3v2 tags before a file's own header.
pub(super) fn take_leading(input: &mut Input, notes: &mut Notes) -> Result<()> {
    while let Some(size) = id3v2_bytes(input.peek(10)?) {
        take_id3v2(input, notes, size, true)?;
    }
    Ok(())
}

fn take_id3v2(input: &mut Input, notes: &mut Notes, size: u64, is_leading: bool) -> Result<()> {
    // A radio stream repeats its tag every few seconds, which must not count against the limit.
    let is_whole = if !is_leading && notes.metadata.has_tags() {
        notes.metadata.lose("the tags of a later part");
        input.skip(size)?
    } else {
        notes.read_metadata(input, size, |metadata, tag| metadata.add_id3(&tag))?
    };
    if !is_whole {
        notes.flaw("it is truncated: it ends inside its ID3 tag");
    }
    // Some taggers do not count their padding. MP4 begins with zeros of its own.
    let next = input.peek(MAX_PADDING_BYTES)?;
    let zeros = if next.get(4..8) == Some(b"ftyp") { 0 } else { leading_zeros(next) };
    input.consume(zeros);
    Ok(())
}

/// Takes one tag, if one stands here.
pub(super) fn take(input: &mut Input, notes: &mut Notes) -> Result<bool> {
    let view = input.peek(FOOTER_REACH_BYTES)?;
    let body = match view.len().checked_sub(ID3V1_BYTES) {
        Some(end) if view[end..].starts_with(b"TAG") => &view[..end],
        _ => view,
    };
    let ape_bytes = |header: &[u8]| Order::Little.at(header.strip_prefix(APE_MARK)?, 4, 4);
    let last = |count| &body[body.len().saturating_sub(count)..];
    let is_last = view.len() < FOOTER_REACH_BYTES;

    let is_whole = if let Some(size) = id3v2_bytes(view) {
        return take_id3v2(input, notes, size, false).map(|()| true);
    } else if let Some(size) = ape_bytes(view) {
        // A footer that comes first closes an empty tag.
        let is_header = view.get(23).is_some_and(|flags| flags & 0x20 != 0);
        input.skip(APE_HEADER_BYTES as u64)?
            && (!is_header || notes.read_metadata(input, size, |m, items| m.add_ape(&items))?)
    } else if begins(view) {
        notes.read_metadata(input, ID3V1_BYTES as u64, |metadata, tag| metadata.add_id3v1(&tag))?
    } else if is_last && ape_bytes(last(APE_HEADER_BYTES)) == Some(body.len() as u64) {
        let size = body.len() as u64;
        notes.read_metadata(input, size, |metadata, items| metadata.add_ape(&items))?
    } else if is_last && body.starts_with(b"LYRICSBEGIN") && last(9).starts_with(b"LYRICS") {
        let size = body.len() as u64;
        notes.metadata.lose("the Lyrics3 tag");
        input.skip(size)?
    } else {
        return Ok(false);
    };
    if !is_whole {
        notes.flaw("it is truncated: it ends inside a tag");
    }
    Ok(true)
}
