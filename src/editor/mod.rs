//! The editor: drawing and gestures. It knows the plugin only as a [`Host`] and a [`Feed`].

mod blind;
mod channels;
mod compare;
mod draw;
mod edits;
mod guidance;
mod live;
mod panels;
mod plots;
mod theme;
pub(crate) mod view;
mod widgets;

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use egui::{Event, Key, Rect, Ui, Vec2, ViewportCommand};

pub use compare::Slots;
pub use edits::Host;
pub use theme::install;

use crate::engine::feed::{Feed, Reader};
use crate::engine::{Setting, Settings};
use crate::link::{Folder, Link};
use draw::Cut;
use edits::Edits;
use live::Live;
use panels::blind_test::BlindTest;
use panels::mix::MixPage;
use panels::presets::Presets;
use panels::{drawer, equalizer, filter, footer, header, notices};
use plots::bands::BandPlot;
use view::{MIN_SIZE, Page, View};
use widgets::Controls;

/// The editor of one open window. Dropping it ends a gesture, a blind test and the feed.
pub struct Editor {
    controls: Controls,
    live: Live,
    presets: Presets,
    pictures: filter::Pictures,
    band_plot: BandPlot,
    mix: MixPage,
    blind_test: BlindTest,
    view: View,
    /// The view's text in the state, as last read or written.
    saved_view: String,
    /// The window's size and the settings in the last frame.
    size: Option<Vec2>,
    settings: Settings,
    last_frame_s: f64,
}

impl Editor {
    /// Opens an editor. `preset_folder` holds the user's presets.
    pub fn new(
        host: Box<dyn Host>,
        feed: Arc<Feed>,
        slots: Arc<Mutex<Slots>>,
        preset_folder: Option<PathBuf>,
    ) -> Self {
        let saved_view = host.view();
        let mix = MixPage::new(feed.clone());
        let (view, reader) = (View::from_text(&saved_view), Reader::new(feed));
        // Columns arrive before the first frame is drawn.
        reader.show_channel(view.channel);
        Self {
            settings: host.settings(),
            controls: Controls::new(Edits::new(host, slots)),
            mix,
            live: Live::new(reader),
            presets: Presets::new(preset_folder),
            pictures: filter::Pictures::default(),
            band_plot: BandPlot::default(),
            blind_test: BlindTest::default(),
            view,
            saved_view,
            size: None,
            last_frame_s: 0.0,
        }
    }

    /// Gives the Mix page its instance, and the folder in which instances meet.
    pub fn with_link(mut self, link: Arc<Link>, folder: Option<Folder>) -> Self {
        self.mix.connect(link, folder);
        self
    }

    /// Builds one frame, in a context that has had [`install`].
    pub fn show(&mut self, ui: &mut Ui) {
        let now_s = ui.input(|input| input.time);
        if !ui.ctx().text_edit_focused() {
            // Space is the host's transport key, and must not press a focused button as well.
            ui.input_mut(|input| {
                input.events.retain(|event| !matches!(event, Event::Key { key: Key::Space, .. }));
            });
        }
        self.load_view(ui);
        if self.view.channel >= self.live.channels().max(2) {
            // The state came from a wider track.
            self.view.channel = 0;
        }
        let view = self.view.clone();
        self.controls.start_frame(now_s);
        self.listen(now_s);
        self.lay_out(ui);
        self.controls.finish_frame(ui.ctx());
        self.live.reader.audition(self.blind_test.audition());
        self.live.reader.show_channel(self.view.channel);
        self.live.reader.show_bands(self.view.page == Page::Equalizer);
        self.save_view(ui, &view);
        if self.live.is_moving() {
            ui.ctx().request_repaint();
        }
    }

    /// Follows a state that the host has loaded.
    fn load_view(&mut self, ui: &Ui) {
        let text = self.controls.edits.host.view();
        if text != self.saved_view {
            (self.view, self.saved_view) = (View::from_text(&text), text);
            if self.view.clone().follow_window(ui.max_rect().size()) {
                ui.send_viewport_cmd(ViewportCommand::InnerSize(self.view.size()));
            }
        }
    }

    fn save_view(&mut self, ui: &Ui, before: &View) {
        let size = ui.max_rect().size();
        if self.size.replace(size) != Some(size) {
            self.view.follow_window(size);
        }
        if self.view.zoom != ui.ctx().zoom_factor() {
            ui.ctx().set_zoom_factor(self.view.zoom);
        }
        // A state that was loaded during this frame wins.
        if self.view != *before && self.controls.edits.host.view() == self.saved_view {
            self.saved_view = self.view.to_text();
            self.controls.edits.host.set_view(self.saved_view.clone());
            ui.ctx().request_repaint();
        }
    }

    /// Takes in what the audio thread has sent.
    fn listen(&mut self, now_s: f64) {
        self.live.update((now_s - std::mem::replace(&mut self.last_frame_s, now_s)).max(0.0));
        let settings = self.controls.edits.settings();
        if !guidance::removes_alike(&std::mem::replace(&mut self.settings, settings), &settings) {
            self.live.readings.restart_average();
        }
        if self.live.reader.was_hidden() {
            self.blind_test = BlindTest::default();
        }
    }

    fn lay_out(&mut self, ui: &mut Ui) {
        let Self { controls, live, view, .. } = self;
        let window = ui.max_rect();
        ui.painter().rect_filled(window, 0.0, theme::GROUND);
        let mut page = Rect::from_min_size(window.min, window.size().max(MIN_SIZE));
        let testing = self.blind_test.is_running();
        header::show(ui, page.cut_top(header::HEIGHT), controls, &mut self.presets, view, testing);

        // The meters would tell X, so a running test has the window to itself.
        if !testing {
            footer::show(ui, page.cut_bottom(footer::HEIGHT), controls, live, view);
        }
        let side =
            (!testing && view.page != Page::BlindTest).then(|| panels::side_panel(ui, &mut page));
        controls.page_uses = (view.page == Page::Mix).then_some(Setting::Calibration);
        if view.drawer && !testing {
            drawer::show(ui, page.cut_bottom(drawer::HEIGHT), controls);
        }
        self.mix.set_open(side.is_some() && view.page == Page::Mix);
        match (side, view.page) {
            (None, _) => self.blind_test.show(ui, page, controls, live, view),
            (Some(side), Page::Equalizer) => {
                equalizer::side(ui, side, controls, live);
                equalizer::main(ui, page, controls, (live, view), &mut self.band_plot);
            }
            (Some(side), Page::Mix) => self.mix.show(ui, side, page, controls),
            (Some(side), _) => {
                filter::side(ui, side, controls, live);
                self.pictures.show(ui, page, controls, live, view);
            }
        }
        footer::grip(ui, window);
        notices::message(ui, page, controls);
    }
}

#[cfg(test)]
mod tests;
