//! What all plots share: grids, keys, fills and notes.

use egui::{Align2, Color32, FontId, Mesh, Painter, Pos2, Rect, Ui, pos2, vec2};

use super::Axis;
use crate::editor::{draw, theme};

/// The room beside and under a plot for its figures.
pub const LEFT_GUTTER: f32 = 38.0;
pub const RIGHT_GUTTER: f32 = 52.0;
pub const BOTTOM_GUTTER: f32 = 20.0;

pub const GRID: Color32 = Color32::from_rgba_premultiplied(13, 14, 16, 16);
const VEIL: Color32 = Color32::from_rgba_premultiplied(8, 11, 16, 225);

fn figures() -> FontId {
    theme::regular(10.0)
}

/// A figure or a unit on an axis.
pub fn figure(painter: &Painter, at: Pos2, align: Align2, text: &str) {
    painter.text(at, align, draw::typeset(text), figures(), theme::FAINT);
}

/// The ground of a plot, with frequency along its bottom. Gives the plot's own area.
pub fn frequency_plot(ui: &Ui, rect: Rect, axis: impl Fn(Rect) -> Axis) -> (Rect, Axis) {
    let max = rect.max - vec2(RIGHT_GUTTER, BOTTOM_GUTTER);
    let plot = draw::snapped(ui, Rect::from_min_max(rect.min + vec2(LEFT_GUTTER, 0.0), max));
    let (painter, axis) = (ui.painter(), axis(plot));
    painter.rect_filled(plot, 0.0, theme::WELL);
    for (x, text) in axis.ticks(44.0) {
        draw::hairline(painter, pos2(x, plot.top()), pos2(x, plot.bottom()), GRID);
        figure(painter, pos2(x, plot.bottom() + 4.0), Align2::CENTER_TOP, &text);
    }
    figure(painter, plot.right_bottom() + vec2(8.0, 4.0), Align2::LEFT_TOP, "Hz");
    (plot, axis)
}

/// Level lines every 20 dB between the plot's ends, with their figures on its left.
pub fn level_grid(painter: &Painter, plot: Rect, [low_db, high_db]: [f32; 2], unit: &str) {
    for step in (low_db / 20.0) as i32..=(high_db / 20.0) as i32 {
        let y = egui::remap(20.0 * step as f32, low_db..=high_db, plot.bottom()..=plot.top());
        if (plot.top() + 14.0..plot.bottom() - 4.0).contains(&y) {
            draw::hairline(painter, pos2(plot.left(), y), pos2(plot.right(), y), GRID);
            figure(
                painter,
                pos2(plot.left() - 7.0, y),
                Align2::RIGHT_CENTER,
                &(20 * step).to_string(),
            );
        }
    }
    figure(painter, plot.left_top() - vec2(7.0, 1.0), Align2::RIGHT_TOP, unit);
}

/// Fills between a curve and the level `base`; `colours` gives those of both ends at each point.
pub fn fill(painter: &Painter, curve: &[Pos2], base: f32, colours: impl Fn(usize) -> [Color32; 2]) {
    let mut mesh = Mesh::default();
    for (index, &point) in curve.iter().enumerate() {
        let [on_curve, at_base] = colours(index);
        mesh.colored_vertex(point, on_curve);
        mesh.colored_vertex(pos2(point.x, base), at_base);
        if let Some(first) = (2 * index as u32).checked_sub(2) {
            mesh.indices.extend([0, 1, 2, 2, 1, 3].map(|corner| first + corner));
        }
    }
    painter.add(mesh);
}

/// How something is drawn, for a key.
#[derive(Clone, Copy)]
pub enum Swatch {
    Area(Color32),
    Line(Color32),
    Dashes(Color32),
}

/// Says what the colours mean, in a row that starts at `at`. Gives where it ends.
pub fn key(painter: &Painter, at: Pos2, entries: &[(Swatch, &str)]) -> f32 {
    entries.iter().fold(at.x, |x, &(swatch, text)| {
        let (pieces, height, colour): (&[_], _, _) = match swatch {
            Swatch::Area(colour) => (&[(3.0, 12.0)], 9.0, colour),
            Swatch::Line(colour) => (&[(0.0, 12.0)], 2.0, colour),
            Swatch::Dashes(colour) => (&[(0.0, 4.5), (7.5, 12.0)], 2.0, colour),
        };
        for (from, to) in pieces {
            let ys = at.y - height / 2.0..=at.y + height / 2.0;
            painter.rect_filled(Rect::from_x_y_ranges(x + from..=x + to, ys), 2.0, colour);
        }
        let at = pos2(x + 18.0, at.y);
        painter.text(at, Align2::LEFT_CENTER, text, theme::small(), theme::SOFT).right() + 14.0
    })
}

/// A key on a dark ground, for the corner of a picture.
pub fn veiled_key(painter: &Painter, corner: Pos2, entries: &[(Swatch, &str)]) {
    let ground = painter.add(egui::Shape::Noop);
    let right = key(painter, corner + vec2(4.0, 10.0), entries) - 6.0;
    let rect = Rect::from_min_max(corner, pos2(right, corner.y + 20.0));
    painter.set(ground, egui::Shape::rect_filled(rect, theme::RADIUS, VEIL));
}

/// A note beside the pointer or a handle, kept inside `plot`.
pub fn note(ui: &Ui, plot: Rect, at: Pos2, text: &str, colour: Color32) {
    let text = draw::typeset(text);
    let galley = ui.painter().layout_no_wrap(text.clone(), theme::small(), colour);
    let size = galley.size() + vec2(16.0, 10.0);
    let x = (at.x + 14.0).min(plot.right() - size.x - 4.0).max(plot.left());
    let above = at.y - 14.0 - size.y;
    let rect =
        Rect::from_min_size(pos2(x, if above > plot.top() { above } else { at.y + 16.0 }), size);
    ui.painter().rect(rect, theme::RADIUS, VEIL, (1.0, theme::HOVER), egui::StrokeKind::Inside);
    ui.painter().galley(rect.min + vec2(8.0, 5.0), galley, colour);
    // Not in the pointer's way, or it would take the hover that keeps it there.
    draw::announce(ui, Rect::from_min_size(plot.min, egui::Vec2::ZERO), &text);
}

/// A statement across the middle of a plot, with what to do about it.
pub fn badge(ui: &Ui, centre: Pos2, title: &str, advice: &str) {
    let ground = ui.painter().add(egui::Shape::Noop);
    let title =
        draw::label(ui, centre, Align2::CENTER_BOTTOM, title, theme::bold(13.0), theme::TEXT);
    let at = centre + vec2(0.0, 5.0);
    let advice = draw::label(ui, at, Align2::CENTER_TOP, advice, theme::regular(11.5), theme::SOFT);
    let rect = title.union(advice).expand2(vec2(16.0, 11.0));
    let shape = egui::epaint::RectShape::new(
        rect,
        8.0,
        VEIL,
        (1.0, theme::HOVER),
        egui::StrokeKind::Inside,
    );
    ui.painter().set(ground, shape);
}

/// A round handle.
pub fn handle(painter: &Painter, centre: Pos2, colour: Color32, hot: bool) {
    if hot {
        painter.circle_filled(centre, 11.0, colour.gamma_multiply(0.22));
    }
    painter.circle(centre, if hot { 6.0 } else { 5.0 }, colour, (1.5, theme::WELL));
}
