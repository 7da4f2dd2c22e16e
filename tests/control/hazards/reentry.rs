//! The crate is called again from the user code that it calls: `Clone`, `Drop` and defaults.

use std::any::Any;
use std::rc::Rc;

use delimited::{
    Error, Prompt, abort, dlet, dnew, dref, dset, dupp, dwith, dwith_mut, dynvar, is_bound,
    new_prompt, reset, shift, try_dset, try_dwith,
};

use crate::support::{
    Noisy, OnClone, assert_trace, note, on_clone, on_drop, panic_text, park, pause,
};

dynvar! { static HOOKED: OnClone; static LEVEL: i32; }

fn inert() -> OnClone {
    on_clone(|| ())
}

#[test]
fn a_clone_cannot_replace_the_value_that_it_is_cloning_but_can_shadow_it() {
    let meddle = on_clone(|| {
        note(matches!(try_dset(HOOKED, inert()), Err(Error::BorrowConflict { .. })));
        dlet(HOOKED, on_clone(|| note("inner clone")), || drop(dset(HOOKED, dref(HOOKED))));
    });
    dlet(HOOKED, meddle, || dref(HOOKED));
    assert_trace(["true", "inner clone"]);
}

#[test]
fn a_clone_may_be_suspended_along_with_its_binding() {
    let k = park(|p| {
        let pausing = on_clone(move || pause(p));
        dlet(HOOKED, pausing, || dlet(LEVEL, 1, || dupp(HOOKED, |_| dref(LEVEL))))
    });
    assert!(!is_bound(HOOKED));
    assert_eq!(dlet(LEVEL, 2, || k.resume(()).done()), 2);
}

#[test]
fn a_clone_that_panics_or_aborts_leaves_the_binding_usable() {
    let p = new_prompt();
    dlet(HOOKED, on_clone(|| panic!("no copies")), || {
        assert_eq!(panic_text(|| dref(HOOKED)), "no copies");
        assert_eq!(panic_text(|| dupp(HOOKED, drop)), "no copies");
        dset(HOOKED, on_clone(move || abort(p, "aborted")));
        assert_eq!(reset(p, || (dref(HOOKED), "cloned").1), "aborted");
        assert!(try_dset(HOOKED, inert()).is_ok());
    });
}

#[test]
fn a_values_destructor_runs_outside_its_own_binding() {
    type Value = (&'static str, Option<Box<dyn Any>>);
    let var = dnew::<Value>();
    let look = on_drop(move || note(dwith(var, |value| value.0)));
    dlet(var, ("outer", None), || dlet(var, ("inner", Some(Box::new(look))), || ()));
    assert_trace(["outer"]);
}

#[test]
fn a_replaced_value_is_dropped_after_dset_but_during_a_mutable_borrow() {
    let var = dnew::<Rc<dyn Any>>();
    let looks = move || Rc::new(on_drop(move || note(try_dwith(var, |_| ()).is_ok())));
    dlet(var, looks(), || {
        dset(var, looks());
        dwith_mut(var, |value| *value = Rc::new(()));
    });
    assert_trace(["true", "false"]);
}

#[test]
fn a_destructor_may_shift_when_nothing_is_unwinding() {
    let k = park(|p| dlet(dnew(), on_drop(move || pause(p)), || "result"));
    assert_eq!(k.resume(()).done(), "result");
}

#[test]
fn a_destructor_that_panics_as_its_binding_ends_loses_no_result() {
    let fails = on_drop(|| panic!("oops"));
    assert_eq!(panic_text(|| dlet(dnew(), fails, || Noisy("result"))), "oops");
    assert_trace(["drop result"]);
}

#[test]
fn a_default_may_bind_and_read_its_own_variable() {
    dynvar! { static ANSWER: i32 = dlet(ANSWER, 20, || 1 + dset(ANSWER, 21) + dref(ANSWER)); }
    assert_eq!((dref(ANSWER), is_bound(ANSWER)), (42, false));
}

#[test]
fn a_default_may_shift() {
    dynvar! {
        static ASK: Prompt<'static, i32>;
        static ANSWER: i32 = shift(dref(ASK), |k| 2 * k.resume(20));
    }
    let p = new_prompt();
    assert_eq!(dlet(ASK, p, || reset(p, || 1 + dref(ANSWER))), 42);
}

#[test]
fn a_borrowed_default_lives_in_the_continuation_that_borrows_it() {
    dynvar! { static TOKEN: Noisy = Noisy("default"); }
    let k = park(|p| dwith(TOKEN, |token| (pause(p), note(token.0)).1));
    note("paused");
    k.resume(()).done();
    assert_trace(["paused", "default", "drop default"]);
}

#[test]
fn a_default_that_panics_is_tried_again() {
    dynvar! { static RATIO: i32 = 12_i32.checked_div(dref(LEVEL)).expect("level zero"); }
    assert_eq!(panic_text(|| dlet(LEVEL, 0, || dref(RATIO))), "level zero");
    assert_eq!(dlet(LEVEL, 4, || dref(RATIO)), 3);
}
