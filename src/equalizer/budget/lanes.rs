//! One number for each band, and decibel conversions that take eight bands at a time.

use fearless_simd::{Simd, f32x8, prelude::*};

use crate::decibels::POWER_OCTAVES_PER_DB;
use crate::simd::exp2;

/// No grid has more than 43 bands. The lanes beyond stay empty.
pub(super) const LANES: usize = 48;
pub(super) type Lanes = [f32; LANES];

pub(super) const OCTAVES_PER_DB: f32 = POWER_OCTAVES_PER_DB as f32;

/// The part of each band's power that its cut leaves.
#[inline(always)]
pub(super) fn power_gains<S: Simd>(simd: S, cuts_db: &Lanes) -> Lanes {
    let mut gains = *cuts_db;
    for group in gains.as_chunks_mut::<8>().0 {
        exp2(f32x8::load_array_ref(simd, group) * -OCTAVES_PER_DB).store_array(group);
    }
    gains
}
