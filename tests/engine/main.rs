//! What the engine does to sound, setting by setting.

mod budget;
#[path = "../common/mod.rs"]
mod common;
mod controls;
mod equalizer;
mod footprint;
mod gabor;
mod listening;
mod live;
mod microphone;
mod offset;
mod oracle;
mod rest;
mod stored;
mod surround;
mod three_ms;
mod tonality;
mod tones;

use std::cell::RefCell;

use common::Audio;
use rustfft::FftPlannerScalar;
use rustfft::num_complex::Complex64;
use unheard::engine::{Engine, Format, Settings};
use unheard::observer::Observer;

/// The track through the engine, aligned with the input.
fn render(
    rate_hz: f64,
    settings: &Settings,
    track: &[Vec<f32>],
    sidechain: &[Vec<f32>],
    observer: Option<&mut dyn Observer>,
) -> Audio {
    let format = Format::new(rate_hz, track.len()).with_sidechain(sidechain.len());
    let mut output = track.to_vec();
    Engine::new(format, settings).unwrap().render(&mut output, sidechain, observer);
    output
}

/// The unscaled DFT. The plain planner spares this program half a minute of compiling.
fn spectrum(values: impl IntoIterator<Item = impl Into<Complex64>>) -> Vec<Complex64> {
    thread_local!(static PLANNER: RefCell<FftPlannerScalar<f64>> = RefCell::new(FftPlannerScalar::new()));
    let mut bins: Vec<Complex64> = values.into_iter().map(Into::into).collect();
    PLANNER.with_borrow_mut(|planner| planner.plan_fft_forward(bins.len())).process(&mut bins);
    bins
}

/// Calls a function with every frame.
struct EachFrame<F>(F);

impl<F: FnMut(&unheard::observer::Frame)> Observer for EachFrame<F> {
    fn frame_interval_s(&self) -> Option<f32> {
        Some(0.002)
    }

    fn frame(&mut self, frame: &unheard::observer::Frame) {
        self.0(frame);
    }
}
