//! Bindings and snapshots.

use super::frame::{Env, Frame, Named, binding};
use super::replay::Flaw;
use super::{Action, Focus, Machine, Step, Unspecified, give};
use crate::everyday::term::{Failure, Line, Term, Value, Var};

const UNBOUND: Value = Value::Failed(Failure::Unbound);

pub fn read(context: &[Frame<'_>], var: Var) -> Value {
    binding(context, var).map_or(UNBOUND, |(_, value)| Value::Int(value))
}

impl<'t> Machine<'t> {
    pub(super) fn dref(&self, var: Var) -> Value {
        read(&self.context, var)
    }

    pub(super) fn dset(&mut self, var: Var, new: i64) -> Value {
        let Some((at, old)) = binding(&self.context, var) else {
            self.change(0, Flaw::Unspecified);
            return UNBOUND;
        };
        if matches!(self.context[at], Frame::Binding { is_shown: true, .. }) {
            return Value::Failed(Failure::ReadOnly);
        }
        self.change(at, Flaw::Unreplayable);
        if let Frame::Binding { value, .. } = &mut self.context[at] {
            *value = new;
        }
        Value::Int(old)
    }

    pub(super) fn dupp(&mut self, var: Var, function: &'t Term, env: Env) -> Step<'t> {
        let Some((at, value)) = binding(&self.context, var) else { return give(UNBOUND) };
        if matches!(self.context[at], Frame::Binding { is_lent: true, .. }) {
            return Err(Unspecified("`dupp` reaches the binding of a snapshot or a future"));
        }
        self.note_crossing(Action::Dupp, at);
        self.context.push(Frame::Hide(self.context.len() - at));
        self.trace(Line::Received(Value::Int(value)));
        Ok(Focus::Term(function, env))
    }

    /// Makes a counter, and returns the frame that binds it.
    pub(super) fn share(&mut self) -> Frame<'t> {
        let id = self.fresh();
        self.context.push(Frame::Counter(id, 0));
        Frame::binding(Var::Shared, id as i64, false)
    }

    pub(super) fn bump(&mut self, n: i64) -> Step<'t> {
        let Some((_, id)) = binding(&self.context, Var::Shared) else { return give(UNBOUND) };
        let at = self.counter(id)?;
        self.mutate(at);
        let Frame::Counter(_, count) = &mut self.context[at] else { unreachable!() };
        *count += n;
        give(Value::Int(*count - n))
    }

    fn counter(&self, wanted: i64) -> Result<usize, Unspecified> {
        let is_it =
            |frame: &Frame<'_>| matches!(frame, Frame::Counter(id, _) if *id as i64 == wanted);
        self.context.iter().rposition(is_it).ok_or(Unspecified("a counter outlives its frame"))
    }

    pub(super) fn snapshot(&mut self) -> Result<Named, Unspecified> {
        if let Some((_, id)) = binding(&self.context, Var::Shared) {
            // From inside a `once`, the counter may leave the body that made it.
            self.change(self.counter(id)?, Flaw::Unspecified);
        }
        let copy = |var| binding(&self.context, var).map(|(_, value)| (var, value));
        Ok(Named::Snapshot([Var::Inherited, Var::Shared].into_iter().filter_map(copy).collect()))
    }

    pub(super) fn install(&mut self, snapshot: &Named) {
        let Named::Snapshot(values) = snapshot else { unreachable!("names are not reused") };
        self.context.push(Frame::Mask);
        let lend = |&(var, value)| Frame::binding(var, value, true);
        self.context.extend(values.iter().map(lend));
    }
}
