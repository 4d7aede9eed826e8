//! Vorbis packets through lewton. Symphonia 0.6 decodes most files of three or more channels
//! wrongly, and none of more than eight.

use anyhow::{Context, Result};
use lewton::audio::{PreviousWindowRight, read_audio_packet_generic};
use lewton::header::{IdentHeader, SetupHeader, read_header_ident, read_header_setup};
use symphonia::core::packet::Packet;

const IDENTIFICATION_BYTES: usize = 30;

/// Vorbis's channels in the order of WAV (Vorbis I specification, section 4.3.9).
fn wav_order(channels: usize) -> Vec<usize> {
    match channels {
        3 => vec![0, 2, 1],
        5 => vec![0, 2, 1, 3, 4],
        6 => vec![0, 2, 1, 5, 3, 4],
        7 => vec![0, 2, 1, 6, 5, 3, 4],
        8 => vec![0, 2, 1, 7, 5, 6, 3, 4],
        _ => (0..channels).collect(),
    }
}

pub(super) struct Vorbis {
    identification: IdentHeader,
    setup: SetupHeader,
    overlap: PreviousWindowRight,
    order: Vec<usize>,
}

impl Vorbis {
    /// `headers` are the identification and the setup header, back to back.
    pub fn new(headers: &[u8]) -> Result<Self> {
        let damaged = "it is truncated or damaged in its Vorbis header";
        let (first, second) = headers.split_at_checked(IDENTIFICATION_BYTES).context(damaged)?;
        let identification = read_header_ident(first).context(damaged)?;
        let IdentHeader { audio_channels, blocksize_0, blocksize_1, .. } = identification;
        let setup = read_header_setup(second, audio_channels, (blocksize_0, blocksize_1))
            .context(damaged)?;
        let order = wav_order(audio_channels.into());
        Ok(Self { identification, setup, overlap: PreviousWindowRight::new(), order })
    }

    pub fn channels(&self) -> usize {
        self.order.len()
    }

    /// Replaces `samples` by the packet's, interleaved.
    pub fn decode(&mut self, packet: &Packet, samples: &mut Vec<f64>) -> Result<()> {
        samples.clear();
        // The specification allows empty packets, which stand for nothing.
        if packet.data.is_empty() {
            return Ok(());
        }
        let planes: Vec<Vec<f32>> = read_audio_packet_generic(
            &self.identification,
            &self.setup,
            &packet.data,
            &mut self.overlap,
        )
        .context("it is damaged")?;
        // The first packet only primes the overlap, and gives no frames to trim.
        let end = planes[0].len().saturating_sub(packet.trim_end.get() as usize);
        let (order, planes) = (&self.order, &planes);
        let frame = |at: usize| order.iter().map(move |&channel| f64::from(planes[channel][at]));
        samples.extend((packet.trim_start.get() as usize..end).flat_map(frame));
        Ok(())
    }
}
