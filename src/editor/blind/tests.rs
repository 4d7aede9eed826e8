//! Simulated listeners. They know only what a person would: the sound that plays.

use super::*;

/// Runs a test for a listener who, with the chance that `hears` gives for an offset, can tell what
/// X is, and who otherwise guesses. Also gives how often X was B.
fn run(
    procedure: Procedure,
    random: &mut fastrand::Rng,
    hears: impl Fn(f32) -> f32,
) -> (Outcome, u32) {
    let mut test = Test::new(procedure, Settings::default(), random.fork());
    let mut times_b = 0;
    loop {
        test.play(Source::X);
        let Audition { processed, offset_db, .. } = test.audition();
        times_b += u32::from(processed);
        let heard = random.f32() < hears(offset_db.unwrap_or(0.0));
        if let Some(outcome) = test.answer(if heard { processed } else { random.bool() }) {
            return (outcome, times_b);
        }
    }
}

fn significant_share(trials: u32, hears: f32) -> f64 {
    let mut random = fastrand::Rng::with_seed(6);
    let significant = |_: &u32| match run(Procedure::abx(trials), &mut random, |_| hears).0.verdict
    {
        Verdict::Abx(score) => score.is_significant(),
        Verdict::Staircase(..) => unreachable!(),
    };
    (0..20_000).filter(significant).count() as f64 / 20_000.0
}

/// The findings of many staircases, and their mean length.
fn staircases(hears: impl Fn(f32) -> f32) -> (Vec<Finding>, f32) {
    let mut random = fastrand::Rng::with_seed(7);
    let mut trials = 0;
    let mut one =
        |_| match run(Procedure::Staircase(Staircase::default()), &mut random, &hears).0.verdict {
            Verdict::Staircase(finding, staircase) => {
                trials += staircase.track.len();
                finding
            }
            Verdict::Abx(_) => unreachable!(),
        };
    let findings = (0..2000).map(&mut one).collect();
    (findings, trials as f32 / 2000.0)
}

#[test]
fn a_guesser_is_significant_in_at_most_one_test_in_twenty() {
    for trials in [8, 16, 18, 30, 40] {
        let share = significant_share(trials, 0.0);
        println!("{trials} trials: {:.2} %", 100.0 * share);
        // Three standard errors of the simulation.
        assert!(share > 0.01 && share < 0.05 + 0.0046, "{trials} trials: {share}");
    }
}

#[test]
fn a_listener_who_mostly_hears_it_is_found() {
    assert!(significant_share(16, 0.8) > 0.97);
}

#[test]
fn x_is_either_sound_equally_often() {
    let (_, times_b) = run(Procedure::abx(10_000), &mut fastrand::Rng::with_seed(8), |_| 0.0);
    assert!(times_b.abs_diff(5000) < 150, "{times_b}");
}

#[test]
fn the_staircase_lands_within_a_decibel_of_the_79_percent_point() {
    for (midpoint_db, width_db) in [(-18.0, 1.0), (-8.0, 2.0), (-5.0, 1.0), (-5.0, 3.0), (2.0, 1.5)]
    {
        let (findings, trials) =
            staircases(|db| 1.0 / (1.0 + ((midpoint_db - db) / width_db).exp()));
        // Right with chance 0.5^(1/3), half of the guesses included.
        let hears = 2.0 * 0.5_f32.cbrt() - 1.0;
        let target_db = midpoint_db + width_db * (hears / (1.0 - hears)).ln();
        let estimate = |finding: &Finding| match *finding {
            Finding::Threshold { estimate_db, .. } => Some(estimate_db),
            _ => None,
        };
        let estimates_db: Vec<f32> = findings.iter().filter_map(estimate).collect();
        let error_db = estimates_db.iter().sum::<f32>() / estimates_db.len() as f32 - target_db;
        let safe =
            findings.iter().filter(|f| f.suggestion_db().is_some_and(|db| db < target_db)).count();
        println!("{target_db:.2} dB: error {error_db:+.2} dB, {trials:.0} trials, {safe} safe");
        assert!(estimates_db.len() > 1980 && error_db.abs() < 1.0, "{target_db}: {error_db}");
        assert!(safe > 1900, "{safe} of 2000 suggestions lie under the threshold");
    }
}

#[test]
fn the_ends_of_the_range_give_no_estimate() {
    let share = |hears, end| staircases(|_| hears).0.iter().filter(|&&found| found == end).count();
    assert_eq!(share(1.0, Finding::AlwaysHeard), 2000);
    assert!(share(0.0, Finding::NeverHeard) > 1900);
}

#[test]
fn every_switch_dips_and_every_trial_starts_on_the_input() {
    let procedure = Procedure::Staircase(Staircase::default());
    let mut test = Test::new(procedure, Settings::default(), fastrand::Rng::with_seed(9));
    let mut last = test.audition();
    for source in [Source::A, Source::X, Source::X, Source::B, Source::X] {
        test.play(source);
        assert_ne!(std::mem::replace(&mut last, test.audition()).switches, last.switches);
    }
    test.answer(!last.processed);
    assert!(!test.audition().processed && test.audition().offset_db > last.offset_db);
}
