//! The score of an ABX test, and what it means.

/// A score that chance reaches at most this often counts as heard.
const SIGNIFICANCE: f64 = 0.05;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Score {
    pub correct: u32,
    pub trials: u32,
}

/// The chance of at least `correct` right answers in `trials`, each right with `chance`.
fn binomial_tail(correct: u32, trials: u32, chance: f64) -> f64 {
    let mut ways = 1.0;
    let mut sum = 0.0;
    for wrong in 0..=trials.saturating_sub(correct) {
        sum += ways * chance.powi((trials - wrong) as i32) * (1.0 - chance).powi(wrong as i32);
        ways = ways * f64::from(trials - wrong) / f64::from(wrong + 1);
    }
    sum
}

impl Score {
    /// The least score in `trials` that is significant.
    pub fn needed(trials: u32) -> u32 {
        (0..=trials).find(|&correct| Self { correct, trials }.is_significant()).unwrap_or(trials)
    }

    /// The exact one-sided binomial p-value.
    pub fn p_value(self) -> f64 {
        binomial_tail(self.correct, self.trials, 0.5)
    }

    pub fn is_significant(self) -> bool {
        self.p_value() <= SIGNIFICANCE
    }

    pub fn p_text(self) -> String {
        match self.p_value() {
            p if p < 1e-4 => format!("p = {p:.1e}"),
            p => format!("p = {p:.4}"),
        }
    }

    pub fn sentence(self) -> String {
        let percent = match 100.0 * self.p_value() {
            percent if percent < 0.1 => "under 0.1".to_owned(),
            percent => format!("{percent:.1}"),
        };
        let chance = format!("guessing does as well or better in {percent} % of tests");
        if self.is_significant() {
            return format!("You very likely heard a difference: {chance}.");
        }
        let missed = 1.0 - binomial_tail(Self::needed(self.trials), self.trials, 0.7);
        format!(
            "This test did not show that you heard a difference: {chance}. That is no proof that \
             there is none: someone who is right 7 times in 10 fails {:.0} % of tests this long.",
            100.0 * missed
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn p_values_are_exact() {
        for (correct, trials, ways) in
            [(16, 16, 1.0), (12, 16, 2517.0), (11, 16, 6885.0), (0, 16, 65536.0), (9, 10, 11.0)]
        {
            assert_eq!(Score { correct, trials }.p_value(), ways / 2f64.powi(trials as i32));
        }
        assert_eq!([8, 10, 16, 20, 40].map(Score::needed), [7, 9, 12, 15, 26]);
    }

    #[test]
    fn a_failure_to_detect_is_not_called_proof() {
        let sentence = Score { correct: 11, trials: 16 }.sentence();
        assert!(sentence.contains("10.5 % of tests") && sentence.contains("no proof"));
        assert!(sentence.contains("fails 55 %"), "{sentence}");
        assert!(Score { correct: 12, trials: 16 }.sentence().contains("very likely heard"));
    }
}
