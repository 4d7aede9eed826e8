//! The threshold that a signal sets, from its amplitudes now and just before.
//!
//! With A the amplitudes, S their envelope, N the louder neighbour of a bin and t the frame, it
//! is the lesser of
//!
//! ```text
//! trim × (S[t] + N[t])/2 × (S[t - 2] + A[t - 2])/2   and   MAX_RISE × S[t - 6]²
//! ```

use super::envelope::Amplitudes;
use crate::simd::vectorised;

/// A quarter of a window: long enough for a bin to fall into a dip.
const DIP_HOPS: usize = 2;
/// What a frame removes is spread over all of it, so its start must be loud enough to mask that.
/// The frame three quarters of a window back tells how loud the start is.
const ATTACK_HOPS: usize = 6;
/// How far the threshold may stand over that frame's envelope: 8 dB.
const MAX_RISE: f32 = 6.3;

/// Whose sound a trace follows, which matters at the peaks of its spectrum.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    /// A peak is masked neither by its own skirts nor by its own past: N and A count as 0.
    Track,
    /// A peak masks the track's bin under it: N is the peak itself.
    Sidechain,
}

/// One channel's recent past, and the threshold that follows from it.
pub(super) struct Trace {
    source: Source,
    /// Rings of whole frames.
    amplitudes: Vec<f32>,
    envelopes: Vec<f32>,
    /// As a power, at the default offset.
    pub threshold: Vec<f32>,
    /// Frames since the trace was last all zeros.
    frames: u64,
}

impl Trace {
    pub fn new(source: Source, max_rows: usize) -> Self {
        Self {
            source,
            amplitudes: vec![0.0; DIP_HOPS * max_rows],
            envelopes: vec![0.0; ATTACK_HOPS * max_rows],
            threshold: vec![0.0; max_rows],
            frames: 0,
        }
    }

    pub fn start(&mut self, rows: usize) {
        let Self { amplitudes, envelopes, threshold, .. } = self;
        for (values, frames) in [(amplitudes, DIP_HOPS), (envelopes, ATTACK_HOPS), (threshold, 1)] {
            values.clear();
            values.resize(frames * rows, 0.0);
        }
        self.frames = 0;
    }

    /// Forgets the past and masks nothing.
    pub fn rest(&mut self) {
        if self.frames > 0 {
            self.start(self.threshold.len());
        }
    }

    pub fn advance(&mut self, now: &Amplitudes, trims: &[f32]) {
        let (rows, frames) = (self.threshold.len(), self.frames);
        let back = |hops: usize, ring: usize| {
            let first = ((frames + (ring - hops) as u64) % ring as u64) as usize * rows;
            first..first + rows
        };
        let (dip, attack) = (back(DIP_HOPS, DIP_HOPS), back(ATTACK_HOPS, ATTACK_HOPS));
        let past = [
            &self.amplitudes[dip.clone()],
            &self.envelopes[back(DIP_HOPS, ATTACK_HOPS)],
            &self.envelopes[attack.clone()],
        ];
        vectorised! { set_threshold(&mut self.threshold, self.source, now, past, trims) }
        self.amplitudes[dip].copy_from_slice(now.rows());
        self.envelopes[attack].copy_from_slice(&now.envelope);
        self.frames += 1;
    }
}

#[inline(always)]
fn set_threshold(
    out: &mut [f32],
    source: Source,
    now: &Amplitudes,
    past: [&[f32]; 3],
    trims: &[f32],
) {
    let rows = out.len();
    let (below, here, above) =
        (&now.padded[..rows], &now.padded[1..][..rows], &now.padded[2..][..rows]);
    let (envelope, trims) = (&now.envelope[..rows], &trims[..rows]);
    let (here_before, envelope_before, envelope_at_start) =
        (&past[0][..rows], &past[1][..rows], &past[2][..rows]);
    let at_peak = if source == Source::Sidechain { 1.0 } else { 0.0 };
    for row in 0..rows {
        let louder = below[row].max(above[row]);
        let local = if louder > here[row] { 1.0 } else { at_peak };
        let level = envelope[row] + local * louder.max(here[row]);
        let level_before = envelope_before[row] + local * here_before[row];
        let attack = MAX_RISE * envelope_at_start[row] * envelope_at_start[row];
        out[row] = (0.25 * trims[row] * level * level_before).min(attack);
    }
}
