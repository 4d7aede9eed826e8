//! What the window library leaves undone under X11: it keeps every key from the host, and it
//! may miss the signal for its first frame.
//!
//! Where the display refuses a request, things stay as they would be without this.

use std::sync::{Arc, OnceLock};

use egui::{Event, Key, Modifiers, Ui};
use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use x11rb::connection::Connection;
use x11rb::protocol::present::ConnectionExt as _;
use x11rb::protocol::xproto::{
    ConnectionExt as _, EventMask, KEY_PRESS_EVENT, KEY_RELEASE_EVENT, KeyButMask, KeyPressEvent,
};
use x11rb::rust_connection::RustConnection;

const SPACE_KEYSYM: u32 = 0x20;
/// About two seconds of the screen's refreshes.
const FIRST_REFRESHES: u64 = 128;

/// The editor's window, on a connection of our own.
struct Link {
    display: RustConnection,
    window: u32,
}

/// One for each window. The window's thread and the host's each hold a clone.
#[derive(Clone, Default)]
pub(super) struct Workarounds {
    link: Arc<OnceLock<Link>>,
}

impl Workarounds {
    pub fn attach(&self, window: &impl HasWindowHandle) {
        let window = match window.window_handle().map(|handle| handle.as_raw()) {
            Ok(RawWindowHandle::Xlib(handle)) => handle.window as u32,
            Ok(RawWindowHandle::Xcb(handle)) => handle.window.get(),
            _ => return,
        };
        if let Ok((display, _)) = x11rb::connect(None) {
            let _ = self.link.set(Link { display, window });
        }
    }

    /// Sends this frame's presses of Space to the host, unless a field is being typed in.
    pub fn pass_on_space(&self, ui: &Ui) {
        let Some(link) = self.link.get().filter(|_| !ui.ctx().text_edit_focused()) else { return };
        ui.input(|input| {
            for event in &input.events {
                if let Event::Key {
                    key: Key::Space, pressed: true, repeat: false, modifiers, ..
                } = event
                {
                    link.press_space(*modifiers);
                }
            }
        });
    }

    /// The library asks the display to signal a refresh, but listens only once the window is
    /// shown. If it asked earlier it would wait for ever, with a blank window. So this has the
    /// first signal, serial 0, repeated at each coming refresh; the library ignores spare ones.
    pub fn shown(&self) {
        let Some(Link { display, window }) = self.link.get() else { return };
        for refresh in 0..FIRST_REFRESHES {
            if let Ok(request) = display.present_notify_msc(*window, 0, 0, FIRST_REFRESHES, refresh)
            {
                request.ignore_error();
            }
        }
        let _ = display.flush();
    }
}

impl Link {
    fn press_space(&self, modifiers: Modifiers) -> Option<()> {
        let display = &self.display;
        let tree = display.query_tree(self.window).ok()?.reply().ok()?;
        let (first, last) = (display.setup().min_keycode, display.setup().max_keycode);
        let keys = display.get_keyboard_mapping(first, last - first + 1).ok()?.reply().ok()?;
        let mut symbols = keys.keysyms.iter().step_by(keys.keysyms_per_keycode.max(1).into());
        let detail = first + symbols.position(|&symbol| symbol == SPACE_KEYSYM)? as u8;
        let held = [
            (modifiers.shift, KeyButMask::SHIFT),
            (modifiers.ctrl, KeyButMask::CONTROL),
            (modifiers.alt, KeyButMask::MOD1),
        ];
        let state = held
            .into_iter()
            .filter(|key| key.0)
            .fold(KeyButMask::default(), |all, key| all | key.1);
        for (response_type, mask) in
            [(KEY_PRESS_EVENT, EventMask::KEY_PRESS), (KEY_RELEASE_EVENT, EventMask::KEY_RELEASE)]
        {
            let event = KeyPressEvent {
                response_type,
                detail,
                root: tree.root,
                event: tree.parent,
                state,
                same_screen: true,
                ..KeyPressEvent::default()
            };
            // It rises from the parent to the first of the host's windows that listens for keys.
            display.send_event(true, tree.parent, mask, event).ok()?.check().ok()?;
        }
        Some(())
    }
}
