//! Analysis and synthesis, without any psychoacoustics.

pub(crate) mod gabor;
