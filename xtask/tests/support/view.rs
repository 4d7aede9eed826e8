//! The VST3's editor, as a host drives it.
#![expect(unsafe_code, reason = "VST3 is a C++ interface")]

use std::cell::Cell;
use std::ffi::c_void;
use std::ptr::null_mut;

use vst3::Steinberg::Vst::{IEditController, IEditControllerTrait, ViewType};
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComRef, ComWrapper};

/// Keeps the size that the host's window should have, and grants every request for another.
struct Frame(Cell<(u32, u32)>);

impl Class for Frame {
    type Interfaces = (IPlugFrame,);
}

impl IPlugFrameTrait for Frame {
    unsafe fn resizeView(&self, view: *mut IPlugView, rect: *mut ViewRect) -> tresult {
        // SAFETY: the plugin passes its own view and a rectangle.
        unsafe {
            let view = ComRef::from_raw(view).unwrap();
            // Hosts ask at this point, so the plugin must hold no lock.
            size(&view);
            self.0.set(((*rect).right as u32, (*rect).bottom as u32));
            view.onSize(rect)
        }
    }
}

fn size(view: &impl IPlugViewTrait) -> (u32, u32) {
    let mut rect = ViewRect { left: 0, top: 0, right: 0, bottom: 0 };
    // SAFETY: the rectangle outlives the call.
    assert_eq!(unsafe { view.getSize(&mut rect) }, kResultOk);
    (rect.right as u32, rect.bottom as u32)
}

/// Every call below is sound because the view and its frame live as long as `self`.
pub struct View {
    view: ComPtr<IPlugView>,
    frame: ComWrapper<Frame>,
}

impl View {
    /// Tells a new view the scale, if there is one, and reads its size.
    pub fn new(controller: &ComPtr<IEditController>, scale: Option<f64>) -> Self {
        // SAFETY: the controller hands over one reference.
        let view = unsafe { ComPtr::from_raw(controller.createView(ViewType::kEditor)) }.unwrap();
        let this = Self { view, frame: ComWrapper::new(Frame(Cell::default())) };
        // SAFETY: see `View`.
        unsafe { this.view.setFrame(this.frame.as_com_ref().unwrap().as_ptr()) };
        scale.inspect(|&scale| this.set_scale(scale));
        this.frame.0.set(this.size());
        this
    }

    pub fn set_scale(&self, scale: f64) {
        let support: ComPtr<IPlugViewContentScaleSupport> = self.view.cast().unwrap();
        // SAFETY: see `View`.
        assert_eq!(unsafe { support.setContentScaleFactor(scale as f32) }, kResultOk);
    }

    /// Opens the editor in a window, which must outlive the view.
    pub fn attach(&self, window: *mut c_void) {
        let kind = if cfg!(windows) { kPlatformTypeHWND } else { kPlatformTypeX11EmbedWindowID };
        // SAFETY: see `View`. The system checks the handle.
        assert_eq!(unsafe { self.view.attached(window, kind) }, kResultOk);
    }

    /// The size that the editor reports.
    pub fn size(&self) -> (u32, u32) {
        size(&self.view)
    }

    /// The size that the host's window should have by now.
    pub fn host_size(&self) -> (u32, u32) {
        self.frame.0.get()
    }
}

impl Drop for View {
    fn drop(&mut self) {
        // SAFETY: see `View`.
        unsafe {
            self.view.removed();
            self.view.setFrame(null_mut());
        }
    }
}
