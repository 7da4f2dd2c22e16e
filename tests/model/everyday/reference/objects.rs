//! Generators, coroutines and tasks.
//!
//! Wakers are not in the machine. The rule for them is the same for every pending poll, so the
//! interpreter checks it.

use std::mem;

use super::frame::{Env, Fate, Frame, Id, Named, Object, Tag, nearest};
use super::{Action, Event, Focus, Machine, Step, Unspecified, give, named, with};
use crate::everyday::term::{Ending, Failure, Form, Kind, Line, Name, Term, Value, Wrapper};

pub const BORROWED: Unspecified = Unspecified("an object is used while it is borrowed");

impl<'t> Machine<'t> {
    pub(super) fn own(
        &mut self,
        name: Name,
        kind: Kind,
        ending: Ending,
        form: &'t Term,
        env: Env,
    ) -> Step<'t> {
        if let Kind::Task(Wrapper::Snapshot(snapshot)) = kind {
            named(&env, snapshot)?;
        }
        let (id, body, rest) = (self.fresh(), &*form.parts[0], &*form.parts[1]);
        let env = with(env, name, Named::Object(id));
        self.context.push(Frame::Owner(id, Object::Unstarted(kind, ending, body, env.clone())));
        Ok(Focus::Term(rest, env))
    }

    pub(super) fn drive(&mut self, id: Id, input: Value) -> Step<'t> {
        match self.take(id, Object::Running)? {
            Object::Unstarted(kind, ending, body, env) => {
                self.context.push(Frame::delimiter(Tag::Body(id, kind, ending)));
                match kind {
                    Kind::Task(Wrapper::Snapshot(name)) => self.install(named(&env, name)?),
                    Kind::Task(Wrapper::Dlet(var, value)) => {
                        self.context.push(Frame::binding(var, value, true));
                    }
                    Kind::Coroutine => self.trace(Line::Received(input)),
                    Kind::Generator | Kind::Task(Wrapper::None) => {}
                }
                Ok(Focus::Term(body, env))
            }
            Object::Paused(frames) => {
                let listens = matches!(frames[0].tag(), Some(Tag::Body(_, Kind::Coroutine, _)));
                self.attach(frames, self.context.len());
                give(if listens { input } else { Value::Int(0) })
            }
            _ => {
                *self.local(id)?.1 = Object::Finished;
                give(Value::Finished)
            }
        }
    }

    pub(super) fn drop_early(&mut self, id: Id) -> Step<'t> {
        let object = self.take(id, Object::Finished)?;
        self.discard(object, Ok(Value::Finished))
    }

    fn take(&mut self, id: Id, replacement: Object<'t>) -> Result<Object<'t>, Unspecified> {
        let (at, object) = self.local(id)?;
        let object = mem::replace(object, replacement);
        self.mutate(at);
        match object {
            Object::Running => Err(BORROWED),
            object => Ok(object),
        }
    }

    pub(super) fn is_paused(&mut self, id: Id) -> Result<bool, Unspecified> {
        Ok(matches!(self.local(id)?.1, Object::Paused(_)))
    }

    pub(super) fn emit(&mut self, id: Id, item: Value, form: Form) -> Step<'t> {
        let is_it = |frame: &Frame<'_>| matches!(frame.tag(), Some(Tag::Body(of, ..)) if of == id);
        let Some(at) = nearest(&self.context, is_it) else {
            return self.missing(Failure::NoPrompt, form);
        };
        let is_emit = matches!(self.context[at].tag(), Some(Tag::Body(_, Kind::Generator, _)));
        if is_emit && form == Form::Plain && self.is_in_a_destructor(at) {
            self.note(Event::DroppedAnItem, true);
            self.mutate(at);
            return give(Value::Int(0));
        }
        self.refusal(at, form).unwrap_or_else(|| {
            self.context.push(Frame::Yielding(form));
            self.pause(at, Action::Yield, item)
        })
    }

    /// Puts the frames from `at` back in their object, whose driver gets `value`.
    fn pause(&mut self, at: usize, action: Action, value: Value) -> Step<'t> {
        let Some(Tag::Body(id, ..)) = self.context[at].tag() else { unreachable!() };
        let frames = self.cut(at, action);
        *self.local(id)?.1 = Object::Paused(frames);
        give(value)
    }

    /// Polls a future that will be pending so many `times`.
    pub(super) fn wait(&mut self, times: u8, form: Form) -> Step<'t> {
        let task = nearest(&self.context, |frame| frame.is_task());
        let is_dropped = task.is_some_and(|at| self.context[at].fate() == Fate::Dying);
        self.note(Event::ReadyWhileCancelled, times == 0 && is_dropped);
        match times.checked_sub(1) {
            None => give(Value::Int(0)),
            Some(left) => self.suspend_task(Frame::Waiting(left, form), form),
        }
    }

    pub(super) fn join(&mut self, id: Id, form: Form) -> Step<'t> {
        self.context.push(Frame::Joined { id, form, was_captured: false });
        self.drive(id, Value::Int(0))
    }

    /// Suspends the nearest task, which will go on with the frame `next`.
    pub(super) fn suspend_task(&mut self, next: Frame<'t>, form: Form) -> Step<'t> {
        let Some(at) = nearest(&self.context, |frame| frame.is_task()) else {
            return self.missing(Failure::NoTask, form);
        };
        self.refusal_to_wait(at, form).unwrap_or_else(|| {
            self.note(Event::JoinedAPendingTask, matches!(next, Frame::Joining(..)));
            self.context.push(next);
            self.pause(at, Action::Wait, Value::Pending)
        })
    }
}
