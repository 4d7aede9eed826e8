//! The sound of MP4, M4A and QuickTime files.
//!
//! Symphonia's reader applies no edit list, so the boxes are walked here.

mod boxes;
mod description;
mod edits;
mod index;
mod tables;
mod tags;

use anyhow::{Context, Result};

use super::input::Input;
use super::packets::{self, Decoder};
use super::source::{Notes, Opened, unreadable};
use boxes::{DAMAGED, all, child};
use description::Description;
use edits::Timing;
use index::{Clock, TrackIndex};

fn tracks<'a>(moov: &'a [u8], kind: &'a [u8; 4]) -> impl Iterator<Item = &'a [u8]> {
    let is_of_kind = move |trak: &&[u8]| {
        child(trak, "mdia/hdlr").and_then(|handler| handler.get(8..12)) == Some(kind)
    };
    all(moov, b"trak").filter(is_of_kind)
}

/// The first sound track that is switched on, or else the first.
fn choose<'a>(moov: &'a [u8], notes: &mut Notes) -> Option<&'a [u8]> {
    let is_on =
        |trak: &[u8]| child(trak, "tkhd").is_some_and(|h| h.get(3).is_some_and(|f| f & 1 == 1));
    let sounds = || tracks(moov, b"soun");
    let (chosen, count) = (sounds().position(is_on).unwrap_or(0), sounds().count());
    notes.remark = (count > 1).then(|| {
        format!(
            "only sound track {} of {count} is read; FFmpeg's -map can pipe in another",
            chosen + 1
        )
    });
    sounds().nth(chosen)
}

pub(super) fn open(input: &mut Input, notes: &mut Notes) -> Result<Opened> {
    input.spool()?;
    input.count_from_here();
    let mut offset = 0;
    let mut movie = boxes::read_next(input, &mut offset, b"moov")?;
    if movie.is_none()
        && let Some(found) = boxes::search_index(input)?
    {
        notes.flaw("the size of its media data is wrong");
        offset = found;
        movie = boxes::read_next(input, &mut offset, b"moov")?;
    }
    let movie = movie.context(
        "it is a truncated or unfinished MP4 or MOV file: its index (moov) is missing, and the \
         sound cannot be found without it",
    )?;
    let moov = &movie.body[..];
    if !movie.is_whole {
        notes.flaw("it is truncated inside its index");
    }
    if child(moov, "cmov").is_some() {
        return unreadable("a QuickTime movie with a compressed index");
    }
    let trak = choose(moov, notes);
    let trak = trak.context(if movie.is_whole { "it has no sound track" } else { DAMAGED })?;
    // The flag of the first reference says that the data is in this file.
    if child(trak, "mdia/minf/dinf/dref").and_then(|dref| dref.get(19)).is_some_and(|f| f & 1 == 0)
    {
        return unreadable("a movie that refers to sound in another file");
    }
    let scale = |header: Option<&[u8]>| {
        header.and_then(boxes::after_dates).filter(|&scale| scale > 0).context(DAMAGED)
    };
    let scales = [scale(child(moov, "mvhd"))?, scale(child(trak, "mdia/mdhd"))?];
    let stsd = child(trak, "mdia/minf/stbl/stsd").context(DAMAGED)?;
    let description = Description::parse(stsd, scales[1])?;
    let (spec, decoder) = description.decoder()?;
    let [movie, media] = scales.map(|ticks_per_s| Clock { ticks_per_s, rate_hz: spec.rate_hz });

    let blocks = match &decoder {
        Decoder::Blocks(blocks) => Some(blocks.coding),
        _ => None,
    };
    let index = TrackIndex::new(moov, trak, blocks, media, offset)?;
    // Fragments are read to the end of the file in any case.
    if index.frames().is_some() && boxes::read_next(input, &mut offset, b"ftyp")?.is_some() {
        notes.flaw("a second recording follows, and is left out");
    }
    let gapless = tags::gapless(moov).filter(|_| matches!(decoder, Decoder::Aac(_)));
    let edits = edits::read(trak, &Timing { movie, media, frames: index.frames(), gapless })?;
    tags::read(moov, trak, notes)?;
    if let Some(timecode) = tracks(moov, b"tmcd").next() {
        tags::read_timecode(timecode, spec.rate_hz, input, notes)?;
    }
    // AAC and ALAC have layouts of their own.
    let layout = blocks.and(description.layout());
    if blocks.is_some() && spec.channels > 2 && description.has_iso_layout() {
        notes.metadata.lose("the speaker layout");
    }
    Ok(packets::open(index, (spec, decoder), edits, input).with_layout(layout, notes))
}
