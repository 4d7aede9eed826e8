//! What all models share about channels: mid and side, sidechain pairing, and the symbol.

use realfft::num_complex::Complex32;

use super::Stereo;
use crate::observer::Plane;
use crate::simd::vectorised;

/// Turns left and right into mid and side. With `scale` 0.5 a centred sound keeps its level in
/// the mid channel; with 1 the same step leads back.
pub(crate) fn sum_and_difference(first: &mut [Complex32], second: &mut [Complex32], scale: f32) {
    vectorised! {
        for (a, b) in first.iter_mut().zip(second.iter_mut()) {
            (*a, *b) = ((*a + *b) * scale, (*a - *b) * scale);
        }
    }
}

/// Rotates a pair of planes to mid and side; any other number stays as it is.
pub(crate) fn to_mid_side(planes: &mut [Plane]) {
    if let [left, right] = planes {
        sum_and_difference(&mut left.coefficients, &mut right.coefficients, 0.5);
        for plane in [left, right] {
            plane.silent = plane.coefficients.iter().all(|c| *c == Complex32::ZERO);
        }
    }
}

/// The sidechain planes that mask a track of `channels`: all of them where the counts agree,
/// otherwise one that holds their mean power.
pub(crate) fn pair_with(sidechain: &mut [Plane], channels: usize) -> &[Plane] {
    let count = sidechain.len();
    let Some((first, rest)) = sidechain.split_first_mut().filter(|_| count != channels) else {
        return sidechain;
    };
    for plane in rest {
        first.power.iter_mut().zip(&plane.power).for_each(|(sum, power)| *sum += power);
    }
    first.power.iter_mut().for_each(|sum| *sum /= count as f32);
    &sidechain[..1]
}

/// The one of [`pair_with`]'s planes that masks `channel`.
pub(crate) fn partner(sidechain: &[Plane], channel: usize) -> Option<&Plane> {
    sidechain.get(channel).or(sidechain.first())
}

/// Sets `removed` where the power is under the threshold (Balazs et al. 2010, step 6).
///
/// The paper compares the coefficient itself with a power; we compare powers.
pub(crate) fn decide(planes: &mut [Plane], stereo: Stereo) {
    vectorised! {
        for plane in planes.iter_mut() {
            if plane.silent {
                plane.removed.fill(0.0);
                continue;
            }
            let rows = plane.removed.iter_mut().zip(&plane.power).zip(&plane.threshold);
            for ((removed, power), threshold) in rows {
                *removed = if power < threshold { 1.0 } else { 0.0 };
            }
        }
    }
    if stereo == Stereo::Linked {
        link(planes);
    }
}

/// Leaves removed only what is removed in every channel. A silent one has nothing to protect.
fn link(planes: &mut [Plane]) {
    let Some(lead) = planes.iter().position(|plane| !plane.silent) else { return };
    let Some((lead, rest)) = planes[lead..].split_first_mut() else { return };
    for plane in rest.iter().filter(|plane| !plane.silent) {
        lead.removed.iter_mut().zip(&plane.removed).for_each(|(all, one)| *all *= one);
    }
    for plane in rest.iter_mut().filter(|plane| !plane.silent) {
        plane.removed.copy_from_slice(&lead.removed);
    }
}
