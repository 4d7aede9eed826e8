//! The CLAP's editor, in a window of the host.

use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, PluginGui, Window};
use xtask::host::{Picture, Plugin};

use crate::desktop::{self, Frame, Size};
use crate::eventually;

/// An open editor. [`close`](Self::close) it before its plugin goes.
pub struct Editor {
    gui: PluginGui,
    pub frame: Frame,
    /// How often the editor has asked for another size.
    pub size_requests: u32,
}

/// What a host tells the editor before it gives it a window.
#[derive(Clone, Copy, Default)]
pub struct Told {
    pub scale: Option<f64>,
    pub size: Option<Size>,
}

impl Editor {
    /// Returns once it has drawn.
    pub fn open(plugin: &mut Plugin, told: Told) -> Self {
        desktop::scale();
        let gui: PluginGui = plugin.extension().unwrap();
        let (handle, api_type) = (plugin.handle(), GuiApiType::WIN32);
        gui.create(&handle, GuiConfiguration { api_type, is_floating: false }).unwrap();
        if let Some(scale) = told.scale {
            gui.set_scale(&handle, scale).unwrap();
        }
        if let Some((width, height)) = told.size {
            gui.set_size(&handle, GuiSize { width, height }).unwrap();
        }
        let size = gui.get_size(&handle).unwrap();
        let frame = Frame::new((size.width, size.height));
        #[expect(unsafe_code, reason = "the plugin keeps the window's handle")]
        // SAFETY: `close` destroys the editor before the window.
        unsafe {
            gui.set_parent(&handle, Window::from_win32_hwnd(frame.handle)).unwrap();
        }
        gui.show(&handle).unwrap();
        let mut editor = Self { gui, frame, size_requests: 0 };
        editor.drawn(plugin);
        editor
    }

    /// Does the host's work for a moment.
    pub fn idle(&mut self, plugin: &mut Plugin) {
        self.frame.pump();
        plugin.idle();
        if let Some(size) = plugin.take_size_request() {
            self.size_requests += 1;
            self.frame.resize((size.width, size.height));
        }
    }

    /// Waits for a picture that reaches the bottom right corner.
    pub fn drawn(&mut self, plugin: &mut Plugin) -> Picture {
        eventually("the editor to draw", || {
            self.idle(plugin);
            Some(self.frame.picture()).filter(is_complete)
        })
    }

    /// The size that the editor reports.
    pub fn size(&self, plugin: &mut Plugin) -> Size {
        let size = self.gui.get_size(&plugin.handle()).unwrap();
        (size.width, size.height)
    }

    pub fn close(self, plugin: &mut Plugin) {
        self.gui.hide(&plugin.handle()).unwrap();
        self.gui.destroy(&plugin.handle());
    }
}

pub fn is_complete(picture: &Picture) -> bool {
    !picture.is_blank() && picture.pixels.last() != Some(&[0; 3])
}
