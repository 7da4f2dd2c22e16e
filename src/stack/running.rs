//! Which of our stacks the thread is running on.

use std::cell::Cell;

use super::extent::{Extent, Index};
use super::{Stack, StackRef};
use crate::local::lasting;

lasting! {
    /// Only a hint, since other libraries switch stacks too. Check it against an address.
    static RUNNING: Cell<Index> = Cell::new(Index::NONE);
}

/// Remembers the stack in use and, when dropped, declares it in use again. Each side of a stack
/// switch holds one across the switch.
#[must_use]
pub(crate) struct Running(Index);

impl Running {
    #[inline(always)]
    pub(crate) fn remember() -> Self {
        Self(RUNNING.get().get())
    }

    /// Declares that the thread has just moved to `stack`.
    ///
    /// # Safety
    /// The stack has not been dropped.
    #[inline(always)]
    pub(crate) unsafe fn start(stack: StackRef) {
        RUNNING.get().set(stack.header().listing.index());
    }

    /// The stack that is thought to be in use.
    #[inline]
    pub(super) fn extent() -> Option<Extent> {
        RUNNING.get().get().extent()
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
            // SAFETY: `self` outlasts this closure.
            unsafe { Running::start(stack) };
            body()
        })
    }
}
