//! What the editor knows of the running audio.

mod average;
mod readings;
mod timeline;

pub use average::{Average, Point};
pub use readings::{CalmBands, Level, METER_FLOOR_DB, Readings};
pub use timeline::{Cell, Column, FLOOR_DB, Timeline};

use super::channels::{self, Name};
use crate::engine::feed::{Event, Reader};

/// The spectrogram's columns, and the spectrum at their right edge.
#[derive(Clone, Default)]
pub struct Scene {
    pub timeline: Timeline,
    pub average: Average,
}

pub struct Live {
    pub reader: Reader,
    pub readings: Readings,
    running: Scene,
    frozen: Option<Scene>,
}

impl Live {
    pub fn new(reader: Reader) -> Self {
        Self { reader, readings: Readings::default(), running: Scene::default(), frozen: None }
    }

    /// Lets `elapsed_s` pass and takes in what has arrived.
    pub fn update(&mut self, elapsed_s: f64) {
        let Self { reader, readings, running: Scene { timeline, average }, .. } = self;
        readings.advance(elapsed_s);
        reader.drain(|event| deliver(event, timeline, readings));
        timeline.advance(elapsed_s);
        average.follow(timeline);
    }

    #[cfg(test)]
    pub fn take(&mut self, event: Event) {
        deliver(event, &mut self.running.timeline, &mut self.readings);
    }

    pub fn scene(&self) -> &Scene {
        self.frozen.as_ref().unwrap_or(&self.running)
    }

    pub fn is_frozen(&self) -> bool {
        self.frozen.is_some()
    }

    pub fn freeze(&mut self, frozen: bool) {
        self.frozen = frozen.then(|| self.running.clone());
    }

    /// Whether the next frame would differ even if nothing more arrived.
    pub fn is_moving(&self) -> bool {
        self.running.timeline.is_moving() || self.readings.is_moving()
    }

    pub fn channels(&self) -> usize {
        self.reader.status().map_or(2, |status| status.channels)
    }

    /// The channels' names, on a track of more than two.
    pub fn surround(&self) -> Option<Vec<Name>> {
        let status = self.reader.status().filter(|status| status.channels > 2)?;
        Some(channels::names(status.channels, status.speakers))
    }
}

fn deliver(event: Event, timeline: &mut Timeline, readings: &mut Readings) {
    match event {
        Event::Column(header, rows) => timeline.push(header, rows),
        Event::Meters(meters) => readings.add_meters(meters),
        Event::Bands(bands) => readings.add_bands(bands),
    }
}

/// The weight of a new value in an average that forgets within `memory_s`.
fn settling(step_s: f64, memory_s: f64) -> f32 {
    1.0 - (-step_s / memory_s).exp() as f32
}

fn approach(value: &mut f32, target: f32, weight: f32) {
    *value += (target - *value) * weight;
}
