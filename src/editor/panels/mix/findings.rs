//! The five findings, of which the selected one, or else the first, tells what a small move would gain.

use egui::{Align, Align2, Color32, CursorIcon, Pos2, Rect, Role, Sense, Ui, WidgetInfo, vec2};

use super::scene::Scene;
use crate::editor::draw::{self, Cut};
use crate::editor::theme;
use crate::mix::{Finding, STEP_DB, legend};

const LINE_HEIGHT: f32 = 15.5;
const SIZE: f32 = 12.0;
const FIGURE_WIDTH: f32 = 38.0;
const MOVE_HEIGHT: f32 = 19.0;
const MOVES_HEIGHT: f32 = 3.0 * MOVE_HEIGHT + 6.0;
const PADDING: f32 = 8.0;
const NUMBER_WIDTH: f32 = 24.0;

pub fn show(ui: &Ui, mut rest: Rect, scene: &mut Scene) {
    draw::heading(ui, rest.cut_top(20.0).left_top(), Align2::LEFT_TOP, "Findings");
    let snapshot = scene.snapshot.clone();
    if snapshot.findings.is_empty() {
        let text = match snapshot.figures.iter().flatten().count() {
            0 | 1 => {
                "Once two tracks have played, those that bury another the most are named here."
            }
            _ => legend::no_findings(!snapshot.leads().is_empty()),
        };
        draw::paragraph(ui, rest, Align::Min, text, theme::small(), theme::FAINT);
    }
    // If one name needs a second line all get it, which keeps the cards evenly spaced.
    let one_line = rest.width() - NUMBER_WIDTH - FIGURE_WIDTH;
    let title = |it: &Finding| format!("{} buries {}", scene.name(it.masker), scene.name(it.track));
    let wraps = snapshot.findings.iter().any(|it| width(ui, &title(it), SIZE) + 3.0 > one_line);
    let count = snapshot.findings.len() as f32;
    let roomy = if wraps { 3.0 } else { 2.0 } * LINE_HEIGHT + 1.5 * PADDING;
    let height = ((rest.height() - MOVES_HEIGHT) / count).min(roomy).floor();
    let all_fit = count * (height + MOVES_HEIGHT) <= rest.height();
    let opened = snapshot.findings.iter().position(|it| scene.is_selected(it)).unwrap_or(0);
    for (index, finding) in snapshot.findings.iter().enumerate() {
        let shape = Shape { open: all_fit || index == opened, wraps };
        let rect = rest.cut_top(height + if shape.open { MOVES_HEIGHT } else { 0.0 });
        card(ui, rect.expand2(vec2(PADDING, -1.0)), index + 1, finding, shape, scene);
    }
}

#[derive(Clone, Copy)]
struct Shape {
    /// It shows what the two moves would gain.
    open: bool,
    wraps: bool,
}

fn card(ui: &Ui, rect: Rect, number: usize, finding: &Finding, shape: Shape, scene: &mut Scene) {
    let Shape { open, wraps } = shape;
    let (masker, track) = (scene.name(finding.masker), scene.name(finding.track));
    let sentence = legend::sentence(finding, masker, track);
    let selected = scene.is_selected(finding);
    let response = ui.interact(rect, ui.make_persistent_id(("finding", number)), Sense::click());
    response.widget_info(|| WidgetInfo::selected(Role::Button, true, selected, &sentence));
    if selected || response.hovered() || response.has_focus() {
        ui.painter().rect_filled(rect, theme::RADIUS, theme::RAISED);
    }

    let mut rest = rect.shrink2(vec2(PADDING, 0.0));
    let moves = rest.cut_bottom(if open { MOVES_HEIGHT } else { 0.0 });
    let mut rest = rest.middle(if wraps { 3.0 } else { 2.0 } * LINE_HEIGHT);
    let centre = rest.cut_left(NUMBER_WIDTH).left_top() + vec2(8.0, 9.0);
    disc(ui, centre, number, selected);
    let mut line = rest.cut_top(LINE_HEIGHT);
    let (figure, blame) = (line.cut_right(FIGURE_WIDTH), legend::percent(finding.blame));
    draw::fitted(ui, figure, Align2::RIGHT_CENTER, &blame, theme::bold(12.5), theme::REMOVED);
    word(ui, &mut line, masker, f32::MAX, SIZE, theme::TEXT);
    if wraps {
        line = rest.cut_top(LINE_HEIGHT);
    }
    word(ui, &mut line, "buries", f32::MAX, SIZE, theme::SOFT);
    word(ui, &mut line, track, f32::MAX, SIZE, theme::TEXT);
    let place = legend::place(finding);
    draw::fitted(ui, rest, Align2::LEFT_CENTER, &place, theme::regular(10.5), theme::FAINT);

    let advice = legend::advice(finding, masker, track);
    if open {
        draw::announce(ui, Rect::from_min_size(moves.min, vec2(0.0, 0.0)), &advice);
        let mut moves = moves.with_min_x(moves.left() + NUMBER_WIDTH);
        for (name, what, buried) in [
            (track, "is buried".to_owned(), finding.buried),
            (masker, format!("\u{2212}{STEP_DB} dB there"), finding.buried_after_cut),
            (track, format!("+{STEP_DB} dB"), finding.buried_after_raise),
        ] {
            let mut line = moves.cut_top(MOVE_HEIGHT);
            let (figure, buried) =
                (line.cut_right(FIGURE_WIDTH + 6.0), legend::fine_percent(buried));
            draw::fitted(ui, figure, Align2::RIGHT_CENTER, &buried, theme::small(), theme::TEXT);
            let room = line.width() - width(ui, &what, 11.0) - 4.0;
            word(ui, &mut line, name, room, 11.0, theme::SOFT);
            word(ui, &mut line, &what, f32::MAX, 11.0, theme::SOFT);
        }
    }
    let response = response.on_hover_cursor(CursorIcon::PointingHand);
    if response.on_hover_text(format!("{sentence}\n{advice}")).clicked() {
        scene.toggle_finding(finding);
    }
}

/// Cuts a word, and the space after it, off the left of a line.
fn word(ui: &Ui, line: &mut Rect, text: &str, max_width: f32, size: f32, ink: Color32) {
    let room = line.cut_left((width(ui, text, size) + 0.5).min(max_width));
    draw::fitted(ui, room, Align2::LEFT_CENTER, text, theme::regular(size), ink);
    line.cut_left(3.0);
}

fn width(ui: &Ui, text: &str, size: f32) -> f32 {
    ui.painter().layout_no_wrap(text.to_owned(), theme::regular(size), theme::TEXT).size().x
}

/// A finding's number, as it also stands in the picture.
pub fn disc(ui: &Ui, centre: Pos2, number: usize, selected: bool) {
    let (fill, ink) =
        if selected { (theme::TEXT, theme::WELL) } else { (theme::HOVER, theme::TEXT) };
    ui.painter().circle_filled(centre, 8.0, fill);
    ui.painter().text(centre, Align2::CENTER_CENTER, number, theme::bold(10.5), ink);
}
