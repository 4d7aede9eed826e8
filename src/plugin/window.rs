//! Opens the editor's windows at the saved size, and notices when a host hides one.

use std::error::Error;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use nice_plug::editor::{EditorHandle, HostMethods, SpawnedEditor};
use nice_plug::prelude::*;
use nice_plug_egui::baseview::{self, Window};
use nice_plug_egui::{EguiEditorHandle, EguiEditorState, EguiNiceSettings, create_egui_editor};

use super::app::{App, Shared};
use crate::editor::view::{MAX_SIZE, MIN_SIZE, View};

fn logical(size: egui::Vec2) -> LogicalSize<f32> {
    LogicalSize::new(size.x, size.y)
}

fn view(shared: &Shared) -> View {
    View::from_text(&shared.parameters.view())
}

fn limits(zoom: f32) -> ResizeHint {
    let [min, max] = [MIN_SIZE, MAX_SIZE].map(|size| Some(logical(size * zoom)));
    ResizeHint::resizable().with_min_max_logical_size(min, max)
}

/// The framework's own editor keeps one application, and one size, for the life of the plugin.
/// This makes a new one for each window, so that a closed editor holds nothing.
pub struct Windows(pub(super) Arc<Shared>);

impl Editor for Windows {
    type Handle = Handle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        fallback_scale: Option<f64>,
        context: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Handle>, Box<dyn Error>> {
        let (shared, view) = (self.0.clone(), view(&self.0));
        let state = EguiEditorState::from_size(logical(view.size()), view.zoom);
        // The zoom can change while the window is open, so these are the widest limits.
        let settings = EguiNiceSettings::new().with_tile("Unheard").with_resize_hint(limits(1.0));
        let SpawnedEditor { handle, window } =
            create_egui_editor(state, shared.repaint.clone(), settings, App::new(shared.clone()))
                .ok_or("the framework made no editor")?
                .spawn(parent, wait_for_parent, fallback_scale, context, host)?;
        Ok(SpawnedEditor { handle: Handle { inner: handle, shared }, window })
    }

    fn size(&self) -> NativeSize<u32> {
        let (view, scale) = (view(&self.0), self.0.scale.load(Relaxed));
        let size = logical(view.size() * view.zoom);
        NativeSize::from_size(size.into(), if scale > 0.0 { scale } else { 1.0 })
    }

    fn resize_hint(&self) -> ResizeHint {
        limits(view(&self.0).zoom)
    }
}

pub struct Handle {
    inner: EguiEditorHandle,
    shared: Arc<Shared>,
}

type Done = Result<(), baseview::Error>;

impl EditorHandle for Handle {
    type Window = Window;
    type Error = baseview::Error;

    fn run_until_closed(window: Window) -> Done {
        EguiEditorHandle::run_until_closed(window)
    }

    fn set_parent(&self, parent: ParentWindowHandle, window: &Window) -> Done {
        self.inner.set_parent(parent, window)
    }

    fn show(&self, window: &Window) -> Done {
        self.shared.feed.set_hidden(false);
        self.inner.show(window)
    }

    fn hide(&self, window: &Window) -> Done {
        self.shared.feed.set_hidden(true);
        self.inner.hide(window)
    }

    fn set_size(&self, size: NativeSize<u32>, window: &Window) -> Done {
        self.inner.set_size(size, window)?;
        // A host may ask for the size, or save it, before the next frame is drawn.
        let mut view = view(&self.shared);
        let size = size.cast::<f32>().to_logical(window.size().scale_factor);
        if view.follow_window(egui::vec2(size.width, size.height) / view.zoom) {
            self.shared.parameters.set_view(view.to_text());
        }
        Ok(())
    }

    fn adjust_size(&self, size: NativeSize<u32>, window: &Window) -> Option<NativeSize<u32>> {
        Some(limits(view(&self.shared).zoom).adjust_size(size, size, window.size().scale_factor))
    }

    fn set_fallback_scale_factor(&self, scale: f64, window: &Window) -> Done {
        self.inner.set_fallback_scale_factor(scale, window)?;
        self.shared.scale.store(window.size().scale_factor, Relaxed);
        Ok(())
    }

    fn host_main_thread_callback(&self, window: &Window) {
        self.inner.host_main_thread_callback(window);
    }

    fn state_changed(&self) {
        self.inner.state_changed();
    }

    fn param_value_changed(&self, id: &str, position: f32) {
        self.inner.param_value_changed(id, position);
    }

    fn param_modulation_changed(&self, id: &str, offset: f32) {
        self.inner.param_modulation_changed(id, offset);
    }
}
