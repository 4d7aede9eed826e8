//! The models: each decides which coefficients are masked.

pub mod audlet;
pub mod auxiliary;
pub(crate) mod channels;
pub(crate) mod curve;
pub(crate) mod gabor;
pub(crate) mod refined;
pub(crate) mod sliced;
pub mod wavelet;

use crate::choice::choice;
use crate::hearing::Spreading;
use crate::history::History;
use crate::observer::Plane;
use crate::transform::gabor::Gabor;

/// The highest offset at which the listeners of Balazs et al. 2010 could not tell the result
/// from the original. Every other model is trimmed so that this is its default too.
pub(crate) const DEFAULT_OFFSET_DB: f32 = -7.11;

/// Coefficients above this neither mask nor are removed, so that all sample rates sound alike.
pub(crate) const TOP_HZ: f64 = 20_000.0;

/// A power of two that is `length` from 30 to 66 kHz, and doubles or halves with the rate beyond,
/// so that it lasts about as long at every rate.
pub(crate) fn scaled_length(length: usize, rate_hz: f64) -> usize {
    let octaves_above = |hz: f64| (rate_hz / hz).log2().floor();
    let octaves = octaves_above(33_000.0).max(octaves_above(30_000.0).min(0.0));
    (length as f64 * octaves.exp2()) as usize
}

choice! {
    /// How the channels' decisions relate.
    Stereo {
        /// Each channel on its own.
        #[default]
        Independent = ("independent", "Independent"),
        /// Remove only what is masked in every channel.
        Linked = ("linked", "Linked"),
        /// Judge mid and side. Only two channels have them; any other number is independent.
        MidSide = ("mid-side", "Mid/Side"),
    }
}

choice! {
    /// What does the masking.
    Masker {
        /// The track itself.
        #[default]
        Own = ("self", "Self"),
        /// The sidechain.
        Sidechain = ("sidechain", "Sidechain"),
        /// Both: their thresholds add.
        Both = ("both", "Both"),
    }
}

/// The settings that models use, as they stand at one instant of their smoothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Controls {
    pub offset_db: f32,
    /// Added to the offset at [`curve::POINTS_HZ`].
    pub curve_db: [f32; 5],
    /// The part of a removed coefficient that is taken away, from 0 to 1.
    pub amount: f32,
    pub spreading: Spreading,
    /// `MidSide` only if there are two channels.
    pub stereo: Stereo,
    pub masker: Masker,
    pub calibration_db_spl: f32,
}

/// The bins of a Gabor transform that a rule judges.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Grid {
    pub bin_hz: f64,
    /// How many bins lie up to [`TOP_HZ`].
    pub rows: usize,
    pub hop_s: f64,
}

impl Grid {
    pub fn of(transform: &Gabor, rate_hz: f64) -> Self {
        let bin_hz = rate_hz / transform.length() as f64;
        let rows = transform.bins().min((TOP_HZ / bin_hz) as usize + 1);
        Self { bin_hz, rows, hop_s: transform.hop() as f64 / rate_hz }
    }

    pub fn centres_hz(&self) -> impl ExactSizeIterator<Item = f64> + use<> {
        let bin_hz = self.bin_hz;
        (0..self.rows).map(move |row| row as f64 * bin_hz)
    }
}

/// What a rule may consult besides the frame's own coefficients.
pub(crate) struct Context<'a> {
    pub controls: &'a Controls,
    /// The track as left and right, ending with this frame.
    pub track: &'a History,
    /// The sidechain's powers, for [`channels::partner`]. Empty while it is silent or unused.
    pub sidechain: &'a [Plane],
}

/// A model that judges one Gabor frame at a time. No method allocates.
pub(crate) trait FrameRule: Send {
    /// Forgets the past and prepares for frames on `grid`.
    fn start(&mut self, grid: &Grid);

    /// Whether Masker applies, so that the sidechain is worth analysing.
    fn hears_sidechain(&self) -> bool {
        true
    }

    /// Does ahead of the frame what `spreading` and `curve_db` alone decide. It changes no result.
    fn prepare(&mut self, _controls: &Controls) {}

    /// Sets `threshold` in every plane, from `coefficients` and `power`.
    fn set_thresholds(&mut self, planes: &mut [Plane], context: &Context);

    /// Runs once the symbol has been shown. May set `removed` below 0 in kept rows, which raises
    /// them by that fraction.
    fn make_up(&mut self, _planes: &mut [Plane], _controls: &Controls) {}
}
