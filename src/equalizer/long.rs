//! The paper's analysis of both signals and the masker's tonality, done in pieces between hops.
//!
//! At high rates one round of it would fill a short block. So a round takes its frames at fixed
//! hops, gives its result at a fixed later one, and works in the slots between:
//!
//! ```text
//! hop      0               second                       last             period
//!          │ track's frame │ sidechain's frame          │ the result     │
//! pieces   │  FFT  FFT     │  FFT  FFT  room  tonality  │                │
//! ```

use rustfft::FftPlanner;

use super::controls::EqualizerControls;
use super::microphone::Microphone;
use super::profile::{Design, Pace, Side};
use super::spectrum::{LONG_AVERAGE, PowerSpectrum};
use crate::hearing::{BANDS, Tonality, TonalityMeter};
use crate::history::Signals;

/// The time for the track's pieces and for the sidechain's, where hops are too short for them.
const LIVE_S: [f64; 2] = [0.002, 0.003];
/// The same for a microphone's.
const MICROPHONE_S: f64 = 0.01;

/// Only [`new`](Self::new) allocates.
pub(super) struct LongAnalysis {
    pub track: PowerSpectrum,
    sidechain: PowerSpectrum,
    /// Stands in for `sidechain` while `listening`.
    microphone: Microphone,
    listening: bool,
    meter: TonalityMeter,
    /// Whose tonality is yet to be measured in this round.
    unmeasured: Option<Side>,
    measure: Tonality,
    pub tonality: f32,
    /// A round in hops and in seconds.
    period: usize,
    period_s: f32,
    /// The hops of the diagram; the last without a microphone and with one.
    second: usize,
    last: [usize; 2],
    /// The pieces to do before the next hop.
    quota: usize,
}

impl LongAnalysis {
    /// For frames of `length` samples.
    pub fn new(rate_hz: f64, length: usize, planner: &mut FftPlanner<f32>) -> Self {
        let [track, sidechain] =
            [(); 2].map(|()| PowerSpectrum::new(rate_hz, length, LONG_AVERAGE, planner));
        Self {
            meter: track.tonality_meter(),
            track,
            sidechain,
            microphone: Microphone::new(rate_hz, length, planner),
            listening: false,
            unmeasured: None,
            measure: Tonality::default(),
            tonality: 0.0,
            period: 1,
            period_s: 0.0,
            second: 0,
            last: [0; 2],
            quota: 0,
        }
    }

    /// How far back it reads the histories: a frame, up to a round after it has ended.
    pub fn span(&self) -> usize {
        3 * self.track.length() / 2
    }

    /// Forgets the past and prepares for hops of `hop_s`.
    pub fn start(&mut self, rate_hz: f64, hop_s: f64, live: bool) {
        let hops = |time_s: f64| (time_s / hop_s).round().max(1.0) as usize;
        self.period = hops((self.track.length() / 2) as f64 / rate_hz);
        self.period_s = (self.period as f64 * hop_s) as f32;
        // At the normal latency, saved projects sound as they do with one hop for each.
        let [track, sidechain] = if live { LIVE_S.map(hops) } else { [1; 2] };
        let within = |hop: usize| hop.min(self.period - 1);
        self.second = within(track);
        self.last = [sidechain, hops(MICROPHONE_S)].map(|hops| within(track + hops));
        self.restart(false);
    }

    /// Forgets the spectra, and the room unless it goes on `listening`.
    pub fn restart(&mut self, listening: bool) {
        match std::mem::replace(&mut self.listening, listening) {
            false if listening => self.microphone.clear(),
            _ => self.microphone.cancel(),
        }
        self.track.clear();
        self.sidechain.clear();
        (self.unmeasured, self.tonality, self.quota) = (None, 0.0, 0);
    }

    pub fn is_listening(&self) -> bool {
        self.listening
    }

    /// Does what falls on this hop, counted from the restart. Returns whether a round has ended.
    pub fn hop(
        &mut self,
        hop: usize,
        signals: &Signals,
        design: &Design,
        controls: &EqualizerControls,
    ) -> bool {
        let (hop, last) = (hop % self.period, self.last[usize::from(self.listening)]);
        let calibration_db_spl = controls.calibration_db_spl;
        if hop == 0 {
            self.track.begin(&signals.track, calibration_db_spl);
        }
        if hop == self.second {
            if self.listening {
                self.microphone.begin(signals, calibration_db_spl, self.period_s);
            } else if design.pace == Pace::Paper {
                self.sidechain.begin(&signals.sidechain, calibration_db_spl);
            }
            (self.unmeasured, self.measure) = (Some(design.masker), controls.tonality);
        }
        if hop == last {
            if std::mem::replace(&mut self.measure, controls.tonality) != controls.tonality {
                self.unmeasured = Some(design.masker);
            }
            self.work(self.pieces(), signals);
        }
        let deadline = if hop < self.second { self.second } else { last };
        self.quota = self.pieces().div_ceil(deadline.saturating_sub(hop).max(1));
        hop == last
    }

    pub fn has_work_ahead(&self) -> bool {
        self.quota > 0
    }

    /// Does a slot's part of the hop's quota. The second of the three has the first share, since
    /// its block is the least likely to hold a frame's work too.
    pub fn work_ahead(&mut self, slot: usize, signals: &Signals) {
        let pieces = match slot {
            1 => (self.quota + 1) / 3,
            2 => self.quota.div_ceil(2),
            _ => self.quota,
        };
        self.quota -= pieces;
        self.work(pieces, signals);
    }

    fn pieces(&self) -> usize {
        let spectra = self.track.pieces() + self.sidechain.pieces() + self.microphone.pieces();
        spectra + usize::from(self.unmeasured.is_some())
    }

    fn work(&mut self, pieces: usize, signals: &Signals) {
        for _ in 0..pieces {
            if self.track.pieces() > 0 {
                self.track.work(&signals.track);
            } else if self.sidechain.pieces() > 0 {
                self.sidechain.work(&signals.sidechain);
            } else if self.microphone.pieces() > 0 {
                self.microphone.work(signals);
            } else if let Some(side) = self.unmeasured.take() {
                let masker = match side {
                    Side::Sidechain if self.listening => {
                        self.microphone.noise_spectrum(self.measure)
                    }
                    _ => side.of(&self.track, &self.sidechain).power(),
                };
                self.tonality = self.meter.measure(masker, self.measure);
            }
        }
    }

    /// The power in each band of the sidechain, or of the noise in it if it is a microphone.
    pub fn sidechain_powers(&self) -> [f32; BANDS] {
        if self.listening { self.microphone.noise_powers() } else { self.sidechain.band_powers() }
    }

    /// The same of all that a microphone hears.
    pub fn microphone_powers(&self) -> Option<[f32; BANDS]> {
        self.listening.then(|| self.microphone.band_powers())
    }
}
