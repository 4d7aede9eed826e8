//! What the editor says over a page: why nothing happens, and messages.

use egui::{Align, Area, Order, Pos2, Rect, Sense, Ui, vec2};

use crate::editor::draw;
use crate::editor::guidance::{self, CONNECT_SIDECHAIN};
use crate::editor::live::Readings;
use crate::editor::plots::badge;
use crate::editor::theme;
use crate::editor::widgets::Controls;
use crate::engine::Settings;

/// Audio needs a moment to reach a window that has just opened.
const GRACE_S: f64 = 1.0;

/// Names the first reason why the page does nothing; `own` is one that the page has itself.
pub fn obstacle(
    ui: &Ui,
    at: Pos2,
    settings: &Settings,
    readings: &Readings,
    own: Option<(&str, &str)>,
) {
    let wait_s = GRACE_S - ui.input(|input| input.time);
    let needy = guidance::needs_sidechain(settings).filter(|_| readings.sidechain_is_silent());
    if settings.bypass {
        badge(ui, at, "Bypassed", "The input passes unchanged.");
    } else if let Some(setting) = needy.filter(|_| wait_s <= 0.0) {
        let choice = setting.format(settings.get(setting));
        let title = format!("{} is set to {choice}, but the sidechain is silent", setting.name());
        badge(ui, at, &title, CONNECT_SIDECHAIN);
    } else if let Some((title, advice)) = own {
        badge(ui, at, title, advice);
    } else if wait_s > 0.0 {
        ui.ctx().request_repaint_after_secs(wait_s as f32);
    } else if !readings.has_played() {
        badge(ui, at, "Waiting for sound", "Start playback in your host.");
    }
}

/// The last message, at the foot of `page`, until its time is up or it is clicked.
pub fn message(ui: &Ui, page: Rect, controls: &mut Controls) {
    let Some(text) = controls.message() else { return };
    let area = Area::new(ui.make_persistent_id("message"))
        .order(Order::Tooltip)
        .pivot(egui::Align2::CENTER_BOTTOM)
        .fixed_pos(page.center_bottom() - vec2(0.0, 28.0))
        .sense(Sense::CLICK);
    let shown = area.show(ui.ctx(), |ui| {
        egui::Frame::popup(ui.style()).inner_margin(vec2(14.0, 9.0)).show(ui, |ui| {
            let room = Rect::from_min_size(ui.cursor().min, vec2(640.0, 0.0));
            let used = draw::paragraph(ui, room, Align::Min, text, theme::body(), theme::TEXT);
            ui.allocate_space(used.size());
        })
    });
    if shown.response.clicked() {
        controls.dismiss_message();
    }
}
