//! Level meters: on one line, or in a column for each channel of a surround track.

use egui::{Align2, Color32, Rect, Role, Sense, Ui, WidgetInfo, remap_clamp, vec2};

use crate::editor::channels::Name;
use crate::editor::draw::{self, Cut};
use crate::editor::live::{Level, METER_FLOOR_DB};
use crate::editor::theme;

/// The width of the held peak's figure.
pub const FIGURE: f32 = 38.0;

/// How much of a bar of `length` a level fills.
fn filled(level_db: f32, length: f32) -> f32 {
    remap_clamp(level_db, METER_FLOOR_DB..=0.0, 0.0..=length)
}

fn digits(level_db: f32) -> String {
    match level_db > METER_FLOOR_DB {
        true => draw::typeset(&format!("{level_db:.1}")),
        false => draw::typeset("-\u{221e}"),
    }
}

fn ink(level_db: f32, usual: Color32) -> Color32 {
    if level_db > 0.0 { theme::OVERLOAD } else { usual }
}

/// The held peak of all channels, at the right of `rect`. `name` is for assistive software.
pub fn figure(ui: &Ui, mut rect: Rect, name: &str, level: &Level) {
    let (peak, ink) = (digits(level.held_db), ink(level.held_db, theme::SOFT));
    draw::announce(ui, rect, &format!("{name} {peak} dBFS"));
    draw::fitted(ui, rect.cut_right(FIGURE), Align2::RIGHT_CENTER, &peak, theme::small(), ink);
}

/// One bar or two, and the held peak.
pub fn show(ui: &Ui, mut rect: Rect, name: &str, level: &Level, channels: usize, colour: Color32) {
    figure(ui, rect, name, level);
    rect.cut_right(FIGURE);
    let mut bars = draw::snapped(ui, rect.middle(7.0));
    for &bar_db in level.bars_db.iter().take(channels) {
        let mut bar = bars.cut_top(if channels > 1 { 3.0 } else { 7.0 });
        bars.cut_top(1.0);
        ui.painter().rect_filled(bar, 1.0, theme::WELL);
        ui.painter().rect_filled(bar.cut_left(filled(bar_db, rect.width())), 1.0, colour);
    }
    if level.is_lit() {
        let x = rect.left() + filled(level.held_db, rect.width());
        ui.painter().vline(x, rect.middle(7.0).y_range(), (1.0, ink(level.held_db, theme::SOFT)));
    }
}

/// The input's bar and the output's over each channel's name. A click chooses the `shown` one.
pub fn columns(ui: &Ui, mut rect: Rect, names: &[Name], levels: [&Level; 2], shown: &mut usize) {
    let width = (rect.width() / names.len() as f32).min(28.0).floor();
    let mut rest = rect.cut_right(width * names.len() as f32);
    for (channel, &(short, name)) in names.iter().enumerate() {
        let mut column = rest.cut_left(width);
        let levels_db = levels.map(|level| level.bars_db[channel]);
        let [input, output] = levels_db.map(digits);
        let reading = format!("{name}: in {input}, out {output} dBFS");
        let response = ui.interact(column, ui.make_persistent_id(("meter", channel)), Sense::CLICK);
        response.widget_info(|| WidgetInfo::labeled(Role::Button, true, &reading));
        let bright = channel == *shown || response.hovered();
        let help = format!("{reading}. Click to see it in the pictures.");
        if response.on_hover_text(help).clicked() {
            *shown = channel;
        }

        let at = column.cut_bottom(12.0).center_bottom();
        let font = theme::regular(if width < 20.0 { 8.0 } else { 9.5 });
        let colour = if bright { theme::TEXT } else { theme::FAINT };
        // In a narrow window there is room for only a name here and there.
        if bright || width >= 15.0 {
            ui.painter().text(at, Align2::CENTER_BOTTOM, short, font, colour);
        }
        let bar_width = (0.3 * width).floor();
        let size = vec2(2.0 * bar_width + 1.0, column.height());
        let mut bars = draw::snapped(ui, Rect::from_center_size(column.center(), size));
        for (level_db, colour) in levels_db.into_iter().zip([theme::FAINT, theme::KEPT]) {
            let mut bar = bars.cut_left(bar_width);
            bars.cut_left(1.0);
            ui.painter().rect_filled(bar, 1.0, theme::WELL);
            let lit = bar.cut_bottom(filled(level_db, size.y));
            ui.painter().rect_filled(lit, 1.0, ink(level_db, colour));
        }
    }
}
