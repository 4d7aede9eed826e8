//! The Equalizer page: the jobs and the profile over the band plot, and the controls beside it.

mod jobs;
mod side;

use egui::{Align2, Rect, Ui, vec2};

pub use side::side;

use super::notices;
use crate::decibels::{power_db, power_ratio};
use crate::editor::draw::{self, Cut};
use crate::editor::guidance::{self, CONNECT_SIDECHAIN};
use crate::editor::live::{Live, Readings};
use crate::editor::plots::bands::BandPlot;
use crate::editor::theme;
use crate::editor::view::View;
use crate::editor::widgets::Controls;
use crate::engine::{Profile, Setting};

pub fn main(
    ui: &mut Ui,
    mut rest: Rect,
    controls: &mut Controls,
    (live, view): (&Live, &mut View),
    plot: &mut BandPlot,
) {
    let mut top = rest.cut_top(jobs::HEIGHT + 48.0);
    let above_plot = BandPlot::x_range(top);
    top.set_left(above_plot.min);
    let bar = top.cut_bottom(26.0);
    top.set_right(above_plot.max);
    jobs::show(ui, top.translate(vec2(0.0, 12.0)).cut_top(jobs::HEIGHT), controls, view);
    profile(ui, bar, controls, &live.readings);

    rest.cut_bottom(4.0);
    let (settings, readings) = (controls.edits.settings(), &live.readings);
    let area = plot.show(ui, rest, controls, readings.bands.as_ref());
    let alone = settings.equalizer == Profile::Off
        && readings.has_played()
        && readings.sidechain_is_silent();
    let own = alone.then_some(("No sidechain to compare this track with", CONNECT_SIDECHAIN));
    let at = area.center() - vec2(0.0, 0.22 * area.height());
    notices::obstacle(ui, at, &settings, readings, own);
}

/// The profile, the one choice that belongs to it, and a line on what it does.
fn profile(ui: &mut Ui, mut bar: Rect, controls: &mut Controls, readings: &Readings) {
    controls.row(ui, Setting::Equalizer, bar.cut_left(284.0), &[]);
    bar.cut_left(8.0);
    if controls.unused(Setting::RoomRule).is_none() {
        controls.row(ui, Setting::RoomRule, bar.cut_left(148.0), &[]);
    } else if controls.unused(Setting::Microphone).is_none() {
        controls.switch(ui, Setting::Microphone, bar.cut_left(96.0), None, theme::SIDECHAIN);
    }
    let bar = bar.shrink2(vec2(10.0, 0.0));
    let bands = readings.bands.filter(|_| readings.is_playing()).map(|calm| calm.bands);
    match bands.and_then(|bands| Some((bands.microphone_db_spl?, bands.sidechain_db_spl))) {
        Some((microphone, noise)) => {
            let [microphone, noise] = [microphone, noise].map(total_text);
            let text = format!("Microphone {microphone}  ·  noise {noise}");
            remark(ui, bar, &text);
            let help = "The noise is what is left once this track has been taken out. There is \
                none until the room has been learnt.";
            draw::explain(ui, bar, help);
        }
        None => remark(ui, bar, guidance::profile_purpose(controls.edits.settings().equalizer)),
    }
}

/// Text that takes a second line in a narrow window.
fn remark(ui: &Ui, rect: Rect, text: &str) {
    let galley = ui.painter().layout(text.to_owned(), theme::small(), theme::SOFT, rect.width());
    let area = Align2::LEFT_CENTER.align_size_within_rect(galley.size(), rect);
    ui.painter().galley(area.min, galley, theme::SOFT);
    draw::announce(ui, area, text);
}

fn total_text(levels_db_spl: [f32; 24]) -> String {
    match power_db(levels_db_spl.into_iter().map(power_ratio).sum::<f32>()) {
        total_db if total_db > 0.0 => format!("{total_db:.0} dB SPL"),
        _ => "none".to_owned(),
    }
}
