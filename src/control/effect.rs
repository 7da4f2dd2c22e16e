//! Deep handlers: a prompt whose one handler is kept with it, and can be reached without knowing
//! the prompt's type.

use std::marker::PhantomData;
use std::rc::Rc;

use super::capture::{Fate, cut};
use super::fiber::{Around, Fiber, Prelude, Request};
use super::miss::Miss;
use super::{Continuation, Prompt, Tail};
use crate::context::Id;
use crate::defer::after_dropping;
use crate::error::Error;

/// A condition that a handler can answer, so that the code which reported it goes on. This is also
/// called an *effect*. Implement it for a type to [`signal`](crate::condition::signal) that type.
///
/// ```
/// use delimited::condition::{Resumable, Verdict, monitor, signal};
///
/// struct MissingKey(&'static str);
/// impl Resumable for MissingKey {
///     type Answer = String;
/// }
///
/// let greet = || format!("Dear {}", signal(MissingKey("name")));
/// assert_eq!(monitor(greet, |MissingKey(key)| Verdict::Resume(format!("<{key}>"))), "Dear <name>");
/// ```
pub trait Resumable: 'static {
    /// What [`signal`](crate::condition::signal) returns when the handler resumes.
    type Answer: 'static;
}

/// A way to call a deep handler with a `C`.
pub(crate) struct Effect<C> {
    prompt: Id,
    /// The [`DeepHandler`], in its `Rc`.
    handler: *const (),
    serve: Request,
    _types: PhantomData<*mut C>,
}

/// Puts an effect within reach of a body, and runs that.
type Install<C> = fn(&Effect<C>, &mut dyn FnMut());

struct DeepHandler<'a, C, R, H> {
    prompt: Prompt<'a, R>,
    install: Install<C>,
    call: H,
}

impl<'a, C: Resumable, R, H> Around for DeepHandler<'a, C, R, H>
where
    H: Fn(C, Continuation<'a, C::Answer, R>) -> Tail<'a, C::Answer, R>,
{
    fn around(&self, handler: *const (), body: &mut dyn FnMut()) {
        let serve: Request = |fiber, place| {
            // SAFETY: `perform` left this message, and the suspended body still owns the `Rc`.
            // By answer, the fiber's types are the handler's.
            unsafe {
                let (condition, handler) = fiber.message::<(C, *const Self)>();
                Rc::increment_strong_count(handler);
                // The handler may drop the continuation, and with it the body's reference.
                let handler = Rc::from_raw(handler);
                let tail = (handler.call)(condition, Continuation::new(fiber));
                after_dropping(tail, handler).settle(place)
            }
        };
        (self.install)(
            &Effect { prompt: self.prompt.id, handler, serve, _types: PhantomData },
            body,
        );
    }
}

impl<C: Resumable> Effect<C> {
    /// Captures up to the handler's prompt, and calls the handler there.
    #[inline]
    #[track_caller]
    pub(crate) fn perform(&self, condition: C) -> Result<C::Answer, Miss> {
        let piece = cut(self.prompt, Fate::Suspend)?;
        // SAFETY: `serve` was made for this message, and answers through a continuation for `C`.
        unsafe { Fiber::suspend(piece, (condition, self.handler), self.serve) }
    }

    pub(crate) fn prompt(&self) -> Id {
        self.prompt
    }
}

/// Runs `body` under `prompt`, which is fresh, with `handler` as its deep handler.
pub(crate) fn reset_deep<'a, C: Resumable, R: 'a>(
    prompt: Prompt<'a, R>,
    install: Install<C>,
    body: impl FnOnce() -> R + 'a,
    call: impl Fn(C, Continuation<'a, C::Answer, R>) -> Tail<'a, C::Answer, R> + 'a,
) -> Result<R, Error> {
    let prelude: Prelude = Rc::new(DeepHandler { prompt, install, call });
    super::try_reset(prompt, move || Fiber::starting().run_under(Some(prelude), body))
}
