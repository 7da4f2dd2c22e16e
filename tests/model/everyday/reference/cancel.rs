//! Dropping frames, and what a body can still do once that has begun.

use super::frame::{Delimiter, Exit, Fate, Frame, Object, Tag, Unwind, nearest};
use super::replay::Flaw;
use super::{Action, Event, Focus, Machine, Step, Unspecified, fail, give, unwind};
use crate::everyday::term::{Ending, Failure, Form, Kind, Value};

/// The standard library says only whether a thread is unwinding at all.
const NESTED: Unspecified = Unspecified("two unwindings cannot be told apart");

impl<'t> Machine<'t> {
    /// Drops `object`, and then goes on with `exit`.
    pub(super) fn discard(&mut self, object: Object<'t>, exit: Exit) -> Step<'t> {
        let Object::Paused(frames) = object else { return Ok(Focus::Exit(exit)) };
        self.note(Event::DroppedWhileUnwinding, exit.is_err());
        self.context.push(Frame::After(exit));
        let at = self.context.len();
        self.attach(frames, at);
        let is_asked = matches!(self.context[at].tag(), Some(Tag::Body(.., Ending::Cooperative)));
        let is_fallible = matches!(
            self.context.last(),
            Some(
                Frame::Yielding(Form::Try)
                    | Frame::Waiting(_, Form::Try)
                    | Frame::Joining(_, Form::Try)
            )
        );
        if is_asked && is_fallible {
            self.context.pop();
            self.note_crossing(Action::Ask, at);
            self.context[at].as_delimiter().fate = Fate::Asked;
            return fail(Failure::Cancelled, Form::Try);
        }
        self.note(Event::UnwoundAfterAll, is_asked);
        self.doom(at);
        unwind(Unwind::Cancel)
    }

    /// Marks the frames from `at` as being unwound.
    pub(super) fn doom(&mut self, at: usize) {
        for frame in &mut self.context[at..] {
            if let Frame::Delimiter(delimiter) = frame {
                delimiter.fate = Fate::Doomed;
            }
        }
        self.context[at].as_delimiter().fate = Fate::Dying;
    }

    /// A delimited body has ended.
    pub(super) fn end(&mut self, delimiter: &Delimiter, exit: Exit) -> Step<'t> {
        let is_dropped = matches!(delimiter.fate, Fate::Dying | Fate::Asked);
        if let (Tag::Body(id, ..), false) = (delimiter.tag, is_dropped) {
            *self.local(id)?.1 = Object::Finished;
        }
        self.note(Event::ReturnedWhenAsked, delimiter.fate == Fate::Asked && exit.is_ok());
        match (delimiter.tag, exit) {
            (_, Ok(_) | Err(Unwind::Cancel)) if is_dropped => give(Value::Finished),
            (Tag::Body(_, Kind::Generator, _), Ok(_)) => give(Value::Finished),
            _ => Ok(Focus::Exit(exit)),
        }
    }

    /// The position of the innermost body that is being dropped.
    fn dropped(&self) -> Option<usize> {
        self.context.iter().rposition(|frame| matches!(frame.fate(), Fate::Dying | Fate::Asked))
    }

    /// Whether a destructor is running for an unwinding that is inside the frame at `at`, and
    /// whether for one outside it.
    fn unwindings(&self, at: usize) -> (bool, bool) {
        let (outside, inside) = self.context.split_at(at);
        (inside.iter().any(Frame::is_unwinding), outside.iter().any(Frame::is_unwinding))
    }

    /// [`dropped`](Self::dropped), if any of the frames from `at` is cancelled.
    fn dropped_within(&self, at: usize) -> Option<usize> {
        self.dropped().filter(|_| self.context[at..].iter().any(|frame| frame.fate() != Fate::Live))
    }

    /// Whether a capture up to `at` can be told to come from a destructor that runs for an unwind.
    pub(super) fn is_in_a_destructor(&self, at: usize) -> bool {
        let root = self.dropped_within(at);
        // While the dropper unwinds too, only the crate's own unwind is known to be under way.
        let is_forced = |frame: &Frame<'_>| matches!(frame, Frame::After(Err(Unwind::Cancel)));
        self.unwindings(root.unwrap_or(at)) == (true, false)
            || root.is_some_and(|root| self.context[root..].iter().any(is_forced))
    }

    /// What happens instead, if the frames from `at` are cancelled or unwinding.
    pub(super) fn refusal_to_unwind(&mut self, at: usize, form: Form) -> Option<Step<'t>> {
        let refusal = match (self.dropped_within(at), self.unwindings(at)) {
            (Some(root), _) => self.suspend_in_vain(root, Failure::Unwinding, form),
            (None, (false, _)) => return None,
            (None, (true, false)) => fail(Failure::Unwinding, form),
            (None, (true, true)) => Err(NESTED),
        };
        self.mutate(at);
        Some(refusal)
    }

    /// The body at `root`, which is being dropped, tries to suspend. In one of its destructors,
    /// that is this `failure`.
    pub(super) fn suspend_in_vain(
        &mut self,
        root: usize,
        failure: Failure,
        form: Form,
    ) -> Step<'t> {
        let is_asked = self.context[root].fate() == Fate::Asked;
        match (is_asked, self.unwindings(root), form) {
            (true, _, Form::Try) => {
                self.note(Event::SuspendedWhenAsked, true);
                fail(Failure::Cancelled, form)
            }
            (_, (true, true), Form::Plain) | (false, (false, true), Form::Try) => Err(NESTED),
            (_, (true, _), _) => {
                self.note(Event::SuspendedWhileUnwinding, true);
                fail(failure, form)
            }
            (true, ..) if self.may_catch_under_hidden_frames(root) => {
                Err(Unspecified("frames that were hidden as an unwind began may go on"))
            }
            _ => {
                self.note(Event::UnwoundAfterAll, is_asked);
                self.note(Event::SuspendedAfterCatching, !is_asked);
                if is_asked {
                    self.doom(root);
                }
                unwind(Unwind::Cancel)
            }
        }
    }

    fn may_catch_under_hidden_frames(&self, root: usize) -> bool {
        let mut frames = self.context[root..].iter();
        frames.any(|frame| matches!(frame, Frame::Catch))
            && frames.any(|frame| matches!(frame, Frame::Hide(_)))
    }

    /// A capture has found no delimiter.
    pub(super) fn missing(&mut self, failure: Failure, form: Form) -> Step<'t> {
        self.mutate(0);
        match self.dropped().filter(|&root| self.context[root].fate() == Fate::Dying) {
            // It may have lost its prompt to `control0`.
            Some(root) if (failure, form) == (Failure::NoPrompt, Form::Plain) => {
                self.suspend_in_vain(root, failure, form)
            }
            _ => fail(failure, form),
        }
    }

    /// What happens instead, if a `wait` may not even poll its future.
    pub(super) fn refusal_to_poll(&mut self, form: Form) -> Option<Step<'t>> {
        let is_shown = |frame: &Frame<'_>| matches!(frame, Frame::ShownTask);
        let task = nearest(&self.context, |frame| frame.is_task() || is_shown(frame));
        if task.is_some_and(|at| is_shown(&self.context[at])) {
            return Some(Err(Unspecified("a look waits on a task of the body")));
        }
        self.cross(task.unwrap_or(0), Flaw::Unspecified);
        let Some(at) = task else { return Some(fail(Failure::NoTask, form)) };
        if !matches!(self.context[at].fate(), Fate::Dying | Fate::Asked) {
            return None;
        }
        let root = self.dropped()?;
        if self.context[root].fate() == Fate::Dying {
            match self.unwindings(root) {
                (false, false) => {
                    return Some(self.suspend_in_vain(root, Failure::Cancelled, form));
                }
                (false, true) => return Some(Err(NESTED)),
                (true, _) => {}
            }
        }
        let is_asked = matches!(self.context[at].tag(), Some(Tag::Body(.., Ending::Cooperative)));
        (is_asked && form == Form::Try).then(|| fail(Failure::Cancelled, form))
    }

    /// [`refusal`](Self::refusal) for the task at `at`, whose own drop is the better reason.
    pub(super) fn refusal_to_wait(&mut self, at: usize, form: Form) -> Option<Step<'t>> {
        match self.context[at].fate() {
            Fate::Dying | Fate::Asked => {
                Some(self.suspend_in_vain(self.dropped()?, Failure::Cancelled, form))
            }
            Fate::Live | Fate::Doomed => self.refusal(at, form),
        }
    }
}
