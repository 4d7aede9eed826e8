//! Runs a filter-bank model on slices of a stream.
//!
//! Every hop, the latest slice is analysed as a whole signal would be, and the sound of its removed
//! coefficients is synthesised. Only a part near the middle, where the slice's ends no longer
//! matter, is cross-faded into the output. Slices are faded but not windowed, since a window would
//! tilt the levels that the rules compare.

mod instants;
mod overlap;
mod rows;
mod slice;
mod slice_fft;

use rustfft::FftPlanner;

use self::instants::Instants;
use self::overlap::Overlap;
use self::slice::Slice;
use self::slice_fft::SliceFft;
use super::stage::{Hop, SLOTS, Stage};
use crate::choice::Choice;
use crate::engine::route::{Framing, Route};
use crate::engine::{Format, Model};
use crate::history::{History, Reach, Signals};
use crate::model::bank::{Bank, Layout, Slicing};
use crate::model::channels::Source;
use crate::model::design::Rule;
use crate::simd::vectorised;

/// Follows the overlap-add, which here carries only the equalizer.
pub(super) struct Sliced {
    slicing: Slicing,
    /// The latency of the overlap-add.
    lead_samples: usize,
    /// The chain's hop, which is far shorter than the slices'.
    tick_samples: usize,
    /// From a slice's end until its output is due. Its work is spread over this time.
    work_samples: usize,
    /// By model. At a rate too low for a bank, the model passes its input.
    banks: Vec<Option<Bank>>,
    model: Model,
    slice: Slice,
    instants: Instants,
    /// This stage's input.
    track: History,
    overlap: Overlap,
    /// Amount glides from the first to the second over the present tick.
    amounts: [f32; 2],
    /// Samples since the start.
    now: u64,
    /// Where the latest slice ended.
    slice_end: u64,
    /// The slots in which that slice's work must be done; 0 once it has been shown.
    slots_left: usize,
}

impl Sliced {
    pub fn new(format: &Format) -> Self {
        let Format { rate_hz, channels, sidechain_channels, .. } = *format;
        let (slicing, planner) = (Slicing::new(rate_hz), &mut FftPlanner::new());
        let bank = |model: &Model| match model.design().rule {
            Rule::Bank(bank) => bank(slicing, planner),
            Rule::Frames { .. } => None,
        };
        let banks: Vec<_> = Model::ALL.iter().map(bank).collect();
        let layouts: Vec<&Layout> = banks.iter().flatten().map(|bank| &bank.layout).collect();
        let fft = SliceFft::new(slicing, &layouts, planner);
        let max_rows = layouts.iter().map(|layout| layout.rows.len()).max().unwrap_or(0);
        let (lead_samples, tick_samples) = Framing::BEFORE_BANKS.lengths(rate_hz);
        Self {
            slicing,
            lead_samples,
            tick_samples,
            // With the lead, the latency is then half a slice and one hop.
            work_samples: slicing.hop.saturating_sub(lead_samples).max(tick_samples),
            model: Model::default(),
            slice: Slice::new(&layouts, fft, channels, sidechain_channels),
            banks,
            instants: Instants::new(channels, max_rows),
            track: History::new(channels, slicing.length + slicing.hop),
            overlap: Overlap { sums: vec![vec![0.0; slicing.length]; channels], start: 0 },
            amounts: [0.0; 2],
            now: 0,
            slice_end: 0,
            slots_left: 0,
        }
    }

    /// Where the overlap holds what is played at `time`.
    fn ring_place(&self, time: u64) -> usize {
        (time % self.slicing.length as u64) as usize
    }
}

impl Stage for Sliced {
    fn start(&mut self, route: Route) -> bool {
        let Some(model) = route.model.filter(|model| model.design().is_bank()) else {
            return false;
        };
        self.model = model;
        if let Some(bank) = &self.banks[model.index()] {
            self.slice.start(&bank.layout);
        }
        let span = self.slicing.length + self.slicing.hop;
        self.track.restart(Reach { span, whole: span });
        self.overlap.sums.iter_mut().for_each(|sums| sums.fill(0.0));
        // Slices are cut on the clock of the chain's input, whatever the lead, so that their
        // coefficients fall where those of the whole signal would.
        (self.amounts, self.now, self.slice_end) = ([0.0; 2], 0, self.lead_samples as u64);
        self.slots_left = 0;
        true
    }

    fn latency_samples(&self) -> usize {
        self.slicing.length - self.slicing.output().start + self.work_samples
    }

    fn tail_samples(&self) -> usize {
        self.slicing.output().end
    }

    fn history_samples(&self) -> usize {
        self.slicing.length + self.work_samples + self.lead_samples
    }

    fn exchange(&mut self, runs: &mut [Vec<f32>], length: usize, phase: usize, _: &Signals) {
        self.track.push(runs, length);
        let (latency, start) = (self.latency_samples(), self.ring_place(self.now));
        let before_wrap = length.min(self.slicing.length - start);
        let left = self.tick_samples as i32 - 1 - phase as i32;
        let [from, to] = self.amounts;
        let slope = (from - to) / self.tick_samples as f32;
        for (channel, (block, sums)) in runs.iter_mut().zip(&mut self.overlap.sums).enumerate() {
            let dry = self.track.read(channel, length, latency);
            vectorised! {
                for (run, place) in [(0..before_wrap, start), (before_wrap..length, 0)] {
                    let left = left - run.start as i32;
                    let inputs = dry[run.clone()].iter().zip(&mut sums[place..]);
                    for (n, (out, (&dry, sum))) in block[run].iter_mut().zip(inputs).enumerate() {
                        let taken = (to + slope * (left - n as i32) as f32) * std::mem::take(sum);
                        // Subtracting -0 would turn a -0 into +0.
                        *out = if taken == 0.0 { dry } else { dry - taken };
                    }
                }
            }
        }
        self.now += length as u64;
    }

    fn has_work_ahead(&self) -> bool {
        self.slots_left > 0
    }

    fn work_ahead(&mut self, _slot: usize, signals: &Signals) {
        let Some(bank) = &mut self.banks[self.model.index()] else { return };
        if self.slots_left == 0 {
            return;
        }
        let (age, Signals { track, sidechain, .. }) =
            ((self.now - self.slice_end) as usize, signals);
        // The overlap-add passes offsets on as they are. The sidechain has not been through it.
        let sources = [
            Source { samples: &self.track, signal: track, delay: age },
            Source::aged(sidechain, age + self.lead_samples),
        ];
        self.slice.work(self.slots_left, bank, sources, &mut self.overlap);
        self.slots_left -= 1;
    }

    fn hop(&mut self, hop: &mut Hop) {
        self.amounts = [self.amounts[1], hop.filter.amount];
        let next_end = self.slice_end + self.slicing.hop as u64;
        let next_start = self.ring_place(next_end + self.work_samples as u64);
        let Some(bank) = &mut self.banks[self.model.index()] else { return };
        if self.now >= next_end {
            (self.slice_end, self.overlap.start) = (next_end, next_start);
            self.slice.begin(bank, hop.filter);
            let ticks = (self.work_samples - (self.now - next_end) as usize) / self.tick_samples;
            self.slots_left = ticks * SLOTS + 1;
        }
        let is_last = self.slots_left == 1;
        self.work_ahead(SLOTS, hop.signals);
        if is_last
            && let (Some(observer), Some(bank)) =
                (&mut hop.observer, &self.banks[self.model.index()])
        {
            let start = self.slice_end as i64 - (self.slicing.length + self.lead_samples) as i64;
            let speakers = hop.signals.track.speakers();
            self.instants.show(&self.slice, &bank.layout, speakers, start, &mut **observer);
        }
    }
}
