//! The top bar: the name, the pages, presets, undo, the slots and Bypass.

use egui::{Align2, Rect, Ui, pos2, vec2};

use super::ROW;
use super::presets::Presets;
use crate::editor::draw::{self, Cut};
use crate::editor::guidance;
use crate::editor::theme;
use crate::editor::view::{Page, View};
use crate::editor::widgets::{Button, Controls, Icon, Look, segments};
use crate::engine::{Profile, Setting};

pub const HEIGHT: f32 = 48.0;

/// During a blind test all is `locked` but Bypass, which the test may need switched off.
pub fn show(
    ui: &mut Ui,
    rect: Rect,
    controls: &mut Controls,
    presets: &mut Presets,
    view: &mut View,
    locked: bool,
) {
    ui.painter().rect_filled(rect, 0.0, theme::PANEL);
    let [left, right] = [rect.left_bottom(), rect.right_bottom()].map(|end| end - vec2(0.0, 0.6));
    draw::hairline(ui.painter(), left, right, theme::LINE);
    let mut rest = rect.shrink2(vec2(16.0, 0.0)).middle(ROW);
    wordmark(ui, rest.cut_left(112.0));
    controls.switch(ui, Setting::Bypass, rest.cut_right(84.0), Some(Icon::Power), theme::TEXT);

    let ui = &mut draw::enabled_if(ui, !locked);
    pages(ui, rest.cut_left(292.0), controls, view);
    rest.cut_right(12.0);
    slots(ui, rest.cut_right(108.0), controls);
    rest.cut_right(8.0);
    history(ui, rest.cut_right(2.0 * ROW), controls);
    let width = (rest.width() - 20.0).min(300.0);
    presets.show(ui, Rect::from_center_size(rest.center(), vec2(width, ROW)), controls, view);
}

/// A loud partial, and the faint one that it hides.
fn wordmark(ui: &Ui, mut rect: Rect) {
    let sign = rect.cut_left(24.0);
    for (index, (height, colour)) in
        [(11.0, theme::KEPT), (18.0, theme::KEPT), (7.0, theme::REMOVED)].into_iter().enumerate()
    {
        let foot = pos2(sign.left() + 6.0 * index as f32, sign.center().y + 9.0);
        let bar = Rect::from_two_pos(foot, foot + vec2(4.0, -height));
        ui.painter().rect_filled(bar, 2.0, colour);
    }
    draw::fitted(ui, rect, Align2::LEFT_CENTER, "Unheard", theme::bold(16.0), theme::TEXT);
}

fn pages(ui: &Ui, rect: Rect, controls: &Controls, view: &mut View) {
    let settings = controls.edits.settings();
    let tabs = [
        (Page::Filter, "Filter", "Removes what is masked.", guidance::filters(&settings)),
        (
            Page::Equalizer,
            "Equalizer",
            "Keeps this track and the sidechain out of each other\u{2019}s way.",
            settings.equalizer != Profile::Off,
        ),
        (Page::Mix, "Mix", "Shows who buries whom among all tracks.", false),
        (Page::BlindTest, "Blind Test", "Finds out whether you can hear the difference.", false),
    ];
    let names = tabs.map(|(_, text, ..)| format!("{text} page"));
    let buttons = tabs.iter().zip(&names).map(|(&(page, text, help, _), name)| {
        Button::new(name, help).text(text).switch(page == view.page, Look::Chosen)
    });
    for ((page, .., acts), response) in tabs.into_iter().zip(segments(ui, rect, buttons)) {
        // A dot tells that a page acts on the sound while another is shown.
        if acts {
            ui.painter().circle_filled(
                response.rect.left_center() + vec2(9.0, 0.0),
                2.25,
                theme::KEPT,
            );
        }
        if response.clicked() {
            view.page = page;
        }
    }
}

fn history(ui: &mut Ui, rect: Rect, controls: &mut Controls) {
    let [undo, redo] = rect.columns(0.0);
    let button = Button::glyph(Icon::Undo, "Undo", "Takes back the last change.");
    let possible = controls.edits.slots().can_undo();
    if button.show(&draw::enabled_if(ui, possible), undo).clicked() {
        controls.edits.undo();
    }
    let button = Button::glyph(Icon::Redo, "Redo", "Makes the undone change again.");
    let possible = controls.edits.slots().can_redo();
    if button.show(&draw::enabled_if(ui, possible), redo).clicked() {
        controls.edits.redo();
    }
}

fn slots(ui: &Ui, mut rect: Rect, controls: &mut Controls) {
    let active = controls.edits.slots().active();
    let help = "Two sets of settings to compare, each with its own undo.";
    let buttons = [("Slot A", "A"), ("Slot B", "B")].into_iter().enumerate();
    let buttons = buttons.map(|(slot, (name, text))| {
        Button::new(name, help).text(text).switch(slot == active, Look::Chosen)
    });
    if segments(ui, rect.cut_left(58.0), buttons).iter().any(egui::Response::clicked) {
        controls.edits.switch_slot();
    }
    rect.cut_left(2.0);
    let help = ["Copies these settings to B.", "Copies these settings to A."][active];
    if Button::new("Copy", help).look(Look::Flat).show(ui, rect).clicked() {
        controls.edits.copy_to_other_slot();
    }
}
