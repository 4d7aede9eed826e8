//! Keeps the plugin's code in memory while a thread runs in it. A host may unload the library
//! without destroying its instances, and a thread that then woke would crash it.

/// Calls `work` so that glibc will not unload the library before this thread has ended, which it
/// promises for a thread-local value with a destructor. macOS never unloads a library that has one.
pub(super) fn while_loaded(work: impl FnOnce()) {
    thread_local!(static ANCHOR: Box<u8> = Box::default());
    ANCHOR.with(|_| work());
}

/// On Windows, one more reference to the library. Dropping it keeps that for good.
pub(super) struct Hold {
    #[cfg(windows)]
    module: usize,
}

#[cfg(not(windows))]
impl Hold {
    pub fn take() -> Self {
        Self {}
    }

    pub fn release(self) {}
}

#[cfg(windows)]
#[expect(unsafe_code, reason = "Win32 is a C interface")]
impl Hold {
    pub fn take() -> Self {
        #[link(name = "kernel32")]
        unsafe extern "system" {
            fn GetModuleHandleExW(flags: u32, address: *const u16, module: *mut usize) -> i32;
        }
        const FROM_ADDRESS: u32 = 4;
        static WITHIN: u16 = 1;
        let mut module = 0;
        // SAFETY: the address is only compared, and `module` has a handle's size. A failure
        // leaves it 0.
        unsafe { GetModuleHandleExW(FROM_ADDRESS, &WITHIN, &mut module) };
        Self { module }
    }

    /// For a call from the host, once the thread has ended.
    pub fn release(self) {
        #[link(name = "kernel32")]
        unsafe extern "system" {
            fn FreeLibrary(module: usize) -> i32;
        }
        if self.module != 0 {
            // SAFETY: it gives back what `take` took. The host that is calling has its own.
            unsafe { FreeLibrary(self.module) };
        }
    }
}
