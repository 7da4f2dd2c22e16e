//! `dupp`: what it hides, and how the hidden frames travel.

use delimited::{Error, dlet, dref, dset, dupp, dynvar, is_bound, new_prompt, reset};

use crate::support::{
    Noisy, assert_trace, bindings_of, note, on_drop, panic_text, park, pause, probe, under_each,
};

dynvar! { static X: i32; static Y: i32; static WITH_DEFAULT: i32 = 7; }

#[test]
fn dupp_hides_the_binding_and_every_binding_inside_it() {
    let inside = || dupp(X, |x| (x, bindings_of(X), bindings_of(Y)));
    let seen = dlet(X, 1, || dlet(Y, 10, || dlet(X, 2, || dlet(Y, 20, inside))));
    assert_eq!(seen, (2, vec![1], vec![10]));
}

#[test]
fn dupp_hides_the_prompts_inside_the_binding() {
    let (outer, inner) = (new_prompt(), new_prompt());
    let probes = move || (probe(outer), probe(inner));
    let body = move || [dupp(X, |_| probes()), probes()];
    let seen = reset(outer, move || dlet(X, 1, || reset(inner, body)));
    assert_eq!(seen, [(Ok(()), Err(Error::NoPrompt)), (Ok(()), Ok(()))]);
}

#[test]
fn a_dset_under_dupp_changes_the_older_binding() {
    under_each(X, [1, 2], || {
        assert_eq!(dupp(X, |x| dset(X, 10 * x)), 1);
        assert_eq!(bindings_of(X), [2, 20]);
    });
}

#[test]
fn dupp_nests_and_sees_bindings_made_under_it() {
    let walk = || dupp(X, |a| dlet(X, 9, || dupp(X, |b| dupp(X, |c| (a, b, c, bindings_of(X))))));
    assert_eq!(under_each(X, 1..=3, walk), (3, 9, 2, vec![1]));
}

#[test]
fn dupp_of_a_default_hides_nothing() {
    assert_eq!(dlet(Y, 1, || dupp(WITH_DEFAULT, |default| default + dref(Y))), 8);
}

#[test]
fn hidden_frames_travel_with_a_continuation_and_stay_hidden() {
    let k = park(|p| {
        dlet(X, 1, || {
            dlet(Y, 10, || {
                let during = dupp(X, |_| {
                    pause(p);
                    (dref(X), dref(Y))
                });
                (during, bindings_of(X), bindings_of(Y))
            })
        })
    });
    assert!(!is_bound(X) && !is_bound(Y));
    let seen = dlet(X, 2, || dlet(Y, 20, || k.resume(()).done()));
    assert_eq!(seen, ((2, 20), vec![1, 2], vec![10, 20]));
}

#[test]
fn dropping_a_continuation_uncovers_its_hidden_frames_in_order() {
    let k = park(|p| {
        dlet(X, 1, || {
            let _hidden = on_drop(|| note(dref(X)));
            reset(new_prompt(), move || {
                let _on_a_hidden_stack = Noisy("nested");
                dupp(X, |_| {
                    let _above = on_drop(|| note(dref(X)));
                    pause(p);
                });
            });
        });
    });
    dlet(X, 2, || drop(k));
    assert_trace(["2", "drop nested", "1"]);
}

#[test]
fn a_panic_under_dupp_uncovers_what_was_hidden() {
    dlet(X, 1, || {
        dlet(Y, 2, || {
            assert_eq!(panic_text(|| dupp(X, |_| panic!("oops"))), "oops");
            assert_eq!((dref(X), dref(Y)), (1, 2));
        });
    });
}
