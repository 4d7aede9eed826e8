//! Frequency as a place on the screen, and as words.

use crate::editor::view::Scale;
use crate::hearing::bark;
use crate::model::TOP_HZ;

/// Ticks in the order in which they get room.
const TICKS_HZ: [f32; 14] =
    [1e3, 1e4, 100.0, 5e3, 2e3, 500.0, 200.0, 50.0, 3e3, 7e3, 300.0, 700.0, 1.5e3, 15e3];
const LINEAR_TICKS_HZ: [f32; 9] = [8e3, 16e3, 4e3, 12e3, 2e3, 6e3, 1e4, 14e3, 18e3];
const LOWEST_HZ: f32 = 20.0;

/// Runs from 20 Hz at `from` to 20 kHz at `to`, at every sample rate and for every model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Axis {
    scale: Scale,
    from: f32,
    to: f32,
    warped: [f32; 2],
}

fn warp(scale: Scale, frequency_hz: f32) -> f32 {
    match scale {
        Scale::Bark => bark(frequency_hz.into()) as f32,
        Scale::Log => frequency_hz.max(1.0).ln(),
        Scale::Linear => frequency_hz,
    }
}

impl Axis {
    pub(in crate::editor) fn new(scale: Scale, from: f32, to: f32) -> Self {
        Self { scale, from, to, warped: [LOWEST_HZ, TOP_HZ as f32].map(|hz| warp(scale, hz)) }
    }

    pub fn place(&self, frequency_hz: f32) -> f32 {
        let [low, high] = self.warped;
        self.from + (self.to - self.from) * (warp(self.scale, frequency_hz) - low) / (high - low)
    }

    /// The inverse of [`place`](Self::place), by bisection, since Bark has no other.
    pub fn frequency_hz(&self, place: f32) -> f32 {
        let (mut low_hz, mut high_hz) = (LOWEST_HZ, TOP_HZ as f32);
        for _ in 0..20 {
            let middle_hz = (low_hz * high_hz).sqrt();
            let short = (place - self.place(middle_hz)) * (self.to - self.from) > 0.0;
            *(if short { &mut low_hz } else { &mut high_hz }) = middle_hz;
        }
        (low_hz * high_hz).sqrt()
    }

    /// The places and texts of round frequencies that lie at least `gap` apart.
    pub fn ticks(&self, gap: f32) -> Vec<(f32, String)> {
        let all: &[f32] = if self.scale == Scale::Linear { &LINEAR_TICKS_HZ } else { &TICKS_HZ };
        let mut ticks: Vec<(f32, String)> = Vec::new();
        for &hz in all {
            let place = self.place(hz);
            let inside = (place - self.from).abs().min((place - self.to).abs()) >= gap / 4.0;
            if inside && ticks.iter().all(|(other, _)| (other - place).abs() >= gap) {
                ticks.push((
                    place,
                    if hz < 1e3 { hz.to_string() } else { format!("{}k", hz / 1e3) },
                ));
            }
        }
        ticks
    }
}

pub fn frequency_text(frequency_hz: f32) -> String {
    if frequency_hz < 999.5 {
        format!("{frequency_hz:.0} Hz")
    } else {
        format!("{:.2} kHz", frequency_hz / 1000.0)
    }
}

/// The nearest note, with middle C as C4.
pub fn note_text(frequency_hz: f32) -> String {
    const NAMES: [&str; 12] = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];
    let midi = (69.0 + 12.0 * (frequency_hz / 440.0).log2()).round().clamp(12.0, 150.0) as usize;
    format!("{}{}", NAMES[midi % 12], midi / 12 - 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_place_leads_back_to_its_frequency() {
        for scale in [Scale::Bark, Scale::Log, Scale::Linear] {
            for axis in [Axis::new(scale, 10.0, 900.0), Axis::new(scale, 400.0, 0.0)] {
                for hz in [20.0, 440.0, 7000.0, 20_000.0] {
                    assert!((axis.frequency_hz(axis.place(hz)) / hz - 1.0).abs() < 1e-3);
                }
            }
        }
    }

    #[test]
    fn names_notes() {
        assert_eq!([440.0, 261.0, 29.0, 3951.0].map(note_text), ["A4", "C4", "A#0", "B7"]);
    }
}
