//! The editor within one window of the framework.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use atomic_float::AtomicF64;
use nice_plug::context::gui::GuiContext;
use nice_plug_egui::baseview::HandlerError;
use nice_plug_egui::{Frame, Key, KeyCapture, NiceEguiApp, RepaintNotifier};

use crate::editor::{self, Editor, Host, Slots};
use crate::engine::feed::Feed;
use crate::engine::{Setting, Settings};
use crate::params::Parameters;
use crate::preset_files;

/// What outlives a window.
#[derive(Default)]
pub(super) struct Shared {
    pub parameters: Arc<Parameters>,
    pub feed: Arc<Feed>,
    pub repaint: RepaintNotifier,
    /// The screen's pixels per point, or 0 until a window has told.
    pub scale: AtomicF64,
    slots: Arc<Mutex<Slots>>,
}

pub(super) struct Connection {
    pub parameters: Arc<Parameters>,
    pub context: GuiContext,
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
    space: super::space::Space,
}

impl App {
    pub(super) fn new(shared: Arc<Shared>) -> Self {
        Self {
            shared,
            editor: None,
            #[cfg(target_os = "linux")]
            space: super::space::Space::default(),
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
        let Shared { parameters, feed, scale, slots, .. } = &*self.shared;
        scale.store(frame.baseview_window().scale_factor(), Relaxed);
        let host = Box::new(Connection { parameters: parameters.clone(), context });
        let folder = preset_files::user_folder();
        self.editor = Some(Editor::new(host, feed.clone(), slots.clone(), folder));
        Ok(())
    }

    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut Frame) {
        self.shared.scale.store(frame.baseview_window().scale_factor(), Relaxed);
        let Some(editor) = &mut self.editor else {
            ui.centered_and_justified(|ui| {
                ui.label("The editor has failed; the audio goes on. Close it and open it again.")
            });
            return;
        };
        #[cfg(target_os = "linux")]
        self.space.pass_on(ui, frame.baseview_window());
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
