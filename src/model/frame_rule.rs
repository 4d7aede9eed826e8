//! What a model supplies to run on the overlap-add.

use super::channels::Source;
use super::controls::FilterControls;
use super::grid::Grid;
use crate::observer::Plane;

/// What a rule may consult besides the frame's own coefficients.
pub(crate) struct Context<'a> {
    pub controls: &'a FilterControls,
    /// The track, ending with this frame, for a rule that looks through a window of its own.
    pub track: Source<'a>,
}

/// A model that judges one Gabor frame at a time. No method allocates.
pub(crate) trait FrameRule: Send {
    /// Forgets the past and prepares for frames on `grid`.
    fn start(&mut self, grid: &Grid);

    /// Does ahead of the frame one of `shares` equal shares of what `spreading` and `curve_db` alone
    /// decide. It changes no result.
    fn prepare(&mut self, _controls: &FilterControls, _shares: usize) {}

    /// Sets each plane's `threshold` to the masking that this plane causes. Only the planes that
    /// Masker names are given, so either list may be empty.
    fn set_thresholds(&mut self, track: &mut [Plane], sidechain: &mut [Plane], context: &Context);

    /// A short cut for where the track alone masks and no thresholds are shown: sets each plane's
    /// `removed` to what they would give. Returns whether the rule has one.
    fn decide_alone(&mut self, _track: &mut [Plane], _controls: &FilterControls) -> bool {
        false
    }

    /// Has the last word on the track's thresholds, once those of all maskers are added.
    fn limit(&mut self, _track: &mut [Plane], _context: &Context) {}

    /// The fraction by which each row of a judged plane is raised, if the rule raises any.
    fn boosts(&mut self, _plane: &Plane, _controls: &FilterControls) -> Option<&[f32]> {
        None
    }
}
