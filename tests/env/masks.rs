//! A run hides the caller's inheritable bindings from every operator, and hides nothing else.

use std::ops::ControlFlow::Continue;

use delimited::env::Snapshot;
use delimited::{Continuation, DynVar, Error, abort, new_prompt, reset, shift0};
use delimited::{dfold, dlet, dnth, dref, dset, dupp, dwith, dwith_mut, is_bound};
use delimited::{try_dref, try_dset, try_dupp, try_dwith, try_dwith_mut};

use crate::support::{INNER, LEVEL, OUTER, USER};

fn all<T: Clone>(var: DynVar<T>) -> Vec<T> {
    dfold(var, Vec::new(), |seen, value| Continue([seen, vec![value.clone()]].concat()))
}

/// Runs `body` under an empty snapshot, for a caller who binds both inheritable variables.
fn masked<R>(body: impl FnOnce() -> R) -> R {
    dlet(USER, "caller", || dlet(LEVEL, 9, || Snapshot::default().run(body)))
}

#[test]
fn a_hidden_variable_is_unbound_to_every_operator() {
    masked(|| {
        let errors = [
            try_dref(LEVEL),
            try_dset(LEVEL, 1),
            try_dupp(LEVEL, |n| n),
            try_dwith(LEVEL, |n| *n),
            try_dwith_mut(LEVEL, |n| *n),
        ];
        assert!(errors.iter().all(|e| matches!(e, Err(Error::Unbound { .. }))), "{errors:?}");
        assert_eq!((is_bound(LEVEL), dnth(LEVEL, 0), all(LEVEL)), (false, None, vec![]));
    });
}

#[test]
fn a_hidden_variables_default_serves_reads_only() {
    masked(|| {
        assert_eq!([dref(USER), dwith(USER, |u| *u), dupp(USER, |u| u)], ["nobody"; 3]);
        assert!(matches!(try_dset(USER, "x"), Err(Error::Unbound { .. })));
    });
}

#[test]
fn a_default_is_not_captured_as_a_binding() {
    assert!(!Snapshot::capture().run(|| is_bound(USER)));
}

#[test]
fn a_capture_inside_a_run_takes_nothing_hidden() {
    assert!(!masked(Snapshot::capture).run(|| is_bound(LEVEL) || is_bound(USER)));
}

#[test]
fn dfold_and_dnth_end_at_the_snapshots_binding() {
    let snapshot = dlet(LEVEL, 1, || dlet(LEVEL, 2, Snapshot::capture));
    let look = || (all(LEVEL), [0, 1, 2].map(|n| dnth(LEVEL, n)));
    dlet(LEVEL, 9, || {
        assert_eq!(snapshot.run(|| dlet(LEVEL, 3, look)), (vec![3, 2], [Some(3), Some(2), None]));
        assert_eq!(all(LEVEL), [9]);
    });
}

#[test]
fn a_dupp_past_the_snapshots_binding_does_not_find_the_callers() {
    let snapshot = dlet(LEVEL, 1, Snapshot::capture);
    let seen = dlet(LEVEL, 9, || snapshot.run(|| dupp(LEVEL, |own| (own, is_bound(LEVEL)))));
    assert_eq!(seen, (1, false));
}

#[test]
fn a_dupp_of_a_binding_outside_the_run_leaves_the_run_while_it_lasts() {
    let snapshot = dlet(USER, "guest", Snapshot::capture);
    let look = || [dupp(OUTER, |_| dref(USER)), dref(USER)];
    assert_eq!(dlet(USER, "host", || dlet(OUTER, 1, || snapshot.run(look))), ["host", "guest"]);
}

#[test]
fn other_variables_are_read_set_and_folded_through_a_run() {
    dlet(OUTER, 1, || {
        assert_eq!(masked(|| (dset(OUTER, 2), dlet(OUTER, 3, || all(OUTER)))), (1, vec![3, 2]));
        assert_eq!(dref(OUTER), 2);
    });
}

#[test]
fn a_borrow_of_a_hidden_binding_is_no_conflict() {
    let snapshot = dlet(LEVEL, 1, Snapshot::capture);
    dlet(LEVEL, 9, || {
        dwith_mut(LEVEL, |_| {
            assert_eq!(snapshot.run(|| dset(LEVEL, 2)), 1);
            assert!(Snapshot::default().run(Snapshot::try_capture).is_ok());
        })
    });
}

#[test]
fn runs_nest_and_each_hides_the_one_around_it() {
    let (user, level) = (dlet(USER, "a", Snapshot::capture), dlet(LEVEL, 1, Snapshot::capture));
    let look = || (dref(USER), dnth(LEVEL, 0));
    let seen = user.run(|| [look(), level.run(look), level.run(|| user.run(look)), look()]);
    assert_eq!(seen, [("a", None), ("nobody", Some(1)), ("a", None), ("a", None)]);
}

#[test]
fn a_shift_or_an_abort_leaves_a_run_and_its_handler_sees_the_callers_bindings() {
    let p = new_prompt::<String>();
    let shifting = move || masked(|| shift0(p, |k| dref(USER).to_owned() + k.resume(()).as_str()));
    let body = move || {
        shifting();
        masked(|| abort(p, dref(USER).to_owned()))
    };
    assert_eq!(dlet(USER, "host, ", || reset(p, body)), "host, nobody");
}

enum Step {
    Paused(Continuation<'static, (), Step>),
    Done(Snapshot),
}

/// Runs `body` as `first` up to its pause and as `second` after it, and looks into its snapshot.
fn across_a_pause(body: fn(&dyn Fn()) -> Snapshot) -> (&'static str, Option<u32>) {
    let p = new_prompt();
    let start = || reset(p, move || Step::Done(body(&|| shift0(p, Step::Paused))));
    let Step::Paused(rest) = dlet(USER, "first", start) else { panic!("it should pause") };
    assert_eq!((is_bound(LEVEL), dlet(USER, "between", || dref(USER))), (false, "between"));
    let finish = || dlet(INNER, 1, || rest.resume(()));
    let Step::Done(snapshot) = dlet(USER, "second", finish) else { panic!("it should finish") };
    snapshot.run(|| (dref(USER), dnth(LEVEL, 0)))
}

#[test]
fn a_capture_after_a_resume_has_the_continuations_bindings_and_the_resumers() {
    let seen = across_a_pause(|pause| {
        dlet(LEVEL, 1, || {
            pause();
            Snapshot::capture()
        })
    });
    assert_eq!(seen, ("second", Some(1)));
}

#[test]
fn a_run_that_is_captured_keeps_its_values_under_another_resumer() {
    let seen = across_a_pause(|pause| {
        dlet(LEVEL, 1, Snapshot::capture).run(|| {
            dset(LEVEL, 2);
            pause();
            assert_eq!((all(USER), dref(INNER)), (vec!["first"], 1));
            Snapshot::capture()
        })
    });
    assert_eq!(seen, ("first", Some(2)));
}

#[test]
fn a_run_that_is_captured_hides_the_resumers_bindings_too() {
    let seen = across_a_pause(|pause| {
        Snapshot::default().run(|| {
            pause();
            Snapshot::capture()
        })
    });
    assert_eq!(seen, ("nobody", None));
}

#[test]
fn a_continuation_resumed_inside_a_run_keeps_its_own_inheritable_bindings() {
    let p = new_prompt();
    let body = move || {
        dlet(LEVEL, 1, || {
            shift0(p, |k| masked(|| k.resume(())));
            (all(LEVEL), dref(USER))
        })
    };
    assert_eq!(dlet(USER, "host", || reset(p, body)), (vec![1], "nobody"));
}
