//! A plugin's editor, embedded in a window of the host.

use anyhow::{Context, Result};
use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, PluginGui, Window};
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{
    AtomEnum, ConfigureWindowAux, ConnectionExt, CreateWindowAux, PropMode, WindowClass,
};
use x11rb::wrapper::ConnectionExt as _;

use super::{Display, Picture, Plugin};

/// An open editor. [`close`](Self::close) it before its plugin goes.
#[must_use]
pub struct Editor<'a> {
    display: &'a Display,
    gui: PluginGui,
    window: u32,
}

impl<'a> Editor<'a> {
    /// Opens the editor in the top left corner of the screen, with `scale` pixels to a point.
    pub fn open(plugin: &mut Plugin, display: &'a Display, scale: f64) -> Result<Self> {
        let gui: PluginGui = plugin.extension()?;
        let handle = plugin.handle();
        gui.create(&handle, GuiConfiguration { api_type: GuiApiType::X11, is_floating: false })?;
        gui.set_scale(&handle, scale)?;
        let size = gui.get_size(&handle).context("the editor has no size")?;

        let (connection, screen) = (&display.connection, display.screen());
        let window = connection.generate_id()?;
        connection.create_window(
            screen.root_depth,
            window,
            screen.root,
            0,
            0,
            size.width.try_into()?,
            size.height.try_into()?,
            0,
            WindowClass::INPUT_OUTPUT,
            screen.root_visual,
            &CreateWindowAux::new().background_pixel(screen.black_pixel),
        )?;
        let (name, text) = (AtomEnum::WM_NAME, AtomEnum::STRING);
        connection.change_property8(PropMode::REPLACE, window, name, text, b"Unheard")?;
        connection.map_window(window)?.check()?;
        // A DAW takes a moment over its window, so an editor cannot count on being shown at once.
        std::thread::sleep(std::time::Duration::from_millis(100));
        #[expect(unsafe_code, reason = "the plugin keeps the window's handle")]
        // SAFETY: `close` destroys the editor before the window.
        unsafe {
            gui.set_parent(&handle, Window::from_x11_handle(window.into()))?;
        }
        gui.show(&handle)?;
        Ok(Self { display, gui, window })
    }

    /// The size in pixels that the editor reports.
    pub fn size(&self, plugin: &mut Plugin) -> Result<(u32, u32)> {
        let size = self.gui.get_size(&plugin.handle()).context("the editor has no size")?;
        Ok((size.width, size.height))
    }

    /// Drags the window's corner to the nearest size, in pixels, that the editor takes.
    pub fn resize(&self, plugin: &mut Plugin, width: u32, height: u32) -> Result<()> {
        let size = self.gui.adjust_size(&plugin.handle(), GuiSize { width, height });
        let size = size.context("the editor cannot be resized")?;
        self.fit(size)?;
        Ok(self.gui.set_size(&plugin.handle(), size)?)
    }

    /// Follows the editor's own request for another size, if it has made one.
    pub fn idle(&self, plugin: &Plugin) -> Result<()> {
        plugin.take_size_request().map_or(Ok(()), |size| self.fit(size))
    }

    fn fit(&self, size: GuiSize) -> Result<()> {
        let size = ConfigureWindowAux::new().width(size.width).height(size.height);
        Ok(self.display.connection.configure_window(self.window, &size)?.check()?)
    }

    /// What the window shows now.
    pub fn picture(&self) -> Result<Picture> {
        self.display.capture(self.window)
    }

    /// Destroys the editor, then its window.
    pub fn close(self, plugin: &mut Plugin) -> Result<()> {
        self.gui.hide(&plugin.handle())?;
        self.gui.destroy(&plugin.handle());
        Ok(self.display.connection.destroy_window(self.window)?.check()?)
    }
}
