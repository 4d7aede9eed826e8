//! An atom with its companion, and the DFT form.

use rustfft::FftPlanner;

use crate::decibels::power_ratio;
use crate::transform::Complex64;

/// Why the auxiliary filter cannot be built.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum AuxiliaryError {
    /// The companion is made of the atom and its shift, which must be neither alike nor unrelated.
    #[error(
        "the atom has no companion: it must be finite, and neither parallel nor orthogonal to \
         itself shifted by one sample"
    )]
    NoCompanion,
    /// The window does not fit in the transform.
    #[error("the window has {window} samples, more than the signal's {signal}")]
    WindowTooLong {
        /// The window's length.
        window: usize,
        /// The signal's.
        signal: usize,
    },
    /// The frame cannot be cut into hops.
    #[error("the frame length is {0}, but must be a multiple of 4, from 4")]
    FrameLength(usize),
    /// The gammatone's centre is out of range.
    #[error("the centre is {0} of the sample rate, but must be from 0.00001 to 0.5")]
    Centre(f64),
}

/// What an atom and its companion make of a signal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Response {
    /// The coefficient: the paper's a.
    pub matched: Complex64,
    /// The auxiliary filter's output: the paper's z.
    pub companion: Complex64,
}

impl Response {
    /// Whether the coefficient exceeds the companion's response raised by `offset_db`. The paper's
    /// rule (section 2.3, step 4) has 0. White noise passes with a probability of
    /// 1/(1 + 10^(offset/10)).
    pub fn is_kept(&self, offset_db: f64) -> bool {
        self.matched.norm_sqr() > power_ratio(offset_db) * self.companion.norm_sqr()
    }
}

/// An atom φ and its companion ψ = (φ - k Cφ) / (E √(|k|² - 1)), where C delays circularly by one
/// sample and E is the atom's energy (Mulgrew, section 2.1).
///
/// The paper prints √E for E. That holds only for E = 1: otherwise the two would not be equally
/// sensitive to noise, as its derivation requires.
///
/// ```
/// use unheard::model::auxiliary::Pair;
/// use unheard::transform::Complex64;
///
/// let atom = [1.0, 3.0, 3.0, 1.0, 0.0].map(Complex64::from);
/// let response = Pair::new(&atom)?.respond(&atom);
/// assert!((response.matched - 1.0).norm() < 1e-12 && response.companion.norm() < 1e-12);
/// # Ok::<(), unheard::model::auxiliary::AuxiliaryError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Pair {
    atom: Vec<Complex64>,
    companion: Vec<Complex64>,
    energy: f64,
    k: Complex64,
}

impl Pair {
    /// Pad a short atom with zeros first, or the shift wraps its end round to its start.
    ///
    /// # Errors
    /// If the atom has no companion, as a zero, an impulse or an unwindowed sinusoid has none.
    pub fn new(atom: &[Complex64]) -> Result<Self, AuxiliaryError> {
        let shifted = || atom.last().into_iter().chain(atom);
        let energy = inner(atom, atom).re;
        let k = (energy / inner(shifted(), atom)).conj();
        let excess = k.norm_sqr() - 1.0;
        if !(1e-13..1e26).contains(&excess) {
            return Err(AuxiliaryError::NoCompanion);
        }
        let scale = energy * excess.sqrt();
        let companion = atom.iter().zip(shifted()).map(|(now, last)| (now - k * last) / scale);
        Ok(Self { atom: atom.to_vec(), companion: companion.collect(), energy, k })
    }

    /// The atom's energy E.
    pub fn energy(&self) -> f64 {
        self.energy
    }

    /// The factor that makes the companion orthogonal to the atom (eq. 2).
    pub fn k(&self) -> Complex64 {
        self.k
    }

    /// The companion ψ.
    pub fn companion(&self) -> &[Complex64] {
        &self.companion
    }

    /// The responses to a signal, which is cut or padded with zeros to the atom's length.
    pub fn respond(&self, signal: &[Complex64]) -> Response {
        Response {
            matched: inner(&self.atom, signal) / self.energy,
            companion: inner(&self.companion, signal),
        }
    }
}

/// The responses of each bin of a windowed DFT. A window shorter than the signal is padded with
/// zeros.
///
/// # Errors
/// If the window is longer than the signal, or has no companion.
pub fn dft(window: &[f64], signal: &[Complex64]) -> Result<Vec<Response>, AuxiliaryError> {
    if window.len() > signal.len() {
        return Err(AuxiliaryError::WindowTooLong { window: window.len(), signal: signal.len() });
    }
    let mut atom: Vec<Complex64> = window.iter().map(Complex64::from).collect();
    atom.resize(signal.len(), Complex64::ZERO);
    // Modulating an atom modulates its companion, so one pair of windows serves all bins.
    let pair = Pair::new(&atom)?;
    let plan = FftPlanner::new().plan_fft_forward(signal.len());
    let [matched, companion] = [&pair.atom, &pair.companion].map(|window| {
        let mut bins: Vec<Complex64> = window.iter().zip(signal).map(|(w, y)| w.re * y).collect();
        plan.process(&mut bins);
        bins
    });
    let respond = |(a, companion): (Complex64, _)| Response { matched: a / pair.energy, companion };
    Ok(matched.into_iter().zip(companion).map(respond).collect())
}

fn inner<'a>(a: impl IntoIterator<Item = &'a Complex64>, b: &[Complex64]) -> Complex64 {
    a.into_iter().zip(b).map(|(a, b)| a.conj() * b).sum()
}
