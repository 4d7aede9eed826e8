//! Codes one channel of a FLAC frame by linear prediction (RFC 9639, section 9.2).
//!
//! Each choice is made from an estimate, so that every sample is predicted and coded only once.

use super::flac_bits::Bits;

const MAX_ORDER: usize = 8;
const MAX_PARTITION_ORDER: u32 = 6;
/// The Rice parameters that four bits, and five, can state.
const MAX_SHORT_RICE: u32 = 14;
const MAX_RICE: u32 = 30;

// The types of subframe.
const CONSTANT: u32 = 0;
const VERBATIM: u32 = 1;
const UNPREDICTED: u32 = 8;
const LINEAR: u32 = 31;

#[derive(Default)]
struct Predictor {
    order: usize,
    /// For the last sample first.
    coefficients: [i32; MAX_ORDER],
    precision: u32,
    shift: u32,
}

impl Predictor {
    fn rounded(weights: &[f64], precision: u32) -> Self {
        let largest = weights.iter().fold(0.0, |largest: f64, weight| largest.max(weight.abs()));
        let limit = f64::from((1 << (precision - 1)) - 1);
        let shift = (limit / largest).log2().clamp(0.0, 15.0) as u32;
        // Each rounding error is passed on, so that the sum stays right.
        let (mut coefficients, mut carried) = ([0; MAX_ORDER], 0.0);
        for (coefficient, weight) in coefficients.iter_mut().zip(weights) {
            carried += weight * f64::from(1 << shift);
            *coefficient = carried.round().clamp(-limit, limit) as i32;
            carried -= f64::from(*coefficient);
        }
        Self { order: weights.len(), coefficients, precision, shift }
    }

    /// The energy of what it misses in a signal of this autocorrelation.
    fn error(&self, correlation: &[f64; MAX_ORDER + 1]) -> f64 {
        let weights = self.coefficients.map(|n| f64::from(-n) / f64::from(1 << self.shift));
        let taps = || std::iter::once(&1.0).chain(&weights[..self.order]).enumerate();
        let row = |(i, a): (usize, &f64)| {
            taps().map(|(j, b)| a * b * correlation[i.abs_diff(j)]).sum::<f64>()
        };
        taps().map(row).sum()
    }
}

/// The buffers that all subframes share.
#[derive(Default)]
pub(super) struct Coder {
    window: Vec<f64>,
    /// Both begin with [`MAX_ORDER`] zeros, so that every sample has a past.
    windowed: Vec<f64>,
    samples: Vec<i32>,
    /// What the prediction missed, folded onto the unsigned numbers.
    residuals: Vec<u32>,
}

impl Coder {
    pub fn encode(&mut self, channel: &[i32], width: u32, bits: &mut Bits) {
        if channel.iter().all(|&sample| sample == channel[0]) {
            bits.put(CONSTANT << 1, 8);
            return bits.put_signed(channel[0], width);
        }
        let wasted = channel.iter().fold(0, |all, sample| all | sample).trailing_zeros();
        let width = width - wasted;
        self.samples.clear();
        self.samples.extend([0; MAX_ORDER]);
        self.samples.extend(channel.iter().map(|sample| sample >> wasted));

        let predictor = design(&self.autocorrelation(), channel.len(), width);
        let Predictor { order, coefficients, precision, shift } = predictor;
        let spare_bits = u64::from(width) * (channel.len() - order) as u64;
        let rice = self.predict(&predictor).then(|| partition(&self.residuals, order));
        let rice =
            rice.filter(|(_, cost)| cost + u64::from(precision) * (order as u64) < spare_bits);

        let (kind, plain) = match order {
            _ if rice.is_none() => (VERBATIM, channel.len()),
            0 => (UNPREDICTED, 0),
            _ => (LINEAR + order as u32, order),
        };
        bits.put(kind << 1 | u32::from(wasted > 0), 8);
        bits.put(wasted.min(1), wasted);
        self.samples[MAX_ORDER..][..plain].iter().for_each(|&n| bits.put_signed(n, width));
        let Some((parameters, _)) = rice else { return };
        if order > 0 {
            bits.put((precision - 1) << 5 | shift, 9);
            coefficients[..order].iter().for_each(|&n| bits.put_signed(n, precision));
        }
        let is_long = u32::from(parameters.iter().any(|&low_bits| low_bits > MAX_SHORT_RICE));
        bits.put(is_long << 4 | parameters.len().ilog2(), 6);
        let parts = self.residuals.chunks(channel.len() / parameters.len());
        for (index, (part, low_bits)) in parts.zip(parameters).enumerate() {
            bits.put(low_bits, 4 + is_long);
            for &residual in &part[if index == 0 { order } else { 0 }..] {
                bits.put_rice(residual, low_bits);
            }
        }
    }

    /// Under a Tukey window that is flat over its middle half.
    fn autocorrelation(&mut self) -> [f64; MAX_ORDER + 1] {
        let samples = &self.samples[MAX_ORDER..];
        if self.window.len() != samples.len() {
            let length = samples.len() as f64;
            let rise = |at: f64| (4.0 * at.min(length - at) / length).min(1.0);
            let weight = |n| 0.5 - 0.5 * (std::f64::consts::PI * rise(n as f64 + 0.5)).cos();
            self.window = (0..samples.len()).map(weight).collect();
        }
        self.windowed.clear();
        self.windowed.extend([0.0; MAX_ORDER]);
        self.windowed.extend(samples.iter().zip(&self.window).map(|(&n, w)| f64::from(n) * w));
        let mut sums = [0.0; MAX_ORDER + 1];
        for run in self.windowed.array_windows::<{ MAX_ORDER + 1 }>() {
            for (sum, earlier) in sums.iter_mut().zip(run) {
                *sum += earlier * run[MAX_ORDER];
            }
        }
        sums.reverse();
        sums
    }

    /// Fills the residuals, and says whether they are small enough to be coded.
    fn predict(&mut self, predictor: &Predictor) -> bool {
        let mut weights = predictor.coefficients.map(i64::from);
        weights.reverse();
        let mut all = 0;
        self.residuals.clear();
        self.residuals.extend(self.samples.array_windows::<{ MAX_ORDER + 1 }>().map(|run| {
            let guess: i64 = weights.iter().zip(run).map(|(w, &n)| w * i64::from(n)).sum();
            let miss = i64::from(run[MAX_ORDER]) - (guess >> predictor.shift);
            let folded = (miss << 1 ^ miss >> 63) as u64;
            all |= folded;
            folded as u32
        }));
        // The first samples are stored as they are.
        self.residuals[..predictor.order].fill(0);
        all < 1 << 31
    }
}

/// Runs the Levinson-Durbin recursion (Makhoul 1975, eq. 38), and takes the order that promises
/// the fewest bits once its weights are rounded.
fn design(correlation: &[f64; MAX_ORDER + 1], length: usize, width: u32) -> Predictor {
    // Up to 16 bits, this lets a decoder predict in 32-bit sums.
    let precision = if width <= 17 { 12 } else { 15 };
    let cost = |predictor: &Predictor| {
        // No prediction gets under the error of rounding to whole samples.
        let error = predictor.error(correlation).max(length as f64 / 12.0);
        0.5 * length as f64 * error.log2() + predictor.order as f64 * f64::from(width + precision)
    };
    let (mut weights, mut error) = ([0.0; MAX_ORDER], correlation[0]);
    let mut best = (cost(&Predictor::default()), Predictor::default());
    for order in 1..=MAX_ORDER.min(length - 1) {
        let known: f64 = (1..order).map(|lag| weights[lag - 1] * correlation[order - lag]).sum();
        let (reflection, before) = ((correlation[order] - known) / error, weights);
        for lag in 1..order {
            weights[lag - 1] -= reflection * before[order - lag - 1];
        }
        weights[order - 1] = reflection;
        error *= 1.0 - reflection * reflection;
        if !error.is_normal() || error < 0.0 {
            break;
        }
        let predictor = Predictor::rounded(&weights[..order], precision);
        let bits = cost(&predictor);
        if bits < best.0 {
            best = (bits, predictor);
        }
    }
    best.1
}

/// The Rice parameter for each part of the best partition, and about how many bits that takes.
fn partition(residuals: &[u32], order: usize) -> (Vec<u32>, u64) {
    let length = residuals.len();
    let depths = 0..=length.trailing_zeros().min(MAX_PARTITION_ORDER);
    let deepest = depths.rev().find(|depth| length >> depth > order).unwrap_or(0);
    let sum = |part: &[u32]| part.iter().map(|&residual| u64::from(residual)).sum();
    let mut sums: Vec<u64> = residuals.chunks(length >> deepest).map(sum).collect();
    let mut best = (Vec::new(), u64::MAX);
    while !sums.is_empty() {
        let count = (length / sums.len()) as u64;
        let low_bits = |sum: &u64| (sum / count).max(1).ilog2().min(MAX_RICE);
        // Cutting off the low bits takes half a step from each value, on average.
        let cost = |sum: &u64| {
            let high = (sum >> low_bits(sum)).saturating_sub(count / 2);
            5 + count * u64::from(low_bits(sum) + 1) + high
        };
        let total = sums.iter().map(cost).sum();
        if total < best.1 {
            best = (sums.iter().map(low_bits).collect(), total);
        }
        sums = sums.chunks_exact(2).map(|pair| pair[0] + pair[1]).collect();
    }
    best
}
