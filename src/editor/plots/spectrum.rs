//! The live spectrum under its threshold, and the offset curve with its handles.

use egui::{Align2, Color32, CursorIcon, Painter, Pos2, Rect, Ui, pos2, remap, vec2};

use super::Axis;
use super::marks::{self, Swatch};
use super::row_map::{RowMap, Tap};
use crate::editor::draw::{self, Cut};
use crate::editor::live::{Average, Point};
use crate::editor::theme;
use crate::editor::view::View;
use crate::editor::widgets::{Controls, Travel};
use crate::engine::Setting;
use crate::model::curve::{Curve, POINTS_HZ};

/// The plot ends this far under the spectrogram's floor.
const FOOT_DB: f32 = 6.0;
/// The curve's scale ends a little beyond its range, so that a handle stays inside.
const CURVE_LIMIT_DB: f32 = 27.0;
const POINTS_PER_SAMPLE: f32 = 1.5;
const MAX_SAMPLES: usize = 900;
const CURVE: Color32 = theme::SOFT;

#[derive(Default)]
pub struct Spectrum {
    map: RowMap,
}

impl Spectrum {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        mut rect: Rect,
        controls: &mut Controls,
        view: &View,
        average: &Average,
    ) {
        let range_db = [view.floor_db - FOOT_DB, 0.0];
        let title = rect.cut_top(24.0);
        let (plot, axis) = marks::frequency_plot(ui, rect, |plot| {
            Axis::new(view.scale, plot.left(), plot.right())
        });
        marks::level_grid(ui.painter(), plot, range_db, "dBFS");
        let entries = [
            (Swatch::Area(theme::KEPT), "Spectrum"),
            (Swatch::Area(theme::REMOVED), "Removed"),
            (Swatch::Line(theme::TEXT), "Threshold"),
            (Swatch::Dashes(CURVE), "Offset curve"),
        ];
        let end = marks::key(ui.painter(), pos2(plot.left(), title.center().y), &entries);
        let hint = Rect::from_x_y_ranges(end..=plot.right(), title.y_range());
        let unused = controls.unused(Setting::Offset);
        let advice = unused.unwrap_or("Drag the threshold or a handle");
        draw::fitted(ui, hint, Align2::RIGHT_CENTER, advice, theme::small(), theme::FAINT);

        // The whole plot is the threshold's grip, since the line itself never holds still.
        let travel = Travel::Upward(plot.height() / -range_db[0]);
        let id = ui.make_persistent_id("Threshold");
        let hot = ui.read_response(id).is_some_and(|response| controls.is_hot(&response));
        let painter = ui.painter().with_clip_rect(plot);
        self.paint(&painter, plot, view, average, hot);
        let ui = &mut draw::enabled_if(ui, unused.is_none());
        let entry = Rect::from_center_size(plot.center_top() - vec2(0.0, 12.0), vec2(84.0, 22.0));
        let response = controls.control(ui, (Setting::Offset, "Threshold"), plot, entry, travel);
        curve(ui, plot, axis, controls);
        if let Some(at) = response.interact_pointer_pos().filter(|_| controls.is_dragging()) {
            let text = format!("Offset  {}", controls.text(Setting::Offset));
            marks::note(ui, plot, plot.clamp(at), &text, theme::TEXT);
        }
        response.on_hover_and_drag_cursor(CursorIcon::ResizeVertical);
    }

    fn paint(&mut self, painter: &Painter, plot: Rect, view: &View, average: &Average, hot: bool) {
        let samples = ((plot.width() / POINTS_PER_SAMPLE) as usize).clamp(2, MAX_SAMPLES);
        let taps = self.map.taps(&average.centres_hz, view.scale, samples);
        let line = |value_db: fn(&Point) -> f32| -> Vec<Pos2> {
            let rows_db: Vec<f32> = average.points.iter().map(value_db).collect();
            let point = |(index, tap): (usize, &Tap)| {
                let level_db = tap.sample(&rows_db, |db| *db);
                let y = remap(level_db, view.floor_db - FOOT_DB..=0.0, plot.bottom()..=plot.top());
                let x = plot.left() + plot.width() * index as f32 / (samples - 1) as f32;
                pos2(x, y.min(plot.bottom() + 3.0))
            };
            taps.iter().enumerate().map(point).collect()
        };
        let level = line(Point::level_db);
        // A steep change of colour, since half amber and half blue is mud.
        let share = |index: usize| {
            egui::remap_clamp(average.points[taps[index].row].removed, 0.2..=0.6, 0.0..=1.0)
        };
        marks::fill(painter, &level, plot.bottom(), |index| {
            let height = ((plot.bottom() - level[index].y) / plot.height()).clamp(0.0, 1.0);
            [(0.16 + 0.4 * height, 0.9), (0.1, 0.25)].map(|(kept, removed)| {
                let kept = theme::KEPT.gamma_multiply(kept);
                kept.lerp_to_gamma(theme::REMOVED.gamma_multiply(removed), share(index))
            })
        });
        painter.line(level, (1.0, theme::KEPT));
        let stroke = if hot { (2.0, Color32::WHITE) } else { (1.3, theme::TEXT) };
        painter.line(line(Point::threshold_db), stroke);
    }
}

fn curve(ui: &mut Ui, plot: Rect, axis: Axis, controls: &mut Controls) {
    let points_per_db = plot.height() / (2.0 * CURVE_LIMIT_DB);
    let y = |db: f32| plot.center().y - db * points_per_db;
    for db in (-24..=24).step_by(if plot.height() > 110.0 { 12 } else { 24 }) {
        let text = if db == 0 { "0 dB".to_owned() } else { format!("{db:+}") };
        marks::figure(
            ui.painter(),
            pos2(plot.right() + 8.0, y(db as f32)),
            Align2::LEFT_CENTER,
            &text,
        );
    }
    let values_db = Setting::CURVE.map(|setting| controls.edits.get(setting));
    let shape = Curve::new(values_db);
    let ratio = POINTS_HZ[4] / POINTS_HZ[0];
    let bends = (0..=96).map(|step| POINTS_HZ[0] * ratio.powf(step as f32 / 96.0));
    let mut path = vec![pos2(plot.left(), y(values_db[0]))];
    path.extend(bends.map(|hz| pos2(axis.place(hz), y(shape.at_db(hz)))));
    path.push(pos2(plot.right(), y(values_db[4])));
    ui.painter().extend(egui::Shape::dashed_line(
        &path,
        (1.0, CURVE.gamma_multiply(0.75)),
        4.0,
        4.0,
    ));

    for ((setting, hz), value_db) in Setting::CURVE.into_iter().zip(POINTS_HZ).zip(values_db) {
        let centre = pos2(axis.place(hz), y(value_db));
        let grip = Rect::from_center_size(centre, vec2(22.0, 22.0));
        let beside = centre + vec2(0.0, if value_db > 0.0 { 26.0 } else { -26.0 });
        let entry = Rect::from_center_size(beside, vec2(70.0, 22.0));
        let travel = Travel::Upward(points_per_db);
        let response = controls.control(ui, (setting, setting.name()), grip, entry, travel);
        let hot = controls.is_hot(&response);
        marks::handle(ui.painter(), centre, theme::TEXT, hot);
        if hot && !controls.is_typing(&response) {
            let text = format!("{}  {}", setting.name(), controls.text(setting));
            marks::note(ui, plot, centre, &text, theme::TEXT);
        }
        response.on_hover_and_drag_cursor(CursorIcon::Grab);
    }
}
