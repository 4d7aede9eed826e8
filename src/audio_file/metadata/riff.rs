//! The chunks of WAV that other containers have a place for: tags, markers, loops and bext.

use std::collections::HashMap;
use std::ops::Range;

use super::content::{Chunk, Content, Instrument, Loop, MAX_ITEMS, Marker};
use super::names::Scheme;
use crate::audio_file::bytes::{Order, text};

const ORDER: Order = Order::Little;

/// The tag for bext's count of samples since midnight. FFmpeg uses the same.
pub(super) const TIME_REFERENCE: &str = "TIME_REFERENCE";
/// The fields of bext (EBU Tech 3285), with the tags that stand for them elsewhere.
const BEXT_TEXTS: [(&str, Range<usize>); 5] = [
    ("BWF_DESCRIPTION", 0..256),
    ("ORIGINATOR", 256..288),
    ("ORIGINATOR_REFERENCE", 288..320),
    ("ORIGINATION_DATE", 320..330),
    ("ORIGINATION_TIME", 330..338),
];
const BEXT_TIME: Range<usize> = 338..346;
const BEXT_BYTES: usize = 602;
const CODING_HISTORY: &str = "CODING_HISTORY";

/// The ids and bodies inside a LIST; `None` is one that is cut, and the last.
fn items(order: Order, list: &[u8]) -> impl Iterator<Item = Option<([u8; 4], &[u8])>> {
    let mut fields = order.fields(list.get(4..).unwrap_or_default());
    std::iter::from_fn(move || {
        // No id begins with a zero, so that is a pad byte.
        while fields.rest.first()? == &0 {
            fields.take(1);
        }
        let item = fields.id().zip(fields.counted(4));
        if item.is_none() {
            fields.rest = &[];
        }
        Some(item)
    })
}

/// Turns a chunk of big-endian RIFX into one of RIFF, if its layout is known.
pub(super) fn from_big_endian(chunk: &mut Chunk) -> Option<()> {
    let swap = |bytes: &mut [u8]| bytes.chunks_exact_mut(4).for_each(<[u8]>::reverse);
    match &chunk.id {
        b"iXML" | b"axml" | b"_PMX" | b"id3 " | b"ID3 " | b"inst" => {}
        b"smpl" => swap(&mut chunk.body),
        b"cue " => {
            swap(&mut chunk.body);
            // Each point names the data chunk in letters.
            chunk.body.get_mut(4..)?.chunks_exact_mut(24).for_each(|point| point[8..12].reverse());
        }
        b"bext" => {
            swap(chunk.body.get_mut(BEXT_TIME)?);
            chunk.body.get_mut(BEXT_TIME.end..BEXT_TIME.end + 2)?.reverse();
        }
        b"LIST" => {
            let mut list = chunk.body.get(..4)?.to_vec();
            for item in items(Order::Big, &chunk.body) {
                let (id, mut body) = item.map(|(id, body)| (id, body.to_vec()))?;
                if chunk.is_list(b"adtl") {
                    swap(body.get_mut(..if id == *b"ltxt" { 8 } else { 4 })?);
                }
                list.extend(ORDER.chunk(&id, &body));
            }
            chunk.body = list;
        }
        _ => return None,
    }
    Some(())
}

pub(super) fn read_info(list: &[u8], content: &mut Content) -> Option<()> {
    let mut found = Content::default();
    let whole = items(ORDER, list).try_for_each(|item| {
        item.map(|(id, body)| found.add_tag(Scheme::Info.key_or_name(&text(&id)), &text(body)))
    });
    content.add_missing_tags(found.tags);
    whole
}

/// The tags that LIST INFO has a name for.
pub(super) fn write_info(content: &Content) -> Option<Chunk> {
    let mut values: Vec<(&[u8; 4], String)> = Vec::new();
    for (id, value) in content.tags.iter().filter_map(|(k, v)| Some((Scheme::Info.id(k)?, v))) {
        match values.iter_mut().find(|(own, _)| *own == id) {
            Some((_, all)) => all.extend(["; ", value]),
            None => values.push((id, value.clone())),
        }
    }
    let items =
        values.iter().flat_map(|(id, value)| ORDER.chunk(id, format!("{value}\0").as_bytes()));
    let list = b"INFO".iter().copied().chain(items).collect();
    (!values.is_empty()).then(|| Chunk::behind(b"LIST", list))
}

pub(super) fn read_bext(body: &[u8], content: &mut Content) -> Option<()> {
    let time = ORDER.number(body.get(BEXT_TIME)?).to_string();
    let texts = BEXT_TEXTS.map(|(key, range)| (key, text(&body[range])));
    let history = text(body.get(BEXT_BYTES..).unwrap_or_default());
    for (key, value) in texts.into_iter().chain([(TIME_REFERENCE, time), (CODING_HISTORY, history)])
    {
        content.take_tag(key);
        content.add_tag(key, &value);
    }
    Some(())
}

/// Makes bext of the tags that stand for it, if they state a time.
pub(super) fn take_bext(content: &mut Content) -> Option<Chunk> {
    let time: u64 = content.tag(TIME_REFERENCE)?.trim().parse().ok()?;
    content.take_tag(TIME_REFERENCE);
    let mut body = vec![0; BEXT_BYTES];
    body[BEXT_TIME].copy_from_slice(&time.to_le_bytes());
    body[BEXT_TIME.end] = 1;
    for (key, range) in BEXT_TEXTS {
        if let Some(value) = content.tag(key).filter(|value| value.len() <= range.len()) {
            body[range][..value.len()].copy_from_slice(value.as_bytes());
            content.take_tag(key);
        }
    }
    body.extend(content.take_tag(CODING_HISTORY).unwrap_or_default().bytes());
    body.resize(body.len().next_multiple_of(2), 0);
    Some(Chunk { id: *b"bext", body, is_behind: false })
}

/// The cue points, with their names from `chunks`, and whether those say more of them.
pub(super) fn read_markers(cue: &[u8], chunks: &[Chunk]) -> Option<(Vec<Marker>, bool)> {
    let lists = chunks.iter().filter(|chunk| chunk.is_list(b"adtl"));
    let (mut names, mut has_more) = (HashMap::new(), false);
    for (id, body) in lists.flat_map(|list| items(ORDER, &list.body).flatten()).take(3 * MAX_ITEMS)
    {
        match (&id, body.split_at_checked(4)) {
            (b"labl", Some((point, name))) => drop(names.insert(point, name)),
            _ => has_more = true,
        }
    }
    let count = (ORDER.at(cue, 0, 4)? as usize).min(MAX_ITEMS + 1);
    let marker = |point: &[u8]| {
        let name = names.remove(&point[..4]).map(text).unwrap_or_default();
        Marker { frame: ORDER.number(&point[20..]), name }
    };
    Some((cue[4..].chunks_exact(24).take(count).map(marker).collect(), has_more))
}

pub(super) fn write_markers(markers: &[Marker]) -> Vec<Chunk> {
    let (mut cue, mut labels) = (ORDER.pack(&[(markers.len() as u64, 4)]), b"adtl".to_vec());
    for (id, Marker { frame, name }) in (1..).zip(markers) {
        let data = ORDER.number(b"data");
        cue.extend(ORDER.pack(&[(id, 4), (*frame, 4), (data, 4), (0, 8), (*frame, 4)]));
        if !name.is_empty() {
            let label = [&ORDER.pack(&[(id, 4)]), name.as_bytes(), &[0]].concat();
            labels.extend(ORDER.chunk(b"labl", &label));
        }
    }
    let chunks = [Chunk::behind(b"cue ", cue), Chunk::behind(b"LIST", labels)];
    chunks.into_iter().filter(|chunk| chunk.body.len() > 4).collect()
}

/// One semitone in the units of smpl's pitch fraction.
const SEMITONE: f64 = (1_u64 << 32) as f64;

pub(super) fn read_sampler(body: &[u8], content: &mut Content) -> Option<()> {
    // The recording lies so far above the note, so a sampler tunes it down by as much.
    let cents = (100.0 * ORDER.at(body, 16, 4)? as f64 / SEMITONE).round() as i8;
    let (up, detune_cents) = if cents > 50 { (1, 100 - cents) } else { (0, -cents) };
    let note = (ORDER.at(body, 12, 4)? + up).min(127) as u8;
    content.instrument.get_or_insert(Instrument { detune_cents, ..Instrument::at(note) });
    let count = (ORDER.at(body, 28, 4)? as usize).min(MAX_ITEMS + 1);
    for entry in body.get(36..)?.chunks_exact(24).take(count) {
        let [kind, start_frame, last] = [4, 8, 12].map(|at| ORDER.number(&entry[at..at + 4]));
        match kind {
            0 | 1 => {
                content.loops.push(Loop {
                    start_frame,
                    end_frame: last + 1,
                    alternates: kind == 1,
                });
            }
            _ => content.lose("a backward loop"),
        }
    }
    Some(())
}

pub(super) fn read_instrument(body: &[u8], content: &mut Content) -> Option<()> {
    let (&[note, cents, gain], ranges) = body.split_first_chunk()?;
    let (detune_cents, gain_db, ranges) = (cents as i8, gain as i8, *ranges.first_chunk()?);
    content.instrument = Some(Instrument { note, detune_cents, gain_db, ranges });
    Some(())
}

pub(super) fn write_sampler(content: &Content, rate_hz: u32) -> Vec<Chunk> {
    if content.instrument.is_none() && content.loops.is_empty() {
        return Vec::new();
    }
    let Instrument { note, detune_cents, gain_db, ranges } =
        content.instrument.unwrap_or(Instrument::at(60));
    let pitch = ((f64::from(note) - f64::from(detune_cents) / 100.0) * SEMITONE) as u64;
    let (period_ns, count) = (1_000_000_000 / u64::from(rate_hz), content.loops.len() as u64);
    let head = [(0, 8), (period_ns, 4), (pitch >> 32, 4), (pitch, 4), (0, 8), (count, 4), (0, 4)];
    let mut sampler = ORDER.pack(&head);
    // A loop's id must not be that of a marker, whose name it would take.
    for (id, range) in (content.markers.len() as u64 + 1..).zip(&content.loops) {
        let (kind, last) = (range.alternates.into(), range.end_frame.saturating_sub(1));
        sampler.extend(ORDER.pack(&[
            (id, 4),
            (kind, 4),
            (range.start_frame, 4),
            (last, 4),
            (0, 8),
        ]));
    }
    let mut chunks = vec![Chunk::behind(b"smpl", sampler)];
    if gain_db != 0 || ranges != Instrument::at(note).ranges {
        let body = [&[note, detune_cents as u8, gain_db as u8][..], &ranges].concat();
        chunks.push(Chunk::behind(b"inst", body));
    }
    chunks
}
