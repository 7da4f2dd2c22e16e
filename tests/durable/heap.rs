//! A global allocator that measures each thread's use of the heap, in bytes.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

#[derive(Clone, Copy)]
pub struct Usage {
    held: isize,
    /// The most that was held at once.
    pub peak: usize,
    /// All that was asked for.
    #[allow(dead_code, reason = "the benchmark shares this file")]
    pub total: usize,
}

const UNUSED: Usage = Usage { held: 0, peak: 0, total: 0 };

thread_local! { static USAGE: Cell<Usage> = const { Cell::new(UNUSED) }; }

/// What `work` allocates on this thread, beyond what is held already.
pub fn usage_of(work: impl FnOnce()) -> Usage {
    USAGE.set(UNUSED);
    work();
    USAGE.get()
}

fn resize(old: usize, new: usize) {
    let Usage { held, peak, total } = USAGE.get();
    let held = held.wrapping_add_unsigned(new).wrapping_sub_unsigned(old);
    let total = total.wrapping_add(new.saturating_sub(old));
    USAGE.set(Usage { held, peak: peak.max(held.try_into().unwrap_or(0)), total });
}

struct Measuring;

// SAFETY: every request goes on to the system allocator unchanged.
unsafe impl GlobalAlloc for Measuring {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        resize(0, layout.size());
        // SAFETY: the caller's promise is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        resize(layout.size(), size);
        // SAFETY: the caller's promise is the same.
        unsafe { System.realloc(pointer, layout, size) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        resize(layout.size(), 0);
        // SAFETY: the caller's promise is the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Measuring = Measuring;
