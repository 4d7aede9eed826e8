//! Writes WAV, AIFF and FLAC.

mod aiff;
mod flac;
mod flac_bits;
mod flac_subframe;
mod pcm;
mod quantiser;
mod wav;

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use anyhow::{Context, Result, ensure};

use super::bytes::Order;
use super::metadata::{self, Arranged, Metadata};
use super::spec::{Container, Depth, Spec};
use flac::Flac;
use quantiser::Quantiser;

const MAX_FLAC_CHANNELS: usize = 8;

/// Where a file's bytes go.
pub(crate) trait Sink {
    /// What messages call it, and an empty file that can be read and written.
    fn parts(&mut self) -> (&str, &mut File);
}

pub(crate) fn cannot_write(name: &str) -> String {
    format!("{name}: cannot write it")
}

/// The layout in which `container` stores `input`, in the `wanted` sample format or else its own.
pub(crate) fn plan(input: Spec, container: Container, wanted: Option<Depth>) -> Result<Spec> {
    let depth = match (container, wanted.unwrap_or(input.depth)) {
        (Container::Wav | Container::Aiff, Depth::Integer(bits)) => {
            Depth::Integer(bits.next_multiple_of(8))
        }
        (Container::Wav | Container::Aiff, depth) => depth,
        (Container::Flac, Depth::Integer(bits @ ..=24)) => {
            Depth::Integer(bits.next_multiple_of(4).max(8))
        }
        (Container::Flac, _) => {
            ensure!(
                wanted.is_none(),
                "FLAC cannot hold float samples; write WAV, or use --bits 24"
            );
            Depth::FALLBACK
        }
    };
    ensure!(
        container != Container::Flac || input.channels <= MAX_FLAC_CHANNELS,
        "FLAC holds at most {MAX_FLAC_CHANNELS} channels, and the input has {}; write WAV",
        input.channels
    );
    Ok(Spec { depth, ..input })
}

pub(crate) struct Writer<'a> {
    name: &'a str,
    file: &'a mut File,
    container: Container,
    spec: Spec,
    quantiser: Quantiser,
    flac: Option<Flac>,
    /// The block that is on its way.
    bytes: Vec<u8>,
    header_bytes: u64,
    audio_bytes: u64,
}

/// What became of a file.
pub(crate) struct Written {
    pub clipped_samples: u64,
    /// The metadata that is not in it.
    pub lost: Vec<String>,
}

impl<'a> Writer<'a> {
    /// Begins a file without metadata, whose `spec` comes from [`plan`].
    pub fn new(
        sink: &'a mut dyn Sink,
        container: Container,
        spec: Spec,
        dither: bool,
    ) -> Result<Self> {
        Self::with_metadata(sink, container, spec, dither, &Metadata::default())
    }

    /// Begins a file with room for the metadata that is known so far.
    pub fn with_metadata(
        sink: &'a mut dyn Sink,
        container: Container,
        spec: Spec,
        dither: bool,
        metadata: &Metadata,
    ) -> Result<Self> {
        let (name, file) = sink.parts();
        let mut writer = Self {
            name,
            file,
            container,
            spec,
            quantiser: Quantiser::new(&spec, dither),
            flac: (container == Container::Flac).then(|| Flac::new(spec)),
            bytes: Vec::new(),
            header_bytes: 0,
            audio_bytes: 0,
        };
        let [header, _] = writer.frame(&writer.arrange(metadata)?);
        writer.header_bytes = header.len() as u64;
        writer.file.write_all(&header).with_context(|| cannot_write(name))?;
        Ok(writer)
    }

    /// Adds interleaved frames.
    pub fn write(&mut self, samples: &[f64]) -> Result<()> {
        let Self { quantiser, bytes, spec, .. } = self;
        match (&mut self.flac, self.container) {
            (Some(flac), _) => flac.encode(quantiser.convert(samples), bytes),
            (_, Container::Aiff) => pcm::encode(samples, spec.depth, Order::Big, quantiser, bytes),
            _ => pcm::encode(samples, spec.depth, Order::Little, quantiser, bytes),
        }
        self.append()
    }

    fn append(&mut self) -> Result<()> {
        self.audio_bytes += self.bytes.len() as u64;
        ensure!(
            self.container != Container::Aiff || self.audio_bytes <= aiff::MAX_AUDIO_BYTES,
            "{}: AIFF holds at most 4 GB; write WAV or FLAC",
            self.name
        );
        self.file
            .write_all(self.bytes.drain(..).as_slice())
            .with_context(|| cannot_write(self.name))
    }

    /// Completes a file without metadata, and counts the samples that were clipped.
    pub fn finish(self) -> Result<u64> {
        Ok(self.finish_with(&Metadata::default())?.clipped_samples)
    }

    /// Completes the file, which then only needs to be committed.
    pub fn finish_with(mut self, metadata: &Metadata) -> Result<Written> {
        if let Some(flac) = &mut self.flac {
            flac.flush(&mut self.bytes);
            self.append()?;
        }
        let arranged = self.arrange(metadata)?;
        let [header, trailer] = self.frame(&arranged);
        self.enclose(&header, &trailer).with_context(|| cannot_write(self.name))?;
        Ok(Written { clipped_samples: self.quantiser.clipped, lost: arranged.lost })
    }

    fn arrange(&self, metadata: &Metadata) -> Result<Arranged> {
        metadata::arrange(metadata, self.container, &self.spec).context(self.name.to_owned())
    }

    /// What stands before the audio so far, and what behind it.
    fn frame(&self, metadata: &Arranged) -> [Vec<u8>; 2] {
        match (&self.flac, self.container) {
            (Some(flac), _) => [flac.header(metadata), Vec::new()],
            (_, Container::Aiff) => aiff::frame(&self.spec, self.audio_bytes, &metadata.chunks),
            _ => wav::frame(&self.spec, self.audio_bytes, &metadata.chunks),
        }
    }

    fn enclose(&mut self, header: &[u8], trailer: &[u8]) -> io::Result<()> {
        let start = header.len() as u64;
        // Metadata that came after the audio, as from a pipe, can change the header's size.
        if start != self.header_bytes {
            shift(self.file, self.header_bytes, start, self.audio_bytes)?;
        }
        self.file.seek(SeekFrom::Start(start + self.audio_bytes))?;
        self.file.write_all(trailer)?;
        self.file.rewind()?;
        self.file.write_all(header)
    }
}

/// Moves the `length` bytes that end the file from one offset to another.
fn shift(file: &mut File, from: u64, to: u64, length: u64) -> io::Result<()> {
    const STEP_BYTES: u64 = 1 << 20;
    let (steps, mut buffer) = (length.div_ceil(STEP_BYTES), vec![0; STEP_BYTES as usize]);
    for step in 0..steps {
        let offset = STEP_BYTES * if to > from { steps - 1 - step } else { step };
        let piece = &mut buffer[..STEP_BYTES.min(length - offset) as usize];
        file.seek(SeekFrom::Start(from + offset))?;
        file.read_exact(piece)?;
        file.seek(SeekFrom::Start(to + offset))?;
        file.write_all(piece)?;
    }
    file.set_len(to + length)
}
