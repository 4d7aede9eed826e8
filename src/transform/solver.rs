//! The frame operator of a bank: its inverse and its extreme eigenvalues.
//!
//! Analysis followed by its adjoint only folds and unfolds the spectrum, so an iteration here
//! takes no FFT.

use super::{BankError, Channel, Complex64};

/// The paper's (Necciari et al. 2018, section 5.1.1).
pub(super) const TOLERANCE: f64 = 1e-9;
pub(super) const MAX_ITERATIONS: usize = 1000;

/// A frame gives noise back with a smaller relative error than this (-120 dB). One lost dimension
/// in a billion would leave more.
const MAX_PROBE_ERROR: f64 = 1e-6;
/// So many iterations must halve that error. They do up to a B/A of about 5000, which is also as
/// much as [`MAX_ITERATIONS`] can solve.
const PROBE_ROUND: usize = 50;

/// The frame bounds A and B. The nearer their ratio is to 1, the less synthesis magnifies a
/// change to the coefficients.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FrameBounds {
    /// A.
    pub lower: f64,
    /// B.
    pub upper: f64,
}

impl FrameBounds {
    /// B/A.
    pub fn ratio(&self) -> f64 {
        self.upper / self.lower
    }
}

/// What [`FilterBank::solve`](super::FilterBank::solve) found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The synthesised signal.
    pub signal: Vec<f64>,
    /// The iterations that it took; 0 for a painless bank.
    pub iterations: usize,
}

/// Works on the half spectra of real signals.
pub(super) struct FrameOperator<'a> {
    pub channels: &'a [Channel],
    pub diagonal: &'a [f64],
}

impl FrameOperator<'_> {
    pub fn diagonal_bounds(&self) -> FrameBounds {
        let powers = || self.diagonal.iter().copied();
        FrameBounds {
            lower: powers().fold(f64::MAX, f64::min),
            upper: powers().fold(0.0, f64::max),
        }
    }

    /// Conjugate gradients from zero, preconditioned by the diagonal. Gives the last iterate, and
    /// the number of iterations if they converged.
    ///
    /// The paper's algorithm 1 applies plain conjugate gradients to the preconditioned operator,
    /// which is not symmetric. This is the symmetric form, which is sure to converge.
    pub fn invert(
        &self,
        mut residual: Vec<Complex64>,
        tolerance: f64,
        max_iterations: usize,
    ) -> (Vec<Complex64>, Result<usize, BankError>) {
        let mut solution = vec![Complex64::ZERO; residual.len()];
        // Scaled to a peak near 1, no square below can overflow or vanish.
        let peak = residual.iter().map(Complex64::l1_norm).fold(f64::MIN_POSITIVE, f64::max);
        residual.iter_mut().for_each(|value| *value /= peak);
        let (mut direction, mut work) = (solution.clone(), solution.clone());
        let (mut first_size, mut last_size) = (0.0, 1.0);
        let mut iterations = 0;
        let outcome = loop {
            for ((out, value), power) in work.iter_mut().zip(&residual).zip(self.diagonal) {
                *out = value / power;
            }
            let size = self.dot(&residual, &work);
            if iterations == 0 {
                first_size = size;
            }
            if size <= first_size * tolerance * tolerance {
                break Ok(iterations);
            }
            if iterations == max_iterations || size.is_nan() {
                let residual = (size / first_size).sqrt();
                break Err(BankError::NotConverged { iterations, residual });
            }
            for (direction, value) in direction.iter_mut().zip(&work) {
                *direction = value + *direction * (size / last_size);
            }
            self.apply(&direction, &mut work);
            let step = size / self.dot(&direction, &work);
            add_scaled(&mut solution, &direction, step * peak);
            add_scaled(&mut residual, &work, -step);
            (last_size, iterations) = (size, iterations + 1);
        };
        (solution, outcome)
    }

    /// Sends noise through analysis and synthesis, and gives the bin that came back worst if the
    /// noise did not. Convergence alone proves nothing: what a bank loses leaves no residual.
    pub fn lost_bin(&self) -> Option<usize> {
        let mut error = self.noise();
        let mut last_norm = 1.0;
        loop {
            let mut image = vec![Complex64::ZERO; error.len()];
            self.apply(&error, &mut image);
            add_scaled(
                &mut error,
                &self.invert(image, MAX_PROBE_ERROR / 100.0, PROBE_ROUND).0,
                -1.0,
            );
            match self.dot(&error, &error).sqrt() {
                ..=MAX_PROBE_ERROR => return None,
                norm if norm < last_norm / 2.0 => last_norm = norm,
                _ => break,
            }
        }
        (0..error.len()).max_by(|&a, &b| error[a].norm_sqr().total_cmp(&error[b].norm_sqr()))
    }

    /// Lanczos's method. Lost orthogonality only repeats eigenvalues, so none is restored.
    pub fn estimate_bounds(&self, steps: usize) -> FrameBounds {
        let mut vector = self.noise();
        let mut previous = vec![Complex64::ZERO; vector.len()];
        let mut next = previous.clone();
        let mut rows = Vec::new();
        let mut coupling = 0.0;
        for _ in 0..steps.max(1) {
            self.apply(&vector, &mut next);
            let diagonal = self.dot(&vector, &next);
            rows.push((coupling, diagonal));
            add_scaled(&mut next, &vector, -diagonal);
            add_scaled(&mut next, &previous, -coupling);
            coupling = self.dot(&next, &next).sqrt();
            if coupling <= 1e-12 * diagonal {
                break;
            }
            next.iter_mut().for_each(|value| *value /= coupling);
            (previous, vector, next) = (vector, next, previous);
        }
        FrameBounds { lower: eigenvalue(&rows, 0), upper: eigenvalue(&rows, rows.len() - 1) }
    }

    fn apply(&self, spectrum: &[Complex64], image: &mut [Complex64]) {
        image.fill(Complex64::ZERO);
        let mut folded = Vec::new();
        for channel in self.channels {
            channel.fold(spectrum, &mut folded);
            channel.unfold(&folded, image);
        }
    }

    /// The bins that are their own mirror images, and so are real.
    fn real_bins(&self) -> impl Iterator<Item = usize> + use<> {
        let length = self.channels[0].signal_length;
        std::iter::once(0).chain(length.is_multiple_of(2).then_some(length / 2))
    }

    /// The inner product of the signals, up to a constant.
    fn dot(&self, a: &[Complex64], b: &[Complex64]) -> f64 {
        let all: f64 = a.iter().zip(b).map(|(a, b)| a.re * b.re + a.im * b.im).sum();
        all - self.real_bins().map(|bin| a[bin].re * b[bin].re / 2.0).sum::<f64>()
    }

    /// White noise of norm 1, the same every time.
    fn noise(&self) -> Vec<Complex64> {
        let mut random = fastrand::Rng::with_seed(2018);
        let mut draw = |_| Complex64::new(random.f64() - 0.5, random.f64() - 0.5);
        let mut noise: Vec<Complex64> = self.diagonal.iter().map(&mut draw).collect();
        self.real_bins().for_each(|bin| noise[bin].im = 0.0);
        let norm = self.dot(&noise, &noise).sqrt();
        noise.iter_mut().for_each(|value| *value /= norm);
        noise
    }
}

fn add_scaled(sum: &mut [Complex64], values: &[Complex64], scale: f64) {
    sum.iter_mut().zip(values).for_each(|(sum, value)| *sum += value * scale);
}

/// The eigenvalue with `rank` others below it, of a positive tridiagonal matrix given as each
/// row's left and diagonal entries. By bisection on Sturm's count.
fn eigenvalue(rows: &[(f64, f64)], rank: usize) -> f64 {
    let count_below = |x: f64| {
        let pivots = rows.iter().scan(1.0, |pivot, (left, diagonal)| {
            *pivot = diagonal - x - left * left / *pivot;
            Some(*pivot)
        });
        pivots.filter(|&pivot| pivot < 0.0).count()
    };
    let largest_entry = rows.iter().map(|row| row.0.max(row.1)).fold(0.0, f64::max);
    let (mut low, mut high) = (0.0, 3.0 * largest_entry);
    for _ in 0..64 {
        let middle = f64::midpoint(low, high);
        *(if count_below(middle) > rank { &mut high } else { &mut low }) = middle;
    }
    high
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_eigenvalues_of_the_second_difference() {
        let mut rows = [(1.0, 2.0); 9];
        rows[0].0 = 0.0;
        for rank in 0..9 {
            let expected = 2.0 - 2.0 * (std::f64::consts::PI * (rank + 1) as f64 / 10.0).cos();
            assert!((eigenvalue(&rows, rank) - expected).abs() < 1e-12);
        }
    }
}
