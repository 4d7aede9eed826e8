//! Buffers laid out for vectors.

use std::ops::{Deref, DerefMut};

use rustfft::num_complex::Complex32;

use super::dispatch::vectorised;

/// Complex numbers as their real and imaginary parts in turn.
#[inline(always)]
#[expect(unsafe_code)]
pub(crate) fn floats(numbers: &mut [Complex32]) -> &mut [f32] {
    // SAFETY: `Complex<f32>` is `repr(C)` and holds exactly two `f32`.
    unsafe { std::slice::from_raw_parts_mut(numbers.as_mut_ptr().cast(), 2 * numbers.len()) }
}

/// The same for reading.
#[inline(always)]
#[expect(unsafe_code)]
pub(crate) fn floats_of(numbers: &[Complex32]) -> &[f32] {
    // SAFETY: as in `floats`.
    unsafe { std::slice::from_raw_parts(numbers.as_ptr().cast(), 2 * numbers.len()) }
}

/// Complex numbers with their real and their imaginary parts apart, which spares vectors the
/// shuffling.
#[derive(Clone, Debug)]
pub(crate) struct Split {
    pub re: Vec<f32>,
    pub im: Vec<f32>,
}

impl Split {
    pub fn new(length: usize) -> Self {
        Self { re: aligned_vec(length), im: aligned_vec(length) }
    }

    /// Takes as many `numbers` as it holds.
    pub fn copy_from(&mut self, numbers: &[Complex32]) {
        vectorised! {
            for ((re, im), number) in self.re.iter_mut().zip(&mut self.im).zip(numbers) {
                (*re, *im) = (number.re, number.im);
            }
        }
    }

    /// Fills as many `numbers` as it holds.
    pub fn copy_to(&self, numbers: &mut [Complex32]) {
        vectorised! {
            for (number, (&re, &im)) in numbers.iter_mut().zip(self.re.iter().zip(&self.im)) {
                *number = Complex32::new(re, im);
            }
        }
    }
}

/// `length` zeros in a `Vec` that begins a cache line, for where a public type rules out
/// [`Aligned`]. Nothing but speed is lost if the allocator offers no such place.
pub(crate) fn aligned_vec<T: Copy + Default>(length: usize) -> Vec<T> {
    // Those that miss are held, and the next is a little longer, so that it lies elsewhere.
    let mut missed = Vec::new();
    loop {
        let mut values = Vec::<T>::with_capacity(length + 4 * missed.len());
        if length == 0 || values.as_ptr().addr().is_multiple_of(64) || missed.len() == 16 {
            values.resize(length, T::default());
            return values;
        }
        missed.push(values);
    }
}

/// A buffer that begins a cache line, so that no vector straddles two.
pub(crate) struct Aligned<T> {
    values: Vec<T>,
    start: usize,
}

impl<T: Copy + Default> Aligned<T> {
    pub fn new(length: usize) -> Self {
        let spare = 64 / size_of::<T>();
        let mut values = vec![T::default(); length + spare];
        let start = values.as_ptr().align_offset(64).min(spare);
        values.truncate(start + length);
        Self { values, start }
    }

    pub fn of(values: impl ExactSizeIterator<Item = T>) -> Self {
        let mut aligned = Self::new(values.len());
        aligned.iter_mut().zip(values).for_each(|(place, value)| *place = value);
        aligned
    }
}

impl<T> Deref for Aligned<T> {
    type Target = [T];

    #[inline(always)]
    #[expect(unsafe_code)]
    fn deref(&self) -> &[T] {
        // SAFETY: `new` leaves at least `start` values, and nothing changes either later.
        unsafe { self.values.get_unchecked(self.start..) }
    }
}

impl<T> DerefMut for Aligned<T> {
    #[inline(always)]
    #[expect(unsafe_code)]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as in `deref`.
        unsafe { self.values.get_unchecked_mut(self.start..) }
    }
}
