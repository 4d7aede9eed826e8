//! An active plugin, as the audio thread sees it.

use anyhow::{Context, Result, anyhow};
use clack_extensions::tail::PluginTail;
use clack_host::events::event_types::{ParamValueEvent, TransportEvent, TransportFlags};
use clack_host::events::spaces::CoreEventSpace;
use clack_host::prelude::*;
use clack_host::utils::SecondsTime;

use super::callbacks::{Host, as_audio_thread};

/// What a plugin is activated for.
#[derive(Clone, Copy, Debug)]
pub struct Setup {
    /// Samples a second.
    pub rate_hz: f64,
    /// Channels of the track.
    pub channels: usize,
    /// Channels of the sidechain; with 0 the host leaves that port out.
    pub sidechain_channels: usize,
    /// The longest block.
    pub max_block: usize,
    /// A bounce, and not playback.
    pub offline: bool,
}

impl Setup {
    /// Playback on a track without a sidechain.
    pub fn new(rate_hz: f64, channels: usize) -> Self {
        Self { rate_hz, channels, sidechain_channels: 0, max_block: 8192, offline: false }
    }

    /// The same with a sidechain of `channels`.
    pub fn with_sidechain(self, channels: usize) -> Self {
        Self { sidechain_channels: channels, ..self }
    }
}

/// A point of automation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Change {
    /// The sample on which it falls.
    pub at: usize,
    /// See [`parameter_id`](super::parameter_id).
    pub parameter: u32,
    /// From 0 to the parameter's `max`.
    pub value: f64,
}

impl Change {
    /// The same change on another sample.
    pub fn at(self, at: usize) -> Self {
        Self { at, ..self }
    }

    pub(super) fn event(&self, time: usize) -> ParamValueEvent {
        let id = ClapId::new(self.parameter);
        ParamValueEvent::new(time as u32, id, Pckn::match_all(), self.value)
    }
}

/// What the editor tells the host about a parameter, so that it can record automation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Edit {
    /// The user took hold of the control.
    Begin,
    /// The user moved it.
    Value(f64),
    /// The user let go.
    End,
}

/// The half of a plugin that processes audio. It may go to another thread.
pub struct Processor {
    /// Where in the song the next block plays. With `None` the plugin gets no transport.
    pub position_s: Option<f64>,
    started: StartedPluginAudioProcessor<Host>,
    inputs: AudioPorts,
    outputs: AudioPorts,
    /// The channels of each input port.
    copies: Vec<Vec<Vec<f32>>>,
    events: EventBuffer,
    replies: EventBuffer,
}

impl Processor {
    pub(super) fn start(stopped: StoppedPluginAudioProcessor<Host>, setup: &Setup) -> Result<Self> {
        let started = as_audio_thread(|| stopped.start_processing());
        let ports = [setup.channels, setup.sidechain_channels].into_iter().filter(|&n| n > 0);
        Ok(Self {
            position_s: None,
            started: started.map_err(|error| anyhow!("{error}"))?,
            inputs: AudioPorts::with_capacity(setup.channels + setup.sidechain_channels, 2),
            outputs: AudioPorts::with_capacity(setup.channels, 1),
            copies: ports.map(|channels| vec![vec![0.0; setup.max_block]; channels]).collect(),
            events: EventBuffer::with_capacity(256),
            replies: EventBuffer::with_capacity(256),
        })
    }

    pub(super) fn stop(self) -> StoppedPluginAudioProcessor<Host> {
        as_audio_thread(|| self.started.stop_processing())
    }

    /// Tells the plugin to forget all audio.
    pub fn reset(&mut self) {
        as_audio_thread(|| self.started.reset());
    }

    /// The tail that the plugin reports.
    pub fn tail_samples(&mut self) -> Result<usize> {
        let handle = self.started.plugin_handle();
        let tail: PluginTail = handle.get_extension().context("the plugin reports no tail")?;
        Ok(as_audio_thread(|| tail.get(&handle)).to_raw() as usize)
    }

    /// Processes one block in place. Sidechain channels that are not given are silent, and the
    /// `changes`, which are in order, count from the block's start.
    pub fn process(
        &mut self,
        track: &mut [impl AsMut<[f32]>],
        sidechain: &[impl AsRef<[f32]>],
        changes: impl IntoIterator<Item = Change>,
    ) -> Result<()> {
        let length = track.first_mut().map_or(0, |channel| channel.as_mut().len());
        for (copy, channel) in self.copies[0].iter_mut().zip(&mut *track) {
            copy[..length].copy_from_slice(channel.as_mut());
            // A plugin that reads its output, or leaves some of it unwritten, gives itself away.
            channel.as_mut().fill(f32::NAN);
        }
        for (index, copy) in self.copies.iter_mut().skip(1).flatten().enumerate() {
            match sidechain.get(index) {
                Some(channel) => copy[..length].copy_from_slice(channel.as_ref()),
                None => copy[..length].fill(0.0),
            }
        }
        self.events.clear();
        self.replies.clear();
        changes.into_iter().for_each(|change| self.events.push(&change.event(change.at)));

        let inputs = self.inputs.with_input_buffers(self.copies.iter_mut().map(|port| {
            let channels = port.iter_mut().map(|copy| InputChannel::variable(&mut copy[..length]));
            AudioPortBuffer { latency: 0, channels: AudioPortBufferType::f32_input_only(channels) }
        }));
        let channels = AudioPortBufferType::f32_output_only(track.iter_mut().map(AsMut::as_mut));
        let mut outputs =
            self.outputs.with_output_buffers([AudioPortBuffer { latency: 0, channels }]);
        let (events, mut replies) = (self.events.as_input(), self.replies.as_output());
        let transport = self.position_s.map(playing_at);
        as_audio_thread(|| {
            self.started.process(
                &inputs,
                &mut outputs,
                &events,
                &mut replies,
                None,
                transport.as_ref(),
            )
        })?;
        Ok(())
    }

    /// What the editor reported in the last block, with the parameter that it is about.
    pub fn edits(&self) -> impl Iterator<Item = (u32, Edit)> {
        self.replies.iter().filter_map(|event| {
            let (id, edit) = match event.as_core_event()? {
                CoreEventSpace::ParamGestureBegin(event) => (event.param_id(), Edit::Begin),
                CoreEventSpace::ParamValue(event) => (event.param_id(), Edit::Value(event.value())),
                CoreEventSpace::ParamGestureEnd(event) => (event.param_id(), Edit::End),
                _ => return None,
            };
            Some((id?.get(), edit))
        })
    }
}

fn playing_at(position_s: f64) -> TransportEvent {
    let zero = SecondsTime::from_int(0);
    TransportEvent {
        header: EventHeader::new_core(0, clack_host::events::EventFlags::empty()),
        flags: TransportFlags::IS_PLAYING | TransportFlags::HAS_SECONDS_TIMELINE,
        song_pos_beats: zero,
        song_pos_seconds: SecondsTime::from_float(position_s),
        tempo: 0.0,
        tempo_inc: 0.0,
        loop_start_beats: zero,
        loop_end_beats: zero,
        loop_start_seconds: zero,
        loop_end_seconds: zero,
        bar_start: zero,
        bar_number: 0,
        time_signature_numerator: 0,
        time_signature_denominator: 0,
    }
}
