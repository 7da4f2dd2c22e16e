//! Looks inside, around and at multi-shot runs.

use std::cell::RefCell;

use delimited::generator::Generator;
use delimited::multishot::{self, Prompt, new_prompt, once, reset, shift0};
use delimited::{Error, Unrecordable, dlet, dref, dset, dwith};

use crate::support::{INNER, OUTER, assert_trace, both, note, park, pause, show};

/// Goes on twice: in place, and then by a replay under another `OUTER`.
fn twice(p: Prompt<'static, ()>) {
    shift0(p, |k| {
        k.resume(());
        if let Err(error) = dlet(OUTER, 99, || k.try_resume(())) {
            let Error::Unreplayable { cause, .. } = error else { panic!("{error}") };
            show(cause);
        }
    });
}

#[test]
fn a_replay_looks_again_and_gets_what_was_read_outside_from_its_log() {
    let p = new_prompt();
    let body = move || {
        let mut items = Generator::new(|out| dlet(INNER, 1, || out.emit(())));
        items.next();
        let before = items.look(both);
        twice(p);
        show((before.unwrap(), items.look(both).unwrap()));
    };
    dlet(OUTER, 2, || reset(p, body));
    assert_trace(["((1, 2), (1, 2))", "((1, 2), (1, 99))"]);
}

#[test]
fn a_change_that_a_look_makes_outside_the_run_is_not_repeated() {
    let p = new_prompt();
    let body = move || {
        note(park(pause).look(|| dset(OUTER, dref(OUTER) + 1)));
        twice(p);
    };
    assert_eq!(dlet(OUTER, 2, || (reset(p, body), dref(OUTER)).1), 3);
    assert_trace(["2", "2"]);
}

#[test]
fn a_borrow_in_a_look_spoils_the_callers_run_only_if_it_crosses_that() {
    for (var, expected) in [(INNER, "replayed"), (OUTER, "Borrow")] {
        let p = new_prompt();
        let body = move || {
            park(|p| dlet(INNER, 1, || pause(p))).look(|| dwith(var, |_| ()));
            twice(p);
            note(if dref(OUTER) == 99 { "replayed" } else { "first" });
        };
        dlet(OUTER, 2, || reset(p, body));
        assert_trace(["first", expected]);
    }
}

#[test]
fn a_run_inside_the_body_hears_nothing_of_a_look() {
    let p = new_prompt();
    let mut k = park(move |own| {
        reset(p, move || {
            dlet(INNER, 1, || once(|| pause(own)));
            twice(p);
            show(both());
        });
    });
    dlet(OUTER, 2, || k.look(|| (show(both()), dwith(OUTER, |_| ()), dset(OUTER, 3), once(|| 4))));
    k.resume(()).done();
    assert_trace(["(1, 2)", "(0, 0)", "(0, 99)"]);
}

#[test]
fn a_once_inside_the_body_does_not_keep_a_look_from_the_callers_log() {
    let (p, k) = (new_prompt(), RefCell::new(park(|own| once(|| pause(own)))));
    let body = move || {
        note(k.borrow_mut().look(|| dref(OUTER)));
        twice(p);
    };
    dlet(OUTER, 2, || reset(p, body));
    assert_trace(["2", "2"]);
}

#[test]
fn a_run_begun_in_a_look_replays_what_it_read_there_when_the_body_is_gone() {
    delimited::dynvar! { static NAME: String; }
    struct Kept(Result<String, multishot::Continuation<'static, (), Kept>>);

    let (p, mut k) = (new_prompt(), park(|p| dlet(NAME, String::from("body"), || pause(p))));
    let body = move || {
        let name = dref(NAME);
        shift0(p, |k| Kept(Err(k)));
        Kept(Ok(name))
    };
    let Kept(Err(begun)) = k.look(|| reset(p, body)) else { panic!("the run did not pause") };
    drop(k);
    assert_eq!([(); 2].map(|()| begun.resume(()).0.ok().unwrap()), ["body", "body"]);
}

#[test]
fn a_run_begun_in_a_look_is_spoiled_by_borrowing_from_the_body() {
    let p = new_prompt();
    let body = move || (dwith(INNER, |_| ()), twice(p)).1;
    park(|p| dlet(INNER, 1, || pause(p))).look(|| reset(p, body));
    assert_trace([&format!("{:?}", Unrecordable::Borrow)]);
}

#[test]
fn a_refused_shift_in_a_look_is_refused_again_by_the_replay() {
    let p = new_prompt();
    reset(p, move || {
        show(park(pause).look(|| multishot::try_shift0(p, |k| k.resume(()))));
        twice(p);
    });
    assert_trace(["Err(CaptureRefused(Barrier))"; 2]);
}
