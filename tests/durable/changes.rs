//! Resuming a flow after its code has changed.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::ops::ControlFlow::{Break, Continue};

use delimited::durable::{Error, Flow, ask, patched, step};
use delimited::{dlet, dref, dynvar};
use serde::Serialize;
use serde_json::{Value, json};

use crate::support::*;
use crate::{done, flow, number, play, refused, waiting};

fn act(name: &str) {
    step(name, |_| note(name));
}

fn original((): ()) {
    number("first");
    act("a");
    act("b");
    ask::<u32>("second", "how many?");
    act("c");
}

/// Saves `original` at its second question, and checks that `resume` and `check` refuse it alike.
#[track_caller]
fn is_refused(body: fn(()), turn: u64, logged: &str, found: &str) {
    let saved = waiting(play(&flow(original), &[1]));
    let error = refused(flow(body).resume(&saved, &2), ["`durable::patched`"]);
    assert_trace(["a", "b"]);
    assert_eq!(flow(body).check(&saved).as_ref(), Err(&error));
    let text = format!("turn {turn} logged {logged}, but the replay found {found}");
    assert!(matches!(error, Error::Changed { .. }) && error.to_string().contains(&text), "{error}");
}

#[test]
fn moved_lines_and_renamed_functions_and_types_change_nothing() {
    #[derive(Serialize, serde::Deserialize)]
    struct Count(u64);
    fn rewritten((): ()) -> u64 {
        let Count(first) = ask("first", &());
        ["a", "b"].into_iter().for_each(act);
        first + ask::<u64>("second", &String::from("how many?"))
    }
    let saved = waiting(play(&flow(original), &[1]));
    assert_eq!(done(flow(rewritten).resume(&saved, &2)), 3);
}

#[test]
fn a_step_that_is_added_removed_swapped_or_renamed_is_refused() {
    fn with(steps: &[&str]) {
        number("first");
        steps.iter().for_each(|name| act(name));
        ask::<u32>("second", "how many?");
    }
    is_refused(|()| with(&["new", "a", "b"]), 1, "step `a`", "step `new`");
    is_refused(|()| with(&["a", "b", "new"]), 1, "question `second`", "step `new`");
    is_refused(|()| with(&["b"]), 1, "step `a`", "step `b`");
    is_refused(|()| with(&["a"]), 1, "step `b`", "question `second`");
    is_refused(|()| with(&["b", "a"]), 1, "step `a`", "step `b`");
    is_refused(|()| with(&["a", "B"]), 1, "step `b`", "step `B`");
    is_refused(|()| act("first"), 0, "question `first`", "step `first`");
    is_refused(|()| _ = number("first"), 1, "step `a`", "the end of the flow");
}

#[test]
fn a_changed_question_is_refused() {
    is_refused(|()| _ = number("initial"), 0, "question `first`", "question `initial`");
    is_refused(
        |()| _ = (number("first"), act("a"), act("b"), ask::<u32>("second", "how much?")),
        1,
        r#"question `second` as "how many?""#,
        r#"question `second` as "how much?""#,
    );
}

/// What `Changed` says of a question that was `old`, and is now `new`.
fn sides(old: Value, new: impl Serialize + 'static) -> [String; 2] {
    thread_local! { static ASK: RefCell<Box<dyn Fn()>> = RefCell::new(Box::new(|| ())); }
    let flow = flow(|()| ASK.with_borrow(|ask| ask()));
    ASK.set(Box::new(move || ask("q", &old)));
    let saved = waiting(play(&flow, &[]));
    ASK.set(Box::new(move || ask("q", &new)));
    let Err(Error::Changed { logged, found, at, .. }) = flow.check(&saved) else { panic!() };
    assert_eq!(at.map(|at| at.file()), Some(file!()));
    [logged, found].map(|side| side.strip_prefix("question `q` as ").unwrap().to_owned())
}

#[test]
fn long_questions_are_shown_where_they_first_differ() {
    let order = |last: Value| json!({ "a": "x".repeat(300), "items": [{ "price": 1 }, last] });
    let old = || order(json!({ "price": 2 }));
    assert_eq!(
        sides(old(), order(json!({ "price": 3 }))),
        ["2 at `.items[1].price`", "3 at `.items[1].price`"]
    );
    assert_eq!(
        sides(old(), order(json!({ "price": 2, "tax": [0] }))),
        ["nothing at `.items[1].tax`", "[0] at `.items[1].tax`"]
    );
    assert_eq!(sides(json!(vec![7; 101]), vec![7; 100]), ["7 at `[100]`", "nothing at `[100]`"]);
    let text = |end| "é".repeat(300) + end;
    assert_eq!(sides(json!(text("è")), text("ê!")), [r#"…"ééééééééè""#, r#"…"ééééééééê!""#]);
    assert_eq!(
        sides(json!(0.5), 0.5_f32),
        ["0.5 (the `f64` 0x3fe0000000000000)", "0.5 (the `f32` 0x3f000000)"]
    );
}

#[test]
fn long_names_are_shown_where_they_first_differ() {
    let [old, new] = [flow(|()| number(&"x".repeat(300))), flow(|()| number(&"x".repeat(301)))];
    let shown = |count| format!("question `…{}`", "x".repeat(count));
    refused(new.check(&waiting(play(&old, &[]))), [&shown(16), &shown(17)]);
}

#[test]
fn a_stored_value_that_no_longer_fits_is_refused() {
    let found = "a type that cannot hold it (invalid type: ";
    is_refused(
        |()| _ = ask::<String>("first", &()),
        1,
        "the answer to question `first` as 1",
        found,
    );
    is_refused(|()| _ = (number("first"), step("a", |_| 0)), 1, "step `a` as ()", found);

    let saved = waiting(play(&flow(original), &[]));
    let error = Flow::new("flow", |_: u32| ()).check(&saved);
    refused(error, ["turn 0 logged the argument as ()", "expected u32"]);
}

#[test]
fn catching_the_refusal_does_not_hide_it() {
    let body = |()| {
        number("first");
        _ = catch(|| act("new"));
        act("a");
    };
    is_refused(body, 1, "step `a`", "step `new`");
    is_refused(|()| _ = catch(|| act("new")), 0, "question `first`", "step `new`");
}

#[test]
fn an_import_may_be_added_but_not_dropped_renamed_or_retyped() {
    dynvar! { static TEXT: String; }
    let body = |()| number("a") + dref(OUTER);
    let saved = waiting(dlet(OUTER, 1, || play(&flow(body).import("outer", OUTER), &[])));
    let logged = "turn 0 logged import `outer`";
    refused(flow(body).check(&saved), [logged, "no import of that name"]);
    refused(flow(body).import("other", OUTER).check(&saved), [logged]);
    refused(flow(body).import("outer", TEXT).check(&saved), [logged, "expected a string"]);

    let more = flow(|()| number("a") + dref(INNER)).import("inner", INNER).import("outer", OUTER);
    assert_eq!(done(dlet(INNER, 30, || more.resume(&saved, &2))), 32);
}

#[test]
fn the_order_of_fields_hash_maps_and_hash_sets_is_no_change() {
    #[derive(Serialize)]
    struct Old(HashSet<u32>, OldFields);
    #[derive(Serialize)]
    struct OldFields {
        map: HashMap<u32, u32>,
        flag: bool,
    }
    #[derive(Serialize)]
    struct NewFields {
        flag: bool,
        map: HashMap<u32, u32>,
    }
    fn map() -> HashMap<u32, u32> {
        (0..50).zip(100..).collect()
    }
    let old =
        flow(|()| ask::<u32>("q", &Old((0..50).collect(), OldFields { map: map(), flag: true })));
    let new = flow(|()| {
        ask::<u32>("q", &((0..50).collect::<HashSet<u32>>(), NewFields { flag: true, map: map() }))
    });
    assert_eq!(done(new.resume(&waiting(play(&old, &[])), &1)), 1);
}

fn upgraded((): ()) {
    number("first");
    act("a");
    if patched("audit") {
        act("audit");
    }
    act("b");
    ask::<u32>("second", "how many?");
    act("c");
}

#[test]
fn a_patch_applies_to_runs_that_have_not_passed_it() {
    let (old, new) = (flow(original), flow(upgraded));
    let (early, late) = (waiting(play(&old, &[])), waiting(play(&old, &[1])));
    assert_trace(["a", "b"]);

    done(new.resume(&late, &2));
    assert_trace(["c"]);

    let patched = waiting(new.resume(&early, &1));
    done(new.resume(&patched, &2));
    assert_trace(["a", "audit", "b", "c"]);
    refused(old.check(&patched), ["turn 1 logged patch `audit`", "found step `b`"]);
}

#[test]
fn a_patch_can_replace_the_pending_question_and_a_loop_takes_it_up() {
    let old = flow(|()| [(); 3].map(|()| number("old")));
    let new =
        flow(|()| [(); 3].map(|()| if patched("v2") { 10 * number("new") } else { number("old") }));
    let saved = waiting(new.resume(&waiting(play(&old, &[1])), &2));
    assert_eq!(saved.question_name(), "new");
    assert_eq!(done(new.resume(&saved, &3)), [1, 2, 30]);
}

#[test]
fn patches_from_two_releases_are_told_apart() {
    let second = flow(|()| (false, patched("two"), number("q")));
    let third = flow(|()| (patched("three"), patched("two"), number("q")));
    assert_eq!(done(third.resume(&waiting(play(&second, &[])), &0)), (false, true, 0));
    assert_eq!(done(play(&third, &[0])), (true, true, 0));
}

#[test]
fn a_looping_flows_error_counts_the_forgotten_turns() {
    let old = Flow::looping("flow", |()| if number("q") == 0 { Break(()) } else { Continue(()) });
    let hasty = Flow::looping("flow", |()| Continue::<(), ()>(()));
    let saved = waiting(play(&old, &[1, 1, 1]));
    refused(hasty.check(&saved), ["turn 3 logged question `q`", "the end of the flow"]);
}
