//! Opens the editor's windows at the saved size, and notices when a host hides one.

use std::error::Error;
use std::sync::Arc;

use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use nice_plug::editor::{EditorHandle, HostMethods, SpawnedEditor};
use nice_plug::prelude::*;
use nice_plug_egui::baseview::{self, WindowSize};
use nice_plug_egui::{EguiEditorHandle, EguiEditorState, EguiNiceSettings, create_egui_editor};

use super::app::{App, Shared};
use crate::editor::view::{MAX_SIZE, MIN_SIZE, View, ZOOMS};

fn logical(size: egui::Vec2) -> LogicalSize<f32> {
    LogicalSize::new(size.x, size.y)
}

fn view(shared: &Shared) -> View {
    View::from_text(&shared.parameters.view())
}

fn limits(min_zoom: f32, max_zoom: f32) -> ResizeHint {
    let [min, max] = [MIN_SIZE * min_zoom, MAX_SIZE * max_zoom].map(|size| Some(logical(size)));
    ResizeHint::resizable().with_min_max_logical_size(min, max)
}

/// The framework's own editor keeps one application, and one size, for the life of the plugin.
/// This makes a new one for each window, so that a closed editor holds nothing.
pub struct Windows {
    shared: Arc<Shared>,
    /// Each open window holds a clone.
    open: Arc<()>,
}

impl Windows {
    pub(super) fn new(shared: Arc<Shared>) -> Self {
        Self { shared, open: Arc::default() }
    }
}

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
        let (shared, view) = (self.shared.clone(), view(&self.shared));
        let state = EguiEditorState::from_size(logical(view.size()), view.zoom);
        // The zoom can change while the window is open, so these are the widest limits.
        let hint = limits(1.0, ZOOMS[ZOOMS.len() - 1]);
        let settings = EguiNiceSettings::new().with_tile("Unheard").with_resize_hint(hint);
        let app = App::new(shared.clone());
        #[cfg(target_os = "linux")]
        let x11 = app.x11.clone();
        let SpawnedEditor { handle, window } =
            create_egui_editor(state, shared.repaint.clone(), settings, app)
                .ok_or("the framework made no editor")?
                .spawn(parent, wait_for_parent, None, context, host)?;
        let handle = Handle { inner: handle, shared, _open: self.open.clone() };
        let window = Window {
            inner: window,
            #[cfg(target_os = "linux")]
            x11,
        };
        handle.note_size(&window);
        // Given to `spawn`, this would scale the contents but not the window.
        if let Some(scale) = fallback_scale {
            handle.set_fallback_scale_factor(scale, &window)?;
        }
        Ok(SpawnedEditor { handle, window })
    }

    fn size(&self) -> NativeSize<u32> {
        match self.shared.window.load() {
            Some(open) if Arc::strong_count(&self.open) > 1 => {
                NativeSize::from_size(open.physical.into(), open.scale_factor)
            }
            // In points: the patched framework applies the host's scale, if it knows one.
            _ => {
                let view = view(&self.shared);
                NativeSize::from_size(logical(view.size() * view.zoom).into(), 1.0)
            }
        }
    }

    fn track_info_updated(&self, info: TrackInfo) {
        let colour = info.color().map(|colour| colour.rgba());
        // Some hosts give black for a track that has no colour.
        let colour = colour.map(|(r, g, b, _)| [r, g, b]).filter(|&colour| colour != [0; 3]);
        self.shared.parameters.link.set_host_track(info.name(), colour);
    }

    fn resize_hint(&self) -> ResizeHint {
        let zoom = view(&self.shared).zoom;
        limits(zoom, zoom)
    }
}

pub struct Window {
    inner: baseview::Window,
    #[cfg(target_os = "linux")]
    x11: super::x11::Workarounds,
}

impl Window {
    fn shown(&self) {
        #[cfg(target_os = "linux")]
        self.x11.shown();
    }
}

pub struct Handle {
    inner: EguiEditorHandle,
    shared: Arc<Shared>,
    _open: Arc<()>,
}

impl Handle {
    /// A host may ask for the size before the next frame is drawn.
    fn note_size(&self, window: &Window) {
        let mut size = window.inner.size();
        if cfg!(target_os = "linux") {
            // Under X11 only the window's own thread learns of a new scale.
            size = WindowSize::from_physical(size.physical, self.shared.scale());
        }
        self.shared.window.store(Some(size));
    }
}

/// Ends a blind test at once, however late the system lets go of the window.
impl Drop for Handle {
    fn drop(&mut self) {
        self.shared.feed.set_hidden(true);
    }
}

type Done = Result<(), baseview::Error>;

impl EditorHandle for Handle {
    type Window = Window;
    type Error = baseview::Error;

    fn run_until_closed(window: Window) -> Done {
        window.inner.show()?;
        window.shown();
        EguiEditorHandle::run_until_closed(window.inner)
    }

    fn set_parent(&self, parent: ParentWindowHandle, window: &Window) -> Done {
        self.inner.set_parent(parent, &window.inner).inspect(|()| self.note_size(window))
    }

    fn show(&self, window: &Window) -> Done {
        self.shared.feed.set_hidden(false);
        self.inner.show(&window.inner).inspect(|()| window.shown())
    }

    fn hide(&self, window: &Window) -> Done {
        self.shared.feed.set_hidden(true);
        self.inner.hide(&window.inner)
    }

    fn set_size(&self, size: NativeSize<u32>, window: &Window) -> Done {
        self.inner.set_size(size, &window.inner).inspect(|()| self.note_size(window))
    }

    fn adjust_size(&self, size: NativeSize<u32>, _window: &Window) -> Option<NativeSize<u32>> {
        let zoom = view(&self.shared).zoom;
        Some(limits(zoom, zoom).adjust_size(size, size, self.shared.scale()))
    }

    fn set_fallback_scale_factor(&self, scale: f64, window: &Window) -> Done {
        self.inner
            .set_fallback_scale_factor(scale, &window.inner)
            .inspect(|()| self.note_size(window))
    }

    fn host_main_thread_callback(&self, window: &Window) {
        self.inner.host_main_thread_callback(&window.inner);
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
