//! From a design's few numbers to its filters (Necciari et al. 2018, section 3.1).

use std::f64::consts::{FRAC_PI_2, SQRT_2};

use super::{BankError, Channel, FilterBank, Prototype};
use crate::hearing::AuditoryScale;

/// Each end channel fades out between the fourth and the fifth filter from its end.
const PLATEAU: usize = 3;
const MIN_FILTERS: usize = 2 * (PLATEAU + 1);
const MAX_FILTERS: usize = 1 << 16;

/// How far each channel is decimated.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Decimation {
    /// About as far as is possible without aliasing, so that synthesis is exact in one pass.
    #[default]
    Painless,
    /// The same in powers of two, up to this factor, so that the channels share instants.
    PowersOfTwo(usize),
    /// Every filter by this factor.
    Uniform(usize),
    /// In inverse proportion to the bandwidth, to this many real values a sample. The end
    /// channels add a little.
    Redundancy(f64),
}

/// The design of an Audlet filter bank (Necciari et al. 2018).
///
/// ```
/// use unheard::transform::{Audlet, Decimation, Prototype};
///
/// let mut design = Audlet::default();
/// design.prototype = Prototype::Gammatone;
/// design.density = 1.21;
/// design.decimation = Decimation::Redundancy(2.0);
/// let bank = design.bank(44_100.0, 10_000)?;
/// assert!((bank.redundancy() - 2.4).abs() < 0.02);
/// # Ok::<(), unheard::transform::BankError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Audlet {
    /// Spaces the filters and gives their widths.
    pub scale: AuditoryScale,
    /// Their shape.
    pub prototype: Prototype,
    /// Filters for each unit of the scale: the paper's V.
    pub density: f64,
    /// Multiplies the scale's bandwidths: the paper's β.
    pub bandwidth_factor: f64,
    /// The lowest centre. It is raised to one step of the scale if it lies below that.
    pub min_hz: f64,
    /// No centre lies above this, nor at half the sample rate.
    pub max_hz: f64,
    /// How far the channels are decimated.
    pub decimation: Decimation,
}

impl Default for Audlet {
    fn default() -> Self {
        Self::on(AuditoryScale::Erb)
    }
}

impl Audlet {
    /// Painless Hann filters from 20 Hz to 20 kHz, two to each ERB, Bark or 100 mel, and each as
    /// wide as that.
    pub fn on(scale: AuditoryScale) -> Self {
        let band = if scale == AuditoryScale::Mel { 100.0 } else { 1.0 };
        Self {
            scale,
            prototype: Prototype::Hann,
            density: 2.0 / band,
            bandwidth_factor: band,
            min_hz: 20.0,
            max_hz: 20_000.0,
            decimation: Decimation::Painless,
        }
    }

    /// The bank for signals of `length` samples, which may be any number from 1.
    ///
    /// # Errors
    /// If a number is out of range, or the design is no frame. Where channels alias, finding that
    /// out takes as long as one synthesis.
    pub fn bank(&self, rate_hz: f64, length: usize) -> Result<FilterBank, BankError> {
        let axis = Axis::new(rate_hz, length)?;
        BankError::unless_positive("the density", self.density)?;
        BankError::unless_positive("the bandwidth factor", self.bandwidth_factor)?;
        BankError::unless(self.min_hz >= 0.0, "the lowest frequency", self.min_hz, "0 or more")?;
        let rising = self.max_hz > self.min_hz;
        BankError::unless(rising, "the highest frequency", self.max_hz, "above the lowest")?;

        // Eq. 8 and 9.
        let first = self.scale.units(self.min_hz).max(1.0 / self.density);
        let steps = (self.scale.units(self.max_hz.min(rate_hz / 2.0)) - first) * self.density;
        // A centre that is meant to fall on the highest frequency must not be lost to rounding.
        let count = (steps + 1.0 + 1e-9) as usize;
        if count > MAX_FILTERS {
            return Err(BankError::FilterCount(count));
        }
        let filters: Vec<Filter> = (0..count)
            .map(|step| self.scale.frequency_hz(first + step as f64 / self.density))
            .filter(|&centre_hz| centre_hz < rate_hz / 2.0)
            .map(|centre_hz| Filter {
                centre_hz,
                bandwidth_hz: self.bandwidth_factor * self.scale.bandwidth_hz(centre_hz),
            })
            .collect();
        FilterBank::new(rate_hz, axis.channels(&filters, self.prototype, self.decimation)?)
    }
}

/// The design of the Gaussian wavelet transform of Necciari et al. 2011: twelve scales an octave,
/// down from 16537.5 Hz.
///
/// The paper ties that frequency to the sample rate, as 3/8 of 44.1 kHz. Here it is fixed, and a
/// scale that would cross half the rate is left out.
///
/// ```
/// let bank = unheard::transform::Wavelets::default().bank(44_100.0, 8192)?;
/// assert_eq!(bank.filters().len(), 108);
/// assert!((bank.filters()[0].centre_hz() - 34.22).abs() < 0.005);
/// # Ok::<(), unheard::transform::BankError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Wavelets {
    /// How many scales, counted from the top. The paper has 108.
    pub scales: usize,
    /// How far they are decimated. The paper has `Uniform(1)`.
    pub decimation: Decimation,
}

impl Default for Wavelets {
    fn default() -> Self {
        Self { scales: 108, decimation: Decimation::Painless }
    }
}

impl Wavelets {
    pub(crate) const SCALES_AN_OCTAVE: usize = 12;

    /// The bank for signals of `length` samples, which may be any number from 1.
    ///
    /// # Errors
    /// As [`Audlet::bank`].
    pub fn bank(&self, rate_hz: f64, length: usize) -> Result<FilterBank, BankError> {
        let axis = Axis::new(rate_hz, length)?;
        BankError::unless(
            self.scales <= 240,
            "the number of scales",
            self.scales as f64,
            "at most 240",
        )?;
        let shape = Prototype::Gaussian;
        let filters: Vec<Filter> = (0..self.scales)
            .rev()
            .map(|step| 16_537.5 * (-(step as f64) / Self::SCALES_AN_OCTAVE as f64).exp2())
            // Eq. 11, in hertz throughout: exp(-π ((f - centre) / (0.15 centre))²).
            .map(|centre_hz| Filter { centre_hz, bandwidth_hz: 0.15 / SQRT_2 * centre_hz })
            .filter(|f| f.centre_hz + shape.half_width() * f.bandwidth_hz <= rate_hz / 2.0)
            .collect();
        let mut channels = axis.channels(&filters, shape, self.decimation)?;
        // The end channels are ours, there only to make the transform exact, so they never alias.
        for end in [0, filters.len() + 1] {
            channels[end].length = channels[end].length.max(channels[end].response.len());
        }
        FilterBank::new(rate_hz, channels)
    }
}

#[derive(Clone, Copy)]
struct Filter {
    centre_hz: f64,
    bandwidth_hz: f64,
}

/// The bins of the signal's DFT.
struct Axis {
    rate_hz: f64,
    length: usize,
}

impl Axis {
    fn new(rate_hz: f64, length: usize) -> Result<Self, BankError> {
        BankError::unless_positive("the sample rate", rate_hz)?;
        let valid = (1..=u32::MAX as usize).contains(&length);
        BankError::unless(valid, "the length", length as f64, "from 1 to 2^32 - 1")?;
        Ok(Self { rate_hz, length })
    }

    /// The low-pass, the filters and the high-pass.
    fn channels(
        &self,
        filters: &[Filter],
        prototype: Prototype,
        decimation: Decimation,
    ) -> Result<Vec<Channel>, BankError> {
        if filters.len() < MIN_FILTERS {
            return Err(BankError::FilterCount(filters.len()));
        }
        // The paper's c_bw (eq. 16): how many bandwidths fold onto one.
        let folds = match decimation {
            Decimation::Redundancy(target) => {
                let valid = target > 0.0 && target <= 1024.0;
                BankError::unless(valid, "the redundancy", target, "above 0 and at most 1024")?;
                2.0 * filters.iter().map(|f| f.bandwidth_hz).sum::<f64>() / (target * self.rate_hz)
            }
            Decimation::PowersOfTwo(factor) | Decimation::Uniform(factor) => {
                BankError::unless_positive("the decimation", factor as f64)?;
                1.0
            }
            Decimation::Painless => 1.0,
        };

        let mut total = vec![0.0; self.length / 2 + 1];
        let mut channels = Vec::with_capacity(filters.len() + 2);
        for &filter in filters {
            // Eq. 7.
            let half_width_hz = prototype.half_width() * filter.bandwidth_hz;
            let mut channel = self.sample(filter, half_width_hz, |_, hz| {
                prototype.response((hz - filter.centre_hz) / filter.bandwidth_hz)
            });
            channel.length = match decimation {
                Decimation::Painless => fast_length(channel.response.len()),
                Decimation::PowersOfTwo(most) => {
                    let limit = ((self.rate_hz / (2.0 * half_width_hz)) as usize).clamp(1, most);
                    self.length.div_ceil(1 << limit.ilog2())
                }
                Decimation::Uniform(factor) => self.length.div_ceil(factor),
                Decimation::Redundancy(_) => self.bins_in(filter.bandwidth_hz / folds),
            };
            channel.add_power(&mut total);
            channels.push(channel);
        }

        let last = filters.len() - 1;
        let ends = [
            (0.0, filters[PLATEAU], filters[PLATEAU + 1]),
            (self.rate_hz / 2.0, filters[last - PLATEAU], filters[last - PLATEAU - 1]),
        ];
        let [low, high] = ends.map(|(centre_hz, edge, foot)| {
            let mut channel = self.end(centre_hz, edge.centre_hz, foot.centre_hz, &total);
            channel.length = match decimation {
                Decimation::Painless | Decimation::PowersOfTwo(_) => {
                    fast_length(channel.response.len())
                }
                // Eq. 17 and 18.
                _ => self.bins_in(channel.bandwidth_hz + edge.bandwidth_hz / folds),
            };
            channel
        });
        channels.insert(0, low);
        channels.push(high);
        Ok(channels)
    }

    /// An end channel (eq. 10). It tops the filters' `total` response up to its maximum from
    /// `centre_hz` to `edge_hz`, and fades out from there to `foot_hz`.
    ///
    /// The paper prints a cosine for the flank; only its square gives the paper's table 1.
    fn end(&self, centre_hz: f64, edge_hz: f64, foot_hz: f64, total: &[f64]) -> Channel {
        let most = total.iter().copied().fold(0.0, f64::max);
        // A signal of a few samples may have no bin in any filter.
        let most = if most > 0.0 { most } else { 1.0 };
        let [plateau_hz, half_width_hz] = [edge_hz, foot_hz].map(|hz| (hz - centre_hz).abs());
        let filter = Filter { centre_hz, bandwidth_hz: 2.0 * plateau_hz };
        self.sample(filter, half_width_hz, |bin, hz| {
            let bin = bin.unsigned_abs().min(self.length - bin.unsigned_abs());
            let along = ((hz - centre_hz).abs() - plateau_hz) / (half_width_hz - plateau_hz);
            let flank = (FRAC_PI_2 * along.clamp(0.0, 1.0)).cos().powi(2);
            (((most - total[bin]) / 2.0).sqrt() * flank).into()
        })
    }

    /// A channel, yet without its length, from the bins within `half_width_hz` of its centre.
    fn sample(
        &self,
        Filter { centre_hz, bandwidth_hz }: Filter,
        half_width_hz: f64,
        response: impl Fn(isize, f64) -> super::Complex64,
    ) -> Channel {
        let bin_hz = self.rate_hz / self.length as f64;
        let half_width_hz = half_width_hz.min(self.rate_hz / 2.0);
        let first_bin = ((centre_hz - half_width_hz) / bin_hz).floor() as isize + 1;
        let end_bin = ((centre_hz + half_width_hz) / bin_hz).ceil() as isize;
        let bins = (first_bin..end_bin).take(self.length);
        Channel {
            centre_hz,
            bandwidth_hz,
            first_bin,
            response: bins.map(|bin| response(bin, bin as f64 * bin_hz)).collect(),
            length: 0,
            signal_length: self.length,
        }
    }

    /// The length of a channel that is sampled at `rate_hz`. The paper rounds the decimation
    /// down to a whole number (eq. 15, 17, 18), but its table 2 needs the fraction.
    fn bins_in(&self, rate_hz: f64) -> usize {
        ((self.length as f64 * rate_hz / self.rate_hz).ceil() as usize).max(1)
    }
}

/// The first length from `least` with no prime factor above 5.
fn fast_length(least: usize) -> usize {
    let powers = |base: usize| {
        std::iter::successors(Some(1), move |&power| (power < least).then(|| power * base))
    };
    let odd_parts =
        powers(3).flat_map(|threes| powers(5).filter_map(move |f| f.checked_mul(threes)));
    odd_parts.map(|odd| odd * least.div_ceil(odd).next_power_of_two()).min().unwrap_or(1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fast_lengths_are_the_nearest_above() {
        let lengths = [0, 1, 7, 11, 97, 1001, 1024, 1025].map(fast_length);
        assert_eq!(lengths, [1, 1, 8, 12, 100, 1024, 1024, 1080]);
    }
}
