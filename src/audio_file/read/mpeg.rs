//! MP3 and MP2: every whole frame, between tags, junk and the seams of joined files.

use anyhow::{Result, ensure};
use symphonia::core::codecs::audio::well_known::{CODEC_ID_MP2, CODEC_ID_MP3};

use super::codec::{Codec, parameters};
use super::extent::Extent;
use super::input::Input;
use super::loose_tags;
use super::mpeg_header::{Header, Info, Kind, RUN_BYTES};
use super::source::{Notes, Opened, Source, unreadable};
use crate::audio_file::bytes::leading_zeros;
use crate::audio_file::spec::{Depth, Spec};

/// How far the next frame is looked for at once, and the first one at all.
const SEARCH_BYTES: usize = 1 << 16;

/// What lies between the last frame and the next.
#[derive(Default)]
struct Between {
    junk_bytes: u64,
    has_more_than_zeros: bool,
    begins_like_a_frame: bool,
    has_tag: bool,
}

struct Frames {
    /// Where the frames are the audio of a WAV file.
    extent: Option<Extent>,
    kind: Kind,
    spec: Spec,
    codec: Codec,
    /// Of the present one of the files that were joined, with the MPEG frames that it has had.
    info: Info,
    count: u64,
    /// Its padding, which is audio after all if more frames follow than it counts.
    padding: Vec<f64>,
    between: Between,
    /// All that was given out, or `None` before the first frame.
    frames: Option<u64>,
}

/// Opens a stream whose first frame is near, if there is one.
pub(super) fn open(input: &mut Input, extent: Option<Extent>) -> Result<Option<Opened>> {
    let view = input.peek(SEARCH_BYTES + RUN_BYTES)?;
    // At the end of a file of another kind, one frame may fit by chance.
    let run = |at| Header::of_run(&view[at..]).filter(|h| at == 0 || at + 2 * h.bytes < view.len());
    let Some(first) = (0..view.len().min(SEARCH_BYTES)).find_map(run) else { return Ok(None) };
    if first.is_forbidden() {
        return unreadable("MP2 audio at a bit rate that is not allowed for its channels");
    }
    let kind = first.kind;
    let spec = Spec::new(kind.rate_hz, kind.channels, Depth::FALLBACK);
    let id = if kind.is_layer_3 { CODEC_ID_MP3 } else { CODEC_ID_MP2 };
    let codec = Codec::new(&parameters(id, kind.rate_hz, kind.channels))?;
    let (info, padding, between) = Default::default();
    let frames =
        Frames { extent, kind, spec, codec, info, count: 0, padding, between, frames: None };
    Ok(Some(Opened::new(spec, frames)))
}

/// Whether a tag or a run of frames begins here.
fn resumes(bytes: &[u8]) -> bool {
    Header::of_run(bytes).is_some() || loose_tags::begins(bytes)
}

impl Frames {
    fn time(&self) -> String {
        self.spec.time(self.frames.unwrap_or(0))
    }

    /// The frame that begins `view`, unless it is cut or only looks like one.
    fn whole_frame<'a>(&self, view: &'a [u8]) -> Result<Option<&'a [u8]>> {
        let is_in_step = self.frames.is_some() && self.between.junk_bytes == 0;
        let header = Header::parse(view).filter(|header| is_in_step && header.kind == self.kind);
        let Some(header) = header.or_else(|| Header::of_run(view)) else { return Ok(None) };
        let Some((frame, next)) = view.split_at_checked(header.bytes) else { return Ok(None) };
        if header.kind != self.kind {
            let is_chance = self.frames.is_none() || Header::parse(next).is_none();
            ensure!(is_chance, "its sample rate or channels change at {}", self.time());
            return Ok(None);
        }
        // A frame that was cut would swallow the beginning of whatever was joined to it.
        let is_followed = next.is_empty() || Header::parse(next).is_some();
        let is_joined = |at| {
            Header::of_run(&view[at..]).is_some_and(|header| header.kind == self.kind)
                || loose_tags::begins(&view[at..])
        };
        Ok((is_followed || !(1..frame.len()).any(is_joined)).then_some(frame))
    }

    fn note_between(&mut self, notes: &mut Notes) -> Between {
        let between = std::mem::take(&mut self.between);
        match (self.frames, between.junk_bytes) {
            (None, bytes) if between.has_more_than_zeros => {
                notes.flaw(format_args!("it starts inside a frame, or with junk ({bytes} bytes)"));
            }
            (Some(_), bytes @ 1..) => notes.flaw(format_args!(
                "it is damaged at {}: {bytes} bytes hold no whole frame",
                self.time()
            )),
            (Some(_), 0) if between.has_tag => {
                notes.flaw(format_args!("it has a tag in the middle, at {}", self.time()));
            }
            _ => {}
        }
        between
    }

    fn end_part(&mut self, next: Info, notes: &mut Notes) {
        if let Some(claimed) = self.info.count {
            notes.compare_length(claimed * self.kind.length(), self.count * self.kind.length());
        }
        self.codec.reset();
        self.padding.clear();
        (self.info, self.count) = (next, 0);
    }

    fn decode(&mut self, frame: &[u8], notes: &mut Notes, samples: &mut Vec<f64>) {
        let (channels, length) = (self.spec.channels, self.kind.length());
        if self.codec.decode(frame, 0, samples).is_err() {
            notes.flaw(format_args!("a damaged frame at {} became silence", self.time()));
            samples.clear();
        }
        samples.resize(length as usize * channels, 0.0);
        let start = self.count * length;
        let offset = |frame: u64| frame.saturating_sub(start).min(length) as usize * channels;
        self.count += 1;
        let claimed = self.info.count.filter(|&claimed| self.count <= claimed);
        let end = claimed.map_or(u64::MAX, |all| (all * length).saturating_sub(self.info.padding));
        self.padding.extend(samples.drain(offset(end)..));
        samples.drain(..offset(self.info.delay).min(samples.len()));
        if claimed.is_none() {
            samples.splice(..0, self.padding.drain(..));
        }
    }

    /// Notes how the stream ended, and gives the padding if it turned out to be audio.
    fn finish(&mut self, notes: &mut Notes, samples: &mut Vec<f64>) {
        let Between { junk_bytes, has_more_than_zeros, begins_like_a_frame, .. } =
            std::mem::take(&mut self.between);
        if begins_like_a_frame {
            notes.flaw("it is truncated: it ends inside a frame");
        } else if has_more_than_zeros {
            notes.flaw(format_args!("its last {junk_bytes} bytes are no audio"));
        }
        if self.info.count != Some(self.count) {
            samples.append(&mut self.padding);
        }
        self.end_part(Info::default(), notes);
    }
}

impl Source for Frames {
    fn next(
        &mut self,
        input: &mut Input,
        notes: &mut Notes,
        samples: &mut Vec<f64>,
    ) -> Result<bool> {
        let count = SEARCH_BYTES + RUN_BYTES;
        let view = match &mut self.extent {
            Some(extent) => extent.peek(input, count)?,
            None => input.peek(count)?,
        };
        if view.is_empty() {
            self.finish(notes, samples);
            self.extent.iter_mut().try_for_each(|extent| extent.finish(input, notes).map(drop))?;
            return Ok(!samples.is_empty());
        }
        if let Some(frame) = self.whole_frame(view)? {
            let between = self.note_between(notes);
            if let Some(info) = Info::parse(frame, self.kind) {
                self.end_part(info, notes);
            } else {
                if between.has_tag && self.info.count == Some(self.count) {
                    self.end_part(Info::default(), notes);
                }
                self.decode(frame, notes, samples);
            }
            *self.frames.get_or_insert(0) += (samples.len() / self.spec.channels) as u64;
            let size = frame.len();
            input.consume(size);
            return Ok(true);
        }
        let reach = if view.len() < count { view.len() } else { SEARCH_BYTES };
        let size = match loose_tags::begins(view) {
            true => 1,
            false => (1..reach).find(|&at| resumes(&view[at..])).unwrap_or(reach),
        };
        let (is_zeros, is_sync) = (leading_zeros(&view[..size]) == size, view[0] == 0xff);
        if loose_tags::take(input, notes)? {
            self.between.has_tag = true;
        } else {
            self.between.begins_like_a_frame |= is_sync && self.between.junk_bytes == 0;
            self.between.has_more_than_zeros |= !is_zeros;
            self.between.junk_bytes += size as u64;
            input.consume(size);
        }
        Ok(true)
    }
}
