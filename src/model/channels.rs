//! What Stereo and Masker mean, for every model.
//!
//! A signal is judged in planes: its channels, or with Mid/Side its mid and its side.

use fearless_simd::{Simd, prelude::*};

use super::controls::{Masker, Stereo};
use crate::history::History;
use crate::observer::Plane;
use crate::simd::{Split, each_row, vectorised};
use crate::speakers::Speakers;
use crate::transform::gabor::{Gabor, flush};

/// The channels that a plane is made of and goes back to, each with its sign.
pub(crate) fn destinations(plane: usize, stereo: Stereo) -> impl Iterator<Item = (usize, f32)> {
    match stereo {
        Stereo::MidSide => [(0, 1.0), (1, side_sign(plane))].into_iter().take(2),
        _ => [(plane, 1.0); 2].into_iter().take(1),
    }
}

fn side_sign(plane: usize) -> f32 {
    if plane == 0 { 1.0 } else { -1.0 }
}

/// A signal, read as planes.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub samples: &'a History,
    /// The history that knows the signal's speakers and offsets.
    pub signal: &'a History,
    /// How many samples ago the part to be read ended.
    pub delay: usize,
}

impl<'a> Source<'a> {
    /// The signal up to its newest sample.
    pub fn newest(signal: &'a History) -> Self {
        Self::aged(signal, 0)
    }

    /// The signal up to `delay` samples ago.
    pub fn aged(signal: &'a History, delay: usize) -> Self {
        Self { samples: signal, signal, delay }
    }

    fn is_mid_side(&self, stereo: Stereo) -> bool {
        stereo == Stereo::MidSide && self.samples.channels() == 2
    }

    /// The weight of a plane's power in the signal's level.
    pub fn level_weight(&self, plane: usize, stereo: Stereo) -> f32 {
        if self.is_mid_side(stereo) { 1.0 } else { self.signal.speakers().level_weight(plane) }
    }

    /// Fills `out` with every `phases`th sample of a plane, from `phase` on, as analysis sees
    /// them. Gives the plane's offset, which is still in them.
    pub fn copy_phase(
        &self,
        plane: usize,
        stereo: Stereo,
        (phase, phases): (usize, usize),
        out: &mut [f32],
    ) -> f32 {
        let length = out.len() * phases;
        let read = |channel| &self.samples.read(channel, length, self.delay)[phase..];
        if !self.is_mid_side(stereo) {
            vectorised!(pick(out, [read(plane); 2], phases, |sample, _| sample));
            return self.signal.offset(plane);
        }
        // Halved, so that a centred sound keeps its level in the mid plane.
        let rotate = |left: f32, right: f32| 0.5 * left + 0.5 * side_sign(plane) * right;
        vectorised!(pick(out, [read(0), read(1)], phases, rotate));
        rotate(self.signal.offset(0), self.signal.offset(1))
    }

    /// Transforms a plane's last frame, as [`Gabor::analyse`] does. Returns `false` for digital
    /// silence, which takes no FFT.
    #[inline]
    pub fn analyse(
        &self,
        (plane, stereo): (usize, Stereo),
        transform: &mut Gabor,
        coefficients: &mut Split,
        powers: &mut [f32],
    ) -> bool {
        let sounds = if self.is_mid_side(stereo) {
            let fill = |frame: &mut [f32]| self.copy_phase(plane, stereo, (0, 1), frame);
            transform.analyse_with(fill, coefficients, powers)
        } else {
            let samples = self.samples.read(plane, transform.fft_length(), self.delay);
            transform.analyse([samples, &[]], self.signal.offset(plane), coefficients, powers)
        };
        if !sounds {
            coefficients.re[..powers.len()].fill(0.0);
            coefficients.im[..powers.len()].fill(0.0);
            powers.fill(0.0);
        }
        sounds
    }
}

#[inline(always)]
fn pick(out: &mut [f32], [a, b]: [&[f32]; 2], stride: usize, mix: impl Fn(f32, f32) -> f32) {
    let set = |(out, (&a, &b)): (&mut f32, (&f32, &f32))| *out = mix(flush(a), flush(b));
    match stride {
        1 => out.iter_mut().zip(a.iter().zip(b)).for_each(set),
        _ => out.iter_mut().zip(a.iter().zip(b).step_by(stride)).for_each(set),
    }
}

/// How many planes of the track and of the sidechain do the masking.
///
/// A sidechain with as many channels as the track masks plane by plane. Any other is pooled into
/// one plane, which masks all.
#[derive(Clone, Copy, Default)]
pub(crate) struct Maskers {
    pub track: usize,
    pub sidechain: usize,
}

impl Maskers {
    pub fn new(masker: Masker, channels: usize, sidechain_channels: usize) -> Self {
        let paired = if sidechain_channels == channels { channels } else { 1 };
        Self {
            track: if masker == Masker::Sidechain { 0 } else { channels },
            sidechain: if masker == Masker::Own { 0 } else { paired.min(sidechain_channels) },
        }
    }

    /// Leaves the masking powers in the first of the sidechain's planes. An LFE has none.
    pub fn pool(&self, sidechain: &mut [Plane], speakers: &Speakers) {
        if self.sidechain == 0 {
            return;
        }
        for (channel, plane) in sidechain.iter_mut().enumerate() {
            plane.silent |= speakers.is_lfe(channel);
            if plane.silent {
                plane.power.fill(0.0);
            }
        }
        if self.sidechain < sidechain.len()
            && let Some((first, rest)) = sidechain.split_first_mut()
        {
            let weight = speakers.level_weight(0);
            first.power.iter_mut().for_each(|power| *power *= weight);
            for (channel, plane) in (1..).zip(rest) {
                add_scaled(&mut first.power, &plane.power, speakers.level_weight(channel));
                first.silent &= plane.silent;
            }
        }
    }

    /// Turns the masking that each plane causes into the masking that the track's planes suffer.
    /// The track's LFE suffers none.
    pub fn add_thresholds(&self, track: &mut [Plane], sidechain: &[Plane], speakers: &Speakers) {
        let sidechain = &sidechain[..self.sidechain];
        for (channel, plane) in track.iter_mut().enumerate() {
            if self.track == 0 || speakers.is_lfe(channel) {
                plane.threshold.fill(0.0);
            }
            let partner = sidechain.get(channel).or(sidechain.first());
            if let Some(other) = partner.filter(|other| !other.silent && !speakers.is_lfe(channel))
            {
                add_scaled(&mut plane.threshold, &other.threshold, 1.0);
            }
        }
    }
}

pub(crate) fn add_scaled(sums: &mut [f32], values: &[f32], weight: f32) {
    vectorised!(sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value));
}

/// 1 where the power is under the threshold, else 0 (Balazs et al. 2010, step 6).
///
/// The paper compares the coefficient itself with a power; we compare powers.
#[inline(always)]
pub(crate) fn is_masked<S: Simd>(simd: S, power: S::f32s, threshold: S::f32s) -> S::f32s {
    power.simd_lt(threshold).select(S::f32s::splat(simd, 1.0), S::f32s::splat(simd, 0.0))
}

/// Sets `removed` from the powers and the thresholds.
pub(crate) fn decide(planes: &mut [Plane], stereo: Stereo, speakers: &Speakers) {
    vectorised!(|simd| {
        for Plane { removed, power, threshold, .. } in
            planes.iter_mut().filter(|plane| !plane.silent)
        {
            each_row(
                simd,
                removed,
                [power, threshold],
                #[inline(always)]
                |[power, threshold]| is_masked(simd, power, threshold),
            );
        }
    });
    settle(planes, stereo, speakers);
}

/// Takes back the decisions that must not stand: in silence, in the LFE, and against the link.
#[inline]
pub(crate) fn settle(planes: &mut [Plane], stereo: Stereo, speakers: &Speakers) {
    for (channel, plane) in planes.iter_mut().enumerate() {
        if plane.silent || speakers.is_lfe(channel) {
            plane.removed.fill(0.0);
        }
    }
    if stereo == Stereo::Linked {
        link(planes, speakers);
    }
}

/// Leaves removed only what is removed in every channel. A silent one has nothing to protect, and
/// the LFE has no say.
fn link(planes: &mut [Plane], speakers: &Speakers) {
    let counts = |channel: usize, plane: &Plane| !plane.silent && !speakers.is_lfe(channel);
    let Some(first) = (0..planes.len()).find(|&c| counts(c, &planes[c])) else { return };
    let Some((lead, rest)) = planes[first..].split_first_mut() else { return };
    for (_, plane) in (first + 1..).zip(&*rest).filter(|(c, plane)| counts(*c, plane)) {
        lead.removed.iter_mut().zip(&plane.removed).for_each(|(all, one)| *all *= one);
    }
    for (_, plane) in (first + 1..).zip(rest).filter(|(c, plane)| counts(*c, plane)) {
        plane.removed.copy_from_slice(&lead.removed);
    }
}
