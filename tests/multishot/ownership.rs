//! Owned values live across a shift, and each run drops its own exactly once.

use std::cell::RefCell;
use std::mem::forget;
use std::rc::Rc;

use delimited::multishot::{Prompt, new_prompt, once, reset, shift, shift0};
use delimited::{dlet, dnew, dref, dset, scope};

use super::{ask, choose, start, start_under, twice};
use crate::support::{Noisy, assert_trace, holding, note, on_drop};

#[test]
fn each_resumption_owns_its_own_locals() {
    let p = new_prompt();
    let words = reset(p, move || {
        let (mut word, shared) = (String::from("c"), Rc::new(()));
        word.push(choose(p, ['a', 'u']));
        word += &choose(p, ["t", "p"].map(String::from));
        vec![(word, Rc::strong_count(&shared))]
    });
    assert_eq!(words, ["cat", "cap", "cut", "cup"].map(|word| (word.to_owned(), 1)));
}

#[test]
fn each_run_drops_its_locals_and_the_last_clone_drops_the_body() {
    let captured = Noisy("body");
    let k = start(move |p| {
        let _locals = (&captured, Noisy("local"));
        ask(p)
    });
    assert_eq!(twice(&k), [1, 2]);
    assert_trace(["drop local", "drop local"]);
    let last = k.clone();
    drop(k);
    assert_trace([]);
    drop(last);
    assert_trace(["drop body"]);
}

#[test]
fn a_live_stack_that_is_never_resumed_is_unwound_with_the_last_clone() {
    let var = dnew::<&str>();
    let k = start(move |p| {
        let _guard = on_drop(|| note(dref(var)));
        ask(p)
    });
    dlet(var, "a clone", || drop(k.clone()));
    dlet(var, "the last", || drop(k));
    assert_trace(["the last"]);
}

#[test]
fn a_log_frees_all_that_it_holds() {
    let (token, var) = (Rc::new(()), dnew::<Rc<()>>());
    let body = move |p| {
        let held = [dref(var), once(|| dref(var))];
        let answer = dset(var, held[0].clone());
        shift(p, move |k| k.resume(answer.clone()));
        ask(p) + ask(p)
    };
    let first = dlet(var, token.clone(), || start(body));
    let seconds = [10, 20, 30].map(|n| first.resume(n).question());
    assert_eq!(twice(&seconds[1]), [21, 22]);
    assert!(Rc::strong_count(&token) > 1);
    drop((first, seconds));
    assert_eq!(Rc::strong_count(&token), 1);
}

#[test]
fn a_body_and_its_handlers_may_borrow_through_a_scope() {
    let (words, visits) = (&["a", "bb"].map(String::from), &RefCell::new(Vec::new()));
    let longest = scope(|s| {
        let p = Prompt::scoped(s);
        reset(p, move || {
            let pick = shift0(p, move |k| (0..words.len()).map(|i| k.resume(i)).max().unwrap());
            visits.borrow_mut().push(pick);
            words[pick].as_str()
        })
    });
    assert_eq!((longest, visits.take()), ("bb", vec![0, 1]));
}

#[test]
fn a_destructor_at_the_end_of_a_scope_can_replay_what_the_scope_has_unwound() {
    scope(|s| {
        let k = start_under(Prompt::scoped(s), ask);
        let resume = on_drop(move || {
            note(k.try_resume(1).is_err());
            note(k.resume(2).done());
        });
        forget(holding(s.new_prompt(), resume));
    });
    assert_trace(["true", "2"]);
}

mod leaking {
    use super::*;

    #[test]
    fn a_scope_unwinds_the_live_stacks_of_forgotten_continuations() {
        scope(|s| {
            let k = start_under(Prompt::scoped(s), |p| {
                let _local = Noisy("local");
                ask(p) + ask(p)
            });
            forget([k.resume(1), k.resume(2)]);
            note("end of the closure");
        });
        assert_trace(["end of the closure", "drop local", "drop local"]);
    }
}

#[test]
fn a_replays_answer_is_dropped_with_its_run() {
    let p = new_prompt();
    let handler = |k: delimited::multishot::Continuation<_, _>| {
        for name in ["first", "second"] {
            k.resume(Rc::new(Noisy(name)));
            note("resumed");
        }
    };
    reset(p, move || drop(shift0(p, handler)));
    assert_trace(["drop first", "resumed", "drop second", "resumed"]);
}

#[test]
fn a_run_that_has_lost_its_prompt_logs_nothing_more() {
    let (p, var) = (new_prompt(), dnew());
    let body = move || {
        delimited::multishot::control0(p, |k| [k.resume(()), k.resume(())].concat());
        drop(dref(var));
        vec![Rc::strong_count(&dref(var))]
    };
    // The binding's value and the body's clone, with none in a log.
    assert_eq!(dlet(var, Rc::new(()), || reset(p, body)), [2, 2]);
}
