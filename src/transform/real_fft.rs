//! The FFT of a real frame, through a complex one of half the length.
//!
//! This is the method of `realfft`, whose pass that parts the even samples from the odd is not
//! vectorised and takes longer than the FFT itself. Ours also measures the bins on their way out,
//! and weighs them on their way back.

use std::sync::Arc;

use fearless_simd::Simd;
use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::packing::Packing;
use crate::simd::{Aligned, Split, floats};

/// Only [`new`](Self::new) allocates.
pub(crate) struct RealFft {
    /// Serves the inverse too, which is the forward transform of the bins in reverse order.
    fft: Arc<dyn Fft<f32>>,
    packing: Packing,
    frame: Aligned<Complex32>,
    /// The spectrum of the samples taken in pairs. Its first bin follows its last once more.
    packed: Aligned<Complex32>,
    scratch: Aligned<Complex32>,
}

impl RealFft {
    /// `length` must be a multiple of 4.
    pub fn new(length: usize, planner: &mut FftPlanner<f32>) -> Self {
        let fft = planner.plan_fft_forward(length / 2);
        Self {
            packing: Packing::new(length),
            frame: Aligned::new(length / 2),
            packed: Aligned::new(length / 2 + 1),
            scratch: Aligned::new(fft.get_outofplace_scratch_len()),
            fft,
        }
    }

    /// The samples that [`forward`](Self::forward) takes and [`inverse`](Self::inverse) gives.
    pub fn frame(&mut self) -> &mut [f32] {
        floats(&mut self.frame)
    }

    /// Fills as many of the N/2 + 1 `bins` as there are `powers`, and those with their squared
    /// magnitudes. It spoils the frame.
    #[inline(always)]
    pub fn forward<S: Simd>(&mut self, simd: S, bins: &mut Split, powers: &mut [f32]) {
        let (frame, packed) = (&mut *self.frame, &mut *self.packed);
        let half = frame.len();
        self.fft.process_outofplace_with_scratch(frame, &mut packed[..half], &mut self.scratch);
        packed[half] = packed[0];
        self.packing.unpack(simd, packed, bins, powers);
    }

    /// Fills the frame with N/2 times the samples of `bins`, each times its factor. Those without
    /// one count as 0.
    #[inline(always)]
    pub fn inverse<S: Simd>(&mut self, simd: S, bins: &Split, factors: &[f32]) {
        let (frame, packed) = (&mut *self.frame, &mut *self.packed);
        self.packing.pack(simd, bins, factors, packed);
        self.fft.process_outofplace_with_scratch(
            &mut packed[..frame.len()],
            frame,
            &mut self.scratch,
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::at_each_width;

    const LENGTHS: [usize; 8] = [4, 8, 40, 68, 88, 360, 704, 768];

    fn noise(length: usize) -> Vec<f32> {
        let mut random = fastrand::Rng::with_seed(11);
        (0..length).map(|_| random.f32() - 0.5).collect()
    }

    fn spectrum(
        simd: impl Simd,
        fft: &mut RealFft,
        samples: &[f32],
        wanted: usize,
    ) -> (Vec<Complex32>, Vec<f32>) {
        let (mut split, mut powers) = (Split::new(wanted), vec![0.0; wanted]);
        fft.frame().copy_from_slice(samples);
        fft.forward(simd, &mut split, &mut powers);
        let mut bins = vec![Complex32::ZERO; wanted];
        split.copy_to(&mut bins);
        (bins, powers)
    }

    #[test]
    fn the_bins_equal_realffts_however_many_are_wanted() {
        at_each_width!(|simd| check_forward(simd));
    }

    fn check_forward(simd: impl Simd) {
        for length in LENGTHS {
            let (samples, mut fft) = (noise(length), RealFft::new(length, &mut FftPlanner::new()));
            let reference = realfft::RealFftPlanner::new().plan_fft_forward(length);
            let mut expected = reference.make_output_vec();
            reference.process(&mut samples.clone(), &mut expected).unwrap();

            let (all, _) = spectrum(simd, &mut fft, &samples, length / 2 + 1);
            let limit = 1e-6 * (length as f32).sqrt();
            assert!(all.iter().zip(&expected).all(|(a, b)| (a - b).norm() < limit), "{length}");
            for wanted in 0..=all.len() {
                let (bins, powers) = spectrum(simd, &mut fft, &samples, wanted);
                assert_eq!(bins, all[..wanted]);
                assert!(powers.iter().zip(&all).all(|(power, bin)| *power == bin.norm_sqr()));
            }
        }
    }

    #[test]
    fn the_inverse_equals_realffts_of_the_weighed_bins() {
        at_each_width!(|simd| check_inverse(simd));
    }

    fn check_inverse(simd: impl Simd) {
        for length in LENGTHS {
            let mut fft = RealFft::new(length, &mut FftPlanner::new());
            let (bins, _) = spectrum(simd, &mut fft, &noise(length), length / 2 + 1);
            let mut split = Split::new(bins.len());
            split.copy_from(&bins);
            let reference = realfft::RealFftPlanner::new().plan_fft_inverse(length);
            for used in 0..=bins.len() {
                let factors = noise(used);
                let mut weighed: Vec<_> = bins.iter().zip(&factors).map(|(x, f)| x * f).collect();
                weighed.resize(bins.len(), Complex32::ZERO);
                (weighed[0].im, weighed[length / 2].im) = (0.0, 0.0);
                let mut expected = reference.make_output_vec();
                reference.process(&mut weighed, &mut expected).unwrap();

                fft.inverse(simd, &split, &factors);
                let close = |(a, b): (&f32, &f32)| (2.0 * a - b).abs() < 1e-6 * length as f32;
                assert!(fft.frame().iter().zip(&expected).all(close), "{used} of {length}");
            }
        }
    }
}
