//! Turns samples into integers, with dither where they do not fit.

use crate::audio_file::spec::Spec;

/// Dither is decided for runs of this many frames: long enough that processed audio never fits
/// by chance, short enough that digital silence stays silent.
const RUN_FRAMES: usize = 256;
/// Fixed, so that the same samples always give the same file.
const SEED: u64 = 1;

pub(super) struct Quantiser {
    channels: usize,
    full_scale: f64,
    dither: Option<fastrand::Rng>,
    integers: Vec<i32>,
    pub clipped: u64,
}

impl Quantiser {
    pub fn new(spec: &Spec, dither: bool) -> Self {
        Self {
            channels: spec.channels,
            full_scale: 2_f64.powi(spec.depth.bits() as i32 - 1),
            dither: dither.then(|| fastrand::Rng::with_seed(SEED)),
            integers: Vec::new(),
            clipped: 0,
        }
    }

    pub fn convert(&mut self, samples: &[f64]) -> &[i32] {
        let (channels, scale) = (self.channels, self.full_scale);
        self.clipped += samples.iter().filter(|sample| sample.abs() > 1.0).count() as u64;
        self.integers.resize(samples.len(), 0);
        let run = RUN_FRAMES * channels;
        for (samples, integers) in samples.chunks(run).zip(self.integers.chunks_mut(run)) {
            for channel in 0..channels {
                let levels = samples[channel..].iter().step_by(channels).map(|x| x * scale);
                let fits = levels.clone().all(|level| level == nearest(level));
                let mut dither = self.dither.as_mut().filter(|_| !fits);
                for (out, level) in integers[channel..].iter_mut().step_by(channels).zip(levels) {
                    let noise = dither.as_deref_mut().map_or(0.0, triangular);
                    *out = nearest((level + noise).clamp(-scale, scale - 1.0)) as i32;
                }
            }
        }
        &self.integers
    }
}

/// Rounds to even by pushing the fraction out of the mantissa, since `round` is a library call on
/// baseline x86-64. Exact below 2^51.
fn nearest(level: f64) -> f64 {
    const SHIFT: f64 = (3_u64 << 51) as f64;
    level + SHIFT - SHIFT
}

/// Noise of ±1 step with a triangular density, which makes the error's mean and power independent
/// of the signal.
fn triangular(random: &mut fastrand::Rng) -> f64 {
    let bits = random.u64(..);
    (f64::from(bits as u32) - f64::from((bits >> 32) as u32)) / 2_f64.powi(32)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audio_file::spec::Depth;

    fn quantiser(channels: usize) -> Quantiser {
        let spec = Spec::new(48_000, channels, Depth::Integer(16));
        Quantiser::new(&spec, true)
    }

    #[test]
    fn the_error_has_no_mean_and_a_quarter_step_of_power_at_any_level() {
        for level in [0.01, 0.25, 0.5, -0.75, 100.3] {
            let samples = vec![level / 32768.0; 100_000];
            let errors: Vec<f64> =
                quantiser(1).convert(&samples).iter().map(|&n| f64::from(n) - level).collect();
            let mean = |power| errors.iter().map(|e| e.powi(power)).sum::<f64>() / 1e5;
            assert!(mean(1).abs() < 0.01 && (mean(2) - 0.25).abs() < 0.01, "{level}");
        }
    }

    #[test]
    fn a_channel_that_fits_is_left_alone_beside_one_that_does_not() {
        let samples = [-1.0, 0.3].repeat(1000);
        assert!(quantiser(2).convert(&samples).iter().step_by(2).all(|&n| n == -32768));
    }

    #[test]
    fn clipping_is_held_and_counted() {
        let mut quantiser = quantiser(1);
        assert_eq!(quantiser.convert(&[1.0, -1.0, 1.5, -1e7]), [32767, -32768, 32767, -32768]);
        assert_eq!(quantiser.clipped, 2);
    }
}
