//! Bodies that take another path on purpose. The replay stops, and says where.

use std::thread;

use delimited::multishot::{abort, control0, new_prompt, once, reset, shift, shift0, try_shift0};
use delimited::{
    DynVar, Error, dlet, dnew, dnth, dref, dset, dupp, dwith, dynvar, is_bound, try_dref,
};

use super::{Asker, Page, Question, ask, replay_error, start, twice};
use crate::support::{
    Noisy, assert_mentions, assert_panics_here, assert_trace, bindings_of, catch, counter, note,
    on_drop, panic_text, probe,
};

dynvar! { static X: i32 = 0; static Y: i32 = 0; }

/// A continuation whose body calls `before` with whether this is a replay, and then asks.
fn fickle(before: impl Fn(Asker<'static, ()>, bool) + 'static) -> Question<'static, ()> {
    let runs = counter();
    start(move |p| {
        before(p, runs() > 0);
        ask(p);
    })
}

/// Checks that the replay of `k` diverges, and how the error describes the two paths.
#[track_caller]
fn assert_diverges(k: Question<()>, logged: &str, taken: &str) {
    let error = replay_error(&k);
    let Error::Diverged { expected, found, .. } = &error else { panic!("{error}") };
    assert!(expected.contains(logged) && found.contains(taken), "{error}");
    assert!(!thread::panicking());
}

#[test]
fn another_operation_is_noticed() {
    let others: [(fn(), &str); 6] = [
        (|| _ = dset(X, 5), "`dset`"),
        (|| _ = dnth(X, 0), "`dnth`"),
        (|| _ = is_bound(X), "`is_bound`"),
        (|| dupp(X, drop), "`dupp`"),
        (|| dwith(X, |_| note("borrowed")), "a borrow"),
        (|| once(|| note("ran")), "`once`"),
    ];
    dlet(X, 1, || {
        for (other, name) in others {
            let k = fickle(move |_, replay| if replay { other() } else { _ = dref(X) });
            assert_diverges(k, "`dref`", name);
        }
        assert_eq!(dref(X), 1);
    });
    assert_trace([]);
}

#[test]
fn another_line_is_noticed() {
    let line = line!();
    let first = || dref(X);
    let second = || dref(X);
    let k = fickle(move |_, replay| _ = if replay { second() } else { first() });
    let place = |offset| format!("{}:{}:", file!(), line + offset);
    assert_diverges(k, &place(1), &place(2));
}

#[test]
fn another_variable_is_noticed() {
    let k = fickle(|_, replay| _ = dref(if replay { Y } else { X }));
    assert_diverges(k, "`dref`", "on another variable");
}

#[test]
fn variables_made_on_a_younger_thread_are_not_mistaken_for_the_bodys_own() {
    let _older = dnew::<i32>();
    let [unbound, bound] = thread::spawn(|| [dnew(), dnew()]).join().unwrap();
    let k = fickle(move |_, replay| _ = is_bound(if replay { bound } else { unbound }));
    dlet(bound, 1, || assert_diverges(k, "`is_bound`", "on another variable"));
}

#[test]
fn a_variable_of_another_type_is_never_given_the_logged_value() {
    fn read<T: Clone>(var: DynVar<T>) {
        drop(try_dref(var));
    }
    let text = dnew::<String>();
    let body = move |_, replay| if replay { read(text) } else { read(X) };
    assert_diverges(dlet(X, 1, || fickle(body)), "`dref`", "on another variable");
}

#[test]
fn another_older_binding_is_noticed() {
    assert_diverges(fickle(|_, replay| _ = dnth(X, replay.into())), "`dnth`", "`dnth`");
}

#[test]
fn another_prompt_is_noticed() {
    let prompts = [new_prompt(), new_prompt()];
    let before = move |_, replay| shift0(prompts[usize::from(replay)], |k| k.resume(()));
    let check = move || assert_diverges(fickle(before), "`shift0`", "on another prompt");
    reset(prompts[0], move || reset(prompts[1], check));
}

#[test]
fn another_operator_is_noticed() {
    let k = fickle(|p, replay| match replay {
        false => shift(p, |k| k.resume(())),
        true => control0(p, |_k| unreachable!("no handler runs")),
    });
    assert_diverges(k, "`shift`", "`control0`");
}

#[test]
fn another_type_at_the_same_line_is_noticed() {
    fn shift_for<A: Clone + Default + 'static>(p: Asker<'static, ()>) {
        shift0(p, |k| k.resume(A::default()));
    }
    fn once_for<A: Clone + Default + 'static>() {
        once(A::default);
    }
    let k = fickle(|p, replay| if replay { shift_for::<String>(p) } else { shift_for::<u8>(p) });
    assert_diverges(k, "`shift0` of type `u8`", "String`");
    let k = fickle(|_, replay| if replay { once_for::<String>() } else { once_for::<u8>() });
    assert_diverges(k, "`once` of type `u8`", "String`");
}

#[test]
fn a_step_too_many_or_too_few_is_noticed() {
    let reads = |times| (0..times).for_each(|_| _ = dref(X));
    assert_diverges(fickle(move |_, replay| reads(1 + u8::from(replay))), "`shift0`", "`dref`");
    assert_diverges(fickle(move |_, replay| reads(2 - u8::from(replay))), "`dref`", "`shift0`");
}

#[test]
fn an_early_return_is_noticed_and_its_value_is_dropped() {
    let runs = counter();
    let k = start(move |p| if runs() > 0 { Some(Noisy("early")) } else { (ask(p), None).1 });
    assert_mentions(&replay_error(&k), ["replay diverged", "returned early", "`multishot::once`"]);
    assert_trace(["drop early"]);
}

#[test]
fn an_abort_or_a_one_shot_shift_in_a_replay_is_noticed() {
    let k = fickle(|p, replay| {
        if replay {
            abort(p, Page::Done(()));
        }
    });
    assert_diverges(k, "`shift0`", "an abort");

    let q = delimited::new_prompt();
    let k = fickle(move |_, replay| _ = replay.then(|| probe(q)));
    delimited::reset(q, move || assert_diverges(k, "`shift0`", "a one-shot shift"));
}

#[test]
fn resume_panics_with_the_divergence_at_the_callers_line() {
    let k = fickle(|_, replay| _ = replay.then(|| dref(X)));
    let error = replay_error(&k);
    assert_panics_here(&error, || k.resume(0));
}

#[test]
fn a_divergence_spoils_that_replay_only() {
    let runs = counter();
    let k = start(move |p| dref(if runs() == 1 { Y } else { X }) + ask(p));
    assert!(matches!(replay_error(&k), Error::Diverged { .. }));
    assert_eq!(twice(&k), [1, 2]);
}

#[test]
fn a_body_that_catches_the_divergence_cannot_get_back_on_its_path() {
    let k = fickle(|_, replay| {
        let _local = Noisy("local");
        if replay {
            note(catch(|| dref(Y)).is_err());
        }
        dref(X);
        note("read");
    });
    assert_diverges(k, "`dref`", "`dref`");
    assert_trace(["read", "drop local", "true", "drop local"]);
}

#[test]
fn a_body_that_catches_every_unwind_has_no_effect_and_gives_no_value() {
    let runs = counter();
    let k = start(move |p| {
        if runs() == 0 {
            ask(p);
            return;
        }
        note(catch(|| dset(X, 5)).is_err());
        note(catch(|| once(|| note("ran"))).is_err());
        note(catch(|| try_shift0::<(), _>(p, |_k| Page::Done(()))).is_err());
        note(catch(|| abort(p, Page::Done(()))).is_err());
    });
    dlet(X, 1, || (assert_diverges(k, "`shift0`", "`dset`"), assert_eq!(dref(X), 1)));
    assert_trace(["true"; 4]);
}

#[test]
fn a_panic_in_a_replay_is_the_bodys_own() {
    let k = fickle(|_, replay| assert!(!replay, "not again"));
    k.resume(0);
    assert_eq!(panic_text(|| k.try_resume(0)), "not again");
}

#[test]
fn the_destructors_of_a_diverged_body_use_the_resumers_bindings() {
    let cleanup = || note(format_args!("{:?} {}", bindings_of(X), dset(X, dref(X) + 1)));
    let k = fickle(move |_, replay| {
        if replay {
            let _guard = on_drop(cleanup);
            dlet(X, 50, || (on_drop(cleanup), dref(Y)));
        }
    });
    dlet(X, 7, || (assert_diverges(k, "`shift0`", "`dref`"), assert_eq!(dref(X), 8)));
    assert_trace(["[50, 7] 50", "[7] 7"]);
}

#[test]
fn a_destructor_of_a_diverged_body_cannot_shift_out() {
    let k = fickle(|p, replay| {
        if replay {
            let _guard = on_drop(|| note(try_shift0(p, |k| k.resume(())).is_err()));
            dref(X);
        }
    });
    assert_diverges(k, "`shift0`", "`dref`");
    assert_trace(["true"]);
}

#[test]
fn a_divergence_in_a_destructor_during_the_bodys_own_panic_is_still_reported() {
    let k = fickle(|_, replay| {
        let unwind = || {
            let _guard = on_drop(|| _ = dref(if replay { Y } else { X }));
            panic!("oops")
        };
        assert_eq!(panic_text(unwind), "oops");
    });
    assert_diverges(k, "`dref`", "on another variable");
}

#[test]
fn an_outer_divergence_is_not_mistaken_for_that_of_an_inner_replay() {
    let k = fickle(|_, replay| {
        let inner = start(move |q| _ = (ask(q) == 2 && replay).then(|| dref(X)));
        inner.resume(1);
        note(inner.try_resume(2).is_ok());
    });
    assert_diverges(k, "`shift0`", "`dref`");
    assert_trace(["true"]);
}

#[test]
fn a_replay_may_diverge_in_a_destructor_while_its_resumer_panics() {
    let k = fickle(|_, replay| _ = replay.then(|| dref(X)));
    let resumer = || {
        let _guard = on_drop(|| note(matches!(replay_error(&k), Error::Diverged { .. })));
        panic!("oops")
    };
    assert_eq!(panic_text(resumer), "oops");
    assert_trace(["true"]);
}

#[test]
fn a_borrow_that_the_first_run_did_not_make_is_named() {
    let k = fickle(|p, replay| if replay { dwith(X, |_| ()) } else { _ = ask(p) });
    dlet(X, 1, || assert_diverges(k.resume(0).question(), "`shift0`", "a borrow at"));
}

#[test]
fn a_value_is_never_replayed_for_another_variable_even_if_the_body_made_both() {
    let p = new_prompt::<Result<(), Error>>();
    let outcome = reset(p, move || {
        let var = dnew::<i32>();
        // The handler binds the body's own variable outside the delimiter, for the first run only.
        shift0(p, move |k| dlet(var, 7, || k.resume(())));
        dref(var);
        shift0(p, |k| k.resume(()).and(k.try_resume(())?));
        Ok(())
    });
    assert!(matches!(outcome, Err(Error::Diverged { .. })), "{outcome:?}");
}

#[test]
fn a_variable_that_the_body_made_does_not_stand_in_for_an_older_one() {
    let older = dnew::<i32>();
    for older_first in [true, false] {
        let k = fickle(move |_, replay| {
            _ = is_bound(if replay == older_first { dnew() } else { older })
        });
        assert_diverges(k, "`is_bound`", "on another variable");
    }
}
