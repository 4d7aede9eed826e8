//! Runs a filter-bank model on slices of a stream.

use super::Controls;
use crate::history::History;
use crate::observer::Observer;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BankModel {
    Audlet,
    Wavelet,
}

/// Follows the 16 ms Gabor stage, which here carries only the equalizer.
pub(crate) struct Sliced;

impl Sliced {
    /// The stage before this one delays the track by `lead_samples` and ticks every `tick_samples`.
    pub fn new(
        _rate_hz: f64,
        _channels: usize,
        _sidechain_channels: usize,
        _lead_samples: usize,
        _tick_samples: usize,
    ) -> Self {
        Self
    }

    /// The delay that this stage adds.
    pub fn latency_samples(&self) -> usize {
        0
    }

    /// How far back [`tick`](Self::tick) reads the sidechain's history.
    pub fn sidechain_span(&self) -> usize {
        0
    }

    /// How long after the latency the output can still ring.
    pub fn ring_samples(&self) -> usize {
        0
    }

    /// Forgets the past and prepares for `model`.
    pub fn start(&mut self, _model: BankModel) {}

    /// Replaces the first `length` samples of each block, which never cross a tick, by output.
    pub fn exchange(&mut self, _blocks: &mut [Vec<f32>], _length: usize) {}

    /// Does a share of the work. The sidechain is ahead of the track by the lead.
    pub fn tick(
        &mut self,
        _controls: &Controls,
        _sidechain: &History,
        _observer: Option<&mut (dyn Observer + '_)>,
    ) {
    }
}
