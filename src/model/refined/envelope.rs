//! Amplitude spectra and their means under the spreading function.
//!
//! Balazs et al. 2010 add powers, so that one strong partial sets the threshold of its whole
//! band. A mean of amplitudes stays closer to the valleys, where an error would be exposed.

use crate::hearing::Spreading;
use crate::model::Grid;
use crate::model::gabor::Spreader;
use crate::observer::Plane;
use crate::simd::vectorised;

/// Smaller amplitudes count as zero, so that no product of two is denormal.
const LEAST_AMPLITUDE: f32 = 1e-12;

/// One channel of a frame.
#[derive(Clone)]
pub(super) struct Amplitudes {
    /// With a zero beyond each end, so that every row has two neighbours.
    pub padded: Vec<f32>,
    pub envelope: Vec<f32>,
}

impl Amplitudes {
    pub fn rows(&self) -> &[f32] {
        &self.padded[1..=self.envelope.len()]
    }
}

/// Works out two channels at a time.
pub(super) struct Envelopes {
    spreader: Spreader,
    shape: Option<Spreading>,
    /// Turn the spreader's sums into means, so that a flat spectrum is its own envelope.
    scales: Vec<f32>,
    spectra: [Amplitudes; 2],
}

impl Envelopes {
    pub fn new(max_rows: usize) -> Self {
        let empty = Amplitudes { padded: vec![0.0; max_rows + 2], envelope: vec![0.0; max_rows] };
        Self {
            spreader: Spreader::new(max_rows),
            shape: None,
            scales: vec![0.0; max_rows],
            spectra: [empty.clone(), empty],
        }
    }

    pub fn start(&mut self, grid: &Grid) {
        self.spreader.set_grid(grid);
        self.shape = None;
        self.scales.resize(grid.rows, 0.0);
        for spectrum in &mut self.spectra {
            spectrum.padded.fill(0.0);
            spectrum.envelope.resize(grid.rows, 0.0);
        }
    }

    /// Does one of `shares` equal shares of the work that a new shape needs.
    pub fn prepare(&mut self, shape: Spreading, shares: usize) {
        self.spreader.prepare(shape, shares);
        if shares == 1 && self.shape.replace(shape) != Some(shape) {
            self.scales.fill(1.0);
            self.spreader.run(&[&self.scales]);
            let sums = self.spreader.output(0);
            self.scales.iter_mut().zip(sums).for_each(|(scale, sum)| *scale = sum.recip());
        }
    }

    /// The spectra of one or two planes, whose powers `measure` writes.
    pub fn of(&mut self, planes: &[Plane], measure: fn(&Plane, &mut [f32])) -> &[Amplitudes] {
        for (spectrum, plane) in self.spectra.iter_mut().zip(planes) {
            let values = &mut spectrum.padded[1..=self.scales.len()];
            measure(plane, values);
            vectorised! { values.iter_mut().for_each(|value| *value = flush(value.sqrt())) }
        }
        self.spreader.run(&self.spectra.each_ref().map(Amplitudes::rows)[..planes.len()]);
        let spectra = &mut self.spectra[..planes.len()];
        for (slot, spectrum) in spectra.iter_mut().enumerate() {
            vectorised! { scale(&mut spectrum.envelope, self.spreader.output(slot), &self.scales) }
        }
        spectra
    }
}

#[inline(always)]
fn scale(means: &mut [f32], sums: &[f32], scales: &[f32]) {
    for ((mean, sum), scale) in means.iter_mut().zip(sums).zip(scales) {
        *mean = flush(sum * scale);
    }
}

#[inline(always)]
fn flush(amplitude: f32) -> f32 {
    if amplitude < LEAST_AMPLITUDE { 0.0 } else { amplitude }
}
