//! Another library's coroutine that suspends inside one of our calls ends the process with a message,
//! before any frame can dangle.

use corosensei::{Coroutine, Yielder};
use delimited::{dlet, dref, dynvar, new_prompt, reset};

use crate::child::in_child;

dynvar! { static DEPTH: u32; }

const MESSAGE: &str = "another library's coroutine was suspended inside one";

fn suspended_in_a_binding() -> Coroutine<(), (), ()> {
    let mut coroutine =
        Coroutine::new(|yielder: &Yielder<(), ()>, ()| dlet(DEPTH, 2, || yielder.suspend(())));
    coroutine.resume(());
    coroutine
}

#[test]
fn a_binding_cannot_end_below_a_suspended_one() {
    in_child(|| drop(dlet(DEPTH, 1, suspended_in_a_binding))).aborted().said(MESSAGE);
}

#[test]
fn a_reset_cannot_end_below_a_suspended_binding() {
    in_child(|| drop(reset(new_prompt(), suspended_in_a_binding))).aborted().said(MESSAGE);
}

#[test]
fn a_suspended_binding_cannot_unwind_from_under_a_newer_one() {
    in_child(|| {
        let coroutine = suspended_in_a_binding();
        dlet(DEPTH, 3, || drop(coroutine));
    })
    .aborted()
    .said(MESSAGE);
}

#[test]
fn a_coroutine_that_suspends_only_between_our_calls_works() {
    let mut coroutine = Coroutine::new(|yielder: &Yielder<(), u32>, ()| {
        yielder.suspend(dlet(DEPTH, 2, || dref(DEPTH)));
        dref(DEPTH)
    });
    assert_eq!(dlet(DEPTH, 1, || coroutine.resume(())).as_yield(), Some(2));
    assert_eq!(dlet(DEPTH, 3, || coroutine.resume(())).as_return(), Some(3));
}
