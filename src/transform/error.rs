//! Why a filter bank cannot be designed or used.

/// Why a filter bank cannot be designed or used.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum BankError {
    /// A number is out of range.
    #[error("{name} is {value}, but must be {range}")]
    Parameter {
        /// Which.
        name: &'static str,
        /// What it was.
        value: f64,
        /// What it may be.
        range: &'static str,
    },
    /// The end channels need eight filters between them, and memory sets the upper limit.
    #[error(
        "the design has {0} filters below half the sample rate, but must have 8 to 65536: \
         change the frequency range or the density"
    )]
    FilterCount(usize),
    /// No filter covers some frequency.
    #[error(
        "the design is no frame: no filter covers {frequency_hz:.1} Hz; \
         raise the density or the bandwidth factor"
    )]
    Gap {
        /// The lowest such frequency.
        frequency_hz: f64,
    },
    /// There are fewer coefficients than samples.
    #[error("the design is no frame: its redundancy is {0:.3}, below 1; decimate less")]
    Redundancy(f64),
    /// There are enough coefficients in all, but some signals cannot be told apart by them, or so
    /// barely (B/A above about 5000) that synthesis would not converge.
    #[error(
        "the design is no frame: aliasing loses part of the signal near {frequency_hz:.0} Hz; \
         decimate less or narrow the filters"
    )]
    Aliasing {
        /// Where the loss is greatest.
        frequency_hz: f64,
    },
    /// Conjugate gradients ran out of iterations.
    #[error(
        "synthesis did not converge: after {iterations} iterations the residual is \
         {residual:.1e} of its start; allow more iterations or raise the redundancy"
    )]
    NotConverged {
        /// How many were made.
        iterations: usize,
        /// The residual's norm over its first.
        residual: f64,
    },
    /// The signal's length is not the bank's.
    #[error("the signal has {found} samples, but the bank was designed for {expected}")]
    Length {
        /// The bank's length.
        expected: usize,
        /// The signal's.
        found: usize,
    },
    /// Coefficients or a mask come from another bank.
    #[error("the coefficients or the mask belong to a bank of another shape")]
    Shape,
    /// A sample or a coefficient is NaN or infinite.
    #[error("the input holds NaN or infinity")]
    NotFinite,
}

impl BankError {
    /// Passes a finite number above zero.
    pub(crate) fn unless_positive(name: &'static str, value: f64) -> Result<(), Self> {
        Self::unless(value > 0.0 && value.is_finite(), name, value, "finite and above 0")
    }

    pub(crate) fn unless(
        valid: bool,
        name: &'static str,
        value: f64,
        range: &'static str,
    ) -> Result<(), Self> {
        if valid { Ok(()) } else { Err(Self::Parameter { name, value, range }) }
    }
}
