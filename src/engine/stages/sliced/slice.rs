//! The work on one slice, cut into steps that are small enough to share out among the ticks.

use std::ops::Range;

use super::overlap::Overlap;
use super::rows::RowTransform;
use super::slice_fft::SliceFft;
use crate::model::bank::{Bank, Layout, Slicing, Trace};
use crate::model::channels::{self, Maskers, Source};
use crate::model::{FilterControls, Stereo};
use crate::observer::Plane;
use crate::speakers::Speakers;

/// A plane's number counts the track's channels first, then the sidechain's.
#[derive(Clone, Copy)]
enum Step {
    Load { plane: u8, phase: u8 },
    Analyse { plane: u8, row: u8 },
    Pair,
    Trace { plane: u8 },
    Spread { plane: u8, group: u8 },
    Decide,
    Gather { plane: u8, row: u8 },
    Unload { plane: u8, phase: u8 },
}

/// Only [`new`](Self::new) allocates.
pub(super) struct Slice {
    channels: usize,
    /// All rows of a channel, end to end. The sidechain's planes have no coefficients.
    planes: Vec<Plane>,
    /// For each plane, the stretch of the counted part that is not digital silence.
    sounding: Vec<Range<usize>>,
    /// For each plane and row, what its trace takes over from the last slice.
    carried: Vec<Vec<f32>>,
    fft: SliceFft,
    rows: RowTransform,
    trace: Trace,
    stereo: Stereo,
    maskers: Maskers,
    /// The steps to come, last first, each with a guess of its cost.
    steps: Vec<(Step, u32)>,
    cost_left: usize,
}

impl Slice {
    /// For any of `layouts`, which share `fft`'s slicing.
    pub fn new(layouts: &[&Layout], fft: SliceFft, channels: usize, sidechain: usize) -> Self {
        let most = |of: fn(&Layout) -> usize| layouts.iter().map(|l| of(l)).max().unwrap_or(0);
        let (places, rows) = (most(Layout::places), most(|layout| layout.rows.len()));
        let count = channels + sidechain;
        let plane = |number| Plane::new(if number < channels { places } else { 0 }, places);
        Self {
            channels,
            planes: (0..count).map(plane).collect(),
            sounding: vec![0..0; count],
            carried: vec![vec![0.0; rows]; count],
            fft,
            rows: RowTransform::new(layouts),
            trace: Trace::new(layouts.iter().copied()),
            stereo: Stereo::default(),
            maskers: Maskers::default(),
            steps: Vec::with_capacity(
                count * 3 * (rows + most(|layout| layout.slicing.phases)) + 2,
            ),
            cost_left: 0,
        }
    }

    /// Forgets the past and prepares for `layout`.
    pub fn start(&mut self, layout: &Layout) {
        for (number, plane) in self.planes.iter_mut().enumerate() {
            plane.resize(if number < self.channels { layout.places() } else { 0 }, layout.places());
        }
        self.carried.iter_mut().for_each(|carried| carried.fill(0.0));
        self.fft.clear();
        self.trace.clear();
        self.steps.clear();
        self.cost_left = 0;
    }

    /// The track's planes, each with the stretch of it that counts.
    pub fn track(&self) -> impl Iterator<Item = (&Plane, &Range<usize>)> {
        self.planes.iter().zip(&self.sounding).take(self.channels)
    }

    /// Lists the steps of a new slice. The controls hold for all of it.
    pub fn begin(&mut self, bank: &mut Bank, controls: &FilterControls) {
        bank.rule.set(controls);
        let (layout, channels) = (&bank.layout, self.channels);
        self.stereo = controls.stereo;
        self.maskers = Maskers::new(controls.masker, channels, self.planes.len() - channels);
        let heard = if self.maskers.sidechain == 0 { channels } else { self.planes.len() };
        let paired = channels + self.maskers.sidechain;
        let maskers = channels - self.maskers.track..paired;
        for (plane, carried) in self.carried.iter_mut().enumerate() {
            if !maskers.contains(&plane) {
                carried.fill(0.0);
            }
        }

        // The unit of cost is a coefficient's way through its FFT.
        let (Slicing { length, phases, .. }, places) = (layout.slicing, layout.places());
        let phase_cost = length / phases * if phases > 1 { 2 } else { 1 };
        let rows = || (0..).zip(layout.rows.iter().map(|row| row.forward.len()));
        let mut add = |step, cost: usize| {
            self.steps.push((step, cost as u32));
            self.cost_left += cost;
        };
        for plane in 0..heard as u8 {
            (0..phases as u8).rev().for_each(|phase| add(Step::Load { plane, phase }, phase_cost));
            rows().for_each(|(row, cost)| add(Step::Analyse { plane, row }, cost));
        }
        add(Step::Pair, (heard - paired) * places / 8);
        for plane in maskers.map(|plane| plane as u8) {
            add(Step::Trace { plane }, places / 4);
            for (group, rows) in (0..).zip(&layout.groups) {
                let places = rows.len() * layout.rows[rows.start].judged.len();
                add(Step::Spread { plane, group }, places * bank.rule.cost_percent() / 100);
            }
        }
        add(Step::Decide, channels * places / 4);
        for plane in 0..channels as u8 {
            rows().for_each(|(row, cost)| add(Step::Gather { plane, row }, cost));
            (0..phases as u8).for_each(|phase| add(Step::Unload { plane, phase }, phase_cost));
        }
        self.steps.reverse();
    }

    /// Does one of `shares` equal shares of the work that is left.
    pub fn work(
        &mut self,
        shares: usize,
        bank: &mut Bank,
        sources: [Source; 2],
        out: &mut Overlap,
    ) {
        let goal = self.cost_left - self.cost_left / shares;
        // A step is taken if its middle falls within this share.
        let due = |cost_left: usize, cost: u32| cost_left - cost as usize / 2 >= goal;
        while let Some((step, cost)) = self.steps.pop_if(|(_, cost)| due(self.cost_left, *cost)) {
            self.cost_left -= cost as usize;
            self.take(step, bank, sources, out);
        }
    }

    fn take(&mut self, step: Step, bank: &mut Bank, sources: [Source; 2], out: &mut Overlap) {
        let Bank { layout, rule } = bank;
        match step {
            Step::Load { plane, phase } => self.load(plane.into(), phase.into(), sources),
            Step::Pair => {
                self.maskers.pool(&mut self.planes[self.channels..], sources[1].signal.speakers());
            }
            Step::Decide => self.decide(bank, sources[0].signal.speakers()),
            Step::Trace { plane } if self.planes[usize::from(plane)].silent => {
                self.carried[usize::from(plane)].fill(0.0);
                self.planes[usize::from(plane)].threshold.fill(0.0);
            }
            Step::Analyse { plane, .. }
            | Step::Spread { plane, .. }
            | Step::Gather { plane, .. }
                if self.planes[usize::from(plane)].silent => {}
            Step::Analyse { plane, row } => {
                let row = &layout.rows[usize::from(row)];
                self.rows.analyse(&self.fft, row, &mut self.planes[usize::from(plane)]);
            }
            Step::Trace { plane } => {
                let plane = usize::from(plane);
                let (power, carried) = (&self.planes[plane].power, &mut self.carried[plane]);
                rule.trace(layout, power, carried, &mut self.trace);
            }
            Step::Spread { plane, group } => {
                let (plane, rows) = (usize::from(plane), layout.groups[usize::from(group)].clone());
                let own = plane < self.channels;
                rule.spread(layout, rows, &self.trace, own, &mut self.planes[plane].threshold);
            }
            Step::Gather { plane, row } => {
                let row = &layout.rows[usize::from(row)];
                self.rows.gather(&mut self.fft, row, &self.planes[usize::from(plane)]);
            }
            Step::Unload { plane, phase } => {
                if let Some(part) = self.fft.unload(phase.into(), layout) {
                    for (channel, sign) in channels::destinations(plane.into(), self.stereo) {
                        out.add(channel, part, sign);
                    }
                }
            }
        }
    }

    fn load(&mut self, plane: usize, phase: usize, [track, sidechain]: [Source; 2]) {
        let sounding = match plane.checked_sub(self.channels) {
            None => self.fft.load(phase, track, plane, self.stereo),
            Some(plane) => self.fft.load(phase, sidechain, plane, self.stereo),
        };
        self.planes[plane].silent = sounding.is_none();
        self.sounding[plane] = sounding.unwrap_or_default();
    }

    fn decide(&mut self, bank: &Bank, speakers: &Speakers) {
        let (track, sidechain) = self.planes.split_at_mut(self.channels);
        self.maskers.add_thresholds(track, sidechain, speakers);
        for plane in track.iter_mut().filter(|plane| !plane.silent) {
            bank.rule.limit(&bank.layout, &mut plane.threshold);
        }
        channels::decide(track, self.stereo, speakers);
    }
}
