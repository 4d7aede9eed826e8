//! The charts that go with a blind test's outcome.

use egui::{Align2, Rect, Ui, pos2, vec2};

use crate::editor::blind::{Finding, Score, Staircase};
use crate::editor::draw::{self, Cut};
use crate::editor::theme;

/// How often guessing gives each score, with the listener's marked.
pub fn chance(ui: &Ui, mut rect: Rect, score: Score) {
    let caption = "How often guessing gives each score";
    draw::fitted(
        ui,
        rect.cut_bottom(16.0),
        Align2::CENTER_BOTTOM,
        caption,
        theme::small(),
        theme::FAINT,
    );
    let figures = rect.cut_bottom(20.0);
    rect.cut_top(18.0);
    let tail =
        |correct| if correct > score.trials { 0.0 } else { Score { correct, ..score }.p_value() };
    let likelihood = |correct| (tail(correct) - tail(correct + 1)) as f32;
    let (width, highest) = (rect.width() / (score.trials + 1) as f32, likelihood(score.trials / 2));
    for correct in 0..=score.trials {
        let height = (rect.height() * likelihood(correct) / highest).max(2.0);
        let bar = rect.cut_left(width).shrink2(vec2(1.5, 0.0)).cut_bottom(height);
        let (fill, ink) = match correct.cmp(&score.correct) {
            std::cmp::Ordering::Less => (theme::HOVER, theme::FAINT),
            std::cmp::Ordering::Equal => (theme::KEPT, theme::KEPT),
            std::cmp::Ordering::Greater => (theme::KEPT.gamma_multiply(0.45), theme::FAINT),
        };
        ui.painter().rect_filled(bar, 2.0, fill);
        if correct == score.correct {
            let at = bar.center_top() - vec2(0.0, 4.0);
            ui.painter().text(at, Align2::CENTER_BOTTOM, "You", theme::bold(11.0), ink);
        }
        if width > 20.0 || correct % 2 == score.correct % 2 {
            let at = pos2(bar.center().x, figures.center().y);
            ui.painter().text(at, Align2::CENTER_CENTER, correct, theme::regular(10.0), ink);
        }
    }
}

/// The offset of each trial: filled for a right answer, hollow for a wrong one.
pub fn staircase(ui: &Ui, mut rect: Rect, finding: Finding, staircase: &Staircase) {
    let caption = "Offset by trial; wrong answers are hollow";
    draw::fitted(
        ui,
        rect.cut_bottom(20.0),
        Align2::CENTER_BOTTOM,
        caption,
        theme::small(),
        theme::FAINT,
    );
    let painter = ui.painter();
    painter.rect_filled(rect, theme::RADIUS, theme::WELL);
    let offsets_db = staircase.track.iter().map(|&(offset_db, _)| offset_db);
    let (low_db, high_db) =
        offsets_db.fold((f32::MAX, f32::MIN), |(l, h), db| (l.min(db), h.max(db)));
    let plot = rect.shrink(14.0);
    let y = |db: f32| egui::remap_clamp(db, low_db..=high_db, plot.bottom()..=plot.top());
    for db in [low_db, high_db] {
        let (at, text) = (pos2(rect.left() - 6.0, y(db)), draw::typeset(&format!("{db:.1} dB")));
        painter.text(at, Align2::RIGHT_CENTER, text, theme::regular(10.0), theme::FAINT);
    }
    if let Finding::Threshold { estimate_db, spread_db } = finding {
        let band = y(estimate_db + spread_db)..=y(estimate_db - spread_db);
        painter.rect_filled(
            Rect::from_x_y_ranges(rect.x_range(), band),
            0.0,
            theme::KEPT.gamma_multiply(0.12),
        );
        painter.hline(rect.x_range(), y(estimate_db), (1.0, theme::KEPT));
    }
    let last = staircase.track.len().max(2) - 1;
    let point = |(trial, &(db, _)): (usize, &(f32, bool))| {
        pos2(egui::lerp(plot.x_range(), trial as f32 / last as f32), y(db))
    };
    let points: Vec<_> = staircase.track.iter().enumerate().map(point).collect();
    painter.line(points.clone(), (1.0, theme::FAINT));
    for (point, &(_, right)) in points.into_iter().zip(&staircase.track) {
        painter.circle(
            point,
            2.75,
            if right { theme::TEXT } else { theme::WELL },
            (1.2, theme::TEXT),
        );
    }
}
