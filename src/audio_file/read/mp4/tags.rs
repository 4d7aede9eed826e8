//! A movie's tags, chapters and timecode.

use std::ops::Range;

use anyhow::Result;

use super::boxes::{ORDER, after_dates, all, child, children};
use super::index::Clock;
use super::tables::Tables;
use crate::audio_file::bytes::{quoted, text};
use crate::audio_file::metadata::Metadata;
use crate::audio_file::read::input::Input;
use crate::audio_file::read::source::Notes;

/// Beyond the limit for metadata in any case.
const MAX_KEYS: usize = 10_000;
const MAX_NAME_BYTES: usize = 256;

/// The names and bodies of the items in `udta/meta` and `meta`.
fn items(moov: &[u8]) -> impl Iterator<Item = (String, &[u8])> {
    ["udta/meta", "meta"].into_iter().filter_map(|path| child(moov, path)).flat_map(|meta| {
        // ISO's box begins with a version, and QuickTime's does not.
        let meta = meta.strip_prefix(&[0; 4]).unwrap_or(meta);
        let keys = child(meta, "keys").and_then(|keys| keys.get(8..)).unwrap_or_default();
        let keys: Vec<&[u8]> = children(keys).map(|(_, name)| name).take(MAX_KEYS).collect();
        children(child(meta, "ilst").unwrap_or_default()).map(move |(id, item)| {
            let listed = keys.get((ORDER.number(&id) as usize).wrapping_sub(1)).copied();
            let own = child(item, "name").and_then(|name| name.get(4..)).filter(|_| id == *b"----");
            let name = own.or(listed).unwrap_or(&id);
            (text(&name[..name.len().min(MAX_NAME_BYTES)]), item)
        })
    })
}

/// The frames that iTunes' note on gapless playback calls the audio.
pub(super) fn gapless(moov: &[u8]) -> Option<Range<u64>> {
    let (_, item) = items(moov).find(|(name, _)| name == "iTunSMPB")?;
    let note = text(child(item, "data")?.get(8..)?);
    let number = |index| u64::from_str_radix(note.split_whitespace().nth(index)?, 16).ok();
    let (delay, length) = (number(1)?, number(3).filter(|&length| length > 0)?);
    Some(delay..delay.checked_add(length)?)
}

pub(super) fn read(moov: &[u8], trak: &[u8], notes: &mut Notes) -> Result<()> {
    let (user_data, meta) = (child(moov, "udta").unwrap_or_default(), child(moov, "meta"));
    notes.add_metadata(meta.unwrap_or_default(), |_| ())?;
    notes.add_metadata(user_data, |metadata| {
        for (name, item) in items(moov) {
            all(item, b"data").for_each(|value| metadata.add_mp4_item(&name, value));
        }
        children(user_data).for_each(|(id, body)| read_user_data(id, body, metadata));
        if child(trak, "tref/chap").is_some() && child(user_data, "chpl").is_none() {
            metadata.lose("the chapter track");
        }
    })
}

fn read_user_data(id: [u8; 4], body: &[u8], metadata: &mut Metadata) {
    match (&id, ORDER.at(body, 0, 2)) {
        (b"meta" | b"free" | b"skip" | [0, 0, 0, 0], _) => {}
        (b"chpl", _) => metadata.add_mp4_chapters(body),
        // QuickTime's text: a length, a language, and the letters. It is given the form of an item.
        ([0xa9, ..], Some(length)) if 4 + length as usize <= body.len() => {
            let value = [&[0, 0, 0, 1, 0, 0, 0, 0], &body[4..][..length as usize]].concat();
            metadata.add_mp4_item(&text(&id), &value);
        }
        _ => metadata.lose(format!("the {} box", quoted(&id))),
    }
}

/// The frames that a track's first edit cuts off its start.
fn trimmed(trak: &[u8], rate_hz: u32) -> Option<u64> {
    let list = child(trak, "edts/elst")?;
    let width = if *list.first()? == 1 { 8 } else { 4 };
    let time = ORDER.at(list, 8 + width, width).filter(|time| time >> (8 * width - 1) == 0)?;
    Some(Clock { ticks_per_s: after_dates(child(trak, "mdia/mdhd")?)?, rate_hz }.frames(time))
}

/// Notes the time of day at which a timecode track begins.
pub(super) fn read_timecode(
    trak: &[u8],
    rate_hz: u32,
    input: &mut Input,
    notes: &mut Notes,
) -> Result<()> {
    let describe = || {
        let stbl = child(trak, "mdia/minf/stbl")?;
        let entry = child(child(stbl, "stsd")?.get(8..)?, "tmcd")?;
        let [offset, ..] = Tables::new(stbl).filter(Tables::has_more)?.next(None)?;
        Some((offset, ORDER.at(entry, 16, 4)?, ORDER.at(entry, 20, 4)?))
    };
    let Some((offset, ticks_per_s, picture_ticks)) = describe() else { return Ok(()) };
    input.go_to(offset)?;
    // The sample counts pictures since midnight, so dropped frame numbers play no part.
    if let Some(pictures) = ORDER.at(input.peek(4)?, 0, 4).filter(|_| notes.wants_metadata) {
        let frames = Clock { ticks_per_s, rate_hz }.frames(pictures * picture_ticks);
        notes
            .metadata
            .set_time_reference(frames.saturating_add(trimmed(trak, rate_hz).unwrap_or(0)));
    }
    Ok(())
}
