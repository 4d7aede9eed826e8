//! Values laid out like a bank's coefficients.

use std::ops::{Index, IndexMut};

use super::{BankError, Complex64};

/// A value for each coefficient of a [`FilterBank`](super::FilterBank): indexed by channel, lowest
/// first, and then by time.
#[derive(Clone, Debug, PartialEq)]
pub struct Subbands<T>(pub(crate) Vec<Vec<T>>);

/// What analysis gives. A unit cosine at a filter's centre has coefficients of modulus 1.
pub type Coefficients = Subbands<Complex64>;

/// A 0/1 symbol: `true` keeps a coefficient.
pub type Mask = Subbands<bool>;

impl<T> Subbands<T> {
    /// The channels, lowest first.
    pub fn channels(&self) -> impl ExactSizeIterator<Item = &[T]> {
        self.0.iter().map(Vec::as_slice)
    }

    /// Every value, channel by channel.
    pub fn values(&self) -> impl Iterator<Item = &T> {
        self.0.iter().flatten()
    }

    /// The same layout with each value turned into another.
    pub fn map<U>(&self, mut turn: impl FnMut(&T) -> U) -> Subbands<U> {
        Subbands(self.channels().map(|values| values.iter().map(&mut turn).collect()).collect())
    }

    pub(crate) fn check_shape(
        &self,
        lengths: impl Iterator<Item = usize>,
    ) -> Result<(), BankError> {
        if self.channels().map(<[T]>::len).eq(lengths) { Ok(()) } else { Err(BankError::Shape) }
    }
}

impl Coefficients {
    /// Multiplies each coefficient by its value in `mask`: a [`Mask`], or any real gains.
    ///
    /// # Errors
    /// If the mask has another shape; nothing is changed then.
    pub fn apply_mask<T: Copy + Into<f64>>(&mut self, mask: &Subbands<T>) -> Result<(), BankError> {
        mask.check_shape(self.0.iter().map(Vec::len))?;
        for (coefficient, &gain) in self.0.iter_mut().flatten().zip(mask.values()) {
            *coefficient *= gain.into();
        }
        Ok(())
    }
}

impl<T> Index<usize> for Subbands<T> {
    type Output = [T];

    fn index(&self, channel: usize) -> &[T] {
        &self.0[channel]
    }
}

impl<T> IndexMut<usize> for Subbands<T> {
    fn index_mut(&mut self, channel: usize) -> &mut [T] {
        &mut self.0[channel]
    }
}
