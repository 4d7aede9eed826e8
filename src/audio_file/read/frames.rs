//! MP3 and Ogg through Symphonia, with a watch for the losses that it passes over.

use std::io::{ErrorKind, Read};

use anyhow::{Context, Result, anyhow, ensure};
use symphonia::core::codecs::audio::well_known::{CODEC_ID_FLAC, CODEC_ID_VORBIS};
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error;
use symphonia::core::formats::probe::{Hint, Probe, ProbeOptions};
use symphonia::core::formats::{FormatReader, Track, TrackType};
use symphonia::core::io::{MediaSourceStream, ReadOnlySource};
use symphonia::core::packet::Packet;
use symphonia::core::units::Duration;
use symphonia::default::formats::{MpaReader, OggReader};

use super::input::Input;
use super::untagged::{Tail, Untagged};
use super::vorbis::Vorbis;
use super::{KNOWN_FORMATS, Source};
use crate::audio_file::spec::{Depth, Spec, standard_speakers};

/// How far into a file of no other kind the first MP3 frame is looked for.
const MP3_SEARCH_BYTES: u32 = 1 << 14;

/// Symphonia never gets to seek: it would then guess an MP3's length, and cut the audio to that.
fn stream(bytes: impl Read + Send + Sync + 'static) -> MediaSourceStream<'static> {
    MediaSourceStream::new(Box::new(ReadOnlySource::new(bytes)), <_>::default())
}

pub(super) fn decoder(parameters: &AudioCodecParameters) -> Result<Box<dyn AudioDecoder>> {
    let options = AudioDecoderOptions::default().gapless(true).verify(true);
    symphonia::default::get_codecs().make_audio_decoder(parameters, &options).map_err(explain)
}

pub(super) fn explain(error: Error) -> anyhow::Error {
    match error {
        Error::IoError(error) if error.kind() == ErrorKind::UnexpectedEof => {
            anyhow!("it is truncated or damaged: its stream has no proper end")
        }
        Error::IoError(error) => anyhow!(error).context("cannot read it"),
        Error::Unsupported(what) => anyhow!("it uses something that is not supported ({what})"),
        Error::DecodeError(what) => anyhow!("it is damaged ({what})"),
        other => anyhow!("it is damaged ({other})"),
    }
}

pub(super) fn open_ogg(input: Input) -> Result<(Spec, Box<dyn Source>)> {
    let reader = OggReader::try_new(stream(input), <_>::default()).map_err(explain)?;
    open(Box::new(reader), Tail::default())
}

pub(super) fn open_mp3(input: Input) -> Result<(Spec, Box<dyn Source>)> {
    let options = ProbeOptions { max_probe_depth: MP3_SEARCH_BYTES, ..<_>::default() };
    let mut probe = Probe::new_with_options(&options);
    probe.register_format::<MpaReader>();
    let (bytes, tail) = Untagged::new(input);
    let reader = probe.probe(&Hint::new(), stream(bytes), <_>::default(), <_>::default());
    open(reader.ok().with_context(|| format!("it is not {KNOWN_FORMATS} audio"))?, tail)
}

fn open(reader: Box<dyn FormatReader>, tail: Tail) -> Result<(Spec, Box<dyn Source>)> {
    let (track, spec, decoder) = begin(reader.as_ref())?;
    Ok((spec, Box::new(Frames { reader, decoder, track, spec, tail, last: None, frames: 0 })))
}

enum Decoder {
    Vorbis(Box<Vorbis>),
    Other(Box<dyn AudioDecoder>),
}

fn begin(reader: &dyn FormatReader) -> Result<(Track, Spec, Decoder)> {
    let missing = || format!("it holds no {KNOWN_FORMATS} audio");
    let track = reader.default_track(TrackType::Audio).with_context(missing)?;
    let parameters = track.codec_params.as_ref().and_then(|p| p.audio()).with_context(missing)?;
    let rate_hz = parameters.sample_rate.unwrap_or(0);
    let (channels, decoder) = if parameters.codec == CODEC_ID_VORBIS {
        let vorbis = Vorbis::new(parameters.extra_data.as_deref().unwrap_or_default())?;
        (vorbis.channels(), Decoder::Vorbis(vorbis.into()))
    } else {
        let channels = parameters.channels.as_ref().map_or(0, |channels| channels.count());
        (channels, Decoder::Other(decoder(parameters)?))
    };
    super::check(rate_hz, channels)?;
    let bits = parameters.bits_per_sample.filter(|_| parameters.codec == CODEC_ID_FLAC);
    ensure!(bits != Some(32), "32-bit FLAC in Ogg is not supported; save it as plain FLAC");
    let depth = bits.map_or(Depth::FALLBACK, Depth::Integer);
    let spec = Spec { rate_hz, channels, depth, speakers: standard_speakers(channels) };
    Ok((track.clone(), spec, decoder))
}

struct Frames {
    reader: Box<dyn FormatReader>,
    decoder: Decoder,
    track: Track,
    spec: Spec,
    tail: Tail,
    last: Option<Packet>,
    /// Decoded so far.
    frames: u64,
}

impl Frames {
    fn next_packet(&mut self) -> Result<Option<Packet>> {
        loop {
            match self.reader.next_packet() {
                Ok(Some(packet)) if packet.track_id != self.track.id => {}
                Err(Error::ResetRequired) => {
                    // Ogg files may be chained.
                    let (track, spec, decoder) = begin(self.reader.as_ref())?;
                    let at = self.spec.time(self.frames);
                    ensure!(spec == self.spec, "its sample rate or channels change at {at}");
                    (self.track, self.decoder, self.last) = (track, decoder, None);
                }
                Err(Error::IoError(error))
                    if error.kind() == ErrorKind::UnexpectedEof
                        && self.track.num_frames.is_some_and(|all| all > self.frames) =>
                {
                    return Ok(None);
                }
                result => return result.map_err(explain),
            }
        }
    }

    /// A damaged frame or page is dropped in silence, but leaves a gap in the times.
    fn check_follows(&self, packet: &Packet) -> Result<()> {
        let end = |last: &Packet| last.pts.get().saturating_add_unsigned(last.block_dur().get());
        let follows = self.last.as_ref().is_none_or(|last| packet.pts.get() <= end(last));
        ensure!(follows, "it is damaged: audio is missing at {}", self.spec.time(self.frames));
        Ok(())
    }

    fn check_end(&mut self) -> Result<()> {
        match self.track.num_frames {
            Some(claimed) => super::check_length(&self.spec, claimed, self.frames)?,
            None => {
                let rest = self.last.as_ref().and_then(|last| self.tail.after(&last.data));
                let is_cut = matches!(rest, Some([0xff] | [0xff, 0xe0..=0xfb, ..]));
                ensure!(
                    !is_cut,
                    "it is truncated: it ends inside a frame, at {}",
                    self.spec.time(self.frames)
                );
            }
        }
        if let Decoder::Other(decoder) = &mut self.decoder {
            let is_intact = decoder.finalize().verify_ok != Some(false);
            ensure!(is_intact, "it is damaged: the audio does not match its MD5 checksum");
        }
        Ok(())
    }
}

impl Source for Frames {
    fn next(&mut self, samples: &mut Vec<f64>) -> Result<bool> {
        let Some(mut packet) = self.next_packet()? else {
            return self.check_end().map(|()| false);
        };
        self.check_follows(&packet)?;
        // MP3 files joined end to end run on past the length that the first one states.
        let padding = u64::from(self.track.padding.unwrap_or(0));
        let end = self.track.num_frames.filter(|_| matches!(self.decoder, Decoder::Other(_)));
        if end.is_some_and(|end| packet.pts.get() >= (end + padding) as i64) {
            packet.trim_end = Duration::ZERO;
        }
        let channels = self.spec.channels;
        match &mut self.decoder {
            Decoder::Vorbis(vorbis) => vorbis.decode(&packet, samples)?,
            Decoder::Other(decoder) => {
                let audio = decoder.decode(&packet).map_err(explain)?;
                ensure!(audio.num_planes() == channels, "its number of channels changes");
                audio.copy_to_vec_interleaved(samples);
            }
        }
        self.frames += (samples.len() / channels) as u64;
        self.last = Some(packet);
        Ok(true)
    }
}
