//! Folds a track of any number of channels to two.

use std::f32::consts::FRAC_1_SQRT_2 as HALF_POWER;

const LEFT: [f32; 2] = [HALF_POWER, 0.0];
const RIGHT: [f32; 2] = [0.0, HALF_POWER];
const CENTRE: [f32; 2] = [HALF_POWER; 2];
const BEHIND: [f32; 2] = [0.5; 2];
/// By the bits of a WAVE channel mask. The front and the surrounds have the weights of ITU-R
/// BS.775, which leaves the LFE out; the other speakers count as surrounds.
#[rustfmt::skip]
const SPEAKERS: [[f32; 2]; 18] = [
    [1.0, 0.0], [0.0, 1.0], CENTRE, [0.0; 2], LEFT, RIGHT, LEFT, RIGHT, BEHIND, LEFT, RIGHT,
    BEHIND, LEFT, BEHIND, RIGHT, LEFT, BEHIND, RIGHT,
];

/// What each channel of a track gives to the left and to the right.
#[derive(Clone, Debug)]
pub struct Fold(Vec<[f32; 2]>);

impl Fold {
    /// `speakers` is a WAVE channel mask. Mono feeds both sides, and channels that the mask does
    /// not name go left and right in turn.
    pub fn new(channels: usize, speakers: u32) -> Self {
        if channels == 1 {
            return Self(vec![[1.0; 2]]);
        }
        let named = (0..SPEAKERS.len()).filter(|bit| channels > 2 && speakers >> bit & 1 == 1);
        let mut gains: Vec<_> = named.map(|bit| SPEAKERS[bit]).take(channels).collect();
        gains.extend((gains.len()..channels).map(|channel| SPEAKERS[channel % 2]));
        Self(gains)
    }

    /// Fills both `sides` from the samples of `channels` that begin at `from`. Never allocates.
    pub fn apply(&self, channels: &[impl AsRef<[f32]>], from: usize, sides: [&mut [f32]; 2]) {
        for (side, folded) in sides.into_iter().enumerate() {
            // Stereo needs no arithmetic.
            let plain = channels.get(side).filter(|_| self.0.len() == 2);
            if let Some(samples) = plain.and_then(|it| it.as_ref().get(from..from + folded.len())) {
                folded.copy_from_slice(samples);
                continue;
            }
            folded.fill(0.0);
            for (channel, gains) in channels.iter().zip(&self.0) {
                let (samples, gain) = (channel.as_ref().get(from..), gains[side]);
                if let Some(samples) = samples.filter(|_| gain > 0.0) {
                    folded.iter_mut().zip(samples).for_each(|(sum, sample)| *sum += gain * sample);
                }
            }
        }
    }
}
