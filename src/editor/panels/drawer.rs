//! The drawer of settings that are seldom needed.

use egui::{Rect, Ui, vec2};

use super::ROW;
use crate::editor::draw::{self, Cut};
use crate::editor::theme;
use crate::editor::widgets::Controls;
use crate::engine::Setting;

pub const HEIGHT: f32 = 2.0 * ROW + 32.0;

pub fn show(ui: &mut Ui, rect: Rect, controls: &mut Controls) {
    ui.painter().rect_filled(rect, 0.0, theme::PANEL);
    draw::hairline(ui.painter(), rect.left_top(), rect.right_top(), theme::LINE);
    let mut rest = rect.shrink2(vec2(16.0, 12.0)).cut_left(888.0);
    let switch = rest.cut_right(108.0).cut_top(ROW);
    rest.cut_right(12.0);
    controls.switch(ui, Setting::ProtectTones, switch, None, theme::KEPT);
    for (choice, numbers) in [
        (Setting::Window, [Setting::LowerSlope, Setting::UpperSlope]),
        (Setting::Stereo, [Setting::Damping, Setting::Calibration]),
    ] {
        let mut line = rest.cut_top(ROW);
        rest.cut_top(8.0);
        controls.caption(ui, choice, line.cut_left(52.0));
        controls.row(ui, choice, line.cut_left(0.38 * line.width()), &[]);
        line.cut_left(12.0);
        for (setting, room) in numbers.into_iter().zip(line.columns::<2>(8.0)) {
            controls.bar(ui, setting, room);
        }
    }
}
