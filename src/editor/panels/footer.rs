//! The bottom bar: the drawer's switch, Listen, Latency, the meters and the output level.

use egui::{Align2, CursorIcon, Rect, Sense, Ui, ViewportCommand, vec2};

use super::{ROW, latency, meter};
use crate::editor::draw::{self, Cut};
use crate::editor::live::Live;
use crate::editor::theme;
use crate::editor::view::{MAX_SIZE, MIN_SIZE, View};
use crate::editor::widgets::{Button, Controls, Icon, Look};
use crate::engine::Setting;

pub const HEIGHT: f32 = 48.0;

pub fn show(ui: &mut Ui, rect: Rect, controls: &mut Controls, live: &Live, view: &mut View) {
    ui.painter().rect_filled(rect, 0.0, theme::PANEL);
    draw::hairline(ui.painter(), rect.left_top(), rect.right_top(), theme::LINE);
    let mut rest = rect.shrink2(vec2(16.0, 0.0)).middle(ROW);

    let button = Button::new("Advanced", "Shows the settings that are seldom needed.")
        .icon(if view.drawer { Icon::Down } else { Icon::Up })
        .look(Look::Flat)
        .switch(view.drawer, Look::Chosen);
    view.drawer ^= button.show(ui, rest.cut_left(94.0)).clicked();
    rest.cut_left(8.0);
    let lit = [None, Some(theme::REMOVED), Some(theme::SIDECHAIN)];
    controls.row(ui, Setting::Listen, rest.cut_left(180.0), &lit);
    rest.cut_left(8.0);
    controls.bar(ui, Setting::DeltaGain, rest.cut_left(124.0));
    rest.cut_left(8.0);
    let column = Rect::from_x_y_ranges(rest.cut_left(latency::WIDTH).x_range(), rect.y_range());
    latency::show(ui, column, controls, live);

    controls.bar(ui, Setting::Gain, rest.cut_right(96.0));
    rest.cut_right(8.0);
    controls.switch(ui, Setting::MatchLevel, rest.cut_right(88.0), None, theme::KEPT);
    rest.cut_right(12.0);
    rest.cut_left(12.0);
    meters(ui, rest, live, view);
}

fn meters(ui: &Ui, mut room: Rect, live: &Live, view: &mut View) {
    const CAPTION: f32 = 26.0;
    let (surround, levels) = (live.surround(), [&live.readings.input, &live.readings.output]);
    let mut lines =
        room.cut_right(if surround.is_some() { CAPTION + meter::FIGURE } else { 260.0 });
    for ((short, name), level) in [("In", "Input"), ("Out", "Output")].into_iter().zip(levels) {
        let mut line = lines.cut_top(ROW / 2.0);
        let caption = line.cut_left(CAPTION);
        draw::fitted(ui, caption, Align2::LEFT_CENTER, short, theme::small(), theme::FAINT);
        match surround {
            Some(_) => meter::figure(ui, line, name, level),
            None => meter::show(ui, line, name, level, live.channels(), theme::KEPT),
        }
    }
    if let Some(names) = surround {
        // The names take the bar's margin.
        let columns = room.expand2(vec2(0.0, 6.0)).translate(vec2(-8.0, 1.0));
        meter::columns(ui, columns, &names, levels, &mut view.channel);
    }
}

/// The corner that resizes the window, for hosts whose own frame does not.
pub fn grip(ui: &Ui, window: Rect) {
    let rect = Rect::from_min_max(window.max - vec2(14.0, 14.0), window.max);
    let response = ui.interact(rect, ui.make_persistent_id("grip"), Sense::DRAG);
    let ink = if response.hovered() || response.dragged() { theme::SOFT } else { theme::HOVER };
    for inset in [4.0, 8.0] {
        let corner = rect.max - vec2(3.0, 3.0);
        ui.painter()
            .line_segment([corner - vec2(inset, 0.0), corner - vec2(0.0, inset)], (1.0, ink));
    }
    if let Some(pointer) =
        response.interact_pointer_pos().filter(|_| response.drag_delta() != vec2(0.0, 0.0))
    {
        let size = (pointer - window.min + rect.size() / 2.0).clamp(MIN_SIZE, MAX_SIZE);
        ui.send_viewport_cmd(ViewportCommand::InnerSize(size.round()));
    }
    response.on_hover_and_drag_cursor(CursorIcon::ResizeNwSe);
}
