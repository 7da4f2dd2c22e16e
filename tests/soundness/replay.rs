//! Operations that `Clone` and `Drop` make from inside the crate are replayed like any others.

use std::sync::mpsc;

use delimited::multishot::{Prompt, new_prompt, once, reset, shift0, try_shift0};
use delimited::{DynVar, dlet, dnew, dref, dset, dupp};

use crate::support::{assert_trace, note, on_clone, on_drop};

/// Reads a variable whose `clone` calls `action`, through a multi-shot delimiter of its own. A
/// replay of an enclosing body makes that binding and delimiter again, so it clones again.
fn clone_through_an_inner_delimiter(action: impl Fn() + 'static) {
    let var = dnew();
    dlet(var, on_clone(action), || reset(new_prompt(), move || drop(dref(var))));
}

fn resume_twice(p: Prompt<'static, ()>) {
    shift0(p, |k| {
        k.resume(());
        k.resume(());
    })
}

#[test]
fn a_clone_that_a_replay_reruns_reads_from_the_log() {
    let (p, outer) = (new_prompt(), dnew());
    dlet(outer, "before", || {
        reset(p, move || {
            clone_through_an_inner_delimiter(move || note(dref(outer)));
            shift0(p, move |k| {
                dlet(outer, "after", || {
                    k.resume(());
                    k.resume(());
                })
            })
        })
    });
    // Each run clones into the inner log, and then out of it.
    assert_trace(["before"; 4]);
}

#[test]
fn a_clone_that_a_replay_reruns_does_not_repeat_its_dset() {
    let (p, clones): (_, DynVar<u32>) = (new_prompt(), dnew());
    let total = dlet(clones, 0, || {
        reset(p, move || {
            clone_through_an_inner_delimiter(move || _ = dset(clones, dref(clones) + 1));
            resume_twice(p);
        });
        dref(clones)
    });
    assert_eq!(total, 2);
}

#[test]
fn a_clone_that_a_replay_reruns_does_not_repeat_its_once() {
    let p = new_prompt();
    reset(p, move || {
        clone_through_an_inner_delimiter(|| once(|| note("effect")));
        resume_twice(p);
    });
    assert_trace(["effect"; 2]);
}

#[test]
fn a_clone_that_a_replay_reruns_is_heard_from_under_dupp() {
    let (p, outer, cover) = (new_prompt(), dnew(), dnew());
    dlet(outer, 1, || {
        reset(p, move || {
            let peek = move || dupp(cover, |()| note(dref(outer)));
            dlet(cover, (), || clone_through_an_inner_delimiter(peek));
            dset(outer, 2);
            resume_twice(p);
        })
    });
    assert_trace(["1"; 4]);
}

#[test]
fn a_shift_from_the_destructor_of_a_finished_body_does_not_take_another_shifts_answer() {
    let p = new_prompt();
    let ask = move || {
        try_shift0(p, |k| {
            k.resume(1);
            k.resume(2);
        })
    };
    let (log, answers) = mpsc::channel();
    reset(p, move || {
        let owned = on_drop(move || _ = ask());
        reset(p, move || _ = &owned);
        log.send(ask().unwrap()).unwrap();
    });
    // The destructor may find no prompt, or the outer one. Either way the last shift gives 1, then 2.
    let answers: Vec<i32> = answers.try_iter().collect();
    assert!(answers == [1, 2] || answers == [1, 2, 1, 2], "{answers:?}");
}
