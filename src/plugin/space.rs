//! Passes Space on to the host under X11, where the window library keeps every key for itself.

use egui::{Event, Key, Modifiers, Ui};
use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{
    ConnectionExt, EventMask, KEY_PRESS_EVENT, KEY_RELEASE_EVENT, KeyButMask, KeyPressEvent,
};
use x11rb::rust_connection::RustConnection;

const SPACE_KEYSYM: u32 = 0x20;

/// Connects to the display at the first press.
#[derive(Default)]
pub(super) struct Space(Option<RustConnection>);

impl Space {
    /// Sends this frame's presses of Space to the window's parent, unless a field is typed in.
    pub fn pass_on(&mut self, ui: &Ui, window: &impl HasWindowHandle) {
        let press = |event: &Event| match *event {
            Event::Key { key: Key::Space, pressed: true, repeat: false, modifiers, .. } => {
                Some(modifiers)
            }
            _ => None,
        };
        let presses: Vec<_> = ui.input(|input| input.events.iter().filter_map(press).collect());
        for modifiers in presses.into_iter().filter(|_| !ui.ctx().text_edit_focused()) {
            // If the display refuses, the key is merely lost, as it would be without this.
            let _ = self.send(window, modifiers);
        }
    }

    fn send(&mut self, window: &impl HasWindowHandle, modifiers: Modifiers) -> Option<()> {
        let own = match window.window_handle().ok()?.as_raw() {
            RawWindowHandle::Xlib(handle) => handle.window as u32,
            RawWindowHandle::Xcb(handle) => handle.window.get(),
            _ => return None,
        };
        if self.0.is_none() {
            self.0 = Some(x11rb::connect(None).ok()?.0);
        }
        let display = self.0.as_ref()?;
        let tree = display.query_tree(own).ok()?.reply().ok()?;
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
