//! Between a slice's spectrum and the coefficients of each row.

use rustfft::Fft;
use rustfft::num_complex::Complex32;

use super::slice_fft::{SliceFft, is_zero};
use crate::model::bank::{Layout, Row};
use crate::observer::Plane;
use crate::simd::{Aligned, vectorised};

/// Smaller parts of a coefficient (-300 dB) have no power, which would be a denormal.
const LEAST_PART: f32 = 1e-15;

/// Room for one row at a time. Only [`new`](Self::new) allocates.
pub(super) struct RowTransform {
    values: Aligned<Complex32>,
    scratch: Aligned<Complex32>,
}

impl RowTransform {
    /// For the rows of any of `layouts`.
    pub fn new(layouts: &[&Layout]) -> Self {
        let buffer = |length: fn(&dyn Fft<f32>) -> usize| {
            let rows = layouts.iter().flat_map(|layout| &layout.rows);
            let plans = rows.flat_map(|row| [row.forward.as_ref(), row.inverse.as_ref()]);
            Aligned::new(plans.map(length).fold(0, usize::max))
        };
        Self {
            values: buffer(|plan| plan.len()),
            scratch: buffer(|plan| plan.get_inplace_scratch_len()),
        }
    }

    /// Sets a row's powers in `plane`, and its coefficients if the plane has any.
    pub fn analyse(&mut self, spectrum: &SliceFft, row: &Row, plane: &mut Plane) {
        let values = &mut self.values[..row.inverse.len()];
        let bins = spectrum.bins_from(row.first_bin);
        let (start, unwrapped) = wrap(row);
        let wrapped = row.weights.len() - unwrapped;
        values[wrapped..start].fill(Complex32::ZERO);
        values[start + unwrapped..].fill(Complex32::ZERO);
        vectorised! {
            for (to, from) in [(start..start + unwrapped, 0), (0..wrapped, unwrapped)] {
                weigh(&mut values[to], &bins[from..], &row.weights[from..]);
            }
        }
        transform(row.inverse.as_ref(), values, &mut self.scratch);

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

    /// Adds a row's removed coefficients to the spectrum's sum.
    pub fn gather(&mut self, spectrum: &mut SliceFft, row: &Row, plane: &Plane) {
        let removed = &plane.removed[row.place.clone()];
        if is_zero(removed) {
            return;
        }
        let values = &mut self.values[..row.forward.len()];
        values[..row.judged.start].fill(Complex32::ZERO);
        values[row.judged.end..].fill(Complex32::ZERO);
        let coefficients = &plane.coefficients[row.place.clone()];
        vectorised!(weigh(&mut values[row.judged.clone()], coefficients, removed));
        transform(row.forward.as_ref(), values, &mut self.scratch);

        let sums = spectrum.sums_from(row.first_bin);
        let (start, unwrapped) = wrap(row);
        vectorised! {
            // Synthesis takes half the decimation. The weights' 2/L is the last FFT's own scale.
            let scale = (1 << row.octaves) as f32 / 2.0;
            for (from, to) in [(start, 0), (0, unwrapped)] {
                let filtered = values[from..].iter().zip(&row.weights[to..]);
                for (sum, (value, weight)) in sums[to..].iter_mut().zip(filtered) {
                    *sum += value * (weight * scale);
                }
            }
        }
    }
}

/// Decimation takes bins modulo the row's length. Gives where the row's first bin lands, and how
/// many fit before the wrap.
fn wrap(row: &Row) -> (usize, usize) {
    let length = row.forward.len();
    let start = row.first_bin.rem_euclid(length as isize) as usize;
    (start, row.weights.len().min(length - start))
}

#[inline(always)]
fn weigh(products: &mut [Complex32], values: &[Complex32], weights: &[f32]) {
    for (product, (value, weight)) in products.iter_mut().zip(values.iter().zip(weights)) {
        *product = value * weight;
    }
}

fn transform(plan: &dyn Fft<f32>, values: &mut [Complex32], scratch: &mut [Complex32]) {
    plan.process_with_scratch(values, &mut scratch[..plan.get_inplace_scratch_len()]);
}
