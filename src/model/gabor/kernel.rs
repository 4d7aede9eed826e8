//! The spreading function, as the weights of a strip.

use fearless_simd::{Simd, f32x4, f32x8, prelude::*};

use super::panels::Lanes;
use super::products::{STRIP, STRIP_ROWS, Strip};
use crate::decibels::POWER_OCTAVES_PER_DB;
use crate::hearing::Spreading;
use crate::simd::exp2;

/// [`Spreading::gain_db`] as a power ratio, for eight places at once.
pub(super) struct Kernel {
    tilt: f32,
    steepness: f32,
    damping: f32,
    shift_bark: f32,
    lift: f32,
}

impl Kernel {
    pub fn new(shape: Spreading) -> Self {
        let octaves = |db: f64| (db * POWER_OCTAVES_PER_DB) as f32;
        let shape = shape.hyperbola();
        Self {
            tilt: octaves(shape.tilt),
            steepness: octaves(shape.steepness),
            damping: shape.damping as f32,
            shift_bark: shape.shift_bark as f32,
            lift: octaves(shape.lift_db),
        }
    }

    #[inline(always)]
    pub fn strip<S: Simd>(
        &self,
        simd: S,
        targets_bark: &Lanes,
        sources_bark: &[f32; STRIP],
    ) -> Strip {
        // -150 dB: smaller weights would only make denormal products.
        const FLOOR: f32 = -50.0;
        let mut strip = Strip::default();
        let sources = f32x8::block_splat(f32x4::load_array_ref(simd, sources_bark));
        let row_pairs = strip.0.as_flattened_mut().as_chunks_mut().0;
        for (rows, &[low, high]) in row_pairs.iter_mut().zip(STRIP_ROWS.as_chunks().0) {
            let [low, high] = [targets_bark[low], targets_bark[high]];
            let targets = f32x4::splat(simd, low).combine(f32x4::splat(simd, high));
            let x = targets - sources + self.shift_bark;
            let gain =
                x * self.tilt - x.mul_add(x, self.damping).sqrt() * self.steepness + self.lift;
            gain.simd_lt(FLOOR).select(f32x8::splat(simd, 0.0), exp2(gain)).store_array(rows);
        }
        strip
    }
}
