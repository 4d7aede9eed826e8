//! A host's window on the Windows desktop, with its mouse and keyboard.
#![expect(unsafe_code, reason = "Win32 is a C interface")]

use std::ptr::{null, null_mut};
use std::sync::LazyLock;

use windows_sys::Win32::Foundation::{HWND, RECT};
use windows_sys::Win32::Graphics::Gdi::{GetDC, ReleaseDC};
use windows_sys::Win32::Graphics::OpenGL::*;
use windows_sys::Win32::UI::HiDpi::*;
use windows_sys::Win32::UI::Input::KeyboardAndMouse::*;
use windows_sys::Win32::UI::WindowsAndMessaging::*;
use windows_sys::w;
use xtask::host::Picture;
use xtask::wine::SCREEN_VARIABLE;

/// Width and height in pixels.
pub type Size = (u32, u32);

/// The screen's scale and this host's awareness of it, such as `150-per-monitor`.
pub fn screen() -> String {
    std::env::var(SCREEN_VARIABLE).unwrap()
}

/// Pixels to a point, as this host sees them. A process can choose its awareness only once.
pub fn scale() -> f64 {
    static SCALE: LazyLock<f64> = LazyLock::new(|| {
        let screen = screen();
        let (percent, awareness) = screen.split_once('-').unwrap();
        let (context, percent) = match awareness {
            "per-monitor" => (DPI_AWARENESS_CONTEXT_PER_MONITOR_AWARE, percent),
            "system" => (DPI_AWARENESS_CONTEXT_SYSTEM_AWARE, percent),
            _ => (DPI_AWARENESS_CONTEXT_UNAWARE, "100"),
        };
        // SAFETY: the context is one of Windows' constants.
        let scale = unsafe {
            assert!(SetProcessDpiAwarenessContext(context) != 0);
            f64::from(GetDpiForSystem()) / 96.0
        };
        assert_eq!((100.0 * scale).to_string(), percent, "the screen has another scale");
        scale
    });
    *SCALE
}

/// A window without a border, in the top left corner of the screen.
pub struct Frame {
    pub handle: HWND,
    /// The keys that went down in the host's own window.
    pub keys: Vec<VIRTUAL_KEY>,
}

// SAFETY, for every call below: the handles are those of live windows of this thread, and each
// pointer is to a local that is as large as the call needs.
impl Frame {
    pub fn new((width, height): Size) -> Self {
        let (class, style) = (w!("Host"), WS_POPUP | WS_VISIBLE | WS_CLIPCHILDREN);
        let (width, height, none) = (width as i32, height as i32, null_mut());
        let procedure = Some(DefWindowProcW as _);
        // SAFETY: see above. Registering the class again only fails.
        let handle = unsafe {
            let zeroed = WNDCLASSW::default();
            RegisterClassW(&WNDCLASSW { lpfnWndProc: procedure, lpszClassName: class, ..zeroed });
            CreateWindowExW(0, class, class, style, 0, 0, width, height, none, none, none, null())
        };
        assert!(!handle.is_null());
        Self { handle, keys: Vec::new() }
    }

    /// Runs the message loop for a moment. Like a DAW's, it looks for its shortcuts there.
    pub fn pump(&mut self) {
        let mut message = MSG::default();
        // An editor that draws slowly always has a message waiting.
        for _ in 0..20 {
            // SAFETY: see above.
            unsafe {
                if PeekMessageW(&mut message, null_mut(), 0, 0, PM_REMOVE) == 0 {
                    return;
                }
                TranslateMessage(&message);
                DispatchMessageW(&message);
            }
            if message.hwnd == self.handle && message.message == WM_KEYDOWN {
                self.keys.push(message.wParam as VIRTUAL_KEY);
            }
        }
    }

    pub fn resize(&self, (width, height): Size) {
        let flags = SWP_NOMOVE | SWP_NOZORDER;
        // SAFETY: see above.
        unsafe { SetWindowPos(self.handle, null_mut(), 0, 0, width as i32, height as i32, flags) };
    }

    pub fn size(&self) -> Size {
        size(self.handle)
    }

    /// The size of the plugin's own window.
    pub fn editor_size(&self) -> Size {
        size(self.editor())
    }

    pub fn editor_has_focus(&self) -> bool {
        // SAFETY: it takes no pointer.
        self.editor() == unsafe { GetFocus() }
    }

    fn editor(&self) -> HWND {
        // SAFETY: see above.
        unsafe { GetWindow(self.handle, GW_CHILD) }
    }

    /// What the editor shows. It is read through OpenGL, which Wine 8 draws beside the screen.
    pub fn picture(&self) -> Picture {
        let (editor, (width, height)) = (self.editor(), self.editor_size());
        let mut pixels = vec![[0_u8; 3]; (width * height) as usize];
        // SAFETY: see above. The rows are packed, so `pixels` holds them all.
        unsafe {
            let device = GetDC(editor);
            let context = wglCreateContext(device);
            assert!(wglMakeCurrent(device, context) != 0, "the editor has no OpenGL surface");
            // Mesa's software driver keeps the last frame there, and has no front buffer to read.
            glReadBuffer(GL_BACK);
            glPixelStorei(GL_PACK_ALIGNMENT, 1);
            let target = pixels.as_mut_ptr().cast();
            glReadPixels(0, 0, width as i32, height as i32, GL_RGB, GL_UNSIGNED_BYTE, target);
            wglMakeCurrent(null_mut(), null_mut());
            wglDeleteContext(context);
            ReleaseDC(editor, device);
        }
        let pixels = pixels.rchunks(width as usize).flatten().copied().collect();
        Picture { width, height, pixels }
    }

    /// Moves the mouse to a pixel.
    pub fn point_at(&self, x: u32, y: u32) {
        // SAFETY: see above.
        unsafe {
            SetForegroundWindow(self.handle);
            SetCursorPos(x as i32, y as i32);
        }
    }

    pub fn click(&self) {
        for button in [MOUSEEVENTF_LEFTDOWN, MOUSEEVENTF_LEFTUP] {
            // SAFETY: it takes no pointer.
            unsafe { mouse_event(button, 0, 0, 0, 0) };
        }
    }

    /// Presses and releases a key, wherever the focus is.
    pub fn press(&self, key: VIRTUAL_KEY) {
        for flags in [0, KEYEVENTF_KEYUP] {
            // SAFETY: they take no pointer.
            unsafe {
                keybd_event(key as u8, MapVirtualKeyW(key.into(), MAPVK_VK_TO_VSC) as u8, flags, 0)
            };
        }
    }
}

impl Drop for Frame {
    fn drop(&mut self) {
        // SAFETY: the window is this thread's.
        unsafe { DestroyWindow(self.handle) };
    }
}

fn size(window: HWND) -> Size {
    let mut rect = RECT::default();
    // SAFETY: Windows checks the handle, and the pointer is to a local.
    assert!(unsafe { GetClientRect(window, &mut rect) } != 0, "there is no such window");
    (rect.right as u32, rect.bottom as u32)
}
