//! Vorbis comments and pictures, as FLAC and Ogg hold them (RFC 9639, sections 8.6 and 8.8).

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;

use super::content::{Content, Marker, Picture};
use crate::audio_file::bytes::{Order, text};
use crate::audio_file::speakers::MASK_TAG;

pub(in crate::audio_file) const STREAMINFO: u8 = 0;
pub(in crate::audio_file) const PADDING: u8 = 1;
pub(in crate::audio_file) const APPLICATION: u8 = 2;
pub(in crate::audio_file) const SEEKTABLE: u8 = 3;
pub(in crate::audio_file) const COMMENTS: u8 = 4;
pub(in crate::audio_file) const CUESHEET: u8 = 5;
pub(in crate::audio_file) const PICTURE: u8 = 6;
/// Marks the last block before the audio.
pub(in crate::audio_file) const LAST: u8 = 0x80;
/// A block's size has 24 bits.
pub(super) const MAX_BLOCK_BYTES: usize = (1 << 24) - 1;

const VENDOR: &str = concat!("Unheard ", env!("CARGO_PKG_VERSION"));

/// Keys and values; `None` is a comment that is cut, and the last.
fn comments(body: &[u8]) -> impl Iterator<Item = Option<(&[u8], &[u8])>> {
    let mut fields = Order::Little.fields(body);
    let count = fields.counted(4).and_then(|_| fields.number(4));
    let mut left = count.unwrap_or(1);
    std::iter::from_fn(move || {
        left = left.checked_sub(1)?;
        let comment = count.and_then(|_| fields.counted(4));
        left = comment.map_or(0, |_| left);
        Some(comment.map(|comment| match comment.iter().position(|&byte| byte == b'=') {
            Some(at) => (&comment[..at], &comment[at + 1..]),
            None => (&b"COMMENT"[..], comment),
        }))
    })
}

/// The channel mask that the comments name.
pub(in crate::audio_file) fn speakers(body: &[u8]) -> Option<u32> {
    let is_mask = |(key, _): &(&[u8], _)| key.eq_ignore_ascii_case(MASK_TAG.as_bytes());
    let (_, value) = comments(body).flatten().find(is_mask)?;
    u32::from_str_radix(text(value).get(2..)?, 16).ok()
}

pub(super) fn read_comments(body: &[u8], content: &mut Content) -> Option<()> {
    for comment in comments(body) {
        let (key, value) = comment?;
        if content.is_over_limit() {
            break;
        } else if key.eq_ignore_ascii_case(b"METADATA_BLOCK_PICTURE") {
            if from_base64(value).and_then(|block| read_picture(&block, content)).is_none() {
                content.lose("a damaged picture");
            }
        } else if !key.eq_ignore_ascii_case(MASK_TAG.as_bytes()) {
            content.add_tag(&text(key), &text(value));
        }
    }
    Some(())
}

/// Taggers differ on whether they write the padding.
fn from_base64(text: &[u8]) -> Option<Vec<u8>> {
    STANDARD_NO_PAD.decode(text.split(|&letter| letter == b'=').next()?).ok()
}

pub(super) fn read_picture(body: &[u8], content: &mut Content) -> Option<()> {
    let mut fields = Order::Big.fields(body);
    content.pictures.push(Picture {
        kind: fields.number(4)? as u8,
        mime_type: text(fields.counted(4)?),
        description: text(fields.counted(4)?),
        measures: fields.take(16)?.try_into().ok()?,
        data: fields.counted(4)?.to_vec(),
    });
    Some(())
}

fn counted(order: Order, bytes: &[u8]) -> Vec<u8> {
    [&order.pack(&[(bytes.len() as u64, 4)]), bytes].concat()
}

pub(super) fn write_comments(content: &mut Content) -> Vec<u8> {
    let (mut comments, mut count) = (Vec::new(), 0);
    for (key, value) in std::mem::take(&mut content.tags) {
        let key = key.replace(|c| !matches!(c, ' '..='<' | '>'..='}'), "_");
        let comment = counted(Order::Little, format!("{key}={value}").as_bytes());
        if 8 + VENDOR.len() + comments.len() + comment.len() > MAX_BLOCK_BYTES {
            content.lose(format!("the tag \"{key:.40}\""));
        } else {
            comments.extend(comment);
            count += 1;
        }
    }
    [counted(Order::Little, VENDOR.as_bytes()), Order::Little.pack(&[(count, 4)]), comments]
        .concat()
}

pub(super) fn write_picture(picture: &Picture) -> Vec<u8> {
    [
        Order::Big.pack(&[(picture.kind.into(), 4)]),
        counted(Order::Big, picture.mime_type.as_bytes()),
        counted(Order::Big, picture.description.as_bytes()),
        picture.measures.to_vec(),
        counted(Order::Big, &picture.data),
    ]
    .concat()
}

/// Takes the tracks of a cue sheet as markers (RFC 9639, section 8.7).
pub(super) fn read_cue_sheet(body: &[u8], content: &mut Content) -> Option<()> {
    let mut fields = Order::Big.fields(body.get(395..)?);
    // The last track is the lead-out.
    for _ in 1..fields.number(1)? {
        let (offset, number) = (fields.number(8)?, fields.number(1)?);
        fields.take(26)?;
        let count = fields.number(1)?;
        // Index 1 is where the track begins; index 0 is its pause.
        let start = fields.take(12 * count)?.chunks(12).find(|index| index[8] == 1);
        let frame = offset.saturating_add(start.map_or(0, |index| Order::Big.number(&index[..8])));
        content.markers.push(Marker { frame, name: format!("Track {number}") });
    }
    Some(())
}
