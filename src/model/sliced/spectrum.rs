//! The transforms of one channel's slice: to its spectrum, to each row, and back.

use std::f64::consts::FRAC_PI_2;
use std::ops::Range;
use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::layout::{Layout, Row, Slicing};
use crate::observer::Plane;
use crate::simd::vectorised;
use crate::transform::gabor::flush;

/// Smaller parts of a coefficient (-300 dB) have no power, which would be a denormal.
const LEAST_PART: f32 = 1e-15;

/// Holds one channel at a time. Only [`new`](Self::new) allocates.
pub(super) struct Spectrum {
    slicing: Slicing,
    rise: Vec<f32>,
    fall: Vec<f32>,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    samples: Vec<f32>,
    /// The half spectrum, continued by `overhang` bins for the filters that cross its ends.
    bins: Vec<Complex32>,
    overhang: usize,
    /// Whether `bins` holds removed coefficients.
    gathering: bool,
    row: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Spectrum {
    /// For any of `rows`.
    pub fn new<'a>(slicing: Slicing, rows: impl Iterator<Item = &'a Row>) -> Self {
        let mut planner = RealFftPlanner::new();
        let forward = planner.plan_fft_forward(slicing.length);
        let inverse = planner.plan_fft_inverse(slicing.length);
        let mut scratch = forward.get_scratch_len().max(inverse.get_scratch_len());
        let (mut overhang, mut longest) = (0, 0);
        for row in rows {
            let above = row.first_bin + row.weights.len() as isize - slicing.length as isize / 2;
            overhang = overhang.max(-row.first_bin).max(above);
            longest = longest.max(row.forward.len());
            for plan in [&row.forward, &row.inverse] {
                scratch = scratch.max(plan.get_inplace_scratch_len());
            }
        }
        let rise = (0..slicing.fade)
            .map(|n| (FRAC_PI_2 * (n as f64 + 0.5) / slicing.fade as f64).sin().powi(2) as f32);
        Self {
            slicing,
            fall: rise.clone().rev().collect(),
            rise: rise.collect(),
            forward,
            inverse,
            samples: vec![0.0; slicing.length],
            bins: vec![Complex32::ZERO; slicing.length / 2 + 1 + 2 * overhang as usize],
            overhang: overhang as usize,
            gathering: false,
            row: vec![Complex32::ZERO; longest],
            scratch: vec![Complex32::ZERO; scratch],
        }
    }

    /// Transforms the slice `first`, or with `mix` half of it plus that factor times the other
    /// slice. Gives the stretch of the counted part that sounds, or `None`, without an FFT, if the
    /// whole slice is digital silence.
    pub fn load(&mut self, first: &[f32], mix: Option<(f32, &[f32])>) -> Option<Range<usize>> {
        let mut any_bits = 0;
        vectorised! {
            match mix {
                None => {
                    for (out, &sample) in self.samples.iter_mut().zip(first) {
                        *out = flush(sample);
                        any_bits |= out.to_bits();
                    }
                }
                Some((factor, second)) => {
                    for (out, (&a, &b)) in self.samples.iter_mut().zip(first.iter().zip(second)) {
                        *out = flush(0.5 * flush(a) + factor * flush(b));
                        any_bits |= out.to_bits();
                    }
                }
            }
        }
        if any_bits == 0 {
            return None;
        }
        let counted = self.slicing.counted();
        let sounds = |&n: &usize| self.samples[n] != 0.0;
        let start = counted.clone().find(sounds).unwrap_or(counted.end);
        let end = (start..counted.end).rfind(sounds).map_or(start, |last| last + 1);

        fade(&mut self.samples, &self.rise, &self.fall);
        let (zero, nyquist) = self.ends();
        let half = &mut self.bins[zero..=nyquist];
        let result = self.forward.process_with_scratch(&mut self.samples, half, &mut self.scratch);
        debug_assert!(result.is_ok());
        for distance in 1..=self.overhang {
            self.bins[zero - distance] = self.bins[zero + distance].conj();
            self.bins[nyquist + distance] = self.bins[nyquist - distance].conj();
        }
        self.gathering = false;
        Some(start..end)
    }

    /// Sets a row's powers in `plane`, and its coefficients if the plane has any.
    pub fn analyse(&mut self, row: &Row, plane: &mut Plane) {
        let values = &mut self.row[..row.inverse.len()];
        let bins = &self.bins[self.overhang.wrapping_add_signed(row.first_bin)..];
        let (start, unwrapped) = wrap(row);
        let wrapped = row.weights.len() - unwrapped;
        values[wrapped..start].fill(Complex32::ZERO);
        values[start + unwrapped..].fill(Complex32::ZERO);
        vectorised! {
            for (to, from) in [(start..start + unwrapped, 0), (0..wrapped, unwrapped)] {
                let filtered = bins[from..].iter().zip(&row.weights[from..]);
                for (value, (bin, weight)) in values[to].iter_mut().zip(filtered) {
                    *value = bin * weight;
                }
            }
        }
        row.inverse.process_with_scratch(values, &mut self.scratch);

        let judged = &values[row.judged.clone()];
        if let Some(coefficients) = plane.coefficients.get_mut(row.place.clone()) {
            coefficients.copy_from_slice(judged);
        }
        vectorised! {
            for (power, value) in plane.power[row.place.clone()].iter_mut().zip(judged) {
                let [re, im] = [value.re, value.im].map(|x| if x.abs() < LEAST_PART { 0.0 } else { x });
                *power = re * re + im * im;
            }
        }
    }

    /// Adds a row's removed coefficients to those gathered since the last [`unload`](Self::unload).
    pub fn gather(&mut self, row: &Row, plane: &Plane) {
        let values = &mut self.row[..row.forward.len()];
        // The synthesis scale L/2N, the inverse FFT's 1/L, and L/2 to undo that of the weights.
        let scale = (1 << row.octaves) as f32 / 4.0;
        let mut any_bits = 0;
        vectorised! {
            let judged = plane.coefficients[row.place.clone()].iter();
            let judged = judged.zip(&plane.removed[row.place.clone()]);
            for (value, (coefficient, removed)) in values[row.judged.clone()].iter_mut().zip(judged) {
                *value = coefficient * (removed * scale);
                any_bits |= removed.to_bits();
            }
        }
        if any_bits == 0 {
            return;
        }
        values[..row.judged.start].fill(Complex32::ZERO);
        values[row.judged.end..].fill(Complex32::ZERO);
        row.forward.process_with_scratch(values, &mut self.scratch);

        if !std::mem::replace(&mut self.gathering, true) {
            self.bins.fill(Complex32::ZERO);
        }
        let bins = &mut self.bins[self.overhang.wrapping_add_signed(row.first_bin)..];
        let (start, unwrapped) = wrap(row);
        vectorised! {
            for (from, to) in [(start, 0), (0, unwrapped)] {
                let filtered = values[from..].iter().zip(&row.weights[to..]);
                for (bin, (value, weight)) in bins[to..].iter_mut().zip(filtered) {
                    *bin += value * weight;
                }
            }
        }
    }

    /// The output part of the sound of what was gathered, faded at both ends; `None` if nothing was.
    pub fn unload(&mut self, layout: &Layout) -> Option<&[f32]> {
        if !std::mem::take(&mut self.gathering) {
            return None;
        }
        // Twice the real part: each bin gains the conjugate of its mirror image.
        let (zero, nyquist) = self.ends();
        for distance in 0..=self.overhang {
            let [below, above] = [zero - distance, nyquist + distance].map(|b| self.bins[b].conj());
            self.bins[zero + distance] += below;
            self.bins[nyquist - distance] += above;
        }
        let half = &mut self.bins[zero..=nyquist];
        vectorised! {
            for (bin, dual) in half.iter_mut().zip(&layout.dual) {
                *bin *= dual;
            }
        }
        let result = self.inverse.process_with_scratch(half, &mut self.samples, &mut self.scratch);
        debug_assert!(result.is_ok());
        let part = &mut self.samples[self.slicing.output()];
        fade(part, &self.rise, &self.fall);
        Some(part)
    }

    /// Where 0 Hz and half the rate lie in `bins`.
    fn ends(&self) -> (usize, usize) {
        (self.overhang, self.overhang + self.slicing.length / 2)
    }
}

/// Decimation takes bins modulo the row's length. Gives where the row's first bin lands, and how
/// many fit before the wrap.
fn wrap(row: &Row) -> (usize, usize) {
    let length = row.forward.len();
    let start = row.first_bin.rem_euclid(length as isize) as usize;
    (start, row.weights.len().min(length - start))
}

fn fade(samples: &mut [f32], rise: &[f32], fall: &[f32]) {
    vectorised! {
        for (from, gains) in [(0, rise), (samples.len() - fall.len(), fall)] {
            samples[from..].iter_mut().zip(gains).for_each(|(sample, gain)| *sample *= gain);
        }
    }
}
