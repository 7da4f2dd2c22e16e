//! Each resumption has its own captured bindings, and takes the others from its resumer.

use delimited::multishot::{Prompt, new_prompt, reset, shift0};
use delimited::{
    dlet, dnew, dnth, dref, dset, dupp, dwith, dwith_mut, dynvar, is_bound, scope, try_dref,
    try_dset, try_dwith,
};

use super::{ask, choose, start, start_under, twice};
use crate::support::{assert_trace, bindings_of, note, on_clone, under_each};

dynvar! { static INNER: i32; static OUTER: i32; static WIDTH: i32 = 80; }

#[test]
fn each_resumption_has_its_own_copy_of_the_captured_bindings() {
    let k = start(|p| {
        dlet(INNER, 0, || {
            dset(INNER, 10);
            let first = ask(p);
            dwith_mut(INNER, |n| *n += first);
            ask(p) + dref(INNER)
        })
    });
    let (a, b) = (k.resume(100).question(), k.resume(200).question());
    assert_eq!(dlet(INNER, -1, || [twice(&b), twice(&a)]), [[211, 212], [111, 112]]);
}

#[test]
fn outer_reads_are_as_they_were_before_the_capture_and_the_resumers_after_it() {
    let reads = || (try_dref(OUTER).ok(), dnth(OUTER, 1), is_bound(OUTER), dref(WIDTH));
    let k = under_each(OUTER, [1, 2], || start(move |p| (reads(), ask(p), reads())));
    let before = (Some(2), Some(1), true, 80);
    assert_eq!(dlet(OUTER, 3, || k.resume(0).done()), (before, 0, (Some(3), None, true, 80)));
    assert_eq!(dlet(WIDTH, 40, || k.resume(0).done()), (before, 0, (None, None, false, 40)));
}

#[test]
fn a_variable_that_was_unbound_is_unbound_in_the_replay() {
    let tries = || [try_dref(OUTER), try_dwith(OUTER, |&n| n), try_dset(OUTER, 9)].map(Result::ok);
    let k = start(move |p| (tries(), bindings_of(OUTER), dupp(WIDTH, |n| n), ask(p)));
    dlet(OUTER, 5, || {
        let [_, replayed] = dlet(WIDTH, 40, || twice(&k));
        assert_eq!((replayed, dref(OUTER)), (([None; 3], vec![], 80, 2), 5));
    });
}

#[test]
fn a_dset_before_the_capture_is_not_repeated_and_one_after_it_is() {
    let add = |n| dset(OUTER, dref(OUTER) + n);
    dlet(OUTER, 0, || {
        let k = start(move |p| (add(100), add(ask(p))));
        assert_eq!((twice(&k), dref(OUTER)), ([(0, 100), (0, 101)], 103));
    });
}

#[test]
fn a_binding_between_two_delimiters_is_copied_by_the_outer_one_only() {
    let (outer, inner) = (new_prompt(), new_prompt());
    let add = |n| dset(INNER, dref(INNER) + n) + n;
    let sums = reset(outer, move || {
        dlet(INNER, 0, || {
            add(choose(outer, [100, 200]));
            reset(inner, move || vec![add(choose(inner, [1, 2]))])
        })
    });
    assert_eq!(sums, [101, 103, 201, 203]);
}

#[test]
fn a_replayed_dupp_calls_its_function_again_with_the_logged_value() {
    let body = |p| {
        let upper = |value| (note(value), try_dref(INNER).ok(), dref(OUTER));
        (dlet(INNER, 5, || dupp(OUTER, upper)), ask(p))
    };
    let k = under_each(OUTER, [1, 2], || start(body));
    assert_eq!(twice(&k), [(((), None, 1), 1), (((), None, 1), 2)]);
    assert_trace(["2", "2"]);
}

#[test]
fn a_capture_from_under_dupp_is_replayed_with_its_frames_hidden() {
    let k = start(|p| dlet(INNER, 5, || (dupp(INNER, |n| (n, ask(p), dref(INNER))), dref(INNER))));
    assert_eq!(dlet(INNER, 9, || twice(&k)), [((5, 1, 9), 5), ((5, 2, 9), 5)]);
}

#[test]
fn a_delimiter_hidden_by_dupp_still_logs_what_the_function_does() {
    let (outer, inner) = (new_prompt(), new_prompt());
    let body = move || vec![dupp(INNER, |n| n + choose(outer, [10, 20])) + choose(inner, [1, 2])];
    let sums = reset(outer, move || dlet(INNER, 100, || reset(inner, body)));
    assert_eq!(sums, [111, 112, 121, 122]);
}

#[test]
fn a_borrow_of_a_captured_binding_is_open_in_each_resumption() {
    let k =
        start(|p| dlet(INNER, 10, || dwith(INNER, |n| (n + ask(p), try_dset(INNER, 0).is_ok()))));
    assert_eq!(twice(&k), [(11, false), (12, false)]);
}

#[test]
fn variables_made_inside_the_body_are_made_anew_and_act_alike() {
    let k = start(|p| {
        let local = dnew();
        let unbound = (is_bound(local), try_dref(local).ok(), try_dset(local, 0).ok());
        dlet(local, 10, || (unbound, dset(local, 20), ask(p) + dref(local)))
    });
    assert_eq!(twice(&k), [21, 22].map(|sum| ((false, None, None), 10, sum)));
}

#[test]
fn a_variable_made_inside_the_body_may_borrow_from_each_run() {
    let k = start(|p| {
        let (text, word) = (String::from("local"), dnew::<&str>());
        let missing = try_dref(word).is_err();
        dlet(word, &text, || (missing, ask(p), dref(word).to_uppercase()))
    });
    assert_eq!(twice(&k), [1, 2].map(|n| (true, n, "LOCAL".to_owned())));
}

#[test]
fn a_log_may_hold_short_lived_values_under_a_scope() {
    let (texts, word) = (["before", "live", "replay"].map(String::from), dnew::<&str>());
    let seen = scope(|s| {
        let body = move |p| (dref(word), ask(p), dref(word));
        let k = dlet(word, &texts[0], || start_under(Prompt::scoped(s), body));
        [1, 2].map(|i| dlet(word, &texts[i], || k.resume(0).done()))
    });
    assert_eq!(seen, [("before", 0, "live"), ("before", 0, "replay")]);
}

#[test]
fn an_outer_replay_rebuilds_the_short_lived_values_that_an_inner_log_holds() {
    let k = start(|outer| {
        let (text, word) = (String::from("ab"), dnew::<&str>());
        scope(|s| {
            let p = Prompt::<String>::scoped(s);
            let body = move || {
                let word = dref(word);
                let times = shift0(p, move |k| [k.resume(1), k.resume(ask(outer))].join(","));
                word.repeat(times as usize)
            };
            dlet(word, &text, || reset(p, body))
        })
    });
    assert_eq!(twice(&k), ["ab,ab", "ab,abab"]);
}

#[test]
fn a_clone_that_reads_the_context_does_not_upset_the_log() {
    let var = dnew();
    let value = on_clone(|| _ = dref(OUTER));
    let body = move |p| (dref(var), dupp(var, drop), dref(OUTER) + ask(p)).2;
    let k = dlet(OUTER, 10, || dlet(var, value, || start(body)));
    assert_eq!(twice(&k), [11, 12]);
}
