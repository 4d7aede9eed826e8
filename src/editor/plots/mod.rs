//! The pictures: the spectrogram, the spectrum, the equalizer's bands and a test's outcome.

mod axis;
pub mod bands;
mod colour_map;
mod marks;
pub mod outcome;
mod row_map;
mod spectrogram;
mod spectrum;
mod strip;

pub use axis::Axis;
pub use marks::badge;
pub use spectrogram::Spectrogram;
pub use spectrum::Spectrum;
