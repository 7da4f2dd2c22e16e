//! Which of our stacks the thread is running on.

use std::cell::Cell;
use std::ops::Range;
use std::ptr::NonNull;

use corosensei::stack::Stack as _;

use super::{Header, Stack};

thread_local! {
    /// Invariant: this names a stack that is owned and has live frames, or none.
    static RUNNING: Cell<Option<NonNull<Header>>> = const { Cell::new(None) };
}

/// Remembers the stack in use and, when dropped, declares it in use again. Each side of a stack
/// switch holds one across the switch.
#[must_use]
pub(crate) struct Running(Option<NonNull<Header>>);

impl Running {
    #[inline(always)]
    pub(crate) fn remember() -> Self {
        Self(RUNNING.with(Cell::get))
    }

    /// Declares that the thread has just moved to the stack with this `room`.
    ///
    /// # Safety
    /// `room` came from [`Stack::room`], and whoever switched here holds a `Running` that it drops
    /// before it drops that stack.
    #[inline(always)]
    pub(crate) unsafe fn start<T>(room: NonNull<T>) {
        RUNNING.with(|running| running.set(Some(room.cast())));
    }

    /// The addresses of the stack in use, guard page included, and its nominal size. Safe to call
    /// from a signal handler.
    #[inline]
    pub(super) fn extent() -> Option<(Range<usize>, usize)> {
        let stack = RUNNING.with(Cell::get)?;
        // SAFETY: `RUNNING` names only stacks that are owned.
        let header = unsafe { stack.as_ref() };
        Some((header.memory.limit().get()..stack.addr().get(), header.size))
    }
}

impl Drop for Running {
    #[inline(always)]
    fn drop(&mut self) {
        RUNNING.with(|running| running.set(self.0));
    }
}

impl Stack {
    /// Calls `body` on this stack.
    pub(super) fn run<R>(mut self, body: impl FnOnce() -> R) -> R {
        let room = self.room::<()>();
        let _caller = Running::remember();
        corosensei::on_stack(&mut self, move || {
            // SAFETY: `_caller` is a local, so it is dropped before the parameter `self`.
            unsafe { Running::start(room) };
            body()
        })
    }
}
