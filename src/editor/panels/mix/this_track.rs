//! This instance's part in the mix: its name, role, Lead, Trim, Mix name and the Link switch.

use egui::{Align2, CursorIcon, Key, Rect, Response, Role as Widget, Sense, Ui, WidgetInfo, vec2};

use crate::editor::draw::{self, Cut};
use crate::editor::panels::ROW;
use crate::editor::theme;
use crate::editor::widgets::{Button, Controls, Look, field, segments};
use crate::link::{Link, MAX_TRIM_DB, Role, Settings};

const GAP: f32 = 6.0;
pub const HEIGHT: f32 = 20.0 + 4.0 * ROW + 3.0 * GAP;
const SWITCH_WIDTH: f32 = 58.0;
const TRIM_DB_PER_POINT: f32 = 0.1;

const ROLES: [(Role, &str, &str); 3] = [
    (Role::Track, "Track", "Is measured against the other tracks."),
    (Role::Bus, "Bus", "Is left out, since the tracks on it are measured already."),
    (Role::Master, "Master", "Hears the whole mix, from which the faders are learnt."),
];

/// What is typed in.
#[derive(Clone, Copy, PartialEq)]
enum Entry {
    Name,
    Trim,
    MixName,
}

impl Entry {
    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Name => ("Name", "Leave it empty for the host\u{2019}s name of the track."),
            Self::Trim => ("Trim", "Stands in for the fader, unless it is 0. It changes no sound."),
            Self::MixName => ("Mix name", "Only instances with the same one see each other."),
        }
    }
}

#[derive(Default)]
pub struct ThisTrack {
    typing: Option<(Entry, String)>,
}

impl ThisTrack {
    pub fn show(&mut self, ui: &mut Ui, mut rest: Rect, link: &Link, controls: &mut Controls) {
        let before = link.settings();
        let mut settings = before.clone();
        draw::heading(ui, rest.cut_top(20.0).left_top(), Align2::LEFT_TOP, "This track");
        let [name, mut roles, mut trim, mut mix] =
            [(); 4].map(|()| rest.cut_top(ROW + GAP).cut_top(ROW));

        let help = "Shares this track\u{2019}s band levels with the Mix pages on this computer.";
        switch(ui, &mut mix, Button::new("Link", help), &mut settings.linked);
        let ui = &mut draw::enabled_if(ui, settings.linked);
        self.text(ui, name, Entry::Name, &mut settings.name, &link.host_name());
        self.text(ui, mix, Entry::MixName, &mut settings.mix_name, "");
        let label = roles.cut_left(42.0).shrink2(vec2(9.0, 0.0)).left_center();
        draw::label(ui, label, Align2::LEFT_CENTER, "Role", theme::small(), theme::SOFT);
        let buttons = ROLES.map(|(role, name, help)| {
            Button::new(name, help).switch(role == settings.role, Look::Chosen)
        });
        if let Some(clicked) = segments(ui, roles, buttons).iter().position(Response::clicked) {
            settings.role = ROLES[clicked].0;
        }

        let ui = &mut draw::enabled_if(ui, settings.role == Role::Track);
        let help = "A lead should be in front: it is listed first, and no finding blames it.";
        switch(ui, &mut trim, Button::new("Lead", help), &mut settings.lead);
        self.trim(ui, trim, &mut settings, controls);
        if settings != before {
            link.set_settings(settings);
        }
    }

    fn text(&mut self, ui: &mut Ui, rect: Rect, entry: Entry, text: &mut String, otherwise: &str) {
        let shown = [text.as_str(), otherwise, "none"].into_iter().find(|it| !it.is_empty());
        if self.face(ui, rect, entry, shown.unwrap_or_default(), !text.is_empty()).clicked() {
            self.typing = Some((entry, text.clone()));
        } else if let Some(typed) = self.typed(ui, rect, entry) {
            *text = typed;
        }
    }

    fn trim(&mut self, ui: &mut Ui, rect: Rect, settings: &mut Settings, controls: &mut Controls) {
        let text = format!("{:.1} dB", settings.trim_db);
        let response = self.face(ui, rect, Entry::Trim, &draw::typeset(&text), true);
        let response = response.on_hover_and_drag_cursor(CursorIcon::ResizeHorizontal);
        let mut trim_db = settings.trim_db;
        if response.dragged() {
            trim_db += TRIM_DB_PER_POINT * (response.drag_delta().x - response.drag_delta().y);
        } else if response.clicked() || response.secondary_clicked() {
            self.typing = Some((Entry::Trim, text));
        } else if let Some(typed) = self.typed(ui, rect, Entry::Trim) {
            match decibels(&typed) {
                Some(typed_db) => trim_db = typed_db,
                None => {
                    controls.say(format!("Trim must be from -{MAX_TRIM_DB} to {MAX_TRIM_DB} dB"))
                }
            }
        }
        if trim_db != settings.trim_db {
            // Adding 0 turns -0 into 0.
            settings.trim_db = (10.0 * trim_db).round() / 10.0 + 0.0;
        }
    }

    /// A bar with the entry's name on the left and its value on the right.
    fn face(&self, ui: &Ui, rect: Rect, entry: Entry, value: &str, is_set: bool) -> Response {
        let (name, help) = entry.words();
        let sense = if entry == Entry::Trim { Sense::click_and_drag() } else { Sense::click() };
        let response = ui.interact(rect, ui.make_persistent_id(name), sense);
        response.widget_info(|| WidgetInfo {
            current_text_value: Some(value.to_owned()),
            ..WidgetInfo::labeled(Widget::Button, ui.is_enabled(), name)
        });
        let hot = response.hovered() || response.has_focus() || response.dragged();
        ui.painter().rect_filled(
            rect,
            theme::RADIUS,
            if hot { theme::HOVER } else { theme::RAISED },
        );
        let mut face = rect.shrink2(vec2(9.0, 0.0));
        draw::fitted(
            ui,
            face.cut_left(54.0),
            Align2::LEFT_CENTER,
            name,
            theme::small(),
            theme::SOFT,
        );
        let ink = if is_set { theme::TEXT } else { theme::FAINT };
        draw::fitted(ui, face, Align2::RIGHT_CENTER, value, theme::body(), ink);
        response.on_hover_text(help)
    }

    /// Shows the field while the entry is being typed, and gives its text once it is left.
    fn typed(&mut self, ui: &mut Ui, rect: Rect, entry: Entry) -> Option<String> {
        let (_, text) = self.typing.as_mut().filter(|(typing, _)| *typing == entry)?;
        let left = field(ui, rect, &format!("Type {}", entry.words().0), text).lost_focus();
        let escaped = ui.input(|input| input.key_pressed(Key::Escape));
        self.typing.take_if(|_| left || escaped).filter(|_| !escaped).map(|(_, text)| text)
    }
}

/// Cuts a switch off the right of a row.
fn switch(ui: &Ui, row: &mut Rect, button: Button, on: &mut bool) {
    let rect = row.cut_right(SWITCH_WIDTH + GAP).cut_right(SWITCH_WIDTH);
    *on ^= button.switch(*on, Look::Lit(theme::KEPT)).show(ui, rect).clicked();
}

fn decibels(text: &str) -> Option<f32> {
    let text = text.to_lowercase().replace("db", "").replace('\u{2212}', "-").replace(',', ".");
    let number = if text.trim().is_empty() { 0.0 } else { text.trim().parse::<f32>().ok()? };
    (number.abs() <= MAX_TRIM_DB).then_some(number)
}
