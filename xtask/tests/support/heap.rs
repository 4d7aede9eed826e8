//! Notices when a plugin uses the heap on the audio thread. Only on Linux with glibc.
//!
//! The test program defines the C library's allocation functions, which the dynamic linker then
//! gives to the plugin too. So the bundle is checked as it ships, framework and all.

use std::cell::Cell;

thread_local! {
    static CALLS: Cell<u32> = const { Cell::new(0) };
}

/// Runs `work`, in which no call made as the audio thread may allocate or free.
pub fn real_time<T>(work: impl FnOnce() -> T) -> T {
    let before = CALLS.get();
    let result = work();
    assert_eq!(CALLS.get(), before, "the audio thread used the heap");
    result
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code, reason = "only the C library's own symbols reach into another library")]
mod interposed {
    use std::ffi::{c_int, c_void};

    macro_rules! counted {
        ($($name:ident => $real:ident($($argument:ident: $type:ty),*) $(-> $result:ty)?;)*) => {$(
            unsafe extern "C" {
                fn $real($($argument: $type),*) $(-> $result)?;
            }

            #[unsafe(no_mangle)]
            unsafe extern "C" fn $name($($argument: $type),*) $(-> $result)? {
                super::CALLS.set(super::CALLS.get() + u32::from(xtask::host::is_audio_thread()));
                // SAFETY: the caller keeps the rules of the function that this stands for.
                unsafe { $real($($argument),*) }
            }
        )*};
    }

    counted! {
        malloc => __libc_malloc(size: usize) -> *mut c_void;
        calloc => __libc_calloc(count: usize, size: usize) -> *mut c_void;
        realloc => __libc_realloc(block: *mut c_void, size: usize) -> *mut c_void;
        memalign => __libc_memalign(alignment: usize, size: usize) -> *mut c_void;
        free => __libc_free(block: *mut c_void);
    }

    #[unsafe(no_mangle)]
    unsafe extern "C" fn posix_memalign(
        block: &mut *mut c_void,
        align: usize,
        size: usize,
    ) -> c_int {
        const ENOMEM: c_int = 12;
        // SAFETY: both functions ask for the same alignments.
        *block = unsafe { memalign(align, size) };
        if block.is_null() { ENOMEM } else { 0 }
    }
}
