//! The largest blames: in which bands, when, and what a small move would gain.

use std::collections::BTreeMap;
use std::ops::Range;

use super::bands::{BANDS, Powers, SILENCE, add, band_hz, is_silent};
use super::cells::{Cells, excitation};
use super::summary::Second;
use super::totals::Figures;
use crate::decibels::power_ratio;
use crate::simd::vectorised;

/// The size of the cut and of the raise that a [`Finding`] tries.
pub const STEP_DB: f32 = 3.0;
const MAX_FINDINGS: usize = 5;
/// Less would read as 0 %.
const LEAST_BLAME: f32 = 0.005;
const WORST_S: i64 = 4;

/// One track that buries another.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Finding {
    /// The track that buries.
    pub masker: usize,
    /// The track that is buried.
    pub track: usize,
    /// The share of the track that the masker is to blame for.
    pub blame: f32,
    /// The narrowest run of bands that holds half of the blame.
    pub bands: Range<usize>,
    /// The four seconds with the most blame.
    pub worst_s: Range<i64>,
    /// The middle of the blame within them.
    pub worst_at_s: f64,
    /// The track's Buried as it is.
    pub buried: f32,
    /// Its Buried with the masker cut by [`STEP_DB`] in `bands`.
    pub buried_after_cut: f32,
    /// Its Buried when it is itself raised by [`STEP_DB`].
    pub buried_after_raise: f32,
}

impl Finding {
    /// The outer edges of `bands`.
    pub fn range_hz(&self) -> Range<f64> {
        band_hz(self.bands.start as f64 - 0.5)..band_hz(self.bands.end as f64 - 0.5)
    }
}

/// The five largest blames that fall on no lead, the largest first.
///
/// `seconds` plays the mix that the `figures` came from. It is called twice: to find the places,
/// and to try the moves there.
pub fn find<E, I: Iterator<Item = Result<Second, E>>>(
    figures: &[Option<Figures>],
    leads: &[usize],
    seconds: impl Fn() -> I,
) -> Result<Vec<Finding>, E> {
    let mut findings = largest_blames(figures, leads);
    if findings.is_empty() {
        return Ok(findings);
    }

    let mut places = vec![([0.0; BANDS], BTreeMap::new()); findings.len()];
    replay(&findings, seconds(), |index, second, scene| {
        let (by_band, by_second) = &mut places[index];
        let (cells, masker) = (scene.cells(&scene.others), excitation(scene.masker));
        let mut sum = 0.0;
        for (band, total) in by_band.iter_mut().enumerate() {
            let blame = |ear: usize| f64::from(cells.blame[ear][band] * masker[ear][band]);
            *total += blame(0) + blame(1);
            sum += blame(0) + blame(1);
        }
        *by_second.entry(second).or_insert(0.0) += sum;
    })?;
    for (finding, (by_band, by_second)) in findings.iter_mut().zip(&places) {
        finding.bands = narrowest_half(by_band);
        (finding.worst_s, finding.worst_at_s) = worst_time(by_second);
    }

    // The weight and its buried part, after the cut and after the raise.
    let mut sums = vec![[[0.0; 2]; 2]; findings.len()];
    replay(&findings, seconds(), |index, _, scene| {
        let (mut rest, bands) = (scene.others, &findings[index].bands);
        for (rest, masker) in rest.iter_mut().zip(scene.masker) {
            for band in bands.clone() {
                rest[band] -= (1.0 - power_ratio(-STEP_DB)) * masker[band];
            }
        }
        let moves = [scene.cells(&rest).weigh(0.0), scene.cells(&scene.others).weigh(STEP_DB)];
        for (sum, bands) in sums[index].as_flattened_mut().iter_mut().zip(moves.as_flattened()) {
            *sum += f64::from(bands.iter().sum::<f32>());
        }
    })?;
    for (finding, sums) in findings.iter_mut().zip(sums) {
        [finding.buried_after_cut, finding.buried_after_raise] =
            sums.map(|[weight, buried]| (buried / weight.max(f64::MIN_POSITIVE)) as f32);
    }
    Ok(findings)
}

fn largest_blames(figures: &[Option<Figures>], leads: &[usize]) -> Vec<Finding> {
    let mut findings = Vec::new();
    for (track, figures) in figures.iter().enumerate() {
        let Some(Figures { buried, blame, .. }) = figures else { continue };
        for (masker, &blame) in blame.iter().enumerate() {
            if blame >= LEAST_BLAME && !leads.contains(&masker) {
                findings.push(Finding {
                    masker,
                    track,
                    blame,
                    bands: 0..BANDS,
                    worst_s: 0..WORST_S,
                    worst_at_s: 0.0,
                    buried: *buried,
                    buried_after_cut: *buried,
                    buried_after_raise: *buried,
                });
            }
        }
    }
    findings.sort_by(|a, b| b.blame.total_cmp(&a.blame));
    findings.truncate(MAX_FINDINGS);
    findings
}

/// One frame as a finding sees it.
struct Scene<'a> {
    track: &'a Powers,
    excitation: Powers,
    masker: &'a Powers,
    /// The powers of all tracks but the buried one.
    others: Powers,
}

impl Scene<'_> {
    fn cells(&self, others: &Powers) -> Cells {
        Cells::new(self.track, &self.excitation, &excitation(others))
    }
}

/// Calls `visit` with a finding's index and the second, for each frame in which its track sounds.
fn replay<E>(
    findings: &[Finding],
    seconds: impl Iterator<Item = Result<Second, E>>,
    mut visit: impl FnMut(usize, i64, &Scene),
) -> Result<(), E> {
    for second in seconds {
        let second = second?;
        for all in second.frames() {
            let mut total = SILENCE;
            vectorised! { all.iter().for_each(|powers| add(&mut total, powers, 1.0)) }
            for (index, finding) in findings.iter().enumerate() {
                let (track, masker) = (&all[finding.track], &all[finding.masker]);
                if !is_silent(track) {
                    // Rounding loses the others only where they are far too faint to bury it.
                    let mut others = total;
                    add(&mut others, track, -1.0);
                    let scene = Scene { track, excitation: excitation(track), masker, others };
                    visit(index, second.index, &scene);
                }
            }
        }
    }
    Ok(())
}

/// Of equally narrow runs, the one that holds the most.
fn narrowest_half(blame: &[f64; BANDS]) -> Range<usize> {
    let held = |run: &Range<usize>| blame[run.clone()].iter().sum::<f64>();
    let fullest = |width: usize| {
        let runs = (0..=BANDS - width).map(|start| start..start + width);
        runs.max_by(|a, b| held(a).total_cmp(&held(b)))
    };
    let half = held(&(0..BANDS)) / 2.0;
    (1..BANDS).filter_map(fullest).find(|run| held(run) >= half).unwrap_or(0..BANDS)
}

fn worst_time(blame: &BTreeMap<i64, f64>) -> (Range<i64>, f64) {
    let held = |start: i64| blame.range(start..start + WORST_S).map(|(_, sum)| sum).sum::<f64>();
    let starts = blame.iter().filter(|(_, sum)| **sum > 0.0).map(|(&second, _)| second);
    let Some(start) = starts.rev().max_by(|&a, &b| held(a).total_cmp(&held(b))) else {
        return (0..WORST_S, 0.0);
    };
    let within = blame.range(start..start + WORST_S);
    let end = within.clone().next_back().map_or(start, |(&second, _)| second) + 1;
    let moment: f64 = within.map(|(&second, sum)| (second as f64 + 0.5) * sum).sum();
    (start..end, moment / held(start))
}
