//! Deep handlers: a prompt whose one handler is kept with it, and can be reached without knowing
//! the prompt's type.

use std::marker::PhantomData;
use std::ptr::NonNull;
use std::rc::Rc;

use super::capture::{Fate, Miss, cut};
use super::fiber::{Fiber, Request};
use super::{Continuation, Prompt, Tail};
use crate::context::Id;
use crate::defer::{Defer, after_dropping, erased};
use crate::error::Error;

/// Runs around each body of a prompt. It is given its own address.
pub(super) type Prelude<'a> = Rc<dyn Around + 'a>;

pub(super) trait Around {
    fn around(&self, own_address: *const (), body: &mut dyn FnMut());
}

impl Fiber {
    /// Runs a body that is just starting under `prelude`, where siblings can find that.
    pub(super) fn run_under<R>(self, prelude: Option<Prelude>, body: impl FnOnce() -> R) -> R {
        let Some(prelude) = prelude else { return body() };
        self.links().prelude.set(Some(NonNull::from(&prelude).cast()));
        let unset = Defer(|| self.links().prelude.set(None));
        let result = erased(body, |body| prelude.around(Rc::as_ptr(&prelude).cast(), body));
        drop(unset);
        after_dropping(result, prelude)
    }
}

/// A way to call a deep handler with a `C`, for an answer `A`.
pub(crate) struct Effect<C, A> {
    prompt: Id,
    /// The [`Handler`], in its `Rc`.
    handler: *const (),
    serve: Request,
    _types: PhantomData<*mut (C, A)>,
}

/// Puts an effect within reach of a body, and runs that.
type Install<C, A> = fn(&Effect<C, A>, &mut dyn FnMut());

struct Handler<'a, C, A, R, H> {
    prompt: Prompt<'a, R>,
    install: Install<C, A>,
    call: H,
}

impl<'a, C, A, R, H> Around for Handler<'a, C, A, R, H>
where
    H: Fn(C, Continuation<'a, A, R>) -> Tail<'a, A, R>,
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

impl<C, A> Effect<C, A> {
    /// Captures up to the handler's prompt, and calls the handler there.
    #[inline(always)]
    #[track_caller]
    pub(crate) fn perform(&self, condition: C) -> Result<A, Miss> {
        let piece = cut(self.prompt, Fate::Suspend)?;
        // SAFETY: `serve` was made for this message, and answers through a `Continuation<A, _>`.
        unsafe { Fiber::suspend(piece, (condition, self.handler), self.serve) }
    }

    pub(crate) fn prompt(&self) -> Id {
        self.prompt
    }
}

/// Runs `body` under `prompt`, which is fresh, with `handler` as its deep handler.
pub(crate) fn reset_deep<'a, C: 'a, A: 'a, R: 'a>(
    prompt: Prompt<'a, R>,
    install: Install<C, A>,
    body: impl FnOnce() -> R + 'a,
    call: impl Fn(C, Continuation<'a, A, R>) -> Tail<'a, A, R> + 'a,
) -> Result<R, Error> {
    let prelude: Prelude = Rc::new(Handler { prompt, install, call });
    super::try_reset(prompt, move || Fiber::starting().run_under(Some(prelude), body))
}
