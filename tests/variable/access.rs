//! Binding, reading, setting and borrowing variables, and their defaults.

use std::fmt::{Display, Write};
use std::ops::ControlFlow::{Break, Continue};
use std::thread;

use delimited::{
    DynVar, dfold, dlet, dlet_mut, dlet_ref, dnew, dnth, dref, dset, dupp, dwith, dwith_mut,
    dynvar, is_bound, try_dfold, try_dnth, try_dref, try_dset, try_dupp, try_dwith, try_dwith_mut,
};

use crate::support::{
    Noisy, assert_trace, bindings_of, note, on_clone, panic_text, park, pause, under_each,
};

dynvar! { static WIDTH: usize = 80; static DEPTH: i32; }

#[test]
fn a_binding_shadows_older_ones_until_it_ends() {
    let read = || try_dref(DEPTH).ok();
    let seen = (read(), dlet(DEPTH, 1, || (read(), dlet(DEPTH, 2, read), read())), read());
    assert_eq!(seen, (None, (Some(1), Some(2), Some(1)), None));
}

#[test]
fn variables_made_at_one_place_or_declared_alike_are_distinct() {
    fn namesake() -> DynVar<i32> {
        dynvar! { static DEPTH: i32; }
        DEPTH
    }
    let [a, b] = [(); 2].map(|()| dnew::<i32>());
    assert!(dlet(a, 1, || is_bound(a) && !is_bound(b)));
    assert!(dlet(DEPTH, 1, || !is_bound(namesake())));
}

#[test]
fn dset_changes_the_newest_binding_and_returns_the_old_value() {
    dlet(DEPTH, 1, || {
        dlet(DEPTH, 2, || {
            assert_eq!((dset(DEPTH, 3), try_dset(DEPTH, 4)), (2, Ok(3)));
            assert_eq!(bindings_of(DEPTH), [4, 1]);
        });
        assert_eq!(dref(DEPTH), 1);
    });
}

#[test]
fn only_a_read_clones() {
    let var = dnew();
    dlet(var, on_clone(|| note("clone of the first")), || {
        dwith(var, |_| ());
        dset(var, on_clone(|| note("clone of the second")));
        dref(var);
    });
    assert_trace(["clone of the second"]);
}

#[test]
fn a_value_is_dropped_when_its_binding_ends_however_it_does() {
    let var = dnew();
    dlet(var, Noisy("returned"), || note("body"));
    assert_eq!(panic_text(|| dlet(var, Noisy("panicked"), || panic!("oops"))), "oops");
    assert!(!is_bound(var));
    assert_trace(["body", "drop returned", "drop panicked"]);
}

#[test]
fn a_value_that_is_not_clone_can_be_borrowed_and_changed_in_place() {
    let var = dnew();
    dlet(var, Noisy("first"), || {
        dwith_mut(var, |value| *value = Noisy("second"));
        assert_eq!(try_dwith_mut(var, |value| value.0), Ok("second"));
        assert_eq!(try_dwith(var, |value| value.0), Ok("second"));
    });
    assert_trace(["drop first", "drop second"]);
}

#[test]
fn a_variable_may_hold_references_to_locals() {
    let (text, mut count) = (String::from("local"), 0);
    let (word, tally) = (dnew::<&str>(), dnew::<&mut usize>());
    dlet(word, &text, || dlet(tally, &mut count, || dwith_mut(tally, |n| **n += dref(word).len())));
    assert_eq!(count, 5);
}

#[test]
fn dlet_mut_makes_changes_in_the_lender() {
    let mut depth = 1;
    dlet_mut(DEPTH, &mut depth, || dset(DEPTH, 2));
    assert_eq!(depth, 2);
}

#[test]
fn unsized_values_are_bound_by_reference() {
    dynvar! { static NAME: str; static ITEM: dyn Display; static OUT: dyn Write; }
    let (numbers, mut array, mut text) = (dnew::<[u8]>(), [3, 1, 2], String::new());

    let print = || dwith_mut(OUT, |out| dwith(ITEM, |item| write!(out, "{item};"))).unwrap();
    dlet_mut(OUT, &mut text, || dlet_ref(ITEM, &1.5, || (dlet_ref(ITEM, &'x', print), print())));
    dlet_mut(numbers, &mut array, || dwith_mut(numbers, <[u8]>::sort));

    assert_eq!((text.as_str(), array), ("x;1.5;", [1, 2, 3]));
    assert_eq!(dlet_ref(NAME, &text[..2], || dwith(NAME, str::to_uppercase)), "X;");
}

#[test]
fn a_borrowed_binding_travels_with_the_frame_that_lends_it() {
    let name = dnew::<str>();
    let k = park(move |p| {
        dlet_ref(name, &"ab".repeat(2), || {
            pause(p);
            dwith(name, str::to_owned)
        })
    });
    assert_eq!(dlet_ref(name, "other", || k.resume(()).done()), "abab");
}

#[test]
fn a_default_serves_reads_but_is_not_a_binding() {
    assert_eq!((dref(WIDTH), dwith(WIDTH, |&n| n), dupp(WIDTH, |n| n)), (80, 80, 80));
    assert_eq!((try_dref(WIDTH), try_dupp(WIDTH, |n| n)), (Ok(80), Ok(80)));
    assert_eq!((is_bound(WIDTH), dnth(WIDTH, 0), bindings_of(WIDTH)), (false, None, vec![]));
    assert_eq!(dlet(WIDTH, 40, || (dref(WIDTH), dnth(WIDTH, 1))), (40, None));
}

#[test]
fn a_default_is_evaluated_at_each_use_in_the_readers_context() {
    dynvar! { static HALF: usize = { note("default"); dref(WIDTH) / 2 }; }
    assert_eq!((dref(HALF), dlet(WIDTH, 10, || dref(HALF))), (40, 5));
    assert_eq!(dlet(HALF, 1, || dref(HALF)), 1);
    assert_trace(["default", "default"]);
}

#[test]
fn dfold_visits_bindings_newest_first_and_can_stop() {
    let until_two = |sum, &n: &i32| {
        note(n);
        if n == 2 { Break(sum) } else { Continue(sum + n) }
    };
    assert_eq!(under_each(DEPTH, 1..=4, || dfold(DEPTH, 0, until_two)), 7);
    assert_eq!(try_dfold(DEPTH, -1, until_two), Ok(-1));
    assert_trace(["4", "3", "2"]);
}

#[test]
fn dnth_counts_from_the_newest_binding() {
    under_each(DEPTH, 1..=3, || {
        assert_eq!([0, 1, 2, 3].map(|n| dnth(DEPTH, n)), [Some(3), Some(2), Some(1), None]);
        assert_eq!(try_dnth(DEPTH, usize::MAX), Ok(None));
    });
}

#[test]
fn older_bindings_are_those_of_the_continuation_and_then_its_resumer() {
    let capture = || {
        park(|p| {
            under_each(DEPTH, 1..=2, || {
                pause(p);
                (bindings_of(DEPTH), dnth(DEPTH, 2))
            })
        })
    };
    let k = dlet(DEPTH, 99, capture);
    assert_eq!(under_each(DEPTH, 7..=8, || k.resume(()).done()), (vec![2, 1, 8, 7], Some(8)));
}

#[test]
fn each_thread_has_its_own_bindings() {
    let elsewhere = || thread::spawn(|| (is_bound(DEPTH), dlet(DEPTH, 2, || dset(DEPTH, 3))));
    assert_eq!(dlet(DEPTH, 1, || (elsewhere().join().unwrap(), dref(DEPTH))), ((false, 2), 1));
}
