//! The boxes that MP4 and QuickTime files are made of (ISO/IEC 14496-12, section 4.2).

use anyhow::{Result, ensure};

use crate::audio_file::bytes::Order;
use crate::audio_file::read::input::Input;

pub(super) const ORDER: Order = Order::Big;
pub(super) const DAMAGED: &str = "it is truncated or damaged in its index";
/// An index is read whole. That of a day of video stays under this.
const MAX_INDEX_BYTES: u64 = 128 << 20;

/// The id, the size of the header and that of the body. A box of size 0 takes all that is left.
fn header(bytes: &[u8]) -> Option<([u8; 4], usize, u64)> {
    let id = bytes.get(4..8)?.try_into().ok()?;
    Some(match ORDER.at(bytes, 0, 4)? {
        0 => (id, 8, u64::MAX),
        1 => (id, 16, ORDER.at(bytes, 8, 8)?.checked_sub(16)?),
        size => (id, 8, size.checked_sub(8)?),
    })
}

/// The ids and bodies of the boxes in `bytes`. One that is cut gives what there is of it.
pub(super) fn children(mut bytes: &[u8]) -> impl Iterator<Item = ([u8; 4], &[u8])> {
    std::iter::from_fn(move || {
        let (id, header_bytes, size) = header(bytes)?;
        bytes = &bytes[header_bytes..];
        Some((id, bytes.split_off(..size.min(bytes.len() as u64) as usize)?))
    })
}

/// The bodies of all boxes named `id`.
pub(super) fn all<'a>(bytes: &'a [u8], id: &'a [u8; 4]) -> impl Iterator<Item = &'a [u8]> {
    children(bytes).filter(move |(own, _)| own == id).map(|(_, body)| body)
}

/// The body of the box at the end of `path`, such as `mdia/minf`.
pub(super) fn child<'a>(bytes: &'a [u8], path: &str) -> Option<&'a [u8]> {
    path.split('/').try_fold(bytes, |bytes, id| {
        children(bytes).find(|(own, _)| own == id.as_bytes()).map(|(_, body)| body)
    })
}

/// The field that follows the two dates of `mvhd`, `mdhd` or `tkhd`: a time scale, or an id.
pub(super) fn after_dates(body: &[u8]) -> Option<u64> {
    ORDER.at(body, if *body.first()? == 1 { 20 } else { 12 }, 4)
}

/// A box at the top of the file.
pub(super) struct Top {
    pub offset: u64,
    pub body: Vec<u8>,
    pub is_whole: bool,
}

/// The offset of an index near the end of the file, for when a wrong size hides it.
pub(super) fn search_index(input: &mut Input) -> Result<Option<u64>> {
    const REACH_BYTES: u64 = 16 << 20;
    input.go_to(input.length().saturating_sub(REACH_BYTES))?;
    let start = input.offset();
    let is_index = |bytes: &[u8]| bytes[4..8] == *b"moov" && bytes[12..] == *b"mvhd";
    let at = input.peek(REACH_BYTES as usize)?.windows(16).rposition(is_index);
    Ok(at.map(|at| start + at as u64))
}

/// Reads the next box named `sought` from `offset` on, and moves that behind it.
pub(super) fn read_next(
    input: &mut Input,
    offset: &mut u64,
    sought: &[u8; 4],
) -> Result<Option<Top>> {
    loop {
        let start = *offset;
        input.go_to(start)?;
        let Some((id, header_bytes, size)) = header(input.peek(16)?) else { return Ok(None) };
        input.consume(header_bytes);
        *offset = input.offset().saturating_add(size);
        if id == *sought {
            let there = size.min(input.remaining().unwrap_or(0));
            ensure!(
                there <= MAX_INDEX_BYTES,
                "its index and metadata are over the limit of {} MB",
                MAX_INDEX_BYTES >> 20
            );
            let is_whole = there == size || size == u64::MAX;
            return Ok(Some(Top { offset: start, body: input.up_to(there)?, is_whole }));
        }
    }
}
