//! `reset`, the operators that reach it, and `once`.

use std::convert::Infallible;

use super::{Continuation, Prompt};
use crate::context::{Chain, Crossing};
use crate::control::{self, or_unwind};
use crate::defer::after_dropping;
use crate::error::{Error, or_panic};
use crate::replay::{self, Action};
use crate::stack::try_with_room;

/// Runs `body` under the prompt. The body is `Fn` because [resumptions rerun it](super#what-reruns).
///
/// ```
/// use delimited::multishot::{new_prompt, reset, shift0};
///
/// let p = new_prompt();
/// let lines = reset(p, move || {
///     let mut line = String::from("Dear ");
///     line += shift0(p, |k| [k.resume("Ada"), k.resume("Alan")].concat());
///     vec![line]
/// });
/// assert_eq!(lines, ["Dear Ada", "Dear Alan"]);
/// ```
///
/// # Panics
///
/// As for the [one-shot `reset`](crate::reset).
#[track_caller]
pub fn reset<'a, R>(p: Prompt<'a, R>, body: impl Fn() -> R + 'a) -> R {
    or_panic(try_reset(p, body))
}

/// [`reset`], returning an error instead of panicking.
///
/// # Errors
///
/// As for the [one-shot `try_reset`](crate::try_reset).
pub fn try_reset<'a, R>(p: Prompt<'a, R>, body: impl Fn() -> R + 'a) -> Result<R, Error> {
    let reset = p.0.reserve()?;
    // The handlers of `shift0` and `control0` run here.
    try_with_room(p.0.inner().stack_size, || reset(body))
}

/// Captures the continuation up to the nearest [`reset`] of `p`, and calls `handler` with it, under
/// the prompt. See the [one-shot `shift`](crate::shift) for how the four operators differ.
///
/// The handler is the body of that new `reset`, so it reruns if a continuation of *its* is resumed
/// twice. A handler that resumes [takes more stack at each turn of a loop](shift0).
///
/// `A` is `'static`, even under a [`scope`](crate::scope). A replay has to check that the logged
/// answer has the type that the body now asks for, and lifetimes cannot be checked at run time. To
/// choose among borrowed things, pass an index.
///
/// ```
/// use delimited::multishot::{new_prompt, reset, shift};
///
/// let p = new_prompt();
/// assert_eq!(reset(p, move || 1 + shift(p, |k| k.resume(k.resume(2)))), 4);
/// ```
///
/// # Panics
///
/// Where [`try_shift`] returns an error.
#[inline]
#[track_caller]
pub fn shift<'a, A: Clone + 'static, R>(
    p: Prompt<'a, R>,
    handler: impl Fn(Continuation<'a, A, R>) -> R + 'a,
) -> A {
    or_unwind(try_shift(p, handler))
}

/// [`shift`], returning an error instead of panicking.
///
/// # Errors
///
/// As for the [one-shot `try_shift`](crate::try_shift).
#[inline]
#[track_caller]
pub fn try_shift<'a, A: Clone + 'static, R>(
    p: Prompt<'a, R>,
    handler: impl Fn(Continuation<'a, A, R>) -> R + 'a,
) -> Result<A, Error> {
    handle_under(p, Action::Shift, handler)
}

/// Like [`shift`], but the handler runs outside the prompt. It is the cheapest of the four.
///
/// A handler that resumes stays on the stack until that resume returns. So with any of the four, a
/// body that shifts in a long loop piles up one handler for each round. The stack grows to hold them;
/// to use constant space, [give each round its own `reset`](super#what-it-costs).
///
/// ```
/// use delimited::multishot::{new_prompt, reset, shift0};
///
/// let p = new_prompt();
/// assert_eq!(reset(p, move || 10 * shift0(p, |k| (1..=3).map(|n| k.resume(n)).sum::<i32>())), 60);
/// ```
///
/// # Panics
///
/// Where [`try_shift0`] returns an error.
#[inline]
#[track_caller]
pub fn shift0<'a, A: Clone + 'static, R>(
    p: Prompt<'a, R>,
    handler: impl Fn(Continuation<'a, A, R>) -> R + 'a,
) -> A {
    or_unwind(try_shift0(p, handler))
}

/// [`shift0`], returning an error instead of panicking.
///
/// # Errors
///
/// As for the [one-shot `try_shift0`](crate::try_shift0).
#[inline]
#[track_caller]
pub fn try_shift0<'a, A: Clone + 'static, R>(
    p: Prompt<'a, R>,
    handler: impl Fn(Continuation<'a, A, R>) -> R + 'a,
) -> Result<A, Error> {
    handle_outside(p, Action::Shift0, handler)
}

/// Like [`shift`], but resuming does not put the prompt back.
///
/// A handler that resumes [takes more stack at each turn of a loop](shift0).
///
/// ```
/// use delimited::multishot::{control, new_prompt, reset};
///
/// let p = new_prompt();
/// assert_eq!(reset(p, move || 2 * control(p, |k| k.resume(k.resume(3)))), 12);
/// ```
///
/// # Panics
///
/// Where [`try_control`] returns an error.
#[inline]
#[track_caller]
pub fn control<'a, A: Clone + 'static, R>(
    p: Prompt<'a, R>,
    handler: impl Fn(Continuation<'a, A, R>) -> R + 'a,
) -> A {
    or_unwind(try_control(p, handler))
}

/// [`control`](control()), returning an error instead of panicking.
///
/// # Errors
///
/// As for the [one-shot `try_control`](crate::try_control).
#[inline]
#[track_caller]
pub fn try_control<'a, A: Clone + 'static, R>(
    p: Prompt<'a, R>,
    handler: impl Fn(Continuation<'a, A, R>) -> R + 'a,
) -> Result<A, Error> {
    handle_under(p, Action::Control, handler)
}

/// Like [`shift`], but the handler runs outside the prompt, and resuming does not put it back.
///
/// A handler that resumes [takes more stack at each turn of a loop](shift0).
///
/// ```
/// use delimited::multishot::{control0, new_prompt, reset};
///
/// let p = new_prompt();
/// assert_eq!(reset(p, move || 2 * control0(p, |k| k.resume(3) + k.resume(4))), 14);
/// ```
///
/// # Panics
///
/// Where [`try_control0`] returns an error.
#[inline]
#[track_caller]
pub fn control0<'a, A: Clone + 'static, R>(
    p: Prompt<'a, R>,
    handler: impl Fn(Continuation<'a, A, R>) -> R + 'a,
) -> A {
    or_unwind(try_control0(p, handler))
}

/// [`control0`], returning an error instead of panicking.
///
/// # Errors
///
/// As for the [one-shot `try_control0`](crate::try_control0).
#[inline]
#[track_caller]
pub fn try_control0<'a, A: Clone + 'static, R>(
    p: Prompt<'a, R>,
    handler: impl Fn(Continuation<'a, A, R>) -> R + 'a,
) -> Result<A, Error> {
    handle_outside(p, Action::Control0, handler)
}

/// Unwinds to the nearest [`reset`] of `p`, which returns `value`. It ends this resumption only.
///
/// Unwinding takes microseconds. On a search's hot path, return the failure instead.
///
/// ```
/// use delimited::multishot::{abort, new_prompt, reset, shift0};
///
/// let p = new_prompt();
/// let odd_sum = reset(p, move || {
///     let n = shift0(p, |k| (1..=5).map(|n| k.resume(n)).sum());
///     if n % 2 == 0 { abort(p, 0) } else { n }
/// });
/// assert_eq!(odd_sum, 9);
/// ```
///
/// # Panics
///
/// Where [`try_abort`] returns.
#[track_caller]
pub fn abort<'a, R>(p: Prompt<'a, R>, value: R) -> ! {
    control::abort(p.0.inner(), value)
}

/// [`abort`], returning an error instead of panicking.
///
/// # Errors
///
/// As for the [one-shot `try_abort`](crate::try_abort).
#[track_caller]
pub fn try_abort<R>(p: Prompt<'_, R>, value: R) -> Result<Infallible, Error> {
    control::try_abort(p.0.inner(), value)
}

/// Runs a side effect once. A replay that passes this point gets a clone of its result instead.
///
/// Use it for I/O, clocks, random numbers and shared state, and for the operations that a log
/// [cannot hold](super#when-a-replay-stops). Outside any multi-shot body it just calls `effect`.
///
/// A replay skips `effect`, so all that the body needs from it must be in the result. If it panics,
/// or sets a binding or shifts to a `reset` that the body made, later captures are
/// [unreplayable](Error::Unreplayable); so is any capture made from inside it. A change to one of
/// the body's locals cannot be detected, and is missing from the replay.
///
/// ```
/// use delimited::multishot::{new_prompt, once, reset, shift0};
/// use std::time::Instant;
///
/// let p = new_prompt();
/// let starts = reset(p, move || {
///     let start = once(Instant::now);
///     shift0(p, |k| [k.resume(()), k.resume(())].concat());
///     vec![start]
/// });
/// assert_eq!(starts[0], starts[1]);
/// ```
#[inline]
#[track_caller]
pub fn once<T: Clone + 'static>(effect: impl FnOnce() -> T) -> T {
    if cfg!(feature = "durable") {
        Chain::get().report(Crossing::Once);
    }
    replay::once(effect)
}

#[inline]
#[track_caller]
fn handle_outside<'a, A: Clone + 'static, R>(
    p: Prompt<'a, R>,
    action: Action,
    handler: impl Fn(Continuation<'a, A, R>) -> R + 'a,
) -> Result<A, Error> {
    p.0.capture(action, move || {
        Ok(move |live, checkpoint| {
            after_dropping(handler(Continuation::new(live, checkpoint)), handler)
        })
    })
}

#[inline]
#[track_caller]
fn handle_under<'a, A: Clone + 'static, R>(
    p: Prompt<'a, R>,
    action: Action,
    handler: impl Fn(Continuation<'a, A, R>) -> R + 'a,
) -> Result<A, Error> {
    p.0.capture(action, move || {
        let reset = p.0.reserve()?;
        Ok(move |live, checkpoint| {
            let k = Continuation::new(live, checkpoint);
            reset(move || handler(k.clone()))
        })
    })
}
