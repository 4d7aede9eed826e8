//! The markers, loops and comments of AIFF.

use super::content::{Chunk, Content, Instrument, Loop, MAX_ITEMS, Marker};
use crate::audio_file::bytes::{Order, text};

const ORDER: Order = Order::Big;
const FORWARD: u64 = 1;
const ALTERNATING: u64 = 2;

/// Reads MARK and INST, whose loops run between markers.
pub(super) fn read(marks: &[u8], instrument: Option<&[u8]>, content: &mut Content) -> Option<()> {
    let (mut fields, mut markers) = (ORDER.fields(marks), Vec::new());
    for _ in 0..fields.number(2).unwrap_or(0).min(MAX_ITEMS as u64 + 1) {
        let (id, frame, name) = (fields.number(2)?, fields.number(4)?, fields.counted(1)?);
        fields.take((name.len() as u64 + 1) % 2);
        markers.push((id, Marker { frame, name: text(name) }));
    }
    let mut loop_ends = Vec::new();
    if let Some(body) = instrument {
        let (&[note, cents], rest) = body.split_first_chunk()?;
        let (detune_cents, ranges) = (cents as i8, *rest.first_chunk()?);
        let gain_db = (ORDER.at(body, 6, 2)? as i16).clamp(-64, 64) as i8;
        content.instrument = Some(Instrument { note, detune_cents, gain_db, ranges });
        for entry in body.get(8..20)?.chunks(6) {
            let [mode, start, end] = [0, 2, 4].map(|at| ORDER.number(&entry[at..at + 2]));
            let frame = |id| markers.iter().find(|(own, _)| *own == id).map(|(_, m)| m.frame);
            if let (FORWARD | ALTERNATING, Some(start_frame), Some(end_frame)) =
                (mode, frame(start), frame(end))
            {
                content.loops.push(Loop {
                    start_frame,
                    end_frame,
                    alternates: mode == ALTERNATING,
                });
                loop_ends.extend([start, end]);
            }
        }
    }
    markers.retain(|(id, marker)| !loop_ends.contains(id) || !marker.name.is_empty());
    content.markers.extend(markers.into_iter().map(|(_, marker)| marker));
    Some(())
}

/// The texts in COMT, each of which has a date and a marker before it.
pub(super) fn comments(body: &[u8]) -> impl Iterator<Item = String> {
    let mut fields = ORDER.fields(body.get(2..).unwrap_or_default());
    let next = move || {
        let comment = fields.take(6).and_then(|_| fields.counted(2))?;
        fields.take(comment.len() as u64 % 2);
        Some(text(comment))
    };
    std::iter::from_fn(next).take(MAX_ITEMS + 1)
}

pub(super) fn write(content: &mut Content) -> Vec<Chunk> {
    let (mut markers, mut loops) = (std::mem::take(&mut content.markers), Vec::new());
    if content.loops.len() > 2 {
        content.lose("all loops but the first two");
    }
    for range in content.loops.iter().take(2) {
        let mode = if range.alternates { ALTERNATING } else { FORWARD };
        let id = markers.len() as u64 + 1;
        loops.extend(ORDER.pack(&[(mode, 2), (id, 2), (id + 1, 2)]));
        let ends = [range.start_frame, range.end_frame];
        markers.extend(ends.map(|frame| Marker { frame, name: String::new() }));
    }
    let mut marks = ORDER.pack(&[(markers.len() as u64, 2)]);
    for (id, Marker { frame, name }) in (1..).zip(&markers) {
        let short = &name[..name.floor_char_boundary(255)];
        if short.len() < name.len() {
            content.lose("the end of a marker's name");
        }
        marks.extend(ORDER.pack(&[(id, 2), (*frame, 4), (short.len() as u64, 1)]));
        marks.extend(short.bytes().chain((short.len() % 2 == 0).then_some(0)));
    }
    let mut chunks = Vec::from_iter((!markers.is_empty()).then(|| Chunk::behind(b"MARK", marks)));
    if let Some(instrument) = content.instrument.or((!loops.is_empty()).then(|| Instrument::at(60)))
    {
        let Instrument { note, detune_cents, gain_db, ranges } = instrument;
        loops.resize(12, 0);
        let gain = i16::from(gain_db).to_be_bytes();
        let body = [&[note, detune_cents as u8][..], &ranges, &gain, &loops].concat();
        chunks.push(Chunk::behind(b"INST", body));
    }
    chunks
}
