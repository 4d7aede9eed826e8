//! Writes WAV and FLAC.

mod flac;
mod quantiser;
mod wav;

use anyhow::{Result, ensure};

use super::audio::{Container, Depth, Spec};
use super::pending::Pending;
use flac::Flac;
use quantiser::Quantiser;
use wav::Wav;

const MAX_FLAC_CHANNELS: usize = 8;

/// The layout in which `container` stores `input`, in the `wanted` sample format or else its own.
pub(super) fn plan(input: Spec, container: Container, wanted: Option<Depth>) -> Result<Spec> {
    let depth = match (container, wanted.unwrap_or(input.depth)) {
        (Container::Wav, Depth::Integer(bits)) => Depth::Integer(bits.next_multiple_of(8)),
        (Container::Wav, depth) => depth,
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

enum Encoder {
    Wav(Wav),
    Flac(Box<Flac>),
}

pub(super) struct Writer {
    file: Pending,
    encoder: Encoder,
    quantiser: Quantiser,
}

impl Writer {
    /// Begins a file whose `spec` comes from [`plan`].
    pub fn new(mut file: Pending, container: Container, spec: Spec, dither: bool) -> Result<Self> {
        let encoder = match container {
            Container::Wav => Encoder::Wav(Wav::new(spec)),
            Container::Flac => Encoder::Flac(Box::new(Flac::new(spec)?)),
        };
        file.append(&encoder.header())?;
        Ok(Self { file, encoder, quantiser: Quantiser::new(&spec, dither) })
    }

    /// Adds interleaved frames.
    pub fn write(&mut self, samples: &[f64]) -> Result<()> {
        let bytes = match &mut self.encoder {
            Encoder::Wav(wav) => wav.encode(samples, &mut self.quantiser),
            Encoder::Flac(flac) => flac.encode(self.quantiser.convert(samples))?,
        };
        self.file.append(bytes)
    }

    /// The samples that lay beyond full scale.
    pub fn clipped(&self) -> u64 {
        self.quantiser.clipped
    }

    /// Completes the file, which then only needs to be committed.
    pub fn finish(mut self) -> Result<Pending> {
        self.file.append(match &mut self.encoder {
            Encoder::Wav(wav) => wav.end(),
            Encoder::Flac(flac) => flac.end()?,
        })?;
        self.file.rewrite_header(&self.encoder.header())?;
        Ok(self.file)
    }
}

impl Encoder {
    /// For what has been encoded so far; always of the same length.
    fn header(&self) -> Vec<u8> {
        match self {
            Self::Wav(wav) => wav.header(),
            Self::Flac(flac) => flac.header(),
        }
    }
}
