//! `reset`, and the operators that reach it.
//!
//! The captures are all `shift0_tail` underneath. `shift` and `control` add a `reset` around the
//! handler; `control` and `control0` take the prompt off the continuation.

use std::convert::Infallible;

use super::capture::{self, Fate, or_unwind};
use super::fiber::Fiber;
use super::{Continuation, Prompt, Tail};
use crate::context::{Chain, Kind};
use crate::error::{Error, or_panic};

/// Runs `body` on a stack of its own, and marks this place with the prompt `p`, for a [`shift`] to find.
///
/// It returns the body's result. If the body shifts to `p`, it returns the result of that shift's
/// handler instead.
///
/// The body must own what it uses, `p` included, so it is usually a `move` closure. To let it borrow,
/// take the prompt from a [`scope`](crate::scope).
///
/// ```
/// use delimited::{new_prompt, reset, shift};
///
/// let p = new_prompt();
/// assert_eq!(reset(p, || 1), 1);
/// assert_eq!(reset(p, move || 1 + shift::<i32, _>(p, |_k| 5)), 5);
/// ```
///
/// # Panics
///
/// If no stack can be allocated. A panic in the body or a handler comes out of this call, or out of
/// the `resume` that was running it.
#[inline]
#[track_caller]
pub fn reset<'a, R>(p: Prompt<'a, R>, body: impl FnOnce() -> R + 'a) -> R {
    or_panic(p.reserve()).reset(body)
}

/// [`reset`], returning an error instead of panicking.
///
/// ```
/// use delimited::{Error, new_prompt, try_reset};
///
/// let too_big = new_prompt().with_stack_size(usize::MAX);
/// assert!(matches!(try_reset(too_big, || ()), Err(Error::StackAllocation { .. })));
/// ```
///
/// # Errors
///
/// [`Error::StackAllocation`], [`Error::MappingLimit`] or [`Error::NoStacks`].
#[inline]
pub fn try_reset<'a, R>(p: Prompt<'a, R>, body: impl FnOnce() -> R + 'a) -> Result<R, Error> {
    Ok(p.reserve()?.reset(body))
}

/// Pauses the body of the nearest [`reset`] of `p`, and calls `handler` in its place, with the rest of
/// that body as a [`Continuation`]. This is called a *capture*.
///
/// If the continuation is resumed with a value, this call returns that value and the body goes on. If
/// it is dropped, the body is unwound. What the handler returns comes out of the `reset`, or out of
/// the `resume` that was running the body.
///
/// ```
/// use delimited::{new_prompt, reset, shift};
///
/// let p = new_prompt();
/// let list = reset(p, move || {
///     for item in 1..=3 {
///         shift(p, move |k| [vec![item], k.resume(())].concat());
///     }
///     Vec::new()
/// });
/// assert_eq!(list, [1, 2, 3]);
/// ```
///
/// # The four operators
///
/// They differ only in which `reset` the *next* shift to `p` finds.
///
/// | operator | a shift in the handler finds | a shift in the resumed body finds |
/// | --- | --- | --- |
/// | `shift` | this `reset` | a mark at the `resume` |
/// | [`shift0`] | the next one out | a mark at the `resume` |
/// | [`control`] | this `reset` | the nearest one around the `resume` |
/// | [`control0`] | the next one out | the nearest one around the `resume` |
///
/// The handlers of `shift` and `control` take a stack of their own. So prefer `shift0` unless the
/// handler itself shifts to `p`.
///
/// # Resuming in a loop
///
/// A handler that calls `resume` waits there until the body ends. If the body shifts in a loop, as
/// above, the waiting handlers pile up like the calls of a recursion. Those of `shift` and `control`
/// hold a stack each. Those of `shift0` and `control0` share the stack that called `reset`, and can
/// overflow it.
///
/// To run in constant space, end the handler by returning [`Tail::Resume`] from a [`shift0_tail`].
/// Or return the continuation from the handler, and resume it in a loop outside.
///
/// # Panics
///
/// Where [`try_shift`] returns an error.
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub fn shift<'a, A: 'a, R>(
    p: Prompt<'a, R>,
    handler: impl FnOnce(Continuation<'a, A, R>) -> R + 'a,
) -> A {
    or_unwind(try_shift(p, handler))
}

/// [`shift`], returning an error instead of panicking.
///
/// ```
/// use delimited::{Error, new_prompt, try_shift};
///
/// assert_eq!(try_shift(new_prompt::<()>(), |k| k.resume(1)), Err(Error::NoPrompt));
/// ```
///
/// # Errors
///
/// [`Error::NoPrompt`], [`Error::CaptureRefused`], or those of [`try_reset`]. The handler is
/// dropped, and the context is unchanged.
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub fn try_shift<'a, A: 'a, R>(
    p: Prompt<'a, R>,
    handler: impl FnOnce(Continuation<'a, A, R>) -> R + 'a,
) -> Result<A, Error> {
    // Taken first, so that a failure is the shifter's to handle.
    let stack = p.stack()?;
    // SAFETY: the body holds only `handler` and `k`, whose borrows outlive `'a`.
    let handler = move |k| Tail::Return(unsafe { Fiber::start(p, stack, move || handler(k)) });
    // SAFETY: so does this closure, which adds only the stack.
    unsafe { Continuation::capture(p, Fate::Suspend, handler) }
}

/// Like [`shift`], but the handler runs outside the `reset`, so a shift to `p` in the handler goes to
/// the next `reset` out.
///
/// A handler that resumes [takes more stack at each turn of a loop](shift#resuming-in-a-loop).
/// There, use [`shift0_tail`].
///
/// ```
/// use delimited::{new_prompt, reset, shift0};
///
/// let p = new_prompt();
/// let result = reset(p, move || {
///     // The second `shift0` reaches the outer `reset`, and discards the addition.
///     1 + reset(p, move || shift0(p, move |_k| shift0(p, |_k| 10)))
/// });
/// assert_eq!(result, 10);
/// ```
///
/// # Panics
///
/// Where [`try_shift0`] returns an error.
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub fn shift0<'a, A: 'a, R>(
    p: Prompt<'a, R>,
    handler: impl FnOnce(Continuation<'a, A, R>) -> R + 'a,
) -> A {
    or_unwind(try_shift0(p, handler))
}

/// [`shift0`], returning an error instead of panicking.
///
/// ```
/// use delimited::{new_prompt, reset, try_shift0};
///
/// let p = new_prompt();
/// let ask = move || try_shift0(p, |k| k.resume("handled")).unwrap_or("alone");
/// assert_eq!((reset(p, ask), ask()), ("handled", "alone"));
/// ```
///
/// # Errors
///
/// [`Error::NoPrompt`] or [`Error::CaptureRefused`].
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub fn try_shift0<'a, A: 'a, R>(
    p: Prompt<'a, R>,
    handler: impl FnOnce(Continuation<'a, A, R>) -> R + 'a,
) -> Result<A, Error> {
    try_shift0_tail(p, move |k| Tail::Return(handler(k)))
}

/// Like [`shift`], but the continuation does not hold the prompt. So when the resumed body shifts to
/// `p` again, it captures past the `resume`, up to the nearest `reset` of `p` around that.
///
/// A handler that resumes [takes more stack at each turn of a loop](shift#resuming-in-a-loop).
///
/// ```
/// use delimited::{control, new_prompt, reset};
///
/// let p = new_prompt();
/// let list = reset(p, move || {
///     for item in 1..=3 {
///         // Each capture takes the earlier handlers with it, which reverses the list.
///         control(p, move |k| [vec![item], k.resume(())].concat());
///     }
///     Vec::new()
/// });
/// assert_eq!(list, [3, 2, 1]);
/// ```
///
/// # Panics
///
/// Where [`try_control`] returns an error.
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub fn control<'a, A: 'a, R>(
    p: Prompt<'a, R>,
    handler: impl FnOnce(Continuation<'a, A, R>) -> R + 'a,
) -> A {
    or_unwind(try_control(p, handler))
}

/// [`control`], returning an error instead of panicking.
///
/// # Errors
///
/// As for [`try_shift`].
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub fn try_control<'a, A: 'a, R>(
    p: Prompt<'a, R>,
    handler: impl FnOnce(Continuation<'a, A, R>) -> R + 'a,
) -> Result<A, Error> {
    try_shift(p, move |k| handler(k.without_prompt()))
}

/// Like [`shift`], but the handler runs outside the `reset`, as with [`shift0`], and the continuation
/// does not hold the prompt, as with [`control`].
///
/// A handler that resumes [takes more stack at each turn of a loop](shift#resuming-in-a-loop).
///
/// ```
/// use delimited::{control0, new_prompt, reset, try_shift0};
///
/// let p = new_prompt();
/// let prompt_is_gone = reset(p, move || {
///     control0(p, |k| k.resume(()));
///     try_shift0(p, |k| k.resume(())).is_err()
/// });
/// assert!(prompt_is_gone);
/// ```
///
/// # Panics
///
/// Where [`try_control0`] returns an error.
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub fn control0<'a, A: 'a, R>(
    p: Prompt<'a, R>,
    handler: impl FnOnce(Continuation<'a, A, R>) -> R + 'a,
) -> A {
    or_unwind(try_control0(p, handler))
}

/// [`control0`], returning an error instead of panicking.
///
/// # Errors
///
/// As for [`try_shift0`].
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub fn try_control0<'a, A: 'a, R>(
    p: Prompt<'a, R>,
    handler: impl FnOnce(Continuation<'a, A, R>) -> R + 'a,
) -> Result<A, Error> {
    try_shift0(p, move |k| handler(k.without_prompt()))
}

/// Like [`shift0`], but the handler can resume by returning [`Tail::Resume`]. The handler has then
/// ended before the body goes on, so a loop of these runs in constant space.
///
/// ```
/// use delimited::{Tail, new_prompt, reset, shift0_tail};
///
/// let p = new_prompt();
/// let double = move |n: u64| shift0_tail(p, move |k| Tail::Resume(k, 2 * n));
/// assert_eq!(reset(p, move || (0..100_000).map(double).sum::<u64>()), 9_999_900_000);
/// ```
///
/// # Panics
///
/// Where [`try_shift0_tail`] returns an error.
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub fn shift0_tail<'a, A: 'a, R>(
    p: Prompt<'a, R>,
    handler: impl FnOnce(Continuation<'a, A, R>) -> Tail<'a, A, R> + 'a,
) -> A {
    or_unwind(try_shift0_tail(p, handler))
}

/// [`shift0_tail`], returning an error instead of panicking.
///
/// # Errors
///
/// As for [`try_shift0`].
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub fn try_shift0_tail<'a, A: 'a, R>(
    p: Prompt<'a, R>,
    handler: impl FnOnce(Continuation<'a, A, R>) -> Tail<'a, A, R> + 'a,
) -> Result<A, Error> {
    capture(p, Fate::Suspend, handler)
}

/// Unwinds to the nearest [`reset`] of `p`, which returns `value`.
///
/// The body is unwound as a [dropped continuation](Continuation#dropping) is: its destructors run, a
/// held `Mutex` is poisoned, and it takes microseconds.
///
/// Nothing is paused, so an `abort` may leave a [`barrier`] or the closure of a
/// [`dwith`](crate::dwith), as a panic may. A `catch_unwind` on the way does not undo it: the body runs
/// on, but the `reset` still returns `value`.
///
/// Under `panic = "abort"` the body cannot be unwound. It is leaked instead, and the `abort` is
/// refused wherever a `shift` would be.
///
/// ```
/// use delimited::{abort, new_prompt, reset};
///
/// let p = new_prompt();
/// let product = reset(p, move || {
///     [4, 0, 7].into_iter().map(|n| if n == 0 { abort(p, 0) } else { n }).product()
/// });
/// assert_eq!(product, 0);
/// ```
///
/// # Panics
///
/// Where [`try_abort`] returns.
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub fn abort<'a, R>(p: Prompt<'a, R>, value: R) -> ! {
    let Err(error) = try_abort(p, value);
    capture::fail_to_abort(error)
}

/// [`abort`], returning an error instead of panicking.
///
/// ```
/// use delimited::{Error, new_prompt, try_abort};
///
/// let Err(error) = try_abort(new_prompt(), 0);
/// assert_eq!(error, Error::NoPrompt);
/// ```
///
/// # Errors
///
/// As for [`try_shift0`].
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub fn try_abort<R>(p: Prompt<'_, R>, value: R) -> Result<Infallible, Error> {
    if cfg!(panic = "abort") {
        // SAFETY: the handler holds only an `R`, which outlives the `reset`.
        return unsafe {
            Continuation::capture(p, Fate::Suspend, move |_leaked| Tail::Return(value))
        };
    }
    let (root, _) = capture::find(p.id, Fate::Unwind)?;
    // SAFETY: answer; `find` gives a frame of `p` that is in the chain, and is not cancelled.
    unsafe { Fiber::of(root).abort(value) }
}

/// Runs `body`, which cannot be paused from inside: a `shift`, `emit` or `wait` that would take this
/// call along fails with [`Error::CaptureRefused`].
///
/// Put one inside the closure of anything that relies on calls ending in the order they began, such
/// as another crate's scoped thread-local, `LocalKey::with`, or a callback from C. Bindings are
/// read through it as usual, and a whole `reset` inside it works.
///
/// ```
/// use delimited::{barrier, new_prompt, reset, shift, try_shift};
///
/// let p = new_prompt();
/// reset(p, move || {
///     barrier(|| {
///         assert!(try_shift(p, |k| k.resume(())).is_err());
///         reset(p, move || shift(p, |k| k.resume(())));
///     })
/// });
/// ```
#[inline]
pub fn barrier<R>(body: impl FnOnce() -> R) -> R {
    Chain::get().enter_bare(Kind::Barrier, body)
}

/// [`try_shift0`] for `replay`, which deals with the observers on the way itself.
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub(crate) fn try_shift0_unobserved<'a, A, R>(
    p: Prompt<'a, R>,
    handler: impl FnOnce(Continuation<'a, A, R>) -> R + 'a,
) -> Result<A, Error> {
    capture(p, Fate::SuspendUnobserved, move |k| Tail::Return(handler(k)))
}

#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
fn capture<'a, A, R>(
    p: Prompt<'a, R>,
    fate: Fate,
    handler: impl FnOnce(Continuation<'a, A, R>) -> Tail<'a, A, R> + 'a,
) -> Result<A, Error> {
    // SAFETY: `handler` outlives `'a`, which no local inside the `reset` does.
    unsafe { Continuation::capture(p, fate, handler) }
}
