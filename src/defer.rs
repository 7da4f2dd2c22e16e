//! Cleanup that runs on return and on unwinding alike.

use std::mem;

/// Calls its closure when dropped.
#[must_use]
pub(crate) struct Defer<F: FnMut()>(pub(crate) F);

impl<F: FnMut() + Copy> Defer<F> {
    /// Ends the guard without calling the closure.
    #[inline(always)]
    pub(crate) fn cancel(self) {
        mem::forget(self);
    }
}

impl<F: FnMut()> Drop for Defer<F> {
    #[inline(always)]
    fn drop(&mut self) {
        (self.0)();
    }
}
