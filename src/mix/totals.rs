//! Adds up seconds into each track's figures.

use super::summary::{LOWEST_MARGIN_DB, MARGIN_STEP_DB, MARGIN_STEPS, Summary};

/// How one track fares in the mix. Each band of each frame counts by how loud it would be alone.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Figures {
    /// The share of it that lies under the others' masking threshold, from 0 to 1.
    pub buried: f32,
    /// Its median level over that threshold.
    pub margin_db: f32,
    /// The part of `buried` that each track is to blame for.
    pub blame: Vec<f32>,
}

impl Figures {
    /// The part of `buried` that lies under the threshold in quiet, and is no track's fault.
    pub fn too_quiet(&self) -> f32 {
        (self.buried - self.blame.iter().sum::<f32>()).max(0.0)
    }

    /// The tracks that bury it and their blame, the largest first.
    pub fn maskers(&self) -> Vec<(usize, f32)> {
        let mut maskers: Vec<_> = self.blame.iter().copied().enumerate().collect();
        maskers.retain(|&(_, blame)| blame > 0.0);
        maskers.sort_by(|a, b| b.1.total_cmp(&a.1));
        maskers
    }
}

#[derive(Clone, Debug)]
struct Total {
    weight: f64,
    buried: f64,
    blame: Vec<f64>,
    margins: Vec<f64>,
}

/// The sums over any seconds of one mix.
#[derive(Clone, Debug)]
pub struct Totals(Vec<Total>);

impl Totals {
    /// Nothing yet, for so many tracks.
    pub fn new(tracks: usize) -> Self {
        let (blame, margins) = (vec![0.0; tracks], vec![0.0; MARGIN_STEPS]);
        Self(vec![Total { weight: 0.0, buried: 0.0, blame, margins }; tracks])
    }

    /// Counts one second.
    pub fn add(&mut self, summary: &Summary) {
        let add = |totals: &mut [f64], more: &[f32]| {
            totals.iter_mut().zip(more).for_each(|(total, &more)| *total += f64::from(more));
        };
        for (total, sums) in self.0.iter_mut().zip(&summary.tracks) {
            let Some(sums) = sums else { continue };
            for [weight, buried] in sums.strip {
                total.weight += f64::from(weight);
                total.buried += f64::from(buried);
            }
            add(&mut total.blame, &sums.blame);
            add(&mut total.margins[sums.first_step..], &sums.margins);
        }
    }

    /// Each track's figures, or `None` for one that could not be heard even alone.
    pub fn figures(&self) -> Vec<Option<Figures>> {
        let figures = |total: &Total| {
            let mut left = total.weight / 2.0;
            let median = total.margins.iter().position(|weight| {
                left -= weight;
                left < 0.0
            })?;
            Some(Figures {
                buried: (total.buried / total.weight) as f32,
                margin_db: LOWEST_MARGIN_DB + MARGIN_STEP_DB * median as f32,
                blame: total.blame.iter().map(|blame| (blame / total.weight) as f32).collect(),
            })
        };
        self.0.iter().map(figures).collect()
    }
}
