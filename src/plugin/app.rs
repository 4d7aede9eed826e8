//! The editor within one window of the framework.

use std::panic::{AssertUnwindSafe, catch_unwind};

use std::sync::{Arc, Mutex};

use crossbeam::atomic::AtomicCell;
use nice_plug::context::gui::GuiContext;
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::{Frame, Key, KeyCapture, NiceEguiApp, RepaintNotifier};

use crate::editor::view::View;
use crate::editor::{self, Editor, Host, Slots};
use crate::engine::feed::Feed;
use crate::engine::{Preset, Setting, Settings};
use crate::link::Folder;
use crate::params::Parameters;
use crate::preset_files;

/// What outlives a window.
#[derive(Default)]
pub(super) struct Shared {
    pub parameters: Arc<Parameters>,
    pub feed: Arc<Feed>,
    pub repaint: RepaintNotifier,
    /// The size of the window last seen. The audio thread never touches it.
    pub window: AtomicCell<Option<WindowSize>>,
    slots: Arc<Mutex<Slots>>,
}

impl Shared {
    /// With a preset loaded, and open on the page where that does its work.
    pub fn starting_from(preset: &Preset) -> Self {
        let parameters = Parameters::starting_at(&preset.settings);
        parameters.set_view(View::showing(preset).to_text());
        Self { parameters: Arc::new(parameters), ..Self::default() }
    }

    /// The screen's pixels per point.
    pub fn scale(&self) -> f64 {
        self.window.load().map_or(1.0, |size| size.scale_factor)
    }
}

struct Connection {
    parameters: Arc<Parameters>,
    context: GuiContext,
}

impl Host for Connection {
    fn settings(&self) -> Settings {
        self.parameters.unmodulated()
    }

    fn begin(&self, setting: Setting) {
        self.parameters.get(setting).begin(&self.context.param_setter());
    }

    fn set(&self, setting: Setting, value: f32) {
        self.parameters.get(setting).set(&self.context.param_setter(), setting.position(value));
    }

    fn end(&self, setting: Setting) {
        self.parameters.get(setting).end(&self.context.param_setter());
    }

    fn view(&self) -> String {
        self.parameters.view()
    }

    fn set_view(&self, view: String) {
        self.parameters.set_view(view);
    }
}

/// Belongs to its window alone, so it is dropped when that closes.
pub struct App {
    shared: Arc<Shared>,
    editor: Option<Editor>,
    #[cfg(target_os = "linux")]
    pub(super) x11: super::x11::Workarounds,
}

impl App {
    pub(super) fn new(shared: Arc<Shared>) -> Self {
        Self {
            shared,
            editor: None,
            #[cfg(target_os = "linux")]
            x11: Default::default(),
        }
    }

    /// Ending a gesture panics in the framework if the host has destroyed the plugin first.
    fn close(&mut self) {
        let editor = AssertUnwindSafe(self.editor.take());
        let _ = catch_unwind(move || drop(editor));
    }
}

impl NiceEguiApp for App {
    fn build(
        &mut self,
        egui: egui::Context,
        context: GuiContext,
        frame: &mut Frame,
    ) -> Result<(), HandlerError> {
        editor::install(&egui);
        let Shared { parameters, feed, window, slots, .. } = &*self.shared;
        window.store(Some(frame.baseview_window().size()));
        #[cfg(target_os = "linux")]
        self.x11.attach(frame.baseview_window());
        let host = Box::new(Connection { parameters: parameters.clone(), context });
        let folder = preset_files::user_folder();
        let editor = Editor::new(host, feed.clone(), slots.clone(), folder);
        self.editor = Some(editor.with_link(parameters.link.clone(), Folder::of_the_user()));
        Ok(())
    }

    fn resized(&mut self, _size: WindowSize) {
        self.shared.repaint.request_repaint();
    }

    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut Frame) {
        self.shared.window.store(Some(frame.baseview_window().size()));
        let Some(editor) = &mut self.editor else {
            ui.centered_and_justified(|ui| {
                ui.label("The editor has failed; the audio goes on. Close it and open it again.")
            });
            return;
        };
        #[cfg(target_os = "linux")]
        self.x11.pass_on_space(ui);
        // A panic that reached the host would take the user's unsaved work with it.
        if catch_unwind(AssertUnwindSafe(|| editor.show(ui))).is_err() {
            self.close();
        }
        frame.set_key_capture(if ui.ctx().text_edit_focused() {
            KeyCapture::CaptureAll
        } else {
            KeyCapture::IgnoreKeys(vec![Key::Character(" ".to_owned())])
        });
    }
}

impl Drop for App {
    fn drop(&mut self) {
        self.close();
    }
}
