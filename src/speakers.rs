//! What each channel of a signal counts for.

/// The most channels that a signal can have.
pub(crate) const MAX_CHANNELS: usize = 16;

// Bits of a WAVE channel mask.
const LOW_FREQUENCY: u32 = 0x8;
const BACKS: u32 = 0x30;
const SIDES: u32 = 0x600;

/// The weight of a loudspeaker from 60 to 120 degrees off centre (ITU-R BS.1770-4, table 4).
const SURROUND_WEIGHT: f32 = 1.41;

/// The roles of a signal's channels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Speakers {
    /// BS.1770's weights; 0 for the LFE.
    weights: [f32; MAX_CHANNELS],
    /// The number of channels that are averaged, or 1 where they add up.
    divisor: f32,
}

impl Speakers {
    /// The channels take the mask's set bits in order. Those left over, and all if the mask is 0,
    /// have no known place.
    pub fn new(channels: usize, mask: u32) -> Self {
        // Without side loudspeakers, the back pair stands at 110 degrees.
        let surrounds = if mask & SIDES == 0 { BACKS } else { SIDES };
        let bits = (0..u32::BITS).map(|bit| 1 << bit).filter(|bit| mask & bit != 0);
        let mut weights = [1.0; MAX_CHANNELS];
        for (weight, bit) in weights.iter_mut().zip(bits).take(channels) {
            *weight = if bit & surrounds != 0 { SURROUND_WEIGHT } else { 1.0 };
            if bit == LOW_FREQUENCY {
                *weight = 0.0;
            }
        }
        let mains = channels - weights.iter().filter(|&&weight| weight == 0.0).count();
        if mains > 2 && mask != 0 {
            return Self { weights, divisor: 1.0 };
        }
        // A lone LFE is a mono track, and a pair is stereo wherever it stands.
        let plain = |weight: f32| if weight == 0.0 && mains > 0 { 0.0 } else { 1.0 };
        Self { weights: weights.map(plain), divisor: mains.max(1) as f32 }
    }

    pub fn is_lfe(&self, channel: usize) -> bool {
        self.loudness_weight(channel) == 0.0
    }

    /// The weight of a channel's power in a loudness.
    pub fn loudness_weight(&self, channel: usize) -> f32 {
        self.weights.get(channel).copied().unwrap_or(1.0)
    }

    /// The weight of a channel's power in the signal's level. A centred sound then reads the same
    /// in mono, in stereo and on the centre of a surround mix.
    pub fn level_weight(&self, channel: usize) -> f32 {
        self.loudness_weight(channel) / self.divisor
    }

    /// The same for a channel's samples in a mono mix.
    pub fn mono_gain(&self, channel: usize) -> f32 {
        self.loudness_weight(channel).sqrt() / self.divisor
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_weights_are_the_standards() {
        let s = SURROUND_WEIGHT;
        for (mask, expected) in [
            (0x4, &[1.0][..]),
            (0x8, &[1.0]),
            (0x3, &[0.5, 0.5]),
            (0x30, &[0.5, 0.5]),
            (0xb, &[0.5, 0.5, 0.0]),
            (0x0, &[0.25; 4]),
            (0x3f, &[1.0, 1.0, 1.0, 0.0, s, s]),
            (0x60f, &[1.0, 1.0, 1.0, 0.0, s, s]),
            (0x63f, &[1.0, 1.0, 1.0, 0.0, 1.0, 1.0, s, s]),
            (0x2d63f, &[1.0, 1.0, 1.0, 0.0, 1.0, 1.0, s, s, 1.0, 1.0, 1.0, 1.0]),
            (0x3f, &[0.5, 0.5]),
        ] {
            let speakers = Speakers::new(expected.len(), mask);
            let weights: Vec<f32> = (0..expected.len()).map(|c| speakers.level_weight(c)).collect();
            assert_eq!(weights, expected, "{mask:#x}");
        }
    }
}
