//! Reads a whole recording into memory.

use std::fs::File;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use symphonia::core::formats::TrackType;
use symphonia::core::io::MediaSourceStream;

/// The first two channels of a file, and its sample rate.
pub fn read(path: &Path) -> Result<(Vec<Vec<f32>>, f64)> {
    decode(path).with_context(|| format!("cannot read {}", path.display()))
}

fn decode(path: &Path) -> Result<(Vec<Vec<f32>>, f64)> {
    let stream = MediaSourceStream::new(Box::new(File::open(path)?), Default::default());
    let probe = symphonia::default::get_probe();
    let mut format =
        probe.probe(&Default::default(), stream, Default::default(), Default::default())?;
    let track = format.default_track(TrackType::Audio).context("it holds no audio")?;
    let codec = track.codec_params.as_ref().and_then(|codec| codec.audio());
    let codec = codec.context("its codec is unknown")?;
    let (id, rate_hz) = (track.id, codec.sample_rate.context("it has no sample rate")?);
    let mut decoder =
        symphonia::default::get_codecs().make_audio_decoder(codec, &Default::default())?;

    let (mut channels, mut planes) = (Vec::<Vec<f32>>::new(), Vec::<Vec<f32>>::new());
    while let Some(packet) = format.next_packet()? {
        if packet.track_id == id {
            decoder.decode(&packet)?.copy_to_vecs_planar(&mut planes);
            channels.resize(planes.len().min(2), Vec::new());
            channels.iter_mut().zip(&planes).for_each(|(all, plane)| all.extend(plane));
        }
    }
    ensure!(channels.first().is_some_and(|samples| !samples.is_empty()), "it is empty");
    Ok((channels, rate_hz.into()))
}
