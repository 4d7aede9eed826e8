//! Single short frames of both signals, which can follow speech.

use rustfft::FftPlanner;

use super::controls::FramePowers;
use super::spectrum::PowerSpectrum;
use crate::history::Signals;
use crate::model::Grid;

/// Only [`new`](Self::new) allocates.
pub(super) struct ShortAnalysis {
    pub track: PowerSpectrum,
    pub sidechain: PowerSpectrum,
    /// A quarter of a frame, in hops of the main transform.
    period: usize,
    /// Whether a frame is worked on during the hop after its end, which is then its delay.
    waits: bool,
    pub grid: Grid,
}

impl ShortAnalysis {
    /// For frames of `length` samples.
    pub fn new(rate_hz: f64, length: usize, planner: &mut FftPlanner<f32>) -> Self {
        let [track, sidechain] = [(); 2].map(|()| PowerSpectrum::new(rate_hz, length, 1, planner));
        let grid = Grid::new((length, length / 4), rate_hz);
        Self { track, sidechain, period: 1, waits: false, grid }
    }

    /// Prepares for hops of `hop_s`. Those of a `live` latency are too short for a frame's work.
    pub fn start(&mut self, rate_hz: f64, hop_s: f64, live: bool) {
        let quarter_s = (self.track.length() / 4) as f64 / rate_hz;
        self.period = (quarter_s / hop_s).round().max(1.0) as usize;
        (self.waits, self.grid.hop_s) = (live && self.period > 1, self.period as f64 * hop_s);
        self.clear();
    }

    pub fn clear(&mut self) {
        self.track.clear();
        self.sidechain.clear();
    }

    /// Whether this hop is one for new spectra.
    pub fn is_due(&self, hop: usize) -> bool {
        hop % self.period == usize::from(self.waits)
    }

    /// Does what falls on this hop. Returns whether the spectra are new.
    pub fn hop(&mut self, hop: usize, signals: &Signals, calibration_db_spl: f32) -> bool {
        if hop.is_multiple_of(self.period) {
            self.track.begin(&signals.track, calibration_db_spl);
            self.sidechain.begin(&signals.sidechain, calibration_db_spl);
        }
        if self.is_due(hop) {
            self.work(self.pieces(), signals);
        }
        self.is_due(hop)
    }

    /// Does a share of a waiting frame, in one of the three slots between two hops.
    pub fn work_ahead(&mut self, slot: usize, signals: &Signals) {
        self.work(if slot == 1 { self.pieces() / 2 } else { self.pieces() }, signals);
    }

    pub fn pieces(&self) -> usize {
        self.track.pieces() + self.sidechain.pieces()
    }

    fn work(&mut self, pieces: usize, signals: &Signals) {
        for _ in 0..pieces {
            match self.track.pieces() {
                0 => self.sidechain.work(&signals.sidechain),
                _ => self.track.work(&signals.track),
            }
        }
    }

    /// The spectra on [`grid`](Self::grid), for a calibration of 0 dB.
    pub fn powers(&self) -> FramePowers<'_> {
        let [track, sidechain] =
            [&self.track, &self.sidechain].map(|s| &s.power()[..self.grid.rows]);
        FramePowers { track, sidechain }
    }
}
