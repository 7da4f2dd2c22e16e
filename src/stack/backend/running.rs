//! Which of our stacks the thread is running on.

use std::cell::Cell;
use std::ptr::NonNull;

use super::extent::{Extent, Index};
use super::{Stack, StackHeader, StackRef};
use crate::defer::Defer;
use crate::local::lasting;

lasting! {
    /// The last of our stacks that the thread moved to. Another library may have switched stacks since,
    /// so a user of this checks that its own address is on that stack.
    static RUNNING: Cell<Index> = Cell::new(Index::NONE);
}

/// Remembers the stack in use and, when dropped, declares it in use again. Each side of a stack
/// switch holds one across the switch.
#[must_use]
pub(crate) struct Running(Index);

impl Running {
    #[inline]
    pub(crate) fn remember() -> Self {
        Self(RUNNING.get().get())
    }

    /// Declares that the thread has just moved to `stack`.
    #[inline]
    pub(crate) fn start(stack: StackRef) {
        RUNNING.get().set(stack.header().listing.index());
    }

    /// The stack that is thought to be in use.
    #[inline]
    pub(super) fn extent() -> Option<Extent> {
        RUNNING.get().get().extent()
    }
}

impl Drop for Running {
    #[inline]
    fn drop(&mut self) {
        RUNNING.get().set(self.0);
    }
}

impl Stack {
    /// Calls `body` on this stack.
    pub(crate) fn run<R>(self, body: impl FnOnce() -> R) -> R {
        let stack = StackRef(self.0);
        // If the caller is on one of our stacks, its header points to this one while `body` runs.
        // `Stack::discard` follows that pointer to free both.
        let ours =
            Running::extent().filter(|below| below.left_below((&raw const stack).addr()).is_some());
        let below = ours
            .and_then(|below| NonNull::new((below.top - size_of::<StackHeader>()) as *mut _))
            .map(StackRef);
        let note = |grown| below.iter().for_each(|below| below.header().grown.set(grown));
        note(Some(stack));
        let _unnote = Defer(|| note(None));
        let _caller = Running::remember();
        corosensei::on_stack(stack, move || {
            Running::start(stack);
            body()
        })
    }
}
