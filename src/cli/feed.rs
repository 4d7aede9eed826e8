//! The engine's input, a block at a time: the track with its sidechain.

use anyhow::Result;

use super::sidechain::Sidechain;
use crate::audio_file::{BLOCK_FRAMES, Reader};

pub(super) struct Piece {
    /// Interleaved.
    pub track: Vec<f64>,
    pub sidechain: Vec<Vec<f32>>,
    /// How far into the track's file it lies.
    pub bytes_read: u64,
}

pub(super) struct Feed {
    pub track: Reader,
    sidechain: Option<Sidechain>,
    /// The silence that is still to follow the track.
    pub flush_frames: usize,
    pub frames: u64,
    faulty_samples: usize,
}

impl Feed {
    pub fn new(track: Reader, sidechain: Option<Reader>) -> Result<Self> {
        let sidechain = sidechain.map(|reader| Sidechain::new(reader, track.spec.rate_hz));
        let sidechain = sidechain.transpose()?;
        Ok(Self { track, sidechain, flush_frames: 0, frames: 0, faulty_samples: 0 })
    }

    pub fn sidechain_channels(&self) -> usize {
        self.sidechain.as_ref().map_or(0, |sidechain| sidechain.reader.spec.channels)
    }

    pub fn next(&mut self) -> Result<Option<Piece>> {
        let channels = self.track.spec.channels;
        let mut track = Vec::with_capacity(BLOCK_FRAMES * channels);
        let count = self.track.read(&mut track, BLOCK_FRAMES)?;
        self.frames += count as u64;
        self.faulty_samples += track.iter().filter(|sample| !sample.is_finite()).count();
        let silence = self.flush_frames.min(BLOCK_FRAMES - count);
        self.flush_frames -= silence;
        let length = count + silence;
        if length == 0 {
            return Ok(None);
        }
        track.resize(length * channels, 0.0);
        let mut planes = vec![Vec::new(); self.sidechain_channels()];
        if let Some(sidechain) = &mut self.sidechain {
            sidechain.read(&mut planes, length)?;
        }
        Ok(Some(Piece { track, sidechain: planes, bytes_read: self.track.bytes_read() }))
    }

    /// What there is to say of the two files, once they have been read.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = self.track.warnings();
        warnings.extend(self.sidechain.iter().flat_map(|sidechain| sidechain.reader.warnings()));
        warnings.extend(self.short_sidechain());
        if let (name, faulty @ 1..) = (&self.track.name, self.faulty_samples) {
            warnings.push(format!("{name}: {faulty} samples are NaN or infinite, and were muted"));
        }
        warnings
    }

    fn short_sidechain(&self) -> Option<String> {
        let sidechain = &self.sidechain.as_ref().filter(|sidechain| sidechain.ended)?.reader;
        let (end_s, track_s) = (sidechain.seconds_read(), self.track.seconds_read());
        // At two rates, equal lengths differ by up to a sample.
        let slack_s = 1.0 / f64::from(sidechain.spec.rate_hz.min(self.track.spec.rate_hz));
        (track_s - end_s > 0.999 * slack_s).then(|| {
            format!(
                "{}: the sidechain is shorter than {} ({end_s:.3} s against {track_s:.3} s), \
                 and counts as silence after its end",
                sidechain.name, self.track.name
            )
        })
    }
}
