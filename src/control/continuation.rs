//! One-shot continuations.

use std::fmt;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::panic::UnwindSafe;

use super::fiber::{Fiber, Next};
use super::prompt::Invariant;
use crate::defer::Defer;
use crate::error::{Error, or_panic};

/// The rest of a computation up to its prompt: give it an `A`, and it runs on to an `R`.
///
/// It holds the bindings made inside the prompt and no others. Resuming adds them on top of the
/// resumer's.
///
/// ```
/// use delimited::{Continuation, dlet, dref, dynvar, new_prompt, reset, shift0};
///
/// dynvar! { static INNER: i32; static OUTER: i32; }
///
/// enum Step {
///     Paused(Continuation<'static, (), Step>),
///     Done(i32),
/// }
///
/// let p = new_prompt();
/// let body = move || {
///     shift0(p, Step::Paused);
///     Step::Done(dref(OUTER) + dref(INNER))
/// };
/// let Step::Paused(k) = dlet(OUTER, 1, || reset(p, move || dlet(INNER, 10, body))) else {
///     unreachable!()
/// };
/// let result = dlet(OUTER, 2, || dlet(INNER, 20, || k.resume(())));
/// assert!(matches!(result, Step::Done(12)));
/// ```
///
/// # Dropping
///
/// Dropping a continuation unwinds it. Its destructors run once, innermost first, and see its
/// bindings on top of the dropper's. It is a real unwind, though no panic hook runs:
///
/// - [`std::thread::panicking`] is true in those destructors, so a held `Mutex` is released
///   *poisoned*, and a destructor that panics aborts the process.
/// - If an `extern "C"` frame is among those captured, the process aborts. Resume such a
///   continuation to its end, or put a [`barrier`](crate::barrier) in the callback.
/// - If the body catches the unwind and shifts again, no handler runs and unwinding goes on.
///
/// It is leaked instead under `panic = "abort"`, and once its thread is known to be exiting.
///
/// # Threads
///
/// It is not `Send`: the compiler cannot see what its frames hold.
#[must_use = "dropping a continuation unwinds it"]
pub struct Continuation<'a, A, R> {
    /// Suspended and waiting for an `A`, or else unwound by a scope that has not yet released it.
    fiber: Fiber,
    _types: Invariant<'a, (A, R)>,
}

impl<'a, A, R> Continuation<'a, A, R> {
    /// Suspends `fiber`, and has its driver call `handler` with the continuation.
    ///
    /// # Safety
    /// The caller has just detached the frames down to the fiber's, whose prompt is a
    /// `Prompt<'a, R>`. The handler borrows nothing from those frames.
    #[inline(always)]
    pub(super) unsafe fn hand_over(
        fiber: Fiber,
        handler: impl FnOnce(Self) -> Tail<'a, A, R>,
    ) -> A {
        let handler = move |fiber| match handler(Self { fiber, _types: PhantomData }) {
            // SAFETY: the driver drives the fiber next.
            Tail::Resume(k, value) => Next::Drive(or_panic(unsafe { k.answer(value) })),
            Tail::Return(result) => Next::Return(result),
        };
        // SAFETY: the fiber's only handle is this continuation, which answers with an `A`.
        unsafe { fiber.suspend(handler) }
    }

    /// Makes the capturing call return `value`, and runs on from there.
    ///
    /// Returns what the body returns, or what the next handler for its prompt does.
    ///
    /// ```
    /// use delimited::{new_prompt, reset, shift};
    ///
    /// let p = new_prompt();
    /// assert_eq!(reset(p, move || 2 * shift(p, |k| k.resume(20) + 2)), 42);
    /// ```
    ///
    /// # Panics
    ///
    /// A panic in the resumed code comes out of this call, with its payload. See also
    /// [`Error::ScopeEnded`].
    #[inline]
    #[track_caller]
    pub fn resume(self, value: A) -> R {
        // SAFETY: answer; the fiber is driven as soon as it has been given its own.
        unsafe { or_panic(self.answer(value)).drive() }
    }

    /// [`resume`](Self::resume), returning an error instead of panicking.
    ///
    /// ```
    /// use delimited::{new_prompt, reset, shift};
    ///
    /// let p = new_prompt();
    /// assert_eq!(reset(p, move || shift(p, |k| k.try_resume(1).unwrap_or(0))), 1);
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::ScopeEnded`], which only a destructor that runs as a scope ends can meet.
    #[inline]
    pub fn try_resume(self, value: A) -> Result<R, Error> {
        // SAFETY: answer; the fiber is driven as soon as it has been given its own.
        Ok(unsafe { self.answer(value)?.drive() })
    }

    /// # Safety
    /// On success the caller drives the fiber next.
    #[inline(always)]
    unsafe fn answer(self, value: A) -> Result<Fiber, Error> {
        let fiber = ManuallyDrop::new(self).fiber;
        if !fiber.is_suspended() {
            return Err(Error::ScopeEnded);
        }
        // SAFETY: the fiber is suspended and waits for an `A`, and the caller drives it.
        unsafe { fiber.answer(value) };
        Ok(fiber)
    }

    /// Removes the prompt, so that resuming does not put it back.
    #[inline(always)]
    pub(super) fn without_prompt(self) -> Self {
        // SAFETY: liveness; a continuation's frames are not in the chain.
        unsafe { self.fiber.frame().get().make_inert() };
        self
    }

    /// Drops the continuation, even if the thread is exiting.
    pub(super) fn unwind(self) {
        ManuallyDrop::new(self).unwind_in_place();
    }

    fn unwind_in_place(&mut self) {
        let fiber = self.fiber;
        if cfg!(panic = "unwind") && fiber.is_suspended() {
            // SAFETY: `unwind` ends the body, and both callers are done with `self`.
            let _release = Defer(|| unsafe { fiber.release() });
            // SAFETY: both conditions were checked above.
            unsafe { fiber.unwind() };
        }
    }
}

impl<A, R> Drop for Continuation<'_, A, R> {
    fn drop(&mut self) {
        if !self.fiber.stack().outlived_thread() {
            self.unwind_in_place();
        }
    }
}

// Resuming consumes it, so nothing half-run is left to see after a panic.
impl<A, R> UnwindSafe for Continuation<'_, A, R> {}

impl<A, R> fmt::Debug for Continuation<'_, A, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Continuation").finish_non_exhaustive()
    }
}

/// How a handler of [`shift0_tail`](crate::shift0_tail) ends.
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
    /// handler was given, so a scheduler can switch tasks in constant space.
    Resume(Continuation<'a, A, R>, A),
    /// Return this from the `reset`, or from the `resume` that led here.
    Return(R),
}
