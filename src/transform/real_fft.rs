//! The FFT of a real frame, through a complex one of half the length.
//!
//! This is the method of `realfft`, whose pass that parts the even samples from the odd is not
//! vectorised and takes longer than the FFT itself.

use std::f64::consts::TAU;
use std::sync::Arc;

use fearless_simd::{Simd, f32x8, prelude::*};
use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use crate::simd::{Aligned, floats, floats_of, shuffle, vectorised};

/// Only [`new`](Self::new) allocates.
pub(crate) struct RealFft {
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    /// (1 - i exp(-2 pi i k/N))/2, for k below N/4: the real parts, each twice, and the
    /// imaginary parts, each negated and as it is. That is how a product needs them.
    twiddles: [Aligned<Complex32>; 2],
    frame: Aligned<Complex32>,
    scratch: Aligned<Complex32>,
}

impl RealFft {
    /// `length` must be a multiple of 4.
    pub fn new(length: usize, planner: &mut FftPlanner<f32>) -> Self {
        let (forward, inverse) =
            (planner.plan_fft_forward(length / 2), planner.plan_fft_inverse(length / 2));
        let scratch =
            forward.get_outofplace_scratch_len().max(inverse.get_outofplace_scratch_len());
        let twiddle = |k: usize| {
            let (sin, cos) = (TAU * k as f64 / length as f64).sin_cos();
            Complex32::new(((1.0 - sin) / 2.0) as f32, (-cos / 2.0) as f32)
        };
        Self {
            forward,
            inverse,
            twiddles: [
                Aligned::of((0..length / 4).map(twiddle).map(|t| Complex32::new(t.re, t.re))),
                Aligned::of((0..length / 4).map(twiddle).map(|t| Complex32::new(-t.im, t.im))),
            ],
            frame: Aligned::new(length / 2),
            scratch: Aligned::new(scratch),
        }
    }

    /// The samples that [`forward`](Self::forward) takes and [`inverse`](Self::inverse) gives.
    pub fn frame(&mut self) -> &mut [f32] {
        floats(&mut self.frame)
    }

    /// Fills the first `wanted` of the N/2 + 1 bins. It spoils the frame, and may spoil the other
    /// bins.
    pub fn forward(&mut self, bins: &mut [Complex32], wanted: usize) {
        let half = self.frame.len();
        self.forward.process_outofplace_with_scratch(
            &mut self.frame,
            &mut bins[..half],
            &mut self.scratch,
        );
        bins[half] = bins[0];
        vectorised!(|simd| mix_mirrored::<_, false>(simd, bins, &self.twiddles, wanted));
    }

    /// Fills the frame with N/2 times the samples, and spoils the bins. All but the first `used`
    /// of them must be 0.
    pub fn inverse(&mut self, bins: &mut [Complex32], used: usize) {
        vectorised!(|simd| mix_mirrored::<_, true>(simd, bins, &self.twiddles, used));
        let half = self.frame.len();
        self.inverse.process_outofplace_with_scratch(
            &mut bins[..half],
            &mut self.frame,
            &mut self.scratch,
        );
    }
}

/// With a at bin k, b the conjugate of its mirror image and t the twiddle, or its conjugate for the
/// inverse: bin k becomes b + t (a - b), and the mirror the conjugate of a - t (a - b). Bins from
/// `count` on may be left out with their mirrors, which saves most of the work at high rates.
#[inline(always)]
fn mix_mirrored<S: Simd, const INVERSE: bool>(
    simd: S,
    bins: &mut [Complex32],
    [re, im]: &[Aligned<Complex32>; 2],
    count: usize,
) {
    let (low, rest) = bins.split_at_mut(re.len());
    let Some((middle, high)) = rest.split_first_mut() else { return };
    *middle = middle.conj();

    let ((re_groups, re_rest), (im_groups, im_rest)) = (re.as_chunks::<4>(), im.as_chunks::<4>());
    let ((low_groups, low_rest), (high_rest, high_groups)) =
        (low.as_chunks_mut::<4>(), high.as_rchunks_mut::<4>());
    let groups = count.div_ceil(4).min(re_groups.len());
    let (low_groups, re_groups, im_groups) =
        (&mut low_groups[..groups], &re_groups[..groups], &im_groups[..groups]);
    let skipped = high_groups.len() - groups;
    let high_groups = &mut high_groups[skipped..][..groups];

    let conjugate = f32x8::load_array_ref(simd, &[1.0, -1.0, 1.0, -1.0, 1.0, -1.0, 1.0, -1.0]);
    for group in 0..groups {
        let (low, high) = (&mut low_groups[group], &mut high_groups[groups - 1 - group]);
        let (a, mirror) = (load(simd, low), reversed(load(simd, high)));
        // A product with 1 or -1 is exact, so fusing it changes no result.
        let d = mirror.mul_add(-conjugate, a);
        let crossed = shuffle(d, d, [1, 0, 3, 2, 5, 4, 7, 6]) * load(simd, &im_groups[group]);
        let straight = d * load(simd, &re_groups[group]);
        let product = if INVERSE { straight - crossed } else { straight + crossed };
        mirror.mul_add(conjugate, product).store_slice(floats(low));
        reversed((a - product) * conjugate).store_slice(floats(high));
    }
    let twiddles = re_rest.iter().zip(im_rest);
    for ((a, mirror), (re, im)) in low_rest.iter_mut().zip(high_rest.iter_mut().rev()).zip(twiddles)
    {
        let product =
            Complex32::new(re.re, if INVERSE { im.re } else { im.im }) * (*a - mirror.conj());
        (*a, *mirror) = (mirror.conj() + product, (*a - product).conj());
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, group: &[Complex32; 4]) -> f32x8<S> {
    f32x8::from_slice(simd, floats_of(group))
}

#[inline(always)]
fn reversed<S: Simd>(group: f32x8<S>) -> f32x8<S> {
    shuffle(group, group, [6, 7, 4, 5, 2, 3, 0, 1])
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
            fft.forward(&mut bins, length / 8);
            let few = bins[..length / 8].to_vec();
            fft.frame().copy_from_slice(&samples);
            fft.forward(&mut bins, usize::MAX);
            assert_eq!(few, bins[..length / 8]);
            let limit = 1e-6 * (length as f32).sqrt();
            assert!(bins.iter().zip(&expected).all(|(a, b)| (a - b).norm() < limit), "{length}");
            fft.inverse(&mut bins, usize::MAX);
            let scale = 2.0 / length as f32;
            assert!(fft.frame().iter().zip(&samples).all(|(a, b)| (a * scale - b).abs() < 1e-6));
        }
    }
}
