//! Prompts whose bodies are runs, and the checkpoints that their captures take.

use std::cell::Cell;
use std::mem;
use std::panic::{self, AssertUnwindSafe};
use std::ptr::NonNull;
use std::rc::Rc;

use super::entry::{LogEntry, StepValue};
use super::log::Log;
use super::observer::{self, Observer, hearers, observe, observers};
use super::operations::exchange;
use super::run::{Divergence, Run, Spoiled};
use super::{Action, Step};
use crate::context::{Chain, Class, Id, Route};
use crate::control::{Continuation, Prompt, Reserved, try_shift0_unobserved};
use crate::defer::{Defer, after_dropping};
use crate::error::{Error, Unrecordable};

/// The arguments of a `reset`. A replay uses this prompt, not the shifter's, for its stack size.
struct Rerunnable<'a, R> {
    prompt: Prompt<'a, R>,
    code: Box<dyn Fn() -> R + 'a>,
}

/// A prompt whose delimiters each have a run, for as long as they have the prompt.
pub(crate) struct RecordedPrompt<'a, R>(Prompt<'a, R>);

/// All that it takes to bring a new run of a body to one of its captures.
pub(crate) struct Checkpoint<'a, A, R> {
    body: Rc<Rerunnable<'a, R>>,
    log: Result<Log, Spoiled>,
    /// The capture itself.
    step: Step<A>,
    /// The last replay's answer, kept if the next replay might reuse its allocation.
    spare: Cell<Option<Rc<A>>>,
    /// [`Checkpoint::run_again`], kept from where `R` was known to outlive `'a`.
    run_again: fn(&Self, A) -> Result<R, Box<Error>>,
}

impl<'a, R: 'a> Rerunnable<'a, R> {
    /// Begins a run, which first plays `log` back.
    #[inline]
    fn start(self: Rc<Self>, reset: Reserved<'a, R>, log: Log, name: Id, keep_prompt: bool) -> R {
        reset.reset(move || {
            // Declared first, so that a panic in a destructor of the run drops it too.
            let result;
            {
                let body = self;
                let mut run = Run::new(log, name, (body.prompt.id, NonNull::from(&body).cast()));
                run.begin();
                // Dropping those calls destructors, which must not find a prompt with no run.
                let _close = Defer(|| body.prompt.remove());
                if !keep_prompt {
                    body.prompt.remove();
                    run.retire();
                }
                result = observe(Observer::Run(&run), || (body.code)());
                run.finish();
            }
            result
        })
    }
}

impl<'a, R> RecordedPrompt<'a, R> {
    /// `prompt` must be fresh, and its other copies must not be given to `reset`. If one were, a
    /// capture to it could find no run, and would report a missing prompt.
    pub(crate) fn new(prompt: Prompt<'a, R>) -> Self {
        Self(prompt)
    }

    pub(crate) fn inner(self) -> Prompt<'a, R> {
        self.0
    }
}

impl<'a, R: 'a> RecordedPrompt<'a, R> {
    /// Takes the stack for a `reset` that will be made later.
    pub(crate) fn reserve<F>(self) -> Result<impl FnOnce(F) -> R + use<'a, R, F>, Error>
    where
        F: Fn() -> R + 'a,
    {
        let reset = self.0.reserve()?;
        Ok(move |code: F| {
            let body = Rc::new(Rerunnable { prompt: self.0, code: Box::new(code) });
            body.start(reset, Log::default(), Id::fresh(Class::Unlisted), true)
        })
    }

    /// Captures up to this prompt, as `action` does, unless a log has the answer. The handler runs
    /// outside the prompt.
    #[inline]
    #[track_caller]
    pub(crate) fn capture<A: Clone + 'static, H>(
        self,
        action: Action,
        handler: impl FnOnce() -> Result<H, Error>,
    ) -> Result<A, Error>
    where
        H: FnOnce(Continuation<'a, A, R>, Checkpoint<'a, A, R>) -> R + 'a,
    {
        // Each of this prompt's frames has a run above it, so the step crosses some observer.
        let step = Step::returning(action, self.0.id);
        match observer::play_innermost(&step) {
            Some(answer) => Ok(after_dropping(answer.hand_out(), handler)),
            None => Self::capture_far(step, handler),
        }
    }

    /// It takes only the step, so that a caller's loop has no prompt to copy.
    #[cold]
    #[inline(never)]
    #[track_caller]
    fn capture_far<A: Clone + 'static, H>(
        step: Step<A>,
        handler: impl FnOnce() -> Result<H, Error>,
    ) -> Result<A, Error>
    where
        H: FnOnce(Continuation<'a, A, R>, Checkpoint<'a, A, R>) -> R + 'a,
    {
        if let Some(answer) = observer::play_innermost_anywhere(&step) {
            return Ok(after_dropping(answer.hand_out(), handler));
        }
        let (found, route) = Chain::get().survey(|frame| frame.is_unlocked(step.id));
        let is_found = found.is_some();
        exchange(route, &step, |_| {
            let handler = handler()?;
            if is_found { Self::capture_live(route, step, handler) } else { Err(Error::NoPrompt) }
        })
    }

    #[inline]
    fn capture_live<A: 'static>(
        route: Route,
        step: Step<A>,
        handler: impl FnOnce(Continuation<'a, A, R>, Checkpoint<'a, A, R>) -> R + 'a,
    ) -> Result<A, Error> {
        // A capture takes this run's frame along with ours, so the reference stays good.
        let run = match observers(route).last() {
            Some(Observer::Run(run)) if run.delimiter.0 == step.id => run,
            _ => return Err(Error::NoPrompt),
        };
        // SAFETY: answer; `start` stored the address of a local of this type, which outlasts the run.
        let body = Rc::clone(unsafe { run.delimiter.1.cast::<Rc<Rerunnable<'a, R>>>().as_ref() });
        let log = if observer::is_skipped(route) {
            observer::note_change_at(route, step.site);
            run.log().and(Err(Spoiled(Unrecordable::SkippedEffect, step.site)))
        } else {
            run.log()
        };
        let prompt = body.prompt;
        let (spare, run_again) = (Cell::new(None), Checkpoint::run_again);
        let checkpoint = Checkpoint { body, log, step, spare, run_again };
        let keep_prompt = checkpoint.keeps_prompt();
        // A `wind`'s callback may panic out of the capture, and a replay would not.
        let why = Spoiled(Unrecordable::SkippedPanic, step.site);
        let on_panic = Defer(move || hearers(route, |run| run.spoil(why)));
        let answer = try_shift0_unobserved(prompt, move |k| {
            handler(if keep_prompt { k } else { k.without_prompt() }, checkpoint)
        });
        on_panic.cancel();
        if answer.is_ok() && !keep_prompt {
            run.retire();
        }
        answer
    }
}

impl<R> Clone for RecordedPrompt<'_, R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R> Copy for RecordedPrompt<'_, R> {}

impl<'a, A: 'static, R> Checkpoint<'a, A, R> {
    fn keeps_prompt(&self) -> bool {
        matches!(self.step.action, Action::Shift | Action::Shift0)
    }

    /// The stack size that the body's `reset` asked for.
    #[inline]
    pub(crate) fn stack_size(&self) -> usize {
        self.body.prompt.stack_size
    }

    /// A search resumes one capture with one value after another. When the last run has ended and
    /// its value has no destructor, the allocation is reused.
    #[inline]
    fn share(&self, value: A) -> StepValue<A> {
        if self.step.recalled().is_primitive() {
            return StepValue::Primitive(value);
        }
        let mut spare = self.spare.take();
        let shared = match spare.as_mut().and_then(Rc::get_mut) {
            Some(place) => {
                *place = value;
                spare.expect("`place` came from it")
            }
            None => Rc::new(value),
        };
        if !mem::needs_drop::<A>() {
            self.spare.set(Some(Rc::clone(&shared)));
        }
        StepValue::Counted(shared)
    }

    /// Runs the body again up to the capture, and on from there with `value`.
    #[inline]
    pub(crate) fn replay(&self, value: A) -> Result<R, Box<Error>> {
        (self.run_again)(self, value)
    }

    fn run_again(&self, value: A) -> Result<R, Box<Error>>
    where
        R: 'a,
    {
        let ready = self.log.as_ref().map_err(|&why| Box::new(Error::from(why)));
        let (log, reset) = match ready.and_then(|log| Ok((log, self.body.prompt.reserve()?))) {
            Ok(ready) => ready,
            Err(error) => return after_dropping(Err(error), value),
        };
        let value = self.share(value);
        let log = log.followed_by(|| LogEntry::of_value(&self.step.recalled(), value));
        let (body, name) = (Rc::clone(&self.body), Id::fresh(Class::Unlisted));
        // No capture leaves a body while it replays, so a divergence comes straight back here.
        let start = || body.start(reset, log, name, self.keeps_prompt());
        panic::catch_unwind(AssertUnwindSafe(start)).map_err(|payload| {
            match payload.downcast_ref::<Divergence>() {
                Some(divergence) if divergence.run == name => Box::new(divergence.error.clone()),
                _ => panic::resume_unwind(payload),
            }
        })
    }
}
