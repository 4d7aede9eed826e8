//! Analysis and synthesis of a whole signal, by FFT (Necciari et al. 2018, section 4.1).

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use rustfft::{Fft, FftPlanner};

use super::solver::{FrameOperator, MAX_ITERATIONS, TOLERANCE};
use super::{BankError, Channel, Coefficients, Complex64, FrameBounds, Solution, Subbands};

/// A total response this far below its maximum (-120 dB) is a gap.
const GAP: f64 = 1e-12;

/// An invertible bank of filters for real signals of one length, which it takes to be periodic.
///
/// [`Audlet`](super::Audlet) and [`Wavelets`](super::Wavelets) design one. Analysis and synthesis
/// take time in proportion to L log L for any length L; the first call also plans the FFTs.
#[derive(Clone)]
pub struct FilterBank {
    rate_hz: f64,
    length: usize,
    channels: Vec<Channel>,
    total_response: Vec<f64>,
    plans: OnceLock<Plans>,
}

#[derive(Clone)]
struct Plans {
    forward: Arc<dyn RealToComplex<f64>>,
    /// Forward only: conjugation gives the inverse, and a long plan is as large as its signal.
    channels: Vec<Arc<dyn Fft<f64>>>,
    inverse: OnceLock<Arc<dyn ComplexToReal<f64>>>,
}

impl FilterBank {
    /// Takes the channels of a design if they form a frame (section 3.2).
    pub(super) fn new(rate_hz: f64, channels: Vec<Channel>) -> Result<Self, BankError> {
        let length = channels[0].signal_length;
        let mut total_response = vec![0.0; length / 2 + 1];
        channels.iter().for_each(|channel| channel.add_power(&mut total_response));
        let bank = Self { rate_hz, length, channels, total_response, plans: OnceLock::new() };

        let frequency_hz = |bin: usize| bin as f64 * rate_hz / length as f64;
        let floor = GAP * bank.operator().diagonal_bounds().upper;
        if let Some(bin) = bank.total_response.iter().position(|&power| power <= floor) {
            return Err(BankError::Gap { frequency_hz: frequency_hz(bin) });
        }
        if !bank.is_painless() {
            if bank.redundancy() < 1.0 {
                return Err(BankError::Redundancy(bank.redundancy()));
            }
            if let Some(bin) = bank.operator().lost_bin() {
                return Err(BankError::Aliasing { frequency_hz: frequency_hz(bin) });
            }
        }
        Ok(bank)
    }

    /// The sample rate that the bank was designed for.
    pub fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    /// The length of its signals.
    pub fn length(&self) -> usize {
        self.length
    }

    /// The low-pass, the [`filters`](Self::filters) and the high-pass, as [`Subbands`] has them.
    pub fn channels(&self) -> &[Channel] {
        &self.channels
    }

    /// The band-pass channels, lowest first.
    pub fn filters(&self) -> &[Channel] {
        &self.channels()[1..self.channels.len() - 1]
    }

    /// Real values for each sample of the signal (eq. 12).
    pub fn redundancy(&self) -> f64 {
        let count = |channels: &[Channel]| channels.iter().map(Channel::length).sum::<usize>();
        (count(&self.channels) + count(self.filters())) as f64 / self.length as f64
    }

    /// Whether no channel aliases, so that synthesis takes a single pass.
    pub fn is_painless(&self) -> bool {
        self.channels.iter().all(Channel::is_painless)
    }

    /// The sum of all squared responses and their mirror images (eq. 11), for each bin from 0 Hz
    /// to half the sample rate.
    pub fn total_response(&self) -> &[f64] {
        &self.total_response
    }

    /// The least and the greatest factor by which the bank scales a signal's energy.
    ///
    /// They are exact for a painless bank. Otherwise `steps` of Lanczos's method approach both
    /// from within; 60 are usually good to three digits.
    pub fn frame_bounds(&self, steps: usize) -> FrameBounds {
        match self.is_painless() {
            true => self.operator().diagonal_bounds(),
            false => self.operator().estimate_bounds(steps),
        }
    }

    /// The coefficients of a signal.
    ///
    /// # Errors
    /// If the signal has another length than the bank, or is not finite.
    pub fn analyse(&self, signal: &[f64]) -> Result<Coefficients, BankError> {
        let spectrum = self.spectrum(signal)?;
        Ok(self.analyse_with(&spectrum, self.channels.iter().map(Cow::Borrowed)))
    }

    /// Analyses with each response multiplied by a function of the distance from its centre, in
    /// cycles a sample. `factor` makes that function from the filter's distances and powers.
    pub(crate) fn analyse_reshaped<F: Fn(f64) -> Complex64>(
        &self,
        signal: &[f64],
        factor: impl Fn(&mut dyn Iterator<Item = (f64, f64)>) -> F,
    ) -> Result<Coefficients, BankError> {
        let reshaped = self.channels.iter().map(|channel| {
            let centre = channel.centre_hz / self.rate_hz;
            let distances = (channel.first_bin..).map(|b| b as f64 / self.length as f64 - centre);
            let powers = channel.response.iter().map(Complex64::norm_sqr);
            let factor = factor(&mut distances.clone().zip(powers));
            let response = channel.response.iter().zip(distances).map(|(w, d)| w * factor(d));
            Cow::Owned(Channel { response: response.collect(), ..*channel })
        });
        Ok(self.analyse_with(&self.spectrum(signal)?, reshaped))
    }

    /// The signal whose coefficients are nearest to these: for untouched ones, the original.
    ///
    /// # Errors
    /// As [`solve`](Self::solve), with a tolerance of 1e-9 and 1000 iterations.
    pub fn synthesise(&self, coefficients: &Coefficients) -> Result<Vec<f64>, BankError> {
        Ok(self.solve(coefficients, TOLERANCE, MAX_ITERATIONS)?.signal)
    }

    /// Synthesis with control over the conjugate gradients (algorithm 1), which run until the
    /// residual's norm has fallen to `tolerance` of its start. A painless bank needs none.
    ///
    /// # Errors
    /// If the coefficients are another bank's or not finite, or the iterations run out.
    pub fn solve(
        &self,
        coefficients: &Coefficients,
        tolerance: f64,
        max_iterations: usize,
    ) -> Result<Solution, BankError> {
        BankError::unless_positive("the tolerance", tolerance)?;
        let mut spectrum = self.adjoint(coefficients)?;
        let mut iterations = 0;
        if self.is_painless() {
            // Eq. 20.
            spectrum.iter_mut().zip(&self.total_response).for_each(|(bin, power)| *bin /= power);
        } else {
            let outcome;
            (spectrum, outcome) = self.operator().invert(spectrum, tolerance, max_iterations);
            iterations = outcome?;
        }
        Ok(Solution { signal: self.signal(spectrum), iterations })
    }

    /// Synthesis with the time-reversed analysis filters and one overall gain, as gammatone banks
    /// traditionally do it. It is only approximate, since it undoes neither ripple nor aliasing.
    ///
    /// # Errors
    /// If the coefficients are another bank's or not finite.
    pub fn synthesise_time_reversed(
        &self,
        coefficients: &Coefficients,
    ) -> Result<Vec<f64>, BankError> {
        let mut spectrum = self.adjoint(coefficients)?;
        let mean = self.total_response.iter().sum::<f64>() / self.total_response.len() as f64;
        spectrum.iter_mut().for_each(|bin| *bin /= mean);
        Ok(self.signal(spectrum))
    }

    /// Passes values that are laid out for this bank.
    pub(crate) fn check<T>(&self, values: &Subbands<T>) -> Result<(), BankError> {
        values.check_shape(self.channels.iter().map(Channel::length))
    }

    fn operator(&self) -> FrameOperator<'_> {
        FrameOperator { channels: &self.channels, diagonal: &self.total_response }
    }

    fn plans(&self) -> &Plans {
        self.plans.get_or_init(|| {
            let mut planner = FftPlanner::new();
            Plans {
                forward: RealFftPlanner::new().plan_fft_forward(self.length),
                channels: self
                    .channels
                    .iter()
                    .map(|c| planner.plan_fft_forward(c.length))
                    .collect(),
                inverse: OnceLock::new(),
            }
        })
    }

    fn spectrum(&self, signal: &[f64]) -> Result<Vec<Complex64>, BankError> {
        if signal.len() != self.length {
            return Err(BankError::Length { expected: self.length, found: signal.len() });
        }
        if !signal.iter().all(|sample| sample.is_finite()) {
            return Err(BankError::NotFinite);
        }
        let plan = &self.plans().forward;
        let mut spectrum = plan.make_output_vec();
        plan.process(&mut signal.to_vec(), &mut spectrum).expect("the lengths are the plan's");
        Ok(spectrum)
    }

    fn signal(&self, mut spectrum: Vec<Complex64>) -> Vec<f64> {
        let plan = || RealFftPlanner::new().plan_fft_inverse(self.length);
        let plan = self.plans().inverse.get_or_init(plan);
        let mut signal = plan.make_output_vec();
        spectrum.iter_mut().for_each(|bin| *bin /= self.length as f64);
        plan.process(&mut spectrum, &mut signal).expect("unfolding leaves the end bins real");
        signal
    }

    fn analyse_with<'a>(
        &self,
        spectrum: &[Complex64],
        channels: impl Iterator<Item = Cow<'a, Channel>>,
    ) -> Coefficients {
        let scale = 2.0 / self.length as f64;
        let mut scratch = Vec::new();
        let analyse = |(channel, plan): (Cow<Channel>, &Arc<dyn Fft<f64>>)| {
            let mut values = Vec::new();
            channel.fold(spectrum, &mut values);
            values.iter_mut().for_each(|value| *value = value.conj());
            transform(plan.as_ref(), &mut values, &mut scratch);
            values.iter_mut().for_each(|value| *value = value.conj() * scale);
            values
        };
        Subbands(channels.zip(&self.plans().channels).map(analyse).collect())
    }

    /// The half spectrum that the time-reversed filters make of the coefficients.
    fn adjoint(&self, coefficients: &Coefficients) -> Result<Vec<Complex64>, BankError> {
        self.check(coefficients)?;
        if !coefficients.values().all(|value| value.is_finite()) {
            return Err(BankError::NotFinite);
        }
        let mut spectrum = vec![Complex64::ZERO; self.total_response.len()];
        let (mut folded, mut scratch) = (Vec::new(), Vec::new());
        let channels = self.channels.iter().zip(&self.plans().channels);
        for ((channel, plan), values) in channels.zip(coefficients.channels()) {
            let scale = channel.decimation() / 2.0;
            folded.clear();
            folded.extend(values.iter().map(|value| value * scale));
            transform(plan.as_ref(), &mut folded, &mut scratch);
            channel.unfold(&folded, &mut spectrum);
        }
        Ok(spectrum)
    }
}

impl std::fmt::Debug for FilterBank {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        (formatter.debug_struct("FilterBank"))
            .field("rate_hz", &self.rate_hz)
            .field("length", &self.length)
            .field("channels", &self.channels)
            .finish_non_exhaustive()
    }
}

fn transform(plan: &dyn Fft<f64>, values: &mut [Complex64], scratch: &mut Vec<Complex64>) {
    scratch.resize(scratch.len().max(plan.get_inplace_scratch_len()), Complex64::ZERO);
    plan.process_with_scratch(values, scratch);
}
