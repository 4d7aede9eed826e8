//! The tables in which a movie lists a track's samples.

use super::boxes::{ORDER, child};
use crate::audio_file::read::coding::Coding;

/// Rows of numbers, kept as the file has them.
#[derive(Default)]
struct Table {
    bytes: Vec<u8>,
    width: usize,
    columns: usize,
}

impl Table {
    /// For a box whose count of rows stands at `offset`, with the rows behind it.
    fn new(body: &[u8], offset: usize, width: usize, columns: usize) -> Option<Self> {
        let size = ORDER.at(body, offset, 4)? * (width * columns) as u64;
        Some(Self { bytes: ORDER.fields(&body[offset + 4..]).take(size)?.to_vec(), width, columns })
    }

    fn get(&self, row: u64, column: usize) -> Option<u64> {
        ORDER.at(&self.bytes, (row as usize * self.columns + column) * self.width, self.width)
    }
}

/// A track's tables (ISO/IEC 14496-12, sections 8.6 and 8.7), and how far they have been read.
#[derive(Default)]
pub(super) struct Tables {
    chunk_offsets: Table,
    chunk_runs: Table,
    /// Empty where all samples have the `common_size`.
    sizes: Table,
    common_size: u64,
    durations: Table,
    samples: u64,

    sample: u64,
    chunk: u64,
    chunk_run: u64,
    left_in_chunk: u64,
    offset: u64,
    duration_run: u64,
    used_of_run: u64,
}

impl Tables {
    pub fn new(stbl: &[u8]) -> Option<Self> {
        let chunk_offsets = match child(stbl, "co64") {
            Some(body) => Table::new(body, 4, 8, 1)?,
            None => Table::new(child(stbl, "stco")?, 4, 4, 1)?,
        };
        let stsz = child(stbl, "stsz")?;
        let (common_size, samples) = (ORDER.at(stsz, 4, 4)?, ORDER.at(stsz, 8, 4)?);
        Some(Self {
            chunk_offsets,
            chunk_runs: Table::new(child(stbl, "stsc")?, 4, 4, 3)?,
            sizes: if common_size == 0 { Table::new(stsz, 8, 4, 1)? } else { Table::default() },
            common_size,
            durations: Table::new(child(stbl, "stts")?, 4, 4, 2)?,
            samples,
            ..Self::default()
        })
    }

    /// The offset, size and duration of the next sample, or for `blocks` of the next chunk.
    pub fn next(&mut self, blocks: Option<Coding>) -> Option<[u64; 3]> {
        while self.left_in_chunk == 0 {
            self.offset = self.chunk_offsets.get(self.chunk, 0)?;
            self.chunk += 1;
            while self
                .chunk_runs
                .get(self.chunk_run + 1, 0)
                .is_some_and(|first| first <= self.chunk)
            {
                self.chunk_run += 1;
            }
            self.left_in_chunk = self.chunk_runs.get(self.chunk_run, 1)?;
        }
        let whole_chunk = self.left_in_chunk.min(self.samples - self.sample);
        let (count, bytes) = match (self.common_size, blocks) {
            (0, _) => (1, self.sizes.get(self.sample, 0)?),
            (size, None) => (1, size),
            // Here a sample is a frame, and old files state 1 as its size.
            (size, Some(coding))
                if size == 1 || !coding.is_adpcm() && size < coding.block_bytes =>
            {
                (whole_chunk, whole_chunk / coding.block_frames * coding.block_bytes)
            }
            (size, Some(_)) => (whole_chunk, whole_chunk * size),
        };
        let offset = self.offset;
        self.offset = offset.saturating_add(bytes);
        (self.sample, self.left_in_chunk) = (self.sample + count, self.left_in_chunk - count);
        Some([offset, bytes, self.pass_time(count)])
    }

    pub fn has_more(&self) -> bool {
        self.sample < self.samples
    }

    /// Of all samples.
    pub fn duration(&self) -> u64 {
        let run = |row| Some(self.durations.get(row, 0)? * self.durations.get(row, 1)?);
        (0..).map_while(run).fold(0, u64::saturating_add)
    }

    fn pass_time(&mut self, mut samples: u64) -> u64 {
        let mut time = 0_u64;
        while let Some(count) = self.durations.get(self.duration_run, 0).filter(|_| samples > 0) {
            let used = samples.min(count - self.used_of_run);
            time =
                time.saturating_add(used * self.durations.get(self.duration_run, 1).unwrap_or(0));
            (samples, self.used_of_run) = (samples - used, self.used_of_run + used);
            if self.used_of_run == count {
                (self.duration_run, self.used_of_run) = (self.duration_run + 1, 0);
            }
        }
        time
    }
}
