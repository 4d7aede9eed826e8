//! Keeps the stems' frames in a scratch file, so that memory does not grow with their length.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result};

use crate::mix::{BANDS, FRAMES_PER_SECOND, Powers, Second};

/// A power has no sign, and keeps 8 bits of its mantissa: 0.01 dB.
const DROPPED_BITS: u32 = 15;
const FRAME_BYTES: usize = 2 * BANDS * size_of::<u16>();
const SECOND_BYTES: usize = FRAMES_PER_SECOND * FRAME_BYTES;

/// One stem's frames.
#[derive(Default)]
pub(super) struct Spooled {
    /// Where each second lies in the file, unless it is silent.
    offsets: Vec<Option<u64>>,
    unwritten: Vec<u8>,
}

impl Spooled {
    pub fn push(&mut self, powers: &Powers) {
        let mut bytes = [[0; 2]; 2 * BANDS];
        for (bytes, power) in bytes.iter_mut().zip(powers.as_flattened()) {
            let rounded = power.to_bits() + (1 << (DROPPED_BITS - 1));
            *bytes = ((rounded >> DROPPED_BITS) as u16).to_le_bytes();
        }
        self.unwritten.extend_from_slice(bytes.as_flattened());
    }
}

pub(super) struct Spool(Mutex<File>);

impl Spool {
    pub fn new() -> Result<Self> {
        Ok(Self(Mutex::new(tempfile::tempfile().with_context(failure)?)))
    }

    pub fn write_whole_seconds(&self, stem: &mut Spooled) -> Result<()> {
        while let Some(second) = stem.unwritten.get(..SECOND_BYTES) {
            let write = || {
                let mut file = self.0.lock().unwrap_or_else(PoisonError::into_inner);
                let offset = file.seek(SeekFrom::End(0))?;
                file.write_all(second).map(|()| offset)
            };
            let sounds = second.iter().any(|&byte| byte != 0);
            stem.offsets.push(sounds.then(write).transpose().with_context(failure)?);
            stem.unwritten.drain(..SECOND_BYTES);
        }
        Ok(())
    }

    /// Fills the last second with silence.
    pub fn write_all(&self, stem: &mut Spooled) -> Result<()> {
        stem.unwritten.resize(stem.unwritten.len().next_multiple_of(SECOND_BYTES), 0);
        self.write_whole_seconds(stem)
    }

    /// One second of a mix that is `frames` long, with every power times `gain`.
    pub fn read(
        &self,
        stems: &[Spooled],
        index: usize,
        frames: usize,
        gain: f32,
    ) -> Result<Second> {
        let mut second = Second::silent(index as i64, stems.len());
        let mut bytes = [0; SECOND_BYTES];
        for (track, stem) in stems.iter().enumerate() {
            let Some(&Some(offset)) = stem.offsets.get(index) else { continue };
            let mut file = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            let sought = file.seek(SeekFrom::Start(offset));
            sought.and_then(|_| file.read_exact(&mut bytes)).with_context(failure)?;
            drop(file);
            let powers = bytes.as_chunks::<FRAME_BYTES>().0.iter().map(|frame| {
                let mut powers = [[0.0; BANDS]; 2];
                for (power, &bytes) in powers.as_flattened_mut().iter_mut().zip(frame.as_chunks().0)
                {
                    let bits = u32::from(u16::from_le_bytes(bytes)) << DROPPED_BITS;
                    *power = gain * f32::from_bits(bits);
                }
                powers
            });
            second.fill(track, powers.take(frames - index * FRAMES_PER_SECOND));
        }
        Ok(second)
    }
}

fn failure() -> String {
    format!("{}: cannot keep a scratch file there", std::env::temp_dir().display())
}
