//! How the music's power reaches the microphone in one Bark band, and the noise beside it.
//!
//! The microphone's spectrum is taken as a flat noise plus a weighted sum of the output's last
//! spectra. The weights, or couplings, are fitted by non-negative least squares.

use std::ops::Range;

use crate::simd::{dot, vectorised};

/// The output's newest nine spectra, and a decaying sum of all before them.
const LAGS: usize = 10;
/// The noise is read from this many frames, as the long analysis averages.
const FRAMES: usize = 4;
/// Without evidence every coupling is this, which takes all that is heard for music.
const PRIOR_COUPLING: f32 = 10.0;
const PRIOR_WEIGHT: f32 = 0.01;
/// The least noise in a bin, -40 dB SPL, which keeps the weights finite.
const FLOOR: f32 = 1e-4;
/// Smaller powers and sums are zeroed, so that neither they nor their products become denormals.
const TINY: f32 = 1e-10;

#[inline(always)]
fn flush(value: f32) -> f32 {
    if value.abs() < TINY { 0.0 } else { value }
}

/// Powers in a band, as means over the newest frames.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Reading {
    /// All that the microphone hears, and the music that is predicted in it.
    pub heard: f32,
    pub music: f32,
    /// The best guess at the noise, and that less the error which the music can cause in it.
    pub noise: f32,
    pub least_noise: f32,
}

/// Working space for any band of up to a width.
pub(super) struct Scratch {
    rows: [Vec<f32>; LAGS + 1],
    weights: Vec<f32>,
    products: Vec<f32>,
    ones: Vec<f32>,
}

impl Scratch {
    pub fn new(width: usize) -> Self {
        let frames = |value| vec![value; FRAMES * width];
        Self {
            rows: std::array::from_fn(|_| vec![0.0; width]),
            weights: frames(0.0),
            products: frames(0.0),
            ones: frames(1.0),
        }
    }
}

pub(super) struct Band {
    pub bins: Range<usize>,
    /// The output's spectra, the newest first.
    played: [Vec<f32>; LAGS],
    /// Up to `FRAMES` spectra end to end, the newest first: the microphone's, and the music that
    /// was predicted in each.
    heard: Vec<f32>,
    music: Vec<f32>,
    pub couplings: [f32; LAGS],
    /// The normal equations of the fit. A row ends with its right-hand side.
    evidence: [[f32; LAGS + 1]; LAGS],
    /// The best guess at the noise in a bin.
    level: f32,
}

impl Band {
    /// `bins` must not be empty.
    pub fn new(bins: Range<usize>) -> Self {
        Self {
            played: std::array::from_fn(|_| vec![0.0; bins.len()]),
            heard: Vec::with_capacity(FRAMES * bins.len()),
            music: Vec::with_capacity(FRAMES * bins.len()),
            bins,
            couplings: [PRIOR_COUPLING; LAGS],
            evidence: Default::default(),
            level: FLOOR,
        }
    }

    pub fn clear(&mut self) {
        self.played.iter_mut().for_each(|spectrum| spectrum.fill(0.0));
        self.heard.clear();
        self.music.clear();
        (self.couplings, self.evidence) = ([PRIOR_COUPLING; LAGS], Default::default());
    }

    /// Takes the band's part of two new spectra, and predicts the music at the microphone.
    pub fn push(&mut self, heard: &[f32], played: &[f32]) {
        let width = self.bins.len();
        for frames in [&mut self.heard, &mut self.music] {
            frames.resize((frames.len() + width).min(FRAMES * width), 0.0);
            let kept = frames.len() - width;
            frames.copy_within(..kept, width);
        }
        let [.., oldest, earlier] = &mut self.played;
        earlier.iter_mut().zip(oldest).for_each(|(sum, power)| *sum = flush(*sum / 2.0 + *power));
        self.played[..LAGS - 1].rotate_right(1);
        for (to, from) in [(&mut self.played[0], played), (&mut self.heard, heard)] {
            to.iter_mut().zip(&from[self.bins.clone()]).for_each(|(to, &from)| *to = flush(from));
        }
        mix(&mut self.music[..width], &self.played, &self.couplings);
    }

    /// Reads the noise where the music is weak, between the partials.
    pub fn read(&mut self, scratch: &mut Scratch) -> Reading {
        let (heard, music, ones) = (&self.heard, &self.music, &scratch.ones);
        let weights = &mut scratch.weights[..heard.len()];
        let products = &mut scratch.products[..heard.len()];
        products.iter_mut().zip(heard.iter().zip(music)).for_each(|(rest, (h, m))| *rest = h - m);
        // Powers are not negative, so their bits are in their order.
        let weakest = f32::from_bits(music.iter().map(|power| power.to_bits()).min().unwrap_or(0));
        let [mean_heard, mean_music] = [heard, music].map(|all| dot(all, ones) / all.len() as f32);
        let mut level = mean_heard + FLOOR;
        let (mut rest, mut total) = (0.0, 1.0);
        for _ in 0..3 {
            // The weights' scale cancels. With the largest at 1, their sum cannot underflow.
            let scale = level + 3.0 * weakest;
            vectorised! {
                for (weight, music) in weights.iter_mut().zip(music) {
                    let root = flush(scale / (level + 3.0 * music));
                    *weight = root * root;
                }
            }
            total = dot(weights, ones);
            rest = dot(weights, products) / total;
            level = rest.max(level / 10.0).max(FLOOR);
        }
        self.level = level;
        let scale = 1.0 / (total * (level + weakest));
        for (error, (weight, music)) in products.iter_mut().zip(weights.iter().zip(music)) {
            *error = flush(weight * music * scale);
        }
        let margin = 1.5 * dot(products, products).sqrt() * (level + weakest);
        let [heard, music, noise, least_noise] = [mean_heard, mean_music, level, rest - margin]
            .map(|per_bin| flush(per_bin).max(0.0) * self.bins.len() as f32);
        Reading { heard, music, noise, least_noise }
    }

    /// The noise's spectrum: the microphone's where the music is weak, and flat elsewhere. It is
    /// scaled to a `total` power, if there is one.
    pub fn write_noise(&self, spectrum: &mut [f32], total: Option<f32>) {
        let (width, level) = (self.bins.len(), self.level);
        let per_frame = width as f32 / self.heard.len().max(width) as f32;
        spectrum.fill(0.0);
        for (heard, music) in self.heard.chunks(width).zip(self.music.chunks(width)) {
            for (power, (heard, music)) in spectrum.iter_mut().zip(heard.iter().zip(music)) {
                let share = flush(level / (level + music));
                *power += per_frame * flush(share * share * heard + (1.0 - share) * level);
            }
        }
        if let Some(total) = total {
            let scale = flush(total / (spectrum.iter().sum::<f32>() + TINY));
            spectrum.iter_mut().for_each(|power| *power = flush(*power * scale));
        }
    }

    /// Adds the newest frame to the evidence, of which the part `kept` stays. Returns the
    /// correlation of the music with what the prediction has left over.
    pub fn learn(&mut self, kept: f32, scratch: &mut Scratch) -> f32 {
        let width = self.bins.len();
        let Scratch { rows, weights, products, ones } = scratch;
        let (weights, products) = (&mut weights[..width], &mut products[..width]);
        // A bin's error grows with its power, so each is divided by what is expected there.
        mix(weights, &self.played, &[0.001; LAGS]);
        for (weight, music) in weights.iter_mut().zip(&self.music) {
            *weight = 1.0 / (*weight + music + self.level);
        }
        let largest = f32::from_bits(weights.iter().map(|w| w.to_bits()).max().unwrap_or(0));
        for (square, weight) in products.iter_mut().zip(&*weights) {
            *square = flush(weight / largest).powi(2);
        }
        // Taking out the weighted mean takes the noise out of the fit.
        let total = dot(products, ones);
        for (row, powers) in rows.iter_mut().zip(self.played.iter().chain([&self.heard])) {
            let mean = dot(products, powers) / total;
            vectorised! {
                for (value, (weight, power)) in row.iter_mut().zip(weights.iter().zip(powers)) {
                    *value = flush(weight * (power - mean));
                }
            }
        }
        for lag in 0..LAGS {
            for other in lag..=LAGS {
                let sum = kept * self.evidence[lag][other] + dot(&rows[lag][..width], &rows[other]);
                self.evidence[lag][other] = flush(sum);
                if let Some(mirror) = self.evidence.get_mut(other) {
                    mirror[lag] = flush(sum);
                }
            }
        }

        let (music, left) = (weights, products);
        mix(music, rows, &[1.0; LAGS]);
        mix(left, rows, &self.couplings);
        left.iter_mut().zip(&rows[LAGS]).for_each(|(left, heard)| *left = heard - *left);
        dot(music, left) / (dot(music, music).sqrt() * dot(left, left).sqrt() + 1e-6)
    }

    /// Keeps only this part of the evidence.
    pub fn forget(&mut self, kept: f32) {
        self.evidence.as_flattened_mut().iter_mut().for_each(|sum| *sum *= kept);
    }

    /// Moves the couplings towards the best fit, by two sweeps of projected Gauss-Seidel.
    pub fn solve(&mut self) {
        for lag in (0..LAGS).chain(0..LAGS) {
            let (row, own) = (&self.evidence[lag], self.couplings[lag]);
            let explained: f32 = row.iter().zip(&self.couplings).map(|(a, c)| a * c).sum();
            let pull = row[LAGS] - explained + PRIOR_WEIGHT * (PRIOR_COUPLING - own);
            self.couplings[lag] = flush(own + pull / (row[lag] + PRIOR_WEIGHT)).max(0.0);
        }
    }
}

/// The weighted sum of the first `LAGS` rows.
fn mix(sum: &mut [f32], rows: &[Vec<f32>], weights: &[f32; LAGS]) {
    sum.fill(0.0);
    vectorised! {
        for (row, weight) in rows.iter().zip(weights) {
            for (sum, value) in sum.iter_mut().zip(row) {
                *sum += weight * value;
            }
        }
    }
}
