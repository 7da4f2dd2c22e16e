//! No capture parts an open borrow from its binding, and no write lands under one.

use std::ops::ControlFlow::Continue;

use delimited::{
    Error, Refusal, barrier, dfold, dlet, dnew, dnth, dref, dset, dupp, dwith, dwith_mut, dynvar,
    new_prompt, reset, try_dref, try_dset, try_dwith_mut,
};

use crate::support::{
    assert_trace, bindings_of, note, on_clone, panic_text, park, pause, probe, refused, under_each,
};

dynvar! { static X: i32; static Y: i32; }

fn is_conflict<T>(result: Result<T, Error>) -> bool {
    matches!(result, Err(Error::BorrowConflict { .. }))
}

#[test]
fn a_capture_that_would_leave_the_borrowed_binding_behind_is_refused() {
    let p = new_prompt();
    let body = move || {
        assert_eq!(dwith(X, |_| probe(p)), refused(Refusal::OpenBorrow));
        assert_eq!(dwith_mut(X, |_| probe(p)), refused(Refusal::OpenBorrow));
        assert_eq!(dwith(X, |_| dlet(X, 2, || probe(p))), refused(Refusal::OpenBorrow));
        assert_eq!((probe(p), dset(X, 3)), (Ok(()), 1));
    };
    dlet(X, 1, || reset(p, body));
}

#[test]
fn a_borrow_whose_binding_is_captured_with_it_stays_open_and_valid() {
    let k = park(|p| {
        dlet(X, 1, || {
            dwith_mut(X, |x| {
                pause(p);
                *x += 1;
                assert!(is_conflict(try_dref(X)));
            });
            bindings_of(X)
        })
    });
    dlet(X, 10, || {
        dset(X, 20);
        assert_eq!(k.resume(()).done(), [2, 20]);
    });
}

#[test]
fn a_borrow_that_is_open_outside_the_prompt_does_not_stop_a_capture() {
    let p = new_prompt();
    assert_eq!(dlet(X, 1, || dwith(X, |_| reset(p, move || probe(p)))), Ok(()));
}

#[test]
fn one_parted_borrow_is_enough_among_others_that_are_whole() {
    let p = new_prompt();
    let both = move || dwith(Y, |_| dwith(X, |_| dwith(Y, |_| probe(p))));
    assert_eq!(dlet(X, 1, || reset(p, move || dlet(Y, 2, both))), refused(Refusal::OpenBorrow));
}

#[test]
fn a_fold_may_be_captured_only_while_it_is_among_captured_bindings() {
    let p = new_prompt();
    let visit = move |(), x: &i32| {
        note(format_args!("{x}: {:?}", probe(p)));
        Continue(())
    };
    dlet(X, 1, || reset(p, move || dlet(X, 2, || dfold(X, (), visit))));
    assert_trace(["2: Ok(())", "1: Err(CaptureRefused(OpenBorrow))"]);
}

#[test]
fn a_captured_fold_goes_on_into_the_bindings_of_its_resumer() {
    let capture = || {
        park(|p| {
            let visit = |(), &x: &i32| {
                note(x);
                if x == 2 {
                    pause(p);
                }
                Continue(())
            };
            dlet(X, 2, || dfold(X, (), visit));
        })
    };
    let k = dlet(X, 1, capture);
    dlet(X, 9, || k.resume(()).done());
    assert_trace(["2", "9"]);
}

#[test]
fn a_clone_inside_a_read_is_a_borrow_too() {
    let (p, var) = (new_prompt(), dnew());
    let value = move || on_clone(move || note(probe(p) == refused(Refusal::OpenBorrow)));
    let read_three_ways = move || drop((dref(var), dnth(var, 0), dupp(var, drop)));

    dlet(var, value(), || reset(p, read_three_ways));
    assert_trace(["true", "true", "true"]);
    reset(p, move || dlet(var, value(), read_three_ways));
    assert_trace(["false", "false", "false"]);
}

#[test]
fn a_barrier_hidden_by_dupp_still_counts() {
    let p = new_prompt();
    let once_hidden = move || dupp(X, |_| probe(p));
    let twice_hidden = move || dupp(X, |_| once_hidden());
    reset(p, move || {
        under_each(X, [1, 2], || {
            assert_eq!(barrier(once_hidden), refused(Refusal::Barrier));
            assert_eq!(barrier(twice_hidden), refused(Refusal::Barrier));
            assert_eq!(twice_hidden(), Ok(()));
        });
    });
}

#[test]
fn a_hidden_barrier_does_not_stop_a_capture_that_stays_inside_dupp() {
    let p = new_prompt();
    assert_eq!(dlet(X, 1, || barrier(|| dupp(X, |_| reset(p, move || probe(p))))), Ok(()));
}

#[test]
fn a_borrow_hidden_by_dupp_still_counts() {
    let p = new_prompt();
    let borrow_and_hide = move || dlet(Y, 0, || dwith(X, |_| dupp(Y, |_| probe(p))));
    assert_eq!(dlet(X, 1, || reset(p, borrow_and_hide)), refused(Refusal::OpenBorrow));
    assert_eq!(reset(p, move || dlet(X, 1, borrow_and_hide)), Ok(()));
    assert!(dlet(X, 1, || dlet(Y, 0, || dwith(X, |_| dupp(Y, |_| is_conflict(try_dset(X, 2)))))));
}

#[test]
fn a_borrow_hidden_together_with_its_binding_may_be_captured() {
    let p = new_prompt();
    assert_eq!(reset(p, move || dlet(X, 1, || dwith(X, |_| dupp(X, |_| probe(p))))), Ok(()));
}

#[test]
fn a_borrowed_binding_cannot_be_written_but_can_be_read_and_shadowed() {
    dlet(X, 1, || {
        dwith(X, |x| {
            assert_eq!(dwith(X, |again| again + dref(X)), 2);
            assert!(is_conflict(try_dset(X, 2)) && is_conflict(try_dwith_mut(X, |_| ())));
            assert_eq!(dlet(X, 5, || (dset(X, 6), dref(X))), (5, 6));
            assert_eq!(*x, 1);
        });
        assert_eq!(dwith_mut(X, |x| dlet(X, 5, || *x + dset(X, 6))), 6);
    });
}

#[test]
fn a_resumed_continuation_cannot_write_what_its_resumer_has_borrowed() {
    let k = park(|p| {
        pause(p);
        try_dset(X, 2)
    });
    assert!(is_conflict(dlet(X, 1, || dwith(X, |_| k.resume(()).done()))));
}

#[test]
fn a_panic_ends_a_borrow() {
    dlet(X, 1, || {
        assert_eq!(panic_text(|| dwith(X, |_| panic!("shared"))), "shared");
        assert_eq!(panic_text(|| dwith_mut(X, |_| panic!("mutable"))), "mutable");
        assert_eq!(dset(X, 2), 1);
    });
}
