//! Who buries whom in a mix: each track's level against the masking threshold of all the others.
//!
//! ```
//! use unheard::mix::{self, Analyzer};
//!
//! let tone = |amplitude: f32| {
//!     let samples: Vec<f32> = (0..48_000).map(|n| amplitude * (0.13 * n as f32).sin()).collect();
//!     Analyzer::whole(48_000.0, &[samples])
//! };
//! let (tracks, findings) = mix::measure(&[tone(0.03), tone(0.1)], &[]);
//! assert!(tracks[0].as_ref().is_some_and(|faint| faint.buried > 0.9));
//! assert_eq!((findings[0].masker, findings[0].track), (1, 0));
//! ```
//!
//! [`measure`] holds the whole mix in memory. To stream it, take [`Powers`] from an [`Analyzer`]
//! for each track, gather them by the [`Second`], and add each [`Summary`] to the [`Totals`].

mod analyzer;
mod bands;
mod cells;
mod faders;
mod findings;
mod fold;
#[cfg(any(feature = "plugin", feature = "cli"))]
pub(crate) mod legend;
mod plot;
mod summary;
mod totals;

use std::convert::Infallible;

pub use analyzer::{Analyzer, FRAMES_PER_SECOND, frame_start};
pub use bands::{BANDS, CALIBRATION_DB_SPL, Powers, band_at, band_hz};
pub use faders::{Fader, Faders};
pub use findings::{Finding, STEP_DB, find};
pub use fold::Fold;
pub use plot::{Cell, Plot};
pub use summary::{Second, Summary};
pub use totals::{Figures, Totals};

/// The figures of each track, `None` for a silent one, and the findings.
///
/// The tracks start together, and a short one is silent after its end. No finding blames one of
/// the `leads`.
pub fn measure(tracks: &[Vec<Powers>], leads: &[usize]) -> (Vec<Option<Figures>>, Vec<Finding>) {
    let frames = tracks.iter().map(Vec::len).max().unwrap_or(0);
    let seconds = || {
        (0..frames.div_ceil(FRAMES_PER_SECOND)).map(|index| {
            let mut second = Second::silent(index as i64, tracks.len());
            for (track, frames) in tracks.iter().enumerate() {
                second.fill(track, frames.iter().skip(index * FRAMES_PER_SECOND).copied());
            }
            second
        })
    };
    let mut totals = Totals::new(tracks.len());
    seconds().for_each(|second| totals.add(&Summary::new(&second)));
    let figures = totals.figures();
    let Ok(findings) = find(&figures, leads, || seconds().map(Ok::<_, Infallible>));
    (figures, findings)
}
