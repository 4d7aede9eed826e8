//! The spectrogram: its panes, axes, legend and pointer read-out.

use egui::{Align2, Color32, CursorIcon, Mesh, Painter, Rect, Role, Sense, Ui, pos2, vec2};

use super::axis::{Axis, frequency_text, note_text};
use super::colour_map::{BACKDROP, ColourMap, KEPT, REMOVED, TOP_DB};
use super::marks::{self, BOTTOM_GUTTER, LEFT_GUTTER, RIGHT_GUTTER, Swatch};
use super::strip::{MASK_KEPT, Strip, Style};
use crate::editor::draw::{self, Cut};
use crate::editor::live::{Cell, Column, FLOOR_DB, Timeline};
use crate::editor::theme;
use crate::editor::view::{Picture, View};

const PANE_GAP: f32 = 4.0;

#[derive(Default)]
pub struct Spectrogram {
    strips: Vec<Strip>,
}

impl Spectrogram {
    /// Draws it, and gives the frame under the pointer.
    pub fn show<'a>(
        &mut self,
        ui: &Ui,
        mut rect: Rect,
        view: &View,
        timeline: &'a Timeline,
    ) -> Option<&'a Column> {
        rect.cut_bottom(BOTTOM_GUTTER);
        rect.cut_left(LEFT_GUTTER);
        let legend = rect.cut_right(RIGHT_GUTTER);
        let pictures = match &view.picture {
            Picture::Stack => &[Picture::Input, Picture::Mask, Picture::Kept],
            single => std::slice::from_ref(single),
        };
        self.strips.resize_with(pictures.len(), Strip::default);
        let response = ui.interact(rect, ui.make_persistent_id("spectrogram"), Sense::hover());
        response.widget_info(|| egui::WidgetInfo::labeled(Role::Image, true, "Spectrogram"));
        let pointer = response.on_hover_cursor(CursorIcon::Crosshair).hover_pos();

        let height = (rect.height() + PANE_GAP) / pictures.len() as f32 - PANE_GAP;
        let (mut rest, mut pointed) = (rect, None);
        for (&picture, strip) in pictures.iter().zip(&mut self.strips) {
            let pane = draw::snapped(ui, rest.cut_top(height));
            rest.cut_top(PANE_GAP);
            let style =
                Style { picture, scale: view.scale, span_s: view.span_s, floor_db: view.floor_db };
            strip.show(ui, pane, style, timeline);
            let axis = Axis::new(view.scale, pane.bottom(), pane.top());
            frequency_axis(ui.painter(), pane, axis);
            marks::veiled_key(ui.painter(), pane.min + vec2(6.0, 6.0), key(picture));
            if let Some(point) = pointer.filter(|&point| pane.contains(point)) {
                pointed = Some((point, axis, strip.under(point, pane, timeline)));
            }
        }
        time_axis(ui.painter(), rect, view.span_s);
        level_legend(ui.painter(), legend, view);

        let (point, axis, under) = pointed?;
        let cross = Color32::from_white_alpha(70);
        draw::hairline(
            ui.painter(),
            pos2(rect.left(), point.y),
            pos2(rect.right(), point.y),
            cross,
        );
        draw::hairline(
            ui.painter(),
            pos2(point.x, rect.top()),
            pos2(point.x, rect.bottom()),
            cross,
        );
        let cell = under.map(|(_, cell)| cell);
        let ink = if cell.is_some_and(|cell| cell.removed) { theme::REMOVED } else { theme::TEXT };
        marks::note(ui, rect, point, &read_out(axis.frequency_hz(point.y), cell), ink);
        under.map(|(column, _)| column)
    }
}

fn key(picture: Picture) -> &'static [(Swatch, &'static str)] {
    const IS_KEPT: (Swatch, &str) = (Swatch::Area(theme::KEPT), "Kept");
    const IS_REMOVED: (Swatch, &str) = (Swatch::Area(theme::REMOVED), "Removed");
    match picture {
        Picture::Overlay => &[IS_KEPT, IS_REMOVED],
        Picture::Input | Picture::Stack => &[(Swatch::Area(theme::KEPT), "Input")],
        Picture::Mask => {
            &[(Swatch::Area(MASK_KEPT), "1: kept"), (Swatch::Area(theme::REMOVED), "0: removed")]
        }
        Picture::Kept => &[IS_KEPT],
        Picture::Removed => &[IS_REMOVED],
    }
}

fn read_out(frequency_hz: f32, cell: Option<Cell>) -> String {
    let place = format!("{}  ·  {}", frequency_text(frequency_hz), note_text(frequency_hz));
    let Some(cell) = cell.filter(|cell| cell.level_db() > FLOOR_DB) else { return place };
    let fate = if cell.removed { "removed" } else { "kept" };
    let margin = match cell.level_db() - cell.threshold_db() {
        _ if cell.threshold_db() <= FLOOR_DB => "nothing masks it".to_owned(),
        db if db < 0.0 => format!("{:.1} dB under the threshold", -db),
        db => format!("{db:.1} dB over the threshold"),
    };
    format!("{place}  ·  {:.1} dBFS  ·  {margin}: {fate}", cell.level_db())
}

fn frequency_axis(painter: &Painter, pane: Rect, axis: Axis) {
    marks::figure(painter, pane.left_top() - vec2(7.0, 1.0), Align2::RIGHT_TOP, "Hz");
    for (y, text) in axis
        .ticks((pane.height() / 7.0).clamp(14.0, 22.0))
        .into_iter()
        .filter(|(y, _)| *y > pane.top() + 18.0)
    {
        draw::hairline(painter, pos2(pane.left() - 4.0, y), pos2(pane.left(), y), theme::HOVER);
        marks::figure(painter, pos2(pane.left() - 7.0, y), Align2::RIGHT_CENTER, &text);
    }
}

fn time_axis(painter: &Painter, plot: Rect, span_s: f32) {
    for step in 0..8 {
        let at = pos2(plot.right() - plot.width() * step as f32 / 8.0, plot.bottom());
        draw::hairline(painter, at, at + vec2(0.0, 3.0), theme::HOVER);
        let age_s = span_s * step as f32 / 8.0;
        let text = if step == 0 { "now".to_owned() } else { format!("-{age_s} s") };
        marks::figure(painter, at + vec2(0.0, 4.0), Align2::CENTER_TOP, &text);
    }
}

fn level_legend(painter: &Painter, mut rect: Rect, &View { picture, floor_db, .. }: &View) {
    let maps: &[&ColourMap] = match picture {
        Picture::Mask => return,
        Picture::Overlay => &[&BACKDROP, &REMOVED],
        Picture::Removed => &[&REMOVED],
        _ => &[&KEPT],
    };
    rect.cut_left(8.0);
    marks::figure(
        painter,
        rect.cut_top(18.0).left_top() - vec2(0.0, 1.0),
        Align2::LEFT_TOP,
        "dBFS",
    );
    let y = |level_db| egui::remap(level_db, floor_db..=TOP_DB, rect.bottom()..=rect.top());
    let (mut mesh, mut rest) = (Mesh::default(), rect);
    for map in maps {
        let bar = rest.cut_left(if maps.len() > 1 { 6.0 } else { 8.0 });
        for level_db in floor_db as i32..TOP_DB as i32 {
            let level_db = level_db as f32;
            let step = Rect::from_x_y_ranges(bar.x_range(), y(level_db + 1.0)..=y(level_db));
            mesh.add_colored_rect(step, map.at(level_db + 0.5, floor_db));
        }
    }
    painter.add(mesh);
    for level_db in (-100..0).step_by(20).filter(|&db| db as f32 > floor_db) {
        let at = pos2(rest.left() + 4.0, y(level_db as f32));
        marks::figure(painter, at, Align2::LEFT_CENTER, &level_db.to_string());
    }
}
