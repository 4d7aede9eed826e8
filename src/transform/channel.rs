//! One filter of a bank, and its decimation done on the spectrum.

use std::ops::Range;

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

    /// The response, cut wherever its bins or their places in the folded spectrum turn or wrap.
    fn runs(&self) -> impl Iterator<Item = Run<'_>> {
        let (mut rest, mut next_bin) = (self.response.as_slice(), self.first_bin);
        std::iter::from_fn(move || {
            let signal_length = self.signal_length;
            let [bin, place] =
                [signal_length, self.length].map(|n| next_bin.rem_euclid(n as isize) as usize);
            let (side, room) = match 2 * bin {
                twice if twice == 0 || twice == signal_length => (Side::Both, 1),
                twice if twice < signal_length => (Side::Positive, signal_length.div_ceil(2) - bin),
                _ => (Side::Negative, signal_length - bin),
            };
            let length = room.min(self.length - place).min(rest.len());
            let response = rest.split_off(..length).filter(|run| !run.is_empty())?;
            next_bin += length as isize;
            let low = if side == Side::Negative { room + 1 - length } else { bin };
            Some(Run { response, side, bins: low..low + length, places: place..place + length })
        })
    }

    /// Adds the squared response, and that of its mirror image, to a half spectrum.
    pub(super) fn add_power(&self, total: &mut [f64]) {
        for Run { response, side, bins, .. } in self.runs() {
            let (totals, powers) =
                (total[bins].iter_mut(), response.iter().map(Complex64::norm_sqr));
            match side {
                Side::Positive => totals.zip(powers).for_each(|(sum, power)| *sum += power),
                Side::Negative => totals.rev().zip(powers).for_each(|(sum, power)| *sum += power),
                Side::Both => totals.zip(powers).for_each(|(sum, power)| *sum += 2.0 * power),
            }
        }
    }

    /// Filters a half spectrum and decimates it, which leaves the coefficients' spectrum.
    pub(super) fn fold(&self, spectrum: &[Complex64], folded: &mut Vec<Complex64>) {
        folded.clear();
        folded.resize(self.length, Complex64::ZERO);
        for Run { response, side, bins, places } in self.runs() {
            let (sums, bins) = (folded[places].iter_mut().zip(response), spectrum[bins].iter());
            match side {
                Side::Negative => {
                    sums.zip(bins.rev()).for_each(|((sum, w), x)| *sum += w * x.conj())
                }
                _ => sums.zip(bins).for_each(|((sum, w), x)| *sum += w * x),
            }
        }
    }

    /// The adjoint of [`fold`](Self::fold): adds twice the real part of the filtered channel.
    pub(super) fn unfold(&self, folded: &[Complex64], spectrum: &mut [Complex64]) {
        for Run { response, side, bins, places } in self.runs() {
            let terms = response.iter().zip(&folded[places]).map(|(w, z)| w.conj() * z);
            let sums = spectrum[bins].iter_mut();
            match side {
                Side::Positive => sums.zip(terms).for_each(|(sum, term)| *sum += term),
                Side::Negative => sums.rev().zip(terms).for_each(|(sum, term)| *sum += term.conj()),
                Side::Both => sums.zip(terms).for_each(|(sum, term)| *sum += 2.0 * term.re),
            }
        }
    }
}

/// A stretch of a response.
struct Run<'a> {
    response: &'a [Complex64],
    side: Side,
    /// Where it lies in a real signal's half spectrum.
    bins: Range<usize>,
    /// Where decimation takes it.
    places: Range<usize>,
}

/// The sign of a frequency.
#[derive(Clone, Copy, PartialEq)]
enum Side {
    Positive,
    /// The half spectrum holds its mirror image.
    Negative,
    /// 0 Hz and half the rate, which are their own mirror images.
    Both,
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
