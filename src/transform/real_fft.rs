//! The FFT of a real frame, through a complex one of half the length.
//!
//! This is the method of `realfft`, whose pass that parts the even samples from the odd is not
//! vectorised and takes longer than the FFT itself.

use std::f64::consts::TAU;
use std::sync::Arc;

use fearless_simd::{Simd, f32x8, prelude::*};
use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use crate::simd::{floats, vectorised};

/// Only [`new`](Self::new) allocates.
pub(crate) struct RealFft {
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    /// The real and the imaginary parts of (1 - i exp(-2 pi i k/N))/2, for k below N/4.
    twiddles: [Vec<f32>; 2],
    frame: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl RealFft {
    /// `length` must be a multiple of 4.
    pub fn new(length: usize, planner: &mut FftPlanner<f32>) -> Self {
        let (forward, inverse) =
            (planner.plan_fft_forward(length / 2), planner.plan_fft_inverse(length / 2));
        let scratch =
            forward.get_outofplace_scratch_len().max(inverse.get_outofplace_scratch_len());
        let part = |of: fn(f64) -> f64| {
            (0..length / 4).map(|k| of(TAU * k as f64 / length as f64) as f32).collect()
        };
        Self {
            forward,
            inverse,
            twiddles: [part(|angle| (1.0 - angle.sin()) / 2.0), part(|angle| -angle.cos() / 2.0)],
            frame: vec![Complex32::ZERO; length / 2],
            scratch: vec![Complex32::ZERO; scratch],
        }
    }

    /// The samples that [`forward`](Self::forward) takes and [`inverse`](Self::inverse) gives.
    pub fn frame(&mut self) -> &mut [f32] {
        floats(&mut self.frame)
    }

    /// Fills the N/2 + 1 bins, and spoils the frame.
    pub fn forward(&mut self, bins: &mut [Complex32]) {
        let half = self.frame.len();
        self.forward.process_outofplace_with_scratch(
            &mut self.frame,
            &mut bins[..half],
            &mut self.scratch,
        );
        bins[half] = bins[0];
        vectorised!(|simd| mix_mirrored(simd, bins, &self.twiddles, 1.0));
    }

    /// Fills the frame with N/2 times the samples, and spoils the bins.
    pub fn inverse(&mut self, bins: &mut [Complex32]) {
        vectorised!(|simd| mix_mirrored(simd, bins, &self.twiddles, -1.0));
        let half = self.frame.len();
        self.inverse.process_outofplace_with_scratch(
            &mut bins[..half],
            &mut self.frame,
            &mut self.scratch,
        );
    }
}

/// With a at bin k, b the conjugate of its mirror image and t the twiddle, whose imaginary part
/// takes `sign`: bin k becomes b + t (a - b), and the mirror the conjugate of a - t (a - b).
#[inline(always)]
fn mix_mirrored<S: Simd>(simd: S, bins: &mut [Complex32], [re, im]: &[Vec<f32>; 2], sign: f32) {
    let (low, rest) = bins.split_at_mut(re.len());
    let Some((middle, high)) = rest.split_first_mut() else { return };
    *middle = middle.conj();

    let (low_groups, _) = floats(low).as_chunks_mut::<16>();
    let (_, high_groups) = floats(high).as_rchunks_mut::<16>();
    let twiddles = re.as_chunks::<8>().0.iter().zip(im.as_chunks::<8>().0);
    for ((low, high), (t_re, t_im)) in
        low_groups.iter_mut().zip(high_groups.iter_mut().rev()).zip(twiddles)
    {
        let (t_re, t_im) =
            (f32x8::load_array_ref(simd, t_re), f32x8::load_array_ref(simd, t_im) * sign);
        let ((a_re, a_im), (m_re, m_im)) = (load(simd, low), load(simd, high));
        let (m_re, m_im) = (m_re.reverse(), m_im.reverse());
        let (d_re, d_im) = (a_re - m_re, a_im + m_im);
        let (p_re, p_im) = (t_re * d_re - t_im * d_im, t_re * d_im + t_im * d_re);
        store(low, m_re + p_re, p_im - m_im);
        store(high, (a_re - p_re).reverse(), (p_im - a_im).reverse());
    }
    let pairs = low.iter_mut().zip(high.iter_mut().rev()).zip(re.iter().zip(im));
    for ((a, mirror), (&t_re, &t_im)) in pairs.skip(re.len() / 8 * 8) {
        let product = Complex32::new(t_re, t_im * sign) * (*a - mirror.conj());
        (*a, *mirror) = (mirror.conj() + product, (*a - product).conj());
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, group: &[f32; 16]) -> (f32x8<S>, f32x8<S>) {
    f32x8::from_slice(simd, &group[..8]).deinterleave(f32x8::from_slice(simd, &group[8..]))
}

#[inline(always)]
fn store<S: Simd>(group: &mut [f32; 16], re: f32x8<S>, im: f32x8<S>) {
    let (first, second) = re.interleave(im);
    first.store_slice(&mut group[..8]);
    second.store_slice(&mut group[8..]);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equals_realfft_and_comes_back() {
        let mut random = fastrand::Rng::with_seed(11);
        for length in [4, 8, 40, 88, 704, 768, 4096] {
            let samples: Vec<f32> = (0..length).map(|_| random.f32() - 0.5).collect();
            let reference = realfft::RealFftPlanner::new().plan_fft_forward(length);
            let (mut expected, mut bins) =
                (reference.make_output_vec(), reference.make_output_vec());
            reference.process(&mut samples.clone(), &mut expected).unwrap();

            let mut fft = RealFft::new(length, &mut FftPlanner::new());
            fft.frame().copy_from_slice(&samples);
            fft.forward(&mut bins);
            let limit = 1e-6 * (length as f32).sqrt();
            assert!(bins.iter().zip(&expected).all(|(a, b)| (a - b).norm() < limit), "{length}");
            fft.inverse(&mut bins);
            let scale = 2.0 / length as f32;
            assert!(fft.frame().iter().zip(&samples).all(|(a, b)| (a * scale - b).abs() < 1e-6));
        }
    }
}
