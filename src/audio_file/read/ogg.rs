//! Vorbis and FLAC in Ogg, also chained, and cut to what the pages' positions say.

use anyhow::{Context, Result, bail, ensure};

use super::flac;
use super::flac_frame::{self, FrameDecoder};
use super::input::Input;
use super::ogg_pages::{Packets, Page, Pages};
use super::source::{Notes, Opened, Source, check_format, pay_silence, unreadable};
use super::vorbis::{self, Vorbis};
use crate::audio_file::metadata::xiph;
use crate::audio_file::speakers;
use crate::audio_file::spec::{Depth, Spec};

const VORBIS: &[u8] = b"\x01vorbis";
const FLAC: &[u8] = b"\x7fFLAC";
const CUT: &str = "it is truncated or damaged: its Ogg stream has no whole header";
/// Lost pages become silence, in all for this long and as long again as the audio before them.
const FREE_SILENCE_S: u64 = 10;
/// Far beyond any stream, and far from overflow.
const MAX_GRANULE: i64 = 1 << 60;

enum Decoder {
    Vorbis(Box<Vorbis>),
    Flac(Box<FrameDecoder>),
}

/// The logical stream that is being read.
#[derive(Default)]
struct Link {
    serial: u64,
    packets: Packets,
    /// Of the page that the waiting packets end in.
    granule: Option<i64>,
    is_last: bool,
    is_cut: bool,
    /// Pages are missing before it.
    follows_gap: bool,
    /// Of the next sample, on the pages' scale, once that is known.
    position: Option<i64>,
}

struct Stream {
    pages: Pages,
    link: Link,
    decoder: Decoder,
    spec: Spec,
    frames: u64,
    /// Silence that is due, and all that has been.
    silence_frames: u64,
    filled_frames: u64,
}

fn is_audio(page: &Page) -> Result<bool> {
    match &page.body[..] {
        _ if !page.is_first => Ok(false),
        body if body.starts_with(b"OpusHead") => unreadable("an Opus file"),
        body if body.starts_with(b"Speex") => unreadable("a Speex file"),
        body => Ok(body.starts_with(VORBIS) || body.starts_with(FLAC)),
    }
}

pub(super) fn open(input: &mut Input, notes: &mut Notes) -> Result<Opened> {
    let (mut pages, mut is_headless) = (Pages::default(), false);
    let first = loop {
        let page = pages.next(input, notes)?.context(CUT)?;
        if is_audio(&page)? {
            break page;
        }
        is_headless |= !page.is_first;
    };
    if is_headless || std::mem::take(&mut pages.junk_bytes) > 0 {
        notes.flaw("it starts inside a stream whose header is missing, and which is left out");
    }
    let mut link = Link::default();
    let (spec, decoder) = link.begin(&first, &mut pages, input, notes)?;
    let (frames, silence_frames, filled_frames) = (0, 0, 0);
    Ok(Opened::new(
        spec,
        Stream { pages, link, decoder, spec, frames, silence_frames, filled_frames },
    ))
}

impl Link {
    fn add(&mut self, page: &Page) {
        self.follows_gap |= self.packets.add(page);
        self.granule = page.granule.map(|granule| granule.clamp(-MAX_GRANULE, MAX_GRANULE));
        (self.is_last, self.is_cut) = (page.is_last, page.is_cut);
    }

    fn header(
        &mut self,
        pages: &mut Pages,
        input: &mut Input,
        notes: &mut Notes,
    ) -> Result<Vec<u8>> {
        loop {
            ensure!(!self.follows_gap, CUT);
            if let Some(packet) = self.packets.ready.pop_front() {
                return Ok(packet);
            }
            match pages.next(input, notes)?.context(CUT)? {
                page if page.serial == self.serial => self.add(&page),
                page if is_audio(&page).unwrap_or(true) => {
                    notes.remark = Some("only the first of its sound tracks is read".to_owned());
                }
                _ => {}
            }
        }
    }

    /// Starts anew with the stream whose `first` page this is, and reads its headers.
    fn begin(
        &mut self,
        first: &Page,
        pages: &mut Pages,
        input: &mut Input,
        notes: &mut Notes,
    ) -> Result<(Spec, Decoder)> {
        *self = Self { serial: first.serial, ..Self::default() };
        self.add(first);
        let identification = self.header(pages, input, notes)?;
        if identification.starts_with(VORBIS) {
            let comments = self.header(pages, input, notes)?;
            let comments = comments.get(VORBIS.len()..).context(CUT)?;
            notes.add_metadata(comments, |m| m.add_flac_block(xiph::COMMENTS, comments))?;
            let vorbis = Vorbis::new(&identification, &self.header(pages, input, notes)?)?;
            let (rate_hz, channels) = vorbis.format();
            check_format(rate_hz, channels)?;
            let speakers = speakers::standard(channels);
            let spec = Spec { speakers, ..Spec::new(rate_hz, channels, Depth::FALLBACK) };
            return Ok((spec, Decoder::Vorbis(vorbis.into())));
        }
        let (mut spec, _) = flac::parse_head(identification.get(9..).context(CUT)?)?;
        loop {
            let packet = self.header(pages, input, notes)?;
            let (&[kind, ..], body) = packet.split_first_chunk::<4>().context(CUT)?;
            if kind == 0xff {
                self.packets.ready.push_front(packet);
                break;
            }
            let (is_last, kind) = (kind & xiph::LAST != 0, kind & !xiph::LAST);
            if kind == xiph::COMMENTS {
                spec.speakers = xiph::speakers(body).unwrap_or(spec.speakers);
            }
            if flac::is_metadata(kind) {
                notes.add_metadata(body, |metadata| metadata.add_flac_block(kind, body))?;
            }
            if is_last {
                break;
            }
        }
        Ok((spec, Decoder::Flac(FrameDecoder::new(&spec)?.into())))
    }
}

impl Stream {
    fn time(&self) -> String {
        self.spec.time(self.frames)
    }

    fn end_link(&self, notes: &mut Notes) {
        if self.link.is_cut || !self.link.is_last {
            notes.flaw(format_args!("it is truncated at {}, before its last page", self.time()));
        }
    }

    /// Takes the next page, and says whether there was one.
    fn turn_page(&mut self, input: &mut Input, notes: &mut Notes) -> Result<bool> {
        let page = self.pages.next(input, notes)?;
        let junk_bytes = std::mem::take(&mut self.pages.junk_bytes);
        if junk_bytes > 0 {
            notes.flaw(format_args!("{junk_bytes} bytes at {} are no whole page", self.time()));
        }
        let Some(page) = page else {
            self.end_link(notes);
            return Ok(false);
        };
        if std::mem::take(&mut self.pages.has_tag) {
            notes.flaw(format_args!("it has a tag in the middle, at {}", self.time()));
        }
        if is_audio(&page)? {
            self.end_link(notes);
            let mut later = Notes::new(notes.wants_metadata);
            let (spec, decoder) = self.link.begin(&page, &mut self.pages, input, &mut later)?;
            ensure!(spec == self.spec, "its sample rate or channels change at {}", self.time());
            notes.metadata.lose_what_differs(&later.metadata);
            self.decoder = decoder;
        } else if page.serial == self.link.serial {
            self.link.add(&page);
        } else if !self.pages.is_announced(&page) {
            notes.flaw("a stream whose header is missing is left out");
        }
        Ok(true)
    }

    /// Finds the position of the waiting packets, at the start or after lost pages.
    fn anchor(&mut self, notes: &mut Notes) -> Result<()> {
        let (at, link) = (self.time(), &mut self.link);
        let follows_gap = std::mem::take(&mut link.follows_gap);
        match link.position {
            None if follows_gap => notes.flaw("it starts in the middle of its stream"),
            None => {}
            Some(_) if !follows_gap => return Ok(()),
            Some(_) if matches!(self.decoder, Decoder::Flac(_)) => {
                bail!("it is damaged at {at}: audio is missing")
            }
            Some(_) => notes.flaw(format_args!("it is damaged at {at}: audio is missing")),
        }
        let start = match (&mut self.decoder, link.granule) {
            // The last page's position only says where to stop.
            (Decoder::Vorbis(vorbis), granule) => {
                let length = vorbis.restart(&link.packets.ready);
                granule.filter(|_| follows_gap || !link.is_last).map(|granule| granule - length)
            }
            _ => None,
        };
        if let (Some(start), Some(position)) = (start, link.position) {
            let allowed = self.frames + FREE_SILENCE_S * u64::from(self.spec.rate_hz);
            let missing = (start - position).max(0) as u64;
            self.silence_frames = missing.min(allowed.saturating_sub(2 * self.filled_frames));
            self.filled_frames += self.silence_frames;
        }
        link.position = start.or(link.position).or(Some(0));
        Ok(())
    }

    fn decode(&mut self, packet: &[u8], notes: &mut Notes, samples: &mut Vec<f64>) -> Result<()> {
        let damaged = || format!("it is damaged at {}", self.spec.time(self.frames));
        let vorbis = match &mut self.decoder {
            Decoder::Vorbis(vorbis) => vorbis,
            Decoder::Flac(flac) => {
                let header = flac_frame::Header::parse(packet).filter(|h| h.fits(&self.spec));
                let size = flac.decode(packet, flac_frame::is_intact(packet), samples).ok();
                return size.and(header).map(drop).with_context(damaged);
            }
        };
        vorbis.decode(packet, samples).with_context(damaged)?;
        let (channels, start) = (self.spec.channels, self.link.position.unwrap_or(0));
        let end = start + (samples.len() / channels) as i64;
        self.link.position = Some(end);
        // What lies before position 0, or after the last page's, is not part of the audio.
        let offset = |position: i64| (position.clamp(start, end) - start) as usize * channels;
        match self.link.granule.filter(|_| self.link.is_last) {
            Some(last) if end - last <= 2 * vorbis::MAX_BLOCK_FRAMES && last > 0 => {
                samples.truncate(offset(last));
            }
            Some(_) => notes.flaw("its last page states too short a length"),
            None => {}
        }
        samples.drain(..offset(0).min(samples.len()));
        Ok(())
    }
}

impl Source for Stream {
    fn next(
        &mut self,
        input: &mut Input,
        notes: &mut Notes,
        samples: &mut Vec<f64>,
    ) -> Result<bool> {
        if self.link.packets.ready.is_empty() {
            return self.turn_page(input, notes);
        }
        self.anchor(notes)?;
        if pay_silence(&mut self.silence_frames, self.spec.channels, samples) == 0 {
            // Empty packets are allowed, and stand for nothing.
            let packet = self.link.packets.ready.pop_front().filter(|packet| !packet.is_empty());
            packet.map(|packet| self.decode(&packet, notes, samples)).transpose()?;
        }
        self.frames += (samples.len() / self.spec.channels) as u64;
        Ok(true)
    }
}
