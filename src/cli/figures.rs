//! The figures of a run, for people and as JSON.

use serde_json::{Map, Value, json};

use super::flags;
use super::stream::{Block, Outcome};
use crate::audio_file::Spec;
use crate::decibels::{amplitude_db, power_db};
use crate::engine::{Kind, Setting, Settings};
use crate::observer::Tally;

/// Measures the audio as it passes.
#[derive(Default)]
pub(super) struct Meter {
    input_energy: f64,
    delta_energy: f64,
    peak: f64,
}

impl Meter {
    pub fn add(&mut self, block: &Block) {
        for (&input, &output) in block.input.iter().zip(block.output) {
            let input = if input.is_finite() { input } else { 0.0 };
            self.input_energy += input * input;
            self.delta_energy += (input - output) * (input - output);
            self.peak = self.peak.max(output.abs());
        }
    }

    pub fn peak_dbfs(&self) -> f64 {
        amplitude_db(self.peak)
    }

    /// The level of input minus output, against the input's.
    pub fn difference_db(&self) -> f64 {
        power_db(self.delta_energy / self.input_energy)
    }
}

pub(super) fn sentence(tally: &Tally) -> String {
    format!(
        "{:.1} % of the coefficients removed ({:.1} % up to 8 kHz), with {:.2} % of the energy",
        100.0 * tally.removed_share(),
        100.0 * tally.removed_share_8k(),
        100.0 * tally.removed_energy()
    )
}

/// The keys that every command's JSON has, joined with the object `more`. The `advice` on the
/// flags counts among the warnings.
pub(super) fn json(
    tally: &Tally,
    outcome: &Outcome,
    spec: &Spec,
    settings: &Settings,
    advice: &[String],
    mut more: Value,
) -> Value {
    let value = |&setting: &Setting| {
        let text = flags::typed(setting, settings.get(setting));
        let value = match setting.kind() {
            Kind::Toggle => json!(settings.get(setting) > 0.5),
            // By way of text, so that -7.11 does not become -7.110000133514404.
            Kind::Number(_) => json!(text.parse::<f64>().ok()),
            Kind::Choice { .. } => json!(text),
        };
        (setting.id().to_owned(), value)
    };
    more["removed_share"] = json!(tally.removed_share());
    more["removed_share_8k"] = json!(tally.removed_share_8k());
    more["removed_energy"] = json!(tally.removed_energy());
    more["latency_samples"] = json!(outcome.latency_samples);
    more["length_samples"] = json!(outcome.frames);
    more["rate_hz"] = json!(spec.rate_hz);
    more["channels"] = json!(spec.channels);
    more["warnings"] = json!([advice, &outcome.warnings].concat());
    more["settings"] = Setting::ALL.iter().map(value).collect::<Map<_, _>>().into();
    more
}

pub(super) fn clipping(name: &str, clipped: u64, meter: &Meter) -> Option<String> {
    let peak = meter.peak_dbfs();
    (clipped > 0).then(|| {
        format!(
            "{name}: {clipped} samples clipped, the highest at {peak:+.2} dBFS; \
             lower --gain, or write WAV with --bits float"
        )
    })
}
