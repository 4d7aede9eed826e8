//! The drawer of settings that are seldom needed.

use egui::{Rect, Ui, vec2};

use super::ROW;
use crate::editor::draw::{self, Cut};
use crate::editor::theme;
use crate::editor::widgets::Controls;
use crate::engine::Setting;

pub const HEIGHT: f32 = 2.0 * ROW + 32.0;
const GAP: f32 = 8.0;

pub fn show(ui: &mut Ui, rect: Rect, controls: &mut Controls) {
    ui.painter().rect_filled(rect, 0.0, theme::PANEL);
    draw::hairline(ui.painter(), rect.left_top(), rect.right_top(), theme::LINE);
    let mut rest = rect.shrink2(vec2(16.0, 12.0)).cut_left(888.0);
    let mut upper = choice(ui, rest.cut_top(ROW), controls, Setting::Window);
    let mut lower = choice(ui, rest.cut_bottom(ROW), controls, Setting::Stereo);
    let width = upper.width() - GAP;
    controls.bar(ui, Setting::LowerSlope, upper.cut_left(width / 2.0));
    controls.bar(ui, Setting::UpperSlope, upper.cut_right(width / 2.0));
    controls.bar(ui, Setting::Damping, lower.cut_left(0.27 * width));
    controls.switch(ui, Setting::ProtectTones, lower.cut_right(0.27 * width), None, theme::KEPT);
    controls.bar(ui, Setting::Calibration, lower.shrink2(vec2(GAP, 0.0)));
}

/// Begins a line with a choice, and gives what is left of it.
fn choice(ui: &mut Ui, mut line: Rect, controls: &mut Controls, setting: Setting) -> Rect {
    controls.caption(ui, setting, line.cut_left(50.0));
    controls.row(ui, setting, line.cut_left(0.365 * line.width()), &[]);
    line.cut_left(GAP);
    line
}
