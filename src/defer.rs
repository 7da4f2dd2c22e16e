//! Cleanup that runs on return and on unwinding alike.

use std::mem;

/// Calls its closure when dropped.
#[must_use]
pub(crate) struct Defer<F: FnMut()>(pub(crate) F);

impl<F: FnMut() + Copy> Defer<F> {
    /// Ends the guard without calling the closure.
    #[inline]
    pub(crate) fn cancel(self) {
        mem::forget(self);
    }
}

impl<F: FnMut()> Drop for Defer<F> {
    #[inline]
    fn drop(&mut self) {
        (self.0)();
    }
}

/// Drops `rest`, and returns `result`.
///
/// Rust leaks a function's result if the destructor of one of its locals panics. So wherever both
/// may belong to the user, the locals go through here, and such a panic drops the result too.
#[inline]
pub(crate) fn after_dropping<R>(result: R, rest: impl Sized) -> R {
    drop(rest);
    result
}

/// Hands `body` to `run` with its type erased, and returns its result. `run` calls it once.
#[inline]
pub(crate) fn erased<R>(body: impl FnOnce() -> R, run: impl FnOnce(&mut dyn FnMut())) -> R {
    let (mut body, mut result) = (Some(body), None);
    run(&mut || result = body.take().map(|body| body()));
    result.expect("the body is called once")
}
