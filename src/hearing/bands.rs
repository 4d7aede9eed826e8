//! The 24 Bark bands and their masking threshold (Estreder et al. 2023, section 3).

use crate::decibels::{level_db, power_ratio};

/// The number of Bark bands.
pub const BANDS: usize = 24;

/// The bands' limits. A band includes its lower one.
pub const BAND_EDGES_HZ: [f32; BANDS + 1] = [
    0.0, 100.0, 200.0, 300.0, 400.0, 510.0, 630.0, 770.0, 920.0, 1080.0, 1270.0, 1480.0, 1720.0,
    2000.0, 2320.0, 2700.0, 3150.0, 3700.0, 4400.0, 5300.0, 6400.0, 7700.0, 9500.0, 12000.0,
    15500.0,
];

/// The bands' centres.
pub const BAND_CENTRES_HZ: [f32; BANDS] = [
    50.0, 150.0, 250.0, 350.0, 450.0, 570.0, 700.0, 840.0, 1000.0, 1170.0, 1370.0, 1600.0, 1850.0,
    2150.0, 2500.0, 2900.0, 3400.0, 4000.0, 4800.0, 5800.0, 7000.0, 8500.0, 10500.0, 13500.0,
];

/// Sums spectra into bands, and finds what those bands mask. Nothing allocates.
///
/// ```
/// use unheard::hearing::BarkBands;
///
/// let mut spectrum = [0.0; 2000];
/// spectrum[100] = 1e6; // 60 dB SPL at 1 kHz, in the ninth band
/// let bands = BarkBands::new(10.0);
/// let powers = bands.powers(&spectrum);
/// let [as_noise, as_tone] = [0.0, 1.0].map(|t| bands.thresholds_db_spl(&powers, t)[8]);
/// assert!((as_noise - 54.5).abs() < 0.01 && (as_tone - 36.5).abs() < 0.01);
/// ```
#[derive(Clone, Debug)]
pub struct BarkBands {
    first_bins: [usize; BANDS + 1],
    /// The spreading function from 23 bands below the masker to 23 above.
    spreading: [f32; 2 * BANDS - 1],
}

impl BarkBands {
    /// For spectra whose bins are `bin_hz` apart.
    pub fn new(bin_hz: f64) -> Self {
        Self {
            first_bins: BAND_EDGES_HZ.map(|hz| (f64::from(hz) / bin_hz).ceil() as usize),
            spreading: std::array::from_fn(|index| {
                // Eq. 14. Under -200 dB a weight could only make denormals.
                let d = index as f32 - (BANDS - 1) as f32 + 0.474;
                let gain_db = 15.81 + 7.5 * d - 17.5 * d.hypot(1.0);
                if gain_db < -200.0 { 0.0 } else { power_ratio(gain_db) }
            }),
        }
    }

    /// The power in each band (eq. 13). Bands beyond the spectrum's end are empty.
    pub fn powers(&self, spectrum: &[f32]) -> [f32; BANDS] {
        std::array::from_fn(|band| spectrum[self.bins(band, spectrum.len())].iter().sum())
    }

    /// The bins of a band, in a spectrum of `count`.
    pub(crate) fn bins(&self, band: usize, count: usize) -> std::ops::Range<usize> {
        self.first_bins[band].min(count)..self.first_bins[band + 1].min(count)
    }

    /// The level below which a sound in each band is masked (eq. 12, 15, 16 and 19), by a masker
    /// with these band powers and a tonality from 0 to 1. The threshold in quiet is not included.
    pub fn thresholds_db_spl(&self, powers: &[f32; BANDS], tonality: f32) -> [f32; BANDS] {
        let mut spread = [0.0; BANDS];
        for (masker, power) in powers.iter().enumerate() {
            let weights = &self.spreading[BANDS - 1 - masker..];
            spread.iter_mut().zip(weights).for_each(|(sum, weight)| *sum += weight * power);
        }
        std::array::from_fn(|band| {
            let number = (band + 1) as f32;
            level_db(spread[band]) - tonality * (14.5 + number) - (1.0 - tonality) * 5.5
        })
    }
}
