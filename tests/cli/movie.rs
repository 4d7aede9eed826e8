//! QuickTime movies built byte by byte, with 16-bit sound between the bytes of their picture.

use crate::forge::big;
use crate::support::RATE_HZ;

const CHUNK_FRAMES: usize = 700;
const PICTURE: [u8; 50] = [0x55; 50];

pub fn atom(id: &[u8; 4], parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [&big(&[8 + body.len() as i32], 4)[..], id, &body].concat()
}

fn numbers(id: &[u8; 4], numbers: &[i32]) -> Vec<u8> {
    atom(id, &[&big(numbers, 4)])
}

#[derive(Default)]
pub struct Movie {
    pub samples: Vec<i32>,
    /// Stereo if 0.
    pub channels: usize,
    /// A length in ms, and the first frame or -1 for none.
    pub edits: Vec<(i32, i32)>,
    /// Core Audio's layout tag.
    pub layout: Option<i32>,
    /// In pictures since midnight, at 30000/1001 a second.
    pub timecode: Option<i32>,
    pub user_data: Vec<u8>,
    pub index_first: bool,
    pub in_fragments: bool,
}

fn track(id: i32, kind: &[u8; 4], edits: &[u8], entry: &[u8], tables: &[u8]) -> Vec<u8> {
    let stbl = atom(b"stbl", &[&atom(b"stsd", &[&big(&[0, 1], 4), entry]), tables]);
    let (header, handler) =
        (numbers(b"mdhd", &[0, 0, 0, RATE_HZ as i32, 0, 0]), atom(b"hdlr", &[&[0; 8], kind]));
    let media = atom(b"mdia", &[&header, &handler, &atom(b"minf", &[&stbl])]);
    atom(b"trak", &[&numbers(b"tkhd", &[1, 0, 0, id]), edits, &media])
}

/// For chunks at `offsets` with these counts of samples.
fn tables(sample_bytes: i32, offsets: &[i32], counts: &[i32]) -> Vec<u8> {
    let (all, chunks) = (counts.iter().sum(), counts.len() as i32);
    let runs = (1..).zip(counts).flat_map(|(chunk, &count)| [chunk, count, 1]);
    [
        numbers(b"stts", &[0, 1, all, 1]),
        numbers(b"stsc", &[0, chunks].into_iter().chain(runs).collect::<Vec<_>>()),
        numbers(b"stsz", &[0, sample_bytes, all]),
        numbers(b"stco", &[&[0, chunks], offsets].concat()),
    ]
    .concat()
}

impl Movie {
    pub fn of(samples: &[i32]) -> Self {
        Self { samples: samples.to_vec(), ..Self::default() }
    }

    fn channels(&self) -> usize {
        if self.channels == 0 { 2 } else { self.channels }
    }

    fn chunks(&self) -> impl Iterator<Item = &[i32]> {
        self.samples.chunks(CHUNK_FRAMES * self.channels())
    }

    /// For media data that begins at `start`.
    fn index(&self, start: i32) -> Vec<u8> {
        let (channels, listed) =
            (self.channels() as i32, self.chunks().filter(|_| !self.in_fragments));
        let counts: Vec<i32> = listed.map(|chunk| chunk.len() as i32 / channels).collect();
        let step = PICTURE.len() as i32 + 2 * channels * CHUNK_FRAMES as i32;
        let offsets: Vec<i32> =
            (0..counts.len() as i32).map(|n| start + 4 + PICTURE.len() as i32 + n * step).collect();
        let format = big(&[0, 0, 0, 1, 0, 0, 0, 0, channels, 16, 0, 0, RATE_HZ as i32, 0], 2);
        let layout = self.layout.map(|tag| numbers(b"chan", &[0, tag << 16 | channels, 0, 0]));
        let entry = atom(b"twos", &[&format, &layout.unwrap_or_default()]);
        let edits = self.edits.iter().flat_map(|&(length, first)| [length, first, 1 << 16]);
        let edits: Vec<i32> = [0, self.edits.len() as i32].into_iter().chain(edits).collect();
        let edits = atom(b"edts", &[&numbers(b"elst", &edits)]);
        let sound = track(2, b"soun", &edits, &entry, &tables(1, &offsets, &counts));

        let clock = numbers(b"tmcd", &[0, 1, 0, 0, 30_000, 1001, 30 << 24]);
        let timecode =
            self.timecode.map(|_| track(3, b"tmcd", &[], &clock, &tables(4, &[start], &[1])));
        let defaults = atom(b"mvex", &[&numbers(b"trex", &[0, 2, 1, 1, 2 * channels, 0])]);
        let parts: [&[u8]; 6] = [
            &numbers(b"mvhd", &[0, 0, 0, 1000, 0]),
            &track(1, b"vide", &[], &[], &[]),
            &sound,
            &timecode.unwrap_or_default(),
            &atom(b"udta", &[&self.user_data]),
            if self.in_fragments { &defaults } else { &[] },
        ];
        atom(b"moov", &parts)
    }

    fn fragment(&self, samples: &[i32]) -> Vec<u8> {
        let header = |offset| {
            let run = numbers(b"trun", &[1, (samples.len() / self.channels()) as i32, offset]);
            atom(b"moof", &[&atom(b"traf", &[&numbers(b"tfhd", &[0, 2]), &run])])
        };
        [header(header(0).len() as i32 + 8), atom(b"mdat", &[&big(samples, 2)])].concat()
    }

    pub fn bytes(&self) -> Vec<u8> {
        let kind = atom(b"ftyp", &[b"qt  "]);
        let media = self.chunks().flat_map(|chunk| [&PICTURE[..], &big(chunk, 2)].concat());
        let media =
            atom(b"mdat", &[&big(&[self.timecode.unwrap_or(0)], 4), &media.collect::<Vec<_>>()]);
        let start = kind.len() as i32 + 8;
        if self.in_fragments {
            [kind, self.index(0), self.chunks().flat_map(|c| self.fragment(c)).collect()].concat()
        } else if self.index_first {
            [kind, self.index(start + self.index(0).len() as i32), media].concat()
        } else {
            [kind, media, self.index(start)].concat()
        }
    }
}
