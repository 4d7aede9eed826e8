//! Analysis and synthesis, without any psychoacoustics.
//!
//! [`Audlet`] and [`Wavelets`] each design a [`FilterBank`] for signals of one length:
//!
//! ```
//! use unheard::transform::Audlet;
//!
//! let signal: Vec<f64> = (0..4001).map(|n| (0.1 * f64::from(n)).sin()).collect();
//! let bank = Audlet::default().bank(16_000.0, signal.len())?;
//! let mut coefficients = bank.analyse(&signal)?;
//! let whole = bank.synthesise(&coefficients)?;
//! assert!(whole.iter().zip(&signal).all(|(a, b)| (a - b).abs() < 1e-12));
//!
//! // The few largest coefficients hold nearly all of a tone.
//! let mask = coefficients.map(|c| c.norm() > 0.01);
//! coefficients.apply_mask(&mask)?;
//! let sparse = bank.synthesise(&coefficients)?;
//! assert!((sparse[2000] - signal[2000]).abs() < 0.01);
//! # Ok::<(), unheard::transform::BankError>(())
//! ```

mod bank;
mod channel;
mod design;
mod error;
pub(crate) mod gabor;
mod packing;
mod prototype;
pub(crate) mod real_fft;
mod solver;
mod subbands;

pub use bank::FilterBank;
pub use channel::Channel;
pub use design::{Audlet, Decimation, Wavelets};
pub use error::BankError;
pub use prototype::Prototype;
pub use realfft::num_complex::Complex64;
pub use solver::{FrameBounds, Solution};
pub use subbands::{Coefficients, Mask, Subbands};
