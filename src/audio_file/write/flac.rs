//! A FLAC stream (RFC 9639) of up to 24 bits.
//!
//! It is written here because flac-codec's encoder took longer than the masking models.

use symphonia::core::checksum::{Crc8Ccitt, Crc16Ansi, Md5};
use symphonia::core::io::Monitor;

use super::flac_bits::Bits;
use super::flac_subframe::Coder;
use super::wav;
use crate::audio_file::bytes::Order;
use crate::audio_file::flac_codes;
use crate::audio_file::metadata::{Arranged, xiph};
use crate::audio_file::spec::Spec;

const ORDER: Order = Order::Big;
/// The frames of audio in one of FLAC's frames, and the header's code for that.
const BLOCK_FRAMES: usize = 4096;
const BLOCK_CODE: u64 = 12;
const STATED_BLOCK_CODE: u64 = 7;
/// Room for the seek table; the rest is padding, which lets a tagger work in place.
const SPARE_BYTES: usize = 1 << 13;
const MAX_SEEK_POINTS: usize = 256;

pub(super) struct Flac {
    spec: Spec,
    /// The samples of the next frame; in stereo, mid and side follow as channels 2 and 3.
    planes: Vec<Vec<i32>>,
    coder: Coder,
    md5: Md5,
    hashed: Vec<u8>,
    frames: u64,
    audio_bytes: u64,
    smallest_bytes: u64,
    largest_bytes: u64,
    /// The offsets of every so many blocks. The step doubles when the table is full.
    seek_offsets: Vec<u64>,
    seek_step_frames: u64,
}

impl Flac {
    pub fn new(spec: Spec) -> Self {
        Self {
            spec,
            planes: vec![Vec::new(); if spec.channels == 2 { 4 } else { spec.channels }],
            coder: Coder::default(),
            md5: Md5::default(),
            hashed: Vec::new(),
            frames: 0,
            audio_bytes: 0,
            smallest_bytes: u64::MAX,
            largest_bytes: 0,
            seek_offsets: Vec::new(),
            seek_step_frames: 64 * BLOCK_FRAMES as u64,
        }
    }

    /// Takes interleaved samples, and adds the frames that they complete to `bytes`.
    pub fn encode(&mut self, mut samples: &[i32], bytes: &mut Vec<u8>) {
        self.hash(samples);
        let channels = self.spec.channels;
        while !samples.is_empty() {
            let room = (BLOCK_FRAMES - self.planes[0].len()) * channels;
            let (now, later) = samples.split_at(room.min(samples.len()));
            for (channel, plane) in self.planes[..channels].iter_mut().enumerate() {
                plane.extend(now.chunks_exact(channels).map(|frame| frame[channel]));
            }
            if now.len() == room {
                self.flush(bytes);
            }
            samples = later;
        }
    }

    fn hash(&mut self, samples: &[i32]) {
        // Each sample's spare bytes are overwritten by the next one.
        let width = self.spec.depth.bits().div_ceil(8) as usize;
        self.hashed.resize(samples.len() * width + 4, 0);
        for (index, sample) in samples.iter().enumerate() {
            self.hashed[index * width..][..4].copy_from_slice(&sample.to_le_bytes());
        }
        self.md5.process_buf_bytes(&self.hashed[..samples.len() * width]);
    }

    /// Adds a frame of the samples that are waiting.
    pub fn flush(&mut self, bytes: &mut Vec<u8>) {
        let (start, length, width) = (bytes.len(), self.planes[0].len(), self.spec.depth.bits());
        if length == 0 {
            return;
        }
        let (assignment, planes) = match self.spec.channels {
            2 => self.decorrelate(),
            count => (count as u64 - 1, (0..count).collect()),
        };
        bytes.extend(self.frame_header(length, assignment));
        let mut bits = Bits::new(bytes);
        for plane in planes {
            let is_side = self.spec.channels == 2 && plane == 3;
            self.coder.encode(&self.planes[plane], width + u32::from(is_side), &mut bits);
        }
        bits.finish();
        let mut crc = Crc16Ansi::new(0);
        crc.process_buf_bytes(&bytes[start..]);
        bytes.extend(crc.crc().to_be_bytes());
        self.planes.iter_mut().for_each(Vec::clear);
        self.count(length as u64, (bytes.len() - start) as u64);
    }

    /// The channel assignment and its two planes, judged by the size of second differences.
    fn decorrelate(&mut self) -> (u64, Vec<usize>) {
        if let [left, right, mid, side] = &mut self.planes[..] {
            mid.extend(left.iter().zip(&*right).map(|(left, right)| (left + right) >> 1));
            side.extend(left.iter().zip(&*right).map(|(left, right)| left - right));
        }
        let bits = [0, 1, 2, 3].map(|plane| {
            let curve = |[a, b, c]: &[i32; 3]| u64::from((a - 2 * b + c).unsigned_abs());
            (self.planes[plane].array_windows().map(curve).sum::<u64>() as f64 + 1.0).log2()
        });
        let choices = [(1, [0, 1]), (8, [0, 3]), (9, [3, 1]), (10, [2, 3])];
        let cost = |(_, [a, b]): &(u64, [usize; 2])| bits[*a] + bits[*b];
        let best = choices.into_iter().min_by(|a, b| cost(a).total_cmp(&cost(b)));
        best.map_or((1, vec![0, 1]), |(assignment, planes)| (assignment, planes.into()))
    }

    fn frame_header(&self, length: usize, assignment: u64) -> Vec<u8> {
        let block_code = if length == BLOCK_FRAMES { BLOCK_CODE } else { STATED_BLOCK_CODE };
        let (rate_code, stated_rate) = flac_codes::rate_code(self.spec.rate_hz);
        let bits_code = flac_codes::bits_code(self.spec.depth.bits());
        let codes = block_code << 12 | rate_code << 8 | assignment << 4 | bits_code << 1;
        let mut header = ORDER.pack(&[(0xfff8, 2), (codes, 2)]);
        // The frame's number is coded as in UTF-8.
        let number = self.frames / BLOCK_FRAMES as u64;
        let more = if number < 0x80 { 0 } else { (number.ilog2() - 1) / 5 };
        let lead = if more == 0 { 0 } else { !(0x7f >> more) };
        header.push(lead | (number >> (6 * more)) as u8);
        header.extend((0..more).rev().map(|at| 0x80 | (number >> (6 * at) & 0x3f) as u8));
        if block_code == STATED_BLOCK_CODE {
            header.extend((length as u16 - 1).to_be_bytes());
        }
        header.extend(stated_rate.iter().flat_map(|rate| rate.to_be_bytes()));
        let mut crc = Crc8Ccitt::new(0);
        crc.process_buf_bytes(&header);
        header.push(crc.crc());
        header
    }

    fn count(&mut self, frames: u64, bytes: u64) {
        if self.frames.is_multiple_of(self.seek_step_frames) && frames == BLOCK_FRAMES as u64 {
            if self.seek_offsets.len() == MAX_SEEK_POINTS {
                self.seek_offsets = self.seek_offsets.iter().copied().step_by(2).collect();
                self.seek_step_frames *= 2;
            }
            self.seek_offsets.push(self.audio_bytes);
        }
        (self.frames, self.audio_bytes) = (self.frames + frames, self.audio_bytes + bytes);
        self.smallest_bytes = self.smallest_bytes.min(bytes);
        self.largest_bytes = self.largest_bytes.max(bytes);
    }

    /// All that stands before the first frame. Its size does not depend on the audio.
    pub fn header(&self, metadata: &Arranged) -> Vec<u8> {
        let sizes = [self.smallest_bytes, self.largest_bytes];
        let blocks = [BLOCK_FRAMES as u64; 2];
        let info = flac_codes::stream_info(&self.spec, blocks, sizes, self.frames, self.md5.md5());
        let point = |(index, &offset): (u64, &u64)| {
            ORDER.pack(&[(index * self.seek_step_frames, 8), (offset, 8), (BLOCK_FRAMES as u64, 2)])
        };
        let seek_table: Vec<u8> = (0..).zip(&self.seek_offsets).flat_map(point).collect();

        let mut header = b"fLaC".to_vec();
        let mut add = |kind: u8, body: &[u8]| {
            header.extend(ORDER.pack(&[(kind.into(), 1), (body.len() as u64, 3)]));
            header.extend(body);
        };
        add(xiph::STREAMINFO, &info);
        metadata.blocks.iter().for_each(|(kind, body)| add(*kind, body));
        if !metadata.chunks.is_empty() {
            let wav_bytes = self.frames * wav::frame_bytes(&self.spec);
            for piece in wav::pieces(&self.spec, wav_bytes, &metadata.chunks).iter().flatten() {
                add(xiph::APPLICATION, &[b"riff", &piece[..]].concat());
            }
        }
        let mut spare_bytes = SPARE_BYTES;
        if !seek_table.is_empty() {
            add(xiph::SEEKTABLE, &seek_table);
            spare_bytes -= 4 + seek_table.len();
        }
        add(xiph::PADDING | xiph::LAST, &vec![0; spare_bytes]);
        header
    }
}
