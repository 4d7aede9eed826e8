//! What each row remembers of its maskers, readable on any other row's time grid.

use fearless_simd::{Simd, f32x16, prelude::*};

use super::layout::{LANES, Layout, Row};

/// Zeros between the rows. A row is judged up to 47 coefficients beyond the output, which on the
/// grid of a row two octaves finer is 156 more than that row has.
const PADDING: usize = 160;

/// A value for each judged coefficient; 0 stands for no masker.
pub(crate) struct Trace(Vec<f32>);

impl Trace {
    pub fn new<'a>(layouts: impl Iterator<Item = &'a Layout>) -> Self {
        let length = |layout: &Layout| layout.places() + (layout.rows.len() + 1) * PADDING;
        Self(vec![0.0; layouts.map(length).max().unwrap_or(0)])
    }

    /// Makes it ready for another layout.
    pub fn clear(&mut self) {
        self.0.fill(0.0);
    }

    /// Fills a row with the running maximum of `value`, which fades by `decay` a coefficient.
    /// `value` gets a block's first index and its powers. Gives the row's last value.
    ///
    /// `carried` is the maximum just before the judged coefficients. It is left as the next slice
    /// needs it, so that masking outlasts a slice.
    #[inline(always)]
    pub fn hold<S: Simd>(
        &mut self,
        simd: S,
        (layout, number): (&Layout, usize),
        power: &[f32],
        (decay, carried): (f32, &mut f32),
        value: impl Fn(usize, f32x16<S>) -> f32x16<S>,
    ) -> f32 {
        let row = &layout.rows[number];
        let held = &mut self.0[start_of(row, number)..][..row.judged.len()];
        let mut fades = [decay; LANES];
        for lane in 1..LANES {
            fades[lane] = fades[lane - 1] * decay;
        }
        let blocks = held.as_chunks_mut().0.iter_mut().zip(power[row.place.clone()].as_chunks().0);
        let mut last = *carried;
        for (first, (held, power)) in row.blocks().zip(blocks) {
            // Four doubling steps take the place of sixteen that each wait for the one before.
            let mut x = value(first, f32x16::load_array_ref(simd, power));
            x = x.max(x.shift_elements_right::<1>(0.0) * fades[0]);
            x = x.max(x.shift_elements_right::<2>(0.0) * fades[1]);
            x = x.max(x.shift_elements_right::<4>(0.0) * fades[3]);
            x = x.max(x.shift_elements_right::<8>(0.0) * fades[7]);
            x.max(f32x16::load_array_ref(simd, &fades) * last).store_array(held);
            last = held[LANES - 1];
        }
        *carried = held[(layout.slicing.hop >> row.octaves) - 1];
        last
    }

    /// A row from coefficient `first`, which may lie in the padding.
    #[inline(always)]
    pub fn block<S: Simd>(&self, simd: S, row: &Row, number: usize, first: isize) -> f32x16<S> {
        let start = start_of(row, number).wrapping_add_signed(first - row.judged.start as isize);
        f32x16::from_slice(simd, &self.0[start..start + LANES])
    }

    /// Row `number` at the instants of a block that begins at `first` in a row decimated by
    /// `octaves`: for each, the last value at or before it.
    #[inline(always)]
    pub fn latest<S: Simd>(
        &self,
        simd: S,
        (row, number): (&Row, usize),
        octaves: u32,
        first: usize,
    ) -> f32x16<S> {
        let first = ((first << octaves) >> row.octaves) as isize;
        let block = self.block(simd, row, number, first);
        if row.octaves >= octaves {
            let mut block = block;
            for _ in octaves..row.octaves {
                block = block.zip_low(block);
            }
            return block;
        }
        let halved = block.unzip_low(self.block(simd, row, number, first + 16));
        if row.octaves + 1 == octaves {
            return halved;
        }
        debug_assert_eq!(row.octaves + 2, octaves);
        let third = self.block(simd, row, number, first + 32);
        halved.unzip_low(third.unzip_low(self.block(simd, row, number, first + 48)))
    }

    /// As [`latest`](Self::latest), but the nearest value, of a row within one octave.
    #[inline(always)]
    pub fn nearest<S: Simd>(
        &self,
        simd: S,
        (row, number): (&Row, usize),
        octaves: u32,
        first: usize,
    ) -> f32x16<S> {
        if row.octaves <= octaves {
            return self.latest(simd, (row, number), octaves, first);
        }
        debug_assert_eq!(row.octaves, octaves + 1);
        let first = first as isize / 2;
        self.block(simd, row, number, first).zip_low(self.block(simd, row, number, first + 1))
    }
}

/// Where a row's first judged coefficient lies.
#[inline(always)]
fn start_of(row: &Row, number: usize) -> usize {
    row.place.start + (number + 1) * PADDING
}
