//! The processing proper: the stages of a route and the equalizer, on one clock of hops.

use super::Format;
use super::route::Route;
use super::stages::{self, Hop, MAX_RUN, SLOTS, Stage};
use crate::equalizer::{Equalizer, EqualizerControls};
use crate::history::{History, Reach, Signals};
use crate::model::{FilterControls, Grid};
use crate::observer::Observer;

/// Holds every stage ready, so that a change of route allocates nothing.
pub(super) struct Chain {
    rate_hz: f64,
    route: Route,
    stages: Vec<Box<dyn Stage>>,
    /// The places in `stages` of those that the route passes.
    passed: Vec<usize>,
    equalizer: Equalizer,
    signals: Signals,
    latency_samples: usize,
    tail_samples: usize,
    hop_samples: usize,
    /// Samples since the last hop.
    phase: usize,
    /// The slot that ends next.
    slot: usize,
    /// Samples since the start.
    now: u64,
}

impl Chain {
    pub fn new(format: &Format, route: Route) -> Self {
        let Format { rate_hz, channels, sidechain_channels, speakers, sidechain_speakers } =
            *format;
        let mut stages = stages::all(format);
        let rows = |route: Route| Grid::new(route.framing.lengths(rate_hz), rate_hz).rows;
        let equalizer = Equalizer::new(rate_hz, Route::all().map(rows).max().unwrap_or(0));
        let span = |route| {
            let passed = stages.iter_mut().filter_map(|s| s.start(route).then_some(&**s));
            history_reach(passed, &equalizer).span
        };
        let capacity = Route::all().map(span).max().unwrap_or(0);
        let signals = Signals {
            track: History::new(channels, capacity).with_speakers(speakers),
            sidechain: History::new(sidechain_channels, capacity).with_speakers(sidechain_speakers),
            output: History::new(channels, equalizer.span().max(MAX_RUN)).with_speakers(speakers),
        };
        let mut chain = Self {
            rate_hz,
            route,
            passed: Vec::with_capacity(stages.len()),
            stages,
            equalizer,
            signals,
            latency_samples: 0,
            tail_samples: 0,
            hop_samples: 0,
            phase: 0,
            slot: 1,
            now: 0,
        };
        chain.start(route);
        chain
    }

    /// Forgets the past and takes `route`.
    pub fn start(&mut self, route: Route) {
        let lengths = route.framing.lengths(self.rate_hz);
        (self.route, self.hop_samples) = (route, lengths.1);
        (self.phase, self.slot, self.now) = (0, 1, 0);
        self.equalizer.start(&Grid::new(lengths, self.rate_hz), route.is_live());
        self.passed.clear();
        self.passed.extend((0..self.stages.len()).filter(|&at| self.stages[at].start(route)));

        let passed = self.passed.iter().map(|&at| &*self.stages[at]);
        self.latency_samples = passed.clone().map(Stage::latency_samples).sum();
        self.tail_samples = passed.clone().map(Stage::tail_samples).sum();
        let reach = history_reach(passed, &self.equalizer);
        self.signals.track.restart(reach);
        self.signals.sidechain.restart(reach);
        self.signals.output.restart(Reach { span: self.equalizer.span().max(MAX_RUN), whole: 0 });
    }

    pub fn route(&self) -> Route {
        self.route
    }

    /// Whether the equalizer's gains are all 0 dB.
    pub fn is_flat(&self) -> bool {
        self.equalizer.is_flat()
    }

    pub fn latency_samples(&self) -> usize {
        self.latency_samples
    }

    pub fn tail_samples(&self) -> usize {
        self.latency_samples + self.tail_samples
    }

    /// The longest run that [`exchange`](Self::exchange) takes now; 0 when a hop is due.
    pub fn max_run(&self) -> usize {
        (self.hop_samples - self.phase).min(MAX_RUN)
    }

    /// The histories of the track and the sidechain, for each run to be pushed to.
    pub fn inputs(&mut self) -> (&mut History, &mut History) {
        (&mut self.signals.track, &mut self.signals.sidechain)
    }

    /// Takes the newest run of the [`inputs`](Self::inputs), and leaves the processed track in `track`.
    pub fn exchange(&mut self, track: &mut [Vec<f32>], length: usize) {
        for &at in &self.passed {
            self.stages[at].exchange(track, length, self.phase, &self.signals);
        }
        self.phase += length;
        self.now += length as u64;
        while self.slot < SLOTS && self.slot * self.hop_samples <= self.phase * SLOTS {
            for &at in &self.passed {
                self.stages[at].work_ahead(self.slot, &self.signals);
            }
            self.equalizer.work_ahead(self.slot, &self.signals);
            self.slot += 1;
        }
    }

    /// Remembers the run that has gone out, which a microphone will hear.
    pub fn keep_output(&mut self, output: &[Vec<f32>], length: usize) {
        self.signals.output.push(output, length);
    }

    pub fn signals(&self) -> &Signals {
        &self.signals
    }

    /// The input, aligned with the run just exchanged.
    pub fn dry(&self, channel: usize, length: usize) -> &[f32] {
        self.signals.track.read(channel, length, self.latency_samples)
    }

    /// Each channel of the sidechain, aligned with the run just exchanged.
    pub fn sidechain(&self, length: usize) -> impl ExactSizeIterator<Item = &[f32]> + Clone {
        let (history, delay) = (&self.signals.sidechain, self.latency_samples);
        (0..history.channels()).map(move |channel| history.read(channel, length, delay))
    }

    /// Does the work of the hop that has just been filled.
    pub fn hop(
        &mut self,
        filter: &FilterControls,
        equalizer_controls: &EqualizerControls,
        observer: Option<&mut (dyn Observer + '_)>,
    ) {
        self.phase = 0;
        self.signals.track.follow_offsets(self.hop_samples, self.rate_hz);
        self.signals.sidechain.follow_offsets(self.hop_samples, self.rate_hz);
        let (signals, equalizer) = (&self.signals, &mut self.equalizer);
        let mut hop =
            Hop { signals, filter, equalizer_controls, equalizer, observer, now: self.now };
        for &at in &self.passed {
            self.stages[at].hop(&mut hop);
        }
        let busy = self.passed.iter().any(|&at| self.stages[at].has_work_ahead());
        self.slot = if busy || self.equalizer.has_work_ahead() { 1 } else { SLOTS };
    }
}

/// How much of the inputs a route reads: for the dry signal, in its stages and in the equalizer.
fn history_reach<'a>(
    passed: impl Iterator<Item = &'a (dyn Stage + 'static)>,
    equalizer: &Equalizer,
) -> Reach {
    let (delay, read) = passed.fold((MAX_RUN, MAX_RUN), |(delay, read), stage| {
        (delay + stage.latency_samples(), read.max(stage.history_samples()))
    });
    Reach { span: delay.max(read).max(equalizer.span()), whole: read }
}
