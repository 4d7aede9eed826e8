//! How much of a new reading to believe.
//!
//! Music that the couplings fail to explain reads as noise, and the answer to noise is more
//! music. So a noise must have lasted, or stand out from the music, before the gains see it.

use super::band::Reading;
use super::estimator::Room;
use crate::hearing::BANDS;

/// A band's usual noise is the median of this many readings, about a second's.
const READINGS: usize = 24;
/// Up to this many times the usual noise is believed at once.
const SWING: f32 = 3.0;

/// What it takes to be believed beyond that.
struct Proof {
    /// This part of the predicted music is taken for an error of the prediction.
    music_error: f32,
    /// The rest must show in this many readings. One would come before a louder room is noticed.
    readings: usize,
}

const USUAL_PROOF: Proof = Proof { music_error: 0.2, readings: 2 };
/// For `WARY_S` after the evidence was dropped, while the couplings rest on little.
const WARY_PROOF: Proof = Proof { music_error: 1.0, readings: 6 };
const WARY_S: f32 = 5.0;

/// No noise may pass the usual one for this long: after a doubt, after the room has become
/// louder, and while it may ring with sound that the estimator never saw, as at the start.
const DOUBT_HOLD_S: f32 = 0.3;
const LOUDER_HOLD_S: f32 = 1.2;
const RINGING_HOLD_S: f32 = 0.4;

pub(super) struct Caution {
    /// A ring of readings for each band. It stands still during a hold.
    recent: [[f32; READINGS]; BANDS],
    next: usize,
    /// What each band's readings left after the music's error, the newest first.
    surpluses: [[f32; WARY_PROOF.readings]; BANDS],
    hold_s: f32,
    wary_s: f32,
}

impl Caution {
    pub fn new() -> Self {
        Self {
            recent: Default::default(),
            next: 0,
            surpluses: Default::default(),
            hold_s: RINGING_HOLD_S,
            wary_s: 0.0,
        }
    }

    /// Lets no noise pass the usual one until the room has stopped ringing.
    pub fn wait(&mut self) {
        self.hold_s = self.hold_s.max(RINGING_HOLD_S);
    }

    /// The power of each band's noise, from the next readings.
    pub fn noise(&mut self, readings: &[Reading; BANDS], room: Room, hop_s: f32) -> [f32; BANDS] {
        let (hold_s, wary_s) = match room {
            Room::AsLearnt => (0.0, 0.0),
            Room::InDoubt => (DOUBT_HOLD_S, 0.0),
            Room::Louder => (LOUDER_HOLD_S, WARY_S),
        };
        self.hold_s = (self.hold_s - hop_s).max(hold_s);
        self.wary_s = (self.wary_s - hop_s).max(wary_s);
        let holding = self.hold_s > 0.0;
        let proof = if self.wary_s > 0.0 { WARY_PROOF } else { USUAL_PROOF };
        if !holding {
            for (recent, reading) in self.recent.iter_mut().zip(readings) {
                recent[self.next] = reading.least_noise;
            }
            self.next = (self.next + 1) % READINGS;
        }
        std::array::from_fn(|band| {
            let Reading { music, noise, least_noise, .. } = readings[band];
            let (mut recent, surpluses) = (self.recent[band], &mut self.surpluses[band]);
            let usual = *recent.select_nth_unstable_by(READINGS / 2, f32::total_cmp).1;
            surpluses.rotate_right(1);
            surpluses[0] = if holding { 0.0 } else { least_noise - proof.music_error * music };
            let proven = surpluses[..proof.readings].iter().copied().fold(f32::MAX, f32::min);
            let most = if holding { usual } else { proven.max(SWING * usual) };
            // Where loud music leaves the reading vague, the usual noise has probably stayed.
            noise.min(usual).max(least_noise).min(most)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first band's noise after each of `count` equal readings beside music of power 100.
    fn after(caution: &mut Caution, count: usize, noise: f32, room: Room) -> Vec<f32> {
        let reading = Reading { heard: 100.0 + noise, music: 100.0, noise, least_noise: noise };
        (0..count).map(|_| caution.noise(&[reading; BANDS], room, 0.07)[0]).collect()
    }

    #[test]
    fn a_faint_noise_must_last_but_a_loud_one_counts_soon_and_any_fall_at_once() {
        let caution = &mut Caution::new();
        assert_eq!(after(caution, 5, 1000.0, Room::AsLearnt), [0.0; 5]);
        assert_eq!(after(caution, 12, 10.0, Room::AsLearnt)[10..], [0.0, 10.0]);
        assert_eq!(after(caution, 2, 1000.0, Room::AsLearnt), [30.0, 980.0]);
        assert_eq!(after(caution, 1, 1.0, Room::AsLearnt), [1.0]);
    }

    #[test]
    fn a_changed_room_holds_the_usual_noise_but_lets_it_fall() {
        for (room, held, proof) in [
            (Room::InDoubt, 4, &[30.0, 980.0][..]),
            (Room::Louder, 17, &[30.0, 30.0, 30.0, 30.0, 30.0, 900.0]),
        ] {
            let caution = &mut Caution::new();
            after(caution, 2 * READINGS, 10.0, Room::AsLearnt);
            assert_eq!(after(caution, 50, 1000.0, room), [10.0; 50]);
            assert_eq!(after(caution, 1, 1.0, room), [1.0]);
            assert_eq!(after(caution, held, 1000.0, Room::AsLearnt), vec![10.0; held]);
            assert_eq!(after(caution, proof.len(), 1000.0, Room::AsLearnt), proof);
        }
    }
}
