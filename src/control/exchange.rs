//! A body that trades values with whoever resumes it: the core of generators, coroutines and tasks.
//!
//! It is a `reset` whose every handler just returns the value and the continuation. So no handler is
//! sent: the driver takes the value straight from the mailbox.

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::ControlFlow::{self, Break, Continue};
use std::ptr::NonNull;

use super::Prompt;
use super::capture::{Fate, cut};
use super::fiber::{Fiber, NO_REQUEST};
use super::miss::Miss;
use super::prompt::Invariant;
use crate::context::Id;
use crate::defer::after_dropping;
use crate::error::Error;

/// The resumer's end. The body takes an `I` at each resume, and gives a `Y` or, at last, an `R`.
pub(crate) struct Outside<'a, I, Y, R> {
    /// Suspended and waiting for an `I`, or else unwound by a scope that has not yet released it.
    fiber: Option<Fiber>,
    unstarted: Option<Unstarted<'a, I, Y, R>>,
    _types: Invariant<'a, (I, Y, R)>,
}

type Body<'a, I, Y, R> = Box<dyn FnOnce(Inside<'a, I, Y>, I) -> R + 'a>;

struct Unstarted<'a, I, Y, R> {
    prompt: Prompt<'a, R>,
    cooperative: bool,
    body: Body<'a, I, Y, R>,
}

/// The body's end. Only its fiber has this prompt, and no other capture can name it.
pub(crate) struct Inside<'a, I, Y> {
    pub(crate) prompt: Id,
    _types: PhantomData<Prompt<'a, (I, Y)>>,
}

impl<'a, I, Y, R> Outside<'a, I, Y, R> {
    /// A body that may borrow as those of `like` may. Its prompt is a fresh one.
    #[inline]
    pub(crate) fn new(like: Prompt<'a, R>, body: Body<'a, I, Y, R>) -> Self
    where
        I: 'a,
        Y: 'a,
        R: 'a,
    {
        let unstarted = Unstarted { prompt: Prompt::new(like.scope), cooperative: false, body };
        Self { fiber: None, unstarted: Some(unstarted), _types: PhantomData }
    }

    pub(crate) fn set_stack_size(&mut self, bytes: usize) {
        if let Some(Unstarted { prompt, .. }) = &mut self.unstarted {
            *prompt = prompt.with_stack_size(bytes);
        }
    }

    #[inline]
    pub(crate) fn set_cooperative(&mut self) {
        if let Some(unstarted) = &mut self.unstarted {
            unstarted.cooperative = true;
        } else if let Some(fiber) = self.fiber {
            fiber.links().cooperative.set(true);
        }
    }

    /// The body's end, until the body has started.
    pub(crate) fn inside(&self) -> Option<Inside<'a, I, Y>> {
        self.unstarted.as_ref().map(|unstarted| Inside::new(unstarted.prompt.id))
    }

    pub(crate) fn is_unstarted(&self) -> bool {
        self.unstarted.is_some()
    }

    #[inline]
    pub(crate) fn is_paused(&self) -> bool {
        self.fiber.is_some_and(Fiber::is_suspended)
    }

    /// Runs the body on, to its next value or its result. The error is `None` if it had ended.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn resume(&mut self, input: I) -> Result<ControlFlow<R, Y>, Option<Box<Error>>> {
        let Some(fiber) = self.fiber.take() else { return self.start(input) };
        // SAFETY: the fiber is this body's and waits for an `I`. It is stepped at once.
        Ok(unsafe { self.step(fiber.answer(input).map_err(|_| None)?) })
    }

    #[cold]
    fn start(&mut self, input: I) -> Result<ControlFlow<R, Y>, Option<Box<Error>>> {
        let Unstarted { prompt, cooperative, body } = self.unstarted.take().ok_or(None)?;
        let (stack, inside) = match prompt.stack() {
            Ok(stack) => (stack, Inside::new(prompt.id)),
            Err(error) => return after_dropping(Err(Some(Box::new(error))), (body, input)),
        };
        // SAFETY: scope; `body` and `I` outlive `'a`. The fiber is stepped at once.
        Ok(unsafe {
            Fiber::create(
                prompt,
                stack,
                move || body(inside, input),
                |fiber| {
                    fiber.links().cooperative.set(cooperative);
                    self.step(fiber)
                },
            )
        })
    }

    /// # Safety
    /// `fiber` is this body's. It is new, or has just been given its answer.
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn step(&mut self, fiber: Fiber) -> ControlFlow<R, Y> {
        let mut result = MaybeUninit::<R>::uninit();
        // SAFETY: answer; the body returns an `R`, and only `Inside::suspend` reaches its prompt.
        unsafe {
            if fiber.step::<R>(NonNull::from(&mut result).cast()).is_none() {
                return Break(result.assume_init());
            }
            self.fiber = Some(fiber);
            Continue(fiber.message())
        }
    }

    /// Calls `f` inside the body, if that is paused.
    pub(crate) fn look<T>(&mut self, f: impl FnOnce() -> T) -> Option<Result<T, Error>> {
        // SAFETY: this is the fiber's only handle, and it is borrowed.
        self.fiber.filter(|fiber| fiber.is_suspended()).map(|fiber| unsafe { fiber.look(f) })
    }

    /// Ends a body that is paused, as dropping its continuation would.
    #[inline]
    pub(crate) fn cancel(&mut self) {
        if let Some(fiber) = self.fiber.take() {
            // SAFETY: this was the fiber's only handle.
            unsafe { fiber.dispose() };
        }
    }
}

impl<I, Y, R> Drop for Outside<'_, I, Y, R> {
    #[inline]
    fn drop(&mut self) {
        self.cancel();
    }
}

impl<I, Y> Inside<'_, I, Y> {
    #[inline]
    fn new(prompt: Id) -> Self {
        Self { prompt, _types: PhantomData }
    }

    /// Hands `value` to the resumer, and waits for the next input.
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub(crate) fn suspend(self, value: Y) -> Result<I, Miss> {
        let piece = cut(self.prompt, Fate::Suspend)?;
        // SAFETY: the prompt's one driver is the `Outside` with these types.
        unsafe { Fiber::suspend(piece, value, NO_REQUEST) }
    }
}

impl<I, Y> Clone for Inside<'_, I, Y> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<I, Y> Copy for Inside<'_, I, Y> {}
