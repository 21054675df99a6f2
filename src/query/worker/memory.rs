//! Holds a worker to its memory limit, by counting what it allocates.

use std::alloc::{GlobalAlloc, Layout};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicIsize};

/// The exit status of a worker that reached the limit.
pub const OUT_OF_MEMORY: i32 = 75;
/// A worker that has held more is replaced, which is the sure way to give memory back.
const MAX_BYTES_FOR_REUSE: isize = 32 << 20;

/// Zero while nothing is counted.
static LIMIT: AtomicIsize = AtomicIsize::new(0);
static USED: AtomicIsize = AtomicIsize::new(0);
static HAS_GROWN: AtomicBool = AtomicBool::new(false);

/// The allocator of the `lexplain` binary. Outside workers, it only passes calls on.
pub struct Metered<A>(pub A);

/// Sets the limit, and starts to count from zero.
pub fn limit_to(bytes: usize) {
    USED.store(0, Relaxed);
    LIMIT.store(bytes.try_into().unwrap_or(0), Relaxed);
}

/// Whether the worker has ever held too much memory to be reused.
pub fn has_grown() -> bool {
    HAS_GROWN.load(Relaxed)
}

#[inline]
fn count(bytes: isize) {
    let limit = LIMIT.load(Relaxed);
    if limit != 0 {
        let used = USED.fetch_add(bytes, Relaxed).saturating_add(bytes);
        if used > MAX_BYTES_FOR_REUSE.min(limit) {
            note_growth(used, limit);
        }
    }
}

#[cold]
fn note_growth(used: isize, limit: isize) {
    HAS_GROWN.store(true, Relaxed);
    if used > limit {
        // Exiting may allocate.
        LIMIT.store(0, Relaxed);
        std::process::exit(OUT_OF_MEMORY);
    }
}

// SAFETY: every call goes to the inner allocator unchanged, and counting does not unwind.
// A layout's size always fits an `isize`.
#[expect(unsafe_code)]
unsafe impl<A: GlobalAlloc> GlobalAlloc for Metered<A> {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size().cast_signed());
        unsafe { self.0.alloc(layout) }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size().cast_signed());
        unsafe { self.0.alloc_zeroed(layout) }
    }

    #[inline]
    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(size.cast_signed() - layout.size().cast_signed());
        unsafe { self.0.realloc(pointer, layout, size) }
    }

    #[inline]
    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(-layout.size().cast_signed());
        unsafe { self.0.dealloc(pointer, layout) }
    }
}
