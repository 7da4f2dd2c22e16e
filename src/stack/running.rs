//! Which of our stacks the thread is running on.

use std::cell::Cell;
use std::ops::Range;

use corosensei::stack::Stack as _;

use super::{Stack, StackRef};
use crate::local::lasting;

lasting! {
    /// Invariant: this names a stack that is owned and has live frames, or none.
    static RUNNING: Cell<Option<StackRef>> = Cell::new(None);
}

/// Remembers the stack in use and, when dropped, declares it in use again. Each side of a stack
/// switch holds one across the switch.
#[must_use]
pub(crate) struct Running(Option<StackRef>);

impl Running {
    #[inline(always)]
    pub(crate) fn remember() -> Self {
        Self(RUNNING.get().get())
    }

    /// Declares that the thread has just moved to `stack`.
    ///
    /// # Safety
    /// Whoever switched here holds a `Running` that it drops before the stack is dropped.
    #[inline(always)]
    pub(crate) unsafe fn start(stack: StackRef) {
        RUNNING.get().set(Some(stack));
    }

    /// The addresses of the stack in use, guard page included, and its nominal size. Safe to call
    /// from a signal handler.
    #[inline]
    pub(super) fn extent() -> Option<(Range<usize>, usize)> {
        #[cfg(unix)]
        let stack = RUNNING.peek()?.get()?;
        #[cfg(not(unix))]
        let stack = RUNNING.get().get()?;
        Some((stack.limit().get()..stack.base().get(), stack.header().size))
    }
}

impl Drop for Running {
    #[inline(always)]
    fn drop(&mut self) {
        RUNNING.get().set(self.0);
    }
}

impl Stack {
    /// Calls `body` on this stack.
    pub(super) fn run<R>(self, body: impl FnOnce() -> R) -> R {
        let stack = StackRef(self.0);
        let _caller = Running::remember();
        corosensei::on_stack(stack, move || {
            // SAFETY: `_caller` is a local, so it is dropped before the parameter `self`.
            unsafe { Running::start(stack) };
            body()
        })
    }
}
