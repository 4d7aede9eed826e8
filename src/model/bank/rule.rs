//! What a model supplies to run on a filter bank.

use std::ops::Range;

use super::layout::Layout;
use super::trace::Trace;
use crate::model::FilterControls;

/// A model that judges the coefficients of a [`Layout`]. No method allocates.
pub(crate) trait BankRule: Send {
    /// What [`spread`](Self::spread) costs for each coefficient, as a percentage of its FFT.
    fn cost_percent(&self) -> usize;

    /// Takes the controls for the next slice.
    fn set(&mut self, controls: &FilterControls);

    /// Fills every row of `trace` from a plane of maskers, through [`Trace::hold`].
    fn trace(&mut self, layout: &Layout, power: &[f32], carried: &mut [f32], trace: &mut Trace);

    /// Sets the thresholds that the traced maskers cause in one of the layout's groups. They are
    /// `own` if they are the coefficients that will be judged.
    fn spread(
        &mut self,
        layout: &Layout,
        rows: Range<usize>,
        trace: &Trace,
        own: bool,
        threshold: &mut [f32],
    );

    /// Has the last word on a plane's thresholds, once those of all maskers are added.
    fn limit(&self, _layout: &Layout, _threshold: &mut [f32]) {}
}

pub(crate) struct Bank {
    pub layout: Layout,
    pub rule: Box<dyn BankRule>,
}
