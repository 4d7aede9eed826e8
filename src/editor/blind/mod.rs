//! The blind test: which sound hides behind X, what plays, and the outcome.

mod abx;
mod staircase;

pub use abx::Score;
pub use staircase::{Finding, REVERSALS, Staircase};

use super::edits::sound_alike;
use crate::engine::{Audition, Setting, Settings};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// The input.
    A,
    /// The processed track.
    B,
    X,
}

pub enum Procedure {
    /// The score so far, and the number of trials chosen beforehand.
    Abx(Score, u32),
    Staircase(Staircase),
}

impl Procedure {
    pub fn abx(trials: u32) -> Self {
        Self::Abx(Score { correct: 0, trials: 0 }, trials)
    }
}

pub enum Verdict {
    Abx(Score),
    Staircase(Finding, Staircase),
}

pub struct Outcome {
    pub verdict: Verdict,
    settings: Settings,
    /// Whether the host changed a setting during the test.
    pub disturbed: bool,
}

pub struct Test {
    procedure: Procedure,
    random: fastrand::Rng,
    x_is_b: bool,
    playing: Source,
    x_heard: bool,
    switches: u32,
    settings: Settings,
    disturbed: bool,
}

impl Test {
    pub fn new(procedure: Procedure, settings: Settings, mut random: fastrand::Rng) -> Self {
        Self {
            procedure,
            x_is_b: random.bool(),
            random,
            playing: Source::A,
            x_heard: false,
            switches: 0,
            settings,
            disturbed: false,
        }
    }

    pub fn procedure(&self) -> &Procedure {
        &self.procedure
    }

    pub fn playing(&self) -> Source {
        self.playing
    }

    pub fn can_answer(&self) -> bool {
        self.x_heard
    }

    /// Every call makes the same dip, whether or not the sound changes.
    pub fn play(&mut self, source: Source) {
        self.playing = source;
        self.switches = self.switches.wrapping_add(1);
    }

    /// Follows the host; `audible` says whether what is played can be heard.
    pub fn observe(&mut self, settings: &Settings, audible: bool) {
        self.disturbed |= !sound_alike(settings, &self.settings);
        self.x_heard |= audible && self.playing == Source::X;
    }

    pub fn audition(&self) -> Audition {
        Audition {
            processed: self.playing == Source::B || (self.playing == Source::X && self.x_is_b),
            offset_db: match &self.procedure {
                Procedure::Abx(..) => None,
                Procedure::Staircase(staircase) => Some(staircase.offset_db),
            },
            switches: self.switches,
        }
    }

    /// Takes the answer that X is B, or else A. Gives the outcome after the last trial.
    pub fn answer(&mut self, x_is_b: bool) -> Option<Outcome> {
        let right = x_is_b == std::mem::replace(&mut self.x_is_b, self.random.bool());
        // Each trial starts on the input, under which a new offset has time to arrive.
        self.play(Source::A);
        self.x_heard = false;
        let verdict = match &mut self.procedure {
            Procedure::Abx(score, trials) => {
                *score =
                    Score { correct: score.correct + u32::from(right), trials: score.trials + 1 };
                (score.trials == *trials).then_some(Verdict::Abx(*score))?
            }
            Procedure::Staircase(staircase) => {
                Verdict::Staircase(staircase.answer(right)?, staircase.clone())
            }
        };
        Some(Outcome { verdict, settings: self.settings, disturbed: self.disturbed })
    }
}

impl Outcome {
    pub const DISTURBED: &str = "The host changed settings during the test.";

    pub fn headline(&self) -> String {
        match &self.verdict {
            Verdict::Abx(score) => format!("{} of {} right", score.correct, score.trials),
            Verdict::Staircase(Finding::Threshold { estimate_db, spread_db }, _) => {
                format!("{estimate_db:.1} dB \u{b1} {spread_db:.1}")
            }
            Verdict::Staircase(..) => "No estimate".to_owned(),
        }
    }

    pub fn detail(&self) -> String {
        match &self.verdict {
            Verdict::Abx(score) => format!("{}, exact binomial, one-sided", score.p_text()),
            Verdict::Staircase(_, staircase) => {
                format!("3-down-1-up staircase, {} trials", staircase.track.len())
            }
        }
    }

    pub fn sentence(&self) -> String {
        match &self.verdict {
            Verdict::Abx(score) => score.sentence(),
            Verdict::Staircase(finding, _) => finding.sentence(),
        }
    }

    /// All of it as text, with the settings that were tested.
    pub fn report(&self) -> String {
        let is_abx = matches!(self.verdict, Verdict::Abx(_));
        let told = |&&setting: &&Setting| match setting {
            Setting::Model => true,
            Setting::Offset => is_abx,
            Setting::Bypass
            | Setting::Listen
            | Setting::DeltaGain
            | Setting::Gain
            | Setting::MatchLevel => false,
            _ => {
                setting.format(self.settings.get(setting))
                    != setting.format(setting.default_value())
            }
        };
        let named = |&s: &Setting| format!("{} {}", s.name(), s.format(self.settings.get(s)));
        let settings: Vec<String> = Setting::ALL.iter().filter(told).map(named).collect();
        let mut lines = vec![
            format!("Unheard {} blind test, at matched loudness", env!("CARGO_PKG_VERSION")),
            format!("{} ({})", self.headline(), self.detail()),
            self.sentence(),
            format!("Settings: {}; the rest at their defaults.", settings.join(", ")),
        ];
        lines.extend(self.disturbed.then(|| Self::DISTURBED.to_owned()));
        lines.join("\n")
    }
}

#[cfg(test)]
mod tests;
