//! The preset browser, and the dialog that saves one.

use std::path::PathBuf;

use egui::{Align2, Key, Modal, OpenUrl, Rect, RectAlign, Tooltip, Ui, vec2};

use super::ROW;
use crate::editor::draw::{self, Cut};
use crate::editor::edits::sound_alike;
use crate::editor::theme;
use crate::editor::view::{MAX_NAME_CHARS, Page, View};
use crate::editor::widgets::{Button, Controls, Icon, Look, field, menu, menu_heading, menu_item};
use crate::engine::{Preset, Profile, Settings};
use crate::preset_files;

struct Entry {
    name: String,
    /// `None` for a damaged file, which stays listed so that choosing it tells what is wrong.
    preset: Option<Preset>,
    /// `None` for the factory's.
    path: Option<PathBuf>,
}

pub struct Presets {
    folder: Option<PathBuf>,
    entries: Vec<Entry>,
    /// The name in the save dialog, while that is open.
    saving: Option<String>,
}

impl Presets {
    pub fn new(folder: Option<PathBuf>) -> Self {
        let mut presets = Self { folder, entries: Vec::new(), saving: None };
        presets.scan();
        presets
    }

    fn scan(&mut self) {
        let factory = Preset::factory().into_iter().map(|preset| (Some(preset), None));
        let files = self.folder.iter().flat_map(|folder| preset_files::list(folder));
        let user = files.map(|path| (preset_files::load(&path).ok(), Some(path)));
        let entry = |(preset, path): (Option<Preset>, Option<PathBuf>)| {
            let name = preset.as_ref().map(|preset| preset.name.clone());
            let name = name.or_else(|| path.as_deref().map(preset_files::stem)).unwrap_or_default();
            Entry { name: name.chars().take(MAX_NAME_CHARS).collect(), preset, path }
        };
        self.entries = factory.chain(user).map(entry).collect();
    }

    /// The preset that the settings came from, and whether they are still its own. Going by the
    /// settings first keeps the name right through undo, the slots and the host's own presets.
    fn current(&self, settings: &Settings, last_name: &str) -> (Option<usize>, bool) {
        let named = |entry: &Entry| entry.name == last_name;
        let alike = |entry: &Entry| {
            entry.preset.as_ref().is_some_and(|preset| sound_alike(&preset.settings, settings))
        };
        let exact = self.entries.iter().position(|entry| named(entry) && alike(entry));
        match exact.or_else(|| self.entries.iter().position(alike)) {
            Some(index) => (Some(index), true),
            None => (self.entries.iter().rposition(named), false),
        }
    }

    pub fn show(&mut self, ui: &mut Ui, mut rect: Rect, controls: &mut Controls, view: &mut View) {
        let (current, exact) = self.current(&controls.edits.settings(), &view.preset);
        let title = match current.map(|index| &self.entries[index].name) {
            Some(name) if exact => name.clone(),
            Some(name) => format!("{name} *"),
            None => "Custom".to_owned(),
        };
        ui.painter().rect_filled(rect, theme::RADIUS + 1.0, theme::WELL);
        rect = rect.shrink(2.0);
        let count = self.entries.len();
        let mut chosen = None;
        for (icon, name, area, step) in [
            (Icon::Left, "Previous preset", rect.cut_left(24.0), count - 1),
            (Icon::Right, "Next preset", rect.cut_right(24.0), 1),
        ] {
            if Button::glyph(icon, name, name).show(ui, area).clicked() {
                let mut onward =
                    (1..=count).map(|n| current.map_or(n - 1, |at| at + n * step) % count);
                chosen = onward.find(|&index| self.entries[index].preset.is_some());
            }
        }
        let button =
            Button::new("Presets", "Loads or saves a preset.").text(&title).look(Look::Flat);
        let response = button.show(ui, rect);
        draw::announce(ui, Rect::from_min_size(rect.min, vec2(0.0, 0.0)), &title);
        if response.clicked() {
            self.scan();
        }
        menu(&response, 250.0, |ui| chosen = self.list(ui, controls, current).or(chosen));
        if let Some(index) = chosen {
            self.load(index, controls, view);
        }
        self.save_dialog(ui, controls, view);
    }

    fn list(
        &mut self,
        ui: &mut Ui,
        controls: &mut Controls,
        current: Option<usize>,
    ) -> Option<usize> {
        if menu_item(ui, "Save as\u{2026}", "", false).clicked() {
            let own =
                current.and_then(|index| self.entries.get(index)).filter(|e| e.path.is_some());
            self.saving = Some(own.map_or("My Preset", |entry| &entry.name).to_owned());
        }
        if let Some(folder) = &self.folder
            && menu_item(ui, "Open the preset folder", "", false).clicked()
        {
            match std::fs::create_dir_all(folder) {
                Ok(()) => ui.ctx().open_url(OpenUrl::same_tab(folder.display())),
                Err(error) => controls.say(format!("{}: {error}", folder.display())),
            }
        }
        let (mut chosen, mut section) = (None, "");
        for (index, entry) in self.entries.iter().enumerate() {
            let own_section = if entry.path.is_some() { "Yours" } else { "Factory" };
            if std::mem::replace(&mut section, own_section) != own_section {
                menu_heading(ui, section);
            }
            let response = menu_item(ui, &entry.name, "", current == Some(index));
            if let Some(preset) = entry.preset.as_ref().filter(|p| !p.description.is_empty()) {
                // Beside the menu, where it covers no other preset.
                let mut tooltip = Tooltip::for_enabled(&response).gap(14.0).width(240.0);
                tooltip.popup = tooltip.popup.align(RectAlign::RIGHT_START);
                tooltip.show(|ui| {
                    ui.set_max_width(240.0);
                    ui.label(&preset.description)
                });
            }
            if response.clicked() {
                chosen = Some(index);
            }
        }
        chosen
    }

    fn load(&self, index: usize, controls: &mut Controls, view: &mut View) {
        let entry = &self.entries[index];
        let preset = match entry.path.as_deref().map(preset_files::load) {
            Some(Err(error)) => return controls.say(error),
            Some(Ok(preset)) => preset,
            None => entry.preset.clone().unwrap_or_default(),
        };
        controls.edits.load(&preset.settings);
        view.preset.clone_from(&entry.name);
        // Show the page on which the preset does its work.
        match (view.page, preset.settings.equalizer, preset.settings.amount_percent > 0.0) {
            (Page::Equalizer, Profile::Off, _) => view.page = Page::Filter,
            (Page::Filter, profile, false) if profile != Profile::Off => {
                view.page = Page::Equalizer
            }
            _ => {}
        }
        if preset.description.is_empty() {
            controls.dismiss_message();
        } else {
            controls.say(preset.description);
        }
    }

    fn save_dialog(&mut self, ui: &Ui, controls: &mut Controls, view: &mut View) {
        let Some(mut typed) = self.saving.take() else { return };
        let frame = egui::Frame::popup(ui.style()).fill(theme::PANEL).inner_margin(18);
        let modal = Modal::new(ui.make_persistent_id("save")).frame(frame).show(ui.ctx(), |ui| {
            let (_, mut rest) = ui.allocate_space(vec2(320.0, 122.0));
            let title = rest.cut_top(28.0).min;
            draw::label(ui, title, Align2::LEFT_TOP, "Save preset", theme::bold(14.0), theme::TEXT);
            let entered = field(ui, rest.cut_top(ROW), "Preset name", &mut typed).lost_focus()
                && ui.input(|input| input.key_pressed(Key::Enter));
            let name = typed.trim();
            let taken =
                self.folder.iter().any(|folder| preset_files::path_for(folder, name).exists());
            let [_, cancel, save] = rest.cut_bottom(ROW).columns(8.0);
            if taken {
                let warning = "You have a preset of this name.";
                draw::label(
                    ui,
                    rest.left_center(),
                    Align2::LEFT_CENTER,
                    warning,
                    theme::small(),
                    theme::SOFT,
                );
            }
            let button = Button::new(if taken { "Replace" } else { "Save" }, "")
                .look(Look::Lit(theme::KEPT));
            let clicked = button.show(&draw::enabled_if(ui, !name.is_empty()), save).clicked();
            // Enter alone never replaces a file.
            let confirmed = clicked || (entered && !taken && !name.is_empty());
            (confirmed, Button::new("Cancel", "").show(ui, cancel).clicked())
        });
        let (confirmed, cancelled) = modal.inner;
        let saved = confirmed && self.save(typed.trim(), controls, view);
        if !(saved || cancelled || modal.should_close()) {
            self.saving = Some(typed);
        }
    }

    fn save(&mut self, name: &str, controls: &mut Controls, view: &mut View) -> bool {
        let Some(folder) = &self.folder else {
            controls.say("Not saved: this system has no folder for settings.");
            return false;
        };
        let saved = preset_files::save(folder, &Preset::new(name, controls.edits.settings()));
        match &saved {
            Ok(path) => {
                controls.say(format!("Saved as {}", path.display()));
                name.clone_into(&mut view.preset);
                self.scan();
            }
            Err(error) => controls.say(format!("Not saved: {error}")),
        }
        saved.is_ok()
    }
}
