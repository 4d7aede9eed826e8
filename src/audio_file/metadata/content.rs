//! Metadata in a form that belongs to no container.

use std::collections::HashSet;

/// The most tags, pictures, markers and loops that are carried.
pub(super) const MAX_ITEMS: usize = 10_000;
/// As many losses as a warning names.
const MAX_LOSSES: usize = 12;

#[derive(Clone)]
pub(super) struct Picture {
    /// As ID3 and FLAC number it.
    pub kind: u8,
    pub mime_type: String,
    pub description: String,
    /// Width, height, bits and colours as FLAC stores them; zeros where they are not known.
    pub measures: [u8; 16],
    pub data: Vec<u8>,
}

impl Picture {
    pub fn front_cover(data: &[u8]) -> Self {
        let mime_type = match data {
            [0x89, b'P', ..] => "image/png",
            [b'B', b'M', ..] => "image/bmp",
            [b'G', b'I', b'F', ..] => "image/gif",
            _ => "image/jpeg",
        };
        let (mime_type, data) = (mime_type.to_owned(), data.to_vec());
        Self { kind: 3, mime_type, description: String::new(), measures: [0; 16], data }
    }
}

#[derive(Clone)]
pub(super) struct Marker {
    pub frame: u64,
    pub name: String,
}

#[derive(Clone, Copy)]
pub(super) struct Loop {
    pub start_frame: u64,
    /// The first frame behind the loop.
    pub end_frame: u64,
    /// It plays forward and backward in turn.
    pub alternates: bool,
}

/// How a sampler plays the recording.
#[derive(Clone, Copy)]
pub(super) struct Instrument {
    pub note: u8,
    pub detune_cents: i8,
    pub gain_db: i8,
    /// The lowest and the highest note, then the lowest and the highest velocity.
    pub ranges: [u8; 4],
}

impl Instrument {
    pub fn at(note: u8) -> Self {
        Self { note, detune_cents: 0, gain_db: 0, ranges: [0, 127, 1, 127] }
    }
}

#[derive(Clone, Default)]
pub(super) struct Content {
    /// Keys are those of Vorbis comments, and their case does not count.
    pub tags: Vec<(String, String)>,
    pub pictures: Vec<Picture>,
    /// What only ID3 can hold.
    pub frames: Vec<id3::Frame>,
    pub markers: Vec<Marker>,
    pub loops: Vec<Loop>,
    pub instrument: Option<Instrument>,
    /// What is not carried, as a warning names it.
    pub lost: Vec<String>,
    chapters: usize,
}

impl Content {
    /// Readers stop here, and the file is then refused.
    pub fn is_over_limit(&self) -> bool {
        let described = self.tags.len() + self.pictures.len() + self.frames.len();
        described + self.markers.len() + self.loops.len() > MAX_ITEMS
    }

    pub fn has_tags(&self) -> bool {
        !(self.tags.is_empty() && self.pictures.is_empty() && self.frames.is_empty())
    }

    pub fn add_tag(&mut self, key: &str, value: &str) {
        if !key.is_empty() && !value.is_empty() && !self.is_over_limit() {
            self.tags.push((key.to_owned(), value.to_owned()));
        }
    }

    /// Adds tags from a poorer place, such as ID3v1, whose keys no better one has filled.
    pub fn add_missing_tags(&mut self, mut tags: Vec<(String, String)>) {
        let filled: HashSet<_> =
            self.tags.iter().map(|(key, _)| key.to_ascii_uppercase()).collect();
        tags.retain(|(key, _)| !filled.contains(&key.to_ascii_uppercase()));
        tags.iter().for_each(|(key, value)| self.add_tag(key, value));
    }

    pub fn tag(&self, key: &str) -> Option<&str> {
        self.tags.iter().find(|(own, _)| own.eq_ignore_ascii_case(key)).map(|(_, value)| &**value)
    }

    pub fn take_tag(&mut self, key: &str) -> Option<String> {
        let index = self.tags.iter().position(|(own, _)| own.eq_ignore_ascii_case(key))?;
        Some(self.tags.remove(index).1)
    }

    /// Adds a chapter as Xiph's chapter extension has it: a tag for its time and one for its name.
    pub fn add_chapter(&mut self, start_ms: u64, name: &str) {
        let key = format!("CHAPTER{:03}", self.chapters);
        let (seconds, ms) = (start_ms / 1000, start_ms % 1000);
        let (hours, minutes) = (seconds / 3600, seconds / 60 % 60);
        self.add_tag(&key, &format!("{hours:02}:{minutes:02}:{:02}.{ms:03}", seconds % 60));
        self.add_tag(&format!("{key}NAME"), name);
        self.chapters += 1;
    }

    /// The keys and the times of the chapters.
    pub fn chapters_s(&self) -> Vec<(String, f64)> {
        let chapter = |(key, time): &(String, String)| {
            let (word, number) = key.split_at_checked("CHAPTER".len())?;
            number.parse::<u32>().ok().filter(|_| word.eq_ignore_ascii_case("CHAPTER"))?;
            let add = |sum: f64, part: &str| Some(60.0 * sum + part.parse::<f64>().ok()?);
            Some((key.clone(), time.split(':').try_fold(0.0, add)?))
        };
        self.tags.iter().filter_map(chapter).collect()
    }

    /// Takes the chapters out of the tags.
    pub fn take_chapters(&mut self, rate_hz: u32) -> Vec<Marker> {
        let chapters = self.chapters_s().into_iter();
        let marker = |(key, time_s): (String, f64)| {
            self.take_tag(&key);
            let name = self.take_tag(&format!("{key}NAME")).unwrap_or_default();
            Marker { frame: (time_s * f64::from(rate_hz)).round() as u64, name }
        };
        chapters.map(marker).collect()
    }

    /// Markers and loops in WAV and AIFF count frames in 32 bits.
    pub fn drop_distant_places(&mut self) {
        let count = self.markers.len() + self.loops.len();
        self.markers.retain(|marker| marker.frame <= u32::MAX.into());
        self.loops.retain(|range| range.start_frame.max(range.end_frame) <= u32::MAX.into());
        if self.markers.len() + self.loops.len() < count {
            self.lose("markers beyond 2^32 frames");
        }
    }

    pub fn lose(&mut self, what: impl Into<String>) {
        let what = if self.lost.len() < MAX_LOSSES { what.into() } else { "more".to_owned() };
        if !self.lost.contains(&what) {
            self.lost.push(what);
        }
    }
}

/// A chunk of WAV or AIFF, as the file had it.
#[derive(Clone)]
pub(in crate::audio_file) struct Chunk {
    pub id: [u8; 4],
    pub body: Vec<u8>,
    /// It follows the audio.
    pub is_behind: bool,
}

impl Chunk {
    pub(super) fn behind(id: &[u8; 4], body: Vec<u8>) -> Self {
        Self { id: *id, body, is_behind: true }
    }

    pub(super) fn is_id3(&self) -> bool {
        self.id.eq_ignore_ascii_case(b"id3 ")
    }

    pub(super) fn is_list(&self, kind: &[u8; 4]) -> bool {
        self.id == *b"LIST" && self.body.starts_with(kind)
    }

    /// What a warning calls it.
    pub(super) fn name(&self) -> String {
        format!("the {} chunk", crate::audio_file::bytes::quoted(&self.id))
    }
}
