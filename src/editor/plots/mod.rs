//! The pictures: the spectrogram, the spectrum and the equalizer's bands.

mod axis;
pub mod bands;
mod colour_map;
mod marks;
mod row_map;
mod spectrogram;
mod spectrum;
mod strip;

pub use axis::Axis;
pub use marks::badge;
pub use spectrogram::Spectrogram;
pub use spectrum::Spectrum;
