//! The drawer of settings that are seldom needed.

use egui::{Rect, Ui, vec2};

use super::ROW;
use crate::editor::draw::{self, Cut};
use crate::editor::theme;
use crate::editor::view::{View, ZOOMS};
use crate::editor::widgets::{Button, Controls, Icon, menu, menu_item};
use crate::engine::Setting;

pub const HEIGHT: f32 = 134.0;

pub fn show(ui: &mut Ui, rect: Rect, controls: &mut Controls, view: &mut View) {
    ui.painter().rect_filled(rect, 0.0, theme::PANEL);
    draw::hairline(ui.painter(), rect.left_top(), rect.right_top(), theme::LINE);
    let mut rest = rect.shrink2(vec2(16.0, 12.0));

    let mut choices = rest.cut_left(240.0);
    for setting in [Setting::Window, Setting::Stereo] {
        let room = controls.caption(ui, setting, choices.cut_top(20.0 + ROW));
        controls.row(ui, setting, room, &[]);
        choices.cut_top(8.0);
    }
    rest.cut_left(12.0);
    let mut last = rest.cut_right(84.0);
    let knobs = [Setting::LowerSlope, Setting::UpperSlope, Setting::Damping, Setting::Calibration];
    for (setting, room) in knobs.into_iter().zip(rest.cut_left(400.0).columns::<4>(0.0)) {
        controls.knob(ui, setting, room.middle(88.0), setting.name());
    }

    let caption = last.cut_top(20.0).left_center() + vec2(2.0, -1.0);
    ui.painter().text(caption, egui::Align2::LEFT_CENTER, "Zoom", theme::small(), theme::SOFT);
    let percent = |zoom: f32| format!("{} %", zoom * 100.0);
    let text = percent(view.zoom);
    let button = Button::new("Zoom", "Scales the whole window.").text(&text).icon(Icon::Down);
    menu(&button.show(ui, last.cut_top(ROW)), 84.0, |ui| {
        for zoom in ZOOMS {
            if menu_item(ui, &percent(zoom), "", zoom == view.zoom).clicked() {
                view.zoom = zoom;
            }
        }
    });
}
