//! The share removed in each Bark band.

use serde_json::{Value, json};

use crate::hearing::{BAND_EDGES_HZ, BANDS};
use crate::model::TOP_HZ;
use crate::observer::{Frame, Tally};

/// The Bark bands end at 15.5 kHz, so one more holds the rest.
#[derive(Default)]
pub(super) struct Bands([Tally; BANDS + 1]);

pub(super) struct Band {
    /// Counted from 1.
    pub number: usize,
    pub from_hz: f32,
    pub to_hz: f32,
    pub share: f64,
    pub energy: f64,
}

impl Bands {
    pub fn add(&mut self, frame: &Frame) {
        let mut start = 0;
        for (band, tally) in self.0.iter_mut().enumerate() {
            let to_hz = BAND_EDGES_HZ.get(band + 1).copied().unwrap_or(f32::INFINITY);
            let end = frame.centres_hz.partition_point(|&hz| hz < to_hz);
            for plane in frame.planes.iter().filter(|plane| !plane.silent) {
                tally.add_run(&plane.power[start..end], &plane.removed[start..end], false, 1.0);
            }
            start = end;
        }
    }

    /// The bands in which the model has coefficients.
    pub fn iter(&self) -> impl Iterator<Item = Band> {
        let counted = self.0.iter().enumerate().filter(|(_, tally)| tally.count.all > 0.0);
        counted.map(|(band, tally)| Band {
            number: band + 1,
            from_hz: BAND_EDGES_HZ[band],
            to_hz: BAND_EDGES_HZ.get(band + 1).copied().unwrap_or(TOP_HZ as f32),
            share: tally.removed_share(),
            energy: tally.removed_energy(),
        })
    }

    pub fn csv(&self) -> String {
        let line = |Band { number, from_hz, to_hz, share, energy }| {
            format!("{number},{from_hz},{to_hz},{share:.6},{energy:.6}\n")
        };
        let head = "band,from_hz,to_hz,removed_share,removed_energy\n".to_owned();
        std::iter::once(head).chain(self.iter().map(line)).collect()
    }

    pub fn json(&self) -> Value {
        let object = |band: Band| {
            json!({
                "band": band.number,
                "from_hz": band.from_hz,
                "to_hz": band.to_hz,
                "removed_share": band.share,
                "removed_energy": band.energy,
            })
        };
        self.iter().map(object).collect()
    }

    pub fn table(&self) -> String {
        let line = |Band { number, from_hz, to_hz, share, energy }| {
            let bar = "#".repeat((40.0 * share).round() as usize);
            let (share, energy) = (100.0 * share, 100.0 * energy);
            format!("{number:4} {from_hz:7} {to_hz:6} {energy:7.2} % {share:6.1} %  {bar}\n")
        };
        let head = "Removed in each band:\nBand From Hz  To Hz    Energy    Share\n".to_owned();
        std::iter::once(head).chain(self.iter().map(line)).collect()
    }
}
