//! Buttons, rows of them, menus and the text field.

use egui::text::{CCursor, CCursorRange};
use egui::{
    Align2, Color32, FontId, Popup, Rect, Response, Role, Sense, StrokeKind, TextEdit, Ui,
    WidgetInfo, vec2,
};

use super::Icon;
use crate::editor::draw::{self, Cut};
use crate::editor::theme;
use crate::editor::view::MAX_NAME_CHARS;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Look {
    /// Only its face, until the pointer comes.
    Flat,
    Raised,
    /// The chosen one of a row.
    Chosen,
    /// Filled with a colour: switched on, or the way forward.
    Lit(Color32),
}

pub struct Button<'a> {
    /// For assistive software, and unique within its `Ui`.
    name: &'a str,
    text: &'a str,
    help: &'a str,
    icon: Option<Icon>,
    look: Look,
    font: FontId,
    on: Option<bool>,
}

impl<'a> Button<'a> {
    pub fn new(name: &'a str, help: &'a str) -> Self {
        let (look, font) = (Look::Raised, theme::body());
        Self { name, text: name, help, icon: None, look, font, on: None }
    }

    /// A flat button with an icon and no text.
    pub fn glyph(icon: Icon, name: &'a str, help: &'a str) -> Self {
        Self::new(name, help).text("").icon(icon).look(Look::Flat)
    }

    pub fn text(self, text: &'a str) -> Self {
        Self { text, ..self }
    }

    pub fn icon(self, icon: Icon) -> Self {
        Self { icon: Some(icon), ..self }
    }

    pub fn look(self, look: Look) -> Self {
        Self { look, ..self }
    }

    pub fn font(self, font: FontId) -> Self {
        Self { font, ..self }
    }

    /// Makes it a switch, which looks `lit` while it is on.
    pub fn switch(self, on: bool, lit: Look) -> Self {
        Self { on: Some(on), look: if on { lit } else { self.look }, ..self }
    }

    pub fn show(self, ui: &Ui, rect: Rect) -> Response {
        let response = ui.interact(rect, ui.make_persistent_id(self.name), Sense::click());
        response.widget_info(|| WidgetInfo {
            selected: self.on,
            ..WidgetInfo::labeled(Role::Button, ui.is_enabled(), self.name)
        });
        let hot = response.hovered();
        let (fill, ink) = match (self.look, hot) {
            (Look::Flat, false) => (Color32::TRANSPARENT, theme::SOFT),
            (Look::Flat, true) => (theme::RAISED, theme::TEXT),
            (Look::Raised, false) => (theme::RAISED, theme::TEXT),
            (Look::Raised, true) | (Look::Chosen, _) => (theme::HOVER, theme::TEXT),
            (Look::Lit(colour), false) => (colour, theme::WELL),
            (Look::Lit(colour), true) => (colour.lerp_to_gamma(Color32::WHITE, 0.2), theme::WELL),
        };
        let pressed = response.is_pointer_button_down_on();
        let fill = if pressed { fill.lerp_to_gamma(theme::WELL, 0.2) } else { fill };
        ui.painter().rect_filled(rect, theme::RADIUS, fill);
        focus_ring(ui, &response);

        let font =
            if let Look::Lit(_) = self.look { theme::bold(self.font.size) } else { self.font };
        let mut face = rect.shrink2(vec2(3.0, 0.0));
        match self.icon {
            Some(icon) if self.text.is_empty() => icon.paint(ui.painter(), rect.center(), ink),
            // A chevron follows the text, and any other icon leads it.
            Some(icon @ (Icon::Up | Icon::Down)) => {
                icon.paint(ui.painter(), face.cut_right(16.0).center() - vec2(4.0, 0.0), ink);
            }
            Some(icon) => {
                icon.paint(ui.painter(), face.cut_left(18.0).center() + vec2(4.0, 0.0), ink);
            }
            None => {}
        }
        draw::fitted(ui, face, Align2::CENTER_CENTER, self.text, font, ink);
        if self.help.is_empty() { response } else { response.on_hover_text(self.help) }
    }
}

pub(super) fn focus_ring(ui: &Ui, response: &Response) {
    if response.has_focus() {
        let stroke = (1.0, theme::KEPT);
        ui.painter().rect_stroke(response.rect, theme::RADIUS, stroke, StrokeKind::Outside);
    }
}

/// A row of buttons in one well, each as wide as its text asks. Gives their responses.
pub fn segments<'a>(
    ui: &Ui,
    rect: Rect,
    buttons: impl IntoIterator<Item = Button<'a>>,
) -> Vec<Response> {
    let width = |button: &Button| {
        ui.painter().layout_no_wrap(button.text.to_owned(), theme::body(), theme::TEXT).size().x
    };
    let buttons: Vec<_> = buttons.into_iter().map(|button| (width(&button), button)).collect();
    ui.painter().rect_filled(rect, theme::RADIUS + 1.0, theme::WELL);
    let mut rest = rect.shrink(2.0);
    let spare = rest.width() - buttons.iter().map(|(width, _)| width).sum::<f32>();
    let padding = spare / buttons.len() as f32;
    let show = |(width, button): (f32, Button)| {
        let look = if button.on == Some(true) { button.look } else { Look::Flat };
        button.look(look).show(ui, rest.cut_left(width + padding))
    };
    buttons.into_iter().map(show).collect()
}

/// The menu that a click on `button` opens.
pub fn menu(button: &Response, width: f32, items: impl FnOnce(&mut Ui)) {
    Popup::menu(button).gap(4.0).width(width).show(|ui| {
        ui.set_width(width);
        ui.spacing_mut().item_spacing.y = 0.0;
        let room = ui.content_rect().height() - 90.0;
        egui::ScrollArea::vertical().max_height(room).min_scrolled_height(room).show(ui, items);
    });
}

pub fn menu_heading(ui: &mut Ui, text: &str) {
    let (_, rect) = ui.allocate_space(vec2(ui.available_width(), 26.0));
    draw::heading(ui, rect.left_center() + vec2(26.0, 2.0), Align2::LEFT_CENTER, text);
}

/// A line of a menu, with a second line under it unless `detail` is empty.
pub fn menu_item(ui: &mut Ui, text: &str, detail: &str, chosen: bool) -> Response {
    let size = vec2(ui.available_width(), if detail.is_empty() { 25.0 } else { 43.0 });
    let (rect, response) = ui.allocate_exact_size(size, Sense::click());
    response.widget_info(|| WidgetInfo::selected(Role::MenuItem, true, chosen, text));
    if response.hovered() || response.has_focus() {
        ui.painter().rect_filled(rect, theme::RADIUS, theme::HOVER);
    }
    let mut rest = rect;
    let mut line = rest.cut_top(25.0);
    let tick = line.cut_left(26.0);
    if chosen {
        Icon::Tick.paint(ui.painter(), tick.center(), theme::KEPT);
    }
    draw::fitted(ui, line, Align2::LEFT_CENTER, text, theme::body(), theme::TEXT);
    rest.cut_left(26.0);
    draw::fitted(ui, rest, Align2::LEFT_TOP, detail, theme::small(), theme::SOFT);
    response
}

/// A text field that appears with the keyboard's focus and its text selected.
pub fn field(ui: &mut Ui, rect: Rect, name: &str, text: &mut String) -> Response {
    let id = ui.make_persistent_id(name);
    let pass = ui.ctx().cumulative_pass_nr();
    let first_pass = ui.data_mut(|data| {
        let showing = data.get_temp::<[u64; 2]>(id).filter(|&[_, last]| last + 1 >= pass);
        let first = showing.map_or(pass, |[first, _]| first);
        data.insert_temp(id, [first, pass]);
        first
    });
    // The click that opened the field, or a dialog's measuring pass, takes the focus away again.
    if pass < first_pass + 3 && !ui.memory(|memory| memory.had_focus_last_frame(id)) {
        ui.ctx().request_repaint();
        let mut state = TextEdit::load_state(ui.ctx(), id).unwrap_or_default();
        let all = CCursorRange::two(CCursor::new(0), CCursor::new(text.chars().count()));
        state.cursor.set_char_range(Some(all));
        state.store(ui.ctx(), id);
        ui.memory_mut(|memory| memory.request_focus(id));
    }
    let edit =
        TextEdit::singleline(text).id(id).char_limit(MAX_NAME_CHARS).align(Align2::CENTER_CENTER);
    ui.place(rect, edit).accessible_name(name)
}
