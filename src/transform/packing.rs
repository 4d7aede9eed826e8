//! Turns the spectrum of samples taken in pairs, as complex numbers, into their own, and back.
//!
//! Both have N/2 + 1 bins. With a at bin k of the first, b the conjugate of its mirror image and t
//! the twiddle, bin k of the second is b + t (a - b), and its image the conjugate of a - t (a - b).
//! Vectors and single numbers round alike here, so no bin depends on how many are wanted.
//!
//! Each step touches ten places. Checking their bounds took a quarter of the time, so that is done
//! once, before the loops.
#![expect(unsafe_code)]

use std::f64::consts::TAU;
use std::ops::{Add, Mul, Range, Sub};

use fearless_simd::{Simd, prelude::*};
use rustfft::num_complex::Complex32;

use crate::simd::{Aligned, Split, floats, floats_of, load_at, store_at};

/// The real and the imaginary parts of a vector's worth of numbers.
type Parts<S> = [<S as Simd>::f32s; 2];

pub(super) struct Packing {
    /// The real and the imaginary parts of (1 - i exp(-2 pi i k/N))/2, for k below N/4.
    twiddles: [Aligned<f32>; 2],
}

impl Packing {
    /// For frames of N = `length` samples, a multiple of 4.
    pub fn new(length: usize) -> Self {
        let angles = || (0..length / 4).map(|k| TAU * k as f64 / length as f64);
        let re = Aligned::of(angles().map(|angle| ((1.0 - angle.sin()) / 2.0) as f32));
        Self { twiddles: [re, Aligned::of(angles().map(|angle| (-angle.cos() / 2.0) as f32))] }
    }

    /// Fills as many `bins` as there are `powers`, and those with their squared magnitudes.
    #[inline(always)]
    pub fn unpack<S: Simd>(
        &self,
        simd: S,
        packed: &[Complex32],
        bins: &mut Split,
        powers: &mut [f32],
    ) {
        let (count, middle, lanes) = (powers.len(), packed.len() / 2, S::f32s::LEN);
        let (twiddles, plan) = (self.twiddles(middle), Plan::new(packed.len(), count, lanes));
        let mut rows = [&mut bins.re[..count], &mut bins.im[..count], powers];
        plan.vectors(
            lanes,
            #[inline(always)]
            |k, paired| {
                let image = packed.len() - k - lanes;
                // SAFETY: by the plan, the vector at `k` is below `middle` and `count`. So its
                // image is within `packed`, and if it is paired, below `count` too.
                unsafe {
                    let [own, images] =
                        [split(simd, packed, k), reversed::<S>(split(simd, packed, image))];
                    let [low, high] = mix(own, images, load(simd, twiddles, k));
                    put::<S>(low, &mut rows, k);
                    if paired {
                        put::<S>(reversed::<S>(high), &mut rows, image);
                    }
                }
            },
        );
        let [re, im, powers] = rows;
        let mut put = |at: usize, [x, y]: [f32; 2]| {
            if at < count {
                (re[at], im[at], powers[at]) = (x, y, x * x + y * y);
            }
        };
        for k in plan.singly {
            let (a, b) = (packed[k], packed[packed.len() - 1 - k]);
            let [low, high] = mix([a.re, a.im], [b.re, b.im], [twiddles[0][k], twiddles[1][k]]);
            put(k, low);
            put(packed.len() - 1 - k, high);
        }
        put(middle, [packed[middle].re, -packed[middle].im]);
    }

    /// Packs the bins, each times its factor; those without one count as 0.
    ///
    /// The inverse needs the twiddle's conjugate. Exchanging each bin with its image comes to that.
    /// It also reverses the result, so that a forward FFT inverts it.
    #[inline(always)]
    pub fn pack<S: Simd>(&self, simd: S, bins: &Split, factors: &[f32], packed: &mut [Complex32]) {
        let (count, all, lanes) = (factors.len(), packed.len(), S::f32s::LEN);
        let (twiddles, plan) = (self.twiddles(all / 2), Plan::new(all, count, lanes));
        let (re, im) = (&bins.re[..count], &bins.im[..count]);
        // Adding -0 changes nothing, so the compiler leaves it out.
        let nothing = [S::f32s::splat(simd, -0.0); 2];
        plan.vectors(
            lanes,
            #[inline(always)]
            |k, paired| {
                let image = all - k - lanes;
                // SAFETY: as in `unpack`.
                unsafe {
                    let images = match paired {
                        true => reversed::<S>(weighed(simd, [re, im], factors, image)),
                        false => nothing,
                    };
                    let [low, high] =
                        mix(images, weighed(simd, [re, im], factors, k), load(simd, twiddles, k));
                    join::<S>(low, packed, k);
                    join::<S>(reversed::<S>(high), packed, image);
                }
            },
        );
        let weighed = |at: usize| {
            factors.get(at).map_or([0.0; 2], |factor| [re[at] * factor, im[at] * factor])
        };
        for k in plan.singly {
            let [low, high] =
                mix(weighed(all - 1 - k), weighed(k), [twiddles[0][k], twiddles[1][k]]);
            packed[k] = Complex32::new(low[0], low[1]);
            packed[all - 1 - k] = Complex32::new(high[0], high[1]);
        }
        if count <= all / 2 {
            return packed[count..all - count].fill(Complex32::ZERO);
        }
        let [x, y] = weighed(all / 2);
        packed[all / 2] = Complex32::new(x, -y);
    }

    #[inline(always)]
    fn twiddles(&self, count: usize) -> [&[f32]; 2] {
        [&self.twiddles[0][..count], &self.twiddles[1][..count]]
    }
}

/// How the first `count` of `all` bins are gone through, in this order. All three ranges lie below
/// the middle bin and below `count`, and the first two are empty or hold a vector.
struct Plan {
    /// In vectors, without their images. This may run on into the others, which mend that.
    alone: Range<usize>,
    /// In vectors, with their images, which are below `count`.
    paired: Range<usize>,
    /// One by one, where there are too few for a vector.
    singly: Range<usize>,
}

impl Plan {
    #[inline(always)]
    fn new(all: usize, count: usize, lanes: usize) -> Self {
        assert!(count <= all);
        let end = count.min(all / 2);
        let first = end.min(all - count);
        let alone = 0..end.min(first.next_multiple_of(lanes));
        match (end >= lanes, end - first >= lanes) {
            (true, true) => Self { alone, paired: first..end, singly: 0..0 },
            (true, false) => Self { alone, paired: 0..0, singly: first..end },
            (false, _) => Self { alone: 0..0, paired: 0..0, singly: 0..end },
        }
    }

    /// Calls `step` with the start of each vector, and whether it is paired. The last of a range
    /// overlaps the one before.
    #[inline(always)]
    fn vectors(&self, lanes: usize, mut step: impl FnMut(usize, bool)) {
        let mut k = 0;
        while k < self.alone.end {
            step(k.min(self.alone.end - lanes), false);
            k += lanes;
        }
        k = self.paired.start;
        while k + lanes <= self.paired.end {
            step(k, true);
            k += lanes;
        }
        if k < self.paired.end {
            step(self.paired.end - lanes, true);
        }
    }
}

/// The formula, on real and imaginary parts. It gives the bin and its image.
#[inline(always)]
fn mix<T>(a: [T; 2], image: [T; 2], twiddle: [T; 2]) -> [[T; 2]; 2]
where
    T: Copy + Add<Output = T> + Sub<Output = T> + Mul<Output = T>,
{
    let d = [a[0] - image[0], a[1] + image[1]];
    let p = [d[0] * twiddle[0] - d[1] * twiddle[1], d[1] * twiddle[0] + d[0] * twiddle[1]];
    [[image[0] + p[0], p[1] - image[1]], [a[0] - p[0], p[1] - a[1]]]
}

#[inline(always)]
fn reversed<S: Simd>([re, im]: Parts<S>) -> Parts<S> {
    [re.reverse(), im.reverse()]
}

// Each of the following needs a whole vector's worth from `at` on, in every slice that it is given.

#[inline(always)]
unsafe fn load<S: Simd>(simd: S, [re, im]: [&[f32]; 2], at: usize) -> Parts<S> {
    // SAFETY: the caller's promise.
    unsafe { [load_at(simd, re, at), load_at(simd, im, at)] }
}

#[inline(always)]
unsafe fn weighed<S: Simd>(simd: S, parts: [&[f32]; 2], factors: &[f32], at: usize) -> Parts<S> {
    // SAFETY: the caller's promise.
    let ([re, im], factors) = unsafe { (load(simd, parts, at), load_at(simd, factors, at)) };
    [re * factors, im * factors]
}

#[inline(always)]
unsafe fn put<S: Simd>([x, y]: Parts<S>, [re, im, powers]: &mut [&mut [f32]; 3], at: usize) {
    // SAFETY: the caller's promise.
    unsafe {
        store_at::<S>(x, re, at);
        store_at::<S>(y, im, at);
        store_at::<S>(x * x + y * y, powers, at);
    }
}

#[inline(always)]
unsafe fn split<S: Simd>(simd: S, numbers: &[Complex32], at: usize) -> Parts<S> {
    let values = floats_of(numbers);
    // SAFETY: the caller's promise, with two values a number.
    unsafe {
        load_at(simd, values, 2 * at)
            .deinterleave(load_at(simd, values, 2 * at + S::f32s::LEN))
            .into()
    }
}

#[inline(always)]
unsafe fn join<S: Simd>([re, im]: Parts<S>, numbers: &mut [Complex32], at: usize) {
    let ((first, second), values) = (re.interleave(im), floats(numbers));
    // SAFETY: as in `split`.
    unsafe {
        store_at::<S>(first, values, 2 * at);
        store_at::<S>(second, values, 2 * at + S::f32s::LEN);
    }
}
