//! Straight glides, timed by the sample clock so that block sizes cannot matter.

/// A value that reaches its target at a known sample.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Ramp {
    target: f32,
    step: f32,
    end: u64,
}

impl Ramp {
    pub fn steady(value: f32) -> Self {
        Self { target: value, step: 0.0, end: 0 }
    }

    /// Heads for `target` from sample `now`. The same target again changes nothing.
    pub fn glide_to(&mut self, target: f32, now: u64, samples: u32) {
        if target != self.target {
            let step = if samples == 0 { 0.0 } else { (target - self.at(now)) / samples as f32 };
            *self = Self { target, step, end: now + u64::from(samples) };
        }
    }

    pub fn target(&self) -> f32 {
        self.target
    }

    /// Samples until the target is reached.
    pub fn remaining(&self, now: u64) -> usize {
        self.end.saturating_sub(now) as usize
    }

    pub fn at(&self, now: u64) -> f32 {
        self.target - self.step * self.remaining(now) as f32
    }

    /// Whether the value is `value` from `now` on.
    pub fn rests_at(&self, value: f32, now: u64) -> bool {
        self.target == value && self.end <= now
    }

    /// Multiplies `samples`, which begin at `now`, by the value. A steady 1 touches nothing.
    #[inline]
    pub fn scale(&self, samples: &mut [f32], now: u64) {
        if !self.rests_at(1.0, now) {
            self.multiply(samples, now);
        }
    }

    fn multiply(&self, samples: &mut [f32], now: u64) {
        let remaining = self.remaining(now) as i32;
        for (sample, index) in samples.iter_mut().zip(0..) {
            *sample *= self.target - self.step * (remaining - index).max(0) as f32;
        }
    }
}
