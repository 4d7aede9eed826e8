//! Between one channel's slice and its spectrum.
//!
//! Above 66 kHz a slice is transformed in phases, each taking every so-many-th sample, and only
//! the bins that some filter covers are put together. No step then costs more than at 48 kHz.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::ops::Range;

use rustfft::FftPlanner;
use rustfft::num_complex::Complex32;

use crate::model::Stereo;
use crate::model::bank::{Layout, Slicing};
use crate::model::channels::Source;
use crate::simd::{Split, vectorised};
use crate::transform::real_fft::RealFft;

/// Holds one channel at a time. Only [`new`](Self::new) allocates.
pub(super) struct SliceFft {
    slicing: Slicing,
    /// For each phase, its samples of the fade in and the fade out.
    fades: Vec<[Vec<f32>; 2]>,
    fft: RealFft,
    /// The bins as the FFT gives and takes them, and their powers or their factors.
    split: Split,
    factors: Vec<f32>,
    /// The filters that cross 0 Hz or half the rate of a phase do so by up to this many bins.
    overhang: usize,
    /// The slice's spectrum, from `overhang` bins below 0 Hz.
    bins: Vec<Complex32>,
    /// The same for one phase.
    phase_bins: Vec<Complex32>,
    /// For each bin, a delay of one sample.
    delays: Vec<Complex32>,
    /// While loading, the stretch of the counted part that sounds, once any of the slice does.
    sounding: Option<Range<usize>>,
    /// Whether `bins` holds removed coefficients.
    gathering: bool,
    /// The output part, while its phases are put together.
    samples: Vec<f32>,
}

impl SliceFft {
    /// For any of `layouts`.
    pub fn new(slicing: Slicing, layouts: &[&Layout], planner: &mut FftPlanner<f32>) -> Self {
        let Slicing { length, fade, phases, .. } = slicing;
        let half = length / phases / 2;
        let beyond = |layout: &&Layout| (-layout.bins.start).max(layout.bins.end - half as isize);
        let overhang = layouts.iter().map(beyond).fold(0, isize::max) as usize;
        let count = half + 1 + 2 * overhang;
        let rise = |n: usize| (FRAC_PI_2 * (n as f64 + 0.5) / fade as f64).sin().powi(2) as f32;
        let fades = |phase| {
            let samples = (phase..fade).step_by(phases);
            [samples.clone().map(rise).collect(), samples.map(|n| rise(fade - 1 - n)).collect()]
        };
        let delay = |place: usize| {
            let (sin, cos) = (TAU * (overhang as f64 - place as f64) / length as f64).sin_cos();
            Complex32::new(cos as f32, sin as f32)
        };
        Self {
            slicing,
            fades: (0..phases).map(fades).collect(),
            fft: RealFft::new(length / phases, planner),
            split: Split::new(half + 1),
            factors: vec![0.0; half + 1],
            overhang,
            bins: vec![Complex32::ZERO; count],
            phase_bins: vec![Complex32::ZERO; count],
            delays: (0..if phases > 1 { count } else { 0 }).map(delay).collect(),
            sounding: None,
            gathering: false,
            samples: vec![0.0; slicing.output().len()],
        }
    }

    /// Drops what was gathered.
    pub fn clear(&mut self) {
        self.gathering = false;
    }

    /// Transforms one phase, from the last down to 0, of a plane of `source`.
    ///
    /// Gives the stretch of the counted part that sounds, or `None`, at the cost of no FFT, while
    /// the whole slice is digital silence.
    pub fn load(
        &mut self,
        phase: usize,
        source: Source,
        plane: usize,
        stereo: Stereo,
    ) -> Option<Range<usize>> {
        let phases = self.slicing.phases;
        let earlier = self.sounding.take().filter(|_| phase + 1 < phases);
        let frame = self.fft.frame();
        let offset = source.copy_phase(plane, stereo, (phase, phases), frame);
        if earlier.is_none() && is_zero(frame) {
            return None;
        }

        let counted = self.slicing.counted();
        let sounds = |&sample: &usize| frame[sample / phases] != 0.0;
        let samples = (counted.start + phase..counted.end).step_by(phases);
        let start = samples.clone().find(sounds).unwrap_or(counted.end);
        let end = samples.rev().find(sounds).map_or(counted.start, |last| last + 1);

        if offset != 0.0 {
            frame.iter_mut().for_each(|sample| *sample -= offset);
        }
        fade(frame, &self.fades[phase]);
        let (zero, top) = self.ends();
        vectorised!(|simd| self.fft.forward(simd, &mut self.split, &mut self.factors));
        self.split.copy_to(&mut self.phase_bins[zero..=top]);
        for distance in 1..=self.overhang {
            self.phase_bins[zero - distance] = self.phase_bins[zero + distance].conj();
            self.phase_bins[top + distance] = self.phase_bins[top - distance].conj();
        }
        self.sounding = Some(match earlier {
            None => {
                std::mem::swap(&mut self.bins, &mut self.phase_bins);
                start..end
            }
            Some(earlier) => {
                // Horner's rule: by phase 0, each has been delayed by its own number.
                vectorised! {
                    let terms = self.phase_bins.iter().zip(&self.delays);
                    for (sum, (bin, delay)) in self.bins.iter_mut().zip(terms) {
                        *sum = *sum * delay + bin;
                    }
                }
                earlier.start.min(start)..earlier.end.max(end)
            }
        });
        self.sounding.clone()
    }

    /// The loaded spectrum from `bin` up.
    pub fn bins_from(&self, bin: isize) -> &[Complex32] {
        &self.bins[self.overhang.wrapping_add_signed(bin)..]
    }

    /// The sum of the removed rows from `bin` up, to add to. It takes the loaded spectrum's place.
    pub fn sums_from(&mut self, bin: isize) -> &mut [Complex32] {
        if !std::mem::replace(&mut self.gathering, true) {
            self.bins.fill(Complex32::ZERO);
        }
        &mut self.bins[self.overhang.wrapping_add_signed(bin)..]
    }

    /// Transforms one phase of the sum back, from 0 up. After the last, gives the output part,
    /// faded at both ends, unless nothing was gathered.
    pub fn unload(&mut self, phase: usize, layout: &Layout) -> Option<&[f32]> {
        if !self.gathering {
            return None;
        }
        vectorised! {
            if phase == 0 {
                let sums = &mut self.bins[self.overhang.wrapping_add_signed(layout.bins.start)..];
                sums.iter_mut().zip(&layout.dual).for_each(|(sum, dual)| *sum *= dual);
            } else {
                self.bins.iter_mut().zip(&self.delays).for_each(|(sum, delay)| *sum *= delay.conj());
            }
        }
        // Twice the real part: each bin gains the conjugate of its mirror image.
        let (zero, top) = self.ends();
        self.phase_bins.copy_from_slice(&self.bins);
        for distance in 0..=self.overhang {
            self.phase_bins[zero + distance] += self.bins[zero - distance].conj();
            self.phase_bins[top - distance] += self.bins[top + distance].conj();
        }
        self.split.copy_from(&self.phase_bins[zero..=top]);
        self.factors.fill(1.0);
        vectorised!(|simd| self.fft.inverse(simd, &self.split, &self.factors));

        let (phases, output) = (self.slicing.phases, self.slicing.output());
        let part = &mut self.fft.frame()[output.start / phases..output.end / phases];
        fade(part, &self.fades[phase]);
        self.gathering = phase + 1 < phases;
        if phases == 1 {
            return Some(part);
        }
        self.samples[phase..].iter_mut().step_by(phases).zip(part).for_each(|(out, x)| *out = *x);
        (!self.gathering).then(|| &self.samples[..output.len()])
    }

    /// Where 0 Hz and half the rate of a phase lie.
    fn ends(&self) -> (usize, usize) {
        (self.overhang, self.bins.len() - 1 - self.overhang)
    }
}

/// Whether all values are +0. Unlike a search, this vectorises.
pub(super) fn is_zero(values: &[f32]) -> bool {
    vectorised!(values.iter().fold(0, |bits, value| bits | value.to_bits())) == 0
}

fn fade(samples: &mut [f32], [rise, fall]: &[Vec<f32>; 2]) {
    vectorised! {
        for (from, gains) in [(0, rise), (samples.len() - fall.len(), fall)] {
            samples[from..].iter_mut().zip(gains).for_each(|(sample, gain)| *sample *= gain);
        }
    }
}
