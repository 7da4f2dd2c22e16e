//! The three kinds of handler.

use super::{Resumable, Verdict};
use crate::control::{Continuation, Scope, Tail, new_prompt, reset_deep};
use crate::defer::after_dropping;
use crate::error::or_panic;
use crate::handler::{with_borrowed, with_deep, with_exit, with_owned};

/// Runs `body`. If it raises or signals a `C`, unwinds it and returns `handler(condition)`.
///
/// The handler runs in this call's own bindings, so it can pass the condition on by raising again.
/// Both closures may borrow, and no stack is needed.
///
/// ```
/// use delimited::condition::{handle, raise};
///
/// struct TooBig(u32);
///
/// let check = |n| if n > 9 { raise(TooBig(n)) } else { n };
/// assert_eq!(handle(|| check(1) + check(2), |TooBig(n)| n * 100), 3);
/// assert_eq!(handle(|| check(1) + check(12), |TooBig(n)| n * 100), 1200);
/// ```
#[inline]
pub fn handle<C: 'static, R>(body: impl FnOnce() -> R, handler: impl FnOnce(C) -> R) -> R {
    match with_exit(body) {
        Ok(result) => after_dropping(result, handler),
        Err(condition) => handler(condition),
    }
}

/// Runs `body`, calling `handler` for each `C` that it signals.
///
/// The handler runs before any unwinding, so it sees the signaller's bindings, and the signaller's
/// handlers for other types. A `C` that it signals itself goes to the next handler out. The body
/// may borrow.
///
/// The handler may suspend the signaller's generator or task, and so outlive this call. That is why
/// it must own what it uses. For one that borrows, see [`monitor_ref`].
///
/// ```
/// use delimited::condition::{Resumable, Verdict, monitor, signal};
/// use delimited::{dlet, dref, dynvar};
///
/// dynvar! { static LINE: u32; }
///
/// struct Locate;
/// impl Resumable for Locate {
///     type Answer = u32;
/// }
///
/// let line = monitor(|| dlet(LINE, 12, || signal(Locate)), |Locate| Verdict::Resume(dref(LINE)));
/// assert_eq!(line, 12);
/// ```
#[inline]
pub fn monitor<C: Resumable, R: 'static>(
    body: impl FnOnce() -> R,
    handler: impl Fn(C) -> Verdict<C::Answer, R> + 'static,
) -> R {
    with_owned(body, handler)
}

/// [`monitor`] for a handler and a result that borrow.
///
/// In exchange, the handler cannot suspend a generator or task that lies between this call and the
/// signal: its `emit`, `wait` or `shift` is [refused](crate::Refusal::OpenBorrow). It can suspend one
/// that encloses this whole call.
///
/// ```
/// use delimited::condition::{Resumable, Verdict, monitor_ref, signal};
/// use std::cell::RefCell;
///
/// struct Warning(&'static str);
/// impl Resumable for Warning {
///     type Answer = ();
/// }
///
/// let seen = RefCell::new(Vec::new());
/// monitor_ref(|| signal(Warning("unused")), &|Warning(text)| {
///     Verdict::Resume(seen.borrow_mut().push(text))
/// });
/// assert_eq!(seen.into_inner(), ["unused"]);
/// ```
#[inline]
pub fn monitor_ref<C: Resumable, R>(
    body: impl FnOnce() -> R,
    handler: &(impl Fn(C) -> Verdict<C::Answer, R> + ?Sized),
) -> R {
    with_borrowed(body, handler)
}

/// Runs `body` on a stack of its own, and calls `handler` with each `C` that it signals, and with
/// the continuation of that signal. This is an effect handler.
///
/// The handler stays with the body: wherever the continuation is resumed, the body's later signals
/// come to this handler too. The literature calls that a *deep* handler.
///
/// It runs outside the body, in the place of this call or of the `resume` that is running the body.
/// So it sees the bindings and handlers there, and a `C` that it signals goes to the next one out.
///
/// If it resumes by returning [`Tail::Resume`], any number of signals run in constant stack. If it calls
/// `resume` itself, as below, it [takes more stack for each signal](crate::shift#resuming-in-a-loop).
/// To start another body under the same handler, resume a [`sibling`](Continuation::sibling). If the
/// handler always resumes at once, a [`monitor`] does that with no stack and no switch.
///
/// ```
/// use delimited::Tail;
/// use delimited::condition::{Resumable, intercept, signal};
///
/// struct Log(&'static str);
/// impl Resumable for Log {
///     type Answer = ();
/// }
///
/// let work = || {
///     signal(Log("start"));
///     signal(Log("end"));
///     Vec::new()
/// };
/// let lines = intercept(work, |Log(line), k| Tail::Return([vec![line], k.resume(())].concat()));
/// assert_eq!(lines, ["start", "end"]);
/// ```
///
/// # Panics
///
/// As for [`reset`](crate::reset).
#[track_caller]
pub fn intercept<C: Resumable, R: 'static>(
    body: impl FnOnce() -> R + 'static,
    handler: impl Fn(C, Continuation<'static, C::Answer, R>) -> Tail<'static, C::Answer, R> + 'static,
) -> R {
    or_panic(reset_deep(new_prompt(), with_deep::<C>, body, handler))
}

/// [`intercept`] for a body and a handler that borrow. See [`scope`](crate::scope).
///
/// ```
/// use delimited::condition::{Resumable, intercept_scoped, signal};
/// use delimited::{Tail, scope};
///
/// struct Lookup(usize);
/// impl Resumable for Lookup {
///     type Answer = u32;
/// }
///
/// let table = vec![10, 20];
/// let sum = |indices: [usize; 2]| scope(|s| {
///     let body = move || Some(indices.into_iter().map(|i| signal(Lookup(i))).sum::<u32>());
///     intercept_scoped(s, body, |Lookup(i), k| match table.get(i) {
///         Some(&value) => Tail::Resume(k, value),
///         None => Tail::Return(None),
///     })
/// });
/// assert_eq!([sum([0, 1]), sum([0, 2])], [Some(30), None]);
/// ```
///
/// # Panics
///
/// As for [`reset`](crate::reset).
#[track_caller]
pub fn intercept_scoped<'a, C: Resumable, R: 'a>(
    scope: &'a Scope<'a, '_>,
    body: impl FnOnce() -> R + 'a,
    handler: impl Fn(C, Continuation<'a, C::Answer, R>) -> Tail<'a, C::Answer, R> + 'a,
) -> R {
    or_panic(reset_deep(scope.new_prompt(), with_deep::<C>, body, handler))
}
