//! The forms that look inside suspended bodies.

use std::panic::{self, AssertUnwindSafe};

use delimited::env::Snapshot;
use delimited::{isolate, try_dset, try_dupp};

use super::objects::{Object, Slot};
use super::{Env, INHERITED, LOCAL, control, int, trace};
use crate::everyday::term::{Line, Prompt};
use crate::ledger::Token;

/// Calls `function` in a look at the object, and puts that back however the look ends.
pub fn look<T>(slot: &Slot, function: impl FnOnce() -> T) -> Option<T> {
    let mut object = slot.take()?;
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| match &mut object {
        Object::OneShot(k) => Some(k.look(function)),
        Object::Generator(items) => items.look(function),
        Object::Coroutine(coroutine) => coroutine.look(function),
        Object::Task(task) => task.look(function),
        Object::MultiShot(_) | Object::WrappedTask(_) => None,
    }));
    slot.replace(Some(object));
    outcome.unwrap_or_else(|panic| panic::resume_unwind(panic))
}

/// Gives the slot back. Under `Op::Pry`, a look has first done its best to disturb the body there.
pub fn pried<'s>(env: &Env, slot: &'s Slot) -> &'s Slot {
    let meddle = || {
        drop(Snapshot::capture());
        for var in [LOCAL, INHERITED] {
            let set = || try_dset(var, int(0)).is_ok();
            if set() || try_dupp(var, |_| set()) == Ok(true) {
                trace(Line::Fault("a look has changed one of the body's bindings".into()));
            }
        }
        for q in [Prompt::OneShot, Prompt::MultiA, Prompt::MultiB] {
            control::abort(q, env, int(0));
        }
        panic::resume_unwind(Box::new(Token::issue()))
    };
    if env.is_prying {
        // The wall leaves only the body to be disturbed.
        drop(panic::catch_unwind(AssertUnwindSafe(|| isolate(|| look(slot, meddle)))));
    }
    slot
}
