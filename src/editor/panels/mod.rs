//! The parts of the window, put together from widgets and plots.

pub mod blind_test;
pub mod drawer;
pub mod equalizer;
pub mod filter;
pub mod footer;
pub mod header;
mod latency;
mod meter;
pub mod mix;
pub mod notices;
pub mod presets;

use egui::{Rect, Ui, vec2};

use super::draw::{self, Cut};
use super::theme;

const SIDE_WIDTH: f32 = 252.0;
/// The height of a button or a bar.
const ROW: f32 = 28.0;

/// Cuts a page's column of controls off its left, and gives the room inside it.
pub fn side_panel(ui: &Ui, page: &mut Rect) -> Rect {
    let side = page.cut_left(SIDE_WIDTH);
    ui.painter().rect_filled(side, 0.0, theme::PANEL);
    draw::hairline(ui.painter(), side.right_top(), side.right_bottom(), theme::LINE);
    side.shrink2(vec2(16.0, 14.0))
}

/// Cuts a gap with a line across it off the top.
fn rule(ui: &Ui, rest: &mut Rect, gap: f32) {
    let gap = rest.cut_top(gap);
    draw::hairline(ui.painter(), gap.left_center(), gap.right_center(), theme::LINE);
}
