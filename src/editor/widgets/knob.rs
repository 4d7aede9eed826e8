//! Controls for numbers: knobs and bars.

use std::f32::consts::PI;

use egui::{Align2, Color32, CursorIcon, Painter, Pos2, Rect, Shadow, Stroke, Ui, vec2};

use super::buttons::focus_ring;
use super::icons::{arc, heading};
use super::{Controls, Travel};
use crate::editor::draw::{self, Cut};
use crate::editor::theme;
use crate::engine::Setting;

/// Where a control's fill starts: in the middle if its range is symmetric.
fn origin(setting: Setting) -> f32 {
    let (min, max) = setting.limits();
    if min == -max { 0.5 } else { 0.0 }
}

/// A knob's place and size.
#[derive(Clone, Copy)]
pub struct Dial {
    pub centre: Pos2,
    pub radius: f32,
}

impl Dial {
    fn angle(position: f32) -> f32 {
        (position - 0.5) * 1.5 * PI
    }

    /// The point at a position from 0 to 1, `outside` the ring.
    pub fn point(self, position: f32, outside: f32) -> Pos2 {
        self.centre + (self.radius + outside) * heading(Self::angle(position))
    }

    fn ring(self, painter: &Painter, [from, to]: [f32; 2], stroke: Stroke) {
        if (to - from).abs() > 1e-3 {
            painter.line(arc(self.centre, self.radius, Self::angle(from), Self::angle(to)), stroke);
        }
        for end in [from, to] {
            painter.circle_filled(self.point(end, 0.0), stroke.width / 2.0, stroke.color);
        }
    }

    fn paint(self, painter: &Painter, span: [f32; 2], colour: Color32, hot: bool, needle: f32) {
        let width = 2.0 + self.radius / 20.0;
        self.ring(painter, [0.0, 1.0], Stroke::new(width, theme::WELL));
        self.ring(painter, span, Stroke::new(width, colour));
        let cap = self.radius - 2.0 * width;
        let shadow =
            Shadow { offset: [0, 3], blur: 8, spread: 0, color: Color32::from_black_alpha(90) };
        painter
            .add(shadow.as_shape(Rect::from_center_size(self.centre, vec2(cap, cap) * 2.0), cap));
        let fill = theme::RAISED.lerp_to_gamma(theme::HOVER, if hot { 0.7 } else { 0.1 });
        painter.circle(self.centre, cap, fill, (1.0, fill.lerp_to_gamma(theme::TEXT, 0.08)));
        let tip = -2.0 * width - 3.0;
        let points = [tip, tip - needle].map(|outside| self.point(span[1], outside));
        painter.line(points.to_vec(), Stroke::new(1.2 + self.radius / 45.0, theme::TEXT));
    }
}

impl Controls {
    /// A small knob under its name and over its value.
    pub fn knob(&mut self, ui: &mut Ui, setting: Setting, rect: Rect, title: &str) {
        let mut rest = rect;
        let (name, entry) = (rest.cut_top(18.0), rest.cut_bottom(19.0));
        let response = self.control(ui, (setting, setting.name()), rect, entry, Travel::Knob);
        let dial =
            Dial { centre: rest.center() + vec2(0.0, 3.0), radius: rest.height() / 2.0 - 1.0 };
        let span = [origin(setting), setting.position(self.edits.get(setting))];
        dial.paint(ui.painter(), span, theme::KEPT, self.is_hot(&response), dial.radius * 0.36);
        draw::fitted(ui, name, Align2::CENTER_CENTER, title, theme::small(), theme::SOFT);
        if !self.is_typing(&response) {
            let text = self.text(setting);
            draw::fitted(ui, entry, Align2::CENTER_CENTER, &text, theme::body(), theme::TEXT);
        }
        focus_ring(ui, &response);
        response.on_hover_and_drag_cursor(CursorIcon::ResizeVertical);
    }

    /// A page's main knob, with its value on its face.
    pub fn big_knob(&mut self, ui: &mut Ui, setting: Setting, dial: Dial, colour: Color32) {
        let rect = Rect::from_center_size(dial.centre, vec2(2.0, 2.0) * (dial.radius + 3.0));
        let entry = Rect::from_center_size(dial.centre, vec2(72.0, 28.0));
        // The knob is painted under a field that the control may open.
        let hot = ui.read_response(ui.make_persistent_id(setting.name()));
        let hot = hot.is_some_and(|response| self.is_hot(&response));
        let span = [origin(setting), setting.position(self.edits.get(setting))];
        dial.paint(ui.painter(), span, colour, hot, 9.0);
        let response = self.control(ui, (setting, setting.name()), rect, entry, Travel::Knob);
        if !self.is_typing(&response) {
            let text = self.text(setting);
            let (number, unit) = text.split_once(' ').unwrap_or((&text, ""));
            let (painter, at) = (ui.painter(), dial.centre);
            painter.text(at, Align2::CENTER_CENTER, number, theme::bold(21.0), theme::TEXT);
            let at = at + vec2(0.0, 20.0);
            painter.text(at, Align2::CENTER_CENTER, unit, theme::small(), theme::SOFT);
        }
        focus_ring(ui, &response);
        response.on_hover_and_drag_cursor(CursorIcon::ResizeVertical);
    }

    /// A strip with its name, its value and a line that shows its position.
    pub fn bar(&mut self, ui: &mut Ui, setting: Setting, rect: Rect) {
        let ui = &mut draw::enabled_if(ui, self.unused(setting).is_none());
        let ground = ui.painter().add(egui::Shape::Noop);
        let entry = { rect }.cut_right((0.5 * rect.width()).min(96.0));
        let response = self.control(ui, (setting, setting.name()), rect, entry, Travel::Knob);
        let fill = if self.is_hot(&response) { theme::HOVER } else { theme::RAISED };
        ui.painter().set(ground, egui::Shape::rect_filled(rect, theme::RADIUS, fill));

        let mut face = rect.shrink2(vec2(9.0, 0.0));
        let track = face.cut_bottom(6.0).cut_top(2.0);
        face.cut_top(2.0);
        draw::fitted(ui, face, Align2::LEFT_CENTER, setting.name(), theme::small(), theme::SOFT);
        if !self.is_typing(&response) {
            let text = self.text(setting);
            draw::fitted(ui, face, Align2::RIGHT_CENTER, &text, theme::body(), theme::TEXT);
            let [from, to] = [origin(setting), setting.position(self.edits.get(setting))]
                .map(|position| egui::lerp(track.x_range(), position));
            let filled =
                Rect::from_x_y_ranges(from.min(to) - 1.0..=from.max(to) + 1.0, track.y_range());
            ui.painter().rect_filled(track, 1.0, theme::GROUND);
            ui.painter().rect_filled(filled, 1.0, theme::KEPT);
        }
        focus_ring(ui, &response);
        response.on_hover_and_drag_cursor(CursorIcon::ResizeHorizontal);
    }
}
