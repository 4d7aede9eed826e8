//! How tonal a sound is, by the three measures of Estreder et al. 2023.

use std::ops::Range;

use fearless_simd::{f32x8, prelude::*};

use super::{BAND_EDGES_HZ, BANDS, LoudnessMeter, bark, threshold_in_quiet_db_spl};
use crate::decibels::{AMPLITUDE_OCTAVES_PER_DB, level_db, power_ratio};
use crate::simd::{exp2, vectorised};

crate::choice::choice! {
    /// A measure of how tonal a sound is.
    Tonality {
        /// Aures's measure as Estreder et al. 2023 improve it.
        #[default]
        ImprovedAures = ("improved-aures", "Improved Aures"),
        /// Aures's own.
        OriginalAures = ("original-aures", "Original Aures"),
        /// Spectral flatness.
        SpectralFlatness = ("spectral-flatness", "Spectral Flatness"),
    }
}

/// The constants in which the two Aures measures differ.
struct Aures {
    /// A peak stands out by `prominence_db` from the bins 2 to `reach` away (eq. 1b).
    reach: usize,
    prominence_db: f32,
    /// The paper leaves a tone's bandwidth in eq. 9a open; this is half the least that it allows.
    half_width_hz: f64,
    width_exponent: f64,
}

const IMPROVED: Aures =
    Aures { reach: 4, prominence_db: 5.5, half_width_hz: 43.07, width_exponent: 1.0 };
const ORIGINAL: Aures =
    Aures { reach: 3, prominence_db: 7.0, half_width_hz: 32.30, width_exponent: 1.0 / 0.29 };

/// What depends on a bin's frequency alone.
#[derive(Clone, Debug)]
struct Place {
    bark: f32,
    quiet_power: f32,
    /// The bins within half a Bark.
    neighbours: Range<usize>,
}

/// The peaks of one spectrum, a list for each property.
#[derive(Clone, Debug)]
struct Peaks {
    bins: Vec<usize>,
    levels_db: Vec<f32>,
    bark: Vec<f32>,
    upper_slopes_db_per_bark: Vec<f32>,
}

/// Measures tonality from 0, for noise, to 1. Only [`new`](Self::new) allocates.
///
/// The Aures measures expect bins about 11 Hz apart. Their values serve the masking threshold and
/// are not in Aures's tonality units: his reference tone reads 0.59, not 1.
///
/// ```
/// use unheard::hearing::{Tonality, TonalityMeter};
///
/// let mut meter = TonalityMeter::new(44_100.0 / 4096.0, 2049);
/// let mut spectrum = [1.0; 2049];
/// assert_eq!(meter.measure(&spectrum, Tonality::ImprovedAures), 0.0);
/// spectrum[93] = 1e7;
/// assert!(meter.measure(&spectrum, Tonality::ImprovedAures) > 0.5);
/// ```
#[derive(Clone, Debug)]
pub struct TonalityMeter {
    bin_hz: f64,
    bins: usize,
    /// For the bins in which peaks are sought.
    places: Vec<Place>,
    loudness: LoudnessMeter,
    peaks: Peaks,
    /// The spectrum without its peaks, and the running sum of that.
    noise: Vec<f32>,
    noise_below: Vec<f64>,
}

impl TonalityMeter {
    /// Bins above this count in no measure, so that all sample rates read alike.
    pub(crate) const TOP_HZ: f64 = 22_050.0;

    /// For spectra of `bins` bins, `bin_hz` apart.
    pub fn new(bin_hz: f64, bins: usize) -> Self {
        let up_to = |hz: f64| bins.min(((hz / bin_hz) as usize).saturating_add(1));
        let (bins, sought) = (up_to(Self::TOP_HZ), up_to(BAND_EDGES_HZ[BANDS].into()));
        let barks: Vec<f64> = (0..bins).map(|bin| bark(bin as f64 * bin_hz)).collect();
        let place = |(bin, &own): (usize, &f64)| Place {
            bark: own as f32,
            quiet_power: power_ratio(threshold_in_quiet_db_spl(bin as f64 * bin_hz)) as f32,
            neighbours: barks.partition_point(|&z| z < own - 0.5)
                ..barks.partition_point(|&z| z <= own + 0.5),
        };
        let list = || Vec::with_capacity(sought / 2 + 8);
        Self {
            bin_hz,
            bins,
            places: barks[..sought].iter().enumerate().map(place).collect(),
            loudness: LoudnessMeter::new(bin_hz, bins),
            peaks: Peaks {
                bins: Vec::with_capacity(sought / 2),
                levels_db: list(),
                bark: list(),
                upper_slopes_db_per_bark: list(),
            },
            noise: vec![0.0; bins],
            noise_below: vec![0.0; bins + 1],
        }
    }

    /// The tonality of a spectrum.
    pub fn measure(&mut self, spectrum: &[f32], measure: Tonality) -> f32 {
        let spectrum = &spectrum[..spectrum.len().min(self.bins)];
        let aures = match measure {
            // Eq. 17: -54 dB is the flatness that the paper finds for its reference tone.
            Tonality::SpectralFlatness => return (flatness_db(spectrum) / -54.0).clamp(0.0, 1.0),
            Tonality::ImprovedAures => &IMPROVED,
            Tonality::OriginalAures => &ORIGINAL,
        };
        self.split(spectrum, aures);
        let tonal = self.tonal_weight(aures);
        if tonal == 0.0 {
            return 0.0;
        }
        // Eq. 11.
        (1.09 * tonal.powf(0.29) * self.loudness_weight(spectrum).powf(0.79)).min(1.0) as f32
    }

    /// Finds the peaks (eq. 1), and the noise that is left without them.
    fn split(&mut self, spectrum: &[f32], aures: &Aures) {
        let Peaks { bins, levels_db, bark, upper_slopes_db_per_bark } = &mut self.peaks;
        bins.clear();
        for list in [&mut *levels_db, bark, upper_slopes_db_per_bark] {
            list.clear();
        }
        self.noise.clear();
        self.noise.extend(spectrum);
        let (reach, prominence) = (aures.reach, power_ratio(aures.prominence_db));
        let sought = self.places.iter().enumerate().skip(reach);
        for (around, (bin, place)) in spectrum.windows(2 * reach + 1).zip(sought) {
            let [below, own, above] = [around[reach - 1], around[reach], around[reach + 1]];
            let stands_out =
                |away: usize| own >= prominence * around[reach - away].max(around[reach + away]);
            if below < own && own >= above && (2..=reach).all(stands_out) {
                let level_db = level_db(below + own + above);
                bins.push(bin);
                levels_db.push(level_db);
                bark.push(place.bark);
                // Eq. 5.
                upper_slopes_db_per_bark
                    .push(-24.0 - 230.0 / (bin as f64 * self.bin_hz) as f32 + 0.2 * level_db);
                self.noise[bin - reach..=bin + reach].fill(0.0);
            }
        }
        // Silent peaks fill the last vector.
        for (list, filler) in [(levels_db, -1000.0), (bark, 0.0), (upper_slopes_db_per_bark, 0.0)] {
            list.resize(bins.len().next_multiple_of(8), filler);
        }
        let mut sum = 0.0;
        let bins = self.noise.iter().chain(std::iter::repeat(&0.0));
        for (below, &power) in self.noise_below[1..].iter_mut().zip(bins) {
            sum += f64::from(power);
            *below = sum;
        }
    }

    /// How far a peak stands above the other peaks, the noise and the threshold in quiet (eq. 2).
    fn excess_db(&self, peak: usize) -> f32 {
        let Peaks { bins, levels_db, bark, upper_slopes_db_per_bark } = &self.peaks;
        let place = &self.places[bins[peak]];
        let [levels_db, barks, slopes] =
            [levels_db, bark, upper_slopes_db_per_bark].map(|l| l.as_chunks::<8>().0);
        let others = vectorised!(|simd| {
            let (zero, mut sum) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, 0.0));
            for ((level_db, bark), slope) in levels_db.iter().zip(barks).zip(slopes) {
                // Eq. 3.
                let distance = f32x8::load_array_ref(simd, bark) - place.bark;
                let slope = distance
                    .simd_gt(0.0)
                    .select(f32x8::splat(simd, 27.0), f32x8::load_array_ref(simd, slope));
                let excitation_db = f32x8::load_array_ref(simd, level_db) - slope * distance;
                let octaves = (excitation_db * AMPLITUDE_OCTAVES_PER_DB as f32).clamp(-50.0, 50.0);
                sum += distance.simd_eq(0.0).select(zero, exp2(octaves));
            }
            sum.reduce_sum()
        });
        let noise =
            self.noise_below[place.neighbours.end] - self.noise_below[place.neighbours.start];
        self.peaks.levels_db[peak] - level_db(others * others + noise as f32 + place.quiet_power)
    }

    /// Eq. 7 to 9.
    fn tonal_weight(&self, aures: &Aures) -> f64 {
        let squared_weight = |(peak, &bin): (usize, &usize)| {
            let excess_db = Some(f64::from(self.excess_db(peak))).filter(|&db| db > 0.0)?;
            let hz = bin as f64 * self.bin_hz;
            let width_bark = bark(hz + aures.half_width_hz) - bark(hz - aures.half_width_hz);
            let by_width = (0.13 / (width_bark + 0.13)).powf(aures.width_exponent);
            let by_excess = 1.0 - (-excess_db / 15.0).exp();
            Some((by_width * by_excess).powi(2) / (1.0 + 0.2 * (hz / 700.0 + 700.0 / hz).powi(2)))
        };
        self.peaks.bins.iter().enumerate().filter_map(squared_weight).sum::<f64>().sqrt()
    }

    /// The part of the loudness that the peaks give (eq. 10).
    fn loudness_weight(&self, spectrum: &[f32]) -> f64 {
        let whole = self.loudness.sone(spectrum);
        if whole > 0.0 { (1.0 - self.loudness.sone(&self.noise) / whole).max(0.0) } else { 0.0 }
    }
}

/// The geometric mean over the arithmetic mean (eq. 18).
fn flatness_db(spectrum: &[f32]) -> f32 {
    let count = spectrum.len().max(1) as f64;
    let mean = |of: fn(f32) -> f32| {
        (spectrum.iter().map(|&p| f64::from(of(p))).sum::<f64>() / count) as f32
    };
    (mean(level_db) - level_db(mean(|power| power))).min(0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_peaks_have_their_check_values() {
        let mut spectrum = [100.0; 2049];
        (spectrum[93], spectrum[112], spectrum[200]) = (1e7, 1e5, 1e5);
        let mut meter = TonalityMeter::new(44_100.0 / 4096.0, 2049);
        let tonality = meter.measure(&spectrum, Tonality::ImprovedAures);
        assert_eq!(meter.peaks.bins, [93, 112, 200]);
        for (peak, expected_db) in [41.84, -7.56, 16.43].into_iter().enumerate() {
            assert!(
                (meter.excess_db(peak) - expected_db).abs() < 0.05,
                "{}",
                meter.excess_db(peak)
            );
        }
        let weights =
            [meter.tonal_weight(&IMPROVED), meter.loudness_weight(&spectrum), tonality.into()];
        for (weight, expected) in weights.into_iter().zip([0.179, 0.530, 0.401]) {
            assert!((weight - expected).abs() < 0.005, "{weights:?}");
        }
    }

    #[test]
    fn any_spectrum_reads_from_zero_to_one() {
        let mut random = fastrand::Rng::with_seed(10);
        let mut meter = TonalityMeter::new(11.0, 2049);
        for _ in 0..100 {
            let top = random.f32() * 60.0 - 30.0;
            let spectrum: Vec<f32> =
                (0..random.usize(..2500)).map(|_| 10f32.powf(top - 8.0 * random.f32())).collect();
            for measure in
                [Tonality::ImprovedAures, Tonality::OriginalAures, Tonality::SpectralFlatness]
            {
                assert!((0.0..=1.0).contains(&meter.measure(&spectrum, measure)));
            }
        }
    }
}
