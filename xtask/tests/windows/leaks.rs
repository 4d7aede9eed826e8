//! What repeating something leaves behind.
#![expect(unsafe_code, reason = "Win32 is a C interface")]

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use windows_sys::Win32::Foundation::{CloseHandle, HWND, LPARAM};
use windows_sys::Win32::System::Diagnostics::ToolHelp::*;
use windows_sys::Win32::System::Memory::*;
use windows_sys::Win32::System::ProcessStatus::{GetProcessMemoryInfo, PROCESS_MEMORY_COUNTERS};
use windows_sys::Win32::System::Threading::{GetCurrentProcess, GetCurrentThreadId};
use windows_sys::Win32::UI::WindowsAndMessaging::EnumThreadWindows;
use xtask::host::{LeakWatch, Loop, Setup};

use crate::desktop::{self, Frame};
use crate::editor::{Editor, Told};
use crate::support::{RATE_HZ, plugin, track};

/// What has been allocated and not freed on the process's heap, which Rust uses.
fn heap_kib() -> i64 {
    const IN_USE: u16 = 4;
    let (mut entry, mut bytes) = (PROCESS_HEAP_ENTRY::default(), 0);
    // SAFETY: the entry starts zeroed, and the lock keeps the heap still during the walk.
    unsafe {
        let heap = GetProcessHeap();
        HeapLock(heap);
        while HeapWalk(heap, &mut entry) != 0 {
            bytes += if entry.wFlags & IN_USE != 0 { i64::from(entry.cbData) } else { 0 };
        }
        HeapUnlock(heap);
    }
    bytes / 1024
}

fn resident_kib() -> i64 {
    let mut counters = PROCESS_MEMORY_COUNTERS::default();
    // SAFETY: the size is that of the structure.
    unsafe {
        GetProcessMemoryInfo(GetCurrentProcess(), &mut counters, size_of_val(&counters) as u32)
    };
    counters.WorkingSetSize as i64 / 1024
}

/// This thread's windows, the hidden ones included.
fn windows() -> i64 {
    extern "system" fn count(_window: HWND, total: LPARAM) -> i32 {
        // SAFETY: it points to the local below.
        unsafe { *(total as *mut i64) += 1 };
        1
    }
    let mut total = 0_i64;
    // SAFETY: the callback runs only during this call.
    unsafe { EnumThreadWindows(GetCurrentThreadId(), Some(count), &raw mut total as LPARAM) };
    total
}

fn threads() -> i64 {
    let mut entry =
        THREADENTRY32 { dwSize: size_of::<THREADENTRY32>() as u32, ..Default::default() };
    let mut total = 0;
    // SAFETY: the entry states its size, and the snapshot is closed once.
    unsafe {
        let snapshot = CreateToolhelp32Snapshot(TH32CS_SNAPTHREAD, 0);
        let mut found = Thread32First(snapshot, &mut entry);
        while found != 0 {
            total += i64::from(entry.th32OwnerProcessID == std::process::id());
            found = Thread32Next(snapshot, &mut entry);
        }
        CloseHandle(snapshot);
    }
    total
}

/// Windows has 1088 slots for thread-local values, and a library that is unloaded keeps its own.
#[test]
fn a_host_can_load_and_close_the_library_again_and_again() {
    for _ in 0..1100 {
        assert!(!plugin().parameters().is_empty());
    }
}

#[test]
fn fifty_openings_during_audio_leak_nothing() {
    let mut track = track(Setup::new(RATE_HZ, 2).with_sidechain(2), &[("equalizer", "Make Room")]);
    let (plugin, processor) = track.halves().unwrap();
    let [mut music, mut voice] =
        [unheard::piece::music, unheard::piece::voice].map(|part| Loop::new(part(RATE_HZ)));
    // The host's own window, which shows that windows are being counted.
    desktop::scale();
    let _arrangement = Frame::new((1, 1));
    let (mut watch, done) = (LeakWatch::default(), AtomicBool::new(false));
    std::thread::scope(|scope| {
        scope.spawn(|| {
            while !done.load(Relaxed) {
                processor.process(music.block(480), voice.block(480), []).unwrap();
                std::thread::sleep(Duration::from_millis(10));
            }
        });
        let openings = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            for _ in 0..50 {
                Editor::open(plugin, Told::default()).close(plugin);
                let figures = [heap_kib(), resident_kib(), windows(), threads()];
                assert!(figures.iter().all(|&figure| figure > 0), "unmeasured: {figures:?}");
                watch.record(figures[0], figures[1], figures[2], figures[3]);
            }
        }));
        done.store(true, Relaxed);
        openings.unwrap();
    });
    println!("{}", watch.verdict().unwrap());
}
