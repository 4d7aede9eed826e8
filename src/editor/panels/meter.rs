//! A level meter on one line.

use egui::{Align2, Color32, Rect, Ui, remap_clamp};

use crate::editor::draw::{self, Cut};
use crate::editor::live::{Level, METER_FLOOR_DB};
use crate::editor::theme;

/// Two thin bars and the held peak. `name` is for assistive software.
pub fn show(ui: &Ui, mut rect: Rect, name: &str, level: &Level, channels: usize, colour: Color32) {
    let peak =
        if level.is_lit() { format!("{:.1}", level.held_db) } else { "-\u{221e}".to_owned() };
    let peak = draw::typeset(&peak);
    draw::announce(ui, rect, &format!("{name} {peak} dBFS"));
    let over = level.held_db > 0.0;
    let ink = if over { theme::OVERLOAD } else { theme::SOFT };
    draw::fitted(ui, rect.cut_right(38.0), Align2::RIGHT_CENTER, &peak, theme::small(), ink);

    let mut bars = draw::snapped(ui, rect.middle(7.0));
    let width = |db: f32| remap_clamp(db, METER_FLOOR_DB..=0.0, 0.0..=rect.width());
    for &bar_db in level.bars_db.iter().take(channels) {
        let mut bar = bars.cut_top(if channels > 1 { 3.0 } else { 7.0 });
        bars.cut_top(1.0);
        ui.painter().rect_filled(bar, 1.0, theme::WELL);
        ui.painter().rect_filled(bar.cut_left(width(bar_db)), 1.0, colour);
    }
    if level.is_lit() {
        let x = rect.left() + width(level.held_db);
        ui.painter().vline(x, rect.middle(7.0).y_range(), (1.0, ink));
    }
}
