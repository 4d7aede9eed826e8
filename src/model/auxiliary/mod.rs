//! Mulgrew's auxiliary filter ("Audio Masking and Time-Frequency Expansions").
//!
//! Each analysis atom gets a companion that is orthogonal to it and as sensitive to white noise. A
//! coefficient is kept if the atom responds more strongly than the companion. That removes leakage
//! and noise beside strong components, at any level; it is not a calibrated model of hearing.
//!
//! | Form | |
//! |---|---|
//! | Any atom | [`Pair`] |
//! | One DFT | [`dft`] |
//! | Gabor, with resynthesis; what the plugin runs | [`gabor`] |
//! | A gammatone filter | [`gammatone`] |
//! | A filter bank, for resynthesis | [`mask`] |

mod filters;
mod gabor;
mod pair;
pub(super) mod stream;

pub use filters::{gammatone, mask};
pub use gabor::{Filtered, gabor};
pub use pair::{AuxiliaryError, Pair, Response, dft};

/// The offset that the plugin's default Offset stands for. The paper's rule has 0, which takes
/// half of white noise and up to 5.4 dB of a steady tone.
pub const OFFSET_DB: f64 = -12.0;
