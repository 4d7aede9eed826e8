//! How much of a new reading to believe.
//!
//! Music that the couplings fail to explain reads as noise, and the answer to noise is more
//! music. So a noise must have lasted, or stand out from the music, before the gains see it.

use super::band::Reading;
use crate::hearing::BANDS;

/// A band's usual noise is the median of this many readings, about a second's.
const READINGS: usize = 24;
/// Up to this many times the usual noise is believed at once.
const SWING: f32 = 2.0;
/// Beyond that, this part of the predicted music is taken for an error of the prediction.
const MUSIC_ERROR: f32 = 0.2;
/// After the couplings were in doubt, no noise may pass the usual one for this long.
const HOLD_S: f32 = 0.75;
/// The same while the room may ring with sound that the estimator never saw, as at the start.
const RINGING_S: f32 = 0.4;

pub(super) struct Caution {
    /// A ring for each band. It stands still during a hold.
    recent: [[f32; READINGS]; BANDS],
    next: usize,
    hold_s: f32,
}

impl Caution {
    pub fn new() -> Self {
        Self { recent: [[0.0; READINGS]; BANDS], next: 0, hold_s: RINGING_S }
    }

    /// Lets no noise pass the usual one until the room has fallen silent.
    pub fn wait(&mut self) {
        self.hold_s = self.hold_s.max(RINGING_S);
    }

    /// The power of each band's noise, from the next readings.
    pub fn noise(&mut self, readings: &[Reading; BANDS], doubt: bool, hop_s: f32) -> [f32; BANDS] {
        self.hold_s = if doubt { HOLD_S } else { (self.hold_s - hop_s).max(0.0) };
        let holding = self.hold_s > 0.0;
        if !holding {
            for (recent, reading) in self.recent.iter_mut().zip(readings) {
                recent[self.next] = reading.least_noise;
            }
            self.next = (self.next + 1) % READINGS;
        }
        std::array::from_fn(|band| {
            let (Reading { music, noise, least_noise, .. }, mut recent) =
                (readings[band], self.recent[band]);
            let usual = *recent.select_nth_unstable_by(READINGS / 2, f32::total_cmp).1;
            let unusual = (SWING * usual).max(least_noise - MUSIC_ERROR * music);
            // Where loud music leaves the reading vague, the usual noise has probably stayed.
            noise.min(usual).max(least_noise).min(if holding { usual } else { unusual })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first band's noise after each of `count` equal readings beside music of power 100.
    fn after(caution: &mut Caution, count: usize, noise: f32, doubt: bool) -> Vec<f32> {
        let reading = Reading { heard: 100.0 + noise, music: 100.0, noise, least_noise: noise };
        (0..count).map(|_| caution.noise(&[reading; BANDS], doubt, 0.1)[0]).collect()
    }

    #[test]
    fn a_faint_noise_must_last_but_a_loud_one_and_any_fall_count_at_once() {
        let caution = &mut Caution::new();
        assert_eq!(after(caution, 3, 1000.0, false), [0.0; 3]);
        after(caution, 2, 0.0, false);
        assert_eq!(after(caution, 12, 10.0, false)[10..], [0.0, 10.0]);
        assert_eq!(after(caution, 1, 1000.0, false), [980.0]);
        assert_eq!(after(caution, 1, 1.0, false), [1.0]);
    }

    #[test]
    fn doubt_holds_the_usual_noise_but_lets_it_fall() {
        let caution = &mut Caution::new();
        after(caution, READINGS, 10.0, false);
        assert_eq!(after(caution, 50, 1000.0, true), [10.0; 50]);
        assert_eq!(after(caution, 1, 1.0, true), [1.0]);
        assert_eq!(after(caution, 8, 1000.0, false)[6..], [10.0, 980.0]);
    }
}
