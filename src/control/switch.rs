//! The two sides of a stack switch: a driver runs a fiber, and the fiber suspends with a message.
//!
//! In an optimised build, everything from a public operator down to `Yielder::suspend` is inlined.
//! corosensei pairs the switch in with the switch out for the processor's return predictor, and a
//! call that is left open across a suspension costs two mispredictions.

use std::mem::{ManuallyDrop, MaybeUninit};
use std::panic;
use std::ptr::NonNull;

use super::Prompt;
use super::fiber::{Fiber, NO_REQUEST, Request};
use super::miss::Miss;
use crate::context::{Chain, Piece, UnwindState};
use crate::error::Error;
use crate::stack::{CoroutineResult, Stack};

#[repr(C)]
union Mailbox<M, A> {
    message: ManuallyDrop<M>,
    answer: ManuallyDrop<A>,
}

/// What a look puts in the place of the mailbox. It is given the suspended frames, and does not unwind.
pub(super) type Visitor<'a> = &'a mut dyn FnMut(&Piece);

impl Fiber {
    /// Runs `body` under `prompt` on `stack`, and serves the handlers that reach it.
    ///
    /// # Safety
    /// What `body` borrows outlives the prompt's lifetime.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) unsafe fn start<R>(p: Prompt<'_, R>, stack: Stack, body: impl FnOnce() -> R) -> R {
        // SAFETY: the caller's promise is the same. The fiber is new, and its body returns an `R`.
        unsafe { Self::create(p, stack, body, |fiber| fiber.drive()) }
    }

    /// Runs the fiber, and the handlers that it sends, to a result.
    ///
    /// # Safety
    /// The fiber's answer type is `R`. It is new, or has just been given its answer.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) unsafe fn drive<R>(mut self) -> R {
        let mut result = MaybeUninit::<R>::uninit();
        let place = NonNull::from(&mut result).cast();
        // SAFETY: answer; a request is made for this fiber's mailbox and for `R`, and gives back a
        // fiber that is ready to step. The loop ends once the body, a handler or `abort` has
        // written an `R`.
        unsafe {
            while let Some(request) = self.step::<R>(place) {
                let Some(next) = request(self, place) else { break };
                self = next;
            }
            result.assume_init()
        }
    }

    /// Runs the fiber until it suspends with a request. If the body ends instead, this releases the
    /// fiber, and then passes on its panic or leaves its result in `place`.
    ///
    /// # Safety
    /// As for [`Fiber::drive`], and `place` has room for an `R`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) unsafe fn step<R>(self, place: NonNull<()>) -> Option<Request> {
        self.links().result.set(Some(place));
        // SAFETY: the caller is the fiber's one driver.
        let panic = match unsafe { self.switch_in() } {
            CoroutineResult::Yield(request) => return Some(request),
            CoroutineResult::Return(panic) => panic,
        };
        let was_aborted = self.links().result.get().is_none();
        let panic = if was_aborted { self.end_cancellation(panic) } else { panic };
        Chain::get().pop_prompt(self.frame());
        // SAFETY: the body has ended, and no continuation refers to the fiber.
        unsafe { self.release() };
        if let Some(panic) = panic {
            // SAFETY: `abort` wrote its value there, and the driver will not get to read it.
            let _value = was_aborted.then(|| unsafe { place.cast::<R>().read() });
            panic::resume_unwind(panic);
        }
        None
    }

    /// Suspends the fiber at the root of `piece`, with `message` in its mailbox. Returns the answer
    /// that it is given, with the frames attached again.
    ///
    /// # Safety
    /// The driver moves the `M` out of the mailbox, and gives only an `A` as the answer.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) unsafe fn suspend<M, A>(
        piece: Piece,
        message: M,
        request: Request,
    ) -> Result<A, Miss> {
        let fiber = Self::of(piece.root());
        let mut mailbox = Mailbox::<M, A> { message: ManuallyDrop::new(message) };
        fiber.links().mailbox.set(Some(NonNull::from(&mut mailbox).cast()));
        Self::switch_out(&piece, request);
        let piece = match fiber.links().result.get() {
            Some(_) => piece,
            None => fiber.serve_looks_or_cancel(piece).ok_or(Miss::Cancelled)?,
        };
        // SAFETY: mailbox; a fiber that is not cancelled goes on only after `answer` has filled it.
        let answer = ManuallyDrop::into_inner(unsafe { mailbox.answer });
        Chain::get().attach(piece, UnwindState::now());
        Ok(answer)
    }

    /// Goes on from a suspension whose driver wants no result. Gives the piece back once the fiber
    /// has its answer, or `None` if it has been asked to return.
    #[cold]
    fn serve_looks_or_cancel(self, piece: Piece) -> Option<Piece> {
        while let Some(visitor) = self.links().mailbox.get() {
            // SAFETY: mailbox; only a look enters a fiber and leaves it one, and that is a visitor.
            unsafe { visitor.cast::<Visitor>().as_mut()(&piece) };
            Self::switch_out(&piece, NO_REQUEST);
        }
        if self.links().cancellation.get().is_none() {
            return Some(piece);
        }
        self.wake_cancelled(piece);
        None
    }

    /// Moves the message out of the mailbox.
    ///
    /// # Safety
    /// The fiber has just suspended with an `M`, and this is its only reader.
    #[inline]
    pub(super) unsafe fn message<M>(self) -> M {
        // SAFETY: the caller's promise is the same.
        unsafe { self.links().mailbox.get().unwrap_unchecked().cast().read() }
    }

    /// Gives a suspended fiber its answer. If its scope has unwound it, drops the answer instead.
    ///
    /// # Safety
    /// The fiber waits for an `A`. On success the caller drives it next.
    #[inline]
    pub(super) unsafe fn answer<A>(self, value: A) -> Result<Self, Miss> {
        let mailbox = self.links().mailbox.take().ok_or(Miss::ScopeEnded)?;
        // SAFETY: mailbox; the message has been moved out of it, and it has room for an `A`.
        unsafe { mailbox.cast().write(value) };
        Ok(self)
    }
}

/// A `reset` that cannot fail.
pub(crate) struct Reserved<'a, R> {
    prompt: Prompt<'a, R>,
    stack: Stack,
}

impl<'a, R> Reserved<'a, R> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn reset(self, body: impl FnOnce() -> R + 'a) -> R {
        // SAFETY: scope; `body` outlives `'a`.
        unsafe { Fiber::start(self.prompt, self.stack, body) }
    }
}

impl<'a, R> Prompt<'a, R> {
    /// Takes the stack for a `reset` that will be made later.
    #[inline]
    pub(crate) fn reserve(self) -> Result<Reserved<'a, R>, Error> {
        Ok(Reserved { prompt: self, stack: self.stack()? })
    }
}
