//! The shapes of a bank's filters.

use std::f64::consts::{PI, SQRT_2};

use super::Complex64;

/// Makes a fourth-order gammatone one ERB wide (Necciari et al. 2018, eq. 21).
const GAMMATONE_ALPHA: f64 = 1.019;

/// The frequency response that a bank shifts and stretches into each of its filters. All have a
/// peak of 1 and an equivalent rectangular bandwidth of 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Prototype {
    /// The narrowest support, and so the least redundancy for exact synthesis in one pass.
    #[default]
    Hann,
    /// Rings less than Hann.
    Blackman,
    /// Rings less than Blackman.
    Nuttall,
    /// The best joint resolution in time and frequency. Cut at -120 dB.
    Gaussian,
    /// The fourth-order auditory filter, with its envelope's peak at time zero. Cut at -100 dB.
    Gammatone,
}

impl Prototype {
    /// The response at `distance` bandwidths above the centre.
    ///
    /// ```
    /// use unheard::transform::Prototype;
    /// assert!((Prototype::Hann.response(2.0 / 3.0).re - 0.5).abs() < 1e-12);
    /// ```
    pub fn response(self, distance: f64) -> Complex64 {
        let half_width = self.half_width();
        match self {
            _ if distance.abs() > half_width => Complex64::ZERO,
            Self::Gaussian => (-PI / 2.0 * distance * distance).exp().into(),
            Self::Gammatone => {
                // Eq. 21, and a linear phase that takes the filter's delay out.
                let x = distance / GAMMATONE_ALPHA;
                Complex64::new(1.0, x).powi(-4) * Complex64::cis(3.0 * x)
            }
            Self::Hann | Self::Blackman | Self::Nuttall => {
                let [a0, a1, a2, a3] = self.cosine_terms();
                let x = (PI * distance / half_width).cos();
                (a0 + a1 * x + a2 * (2.0 * x * x - 1.0) + a3 * x * (4.0 * x * x - 3.0)).into()
            }
        }
    }

    /// The distance from the centre, in bandwidths, beyond which the response is zero.
    pub fn half_width(self) -> f64 {
        match self {
            Self::Gaussian => 2.097 * SQRT_2,
            Self::Gammatone => 18.09,
            Self::Hann | Self::Blackman | Self::Nuttall => {
                let [a0, a1, a2, a3] = self.cosine_terms();
                1.0 / (2.0 * a0 * a0 + a1 * a1 + a2 * a2 + a3 * a3)
            }
        }
    }

    fn cosine_terms(self) -> [f64; 4] {
        match self {
            Self::Blackman => [0.42, 0.5, 0.08, 0.0],
            Self::Nuttall => [0.355768, 0.487396, 0.144232, 0.012604],
            _ => [0.5, 0.5, 0.0, 0.0],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Prototype::*;

    #[test]
    fn all_have_unit_peak_and_bandwidth_and_end_near_zero() {
        for prototype in [Hann, Blackman, Nuttall, Gaussian, Gammatone] {
            let power = |step| prototype.response(f64::from(step) * 1e-3).norm_sqr();
            let bandwidth = (-20_000..=20_000).map(power).sum::<f64>() * 1e-3;
            assert!((bandwidth - 1.0).abs() < 5e-4, "{prototype:?}: {bandwidth}");
            assert!((power(0) - 1.0).abs() < 1e-12);
            assert!(prototype.response(prototype.half_width()).norm() < 1.01e-5);
        }
        assert!((Hann.half_width() - 4.0 / 3.0).abs() < 1e-15);
    }
}
