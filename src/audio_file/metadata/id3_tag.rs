//! ID3 tags, through the id3 crate.
//!
//! It gets one frame at a time. A damaged frame then costs only itself, a compressed one cannot
//! swell, and the time stays in proportion to the count.

use std::io::Cursor;

use id3::frame::{self, Comment, ExtendedText, Lyrics, PictureType};
use id3::{Content as Value, Frame, Tag, TagLike, Version};

use super::content::{Content, MAX_ITEMS, Picture};
use super::names::Scheme;
use super::untrue;
use crate::audio_file::bytes::{Order, quoted, septets};
use crate::audio_file::guard::guarded;

const HEADER_BYTES: usize = 10;
const UNSYNCHRONISED: u8 = 0x80;
const EXTENDED: u8 = 0x40;
/// Volume adjustments, places in the coded stream, and the index of the chapters.
const UNTRUE_FRAMES: [&str; 9] =
    ["RVA2", "RVAD", "RGAD", "XRVA", "MLLT", "ASPI", "SEEK", "TSIZ", "CTOC"];

/// A tag around frames that are already encoded.
fn wrap(version: u8, frames: &[u8]) -> Vec<u8> {
    let size = [21, 14, 7, 0].map(|shift| (frames.len() >> shift & 0x7f) as u8);
    [b"ID3", &[version, 0, 0][..], &size, frames].concat()
}

/// The frames in `bytes`, headers included. One that is cut is the last.
fn split(version: u8, mut bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        bytes.first().filter(|&&byte| byte != 0)?;
        let size = match version {
            2 => Order::Big.at(bytes, 3, 3).map(|size| 6 + size),
            3 => Order::Big.at(bytes, 4, 4).map(|size| 10 + size),
            _ => bytes.get(4..8).map(|size| 10 + septets(size)),
        };
        bytes.split_off(..size.unwrap_or(u64::MAX).min(bytes.len() as u64) as usize)
    })
}

/// The version of a tag, and its frames back to back.
fn unwrap(tag: &[u8]) -> Option<(u8, Vec<u8>)> {
    let (&[b'I', b'D', b'3', version @ 2..=4, _, flags, ref size @ ..], body) =
        tag.split_at_checked(HEADER_BYTES)?
    else {
        return None;
    };
    let mut body = body[..body.len().min(septets(size) as usize)].to_vec();
    if flags & UNSYNCHRONISED != 0 && version < 4 {
        let mut before = 0;
        body.retain(|&byte| (std::mem::replace(&mut before, byte), byte) != (0xff, 0));
    }
    let start = match version {
        _ if flags & EXTENDED == 0 => 0,
        3 => 4 + Order::Big.at(&body, 0, 4)?,
        _ => septets(body.get(..4)?),
    };
    Some((version, body.get(start as usize..)?.to_vec()))
}

fn decode(version: u8, bytes: &[u8]) -> Option<Tag> {
    let is_compressed = |frame: &[u8]| match (version, frame.get(9)) {
        (3, Some(flags)) => flags & 0x80 != 0,
        (4, Some(flags)) => flags & 0x08 != 0,
        _ => false,
    };
    let is_nest = |frame: &[u8]| frame.starts_with(b"CHAP") || frame.starts_with(b"CTOC");
    if is_nest(bytes) {
        // Flags would shift the frames inside, which follow a name and four numbers.
        let mut fields = Order::Big.fields(bytes.get(HEADER_BYTES..).filter(|_| bytes[9] == 0)?);
        fields.terminated().and_then(|_| fields.take(16))?;
        let is_odd = |(index, inner)| index > 16 || is_compressed(inner) || is_nest(inner);
        (!split(version, fields.rest).enumerate().any(is_odd)).then_some(())?;
    }
    let tag = (!is_compressed(bytes)).then(|| wrap(version, bytes))?;
    guarded(|| Tag::read_from2(Cursor::new(tag)).ok())?
}

fn is_untrue(frame: &Frame) -> bool {
    UNTRUE_FRAMES.contains(&frame.id())
        || match frame.content() {
            Value::ExtendedText(text) => untrue::is_name(&text.description),
            Value::Comment(comment) => untrue::is_name(&comment.description),
            Value::Private(private) => untrue::is_name(&private.owner_identifier),
            _ => false,
        }
}

/// The tag without its measurements, if it has any. The other frames keep their bytes.
pub(super) fn without_measurements(tag: &[u8]) -> Option<Vec<u8>> {
    let (version, frames) = unwrap(tag)?;
    let is_true = |&(index, frame): &(usize, &[u8])| {
        index > MAX_ITEMS
            || frame.starts_with(b"CTOC")
            || !decode(version, frame).is_some_and(|tag| tag.frames().any(is_untrue))
    };
    let kept = split(version, &frames).enumerate().filter(is_true);
    let kept: Vec<u8> = kept.flat_map(|(_, frame)| frame).copied().collect();
    (kept.len() < split(version, &frames).map(<[u8]>::len).sum()).then(|| wrap(version, &kept))
}

pub(super) fn read(tag: &[u8], content: &mut Content) {
    let Some((version, frames)) = unwrap(tag) else { return content.lose("a damaged ID3 tag") };
    let mut frames = split(version, &frames);
    for bytes in frames.by_ref().take(MAX_ITEMS + 1).filter(|frame| !frame.starts_with(b"CTOC")) {
        let tag = decode(version, bytes).unwrap_or_default();
        match tag.frames().next() {
            _ if content.is_over_limit() => return,
            Some(frame) if is_untrue(frame) => {}
            // Old tags give the genre as a number.
            Some(frame) if frame.id() == "TCON" => {
                tag.genres_parsed().iter().for_each(|genre| content.add_tag("GENRE", genre));
            }
            Some(frame) => add(frame, content),
            None => {
                let id = &bytes[..bytes.len().min(if version == 2 { 3 } else { 4 })];
                content.lose(format!("the unreadable ID3 frame {}", quoted(id)));
            }
        }
    }
    if frames.next().is_some() {
        content.lose(format!("ID3 frames after the first {MAX_ITEMS}"));
    }
}

fn add(frame: &Frame, content: &mut Content) {
    let (key, values) = match (Scheme::Id3.key(frame.id()), frame.content()) {
        (Some(key), Value::Text(text) | Value::Lyrics(Lyrics { text, .. })) => (key, text),
        (Some(key), Value::Comment(comment)) if comment.description.is_empty() => {
            (key, &comment.text)
        }
        (_, Value::Comment(Comment { description, text: value, .. }))
        | (_, Value::ExtendedText(ExtendedText { description, value })) => (&**description, value),
        (_, Value::Picture(picture)) => {
            let mut cover = Picture::front_cover(&picture.data);
            (cover.kind, cover.description) =
                (picture.picture_type.into(), picture.description.clone());
            if picture.mime_type.contains('/') {
                cover.mime_type.clone_from(&picture.mime_type);
            }
            return content.pictures.push(cover);
        }
        (_, Value::Chapter(chapter)) => {
            if chapter.frames.iter().any(|frame| frame.id() != "TIT2") {
                content.lose("the pictures and links of chapters");
            }
            let title = chapter.title().unwrap_or_default();
            return content.add_chapter(chapter.start_time.into(), title);
        }
        _ => return content.frames.push(frame.clone()),
    };
    let key = if key.is_empty() { "COMMENT" } else { key };
    values.split('\0').for_each(|value| content.add_tag(key, value));
}

/// Reads the 128 bytes of ID3v1.
pub(super) fn read_v1(bytes: &[u8], content: &mut Content) {
    let Some(Ok(tag)) = guarded(|| id3::v1::Tag::read_from(Cursor::new(bytes))) else { return };
    let track = tag.track.map(|track| track.to_string()).unwrap_or_default();
    let tags = [
        ("TITLE", &*tag.title),
        ("ARTIST", &tag.artist),
        ("ALBUM", &tag.album),
        ("DATE", &tag.year),
        ("COMMENT", &tag.comment),
        ("TRACKNUMBER", &track),
        ("GENRE", tag.genre().unwrap_or_default()),
    ];
    content.add_missing_tags(tags.map(|(key, value)| (key.into(), value.trim().into())).into());
}

/// The genre that ID3v1 gives this number.
pub(super) fn genre(genre_id: u8) -> Option<String> {
    id3::v1::Tag { genre_id, ..<_>::default() }.genre().map(str::to_owned)
}

/// A tag of version 2.4 with all tags, pictures and frames.
pub(super) fn write(content: &mut Content) -> Vec<u8> {
    // ID3 allows a key once, with its values in a list.
    let mut tags: Vec<&(String, String)> = content.tags.iter().collect();
    tags.sort_by_cached_key(|(key, _)| key.to_ascii_uppercase());
    let texts = tags.chunk_by(|a, b| a.0.eq_ignore_ascii_case(&b.0)).map(|same| {
        let values: Vec<&str> = same.iter().map(|(_, value)| &**value).collect();
        let (key, lang, description) = (&same[0].0, "XXX".to_owned(), String::new());
        match Scheme::Id3.name(key) {
            Some("COMM") => Comment { lang, description, text: values.join("\n") }.into(),
            Some("USLT") => Lyrics { lang, description, text: values.join("\n") }.into(),
            Some(id) => Frame::text(id, values.join("\0")),
            None => ExtendedText { description: key.clone(), value: values.join("\0") }.into(),
        }
    });
    let pictures = content.pictures.iter().map(|picture| {
        Frame::from(frame::Picture {
            mime_type: picture.mime_type.clone(),
            picture_type: PictureType::Undefined(picture.kind),
            description: picture.description.clone(),
            data: picture.data.clone(),
        })
    });
    let frames: Vec<Frame> = texts.chain(pictures).chain(content.frames.iter().cloned()).collect();
    let mut bytes = Vec::new();
    for frame in frames {
        let (name, mut tag, mut encoded) = (frame_name(&frame), Tag::new(), Vec::new());
        let written = guarded(|| {
            tag.add_frame(frame.set_encoding(None));
            tag.write_to(&mut encoded, Version::Id3v24)
        });
        match written {
            Some(Ok(())) => bytes.extend(&encoded[HEADER_BYTES..]),
            _ => content.lose(name),
        }
    }
    // Padding makes the chunk even, which spares its readers the pad byte.
    bytes.resize(bytes.len().next_multiple_of(2), 0);
    wrap(4, &bytes)
}

/// Turns the frames that are plain text into tags, for a container without ID3.
pub(super) fn flatten(content: &mut Content) {
    for frame in std::mem::take(&mut content.frames) {
        match frame.content() {
            Value::Text(text) | Value::Link(text) => {
                text.split('\0').for_each(|value| content.add_tag(frame.id(), value));
            }
            _ => content.lose(frame_name(&frame)),
        }
    }
}

fn frame_name(frame: &Frame) -> String {
    format!("the ID3 frame {}", quoted(frame.id().as_bytes()))
}
