//! Controls for settings that are a switch or a choice.

use egui::{Align2, Color32, Rect, Ui, vec2};

use super::buttons::focus_ring;
use super::{Button, Controls, Icon, Look, Travel, menu, menu_item, segments};
use crate::editor::draw::{self, Cut};
use crate::editor::theme;
use crate::engine::{Kind, Setting};

fn names(setting: Setting) -> &'static [&'static str] {
    if let Kind::Choice { names, .. } = setting.kind() { names } else { &[] }
}

impl Controls {
    /// An on and off switch.
    pub fn switch(
        &mut self,
        ui: &mut Ui,
        setting: Setting,
        rect: Rect,
        icon: Option<Icon>,
        lit: Color32,
    ) {
        let ui = &draw::enabled_if(ui, self.unused(setting).is_none());
        let on = self.edits.get(setting) > 0.5;
        let button = Button::new(setting.name(), "").switch(on, Look::Lit(lit));
        let response = icon.into_iter().fold(button, Button::icon).show(ui, rect);
        if self.explain(setting, response).clicked() {
            self.edits.set(setting, f32::from(!on));
        }
    }

    /// All choices side by side. Those that have a colour in `lit` work like a solo button: a
    /// second click leads back to the default.
    pub fn row(&mut self, ui: &mut Ui, setting: Setting, rect: Rect, lit: &[Option<Color32>]) {
        let ui = &draw::enabled_if(ui, self.unused(setting).is_none());
        let chosen = self.edits.get(setting) as usize;
        let colour = |index: usize| lit.get(index).copied().flatten();
        let full_names: Vec<String> =
            names(setting).iter().map(|name| format!("{}: {name}", setting.name())).collect();
        let buttons =
            full_names.iter().zip(names(setting)).enumerate().map(|(index, (full, name))| {
                let look = colour(index).map_or(Look::Chosen, Look::Lit);
                Button::new(full, "").text(name).switch(index == chosen, look)
            });
        for (index, response) in segments(ui, rect, buttons).into_iter().enumerate() {
            if response.clicked() {
                let back = index == chosen && colour(index).is_some();
                self.edits.set(setting, if back { setting.default_value() } else { index as f32 });
            }
            self.follow_wheel(ui, setting, &response);
            self.explain(setting, response);
        }
    }

    /// A choice's name, which takes the gestures of a knob.
    pub fn caption(&mut self, ui: &mut Ui, setting: Setting, mut rect: Rect) {
        let ui = &mut draw::enabled_if(ui, self.unused(setting).is_none());
        let area = rect.cut_left(110.0);
        let entry = Rect::from_min_size(area.min, vec2(110.0, area.height()));
        let response = self.control(ui, (setting, setting.name()), area, entry, Travel::Knob);
        focus_ring(ui, &response);
        if !self.is_typing(&response) {
            let ink = if self.is_hot(&response) { theme::TEXT } else { theme::SOFT };
            let at = area.left_center() + vec2(2.0, -1.0);
            ui.painter().text(at, Align2::LEFT_CENTER, setting.name(), theme::small(), ink);
        }
    }

    /// A menu of the choices, with what `detail` says of each.
    pub fn dropdown(
        &mut self,
        ui: &mut Ui,
        setting: Setting,
        rect: Rect,
        detail: fn(usize) -> &'static str,
    ) {
        let ui = &draw::enabled_if(ui, self.unused(setting).is_none());
        let name = format!("Choose {}", setting.name());
        let text = self.text(setting);
        let response = Button::new(&name, "").text(&text).icon(Icon::Down).show(ui, rect);
        self.follow_wheel(ui, setting, &response);
        let width = if detail(0).is_empty() { rect.width() - 16.0 } else { 420.0 };
        menu(&self.explain(setting, response), width, |ui| {
            for (index, name) in names(setting).iter().enumerate() {
                let chosen = self.edits.get(setting) as usize == index;
                if menu_item(ui, name, detail(index), chosen).clicked() {
                    self.edits.set(setting, index as f32);
                }
            }
        });
    }
}
