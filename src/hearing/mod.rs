//! Facts about hearing: scales, spreading, thresholds, loudness and tonality.

mod scales;
mod spreading;

pub use scales::{bark, critical_bandwidth_hz, threshold_in_quiet_db_spl};
pub use spreading::Spreading;

crate::choice::choice! {
    /// A measure of how tonal a sound is (Estreder et al. 2023).
    Tonality {
        /// The improved Aures measure.
        #[default]
        ImprovedAures = ("improved-aures", "Improved Aures"),
        /// Aures's own.
        OriginalAures = ("original-aures", "Original Aures"),
        /// The spectral flatness measure.
        SpectralFlatness = ("spectral-flatness", "Spectral Flatness"),
    }
}
