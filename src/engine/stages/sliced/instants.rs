//! Shows a finished slice to an observer.

use super::slice::Slice;
use crate::model::bank::Layout;
use crate::observer::{Complex32, Frame, Observer, Plane, Tally};
use crate::speakers::Speakers;

/// The planes of one instant. Only [`new`](Self::new) allocates.
pub(super) struct Instants(Vec<Plane>);

impl Instants {
    pub fn new(channels: usize, max_rows: usize) -> Self {
        Self(vec![Plane::new(max_rows, max_rows); channels])
    }

    /// Shows the counted part of a slice that begins at the chain's input sample `start`.
    pub fn show(
        &mut self,
        slice: &Slice,
        layout: &Layout,
        speakers: &Speakers,
        start: i64,
        observer: &mut dyn Observer,
    ) {
        observer.tally(&tally(slice, layout, speakers));
        let Some(interval_s) = observer.frame_interval_s() else { return };
        // A power of two divides the hop, so the grid runs on evenly from slice to slice.
        let longest = (f64::from(interval_s) * layout.slicing.rate_hz) as usize;
        let step = 1 << longest.clamp(1, layout.slicing.hop).ilog2();
        for sample in layout.slicing.counted().step_by(step) {
            for (instant, (plane, _)) in self.0.iter_mut().zip(slice.track()) {
                take_instant(instant, plane, layout, sample);
            }
            observer.frame(&Frame {
                time_samples: start + sample as i64,
                centres_hz: &layout.centres_hz,
                full_scale_power: 1.0,
                planes: &self.0,
            });
        }
    }
}

fn tally(slice: &Slice, layout: &Layout, speakers: &Speakers) -> Tally {
    let mut tally = Tally::default();
    for (channel, (plane, sounding)) in slice.track().enumerate() {
        if sounding.is_empty() || speakers.is_lfe(channel) {
            continue;
        }
        for row in &layout.rows {
            let decimation = 1 << row.octaves;
            let place = |sample: usize| row.place_of(sample.div_ceil(decimation));
            let run = place(sounding.start)..place(sounding.end);
            let low = row.centre_hz <= f64::from(Tally::LOW_LIMIT_HZ);
            tally.add_run(&plane.power[run.clone()], &plane.removed[run], low, decimation as f64);
        }
    }
    tally
}

/// Copies each row's coefficient that lies nearest to `sample`.
fn take_instant(instant: &mut Plane, plane: &Plane, layout: &Layout, sample: usize) {
    instant.resize(layout.rows.len(), layout.rows.len());
    instant.silent = plane.silent;
    if plane.silent {
        instant.coefficients.fill(Complex32::ZERO);
        for values in [&mut instant.power, &mut instant.threshold, &mut instant.removed] {
            values.fill(0.0);
        }
        return;
    }
    for (number, row) in layout.rows.iter().enumerate() {
        let place = row.place_of((sample + (1 << row.octaves) / 2) >> row.octaves);
        instant.coefficients[number] = plane.coefficients[place];
        instant.power[number] = plane.power[place];
        instant.threshold[number] = plane.threshold[place];
        instant.removed[number] = plane.removed[place];
    }
}
