//! Small helpers for layout and text.

use egui::emath::GuiRounding;
use egui::{
    Align2, Color32, FontId, Painter, Pos2, Rect, Role, Sense, Stroke, Ui, WidgetInfo, vec2,
};

use super::theme;

/// Lays out by cutting strips off a rectangle.
pub trait Cut {
    fn cut_left(&mut self, width: f32) -> Rect;
    fn cut_right(&mut self, width: f32) -> Rect;
    fn cut_top(&mut self, height: f32) -> Rect;
    fn cut_bottom(&mut self, height: f32) -> Rect;
    /// Equal columns with `gap` between them.
    fn columns<const N: usize>(self, gap: f32) -> [Rect; N];
    /// A strip of `height` through the middle.
    fn middle(self, height: f32) -> Rect;
}

impl Cut for Rect {
    fn cut_left(&mut self, width: f32) -> Rect {
        let strip;
        (strip, *self) = self.split_left_right_at_x((self.left() + width).min(self.right()));
        strip
    }

    fn cut_right(&mut self, width: f32) -> Rect {
        let strip;
        (*self, strip) = self.split_left_right_at_x((self.right() - width).max(self.left()));
        strip
    }

    fn cut_top(&mut self, height: f32) -> Rect {
        let strip;
        (strip, *self) = self.split_top_bottom_at_y((self.top() + height).min(self.bottom()));
        strip
    }

    fn cut_bottom(&mut self, height: f32) -> Rect {
        let strip;
        (*self, strip) = self.split_top_bottom_at_y((self.bottom() - height).max(self.top()));
        strip
    }

    fn columns<const N: usize>(self, gap: f32) -> [Rect; N] {
        let step = (self.width() + gap) / N as f32;
        let size = vec2(step - gap, self.height());
        std::array::from_fn(|n| Rect::from_min_size(self.min + vec2(step * n as f32, 0.0), size))
    }

    fn middle(self, height: f32) -> Rect {
        Rect::from_center_size(self.center(), vec2(self.width(), height))
    }
}

/// Text that assistive software can read too.
pub fn label(ui: &Ui, at: Pos2, align: Align2, text: &str, font: FontId, colour: Color32) -> Rect {
    let rect = ui.painter().text(at, align, text, font, colour);
    announce(ui, rect, text);
    rect
}

/// A label that wraps to the width of `within`, from its top, aligned as `align` says.
pub fn paragraph(
    ui: &Ui,
    within: Rect,
    align: egui::Align,
    text: &str,
    font: FontId,
    colour: Color32,
) -> Rect {
    let line_height = Some((font.size * 1.4).round());
    let format = egui::TextFormat { line_height, ..egui::TextFormat::simple(font, colour) };
    let mut job = egui::text::LayoutJob::single_section(text.to_owned(), format);
    (job.wrap.max_width, job.halign) = (within.width(), align);
    let galley = ui.painter().layout_job(job);
    let at = Align2([align, egui::Align::Min]).pos_in_rect(&within);
    let rect = galley.rect.translate(at.to_vec2());
    ui.painter().galley(at, galley, colour);
    announce(ui, rect, text);
    rect
}

/// One line, cut short with an ellipsis where it does not fit.
pub fn fitted(ui: &Ui, within: Rect, align: Align2, text: &str, font: FontId, colour: Color32) {
    let mut job = egui::text::LayoutJob::simple_singleline(text.to_owned(), font, colour);
    job.wrap = egui::text::TextWrapping::truncate_at_width(within.width());
    let galley = ui.painter().layout_job(job);
    ui.painter().galley(align.align_size_within_rect(galley.size(), within).min, galley, colour);
}

/// Names something that is only painted.
pub fn announce(ui: &Ui, rect: Rect, text: &str) {
    let id = ui.make_persistent_id((text, rect.left() as i32, rect.top() as i32));
    let response = ui.interact(rect, id, Sense::hover());
    response.widget_info(|| WidgetInfo::labeled(Role::Label, true, text));
}

/// A small heading in spaced capitals.
pub fn heading(ui: &Ui, at: Pos2, align: Align2, text: &str) {
    let format = egui::TextFormat {
        extra_letter_spacing: 0.9,
        ..egui::TextFormat::simple(theme::bold(10.0), theme::FAINT)
    };
    let job = egui::text::LayoutJob::single_section(text.to_uppercase(), format);
    let galley = ui.painter().layout_job(job);
    ui.painter().galley(align.anchor_size(at, galley.size()).min, galley, theme::FAINT);
}

/// A level or upright line of one physical pixel, or two on a dense screen.
pub fn hairline(painter: &Painter, from: Pos2, to: Pos2, colour: Color32) {
    let scale = painter.pixels_per_point();
    painter.line_segment([from, to], Stroke::new(scale.floor().max(1.0) / scale, colour));
}

/// A rectangle with its edges on physical pixels.
pub fn snapped(ui: &Ui, rect: Rect) -> Rect {
    rect.round_to_pixels(ui.pixels_per_point())
}

/// Text with a true minus sign.
pub fn typeset(number: &str) -> String {
    number.replace('-', "\u{2212}")
}

/// A view of `ui` that is greyed out and deaf unless `enabled`.
pub fn enabled_if(ui: &mut Ui, enabled: bool) -> Ui {
    let builder = egui::UiBuilder::new().scope_id(ui.scope_id()).max_rect(ui.max_rect());
    let mut child = ui.new_child(builder);
    if !enabled && child.is_enabled() {
        child.disable();
        child.set_opacity(theme::DIMMED);
    }
    child
}

/// Gives something that is only painted a tooltip.
pub fn explain(ui: &Ui, rect: Rect, help: &str) {
    ui.interact(rect, ui.make_persistent_id(("help", help)), Sense::hover()).on_hover_text(help);
}
