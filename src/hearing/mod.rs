//! Facts about hearing: scales, spreading, thresholds, loudness and tonality.
//!
//! The meters take a calibrated power spectrum: bin k lies at k times the bin spacing, and the
//! bins of a sound add up to 10^(L/10), where L is its level in dB SPL.

mod auditory_scale;
mod bands;
mod loudness;
mod masking_kernel;
mod scales;
mod spreading;
mod tonality;

pub use auditory_scale::AuditoryScale;
pub use bands::{BAND_CENTRES_HZ, BAND_EDGES_HZ, BANDS, BarkBands};
pub use loudness::{LoudnessMeter, loudness_sone};
pub(crate) use masking_kernel::KERNEL_DELAYS_MS;
pub use masking_kernel::masking_kernel_db;
pub use scales::{bark, critical_bandwidth_hz, threshold_in_quiet_db_spl};
pub use spreading::Spreading;
pub use tonality::{Tonality, TonalityMeter};
