//! Drops what describes the samples as they were: loudness, peaks, overviews and checksums.

use std::ops::Range;

use super::content::Chunk;
use crate::audio_file::bytes::find;

/// Peaks and ReplayGain; the overviews of BWF, Core Audio, Pro Tools and Logic; checksums; and the
/// details of an MPEG coding.
const CHUNKS: [&[u8; 4]; 10] =
    [b"PEAK", b"peak", b"rgad", b"levl", b"ovvw", b"ovwf", b"LGWV", b"MD5 ", b"hash", b"mext"];

/// The five loudness values of bext from version 2 on (EBU Tech 3285).
const BEXT_VERSION: usize = 346;
const BEXT_LOUDNESS: Range<usize> = 412..422;
const NOT_MEASURED: [u8; 2] = [0xff, 0x7f];
const MAX_NAME_BYTES: usize = 64;

pub(super) fn is_chunk(id: &[u8; 4]) -> bool {
    CHUNKS.contains(&id)
}

/// Whether a tag or an XML element of this name is a measurement.
pub(super) fn is_name(name: &str) -> bool {
    let name = name.to_ascii_lowercase().replace(['_', ' ', '-'], "");
    let parts = ["replaygain", "mp3gain", "r128", "loudness", "truepeak", "maxpeak", "peaklevel"];
    parts.iter().any(|part| name.contains(part))
        || ["itunnorm", "itunsmpb", "rmspower", "peakvalue", "averagelevel"].contains(&&*name)
}

pub(super) fn clear(chunk: &mut Chunk) {
    match &chunk.id {
        b"bext" if chunk.body.get(BEXT_VERSION).is_some_and(|&version| version >= 2) => {
            // All zeros is how many writers say that they did not measure.
            if let Some(values) = chunk.body.get_mut(BEXT_LOUDNESS).filter(|v| **v != [0; 10]) {
                values.copy_from_slice(&NOT_MEASURED.repeat(5));
            }
        }
        b"iXML" | b"axml" => chunk.body = without_measurements(&chunk.body),
        _ => {}
    }
}

/// The XML byte for byte, but for the elements that are measurements.
fn without_measurements(mut xml: &[u8]) -> Vec<u8> {
    let mut kept = Vec::with_capacity(xml.len());
    while let Some(start) = find(xml, b"<") {
        kept.extend(&xml[..start]);
        xml = &xml[start..];
        let is_letter = |byte: &&u8| byte.is_ascii_alphanumeric() || b"_:".contains(byte);
        let name = &xml[1..][..xml[1..].iter().take(MAX_NAME_BYTES).take_while(is_letter).count()];
        if !str::from_utf8(name).is_ok_and(is_name) {
            kept.extend(xml.split_off_first());
            continue;
        }
        let end = find(xml, b">").and_then(|end| match xml[end - 1] {
            b'/' => Some(end + 1),
            _ => find(xml, &[b"</", name, b">"].concat()).map(|at| at + name.len() + 3),
        });
        let Some(end) = end else { break };
        xml = &xml[end..];
    }
    kept.extend(xml);
    kept
}
