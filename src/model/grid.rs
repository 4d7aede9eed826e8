//! Which frequencies the models judge, and how lengths follow the sample rate.

/// Coefficients above this neither mask nor are removed, so that all sample rates sound alike.
pub(crate) const TOP_HZ: f64 = 20_000.0;

/// A power of two that is `length` from 30 to 66 kHz, and doubles or halves with the rate beyond,
/// so that it lasts about as long at every rate.
pub(crate) fn scaled_length(length: usize, rate_hz: f64) -> usize {
    let octaves_above = |hz: f64| (rate_hz / hz).log2().floor();
    let octaves = octaves_above(33_000.0).max(octaves_above(30_000.0).min(0.0));
    (length as f64 * octaves.exp2()) as usize
}

/// The bins of a Gabor transform that a rule judges.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Grid {
    pub bin_hz: f64,
    /// How many bins lie up to [`TOP_HZ`].
    pub rows: usize,
    pub hop_s: f64,
}

impl Grid {
    pub fn new((fft_length, hop): (usize, usize), rate_hz: f64) -> Self {
        let bin_hz = rate_hz / fft_length as f64;
        let rows = 1 + (fft_length / 2).min((TOP_HZ / bin_hz) as usize);
        Self { bin_hz, rows, hop_s: hop as f64 / rate_hz }
    }

    pub fn centres_hz(&self) -> impl ExactSizeIterator<Item = f64> + use<> {
        let bin_hz = self.bin_hz;
        (0..self.rows).map(move |row| row as f64 * bin_hz)
    }
}
