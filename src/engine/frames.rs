//! The overlap-add: analyses each frame, has it judged, and synthesises what is taken away.
//!
//! Only the change is synthesised, so audio that nothing touches stays exact to the bit.

use realfft::num_complex::Complex32;

use super::Format;
use crate::history::History;
use crate::model::{Context, Controls, FrameRule, Grid, Masker, Stereo, channels};
use crate::observer::{Frame, Observer, Plane, Tally};
use crate::simd::vectorised;
use crate::transform::gabor::Gabor;

/// The buffers of the overlap-add, sized for the longest transform.
pub(super) struct Frames {
    planes: Vec<Plane>,
    sidechain_planes: Vec<Plane>,
    centres_hz: Vec<f32>,
    /// Rows up to the tally's lower limit.
    low_rows: usize,
    /// For each channel, a ring of one frame that sums what is taken away.
    sums: Vec<Vec<f32>>,
    /// Where the newest frame begins in the ring; the hop there is complete.
    start: usize,
}

impl Frames {
    pub fn new(format: &Format, max_length: usize, max_rows: usize) -> Self {
        let planes = |count| vec![Plane::new(max_length / 2 + 1, max_rows); count];
        Self {
            planes: planes(format.channels),
            sidechain_planes: planes(format.sidechain_channels),
            centres_hz: vec![0.0; max_rows],
            low_rows: 0,
            sums: vec![vec![0.0; max_length]; format.channels],
            start: 0,
        }
    }

    pub fn start(&mut self, transform: &Gabor, grid: &Grid) {
        for plane in self.planes.iter_mut().chain(&mut self.sidechain_planes) {
            plane.resize(transform.bins(), grid.rows);
        }
        self.centres_hz.clear();
        self.centres_hz.extend(grid.centres_hz().map(|hz| hz as f32));
        self.low_rows = self.centres_hz.partition_point(|&hz| hz <= Tally::LOW_LIMIT_HZ);
        for sum in &mut self.sums {
            sum.clear();
            sum.resize(transform.length(), 0.0);
        }
        self.start = 0;
    }

    /// What to take from the oldest samples of the newest frame, from `phase` within the hop.
    pub fn taken(&self, channel: usize, phase: usize) -> &[f32] {
        &self.sums[channel][self.start + phase..]
    }

    /// Drops the hop that has been played and makes room for the next frame.
    pub fn advance(&mut self, transform: &Gabor) {
        for sum in &mut self.sums {
            sum[self.start..][..transform.hop()].fill(0.0);
        }
        self.start = (self.start + transform.hop()) % transform.length();
    }

    /// Analyses the newest frame and decides, through `rule`, what is masked.
    pub fn judge(
        &mut self,
        transform: &mut Gabor,
        rule: &mut dyn FrameRule,
        [track, sidechain]: [&History; 2],
        controls: &Controls,
    ) {
        let mid_side = controls.stereo == Stereo::MidSide;
        analyse(transform, track, &mut self.planes, mid_side);
        let mut maskers: &[Plane] = &[];
        if controls.masker != Masker::Own && rule.hears_sidechain() {
            analyse(transform, sidechain, &mut self.sidechain_planes, mid_side);
            if self.sidechain_planes.iter().any(|plane| !plane.silent) {
                maskers = channels::pair_with(&mut self.sidechain_planes, self.planes.len());
            }
        }
        rule.set_thresholds(&mut self.planes, &Context { controls, track, sidechain: maskers });
        channels::decide(&mut self.planes, controls.stereo);
    }

    /// Analyses the newest frame and keeps all of it, for the equalizer alone.
    pub fn keep_all(&mut self, transform: &mut Gabor, track: &History) {
        analyse(transform, track, &mut self.planes, false);
        self.planes.iter_mut().for_each(|plane| plane.removed.fill(0.0));
    }

    /// Shows the frame just judged, which ends at sample `now`.
    pub fn show(&self, transform: &Gabor, now: u64, observer: &mut dyn Observer) {
        let mut tally = Tally::default();
        for plane in self.planes.iter().filter(|plane| !plane.silent) {
            let (low_power, high_power) = plane.power.split_at(self.low_rows);
            let (low_removed, high_removed) = plane.removed.split_at(self.low_rows);
            tally.add_run(low_power, low_removed, true, 1.0);
            tally.add_run(high_power, high_removed, false, 1.0);
        }
        observer.tally(&tally);
        if observer.frame_interval_s().is_some() {
            observer.frame(&Frame {
                time_samples: now as i64 - transform.length() as i64 / 2,
                centres_hz: &self.centres_hz,
                full_scale_power: transform.full_scale_power(),
                planes: &self.planes,
            });
        }
    }

    /// Lets the rule adjust the rows that it keeps.
    pub fn make_up(&mut self, rule: &mut dyn FrameRule, controls: &Controls) {
        rule.make_up(&mut self.planes, controls);
    }

    /// Adds what is taken from the frame: (1 - symbol × gain) × coefficients.
    pub fn synthesise(
        &mut self,
        transform: &mut Gabor,
        amount: f32,
        gains: Option<&[f32]>,
        mid_side: bool,
    ) {
        if (amount == 0.0 && gains.is_none()) || self.planes.iter().all(|plane| plane.silent) {
            return;
        }
        for plane in &mut self.planes {
            vectorised! { weigh(plane, amount, gains) }
        }
        if let (true, [mid, side]) = (mid_side, self.planes.as_mut_slice()) {
            channels::sum_and_difference(&mut mid.coefficients, &mut side.coefficients, 1.0);
        }
        for (plane, sum) in self.planes.iter_mut().zip(&mut self.sums) {
            if mid_side || !plane.silent {
                transform.synthesise(&mut plane.coefficients, sum, self.start);
            }
        }
    }
}

fn analyse(transform: &mut Gabor, history: &History, planes: &mut [Plane], mid_side: bool) {
    for (channel, plane) in planes.iter_mut().enumerate() {
        let samples = history.read(channel, transform.length(), 0);
        plane.silent = !transform.analyse(samples, &mut plane.coefficients);
    }
    if mid_side {
        channels::to_mid_side(planes);
    }
    planes.iter_mut().for_each(Plane::measure_power);
}

#[inline(always)]
fn weigh(plane: &mut Plane, amount: f32, gains: Option<&[f32]>) {
    let (judged, above) = plane.coefficients.split_at_mut(plane.removed.len());
    let judged = judged.iter_mut().zip(&plane.removed);
    match gains {
        None => judged.for_each(|(c, removed)| *c *= amount * removed),
        Some(gains) => judged
            .zip(gains)
            .for_each(|((c, removed), gain)| *c *= 1.0 - (1.0 - amount * removed) * gain),
    }
    above.fill(Complex32::ZERO);
}
