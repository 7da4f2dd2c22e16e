//! What a log cannot hold. The first resume works; a later one names the cause and reruns nothing.

use std::ops::ControlFlow::Continue;

use delimited::Unrecordable::{self, Borrow, OneShot, SkippedEffect, SkippedPanic};
use delimited::multishot::once;
use delimited::{
    Error, dfold, dlet, dnew, dref, dset, dwith, dwith_mut, dynvar, new_prompt, reset,
};

use super::{Asker, ask, replay_error, start, twice};
use crate::support::{assert_mentions, assert_panics_here, catch, counter, on_clone, probe};

dynvar! { static OUTER: i32; static INNER: i32; }

/// Checks that a body which calls `before` and then asks can be resumed only once, and returns the
/// line that the error blames.
fn assert_spoiled(why: Unrecordable, before: impl Fn(Asker<'static, i32>) + 'static) -> u32 {
    let runs = counter();
    let count = runs.clone();
    let body = move |p| {
        count();
        dlet(INNER, 0, || before(p));
        ask(p)
    };
    let k = dlet(OUTER, 0, || start(body));
    assert_eq!(k.resume(1).done(), 1);

    let error = k.try_resume(2).err().expect("the replay is refused");
    let Error::Unreplayable { cause, at, .. } = error else { panic!("{error}") };
    assert_eq!((cause, runs()), (why, 1));
    assert_mentions(&error, ["cannot resume", &at.to_string(), "once`"]);
    assert_panics_here(&error, || k.resume(3));
    at.line()
}

#[test]
fn a_one_shot_shift_across_the_delimiter_is_unrecordable() {
    let q = new_prompt();
    reset(q, move || {
        let (before, line) = (move |_| delimited::shift0(q, |k| k.resume(())), line!());
        assert_eq!(assert_spoiled(OneShot, before), line);
    });
}

#[test]
fn each_kind_of_borrow_of_an_outer_binding_is_unrecordable() {
    assert_eq!(assert_spoiled(Borrow, |_| dwith(OUTER, |_| ())), line!());
    assert_eq!(assert_spoiled(Borrow, |_| dwith_mut(OUTER, |_| ())), line!());
    assert_eq!(assert_spoiled(Borrow, |_| dfold(OUTER, (), |(), _| Continue(()))), line!());
}

#[test]
fn a_change_to_the_bodys_own_binding_inside_once_is_unrecordable() {
    assert_eq!(assert_spoiled(SkippedEffect, |_| once(|| _ = dset(INNER, 1))), line!());
    assert_eq!(assert_spoiled(SkippedEffect, |_| once(|| dwith_mut(INNER, |_| ()))), line!());
}

#[test]
fn a_shift_to_one_of_the_bodys_own_prompts_inside_once_is_unrecordable() {
    assert_spoiled(SkippedEffect, |_| {
        let q = new_prompt();
        reset(q, move || once(|| probe(q))).unwrap();
    });
}

#[test]
fn a_capture_from_inside_once_is_resumed_only_once() {
    let k = start(|p| once(|| ask(p)));
    assert!(matches!(replay_error(&k), Error::Unreplayable { cause: SkippedEffect, .. }));
}

#[test]
fn a_caught_panic_from_code_that_a_replay_skips_is_unrecordable() {
    assert_spoiled(SkippedPanic, |_| drop(catch(|| once::<()>(|| panic!("oops")))));

    let var = dnew();
    let read = move |_| drop(catch(|| dref(var)));
    dlet(var, on_clone(|| panic!("oops")), || assert_spoiled(SkippedPanic, read));
}

#[test]
fn the_first_cause_is_the_one_reported() {
    assert_spoiled(Borrow, |_| {
        dwith(OUTER, |_| ());
        once(|| dset(INNER, 1));
    });
}

#[test]
fn what_stays_inside_the_delimiter_spoils_nothing() {
    let k = start(|p| {
        let q = new_prompt();
        dlet(INNER, 10, || reset(q, move || dwith(INNER, |&n| n) + probe(q).map_or(0, |()| ask(p))))
    });
    assert_eq!(twice(&k), [11, 12]);
}

#[test]
fn captures_from_before_the_cause_can_still_be_replayed() {
    let early = start(|p| ask(p) + dwith(OUTER, |&n| n) + ask(p));
    dlet(OUTER, 10, || {
        for first in [100, 200] {
            let late = early.resume(first).question();
            assert_eq!(late.resume(1).done(), first + 11);
            assert!(matches!(late.try_resume(2), Err(Error::Unreplayable { cause: Borrow, .. })));
        }
    });
}
