//! How much memory an instance holds.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use unheard::engine::{Engine, Format, Settings};

thread_local! {
    static HELD_BYTES: Cell<isize> = const { Cell::new(0) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[expect(unsafe_code, reason = "an allocator is the only place that sees every byte")]
// SAFETY: both calls go on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        HELD_BYTES.set(HELD_BYTES.get() + layout.size().cast_signed());
        // SAFETY: the caller's promises are those that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        HELD_BYTES.set(HELD_BYTES.get() - layout.size().cast_signed());
        // SAFETY: `pointer` came from `System` with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[test]
fn a_stereo_instance_with_every_model_ready_holds_under_8_mb() {
    let before = HELD_BYTES.get();
    let _engine = Engine::new(Format::new(48_000.0, 2).with_sidechain(2), &Settings::default());
    let held_mb = (HELD_BYTES.get() - before) as f64 / 1e6;
    println!("{held_mb:.2} MB");
    assert!((0.5..8.0).contains(&held_mb), "{held_mb} MB");
}
