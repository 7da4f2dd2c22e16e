//! Delimiters that keep a log: the interface that `multishot` is built on.
//!
//! Logs hold values whose types are erased. This file restores those types, so that the layer above
//! needs no `unsafe`.

use std::cell::Cell;
use std::marker::PhantomData;
use std::mem;
use std::panic::{self, AssertUnwindSafe};
use std::ptr::NonNull;
use std::rc::Rc;

use super::capture::{self, Fate};
use super::fiber::Fiber;
use super::{Continuation, Prompt, Tail};
use crate::context::{Action, Answer, Chain, Divergence, Id, Log, Script, Spoiled, Step, Tape};
use crate::defer::{Defer, after_dropping};
use crate::error::{Error, Unrecordable};
use crate::stack::Stack;

/// The arguments of a `reset`. A replay uses this prompt, not the shifter's, for its stack size.
struct Body<'a, R, F: ?Sized = dyn Fn() -> R + 'a> {
    prompt: Prompt<'a, R>,
    code: F,
}

/// Longer scripts are not kept for reuse: in a deep search they would add up to quadratic memory.
const LONGEST_SPARE: usize = 64;

/// One run of a body. It lives on its fiber's stack.
struct Run<'a, R> {
    body: Rc<Body<'a, R>>,
    tape: Tape,
}

/// A prompt whose fibers each have a [`Run`] for as long as they have the prompt.
pub(crate) struct RecordedPrompt<'a, R>(Prompt<'a, R>);

/// All that it takes to bring a new run of a body to one of its captures.
pub(crate) struct Checkpoint<'a, A, R> {
    body: Rc<Body<'a, R>>,
    log: Result<Log, Spoiled>,
    /// The capture itself, whose answer is an `A`.
    step: Step,
    /// The last replay's script, kept if the next replay might reuse it.
    spare: Cell<Option<Rc<Script>>>,
    _answer: PhantomData<fn(A) -> A>,
}

impl<R> Body<'_, R> {
    /// Begins a run, which first replays `script`.
    #[inline]
    fn start(
        self: Rc<Self>,
        stack: Stack,
        script: Option<Rc<Script>>,
        run: Id,
        keep_prompt: bool,
    ) -> R {
        let prompt = self.prompt;
        let enter = move || {
            let chain = Chain::get();
            // SAFETY: kind; a body starts with its fiber's frame on top.
            let fiber = unsafe { Fiber::of_frame(chain.top().unwrap_unchecked()) };
            // Declared first, so that a panic in a destructor of the run drops it too.
            let result;
            {
                let run = Run { body: self, tape: Tape::new(script, run) };
                fiber.run().set(Some(NonNull::from(&run).cast()));
                // Dropping `run` calls destructors, which must not find a prompt with no run.
                // SAFETY: order; however the body ends, it leaves the fiber's frame on top.
                let _close = Defer(|| unsafe { chain.make_inert(fiber.frame()) });
                if !keep_prompt {
                    // SAFETY: nothing has been pushed on the fiber's frame.
                    unsafe { chain.make_inert(fiber.frame()) };
                    run.tape.retire();
                }
                result = chain.record(&run.tape, || (run.body.code)());
                run.tape.finish();
            }
            result
        };
        // SAFETY: the body outlives `'a`; by logged lifetimes, so does all that its log holds.
        unsafe { Fiber::start(prompt, stack, enter) }
    }
}

impl<'a, R> RecordedPrompt<'a, R> {
    /// `prompt` must be fresh, and its other copies must not be given to `reset`. If one were, a
    /// capture to it would find no run, and report a missing prompt.
    pub(crate) fn new(prompt: Prompt<'a, R>) -> Self {
        Self(prompt)
    }

    pub(crate) fn inner(self) -> Prompt<'a, R> {
        self.0
    }

    /// Takes the stack for a `reset` that will be made later.
    pub(crate) fn reserve<F>(self) -> Result<impl FnOnce(F) -> R + use<'a, R, F>, Error>
    where
        F: Fn() -> R + 'a,
    {
        let stack = self.0.stack()?;
        Ok(move |code| {
            let body: Rc<Body<R>> = Rc::new(Body { prompt: self.0, code });
            body.start(stack, None, Tape::next_run(), true)
        })
    }

    /// Captures up to this prompt, as `action` does, unless a log has the answer. The handler runs
    /// outside the prompt.
    #[inline(always)]
    #[track_caller]
    pub(crate) fn capture<A: Clone + 'static, H>(
        self,
        action: Action,
        handler: impl FnOnce() -> Result<H, Error>,
    ) -> Result<A, Error>
    where
        H: FnOnce(Continuation<'a, A, R>, Checkpoint<'a, A, R>) -> R + 'a,
    {
        let step = Step::returning::<A>(action, self.0.id);
        // Each of this prompt's frames has a tape above it, so the step crosses some boundary.
        // SAFETY: the step carries `A`.
        if let Some(answer) = unsafe { Chain::get().replay_innermost::<A>(&step) } {
            return Ok(after_dropping(answer, handler));
        }
        // SAFETY: the step was made for `A` and this prompt.
        unsafe { Self::capture_far(step, handler) }
    }

    /// # Safety
    /// `step` carries `A`, and has the id of a prompt of this type.
    #[inline(never)]
    unsafe fn capture_far<A: Clone + 'static, H>(
        step: Step,
        handler: impl FnOnce() -> Result<H, Error>,
    ) -> Result<A, Error>
    where
        H: FnOnce(Continuation<'a, A, R>, Checkpoint<'a, A, R>) -> R + 'a,
    {
        let (_, route) = Chain::get().find(step.id);
        // SAFETY: the caller vouches for the step, and `A` is `'static`.
        unsafe { route.exchange(&step, || Self::capture_live(step, handler()?)) }
    }

    /// # Safety
    /// As for `capture_far`.
    #[inline(always)]
    unsafe fn capture_live<A: 'static>(
        step: Step,
        handler: impl FnOnce(Continuation<'a, A, R>, Checkpoint<'a, A, R>) -> R + 'a,
    ) -> Result<A, Error> {
        // Found afresh: a frame must not be held across the safe layer's closure that made `handler`.
        let (target, route) = Chain::get().find(step.id);
        let target = target.ok_or(Error::NoPrompt)?;
        // SAFETY: kind; the frame has a prompt's id.
        let run = unsafe { Fiber::of_frame(target) }.run().get().ok_or(Error::NoPrompt)?;
        // SAFETY: answer; `start` stored a `Run<'a, R>`, which lasts while the fiber has its prompt.
        let run = unsafe { run.cast::<Run<'a, R>>().as_ref() };
        let log = if route.is_muted() {
            route.note_effect(step.site);
            Err(Spoiled(Unrecordable::SkippedEffect, step.site))
        } else {
            run.tape.log()
        };
        let body = Rc::clone(&run.body);
        let checkpoint =
            Checkpoint { body, log, step, spare: Cell::new(None), _answer: PhantomData };
        // SAFETY: the frame is a prompt's and in the chain, and its fiber is suspended at once.
        let fiber =
            unsafe { capture::cut_at(target, Fate::Suspend) }.map_err(Error::CaptureRefused)?;
        let keep_prompt = checkpoint.keeps_prompt();
        if !keep_prompt {
            run.tape.retire();
        }
        let handler = move |k: Continuation<'a, A, R>| {
            Tail::Return(handler(if keep_prompt { k } else { k.without_prompt() }, checkpoint))
        };
        // SAFETY: the frames of this prompt's fiber were just detached, and `handler` outlives `'a`.
        Ok(unsafe { Continuation::hand_over(fiber, handler) })
    }
}

impl<R> Clone for RecordedPrompt<'_, R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R> Copy for RecordedPrompt<'_, R> {}

impl<A: 'static, R> Checkpoint<'_, A, R> {
    fn keeps_prompt(&self) -> bool {
        matches!(self.step.action, Action::Shift | Action::Shift0)
    }

    /// The log, ending with `value` as the capture's answer.
    ///
    /// A search resumes one capture with one value after another. When the last run has ended and
    /// its value has no destructor, its script is reused, and the replay allocates nothing.
    #[inline]
    fn script(&self, value: A) -> Result<Rc<Script>, Error> {
        let mut spare = self.spare.take();
        let unshared = spare.as_mut().and_then(Rc::get_mut);
        // SAFETY: a spare was made below, from an `A`.
        let script = if let Some(last) =
            unshared.and_then(|script| unsafe { script.last_value_mut::<A>() })
        {
            *last = value;
            spare.expect("`last` came from it")
        } else {
            let mut log = self.log.clone()?;
            // SAFETY: `A` is `'static`. It is the type that the step carries.
            unsafe { log.push(self.step, Answer::new(Ok(value))) };
            Rc::new(Script::new(log))
        };
        if !mem::needs_drop::<A>() && script.entries().len() <= LONGEST_SPARE {
            self.spare.set(Some(Rc::clone(&script)));
        }
        Ok(script)
    }

    /// Runs the body again up to the capture, and on from there with `value`.
    #[inline]
    pub(crate) fn replay(&self, value: A) -> Result<R, Box<Error>> {
        let script = self.script(value)?;
        let stack = self.body.prompt.stack()?;
        let (body, run) = (Rc::clone(&self.body), Tape::next_run());
        // No capture leaves a body while it replays, so a divergence comes straight back here.
        let start = || body.start(stack, Some(script), run, self.keeps_prompt());
        panic::catch_unwind(AssertUnwindSafe(start)).map_err(|payload| {
            match payload.downcast_ref::<Divergence>() {
                Some(divergence) if divergence.run == run => Box::new(divergence.error.clone()),
                _ => panic::resume_unwind(payload),
            }
        })
    }
}
