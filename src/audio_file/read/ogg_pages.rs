//! The pages of an Ogg stream, and the packets in them (RFC 3533).

use std::collections::VecDeque;

use anyhow::{Result, ensure};
use symphonia::core::checksum::Crc32;
use symphonia::core::io::Monitor;

use super::input::Input;
use super::loose_tags;
use super::source::Notes;
use crate::audio_file::bytes::{Order, find, leading_zeros};
use crate::audio_file::metadata;

pub(super) const MARK: &[u8] = b"OggS\0";
const HEADER_BYTES: usize = 27;
pub(super) const MAX_PAGE_BYTES: usize = HEADER_BYTES + 255 + 255 * 255;
/// Junk seldom looks like a page, and checking one takes time.
const MAX_FALSE_PAGES: usize = 1000;
const MAX_STREAMS: usize = 64;
/// Only comments can be longer, and they are then over the limit.
const MAX_PACKET_BYTES: usize = metadata::MAX_BYTES as usize + 255;

pub(super) struct Page {
    pub serial: u64,
    sequence: u64,
    /// The position at the end of its last whole packet, unless it is cut or has none.
    pub granule: Option<i64>,
    continues: bool,
    pub is_first: bool,
    pub is_last: bool,
    /// The file ends inside it, so it has no checksum.
    pub is_cut: bool,
    lacing: Vec<u8>,
    pub body: Vec<u8>,
}

impl Page {
    /// The page that begins `view`, with its size.
    fn parse(view: &[u8]) -> Option<(Self, usize)> {
        let mut fields = Order::Little.fields(view.strip_prefix(MARK)?);
        let (flags, granule) = (fields.number(1)?, fields.number(8)? as i64);
        let (serial, sequence, checksum) =
            (fields.number(4)?, fields.number(4)?, fields.number(4)?);
        let lacing = fields.counted(1)?;
        let body = fields.take(lacing.iter().map(|&size| u64::from(size)).sum());
        let (is_cut, body) = (body.is_none(), body.unwrap_or(fields.rest));
        let size = HEADER_BYTES + lacing.len() + body.len();
        let mut crc = Crc32::new(0);
        [&view[..22], &[0; 4], &view[26..size]].iter().for_each(|part| crc.process_buf_bytes(part));
        let is_sound =
            if is_cut { find(body, MARK).is_none() } else { crc.crc() == checksum as u32 };
        let page = || Self {
            serial,
            sequence,
            granule: Some(granule).filter(|&granule| granule != -1 && !is_cut),
            continues: flags & 1 != 0,
            is_first: flags & 2 != 0,
            is_last: flags & 4 != 0,
            is_cut,
            lacing: lacing.to_vec(),
            body: body.to_vec(),
        };
        is_sound.then(|| (page(), size))
    }
}

/// Finds the sound pages among whatever else is there.
#[derive(Default)]
pub(super) struct Pages {
    /// Bytes that were no page, zeros aside, and whether there was a tag, since these were taken.
    pub junk_bytes: u64,
    pub has_tag: bool,
    false_pages: usize,
    /// The serial numbers of the latest streams to begin.
    announced: VecDeque<u64>,
}

impl Pages {
    /// Whether the first page of this one's stream has been seen.
    pub fn is_announced(&self, page: &Page) -> bool {
        self.announced.contains(&page.serial)
    }

    pub fn next(&mut self, input: &mut Input, notes: &mut Notes) -> Result<Option<Page>> {
        loop {
            let view = input.peek(MAX_PAGE_BYTES)?;
            if view.is_empty() {
                return Ok(None);
            } else if let Some((page, size)) = Page::parse(view) {
                input.consume(size);
                if page.is_first {
                    self.announced.truncate(MAX_STREAMS - 1);
                    self.announced.push_front(page.serial);
                }
                return Ok(Some(page));
            }
            self.false_pages += usize::from(view.starts_with(MARK));
            ensure!(self.false_pages <= MAX_FALSE_PAGES, "it is damaged throughout");
            if loose_tags::take(input, notes)? {
                self.has_tag = true;
                continue;
            }
            let view = input.peek(2 * MAX_PAGE_BYTES)?;
            let resumes =
                |&at: &usize| view[at..].starts_with(MARK) || loose_tags::begins(&view[at..]);
            let reach = view.len().min(MAX_PAGE_BYTES);
            let size = (1..reach).find(resumes).unwrap_or(reach);
            self.junk_bytes += (size - leading_zeros(&view[..size])) as u64;
            input.consume(size);
        }
    }
}

/// Puts the packets of one logical stream together.
#[derive(Default)]
pub(super) struct Packets {
    pub ready: VecDeque<Vec<u8>>,
    /// The beginning of one that goes on in the next page.
    open: Option<Vec<u8>>,
    next_sequence: Option<u64>,
}

impl Packets {
    /// Takes the stream's next page, and says whether any are missing before it.
    pub fn add(&mut self, page: &Page) -> bool {
        let follows_gap = self.next_sequence.is_some_and(|next| next != page.sequence);
        self.next_sequence = Some(page.sequence + 1);
        let mut packet = match page.continues {
            true => self.open.take().filter(|_| !follows_gap),
            false => Some(Vec::new()),
        };
        let mut body = &page.body[..];
        for &size in &page.lacing {
            let Some(segment) = body.split_off(..size.into()) else { break };
            if let Some(packet) = packet.as_mut().filter(|packet| packet.len() < MAX_PACKET_BYTES) {
                packet.extend(segment);
            }
            if size < 255 {
                self.ready.extend(packet.replace(Vec::new()));
            }
        }
        self.open = packet;
        follows_gap
    }
}
