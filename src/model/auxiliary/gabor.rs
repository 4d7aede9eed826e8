//! The Gabor form, in which the companion is a second window.

use std::f64::consts::PI;

use realfft::RealFftPlanner;

use super::{AuxiliaryError, Response};
use crate::transform::Complex64;

pub(super) const HOPS_A_FRAME: usize = 4;
/// The sum of the squared Hann windows that overlap at any place.
const OVERLAP_POWER: f64 = 1.5;

/// The periodic Hann window.
pub(super) fn hann(length: usize) -> Vec<f64> {
    (0..length).map(|n| (PI * n as f64 / length as f64).sin().powi(2)).collect()
}

/// Mulgrew's k (eq. 2) for a real window, and the companion, scaled to the window's energy. k - 1
/// is about 1e-6 for an audio frame, so this needs double precision.
pub(super) fn companion_window(window: &[f64]) -> (f64, Vec<f64>) {
    let pairs = || window.iter().zip(window.last().into_iter().chain(window));
    let k =
        window.iter().map(|w| w * w).sum::<f64>() / pairs().map(|(w, last)| w * last).sum::<f64>();
    (k, pairs().map(|(w, last)| (w - k * last) / (k * k - 1.0).sqrt()).collect())
}

/// What [`gabor`] leaves of a signal.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Filtered {
    /// The sound of the kept coefficients, aligned with the input.
    pub signal: Vec<f64>,
    /// Their share of all, in the frames that are not digital silence.
    pub kept_share: f64,
}

/// Filters a signal in Hann frames of `frame_length` that overlap by three quarters. The paper
/// stops at the decision; the resynthesis is ours.
///
/// ```
/// let mut random = fastrand::Rng::with_seed(1);
/// let noise: Vec<f64> = (0..50_000).map(|_| random.f64() - 0.5).collect();
/// let filtered = unheard::model::auxiliary::gabor(&noise, 512, 0.0)?;
/// assert!((filtered.kept_share - 0.5).abs() < 0.02);
/// # Ok::<(), unheard::model::auxiliary::AuxiliaryError>(())
/// ```
///
/// # Errors
/// If the frame length is no multiple of 4.
pub fn gabor(
    signal: &[f64],
    frame_length: usize,
    offset_db: f64,
) -> Result<Filtered, AuxiliaryError> {
    if frame_length == 0 || !frame_length.is_multiple_of(HOPS_A_FRAME) {
        return Err(AuxiliaryError::FrameLength(frame_length));
    }
    let window = hann(frame_length);
    let (_, companion) = companion_window(&window);
    let mut planner = RealFftPlanner::new();
    let forward = planner.plan_fft_forward(frame_length);
    let inverse = planner.plan_fft_inverse(frame_length);

    let hop = frame_length / HOPS_A_FRAME;
    let before = frame_length - hop;
    let padded = [&vec![0.0; before], signal, &vec![0.0; frame_length - 1]].concat();
    let mut sum = vec![0.0; padded.len()];
    let mut frame = inverse.make_output_vec();
    let (mut kept, mut all) = (0_usize, 0);
    for (number, samples) in padded.windows(frame_length).step_by(hop).enumerate() {
        if samples.iter().all(|&sample| sample == 0.0) {
            continue;
        }
        let [mut bins, rivals] = [&window, &companion].map(|window| {
            frame.iter_mut().zip(window.iter().zip(samples)).for_each(|(x, (w, y))| *x = w * y);
            let mut bins = forward.make_output_vec();
            forward.process(&mut frame, &mut bins).expect("the lengths are the plan's");
            bins
        });
        for (bin, companion) in bins.iter_mut().zip(rivals) {
            match (Response { matched: *bin, companion }).is_kept(offset_db) {
                true => kept += 1,
                false => *bin = Complex64::ZERO,
            }
        }
        all += bins.len();
        inverse.process(&mut bins, &mut frame).expect("a real frame's end bins are real");
        for (sum, (x, w)) in sum[number * hop..].iter_mut().zip(frame.iter().zip(&window)) {
            *sum += x * w / (OVERLAP_POWER * frame_length as f64);
        }
    }
    let kept_share = if all == 0 { 1.0 } else { kept as f64 / all as f64 };
    Ok(Filtered { signal: sum[before..][..signal.len()].to_vec(), kept_share })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_plugins_window_has_its_check_value() {
        assert!((companion_window(&hann(2048)).0 - 1.000_001_568_7).abs() < 1e-9);
    }
}
