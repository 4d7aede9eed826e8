//! The Equalizer page: its controls beside the band plot.

use egui::{Align2, Rect, Ui, pos2, vec2};

use super::{ROW, meter, notices, rule};
use crate::editor::draw::{self, Cut};
use crate::editor::guidance;
use crate::editor::live::Live;
use crate::editor::plots::bands::BandPlot;
use crate::editor::theme;
use crate::editor::widgets::{Controls, Dial};
use crate::engine::{Profile, Setting};

pub fn side(ui: &mut Ui, mut rest: Rect, controls: &mut Controls, live: &Live) {
    let spare = (rest.height() - 480.0).clamp(0.0, 80.0);
    let gap = 18.0 + 0.2 * spare;
    draw::heading(ui, rest.cut_top(14.0).left_top(), Align2::LEFT_TOP, "Range");
    let room = rest.cut_top(124.0 + 0.4 * spare);
    let radius = 60.0 + 0.15 * spare;
    let dial = Dial { centre: pos2(room.center().x, room.bottom() - 0.9 * radius), radius };
    controls.big_knob(ui, Setting::EqRange, dial, theme::KEPT);
    rule(ui, &mut rest, gap);

    for pair in [
        [(Setting::EqFrom, "From"), (Setting::EqTo, "To")],
        [(Setting::EqAttack, "Attack"), (Setting::EqRelease, "Release")],
    ] {
        for ((setting, title), room) in pair.into_iter().zip(rest.cut_top(84.0).columns::<2>(0.0)) {
            controls.knob(ui, setting, room, title);
        }
        rest.cut_top(2.0 + 0.05 * spare);
    }
    rule(ui, &mut rest, gap);

    controls.bar(ui, Setting::SidechainGain, rest.cut_top(ROW));
    let line = rest.cut_top(22.0).shrink2(vec2(2.0, 0.0));
    meter::show(ui, line, "Sidechain", &live.readings.sidechain, 1, theme::SIDECHAIN);
    rest.cut_top(4.0 + 0.1 * spare);
    controls.caption(ui, Setting::Tonality, rest.cut_top(20.0));
    let room = rest.cut_top(ROW);
    controls.dropdown(ui, Setting::Tonality, room, |_| "");
    rest.cut_top(8.0);
    let bands = live.readings.bands.filter(|_| live.readings.is_playing());
    tonality(ui, rest.cut_top(16.0), bands.map(|calm| calm.bands.tonality));
    if let Some(calm) = bands {
        let at = room.right_top() - vec2(2.0, 11.0);
        let text = format!("Now {:.2}", calm.bands.tonality);
        draw::label(ui, at, Align2::RIGHT_CENTER, &text, theme::small(), theme::SOFT);
    }
}

/// The masker's place between noise and a pure tone.
fn tonality(ui: &Ui, mut rect: Rect, value: Option<f32>) {
    draw::explain(
        ui,
        rect,
        "The masker\u{2019}s tonality: noise masks more than a tone of its level.",
    );
    rect = rect.shrink2(vec2(2.0, 0.0));
    draw::fitted(
        ui,
        rect.cut_left(38.0),
        Align2::LEFT_CENTER,
        "Noise",
        theme::small(),
        theme::FAINT,
    );
    draw::fitted(
        ui,
        rect.cut_right(34.0),
        Align2::RIGHT_CENTER,
        "Tone",
        theme::small(),
        theme::FAINT,
    );
    ui.painter().rect_filled(rect.middle(3.0), 1.5, theme::WELL);
    if let Some(value) = value {
        let x = egui::lerp(rect.x_range(), value.clamp(0.0, 1.0));
        ui.painter().circle_filled(pos2(x, rect.center().y), 3.5, theme::TEXT);
    }
}

pub fn main(
    ui: &mut Ui,
    mut rest: Rect,
    controls: &mut Controls,
    live: &Live,
    plot: &mut BandPlot,
) {
    let mut bar = rest.cut_top(36.0).cut_bottom(26.0);
    bar.cut_left(38.0);
    controls.row(ui, Setting::Equalizer, bar.cut_left(284.0), &[]);
    let settings = controls.edits.settings();
    bar.cut_left(14.0);
    bar.cut_right(12.0);
    let purpose = guidance::profile_purpose(settings.equalizer);
    draw::fitted(ui, bar, Align2::LEFT_CENTER, purpose, theme::small(), theme::SOFT);

    rest.cut_bottom(4.0);
    let area = plot.show(ui, rest, controls, live.readings.bands.as_ref());
    let off = ("The equalizer is off", "To let a voice through this track, choose Make Room.");
    let own = (settings.equalizer == Profile::Off).then_some(off);
    let at = area.center() - vec2(0.0, 0.22 * area.height());
    notices::obstacle(ui, at, &settings, &live.readings, own);
}
