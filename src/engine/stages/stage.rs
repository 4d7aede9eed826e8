//! What every stage of the signal path does, and when.
//!
//! The chain cuts the stream into hops, and the host's blocks cut those into runs. A stage gets
//! each run through `exchange`, and does its heavy work in `hop`, after a hop's last run:
//!
//! ```text
//! input    ──┬───────┬───────┬───────┬───────┬───────┬───────▶ samples
//!            │       │       │       │  run  │run│run│
//!            │◀────────────── FFT length ───────────▶│         hop() analyses this frame
//!                            │◀─ synthesis window ──▶│         and adds its change here,
//!                            │██████▶│                         which completes this hop.
//! output                     ╰─────── latency ──────▶│██████▶  The next runs play it.
//! ```
//!
//! So the overlap-add's latency is its synthesis window, whatever the FFT's length. A stage that
//! spreads its work over several hops adds them to its latency.

use crate::engine::route::Route;
use crate::equalizer::{Equalizer, EqualizerControls};
use crate::history::Signals;
use crate::model::FilterControls;
use crate::observer::Observer;

/// The most samples that move through the chain at once.
pub(in crate::engine) const MAX_RUN: usize = 512;
/// A hop has this many equal slots, at whose ends work can be done. The last ends with the hop.
pub(in crate::engine) const SLOTS: usize = 4;

/// One step from the track towards the output. It is built with room for every route, and no
/// method allocates, locks or panics.
pub(in crate::engine) trait Stage: Send {
    /// Forgets the past and prepares for `route`. If it returns `false`, the route does not pass
    /// this stage, and nothing else is called until the next start.
    fn start(&mut self, route: Route) -> bool;

    /// The delay that this stage adds.
    fn latency_samples(&self) -> usize;

    /// How long it can sound on after its delayed input has stopped.
    fn tail_samples(&self) -> usize;

    /// How far back [`hop`](Self::hop) reads the [`Signals`].
    fn history_samples(&self) -> usize {
        0
    }

    /// Replaces the first `length` samples of each run, one run a channel, by this stage's output.
    /// They hold the output of the stage before; the first stage reads the `signals` instead.
    ///
    /// `length` is from 1 to [`MAX_RUN`]. The runs begin `phase` samples into a hop and never cross
    /// its end. `signals` already end with the chain's input for them. The output must not depend
    /// on how a hop is cut into runs, and where nothing is changed it is the delayed input, bit for
    /// bit.
    fn exchange(&mut self, runs: &mut [Vec<f32>], length: usize, phase: usize, signals: &Signals);

    /// Whether the last hop has left anything for [`work_ahead`](Self::work_ahead). If no stage has
    /// any, the slots are skipped.
    fn has_work_ahead(&self) -> bool {
        false
    }

    /// Does a share of the work that can wait or be done early, after the run in which `slot`, from
    /// 1 to [`SLOTS`] - 1, has ended. Short blocks then bear it in turn. It changes no result.
    fn work_ahead(&mut self, _slot: usize, _signals: &Signals) {}

    /// Does the work of the hop that has just been exchanged.
    fn hop(&mut self, hop: &mut Hop);
}

/// What the stages share at the end of a hop.
pub(in crate::engine) struct Hop<'a, 'b> {
    pub signals: &'a Signals,
    pub filter: &'a FilterControls,
    pub equalizer_controls: &'a EqualizerControls,
    /// The overlap-add has it decide, so later stages find this hop's gains in it.
    pub equalizer: &'a mut Equalizer,
    pub observer: Option<&'a mut (dyn Observer + 'b)>,
    /// Samples since the start.
    pub now: u64,
}
