//! The metadata of a FLAC file (RFC 9639, section 8).
//!
//! Only STREAMINFO goes on to the decoder, so that pictures cost no memory and a flawed tag does
//! not cost the audio.

use std::io::{Cursor, Read};

use anyhow::{Result, ensure};
use symphonia::default::formats::FlacReader;

use super::chunks::Order;
use super::input::{CUT_HEADER, Input};
use super::untagged::Untagged;
use super::{Source, frames};
use crate::cli::audio::{SPEAKERS_COMMENT, Spec};

const STREAMINFO: u8 = 0;
const VORBIS_COMMENT: u8 = 4;
const LAST: u8 = 0x80;
const MAX_COMMENT_BYTES: u64 = 1 << 16;

pub(super) fn open(mut input: Input) -> Result<(Spec, Box<dyn Source>)> {
    let mut head = input.array::<42>()?;
    ensure!(
        head[4] & !LAST == STREAMINFO && Order::Big.number(&head[5..8]) == 34,
        "it is damaged: it does not begin with FLAC's STREAMINFO"
    );
    let (mut kind, mut speakers) = (head[4], None);
    while kind & LAST == 0 {
        let header = input.array::<4>()?;
        let size = Order::Big.number(&header[1..]);
        kind = header[0];
        if kind & !LAST == VORBIS_COMMENT {
            speakers = named_speakers(input.peek(size.min(MAX_COMMENT_BYTES) as usize)?);
        }
        ensure!(input.skip(size)?, CUT_HEADER);
    }
    head[4] |= LAST;
    let counts_samples = Order::Big.number(&head[21..26]) & 0xf_ffff_ffff > 0;
    ensure!(counts_samples || !input.peek(1)?.is_empty(), "it holds no audio samples");

    let (bytes, tail) = Untagged::new(input);
    let reader =
        FlacReader::try_new(frames::stream(Cursor::new(head).chain(bytes)), <_>::default());
    let (spec, source) = frames::open(Box::new(reader.map_err(frames::explain)?), tail)?;
    Ok((Spec { speakers: speakers.unwrap_or(spec.speakers), ..spec }, source))
}

fn named_speakers(comments: &[u8]) -> Option<u32> {
    let size = |bytes: &[u8]| Some(Order::Little.number(bytes.get(..4)?) as usize);
    // Past the vendor and the count.
    let mut rest = comments.get(size(comments)?..)?.get(8..)?;
    loop {
        let (comment, after) = rest.get(4..)?.split_at_checked(size(rest)?)?;
        if let Some((key, value)) = comment.split_at_checked(SPEAKERS_COMMENT.len())
            && key.eq_ignore_ascii_case(SPEAKERS_COMMENT.as_bytes())
        {
            return u32::from_str_radix(str::from_utf8(value).ok()?, 16).ok();
        }
        rest = after;
    }
}
