//! How a handler ends.

use std::ptr::NonNull;

use super::Continuation;
use super::fiber::Fiber;
use crate::error::{Error, or_panic};

/// How a handler of [`shift0_tail`](crate::shift0_tail) or [`intercept`](crate::condition::intercept)
/// ends: by having a continuation resumed, or with a result.
///
/// `Tail::Resume(k, value)` means the same as `Tail::Return(k.resume(value))`. But the handler has
/// returned before the body goes on, so handlers do not
/// [pile up in a loop](crate::shift#resuming-in-a-loop).
///
/// ```
/// use delimited::{Tail, new_prompt, reset, shift0_tail};
///
/// let p = new_prompt();
/// let divide = move |a: u32, b: u32| {
///     shift0_tail(p, move |k| match a.checked_div(b) {
///         Some(quotient) => Tail::Resume(k, quotient),
///         None => Tail::Return(None),
///     })
/// };
/// assert_eq!(reset(p, move || Some(1 + divide(6, 3))), Some(3));
/// assert_eq!(reset(p, move || Some(1 + divide(6, 0))), None);
/// ```
#[derive(Debug)]
#[must_use = "return this from the handler"]
pub enum Tail<'a, A, R> {
    /// Resume this continuation, once the handler's frame is gone. It need not be the one that the
    /// handler was given, so a scheduler can switch tasks, or start a
    /// [`sibling`](Continuation::sibling), in constant space.
    Resume(Continuation<'a, A, R>, A),
    /// Return this from the `reset`, or from the `resume` that led here.
    Return(R),
}

impl<A, R> Tail<'_, A, R> {
    /// Ends a request: leaves the result in `place`, or returns the fiber to drive next.
    ///
    /// # Safety
    /// The driver is waiting for an `R` in `place`, and does as this says.
    #[inline]
    pub(super) unsafe fn settle(self, place: NonNull<()>) -> Option<Fiber> {
        match self {
            Self::Resume(k, value) => {
                // SAFETY: answer; the fiber waits for an `A`, and the driver drives it next.
                let fiber = unsafe { k.into_fiber().answer(value) };
                Some(or_panic(fiber.map_err(Error::from)))
            }
            Self::Return(result) => {
                // SAFETY: the caller's promise is the same.
                unsafe { place.cast().write(result) };
                None
            }
        }
    }
}
