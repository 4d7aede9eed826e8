//! Runs a filter-bank model on slices of a stream.
//!
//! Every hop, the latest slice is analysed as a whole signal would be, and the sound of its removed
//! coefficients is synthesised. Only a part near the middle, where the slice's ends no longer
//! matter, is cross-faded into the output. Slices are faded but not windowed, since a window would
//! tilt the levels that the rules compare.

mod layout;
mod report;
mod rows;
mod slice;
mod spectrum;
mod trace;

use std::ops::Range;

use rustfft::FftPlanner;

pub(crate) use layout::{LANES, Layout, Slicing};
use report::Report;
use slice::Slice;
use spectrum::Spectrum;
pub(crate) use trace::Trace;

use super::Controls;
use super::audlet::AudletRule;
use super::wavelet::WaveletRule;
use crate::history::History;
use crate::observer::Observer;
use crate::simd::vectorised;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BankModel {
    Audlet,
    Wavelet,
}

/// A model that judges the coefficients of a [`Layout`]. No method allocates.
pub(crate) trait BankRule: Send {
    /// What [`spread`](Self::spread) costs for each coefficient, as a percentage of its FFT.
    fn cost_percent(&self) -> usize;

    /// Takes the controls for the next slice.
    fn set(&mut self, controls: &Controls);

    /// Fills every row of `trace` from a plane of maskers, through [`Trace::hold`].
    fn trace(&mut self, layout: &Layout, power: &[f32], carried: &mut [f32], trace: &mut Trace);

    /// Sets the thresholds that the traced maskers cause in one of the layout's groups. They are
    /// `own` if they are the coefficients that will be judged.
    fn spread(
        &mut self,
        layout: &Layout,
        rows: Range<usize>,
        trace: &Trace,
        own: bool,
        threshold: &mut [f32],
    );

    /// Has the last word on a plane's thresholds, once those of all maskers are added.
    fn limit(&self, _layout: &Layout, _threshold: &mut [f32]) {}
}

pub(crate) struct Bank {
    pub layout: Layout,
    pub rule: Box<dyn BankRule>,
}

/// For each channel, a ring that sums the slices' removed parts until they are played.
struct Overlap {
    sums: Vec<Vec<f32>>,
    /// Where the part of the slice in hand begins.
    start: usize,
}

impl Overlap {
    fn add(&mut self, channel: usize, part: &[f32], sign: f32) {
        let (wrapped, first) = self.sums[channel].split_at_mut(self.start);
        let (early, late) = part.split_at(first.len().min(part.len()));
        vectorised! {
            for (sums, samples) in [(&mut *first, early), (&mut *wrapped, late)] {
                sums.iter_mut().zip(samples).for_each(|(sum, sample)| *sum += sign * sample);
            }
        }
    }
}

/// Follows the 16 ms Gabor stage, which here carries only the equalizer.
pub(crate) struct Sliced {
    slicing: Slicing,
    lead: usize,
    tick: usize,
    /// The samples from a slice's end until its output is due, over which its work is spread.
    grace: usize,
    /// By [`BankModel`]. At a rate too low for a bank, the model passes its input.
    banks: [Option<Bank>; 2],
    model: BankModel,
    slice: Slice,
    report: Report,
    track: History,
    overlap: Overlap,
    /// Amount glides from the first to the second over the present tick.
    amounts: [f32; 2],
    /// Samples since the start.
    now: u64,
    /// Where the latest slice ended.
    slice_end: u64,
}

impl Sliced {
    /// The stage before this one delays the track by `lead_samples` and ticks every `tick_samples`.
    pub fn new(
        rate_hz: f64,
        channels: usize,
        sidechain_channels: usize,
        lead_samples: usize,
        tick_samples: usize,
    ) -> Self {
        let slicing = Slicing::new(rate_hz);
        let mut planner = FftPlanner::new();
        let banks =
            [AudletRule::bank(slicing, &mut planner), WaveletRule::bank(slicing, &mut planner)];
        let layouts: Vec<&Layout> = banks.iter().flatten().map(|bank| &bank.layout).collect();
        let spectrum = Spectrum::new(slicing, &layouts, &mut planner);
        let max_rows = layouts.iter().map(|layout| layout.rows.len()).max().unwrap_or(0);
        Self {
            slicing,
            lead: lead_samples,
            tick: tick_samples,
            // With the lead, the latency is then half a slice and one hop.
            grace: slicing.hop.saturating_sub(lead_samples).max(tick_samples),
            model: BankModel::Audlet,
            slice: Slice::new(&layouts, spectrum, channels, sidechain_channels),
            banks,
            report: Report::new(channels, max_rows),
            track: History::new(channels, slicing.length + slicing.hop),
            overlap: Overlap { sums: vec![vec![0.0; slicing.length]; channels], start: 0 },
            amounts: [0.0; 2],
            now: 0,
            slice_end: 0,
        }
    }

    /// The delay that this stage adds.
    pub fn latency_samples(&self) -> usize {
        self.slicing.length - self.slicing.output().start + self.grace
    }

    /// How far back [`tick`](Self::tick) reads the sidechain's history.
    pub fn sidechain_span(&self) -> usize {
        self.slicing.length + self.grace + self.lead
    }

    /// How long after the latency the output can still ring.
    pub fn ring_samples(&self) -> usize {
        self.slicing.output().end
    }

    /// Forgets the past and prepares for `model`.
    pub fn start(&mut self, model: BankModel) {
        self.model = model;
        if let Some(bank) = &self.banks[model as usize] {
            self.slice.start(&bank.layout);
        }
        self.track.restart(self.slicing.length + self.slicing.hop);
        self.overlap.sums.iter_mut().for_each(|sums| sums.fill(0.0));
        // Slices are cut on the clock of the chain's input, whatever the lead, so that their
        // coefficients fall where those of the whole signal would.
        (self.amounts, self.now, self.slice_end) = ([0.0; 2], 0, self.lead as u64);
    }

    /// Replaces the first `length` samples of each block, which never cross a tick, by output.
    pub fn exchange(&mut self, blocks: &mut [Vec<f32>], length: usize) {
        self.track.push(blocks, length);
        let (latency, start) = (self.latency_samples(), self.ring_place(self.now));
        let before_wrap = length.min(self.slicing.length - start);
        let left = self.tick as i32 - 1 - (self.now % self.tick as u64) as i32;
        let [from, to] = self.amounts;
        let slope = (from - to) / self.tick as f32;
        for (channel, (block, sums)) in blocks.iter_mut().zip(&mut self.overlap.sums).enumerate() {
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

    /// Does a share of the work. The sidechain is ahead of the track by the lead.
    pub fn tick(
        &mut self,
        controls: &Controls,
        sidechain: &History,
        observer: Option<&mut (dyn Observer + '_)>,
    ) {
        self.amounts = [self.amounts[1], controls.amount];
        let next_end = self.slice_end + self.slicing.hop as u64;
        let next_start = self.ring_place(next_end + self.grace as u64);
        let Some(bank) = &mut self.banks[self.model as usize] else { return };
        if self.now >= next_end {
            (self.slice_end, self.overlap.start) = (next_end, next_start);
            self.slice.begin(bank, controls);
        }
        if self.slice.is_done() {
            return;
        }
        let age = (self.now - self.slice_end) as usize;
        let ticks_left = (self.grace - age) / self.tick + 1;
        let sources = [(&self.track, age), (sidechain, age + self.lead)];
        self.slice.work(ticks_left, bank, sources, &mut self.overlap);
        if let Some(observer) = observer.filter(|_| self.slice.is_done()) {
            let start = self.slice_end as i64 - (self.slicing.length + self.lead) as i64;
            self.report.show(&self.slice, &bank.layout, start, observer);
        }
    }

    /// Where the overlap holds what is played at `time`.
    fn ring_place(&self, time: u64) -> usize {
        (time % self.slicing.length as u64) as usize
    }
}
