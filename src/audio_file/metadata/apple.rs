//! The tags, markers and chapters of CAF, MP4 and QuickTime.

use std::collections::HashMap;

use super::content::{Chunk, Content, MAX_ITEMS, Marker, Picture};
use super::id3_tag;
use super::names::Scheme;
use crate::audio_file::bytes::{Order, text};

const ORDER: Order = Order::Big;

/// Reads a chunk of CAF, if it is one that is understood.
pub(super) fn read_caf(chunk: &Chunk, all: &[Chunk], content: &mut Content) -> Option<()> {
    let mut fields = ORDER.fields(&chunk.body);
    match &chunk.id {
        b"info" => {
            for _ in 0..fields.number(4)? {
                let (name, value) = (text(fields.terminated()?), text(fields.terminated()?));
                content.add_tag(Scheme::Words.key_or_name(&name), &value);
            }
        }
        b"mark" => {
            let strings = all.iter().find(|chunk| chunk.id == *b"strg");
            let mut names = strings.and_then(|chunk| strings_of(&chunk.body)).unwrap_or_default();
            fields.take(4)?;
            for _ in 0..fields.number(4)? {
                let marker = fields.take(28).filter(|_| !content.is_over_limit())?;
                let frame = f64::from_bits(ORDER.number(&marker[4..12])).round() as u64;
                let name = names.remove(&marker[12..16]).map(text).unwrap_or_default();
                content.markers.push(Marker { frame, name });
            }
        }
        b"strg" => {}
        _ => return None,
    }
    Some(())
}

fn strings_of(body: &[u8]) -> Option<HashMap<&[u8], &[u8]>> {
    const MAX_NAME_BYTES: usize = 1024;
    let mut fields = ORDER.fields(body);
    let count = fields.number(4)?;
    let entries = fields.take(12 * count)?.chunks(12).take(MAX_ITEMS);
    let string = |offset| fields.rest.get(offset as usize..)?.chunks(MAX_NAME_BYTES).next();
    entries.map(|entry| Some((&entry[..4], string(ORDER.number(&entry[4..]))?))).collect()
}

/// Reads one value of an MP4 item: its type, a locale, and the data.
pub(super) fn read_item(name: &str, value: &[u8], content: &mut Content) -> Option<()> {
    let (kind, data) = (ORDER.at(value, 1, 3)?, value.get(8..)?);
    let word = name.strip_prefix("com.apple.quicktime.").unwrap_or(name);
    let key = Scheme::Mp4.key(name).unwrap_or(Scheme::Words.key_or_name(word));
    match (name, kind) {
        ("covr", _) | (_, 13 | 14 | 27) => content.pictures.push(Picture::front_cover(data)),
        ("trkn" | "disk", _) => match (ORDER.at(data, 2, 2)?, ORDER.at(data, 4, 2)?) {
            (number, 0) => content.add_tag(key, &number.to_string()),
            (number, total) => content.add_tag(key, &format!("{number}/{total}")),
        },
        ("gnre", _) => content.add_tag("GENRE", &id3_tag::genre(data.last()?.checked_sub(1)?)?),
        (_, 1) => content.add_tag(key, &text(data)),
        (_, 21 | 22) if data.len() <= 8 => content.add_tag(key, &ORDER.number(data).to_string()),
        _ => return None,
    }
    Some(())
}

/// Reads Nero's list of chapters, which counts in steps of 100 ns.
pub(super) fn read_chapters(body: &[u8], content: &mut Content) -> Option<()> {
    let mut fields = ORDER.fields(body.get(if *body.first()? == 0 { 4 } else { 8 }..)?);
    for _ in 0..fields.number(1)? {
        content.add_chapter(fields.number(8)? / 10_000, &text(fields.counted(1)?));
    }
    Some(())
}
