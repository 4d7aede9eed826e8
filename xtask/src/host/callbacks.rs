//! What a plugin can ask of the host. Requests are noted here, and served by whoever drives it.

use std::cell::Cell;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Mutex, OnceLock};
use std::thread::{self, ThreadId};

use clack_extensions::gui::{GuiSize, HostGui, HostGuiImpl};
use clack_extensions::latency::{HostLatency, HostLatencyImpl};
use clack_extensions::params::{
    HostParams, HostParamsImplMainThread, HostParamsImplShared, ParamClearFlags, ParamRescanFlags,
};
use clack_extensions::tail::{HostTail, HostTailImpl};
use clack_extensions::thread_check::{HostThreadCheck, HostThreadCheckImpl};
use clack_extensions::track_info::{HostTrackInfo, HostTrackInfoImpl, TrackInfo, TrackInfoWriter};
use clack_host::prelude::*;
use clack_host::utils::Color;

thread_local! {
    static IN_AUDIO_CALL: Cell<bool> = const { Cell::new(false) };
}

/// Runs `call` as the audio thread. CLAP lets any thread take that role, the main one included.
pub fn as_audio_thread<T>(call: impl FnOnce() -> T) -> T {
    IN_AUDIO_CALL.set(true);
    let result = call();
    IN_AUDIO_CALL.set(false);
    result
}

/// Whether this thread is within [`as_audio_thread`].
pub fn is_audio_thread() -> bool {
    IN_AUDIO_CALL.get()
}

pub(super) struct Host;

impl HostHandlers for Host {
    type Shared<'a> = Requests;
    type MainThread<'a> = MainThread<'a>;
    type AudioProcessor<'a> = AudioThread<'a>;

    fn declare_extensions(extensions: &mut HostExtensions<Self>, requests: &Requests) {
        if !requests.bare {
            extensions.register::<HostGui>().register::<HostLatency>().register::<HostTail>();
            extensions.register::<HostParams>().register::<HostThreadCheck>();
            extensions.register::<HostTrackInfo>();
        }
    }
}

pub(super) struct Requests {
    /// The host offers no extension at all.
    bare: bool,
    main_thread: ThreadId,
    pub callback: AtomicBool,
    pub restart: AtomicBool,
    pub latency_changes: AtomicU32,
    pub tail_changes: AtomicU32,
    pub size: Mutex<Option<GuiSize>>,
    /// The track's name and colour.
    pub track: OnceLock<(String, [u8; 3])>,
}

impl Requests {
    pub fn new(bare: bool) -> Self {
        Self {
            bare,
            main_thread: thread::current().id(),
            callback: false.into(),
            restart: false.into(),
            latency_changes: 0.into(),
            tail_changes: 0.into(),
            size: None.into(),
            track: OnceLock::new(),
        }
    }
}

impl SharedHandler<'_> for Requests {
    fn request_restart(&self) {
        self.restart.store(true, SeqCst);
    }

    // This host never puts a plugin to sleep, so there is always a next block.
    fn request_process(&self) {}

    fn request_callback(&self) {
        self.callback.store(true, SeqCst);
    }
}

impl HostParamsImplShared for Requests {
    fn request_flush(&self) {}
}

impl HostThreadCheckImpl for Requests {
    fn is_main_thread(&self) -> bool {
        !is_audio_thread() && thread::current().id() == self.main_thread
    }

    fn is_audio_thread(&self) -> bool {
        is_audio_thread()
    }
}

impl HostGuiImpl for Requests {
    fn resize_hints_changed(&self) {}

    fn request_resize(&self, size: GuiSize) -> Result<(), HostError> {
        *self.size.lock().map_err(|_| HostError::Message("the host has panicked"))? = Some(size);
        Ok(())
    }

    fn request_show(&self) -> Result<(), HostError> {
        Err(HostError::Message("the host decides when the editor shows"))
    }

    fn request_hide(&self) -> Result<(), HostError> {
        self.request_show()
    }

    fn closed(&self, _was_destroyed: bool) {}
}

pub(super) struct AudioThread<'a>(pub &'a Requests);

impl<'a> AudioProcessorHandler<'a> for AudioThread<'a> {}

impl HostTailImpl for AudioThread<'_> {
    /// A call from another thread breaks the specification, and is not heeded.
    fn changed(&mut self) {
        self.0.tail_changes.fetch_add(is_audio_thread().into(), SeqCst);
    }
}

pub(super) struct MainThread<'a>(pub &'a Requests);

impl<'a> MainThreadHandler<'a> for MainThread<'a> {}

impl HostLatencyImpl for MainThread<'_> {
    fn changed(&self) {
        self.0.latency_changes.fetch_add(1, SeqCst);
    }
}

impl HostTrackInfoImpl for MainThread<'_> {
    fn get<'a>(&'a self, writer: &mut TrackInfoWriter<'_, 'a>) {
        if let Some(&(ref name, [red, green, blue])) = self.0.track.get() {
            let info = TrackInfo::new().with_name(Some(name.as_bytes()));
            writer.set(&info.with_color(Some(Color { alpha: 255, red, green, blue })));
        }
    }
}

// Nothing about parameters is cached here.
impl HostParamsImplMainThread for MainThread<'_> {
    fn rescan(&self, _flags: ParamRescanFlags) {}

    fn clear(&self, _id: ClapId, _flags: ParamClearFlags) {}
}
