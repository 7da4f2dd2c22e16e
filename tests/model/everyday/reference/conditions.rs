//! Raising and signalling.

use super::frame::{Env, Frame, Id, Object, Unwind, nearest, visible};
use super::replay::Flaw;
use super::{Action, Focus, Machine, Step, Unspecified, give, unwind};
use crate::everyday::term::{Condition, Failure, Form, Line, Op, Tail, Term, Value, Verdict};

impl<'t> Machine<'t> {
    pub(super) fn raise(&mut self, condition: Condition, value: Value) -> Step<'t> {
        match self.handler(condition, |op| matches!(op, Op::Handle(_))) {
            Some((_, id, ..)) => unwind(Unwind::Escape(id, value)),
            None => give(Value::Failed(Failure::Unhandled)),
        }
    }

    pub(super) fn signal(&mut self, condition: Condition, value: Value) -> Step<'t> {
        let Some((at, id, form, env)) = self.handler(condition, |_| true) else {
            return give(Value::Failed(Failure::Unhandled));
        };
        let env = match form.op {
            Op::Handle(_) => return unwind(Unwind::Escape(id, value)),
            Op::Intercept(_, name, tail) => {
                if let Some(refusal) = self.refusal(at - 1, Form::Try) {
                    return refusal;
                }
                let frames = self.cut(at - 1, Action::Intercept);
                let (k, env) = self.declare(name, Object::Paused(frames), env);
                self.context.extend((tail == Tail::Resume).then_some(Frame::Tail(k)));
                env
            }
            _ => {
                self.note_crossing(Action::Signal, at);
                self.context.push(Frame::Answering(id, form.op));
                env
            }
        };
        self.call_handler(form, env, value)
    }

    /// A monitor's handler has returned `value`.
    pub(super) fn answer(&mut self, monitor: Id, op: Op, value: Value) -> Step<'t> {
        let is_it = |frame: &Frame<'_>| matches!(frame, Frame::Handler(id, ..) if *id == monitor);
        match op {
            Op::Monitor(_, Verdict::Resume) => give(value),
            _ if nearest(&self.context, is_it).is_some() => unwind(Unwind::Escape(monitor, value)),
            _ => Err(Unspecified("a handler aborts to a monitor that is elsewhere")),
        }
    }

    /// Unwinding has reached the handler that `form` installed.
    pub(super) fn escaped(&mut self, form: &'t Term, env: Env, value: Value) -> Step<'t> {
        match form.op {
            Op::Handle(_) => self.call_handler(form, env, value),
            _ => give(value),
        }
    }

    fn call_handler(&mut self, form: &'t Term, env: Env, value: Value) -> Step<'t> {
        self.trace(Line::Received(value));
        Ok(Focus::Term(&form.parts[1], env))
    }

    /// The nearest handler that `fits` and is not running, after its position and id.
    fn handler(
        &mut self,
        wanted: Condition,
        fits: impl Fn(Op) -> bool,
    ) -> Option<(usize, Id, &'t Term, Env)> {
        let mut running = Vec::new();
        let found = visible(&self.context).find_map(|(at, frame)| match *frame {
            Frame::Answering(id, _) => {
                running.push(id);
                None
            }
            Frame::Handler(id, condition, form, ref env)
                if condition == wanted && fits(form.op) && !running.contains(&id) =>
            {
                Some((at, id, form, env.clone()))
            }
            _ => None,
        });
        match found {
            Some((at, ..)) => self.cross(at, Flaw::Unreplayable),
            None => self.cross(0, Flaw::Unspecified),
        }
        found
    }
}
