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

pub use axis::{Axis, frequency_text};
pub use marks::{BOTTOM_GUTTER, GRID, Swatch, badge, figure, key, note};
pub use spectrogram::Spectrogram;
pub use spectrum::Spectrum;
