//! Symphonia's decoders, one packet at a time.

use anyhow::{Result, anyhow, ensure};
use symphonia::core::audio::{Channels, GenericAudioBufferRef};
use symphonia::core::codecs::audio::{AudioCodecId, AudioCodecParameters, AudioDecoder};
use symphonia::core::errors::Error;
use symphonia::core::packet::PacketRef;
use symphonia::core::units::{Duration, Timestamp};

use crate::audio_file::guard::guarded;

const PANICKED: Error = Error::DecodeError("the decoder gave up");

pub(super) struct Codec {
    decoder: Box<dyn AudioDecoder>,
    channels: usize,
}

pub(super) fn parameters(
    codec: AudioCodecId,
    rate_hz: u32,
    channels: usize,
) -> AudioCodecParameters {
    let mut parameters = AudioCodecParameters::new();
    parameters
        .for_codec(codec)
        .with_sample_rate(rate_hz)
        .with_channels(Channels::Discrete(channels as u16));
    parameters
}

impl Codec {
    pub fn new(parameters: &AudioCodecParameters) -> Result<Self> {
        let codecs = symphonia::default::get_codecs();
        let decoder = guarded(|| codecs.make_audio_decoder(parameters, &<_>::default()));
        let decoder = decoder.unwrap_or(Err(PANICKED)).map_err(|error| match error {
            Error::Unsupported(what) => anyhow!("it uses something that is not supported ({what})"),
            error => anyhow!("it is damaged ({error})"),
        })?;
        Ok(Self { decoder, channels: parameters.channels.as_ref().map_or(0, Channels::count) })
    }

    /// For a codec that is described by `header`.
    pub fn with_header(mut parameters: AudioCodecParameters, header: &[u8]) -> Result<Self> {
        Self::new(parameters.with_extra_data(header.into()))
    }

    /// Decodes without giving the samples out. Only ADPCM has to be told its `frames`.
    pub fn run(&mut self, packet: &[u8], frames: u64) -> Result<GenericAudioBufferRef<'_>, Error> {
        let packet = PacketRef::new(0, Timestamp::ZERO, Duration::from(frames), packet);
        guarded(|| self.decoder.decode_ref(&packet).map(drop)).unwrap_or(Err(PANICKED))?;
        Ok(self.decoder.last_decoded())
    }

    /// Replaces `samples` by the packet's, interleaved.
    pub fn decode(&mut self, packet: &[u8], frames: u64, samples: &mut Vec<f64>) -> Result<()> {
        let channels = self.channels;
        let audio = self.run(packet, frames)?;
        ensure!(audio.num_planes() == channels, "its number of channels changes");
        audio.copy_to_vec_interleaved(samples);
        Ok(())
    }

    /// Forgets the packets so far.
    pub fn reset(&mut self) {
        self.decoder.reset();
    }
}
