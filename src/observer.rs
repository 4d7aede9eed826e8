//! What the engine shows of its work, for displays, statistics and export.

use std::ops::AddAssign;

pub use realfft::num_complex::Complex32;

use crate::simd::{Split, aligned_vec, vectorised};

/// Watches the engine without changing its output. On the audio thread an observer must be as
/// careful as the engine: no allocation, no lock, no waiting.
pub trait Observer {
    /// The longest wanted time between [`frame`](Self::frame) calls, or `None` for no calls.
    /// Models that work in frames show every frame instead; filter banks are sampled this often.
    fn frame_interval_s(&self) -> Option<f32> {
        None
    }

    /// Whether the frame with this [`time_samples`](Frame::time_samples) would be used. If not, it
    /// may be left out, which spares the engine its thresholds and coefficients.
    #[doc(hidden)]
    fn uses_frame(&self, _time_samples: i64) -> bool {
        true
    }

    /// One instant of the model's analysis. Filter banks deliver these in bursts.
    fn frame(&mut self, _frame: &Frame) {}

    /// Counts over coefficients not counted before, in all channels.
    fn tally(&mut self, _tally: &Tally) {}

    /// The equalizer's state, after each update while it is on.
    fn bands(&mut self, _bands: &Bands) {}

    /// Whether [`bands`](Self::bands) should also be called while the equalizer is off, with what
    /// Make Room's Threshold rule would see. That costs the time of its analysis.
    fn wants_bands_while_off(&self) -> bool {
        false
    }

    /// A run of samples of one channel. The runs of all taps are aligned with the output.
    fn signal(&mut self, _tap: Tap, _channel: usize, _samples: &[f32]) {}
}

/// A place in the signal path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tap {
    /// The track as it came in.
    Input,
    /// The sidechain, after Sidechain Gain.
    Sidechain,
    /// What goes out.
    Output,
}

/// One instant of a model's analysis. A row is a frequency bin or a filter.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Frame<'a> {
    /// The input sample at the frame's centre, counted from the last reset or change of model.
    pub time_samples: i64,
    /// The centre of each row, ascending, up to 20 kHz.
    pub centres_hz: &'a [f32],
    /// The power of the coefficient of a full-scale sine at a row's centre.
    pub full_scale_power: f32,
    /// One plane a channel; in Mid/Side mode, mid and side.
    pub planes: &'a [Plane],
}

/// One channel of a [`Frame`], with a value for each row.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plane {
    /// The coefficients. Rows above 20 kHz, which are never judged, may follow.
    pub coefficients: Vec<Complex32>,
    /// Their squared magnitudes.
    pub power: Vec<f32>,
    /// The power below which a coefficient is masked.
    pub threshold: Vec<f32>,
    /// One minus the symbol: 1 where the coefficient is removed, 0 where it is kept.
    pub removed: Vec<f32>,
    /// Whether the channel is digital silence here.
    pub silent: bool,
    /// A Gabor frame's coefficients as the engine works on them.
    pub(crate) split: Split,
}

impl Plane {
    pub(crate) fn new(coefficients: usize, rows: usize) -> Self {
        Self {
            coefficients: vec![Complex32::ZERO; coefficients],
            power: aligned_vec(rows),
            threshold: aligned_vec(rows),
            removed: aligned_vec(rows),
            silent: true,
            split: Split::new(0),
        }
    }

    /// Allocates nothing while the sizes stay within those given to [`new`](Self::new).
    pub(crate) fn resize(&mut self, coefficients: usize, rows: usize) {
        self.coefficients.resize(coefficients, Complex32::ZERO);
        for values in [&mut self.power, &mut self.threshold, &mut self.removed] {
            values.resize(rows, 0.0);
        }
    }
}

/// How much was removed, over coefficients up to 20 kHz outside digital silence.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tally {
    pub(crate) count: Share,
    pub(crate) count_8k: Share,
    pub(crate) energy: Share,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Share {
    pub removed: f64,
    pub all: f64,
}

impl Share {
    fn fraction(self) -> f64 {
        if self.all > 0.0 { self.removed / self.all } else { 0.0 }
    }
}

impl AddAssign for Share {
    fn add_assign(&mut self, other: Self) {
        self.removed += other.removed;
        self.all += other.all;
    }
}

impl Tally {
    /// The upper limit of [`removed_share_8k`](Self::removed_share_8k).
    pub(crate) const LOW_LIMIT_HZ: f32 = 8000.0;

    /// The fraction of the coefficients that was removed.
    pub fn removed_share(&self) -> f64 {
        self.count.fraction()
    }

    /// The same up to 8 kHz, the band of the listening test of Balazs et al. 2010.
    pub fn removed_share_8k(&self) -> f64 {
        self.count_8k.fraction()
    }

    /// The fraction of the coefficients' energy that was removed.
    pub fn removed_energy(&self) -> f64 {
        self.energy.fraction()
    }

    /// Counts a run of coefficients that lie all up to 8 kHz (`low`) or all above. `weight` turns
    /// their power into energy: a filter's decimation, or 1.
    pub(crate) fn add_run(&mut self, power: &[f32], removed: &[f32], low: bool, weight: f64) {
        let [gone, gone_power, all_power] = sums(power, removed).map(f64::from);
        let count = Share { removed: gone, all: power.len() as f64 };
        self.count += count;
        if low {
            self.count_8k += count;
        }
        self.energy += Share { removed: gone_power * weight, all: all_power * weight };
    }
}

/// The sums of `removed`, of `removed * power` and of `power`.
fn sums(power: &[f32], removed: &[f32]) -> [f32; 3] {
    use fearless_simd::{f32x8, prelude::*};
    let (power, power_rest) = power.as_chunks::<8>();
    let (removed, removed_rest) = removed.as_chunks::<8>();
    let mut totals = vectorised!(|simd| {
        let mut lanes = [f32x8::splat(simd, 0.0); 3];
        for (power, removed) in power.iter().zip(removed) {
            let power = f32x8::load_array_ref(simd, power);
            let removed = f32x8::load_array_ref(simd, removed);
            lanes = [lanes[0] + removed, lanes[1] + removed * power, lanes[2] + power];
        }
        [lanes[0].reduce_sum(), lanes[1].reduce_sum(), lanes[2].reduce_sum()]
    });
    for (power, removed) in power_rest.iter().zip(removed_rest) {
        totals = [totals[0] + removed, totals[1] + removed * power, totals[2] + power];
    }
    totals
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.count += other.count;
        self.count_8k += other.count_8k;
        self.energy += other.energy;
    }
}

/// A tally observes by adding up.
impl Observer for Tally {
    fn tally(&mut self, tally: &Tally) {
        *self += *tally;
    }
}

/// The equalizer's view of the 24 Bark bands, lowest first.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Bands {
    /// The track's levels, before equalization.
    pub track_db_spl: [f32; 24],
    /// The sidechain's levels.
    pub sidechain_db_spl: [f32; 24],
    /// The masker's threshold: the sidechain's for Unmask, otherwise the track's. The Budget rule
    /// has none, and gives the track's level after its cut.
    pub threshold_db_spl: [f32; 24],
    /// The gain in force; a cut is negative.
    pub gain_db: [f32; 24],
    /// Where the profile finds a conflict, whether or not the band may be changed.
    pub colliding: [bool; 24],
    /// The masker's tonality, from 0 for noise to 1. The Budget rule leaves it at 0.
    pub tonality: f32,
    /// The loudness that the Budget rule is taking from the track; 0 for other rules.
    pub spent_lu: f32,
    /// All that the microphone hears, the track included, while Microphone is in force. The
    /// sidechain's levels are then those of the noise that is left of it.
    pub microphone_db_spl: Option<[f32; 24]>,
}
