//! What a VST3 host hands to a plugin: its handler and run loop, streams, and parameter changes.

use std::cell::RefCell;
use std::ffi::c_void;
use std::io::{Cursor, Read, Seek, SeekFrom, Write};
use std::sync::Mutex;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::thread::{self, ThreadId};

use vst3::Steinberg::Linux::*;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComRef, ComWrapper};

pub struct Host {
    ui_thread: ThreadId,
    /// How often the plugin has announced a new latency.
    pub latency_changes: AtomicU32,
    pub called_off_the_ui_thread: AtomicBool,
    pub timers: Mutex<Vec<ComPtr<ITimerHandler>>>,
}

impl Host {
    /// The calling thread becomes the UI thread.
    pub fn new() -> ComWrapper<Self> {
        ComWrapper::new(Self {
            ui_thread: thread::current().id(),
            latency_changes: 0.into(),
            called_off_the_ui_thread: false.into(),
            timers: Mutex::default(),
        })
    }
}

impl Class for Host {
    type Interfaces = (IComponentHandler, IRunLoop);
}

impl IComponentHandlerTrait for Host {
    unsafe fn beginEdit(&self, _id: ParamID) -> tresult {
        kResultOk
    }

    unsafe fn performEdit(&self, _id: ParamID, _value: ParamValue) -> tresult {
        kResultOk
    }

    unsafe fn endEdit(&self, _id: ParamID) -> tresult {
        kResultOk
    }

    unsafe fn restartComponent(&self, flags: i32) -> tresult {
        self.called_off_the_ui_thread.fetch_or(thread::current().id() != self.ui_thread, SeqCst);
        self.latency_changes
            .fetch_add((flags & RestartFlags_::kLatencyChanged != 0).into(), SeqCst);
        kResultOk
    }
}

impl IRunLoopTrait for Host {
    unsafe fn registerEventHandler(&self, _: *mut IEventHandler, _: FileDescriptor) -> tresult {
        kNotImplemented
    }

    unsafe fn unregisterEventHandler(&self, _: *mut IEventHandler) -> tresult {
        kNotImplemented
    }

    unsafe fn registerTimer(&self, handler: *mut ITimerHandler, _: TimerInterval) -> tresult {
        // SAFETY: the plugin passes a live handler.
        let handler = unsafe { ComRef::from_raw(handler) };
        self.timers.lock().unwrap().extend(handler.map(|handler| handler.to_com_ptr()));
        kResultOk
    }

    unsafe fn unregisterTimer(&self, handler: *mut ITimerHandler) -> tresult {
        self.timers.lock().unwrap().retain(|timer| timer.as_ptr() != handler);
        kResultOk
    }
}

pub struct Stream(pub RefCell<Cursor<Vec<u8>>>);

impl Stream {
    pub fn new(bytes: &[u8]) -> ComWrapper<Self> {
        ComWrapper::new(Self(Cursor::new(bytes.to_vec()).into()))
    }
}

impl Class for Stream {
    type Interfaces = (IBStream,);
}

/// Hands a result to a caller, who may not want it.
unsafe fn answer<T>(place: *mut T, value: T) -> tresult {
    // SAFETY: the plugin passes null, or a place for the result.
    if let Some(place) = unsafe { place.as_mut() } {
        *place = value;
    }
    kResultOk
}

impl IBStreamTrait for Stream {
    unsafe fn read(&self, buffer: *mut c_void, length: i32, done: *mut i32) -> tresult {
        let mut bytes = Vec::new();
        Read::take(&mut *self.0.borrow_mut(), length as u64).read_to_end(&mut bytes).unwrap();
        // SAFETY: the buffer holds `length` bytes.
        unsafe {
            buffer.cast::<u8>().copy_from(bytes.as_ptr(), bytes.len());
            answer(done, bytes.len() as i32)
        }
    }

    unsafe fn write(&self, buffer: *mut c_void, length: i32, done: *mut i32) -> tresult {
        // SAFETY: the buffer holds `length` bytes.
        unsafe {
            let bytes = std::slice::from_raw_parts(buffer.cast(), length as usize);
            self.0.borrow_mut().write_all(bytes).unwrap();
            answer(done, length)
        }
    }

    unsafe fn seek(&self, offset: i64, mode: i32, position: *mut i64) -> tresult {
        let to = [SeekFrom::Start(offset as u64), SeekFrom::Current(offset), SeekFrom::End(offset)];
        let reached = self.0.borrow_mut().seek(to[mode as usize]).unwrap();
        // SAFETY: the pointer is the plugin's.
        unsafe { answer(position, reached as i64) }
    }

    unsafe fn tell(&self, position: *mut i64) -> tresult {
        // SAFETY: the pointer is the plugin's.
        unsafe { answer(position, self.0.borrow().position() as i64) }
    }
}

/// A parameter's new position, from the first sample of a block.
pub struct Point(pub ParamID, pub ParamValue);

impl Class for Point {
    type Interfaces = (IParamValueQueue,);
}

impl IParamValueQueueTrait for Point {
    unsafe fn getParameterId(&self) -> ParamID {
        self.0
    }

    unsafe fn getPointCount(&self) -> i32 {
        1
    }

    unsafe fn getPoint(&self, _index: i32, offset: *mut i32, value: *mut ParamValue) -> tresult {
        // SAFETY: the pointers are the plugin's.
        unsafe {
            answer(offset, 0);
            answer(value, self.1)
        }
    }

    unsafe fn addPoint(&self, _offset: i32, _value: ParamValue, _index: *mut i32) -> tresult {
        kNotImplemented
    }
}

pub struct Changes(pub Vec<ComWrapper<Point>>);

impl Class for Changes {
    type Interfaces = (IParameterChanges,);
}

impl IParameterChangesTrait for Changes {
    unsafe fn getParameterCount(&self) -> i32 {
        self.0.len() as i32
    }

    unsafe fn getParameterData(&self, index: i32) -> *mut IParamValueQueue {
        pointer(&self.0[index as usize])
    }

    unsafe fn addParameterData(&self, _: *const ParamID, _: *mut i32) -> *mut IParamValueQueue {
        std::ptr::null_mut()
    }
}

/// One of an object's interfaces, valid while the object lives.
pub fn pointer<I: vst3::Interface>(object: &ComWrapper<impl Class>) -> *mut I {
    object.as_com_ref::<I>().unwrap().as_ptr()
}
