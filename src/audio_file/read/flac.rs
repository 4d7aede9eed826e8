//! A FLAC stream (RFC 9639). Its ends may be ragged, but its middle must be whole.

use anyhow::{Context, Result, bail, ensure};

use super::flac_frame::{Fault, FrameDecoder, Header, MAX_FRAME_BYTES, MAX_HEADER_BYTES};
use super::input::{CUT_HEADER, Input};
use super::loose_tags;
use super::source::{Notes, Opened, Source, check_format};
use crate::audio_file::bytes::{Order, leading_zeros};
use crate::audio_file::flac_codes::{COUNT_MASK, STREAM_INFO_BYTES};
use crate::audio_file::metadata::xiph;
use crate::audio_file::speakers;
use crate::audio_file::spec::{Depth, Spec};

/// The mark, the header of the first block, and STREAMINFO.
const HEAD_BYTES: usize = 8 + STREAM_INFO_BYTES;
/// How far the next frame is looked for at once, and the first one of a stream without a header.
const SEARCH_BYTES: usize = 1 << 16;
/// Junk seldom looks like a frame, and trying one takes time.
const MAX_FALSE_FRAMES: usize = 64;

fn begins_stream(bytes: &[u8]) -> bool {
    matches!(bytes, [b'f', b'L', b'a', b'C', xiph::STREAMINFO | xiph::LAST, 0, 0, 34, ..])
}

fn spec(rate_hz: u32, channels: usize, bits: u32) -> Result<Spec> {
    check_format(rate_hz, channels)?;
    let speakers = speakers::standard(channels);
    Ok(Spec { speakers, ..Spec::new(rate_hz, channels, Depth::Integer(bits)) })
}

/// The format, and the frames that are claimed, or 0.
pub(super) fn parse_head(head: &[u8]) -> Result<(Spec, u64)> {
    ensure!(begins_stream(head), "it is damaged: it does not begin with FLAC's STREAMINFO");
    let packed = Order::Big.at(head, 18, 8).context(CUT_HEADER)?;
    let (channels, bits) = ((packed >> 41 & 7) as usize + 1, (packed >> 36 & 31) as u32 + 1);
    Ok((spec((packed >> 44) as u32, channels, bits)?, packed & COUNT_MASK))
}

/// Whether a block of this type is metadata, and not the stream's own housekeeping.
pub(super) fn is_metadata(kind: u8) -> bool {
    ![xiph::STREAMINFO, xiph::PADDING, xiph::SEEKTABLE].contains(&kind)
}

fn read_header(input: &mut Input, notes: &mut Notes) -> Result<(Spec, u64)> {
    let head = input.array::<HEAD_BYTES>()?;
    let ((mut spec, claimed), mut is_last) = (parse_head(&head)?, head[4] & xiph::LAST != 0);
    // Some taggers forget to mark the last block.
    while !is_last && Header::parse(input.peek(MAX_HEADER_BYTES)?).is_none() {
        let header = input.array::<4>()?;
        let (kind, size) = (header[0] & !xiph::LAST, Order::Big.number(&header[1..]));
        is_last = header[0] & xiph::LAST != 0;
        if kind == xiph::COMMENTS {
            spec.speakers = xiph::speakers(input.peek(size as usize)?).unwrap_or(spec.speakers);
        }
        let is_whole = match is_metadata(kind) {
            true => notes.read_metadata(input, size, |m, body| m.add_flac_block(kind, &body))?,
            false => input.skip(size)?,
        };
        ensure!(is_whole, CUT_HEADER);
    }
    Ok((spec, claimed))
}

pub(super) fn open(input: &mut Input, notes: &mut Notes) -> Result<Opened> {
    let (spec, claimed) = read_header(input, notes)?;
    Frames::open(spec, claimed)
}

/// Opens a stream that has lost its header, if a frame that states the format is near.
pub(super) fn open_headless(input: &mut Input, notes: &mut Notes) -> Result<Option<Opened>> {
    let view = input.peek(4 * SEARCH_BYTES)?;
    let headers = (0..view.len()).filter_map(|at| Some((at, Header::parse(&view[at..])?)));
    let is_frame = |(at, header): &(usize, Header)| header.measure(&view[*at..]).is_some();
    match headers.take(MAX_FALSE_FRAMES).find(is_frame) {
        Some((_, Header { rate_hz: rate_hz @ 1.., channels, bits: bits @ 1.., .. })) => {
            notes.flaw("its FLAC header is missing");
            Frames::open(spec(rate_hz, channels, bits)?, 0).map(Some)
        }
        _ => Ok(None),
    }
}

/// Bytes since the last frame that are none.
struct Junk {
    bytes: u64,
    is_zeros: bool,
    /// Why the frame that they begin with is of no use.
    fault: Option<Fault>,
}

struct Frames {
    spec: Spec,
    decoder: FrameDecoder,
    /// Of the present one of the files that were joined: its header's count, and where it began.
    claimed: u64,
    start: u64,
    last: Option<Header>,
    frames: u64,
    junk: Option<Junk>,
    follows_tag: bool,
    false_frames: usize,
}

impl Frames {
    fn open(spec: Spec, claimed: u64) -> Result<Opened> {
        let decoder = FrameDecoder::new(&spec)?;
        let (start, last, frames, junk, follows_tag, false_frames) = Default::default();
        let frames =
            Self { spec, decoder, claimed, start, last, frames, junk, follows_tag, false_frames };
        Ok(Opened::new(spec, frames))
    }

    fn time(&self) -> String {
        self.spec.time(self.frames)
    }

    /// Decodes the frame that begins here.
    fn decode(
        &mut self,
        header: &Header,
        input: &mut Input,
        samples: &mut Vec<f64>,
    ) -> Result<Result<usize, Fault>> {
        let view = input.peek(header.usual_bytes(&self.spec))?;
        let size = header.measure(view);
        if !header.fits(&self.spec) {
            let at = self.time();
            ensure!(size.is_none(), "its sample rate, channels or sample format change at {at}");
            return Ok(Err(Fault::Damaged));
        }
        Ok(match size {
            Some(size) => self.decoder.decode(&view[..size], true, samples),
            None => self.decoder.decode(input.peek(MAX_FRAME_BYTES)?, false, samples),
        })
    }

    /// Judges what lay between the last frame and this one.
    fn join(&mut self, header: Header, notes: &mut Notes) -> Result<()> {
        let follows_tag = std::mem::take(&mut self.follows_tag);
        match (self.last.replace(header), self.junk.take()) {
            (Some(last), junk) if header.follows(&last) => match junk {
                Some(Junk { bytes, .. }) => {
                    notes.flaw(format_args!("{bytes} bytes at {} are no audio", self.time()));
                }
                None if follows_tag => {
                    notes.flaw(format_args!("it has a tag in the middle, at {}", self.time()));
                }
                None => {}
            },
            (Some(last), None) if header.number <= last.number => {
                notes.flaw(format_args!("its frames are counted anew at {}", self.time()));
            }
            (Some(_), _) | (None, Some(Junk { fault: Some(_), .. })) => {
                bail!("it is damaged at {}: audio is missing", self.time())
            }
            (None, Some(Junk { bytes, .. })) => {
                notes.flaw(format_args!("it starts inside a frame, or with junk ({bytes} bytes)"));
            }
            (None, None) => {}
        }
        Ok(())
    }

    fn end_part(&mut self, notes: &mut Notes) {
        match self.junk.take() {
            Some(Junk { fault: Some(Fault::Cut), .. }) => {
                notes.flaw(format_args!("it is truncated inside a frame, at {}", self.time()));
            }
            Some(Junk { is_zeros: false, bytes, .. }) => notes.flaw(format_args!(
                "it is truncated or damaged: the {bytes} bytes after {} hold no whole frame",
                self.time()
            )),
            _ => {}
        }
        if self.claimed > 0 {
            notes.compare_length(self.claimed, self.frames - self.start);
        }
        (self.start, self.last, self.follows_tag) = (self.frames, None, false);
    }

    fn begin_part(&mut self, input: &mut Input, notes: &mut Notes) -> Result<()> {
        self.end_part(notes);
        let mut later = Notes::new(notes.wants_metadata);
        let (spec, claimed) = read_header(input, &mut later)?;
        let at = self.time();
        ensure!(spec == self.spec, "its sample rate, channels or sample format change at {at}");
        notes.flaw(format_args!("another file is joined to it at {at}"));
        notes.metadata.lose_what_differs(&later.metadata);
        self.claimed = claimed;
        Ok(())
    }

    fn skip_junk(&mut self, fault: Option<Fault>, input: &mut Input) -> Result<()> {
        self.false_frames += usize::from(fault.is_some());
        ensure!(self.false_frames <= MAX_FALSE_FRAMES, "it is damaged at {}", self.time());
        let view = input.peek(2 * SEARCH_BYTES)?;
        let resumes = |&at: &usize| {
            let rest = &view[at..];
            Header::parse(rest).is_some() || begins_stream(rest) || loose_tags::begins(rest)
        };
        let reach = view.len().min(SEARCH_BYTES);
        let size = (1..reach).find(resumes).unwrap_or(reach);
        let junk = self.junk.get_or_insert(Junk { bytes: 0, is_zeros: true, fault });
        junk.is_zeros &= leading_zeros(&view[..size]) == size;
        junk.bytes += size as u64;
        input.consume(size);
        Ok(())
    }
}

impl Source for Frames {
    fn next(
        &mut self,
        input: &mut Input,
        notes: &mut Notes,
        samples: &mut Vec<f64>,
    ) -> Result<bool> {
        let view = input.peek(MAX_HEADER_BYTES)?;
        if view.is_empty() {
            self.end_part(notes);
            return Ok(false);
        } else if let Some(header) = Header::parse(view) {
            match self.decode(&header, input, samples)? {
                Ok(size) => {
                    self.join(header, notes)?;
                    self.frames += header.length;
                    input.consume(size);
                }
                Err(fault) => {
                    samples.clear();
                    self.skip_junk(Some(fault), input)?;
                }
            }
        } else if begins_stream(view) {
            self.begin_part(input, notes)?;
        } else if loose_tags::take(input, notes)? {
            self.follows_tag = true;
        } else {
            self.skip_junk(None, input)?;
        }
        Ok(true)
    }
}
