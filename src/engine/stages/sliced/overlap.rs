//! Where the slices' removed parts wait to be played.

use crate::simd::vectorised;

/// For each channel, a ring that sums the slices' removed parts until they are played.
pub(super) struct Overlap {
    pub sums: Vec<Vec<f32>>,
    /// Where the part of the slice in hand begins.
    pub start: usize,
}

impl Overlap {
    pub fn add(&mut self, channel: usize, part: &[f32], sign: f32) {
        let (wrapped, first) = self.sums[channel].split_at_mut(self.start);
        let (early, late) = part.split_at(first.len().min(part.len()));
        vectorised! {
            for (sums, samples) in [(&mut *first, early), (&mut *wrapped, late)] {
                sums.iter_mut().zip(samples).for_each(|(sum, sample)| *sum += sign * sample);
            }
        }
    }
}
