//! Writes WAV and FLAC.

mod quantiser;
mod wav;

use std::io::{Seek, Write};

use anyhow::{Context, Result, ensure};
use flac_codec::encode::{FlacSampleWriter, Options};

use super::spec::{Container, Depth, SPEAKERS_TAG, Spec, standard_speakers};
use quantiser::Quantiser;
use wav::Wav;

const MAX_FLAC_CHANNELS: usize = 8;

/// Where a file's bytes go.
pub(crate) trait Sink: Write + Seek + Send {
    /// What messages call it.
    fn name(&self) -> &str;
}

pub(crate) fn cannot_write(name: &str) -> String {
    format!("{name}: cannot write it")
}

/// The layout in which `container` stores `input`, in the `wanted` sample format or else its own.
pub(crate) fn plan(input: Spec, container: Container, wanted: Option<Depth>) -> Result<Spec> {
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

enum Encoder<'a> {
    Wav(Wav, &'a mut dyn Sink),
    Flac(Box<FlacSampleWriter<&'a mut dyn Sink>>),
}

pub(crate) struct Writer<'a> {
    name: String,
    encoder: Encoder<'a>,
    quantiser: Quantiser,
}

impl<'a> Writer<'a> {
    /// Begins a file whose `spec` comes from [`plan`].
    pub fn new(
        file: &'a mut dyn Sink,
        container: Container,
        spec: Spec,
        dither: bool,
    ) -> Result<Self> {
        let name = file.name().to_owned();
        let encoder = match container {
            Container::Wav => {
                let wav = Wav::new(spec);
                file.write_all(&wav.header()).with_context(|| cannot_write(&name))?;
                Encoder::Wav(wav, file)
            }
            Container::Flac => {
                Encoder::Flac(flac(file, spec).with_context(|| cannot_write(&name))?.into())
            }
        };
        Ok(Self { name, encoder, quantiser: Quantiser::new(&spec, dither) })
    }

    /// Adds interleaved frames.
    pub fn write(&mut self, samples: &[f64]) -> Result<()> {
        match &mut self.encoder {
            Encoder::Wav(wav, file) => file
                .write_all(wav.encode(samples, &mut self.quantiser))
                .with_context(|| cannot_write(&self.name)),
            Encoder::Flac(flac) => flac
                .write(self.quantiser.convert(samples))
                .with_context(|| cannot_write(&self.name)),
        }
    }

    /// Completes the file, which then only needs to be committed, and counts the samples that
    /// were clipped.
    pub fn finish(self) -> Result<u64> {
        match self.encoder {
            Encoder::Wav(wav, file) => {
                file.write_all(wav.end())
                    .and_then(|()| file.rewind())
                    .and_then(|()| file.write_all(&wav.header()))
                    .with_context(|| cannot_write(&self.name))?;
            }
            Encoder::Flac(flac) => flac.finalize().with_context(|| cannot_write(&self.name))?,
        }
        Ok(self.quantiser.clipped)
    }
}

fn flac(file: &mut dyn Sink, spec: Spec) -> Result<FlacSampleWriter<&mut dyn Sink>> {
    let Spec { rate_hz, channels, depth, speakers } = spec;
    // The seek table is taken from the padding: this is room for five hours.
    let mut options =
        Options::default().padding(1 << 13)?.seektable_seconds(40).fast_channel_correlation(true);
    if channels > 2 && speakers != 0 && speakers != standard_speakers(channels) {
        options = options.tag(SPEAKERS_TAG, format!("0x{speakers:04X}"));
    }
    Ok(FlacSampleWriter::new(file, options, rate_hz, depth.bits(), channels as u8, None)?)
}
