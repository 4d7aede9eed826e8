//! The Equalizer page's column of controls, which shows only those that the rule in force uses.

use egui::{Align, Align2, Rect, Ui, pos2, vec2};

use crate::editor::draw::{self, Cut};
use crate::editor::live::{CalmBands, Live};
use crate::editor::panels::{ROW, meter, rule};
use crate::editor::theme;
use crate::editor::widgets::{Controls, Dial};
use crate::engine::{Profile, Setting};

pub fn side(ui: &mut Ui, mut rest: Rect, controls: &mut Controls, live: &Live) {
    use Setting::*;
    let spare = (rest.height() - 480.0).clamp(0.0, 80.0);
    let gap = 18.0 + 0.2 * spare;
    let calm = live.readings.bands.filter(|_| live.readings.is_playing());
    let settings = controls.edits.settings();
    if settings.equalizer == Profile::Off {
        collisions(ui, &mut rest, calm.filter(|_| !live.readings.sidechain_is_silent()));
        rule(ui, &mut rest, gap);
    } else if controls.unused(EqDepth).is_none() {
        big_knob(ui, &mut rest, controls, EqDepth, spare);
        spending(
            ui,
            rest.cut_top(34.0),
            calm.map(|calm| calm.bands.spent_lu),
            settings.eq_depth_db,
        );
        rule(ui, &mut rest, gap);
        let rows = [[EqClearance, EqFrom, EqTo], [EqDetail, EqAttack, EqRelease]];
        knobs(ui, &mut rest, controls, rows, spare);
        rule(ui, &mut rest, gap);
        controls.bar(ui, EqRange, rest.cut_top(ROW));
        rest.cut_top(8.0);
    } else {
        big_knob(ui, &mut rest, controls, EqRange, spare);
        rule(ui, &mut rest, gap);
        knobs(ui, &mut rest, controls, [[EqFrom, EqTo], [EqAttack, EqRelease]], spare);
        rule(ui, &mut rest, gap);
    }

    controls.bar(ui, SidechainGain, rest.cut_top(ROW));
    let line = rest.cut_top(22.0).shrink2(vec2(2.0, 0.0));
    meter::show(ui, line, "Sidechain", &live.readings.sidechain, 1, theme::SIDECHAIN);
    if controls.unused(Tonality).is_none() {
        rest.cut_top(4.0 + 0.1 * spare);
        tonality(ui, rest, controls, calm.map(|calm| calm.bands.tonality));
    }
}

fn title(setting: Setting) -> &'static str {
    setting.name().trim_start_matches("EQ ")
}

fn big_knob(ui: &mut Ui, rest: &mut Rect, controls: &mut Controls, setting: Setting, spare: f32) {
    draw::heading(ui, rest.cut_top(14.0).left_top(), Align2::LEFT_TOP, title(setting));
    let room = rest.cut_top(124.0 + 0.4 * spare);
    let radius = 60.0 + 0.15 * spare;
    let dial = Dial { centre: pos2(room.center().x, room.bottom() - 0.9 * radius), radius };
    controls.big_knob(ui, setting, dial, theme::KEPT);
}

fn knobs<const N: usize>(
    ui: &mut Ui,
    rest: &mut Rect,
    controls: &mut Controls,
    rows: [[Setting; N]; 2],
    spare: f32,
) {
    for row in rows {
        for (setting, room) in row.into_iter().zip(rest.cut_top(84.0).columns::<N>(0.0)) {
            controls.knob(ui, setting, room, title(setting));
        }
        rest.cut_top(2.0 + 0.05 * spare);
    }
}

/// What there is to do, while the equalizer is off.
fn collisions(ui: &Ui, rest: &mut Rect, calm: Option<CalmBands>) {
    draw::heading(ui, rest.cut_top(14.0).left_top(), Align2::LEFT_TOP, "Collisions");
    let count = calm.map(|calm| calm.collision.iter().filter(|&&part| part > 0.5).count());
    let (figure, ink) = match count {
        None => ("\u{2013}".to_owned(), theme::FAINT),
        Some(0) => ("0".to_owned(), theme::TEXT),
        Some(count) => (count.to_string(), theme::REMOVED),
    };
    let room = rest.cut_top(92.0);
    let at = room.center() + vec2(0.0, 16.0);
    ui.painter().text(at, Align2::CENTER_BOTTOM, &figure, theme::bold(40.0), ink);
    ui.painter().text(at, Align2::CENTER_TOP, "of 24 bands", theme::small(), theme::SOFT);
    draw::announce(ui, room, &format!("{figure} of 24 bands collide"));
    for text in [
        "In the amber bands this track covers the sidechain.",
        "The equalizer is off. A job above the plot sets it up in one click.",
    ] {
        rest.cut_top(6.0);
        let used = draw::paragraph(ui, *rest, Align::Min, text, theme::regular(11.5), theme::SOFT);
        rest.cut_top(used.height() + 4.0);
    }
}

/// How much of Depth is in use.
fn spending(ui: &Ui, rect: Rect, spent_lu: Option<f32>, depth_db: f32) {
    let (mut rect, spent_lu) = (rect.shrink2(vec2(2.0, 0.0)), spent_lu.unwrap_or(0.0));
    let text = format!("{spent_lu:.1} LU");
    draw::announce(ui, rect, &format!("Spending {text}"));
    draw::explain(ui, rect, "The loudness that the track is giving up now. A full bar is Depth.");
    let mut bar = draw::snapped(ui, rect.cut_bottom(9.0).cut_top(7.0));
    rect.cut_top(6.0);
    draw::fitted(ui, rect, Align2::LEFT_CENTER, "Loudness spent", theme::small(), theme::SOFT);
    draw::fitted(ui, rect, Align2::RIGHT_CENTER, &text, theme::body(), theme::TEXT);
    ui.painter().rect_filled(bar, 1.0, theme::WELL);
    ui.painter().rect_filled(bar.cut_left(bar.width() * spent_lu / depth_db), 1.0, theme::KEPT);
}

/// The measure, and the masker's place between noise and a pure tone.
fn tonality(ui: &mut Ui, mut rest: Rect, controls: &mut Controls, value: Option<f32>) {
    controls.caption(ui, Setting::Tonality, rest.cut_top(20.0));
    let room = rest.cut_top(ROW);
    controls.dropdown(ui, Setting::Tonality, room, |_| "");
    rest.cut_top(8.0);
    let mut scale = rest.cut_top(16.0).shrink2(vec2(2.0, 0.0));
    let help = "The masker\u{2019}s tonality: noise masks more than a tone of its level.";
    draw::explain(ui, scale, help);
    for (end, align, text) in [
        (scale.cut_left(38.0), Align2::LEFT_CENTER, "Noise"),
        (scale.cut_right(34.0), Align2::RIGHT_CENTER, "Tone"),
    ] {
        draw::fitted(ui, end, align, text, theme::small(), theme::FAINT);
    }
    ui.painter().rect_filled(scale.middle(3.0), 1.5, theme::WELL);
    if let Some(value) = value {
        let x = egui::lerp(scale.x_range(), value.clamp(0.0, 1.0));
        ui.painter().circle_filled(pos2(x, scale.center().y), 3.5, theme::TEXT);
        let (at, text) = (room.right_top() - vec2(2.0, 11.0), format!("Now {value:.2}"));
        draw::label(ui, at, Align2::RIGHT_CENTER, &text, theme::small(), theme::SOFT);
    }
}
