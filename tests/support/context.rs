//! Variables and conditions that many tests use, and ways to bind many at once.

use std::ops::ControlFlow;

use delimited::condition::Resumable;
use delimited::{DynVar, dfold, dlet, dref, dynvar, grow_stack};

dynvar! {
    pub static INNER: u32 = 0;
    pub static OUTER: u32 = 0;
    pub inheritable static USER: &'static str = "nobody";
    pub inheritable static LEVEL: u32;
}

pub fn both() -> (u32, u32) {
    (dref(INNER), dref(OUTER))
}

/// A condition that can be answered.
pub struct Ask(pub u32);

impl Resumable for Ask {
    type Answer = u32;
}

/// A condition that cannot.
pub struct Failure(pub u32);

/// Runs `body` under a binding of `var` to each value in turn, so that the last is the newest.
pub fn under_each<T, R>(
    var: DynVar<T>,
    values: impl IntoIterator<Item = T>,
    body: impl FnOnce() -> R,
) -> R {
    under_all(&mut values.into_iter().map(|value| (var, value)), body)
}

/// Runs `body` under all of these bindings, however many there are.
pub fn under_all<T, R>(
    bindings: &mut impl Iterator<Item = (DynVar<T>, T)>,
    body: impl FnOnce() -> R,
) -> R {
    match bindings.next() {
        Some((var, value)) => grow_stack(|| dlet(var, value, || under_all(bindings, body))),
        None => body(),
    }
}

/// The values of all the variable's bindings, newest first.
pub fn bindings_of<T: Clone>(var: DynVar<T>) -> Vec<T> {
    dfold(var, Vec::new(), |mut values, value| {
        values.push(value.clone());
        ControlFlow::Continue(values)
    })
}
