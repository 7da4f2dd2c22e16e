//! Capturing and resuming frames.

use std::mem;

use super::frame::{Env, Frame, Id, Object, Tag, Unwind, nearest};
use super::objects::BORROWED;
use super::replay::{Flaw, flaw, logs};
use super::variables::read;
use super::{Action, Event, Focus, Machine, Step, Unspecified, fail, give, unwind};
use crate::everyday::term::{Failure, Form, Guard, Line, Name, Prompt, Term, Value, Var};

impl<'t> Machine<'t> {
    /// Captures up to `q`, and leaves `tag` on the continuation's delimiter.
    pub(super) fn shift(
        &mut self,
        q: Prompt,
        tag: Tag,
        k: Name,
        form: Form,
        handler: &'t Term,
        env: Env,
    ) -> Step<'t> {
        let Some(at) = self.find(q) else { return self.missing(Failure::NoPrompt, form) };
        if let Some(refusal) = self.refusal(at, form) {
            return refusal;
        }
        let action = if q == Prompt::OneShot { Action::Shift } else { Action::Fork };
        let mut frames = self.cut(at, action);
        frames[0].as_delimiter().tag = tag;
        Ok(Focus::Term(handler, self.declare(k, Object::Paused(frames), env).1))
    }

    pub(super) fn abort(&mut self, q: Prompt, value: Value) -> Step<'t> {
        let Some(at) = self.find(q) else { return self.missing(Failure::NoPrompt, Form::Try) };
        if let Some(refusal) = self.refusal_to_unwind(at, Form::Try) {
            return refusal;
        }
        self.mutate(at);
        if self.context[at..].iter().any(|frame| matches!(frame, Frame::Seal)) {
            return fail(Failure::Barrier, Form::Try);
        }
        self.doom(at);
        self.context.insert(at, Frame::After(Ok(value)));
        unwind(Unwind::Cancel)
    }

    fn find(&self, q: Prompt) -> Option<usize> {
        nearest(&self.context, |frame| frame.tag() == Some(Tag::Prompt(q)))
    }

    /// What happens instead, if the frames from `at` cannot be captured.
    pub(super) fn refusal(&mut self, at: usize, form: Form) -> Option<Step<'t>> {
        if let Some(refusal) = self.refusal_to_unwind(at, form) {
            return Some(refusal);
        }
        if self.context[at..].iter().any(|frame| matches!(frame, Frame::Barrier | Frame::Seal)) {
            self.mutate(at);
            return Some(fail(Failure::Barrier, form));
        }
        self.break_a_guard(at)
    }

    /// If a guard from `at` is fragile, the capture gets as far as that. Then each `wind` that it
    /// has left is entered again, and the panic comes out of the capturing call.
    fn break_a_guard(&mut self, at: usize) -> Option<Step<'t>> {
        let is_fragile = |frame: &Frame<'_>| matches!(frame, Frame::Wind(_, Guard::Fragile));
        let fragile = at + self.context[at..].iter().rposition(is_fragile)?;
        let Frame::Wind(_, guard) = &mut self.context[fragile] else { unreachable!() };
        *guard = Guard::Steady;
        self.mutate(at);
        let (left, entered) = (self.winds(fragile, Line::Left), self.winds(fragile, Line::Entered));
        self.note(Event::EnteredAgainAfterAPanic, entered.len() > 1);
        left.into_iter().rev().chain(entered).for_each(|line| self.trace_below(at, line));
        Some(unwind(Unwind::Panic))
    }

    /// Takes the frames from `at` off the context.
    pub(super) fn cut(&mut self, at: usize, action: Action) -> Vec<Frame<'t>> {
        self.note_crossing(action, at);
        self.change(at, Flaw::Unreplayable);
        if action != Action::Fork {
            self.cross(at, Flaw::Unreplayable);
        }
        let left = self.winds(at, Line::Left);
        let mut frames = self.context.split_off(at);
        left.into_iter().rev().for_each(|line| self.trace(line));
        for frame in &mut frames {
            if let Frame::Joined { was_captured, .. } = frame {
                *was_captured = true;
            }
        }
        frames
    }

    /// Puts frames back. Only the bodies that began below `end` would do so again in a replay.
    pub(super) fn attach(&mut self, frames: Vec<Frame<'t>>, end: usize) {
        let at = self.context.len();
        self.context.extend(frames);
        let entered = self.winds(at, Line::Entered);
        let frames = self.context.split_off(at);
        entered.into_iter().for_each(|line| self.trace_below(end, line));
        self.context.extend(frames);
    }

    /// A line for each `wind` from `at`, outermost first.
    fn winds(&self, at: usize, line: fn(i64, Value) -> Line) -> Vec<Line> {
        let wind = |at| match self.context[at] {
            Frame::Wind(n, _) => Some(line(n, read(&self.context[..at], Var::Local))),
            _ => None,
        };
        (at..self.context.len()).filter_map(wind).collect()
    }

    pub(super) fn resume(&mut self, k: Id, value: Value) -> Step<'t> {
        let (at, object) = self.local(k)?;
        match mem::replace(object, Object::Finished) {
            Object::Paused(frames) => {
                if let Some(log) = frames[0].log() {
                    *object = Object::Replayable(frames[..].into());
                    self.change(at, Flaw::Unspecified);
                    // Where this call is repeated and the capture is not, it will be a replay.
                    for (_, outer) in logs(&mut self.context[at..]) {
                        outer.lines.extend_from_slice(&log.lines);
                        if flaw(&frames).is_some() {
                            outer.spoil(Flaw::Unspecified);
                        }
                    }
                } else {
                    self.mutate(at);
                }
                self.attach(frames, at);
                give(value)
            }
            Object::Replayable(frames) => {
                *object = Object::Replayable(frames.clone());
                self.replay(frames.to_vec(), value)
            }
            Object::Running => Err(BORROWED),
            _ => {
                self.mutate(at);
                give(Value::Finished)
            }
        }
    }

    fn replay(&mut self, frames: Vec<Frame<'t>>, value: Value) -> Step<'t> {
        let log = frames[0].log().expect("the prompt is multi-shot");
        match flaw(&frames) {
            Some(Flaw::Unspecified) => return Err(Unspecified("a replay may not be faithful")),
            Some(Flaw::Unreplayable) => return fail(Failure::Unreplayable, Form::Try),
            None => log.lines.iter().for_each(|line| self.trace(line.clone())),
        }
        self.note_repeated(&log.lines);
        let at = self.context.len();
        self.context.extend(frames);
        self.note_crossing(Action::Replay, at);
        give(value)
    }
}
