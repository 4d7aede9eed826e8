//! Shares a loss of loudness out among the bands.

use fearless_simd::{f32x8, prelude::*};

use super::lanes::{LANES, Lanes, OCTAVES_PER_DB};
use crate::decibels::{fast_db, power_ratio};
use crate::simd::{exp2, vectorised};

/// Bands with less than this share of the loudness are all equally cheap.
const LEAST_SHARE_DB: f32 = -60.0;
/// This far from its price, a band has all but 1e-4 of its need, or of none.
const MARGIN_DB: f32 = 40.0;
/// Keeps the sigmoid's exponential within `f32`.
const LIMIT_DB: f32 = 100.0;
/// They narrow the offer down to under 0.01 dB.
const BISECTIONS: usize = 16;

/// The deepest cuts, up to each band's need, that lose at most `depth_db` of loudness.
///
/// A band's price is `detail` times the level of its share of the loudness. One offer is made to
/// all: a band gets its need where the offer is far above its price, and nothing far below.
pub(super) fn spend(shares: &Lanes, needs_db: &Lanes, depth_db: f32, detail: f32) -> Lanes {
    let groups = needs_db.as_chunks::<8>().0;
    let needy = |group: &[f32; 8]| *group != [0.0; 8];
    let (Some(first), Some(last)) = (groups.iter().position(needy), groups.iter().rposition(needy))
    else {
        return [0.0; LANES];
    };
    let budget = 1.0 - power_ratio(-depth_db);
    vectorised!(|simd| {
        let (mut prices_db, mut cuts_db) = (*shares, [0.0; LANES]);
        for price_db in &mut prices_db {
            *price_db = detail * fast_db(*price_db + f32::MIN_POSITIVE).max(LEAST_SHARE_DB);
        }
        let (mut low_db, mut high_db) = (detail * LEAST_SHARE_DB - MARGIN_DB, MARGIN_DB);
        // The last round only writes the cuts of the best offer that was affordable.
        for round in 0..=BISECTIONS {
            let offer_db = if round < BISECTIONS { low_db.midpoint(high_db) } else { low_db };
            let mut lost = f32x8::splat(simd, 0.0);
            for from in (8 * first..=8 * last).step_by(8) {
                let short_db = f32x8::from_slice(simd, &prices_db[from..][..8]) - offer_db;
                let odds = exp2(short_db.max(-LIMIT_DB).min(LIMIT_DB) * OCTAVES_PER_DB);
                let cut_db = f32x8::from_slice(simd, &needs_db[from..][..8]) / (odds + 1.0);
                cut_db.store_slice(&mut cuts_db[from..][..8]);
                let share = f32x8::from_slice(simd, &shares[from..][..8]);
                // Cuts too small to count would make denormals in the series.
                lost += share - share * exp2(cut_db.max(1e-9) * -OCTAVES_PER_DB);
            }
            *if lost.reduce_sum() > budget { &mut high_db } else { &mut low_db } = offer_db;
        }
        cuts_db
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cuts_have_their_check_values() {
        let (mut shares, mut needs_db) = ([0.0; LANES], [0.0; LANES]);
        shares[6..10].copy_from_slice(&[0.6, 0.3, 0.09, 0.01]);
        needs_db[6..10].fill(24.0);
        for (detail, expected_db) in [(6.0, [0.84, 16.77, 23.99, 24.0]), (0.0, [3.0; 4])] {
            let cuts_db = spend(&shares, &needs_db, 3.0, detail);
            for (cut_db, expected_db) in cuts_db[6..].iter().zip(expected_db) {
                assert!((cut_db - expected_db).abs() < 0.02, "{cut_db} against {expected_db}");
            }
        }
    }

    #[test]
    fn the_budget_is_kept_and_used_up_unless_every_need_is_met() {
        let mut random = fastrand::Rng::with_seed(13);
        for _ in 0..500 {
            let powers: Lanes = std::array::from_fn(|_| power_ratio(-80.0 * random.f32()));
            let shares = powers.map(|power| power / powers.iter().sum::<f32>());
            let needs_db: Lanes = std::array::from_fn(|_| (36.0 * random.f32() - 12.0).max(0.0));
            let (depth_db, detail) = (0.1 + 23.9 * random.f32().powi(3), 8.0 * random.f32());
            let cuts_db = spend(&shares, &needs_db, depth_db, detail);
            let loss_db = |cuts_db: &Lanes| {
                let left = shares.iter().zip(cuts_db).map(|(share, db)| share * power_ratio(-db));
                -crate::decibels::power_db(left.sum::<f32>())
            };
            assert!(cuts_db.iter().zip(needs_db).all(|(cut, need)| (0.0..=need).contains(cut)));
            assert!((loss_db(&cuts_db) - depth_db.min(loss_db(&needs_db))).abs() < 0.02);
        }
    }
}
