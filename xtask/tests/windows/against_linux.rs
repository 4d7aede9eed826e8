//! The Windows build beside the Linux build of the same source.

use std::collections::BTreeMap;

use xtask::bundle::{CLAP, COMMAND_VARIABLE};
use xtask::wine::reference::{COSTS, Case, costs};

use crate::support::bundles;
use crate::{given, results};

#[test]
fn the_command_gives_the_same_samples() {
    let cases = Case::all(&bundles().join(CLAP)).unwrap();
    assert!(cases.len() > 5);
    let differences_db = cases.iter().map(|case| {
        case.process(&given(COMMAND_VARIABLE), &results()).unwrap();
        let [linux, windows] = ["linux", "windows"].map(|system| -> Vec<f32> {
            let file = results().join(format!("{system}-{}.wav", case.name()));
            hound::WavReader::open(file).unwrap().samples().map(Result::unwrap).collect()
        });
        assert_eq!(linux.len(), windows.len());
        let pairs = linux.iter().zip(&windows);
        let largest = pairs.map(|(a, b)| (a - b).abs()).max_by(f32::total_cmp).unwrap();
        let largest_db = 20.0 * largest.log10();
        println!("{}: the largest difference is {largest_db:.0} dBFS", case.name());
        largest_db
    });
    assert!(differences_db.collect::<Vec<_>>().iter().all(|&largest_db| largest_db <= -100.0));
}

#[test]
fn the_plugin_costs_at_most_half_as_much_again() {
    let linux = std::fs::read(results().join(COSTS)).unwrap();
    let linux: BTreeMap<String, f64> = serde_json::from_slice(&linux).unwrap();
    let ratios = costs(&bundles().join(CLAP)).unwrap().into_iter().map(|(name, share)| {
        let ratio = share / linux[&name];
        println!("{name}: {:.2} % of a core, {ratio:.2} times Linux", 100.0 * share);
        ratio
    });
    assert!(ratios.collect::<Vec<_>>().iter().all(|&ratio| ratio <= 1.5));
}
