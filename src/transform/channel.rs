//! One filter of a bank, and its decimation done on the spectrum.

use super::Complex64;

/// One filter of a [`FilterBank`](super::FilterBank), with its decimation.
#[derive(Clone)]
pub struct Channel {
    pub(super) centre_hz: f64,
    pub(super) bandwidth_hz: f64,
    /// The bin of the response's first value. The response may cross 0 Hz or half the rate.
    pub(crate) first_bin: isize,
    pub(crate) response: Vec<Complex64>,
    pub(super) length: usize,
    pub(super) signal_length: usize,
}

impl Channel {
    /// The filter's centre: 0 for the low-pass, half the sample rate for the high-pass.
    pub fn centre_hz(&self) -> f64 {
        self.centre_hz
    }

    /// The equivalent rectangular bandwidth; for an end channel, the width of its plateau.
    pub fn bandwidth_hz(&self) -> f64 {
        self.bandwidth_hz
    }

    /// How many coefficients the channel has.
    pub fn length(&self) -> usize {
        self.length
    }

    /// Samples from one coefficient to the next, which need not be a whole number. The first
    /// coefficient stands at sample 0.
    pub fn decimation(&self) -> f64 {
        self.signal_length as f64 / self.length as f64
    }

    pub(super) fn is_painless(&self) -> bool {
        self.response.len() <= self.length
    }

    /// For each value of the response, its bin in a real signal's half spectrum, and whether it
    /// meets that bin's mirror image.
    fn bins(&self) -> impl Iterator<Item = (usize, bool)> + use<> {
        let length = self.signal_length;
        wrapping(self.first_bin, length)
            .map(move |bin| if 2 * bin > length { (length - bin, true) } else { (bin, false) })
    }

    /// Adds the squared response, and that of its mirror image, to a half spectrum.
    pub(super) fn add_power(&self, total: &mut [f64]) {
        for (value, (bin, _)) in self.response.iter().zip(self.bins()) {
            let own_mirror = bin == 0 || 2 * bin == self.signal_length;
            total[bin] += value.norm_sqr() * if own_mirror { 2.0 } else { 1.0 };
        }
    }

    /// Filters a half spectrum and decimates it, which leaves the coefficients' spectrum.
    pub(super) fn fold(&self, spectrum: &[Complex64], folded: &mut Vec<Complex64>) {
        folded.clear();
        folded.resize(self.length, Complex64::ZERO);
        let places = self.bins().zip(wrapping(self.first_bin, self.length));
        for (value, ((bin, mirrored), place)) in self.response.iter().zip(places) {
            folded[place] += value * if mirrored { spectrum[bin].conj() } else { spectrum[bin] };
        }
    }

    /// The adjoint of [`fold`](Self::fold): adds twice the real part of the filtered channel.
    pub(super) fn unfold(&self, folded: &[Complex64], spectrum: &mut [Complex64]) {
        let places = self.bins().zip(wrapping(self.first_bin, self.length));
        for (value, ((bin, mirrored), place)) in self.response.iter().zip(places) {
            let term = value.conj() * folded[place];
            spectrum[bin] += match mirrored {
                true => term.conj(),
                false if bin == 0 || 2 * bin == self.signal_length => term + term.conj(),
                false => term,
            };
        }
    }
}

/// Leaves out the response, which can have millions of values.
impl std::fmt::Debug for Channel {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        (formatter.debug_struct("Channel"))
            .field("centre_hz", &self.centre_hz)
            .field("bandwidth_hz", &self.bandwidth_hz)
            .field("length", &self.length)
            .finish_non_exhaustive()
    }
}

/// Counts up from `first`, modulo `period`.
fn wrapping(first: isize, period: usize) -> impl Iterator<Item = usize> {
    let first = first.rem_euclid(period as isize) as usize;
    std::iter::successors(Some(first), move |n| Some(if n + 1 == period { 0 } else { n + 1 }))
}
