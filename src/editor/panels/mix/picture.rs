//! The selected track, time by frequency, with the places of its findings.

use egui::{
    Align2, Color32, Pos2, Rect, Sense, StrokeKind, TextureHandle, TextureOptions, Ui, pos2, vec2,
};

use super::findings;
use super::scene::{self, Scene};
use crate::editor::draw::{self, Cut};
use crate::editor::plots::{self, BOTTOM_GUTTER, Swatch};
use crate::editor::theme;
use crate::mix::{BANDS, Finding, Plot, band_at, band_hz, legend};

const TITLE_HEIGHT: f32 = 38.0;
const LEFT_GUTTER: f32 = 30.0;
const KEY_WIDTH: f32 = 116.0;
/// Darkens all but the selected finding's bands.
const SHADE: Color32 = Color32::from_rgba_premultiplied(5, 7, 10, 140);

#[derive(Default)]
pub struct Picture {
    texture: Option<TextureHandle>,
}

impl Picture {
    pub fn show(&mut self, ui: &Ui, mut rest: Rect, scene: &mut Scene) {
        let snapshot = scene.snapshot.clone();
        // The picture follows a new selection a moment later, and its title with it.
        let Some((id, plot)) = &snapshot.picture else { return };
        let Some(track) = snapshot.tracks.iter().position(|track| track.id == *id) else { return };
        if scene.is_new {
            scene::upload(ui, &mut self.texture, [plot].into_iter(), TextureOptions::LINEAR);
        }
        let mut bar = rest.cut_top(TITLE_HEIGHT).shrink2(vec2(8.0, 0.0));
        title(ui, bar.cut_bottom(28.0), track, scene);
        rest.cut_left(LEFT_GUTTER);
        rest.cut_right(8.0);
        rest.cut_bottom(BOTTOM_GUTTER);
        let rect = draw::snapped(ui, rest);
        if let Some(texture) = &self.texture {
            let whole = Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0));
            ui.painter().image(texture.id(), rect, whole, Color32::WHITE);
        }
        axes(ui, rect, plot);
        let response = ui.interact(rect, ui.make_persistent_id("mix picture"), Sense::hover());
        let span_s = plot.span_s();
        if let Some(time_s) = snapshot.playhead_s.filter(|time_s| span_s.contains(time_s)) {
            let x = scene::x_of(plot, rect, time_s);
            draw::hairline(ui.painter(), pos2(x, rect.top()), pos2(x, rect.bottom()), theme::TEXT);
        }

        let mut own: Vec<_> =
            (1..).zip(&snapshot.findings).filter(|it| it.1.track == track).collect();
        own.retain(|(_, finding)| span_s.contains(&finding.worst_at_s));
        own.sort_by_key(|(_, finding)| scene.is_selected(finding));
        for (number, finding) in own {
            place(ui, rect, plot, number, finding, scene.is_selected(finding));
        }
        if let Some(at) = response.hover_pos() {
            plots::note(ui, rect, at, &reading(plot, rect, at), theme::TEXT);
        }
    }
}

fn title(ui: &Ui, mut rest: Rect, track: usize, scene: &Scene) {
    let [clear, buried] = [0.0, 1.0].map(|it| Swatch::Area(scene::colour(legend::colour(it, 1.0))));
    let key = rest.cut_right(KEY_WIDTH).left_center();
    plots::key(ui.painter(), key, &[(clear, "Clear"), (buried, "Buried")]);
    let (name, font) = (scene.name(track), theme::bold(13.0));
    let width = ui.painter().layout_no_wrap(name.to_owned(), font.clone(), theme::TEXT).size().x;
    let room = rest.cut_left((width + 1.0).min(0.4 * rest.width()));
    draw::fitted(ui, room, Align2::LEFT_CENTER, name, font, theme::TEXT);
    if let Some(figures) = &scene.snapshot.figures[track] {
        let blame = legend::blame(figures, |masker| scene.name(masker));
        let by = if blame.is_empty() { "" } else { ", by " };
        let text = format!("{} buried{by}{blame}", legend::percent(figures.buried));
        let room = rest.shrink2(vec2(10.0, 0.0));
        draw::fitted(ui, room, Align2::LEFT_CENTER, &text, theme::regular(11.5), theme::SOFT);
        draw::announce(ui, room, &format!("{name} is {text}"));
    }
}

/// `bands` counts from the lower edge of the first.
fn y_of(rect: Rect, bands: f64) -> f32 {
    rect.bottom() - rect.height() * (bands / BANDS as f64) as f32
}

fn axes(ui: &Ui, rect: Rect, plot: &Plot) {
    let painter = ui.painter();
    let mut last_y = f32::MAX;
    for frequency_hz in legend::MARKS_HZ {
        let y = y_of(rect, band_at(frequency_hz) + 0.5);
        if last_y - y >= 13.0 {
            let mark = legend::frequency_mark(frequency_hz);
            plots::figure(painter, pos2(rect.left() - 7.0, y), Align2::RIGHT_CENTER, &mark);
            draw::hairline(painter, pos2(rect.left(), y), pos2(rect.right(), y), plots::GRID);
            last_y = y;
        }
    }
    if last_y - rect.top() >= 17.0 {
        plots::figure(painter, rect.left_top() - vec2(7.0, 0.0), Align2::RIGHT_TOP, "Hz");
    }
    for time_s in legend::time_marks(&plot.span_s(), (rect.width() / 70.0) as usize) {
        let at = pos2(scene::x_of(plot, rect, time_s), rect.bottom());
        draw::hairline(painter, at, at + vec2(0.0, 3.0), theme::FAINT);
        plots::figure(painter, at + vec2(0.0, 5.0), Align2::CENTER_TOP, &legend::clock(time_s));
    }
}

fn place(ui: &Ui, rect: Rect, plot: &Plot, number: usize, finding: &Finding, selected: bool) {
    let Finding { bands, worst_s, .. } = finding;
    let [left, right] = [worst_s.start, worst_s.end].map(|s| scene::x_of(plot, rect, s as f64));
    let [bottom, top] = [bands.start, bands.end].map(|band| y_of(rect, band as f64));
    let (area, painter) = (Rect::from_x_y_ranges(left..=right, top..=bottom), ui.painter());
    if selected {
        painter.rect_filled(rect.with_max_y(top), 0.0, SHADE);
        painter.rect_filled(rect.with_min_y(bottom), 0.0, SHADE);
    }
    let stroke = if selected { (2.0, theme::TEXT) } else { (1.0, theme::TEXT.gamma_multiply(0.7)) };
    painter.rect_stroke(area, 3.0, stroke, StrokeKind::Outside);
    findings::disc(ui, rect.shrink(8.0).clamp(area.left_top()), number, selected);
}

/// What lies under the pointer.
fn reading(plot: &Plot, rect: Rect, at: Pos2) -> String {
    let ([columns, rows], span_s) = (plot.size(), plot.span_s());
    let (along, up) = ((at.x - rect.left()) / rect.width(), (rect.bottom() - at.y) / rect.height());
    let index = |share: f32, count: usize| ((share * count as f32) as usize).min(count - 1);
    let (band, time_s) = (index(up, rows), egui::lerp(span_s.start..=span_s.end, f64::from(along)));
    let cell = plot.cell(index(along, columns), band);
    let state = match cell.weight > 0.0 {
        true => format!("{} buried", legend::percent(cell.buried)),
        false => "silent".to_owned(),
    };
    let frequency = plots::frequency_text(band_hz(band as f64) as f32);
    format!("{}   {frequency}   {state}", legend::clock(time_s))
}
