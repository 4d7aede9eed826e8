//! Learns the faders: the gains with which the tracks' powers add up to the master's.

use std::collections::VecDeque;

use super::analyzer::FRAMES_PER_SECOND;
use super::bands::{BANDS, Powers};
use crate::decibels::power_db;
use crate::simd::{dot, vectorised};

/// The fit is repeated so often, each time with weights from the last.
const FITS: usize = 6;
const SWEEPS: usize = 100;
/// Neighbouring cells err alike, so the error is judged from blocks of 200 ms.
const BLOCK_FRAMES: usize = 10;
const BLOCK: usize = BLOCK_FRAMES * BANDS;
/// Fewer blocks say too little about the error.
const LEAST_BLOCKS: usize = 10;
/// The variance that a cell's residual has at least, however well the fit seems to do.
const LEAST_VARIANCE: f64 = 0.1;
/// An estimate is shown if its standard error is under this share of it, which is 0.8 dB.
const MAX_ERROR: f64 = 0.2;
/// A track that the others explain but for one part in so many cannot be told from them.
const MAX_INFLATION: f64 = 50.0;
/// Where a track matters, the mean square residual stays under this if it is in step with the master.
const MAX_MISFIT: f32 = 0.16;
/// A gain that is surely under -30 dB counts as off.
const OFF: f64 = 1e-3;

/// What is known of a track's fader.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Fader {
    /// The data cannot support an estimate.
    Unknown,
    /// The track does not reach the master.
    Off,
    /// The gain in dB from the track to the master, panning included.
    At(f32),
}

/// A power gain and its standard error.
#[derive(Clone, Copy)]
struct Estimate {
    gain: f64,
    error: f64,
}

impl Estimate {
    /// The gain nearest to `guess` that the data allow.
    fn nearest(self, guess: f64) -> f64 {
        guess.min(self.gain + 2.0 * self.error).max(self.gain - 2.0 * self.error)
    }

    fn fader(self) -> Fader {
        if self.gain + 2.0 * self.error < OFF {
            Fader::Off
        } else if self.error < MAX_ERROR * self.gain {
            Fader::At(power_db(self.gain) as f32)
        } else {
            Fader::Unknown
        }
    }
}

/// One channel of [`BLOCK_FRAMES`]: the cells of each track in turn, and then the master's.
type Block = Vec<f32>;

/// Follows the faders of a mix over its last 15 s.
pub struct Faders {
    blocks: [VecDeque<Block>; 2],
    /// Frames in the newest block.
    filled: usize,
    gains: Vec<[f32; 2]>,
    faders: Vec<Fader>,
}

impl Faders {
    /// The length of the past that a fit takes in.
    pub const WINDOW_S: usize = 15;

    /// All faders are unknown, and taken to be at 0 dB.
    pub fn new(tracks: usize) -> Self {
        let (gains, faders) = (vec![[1.0; 2]; tracks], vec![Fader::Unknown; tracks]);
        Self { blocks: Default::default(), filled: BLOCK_FRAMES, gains, faders }
    }

    /// Changes the list of tracks, and keeps what is known of those that stay. `places` gives each
    /// track's place in the old list, or `None` for a new one.
    pub fn rearrange(&mut self, places: &[Option<usize>]) {
        let master = self.gains.len();
        let places: Vec<_> = places.iter().map(|place| place.filter(|&at| at < master)).collect();
        for block in self.blocks.iter_mut().flatten() {
            let (rows, _) = block.as_chunks::<BLOCK>();
            let row = |place: &Option<usize>| place.map_or([0.0; BLOCK], |place| rows[place]);
            *block = places.iter().chain(&[Some(master)]).flat_map(row).collect();
        }
        self.gains =
            places.iter().map(|place| place.map_or([1.0; 2], |at| self.gains[at])).collect();
        let fader = |place: &Option<usize>| place.map_or(Fader::Unknown, |at| self.faders[at]);
        self.faders = places.iter().map(fader).collect();
    }

    /// Takes in one frame of every track, before its fader, and of the master.
    pub fn push(&mut self, tracks: &[Powers], master: &Powers) {
        let count = self.gains.len();
        for (channel, blocks) in self.blocks.iter_mut().enumerate() {
            if self.filled == BLOCK_FRAMES {
                if blocks.len() == Self::WINDOW_S * FRAMES_PER_SECOND / BLOCK_FRAMES {
                    blocks.pop_front();
                }
                blocks.push_back(vec![0.0; (count + 1) * BLOCK]);
            }
            let Some(block) = blocks.back_mut() else { continue };
            for (row, powers) in tracks.iter().take(count).enumerate().chain([(count, master)]) {
                let at = row * BLOCK + self.filled % BLOCK_FRAMES * BANDS;
                block[at..][..BANDS].copy_from_slice(&powers[channel]);
            }
        }
        self.filled = self.filled % BLOCK_FRAMES + 1;
    }

    /// Estimates the faders anew, and says whether it had the 2 s that this takes. A track keeps
    /// its gain for as long as the data allow it.
    pub fn fit(&mut self) -> bool {
        let count = self.gains.len();
        if self.blocks[0].len() < LEAST_BLOCKS {
            return false;
        }
        let channels = self.blocks.each_ref().map(|blocks| fit_channel(blocks, count));
        for track in 0..count {
            let (mut whole, mut power, mut moved) =
                (Estimate { gain: 0.0, error: 0.0 }, 0.0, false);
            for (gain, estimates) in self.gains[track].iter_mut().zip(&channels) {
                let Some((estimate, weight)) = estimates[track] else { continue };
                let nearest = estimate.nearest(f64::from(*gain)) as f32;
                moved |= nearest != *gain;
                *gain =
                    if estimate.fader() == Fader::Unknown { nearest } else { estimate.gain as f32 };
                whole.gain += weight * estimate.gain;
                whole.error += weight * estimate.error;
                power += weight;
            }
            let fader = Estimate { gain: whole.gain / power, error: whole.error / power }.fader();
            if fader != Fader::Unknown || moved {
                self.faders[track] = fader;
            }
        }
        true
    }

    /// The power gain of each track's left and right channel. For an unknown fader it is the
    /// nearest to the last gain that the data allow.
    pub fn gains(&self) -> &[[f32; 2]] {
        &self.gains
    }

    /// What can be said of each track's fader.
    pub fn faders(&self) -> &[Fader] {
        &self.faders
    }
}

/// Each track's estimate and total power, or `None` for a silent one.
fn fit_channel(blocks: &VecDeque<Block>, count: usize) -> Vec<Option<(Estimate, f64)>> {
    let mut equations = Equations::new(count);
    // Started from the master's powers, the fit takes many more rounds to climb out of the few
    // cells in which a track is loud and the master is not.
    let mut gains = vec![1.0; count];
    for _ in 0..FITS {
        equations = Equations::new(count);
        blocks.iter().for_each(|block| equations.add(block, &gains));
        equations.solve(&mut gains);
    }
    let (errors, misfits) = (equations.errors(&gains), misfits(blocks, &gains));
    let estimate = |track: usize| {
        let cells = blocks.iter().flat_map(|block| &block[track * BLOCK..][..BLOCK]);
        let power = f64::from(cells.sum::<f32>());
        let error = if misfits[track] > MAX_MISFIT { f64::INFINITY } else { errors[track] };
        (power > 0.0).then(|| (Estimate { gain: gains[track], error }, power))
    };
    (0..count).map(estimate).collect()
}

/// The tracks' powers with these gains, added up.
#[inline(always)]
fn model(rows: &[[f32; BLOCK]], gains: &[f64]) -> [f32; BLOCK] {
    let mut model = [0.0; BLOCK];
    for (row, &gain) in rows.iter().zip(gains) {
        model.iter_mut().zip(row).for_each(|(sum, power)| *sum += gain as f32 * power);
    }
    model
}

/// Each track's mean square residual, weighted by its share of each cell. A track that the host
/// places too early or too late gets a gain that is far too low, and yet a small standard error.
fn misfits(blocks: &VecDeque<Block>, gains: &[f64]) -> Vec<f32> {
    let mut sums = vec![[0.0; 2]; gains.len()];
    let (mut shares, mut residuals) = ([0.0; BLOCK], [0.0; BLOCK]);
    for block in blocks {
        let (rows, _) = block.as_chunks::<BLOCK>();
        vectorised! {
            let (master, model) = (&rows[gains.len()], model(rows, gains));
            for ((row, &gain), sums) in rows.iter().zip(gains).zip(&mut sums) {
                // A decay that comes late looks like one that is louder. Only the frame before its
                // onset gives it away, so a track has a share in that too.
                let mut reach = *row;
                reach.iter_mut().zip(&row[BANDS..]).for_each(|(now, next)| *now = now.max(*next));
                for cell in 0..BLOCK {
                    let (own, total) = (gain as f32 * reach[cell], model[cell] + master[cell] + 1.0);
                    shares[cell] = own / (total + own);
                    residuals[cell] = shares[cell] * (master[cell] - model[cell]) / total;
                }
                *sums = [sums[0] + dot(&residuals, &residuals), sums[1] + dot(&shares, &shares)];
            }
        }
    }
    sums.iter().map(|[residual, share]| residual / share.max(f32::MIN_POSITIVE)).collect()
}

/// The normal equations of the weighted least squares.
struct Equations {
    /// The products of each track with each track, and then with the master.
    products: Vec<Vec<f64>>,
    /// For each block, the products of each track with the residual of the gains before.
    scores: Vec<Vec<f64>>,
    weighted: Block,
}

impl Equations {
    fn new(count: usize) -> Self {
        let products = vec![vec![0.0; count + 1]; count];
        Self { products, scores: Vec::new(), weighted: Block::new() }
    }

    /// A residual counts against the model's power plus the master's, so that loud and faint cells
    /// count alike.
    fn add(&mut self, block: &Block, gains: &[f64]) {
        let count = self.products.len();
        self.weighted.clone_from(block);
        let (rows, _) = self.weighted.as_chunks_mut::<BLOCK>();
        let master = rows[count];
        let mut residual = [0.0; BLOCK];
        vectorised! {
            let (model, mut weights) = (model(rows, gains), [0.0; BLOCK]);
            for cell in 0..BLOCK {
                weights[cell] = 1.0 / (model[cell] + master[cell] + 1.0);
                residual[cell] = (master[cell] - model[cell]) * weights[cell];
            }
            for row in rows.iter_mut() {
                row.iter_mut().zip(&weights).for_each(|(power, weight)| *power *= weight);
            }
        }
        let sounds = |&row: &usize| row == count || rows[row].iter().any(|&power| power > 0.0);
        let sounding: Vec<usize> = (0..=count).filter(sounds).collect();
        let mut scores = vec![0.0; count];
        for (place, &a) in sounding.iter().enumerate().filter(|&(_, &row)| row < count) {
            scores[a] = f64::from(dot(&rows[a], &residual));
            for &b in &sounding[place..] {
                self.products[a][b] += f64::from(dot(&rows[a], &rows[b]));
                if b < count {
                    self.products[b][a] = self.products[a][b];
                }
            }
        }
        self.scores.push(scores);
    }

    /// Non-negative least squares, by coordinate descent (Franc, Hlaváč and Navara 2005).
    fn solve(&self, gains: &mut [f64]) {
        for _ in 0..SWEEPS {
            for (track, row) in self.products.iter().enumerate() {
                if row[track] > 0.0 {
                    let model: f64 = row.iter().zip(&*gains).map(|(a, gain)| a * gain).sum();
                    gains[track] =
                        (gains[track] + (row[gains.len()] - model) / row[track]).max(0.0);
                }
            }
        }
    }

    /// The standard errors, by the sandwich estimator over blocks (Liang and Zeger 1986).
    fn errors(&self, gains: &[f64]) -> Vec<f64> {
        let norms: Vec<f64> =
            (0..gains.len()).map(|track| self.products[track][track].sqrt().max(1e-30)).collect();
        let correlations = |a: usize| {
            let entry = |b: usize| self.products[a][b] / (norms[a] * norms[b]);
            (0..norms.len()).map(|b| if a == b { 1.0 + 1e-4 } else { entry(b) }).collect()
        };
        let inverse = invert((0..norms.len()).map(correlations).collect());
        let error = |(track, row): (usize, &Vec<f64>)| {
            if !(0.0..MAX_INFLATION).contains(&row[track]) {
                return f64::INFINITY;
            }
            let shift = |scores: &Vec<f64>| -> f64 {
                row.iter().zip(scores).zip(&norms).map(|((a, score), norm)| a * score / norm).sum()
            };
            let scatter: f64 = self.scores.iter().map(|scores| shift(scores).powi(2)).sum();
            (scatter + LEAST_VARIANCE * row[track]).sqrt() / norms[track]
        };
        inverse.iter().enumerate().map(error).collect()
    }
}

/// Gauss-Jordan elimination in place. A positive definite matrix needs no pivoting.
fn invert(mut matrix: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    for pivot in 0..matrix.len() {
        let mut row = std::mem::take(&mut matrix[pivot]);
        let divisor = std::mem::replace(&mut row[pivot], 1.0);
        row.iter_mut().for_each(|entry| *entry /= divisor);
        for other in matrix.iter_mut().filter(|other| !other.is_empty()) {
            let factor = std::mem::take(&mut other[pivot]);
            other.iter_mut().zip(&row).for_each(|(entry, above)| *entry -= factor * above);
        }
        matrix[pivot] = row;
    }
    matrix
}
