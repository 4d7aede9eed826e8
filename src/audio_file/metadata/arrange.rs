//! Gives each piece of metadata its place in the output's container.

use std::collections::HashSet;

use anyhow::Result;

use super::content::{Chunk, Content, MAX_ITEMS};
use super::names::Scheme;
use super::store::{Metadata, too_much};
use super::{aiff, apple, id3_tag, riff, untrue, xiph};
use crate::audio_file::bytes::{quoted, text};
use crate::audio_file::speakers;
use crate::audio_file::spec::{Container, Spec};

/// Xiph's chapter extension has three digits.
const MAX_CHAPTERS: usize = 1000;

/// Metadata as one container stores it.
pub(in crate::audio_file) struct Arranged {
    /// Those of WAV or AIFF. FLAC holds WAV's, as `flac --keep-foreign-metadata` does.
    pub chunks: Vec<Chunk>,
    /// FLAC's own, with their types.
    pub blocks: Vec<(u8, Vec<u8>)>,
    /// What has no place there.
    pub lost: Vec<String>,
}

pub(in crate::audio_file) fn arrange(
    metadata: &Metadata,
    container: Container,
    spec: &Spec,
) -> Result<Arranged> {
    let mut content = metadata.content.clone();
    let mut chunks = sort_out(metadata, container, &mut content);
    if content.is_over_limit() {
        return too_much();
    }
    let mut seen = HashSet::new();
    content.tags.retain(|(key, value)| {
        !untrue::is_name(key) && seen.insert((key.to_ascii_uppercase(), value.clone()))
    });
    let has_markers = chunks.iter().any(|chunk| matches!(&chunk.id, b"cue " | b"MARK"));
    if container != Container::Flac {
        let chapters = content.take_chapters(spec.rate_hz);
        // Markers are exact to the frame, so they win over chapters that were made from them.
        if content.markers.is_empty() && !has_markers {
            content.markers = chapters;
        }
    }
    content.drop_distant_places();
    if container != Container::Aiff {
        chunks.extend(riff::write_markers(&content.markers));
        chunks.extend(riff::write_sampler(&content, spec.rate_hz));
    }
    let mut blocks = Vec::new();
    match container {
        Container::Wav => to_wav(&mut content, &mut chunks),
        Container::Aiff => to_aiff(&mut content, &mut chunks, spec),
        Container::Flac => blocks = to_flac(&mut content, &mut chunks, &metadata.flac, spec),
    }
    Ok(Arranged { chunks, blocks, lost: content.lost })
}

/// Gives the chunks that `container` takes as they are, and reads the others into `content`.
fn sort_out(metadata: &Metadata, container: Container, content: &mut Content) -> Vec<Chunk> {
    let is_aiff = container == Container::Aiff;
    // Tags from two places have to be merged, or the output would have two of a kind.
    let moves_tags = container == Container::Flac || content.has_tags();
    let is_tags = |chunk: &Chunk| {
        chunk.is_id3() || chunk.is_list(b"INFO") || Scheme::Aiff.key(&text(&chunk.id)).is_some()
    };
    let stays = |chunk: &Chunk, is_own: bool| match &chunk.id {
        b"iXML" => true,
        b"bext" => is_own || !is_aiff,
        _ => is_own && !(moves_tags && is_tags(chunk)),
    };
    let (mut kept, mut riff): (Vec<_>, Vec<_>) =
        metadata.riff.iter().cloned().partition(|c| stays(c, !is_aiff));
    let (more, mut aiff): (Vec<_>, Vec<_>) =
        metadata.aiff.iter().cloned().partition(|c| stays(c, is_aiff));
    kept.extend(more);
    // ID3 goes first, since it has the full text in a known encoding.
    for chunks in [&mut riff, &mut aiff] {
        for tag in chunks.extract_if(.., |chunk| chunk.is_id3()) {
            id3_tag::read(&tag.body, content);
        }
    }
    read_each(&riff, content, |chunk, content| read_riff(chunk, &riff, content));
    read_each(&metadata.caf, content, |c, content| apple::read_caf(c, &metadata.caf, content));
    read_aiff(&aiff, content);
    for (kind, body) in metadata.flac.iter().filter(|_| container != Container::Flac) {
        content.lose(match *kind {
            xiph::CUESHEET => "the cue sheet, but for its tracks as markers".to_owned(),
            xiph::APPLICATION => format!("the FLAC block {}", quoted(&body[..body.len().min(4)])),
            _ => format!("a FLAC block of type {kind}"),
        });
        if *kind == xiph::CUESHEET && !content.is_over_limit() {
            xiph::read_cue_sheet(body, content);
        }
    }
    kept
}

fn read_each(
    chunks: &[Chunk],
    content: &mut Content,
    read: impl Fn(&Chunk, &mut Content) -> Option<()>,
) {
    for chunk in chunks {
        if !content.is_over_limit() && read(chunk, content).is_none() {
            content.lose(chunk.name());
        }
    }
}

fn read_riff(chunk: &Chunk, all: &[Chunk], content: &mut Content) -> Option<()> {
    match &chunk.id {
        b"LIST" if chunk.is_list(b"INFO") => riff::read_info(&chunk.body, content),
        b"LIST" if chunk.is_list(b"adtl") => Some(()),
        // A file has one. Each further one would cost a pass over all the names.
        b"cue " if std::ptr::eq(all.iter().find(|other| other.id == chunk.id)?, chunk) => {
            let (markers, has_more) = riff::read_markers(&chunk.body, all)?;
            content.markers.extend(markers);
            if has_more {
                content.lose("the lengths and notes of markers");
            }
            Some(())
        }
        b"smpl" => riff::read_sampler(&chunk.body, content),
        b"inst" => riff::read_instrument(&chunk.body, content),
        b"bext" => riff::read_bext(&chunk.body, content).map(|()| {
            content.lose("the \"bext\" chunk (its timecode and text are kept as ID3 tags only)");
        }),
        _ => None,
    }
}

fn read_aiff(chunks: &[Chunk], content: &mut Content) {
    let body = |id: &[u8; 4]| chunks.iter().find(|chunk| chunk.id == *id).map(|chunk| &*chunk.body);
    if aiff::read(body(b"MARK").unwrap_or_default(), body(b"INST"), content).is_none() {
        content.lose("damaged markers or loops");
    }
    let mut texts = Vec::new();
    for chunk in chunks.iter().filter(|chunk| !matches!(&chunk.id, b"MARK" | b"INST")) {
        match Scheme::Aiff.key(&text(&chunk.id)) {
            Some(key) => texts.push((key.to_owned(), text(&chunk.body))),
            None if chunk.id == *b"COMT" && texts.len() <= MAX_ITEMS => {
                texts.extend(aiff::comments(&chunk.body).map(|text| ("COMMENT".to_owned(), text)));
            }
            None => content.lose(chunk.name()),
        }
    }
    content.add_missing_tags(texts);
}

fn to_wav(content: &mut Content, chunks: &mut Vec<Chunk>) {
    let has_bext = chunks.iter().any(|chunk| chunk.id == *b"bext");
    chunks.extend(riff::take_bext(content).filter(|_| !has_bext));
    // More programs read LIST INFO, but only ID3 holds every tag, and pictures.
    chunks.extend(riff::write_info(content));
    if content.has_tags() {
        chunks.push(Chunk::behind(b"id3 ", id3_tag::write(content)));
    }
}

fn to_aiff(content: &mut Content, chunks: &mut Vec<Chunk>, spec: &Spec) {
    if spec.ambisonic && spec.channels != speakers::B_FORMAT_CHANNELS {
        content.lose("the ambisonic sub-format");
    }
    // SoX loses its way at an odd chunk before the audio, and iXML is often one.
    chunks.iter_mut().for_each(|chunk| chunk.is_behind |= chunk.id == *b"iXML");
    chunks.extend(aiff::write(content));
    for (key, value) in &content.tags {
        // These chunks are ASCII, and all but the annotation stand once.
        let id = Scheme::Aiff.id(key).filter(|_| value.is_ascii());
        if let Some(id) = id.filter(|id| chunks.iter().all(|chunk| chunk.id != **id)) {
            chunks.push(Chunk { id: *id, body: value.clone().into(), is_behind: false });
        }
    }
    if content.has_tags() {
        chunks.push(Chunk::behind(b"ID3 ", id3_tag::write(content)));
    }
}

fn to_flac(
    content: &mut Content,
    chunks: &mut Vec<Chunk>,
    own_blocks: &[(u8, Vec<u8>)],
    spec: &Spec,
) -> Vec<(u8, Vec<u8>)> {
    if spec.ambisonic {
        content.lose("the ambisonic sub-format");
    }
    // Few programs look into WAV's chunks in FLAC, so timecode and markers become tags as well.
    let find = |id: &[u8; 4]| chunks.iter().find(|chunk| chunk.id == *id);
    find(b"bext").and_then(|bext| riff::read_bext(&bext.body, content));
    let cue = find(b"cue ").filter(|_| content.chapters_s().is_empty());
    if let Some((mut markers, _)) = cue.and_then(|cue| riff::read_markers(&cue.body, chunks)) {
        markers.sort_by_key(|marker| marker.frame);
        for marker in markers.iter().take(MAX_CHAPTERS) {
            content.add_chapter((1e3 * spec.seconds(marker.frame)).round() as u64, &marker.name);
        }
    }
    id3_tag::flatten(content);
    if spec.speakers != speakers::standard(spec.channels) {
        content.tags.insert(0, (speakers::MASK_TAG.into(), format!("0x{:04X}", spec.speakers)));
    }
    // A block also holds the application's id, the chunk's header and a pad byte.
    for chunk in chunks.extract_if(.., |chunk| chunk.body.len() + 13 > xiph::MAX_BLOCK_BYTES) {
        content.lose(chunk.name());
    }
    let mut blocks = vec![(xiph::COMMENTS, xiph::write_comments(content))];
    for picture in std::mem::take(&mut content.pictures) {
        match xiph::write_picture(&picture) {
            block if block.len() > xiph::MAX_BLOCK_BYTES => content.lose("a picture over 16 MB"),
            block => blocks.push((xiph::PICTURE, block)),
        }
    }
    blocks.extend_from_slice(own_blocks);
    blocks
}
