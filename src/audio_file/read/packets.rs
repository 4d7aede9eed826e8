//! Audio whose packets an index lists, as in MP4 and CAF, played along an edit list.

use std::collections::VecDeque;
use std::ops::Range;

use anyhow::{Context, Result, ensure};

use super::aac::{self, Aac};
use super::alac::Alac;
use super::coding::{BlockDecoder, Coding};
use super::input::Input;
use super::source::{Notes, Opened, Source, pay_silence, unreadable};
use crate::audio_file::bytes::Order;
use crate::audio_file::spec::Spec;

/// More than ALAC's largest.
const MAX_PACKET_BYTES: u64 = 1 << 22;
/// Silence that no bytes stand for may last this long in all, and as long again as the audio.
const FREE_SILENCE_S: u64 = 600;

pub(super) enum Decoder {
    Blocks(BlockDecoder),
    Aac(Aac),
    Alac(Alac),
}

impl Decoder {
    pub fn blocks(coding: Coding, rate_hz: u32, channels: usize) -> Result<(Spec, Self)> {
        let decoder = BlockDecoder::new(coding, rate_hz, channels)?;
        Ok((Spec::new(rate_hz, channels, coding.depth), Self::Blocks(decoder)))
    }

    /// From an elementary stream descriptor (ISO/IEC 14496-1, section 7.2.6).
    pub fn described(descriptor: &[u8], stated_rate_hz: u32) -> Result<(Spec, Self)> {
        let mut fields = Order::Big.fields(descriptor);
        let mut read = || {
            fields.take(1).and_then(|_| fields.variable())?;
            let flags = fields.number(3)?;
            fields.take(2 * (flags >> 7 & 1))?;
            if flags & 0x40 != 0 {
                fields.counted(1)?;
            }
            fields.take(2 * (flags >> 5 & 1) + 1).and_then(|_| fields.variable())?;
            let object = fields.take(13)?[0];
            let size = fields.take(1).and_then(|_| fields.variable());
            Some((object, size.and_then(|size| fields.take(size)).unwrap_or_default()))
        };
        match read().context("its description of the audio is damaged")? {
            (0x40 | 0x66..=0x68, config) => {
                Aac::new(config, stated_rate_hz).map(|aac| (aac.spec, Self::Aac(aac)))
            }
            (0x69 | 0x6b, _) => unreadable("MP3 audio in another container"),
            (object, _) => unreadable(format_args!("MPEG-4 audio of type {object:#04x}")),
        }
    }

    pub fn alac(cookie: &[u8]) -> Result<(Spec, Self)> {
        Alac::new(cookie).map(|alac| (alac.spec, Self::Alac(alac)))
    }
}

/// One packet, or any number of blocks.
pub(super) struct Packet {
    pub offset: u64,
    pub bytes: u64,
    /// Its first frame, where the index says.
    pub start: Option<u64>,
}

pub(super) trait Index: Send {
    fn next(&mut self, input: &mut Input, notes: &mut Notes) -> Result<Option<Packet>>;
}

pub(super) enum Edit {
    Silence(u64),
    /// Frames of the track; they must lie after those of the last such edit.
    Play(Range<u64>),
}

struct Track<I> {
    index: I,
    decoder: Decoder,
    spec: Spec,
    edits: VecDeque<Edit>,
    /// What is left of the packet that is being read.
    packet: Option<Packet>,
    /// Decoded samples, and the frame that they begin with.
    piece: Vec<f64>,
    position: u64,
    /// Silence that is due, and all that has been.
    gap_frames: u64,
    filled_frames: u64,
    /// No index may make more of the file than it holds, by listing the same bytes again.
    unread_bytes: u64,
}

pub(super) fn open(
    index: impl Index + 'static,
    (spec, decoder): (Spec, Decoder),
    edits: Vec<Edit>,
    input: &Input,
) -> Opened {
    let unread_bytes = input.length();
    let (packet, piece, position, gap_frames, filled_frames) = Default::default();
    let edits = edits.into();
    let track = Track {
        index,
        decoder,
        spec,
        edits,
        packet,
        piece,
        position,
        gap_frames,
        filled_frames,
        unread_bytes,
    };
    Opened::new(spec, track)
}

impl<I: Index> Track<I> {
    fn piece_end(&self) -> u64 {
        self.position + (self.piece.len() / self.spec.channels) as u64
    }

    fn allow_silence(&mut self, frames: u64) -> Result<()> {
        self.filled_frames = self.filled_frames.saturating_add(frames);
        let allowed = self.position / 2 + FREE_SILENCE_S * u64::from(self.spec.rate_hz);
        ensure!(self.filled_frames <= allowed, "it is damaged: its timing is mostly gaps");
        Ok(())
    }

    /// Decodes the next piece, and says whether there was one.
    fn advance(&mut self, input: &mut Input, notes: &mut Notes) -> Result<bool> {
        self.position = self.piece_end();
        let (spec, position) = (self.spec, self.position);
        if pay_silence(&mut self.gap_frames, spec.channels, &mut self.piece) > 0 {
            return Ok(true);
        }
        let Some(packet) = self.packet.as_mut().filter(|packet| packet.bytes > 0) else {
            self.packet = self.index.next(input, notes)?;
            let Some(packet) = &self.packet else { return Ok(false) };
            ensure!(packet.bytes > 0, "it is damaged: its index lists an empty packet");
            // Times jitter a little. A whole packet's worth is a dropout in the recording.
            let late = packet.start.map_or(0, |start| start.saturating_sub(position));
            if late >= aac::PACKET_FRAMES {
                self.allow_silence(late)?;
                // Without an edit list, FFmpeg starts the sound late by stretching its first packet.
                if position > aac::PACKET_FRAMES || !matches!(self.decoder, Decoder::Aac(_)) {
                    notes.flaw(format_args!("a gap at {} became silence", spec.time(position)));
                }
                self.gap_frames = late;
            }
            return Ok(true);
        };
        let damaged = || format!("it is damaged at {}", spec.time(position));
        let wanted = match &self.decoder {
            Decoder::Blocks(blocks) => packet.bytes.min(blocks.coding.packet_bytes()),
            _ => Some(packet.bytes).filter(|&n| n <= MAX_PACKET_BYTES).with_context(damaged)?,
        };
        input.go_to(packet.offset)?;
        let bytes = input.peek(wanted as usize)?;
        let found = bytes.len() as u64;
        self.unread_bytes = self.unread_bytes.checked_sub(found).with_context(damaged)?;
        (packet.offset, packet.bytes) =
            (packet.offset.saturating_add(wanted), packet.bytes - wanted);
        match &mut self.decoder {
            Decoder::Blocks(blocks) => blocks.decode(bytes, &mut self.piece)?,
            _ if found < wanted => {}
            Decoder::Alac(alac) => alac.decode(bytes, &mut self.piece).with_context(damaged)?,
            Decoder::Aac(decoder) => {
                if decoder.decode(bytes, &mut self.piece).is_none() {
                    notes.flaw(format_args!(
                        "a damaged frame at {} became silence",
                        spec.time(position)
                    ));
                    self.piece = vec![0.0; aac::PACKET_FRAMES as usize * spec.channels];
                }
            }
        }
        if found < wanted && self.piece.is_empty() {
            notes.flaw("it is truncated: its index lists more audio than the file holds");
            return Ok(false);
        } else if found < wanted {
            // The next try finds nothing more.
            (packet.offset, packet.bytes) = (u64::MAX, 1);
        }
        Ok(true)
    }
}

impl<I: Index> Source for Track<I> {
    fn next(
        &mut self,
        input: &mut Input,
        notes: &mut Notes,
        samples: &mut Vec<f64>,
    ) -> Result<bool> {
        let (channels, start, end) = (self.spec.channels, self.position, self.piece_end());
        match self.edits.front_mut() {
            None => return Ok(false),
            Some(Edit::Silence(0)) => drop(self.edits.pop_front()),
            Some(Edit::Silence(frames)) => {
                let (paid, due) = (pay_silence(frames, channels, samples), *frames);
                self.allow_silence(paid + due)?;
                self.filled_frames -= due;
            }
            Some(Edit::Play(range)) if range.is_empty() => drop(self.edits.pop_front()),
            Some(Edit::Play(range)) if range.start < end => {
                let offset = |frame: u64| (frame.clamp(start, end) - start) as usize * channels;
                samples.extend_from_slice(&self.piece[offset(range.start)..offset(range.end)]);
                range.start = end;
            }
            Some(Edit::Play(_)) => return self.advance(input, notes),
        }
        Ok(true)
    }
}
