//! The choice of Latency, under the delay that results.

use egui::{Align2, Rect, Ui, vec2};

use crate::choice::Choice;
use crate::editor::draw::{self, Cut};
use crate::editor::live::Live;
use crate::editor::theme;
use crate::editor::widgets::Controls;
use crate::engine::{Latency, Setting};

pub const WIDTH: f32 = 92.0;

fn purpose(latency: Latency) -> &'static str {
    match latency {
        Latency::Normal => "Every model, with the delay of its window. For mixing.",
        Latency::Ms3 => "The Gabor filter on short windows, and the equalizer. For the stage.",
        Latency::Zero => "Only the equalizer, with no delay. For streams and monitors.",
    }
}

/// Takes the height of the whole bottom bar.
pub fn show(ui: &mut Ui, rect: Rect, controls: &mut Controls, live: &Live) {
    let mut rest = rect.shrink2(vec2(0.0, 5.0));
    let caption = rest.cut_top(16.0);
    controls.dropdown(ui, Setting::Latency, rest, |index| purpose(Latency::from_index(index)));
    let text = live.reader.status().map_or("Latency".to_owned(), |status| {
        let help = format!("{} samples, which the host makes up for.", status.latency_samples);
        draw::explain(ui, caption, &help);
        format!("Latency {:.1} ms", 1000.0 * status.latency_samples as f64 / status.rate_hz)
    });
    let at = caption.center() - vec2(0.0, 1.0);
    draw::label(ui, at, Align2::CENTER_CENTER, &text, theme::small(), theme::SOFT);
}
