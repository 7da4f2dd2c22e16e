//! Dropping a continuation unwinds it, whatever its body and its destructors then do.

use std::sync::{Arc, Mutex, TryLockError};
use std::thread;

use delimited::{
    Refusal, abort, dlet, dnew, dref, dset, dynvar, new_prompt, reset, shift, shift0, try_shift0,
};

use crate::support::{
    Noisy, assert_trace, catch, holding, note, on_drop, panic_text, park, pause, probe, refused,
};

dynvar! { static INNER: i32 = 0; static OUTER: i32 = 0; }

fn reports_bindings() -> impl Sized {
    on_drop(|| note(format_args!("inner {}, outer {}", dref(INNER), dref(OUTER))))
}

#[test]
fn destructors_run_once_innermost_first_across_nested_prompts() {
    let k = park(|p| {
        let _first = Noisy("first");
        reset(new_prompt(), move || {
            let _second = Noisy("second");
            dlet(dnew(), Noisy("bound"), || {
                let _third = Noisy("third");
                pause(p);
                note("resumed");
            });
        });
    });
    assert_trace([]);
    drop(k);
    assert_trace(["drop third", "drop bound", "drop second", "drop first"]);
}

#[test]
fn destructors_see_their_own_bindings_on_top_of_the_droppers() {
    let body = |p| {
        let _outside = reports_bindings();
        dlet(INNER, 1, || {
            let _inside = (reports_bindings(), on_drop(|| _ = dset(OUTER, 30)));
            pause(p);
        });
    };
    let k = dlet(OUTER, 10, || park(body));
    dlet(INNER, 2, || dlet(OUTER, 20, || (drop(k), assert_eq!(dref(OUTER), 30))));
    assert_trace(["inner 1, outer 20", "inner 2, outer 30"]);
}

#[test]
fn a_body_that_catches_the_unwind_and_shifts_again_runs_no_handler() {
    drop(park(|p| {
        let _local = Noisy("local");
        note(catch(|| pause(p)).is_err());
        note(catch(|| shift::<(), _>(p, |_k| unreachable!("handler"))).is_err());
        let handler = Noisy("handler");
        let _ = try_shift0::<(), _>(p, move |_k| unreachable!("{}", handler.0));
        note("went on");
    }));
    assert_trace(["true", "true", "drop handler", "drop local"]);
    assert!(!thread::panicking());
}

#[test]
fn a_body_that_catches_the_unwind_cannot_reach_the_droppers_prompt() {
    let q = new_prompt();
    let k = park(move |p| {
        let _local = Noisy("local");
        drop(catch(|| pause(p)));
        shift0::<(), _>(q, |_k| "handler");
        note("went on");
    });
    assert_eq!(reset(q, move || (drop(k), "dropper").1), "dropper");
    assert_trace(["drop local"]);
}

#[test]
fn a_body_that_catches_the_unwind_on_a_nested_stack_is_unwound_all_the_same() {
    drop(park(|p| {
        let _outer = Noisy("outer");
        reset(new_prompt(), move || {
            let _inner = Noisy("inner");
            drop(catch(|| pause(p)));
            pause(p);
        });
        note("went on");
    }));
    assert_trace(["drop inner", "drop outer"]);
}

#[test]
fn a_body_that_catches_the_unwind_while_its_dropper_panics_is_unwound_all_the_same() {
    let k = park(|p| {
        let _local = Noisy("local");
        drop(catch(|| pause(p)));
        pause(p);
        note("went on");
    });
    let dropper = move || {
        let _k = k;
        panic!("oops")
    };
    assert_eq!(panic_text(dropper), "oops");
    assert_trace(["drop local"]);
}

#[test]
fn a_body_that_catches_the_unwind_and_returns_has_its_result_dropped() {
    drop(park(|p| {
        drop(catch(|| pause(p)));
        Noisy("result")
    }));
    assert_trace(["drop result"]);
}

#[test]
fn a_body_that_catches_the_unwind_and_panics_reaches_the_dropper() {
    let k = park(|p| dlet(INNER, 1, || assert!(catch(|| pause(p)).is_ok(), "unwound")));
    assert_eq!(panic_text(|| drop(k)), "unwound");
    assert_eq!(dref(INNER), 0);
}

#[test]
fn a_body_cannot_cancel_an_abort_by_catching_it() {
    let p = new_prompt();
    assert_eq!(reset(p, move || catch(|| abort(p, 1)).map_or(2, |()| 3)), 1);
    assert_eq!(reset(p, move || catch(|| abort(p, 1)).unwrap_or_else(|_| abort(p, 2))), 1);
}

#[test]
fn a_destructor_cannot_shift_out_of_a_continuation_that_is_being_dropped() {
    let q = new_prompt();
    let k = park(move |p| {
        let _shifts = on_drop(|| {
            assert_eq!([probe(p), probe(q)], [(); 2].map(|()| refused(Refusal::Unwinding)));
            note("refused");
        });
        pause(p);
    });
    reset(q, move || {
        drop(k);
        assert_eq!((thread::panicking(), probe(q)), (false, Ok(())));
    });
    assert_trace(["refused"]);
}

#[test]
fn a_whole_reset_works_in_a_destructor_of_a_dropped_continuation() {
    let whole = on_drop(|| {
        let q = new_prompt();
        note(reset(q, move || 1 + shift(q, |k| 10 * k.resume(2))));
        note(reset(q, move || abort(q, 7)));
        drop(holding(new_prompt(), Noisy("nested")));
    });
    drop(holding(new_prompt(), whole));
    assert_trace(["30", "7", "drop nested"]);
    assert!(!thread::panicking());
}

#[test]
fn a_held_mutex_is_released_and_poisoned() {
    let mutex = Arc::new(Mutex::new(()));
    let shared = Arc::clone(&mutex);
    let k = park(move |p| {
        let _guard = shared.lock().unwrap();
        pause(p);
    });
    assert!(matches!(mutex.try_lock(), Err(TryLockError::WouldBlock)));
    drop(k);
    assert!(matches!(mutex.try_lock(), Err(TryLockError::Poisoned(_))));
}

mod large {
    use std::rc::Rc;

    use delimited::multishot;

    use super::*;
    use crate::guard_regions::has_guard_regions;
    use crate::support::on_small_stack;

    /// Without guard regions each stack takes two of the mappings that all these tests share.
    fn chain_length() -> usize {
        if has_guard_regions() { 100_000 } else { 5_000 }
    }

    /// Builds a chain in which each link owns the one before and a token, then drops it on a small
    /// stack.
    fn assert_chain_is_freed<K: 'static>(link: impl Fn((Option<K>, Rc<()>)) -> K) {
        let (token, mut chain, links) = (Rc::new(()), None, chain_length());
        for _ in 0..links {
            chain = Some(link((chain, Rc::clone(&token))));
        }
        assert_eq!(Rc::strong_count(&token), 1 + links);
        on_small_stack(move || drop(chain));
        assert_eq!(Rc::strong_count(&token), 1);
    }

    #[test]
    fn a_long_chain_of_one_shot_continuations_is_dropped() {
        assert_chain_is_freed(|owned| holding(new_prompt(), owned));
    }

    struct Link(Option<multishot::Continuation<'static, (), Link>>);

    fn multi_shot_link(owned: (Option<Link>, Rc<()>)) -> Link {
        let p = multishot::new_prompt();
        multishot::reset(p, move || {
            let _owned = &owned;
            multishot::shift0(p, |k| Link(Some(k)));
            Link(None)
        })
    }

    #[test]
    fn a_long_chain_of_multi_shot_continuations_is_dropped() {
        assert_chain_is_freed(multi_shot_link);
    }

    #[test]
    fn a_long_chain_of_multi_shot_continuations_that_have_no_stacks_left_is_dropped() {
        assert_chain_is_freed(|owned| {
            let link = multi_shot_link(owned);
            assert!(link.0.as_ref().is_some_and(|k| k.resume(()).0.is_none()));
            link
        });
    }
}

#[test]
fn a_plain_shift_from_a_destructor_of_a_dropped_continuation_panics_with_the_cause() {
    drop(park(|p| {
        let _guard = on_drop(move || note(panic_text(|| pause(p))));
        pause(p);
    }));
    assert_trace([&refused::<()>(Refusal::Unwinding).unwrap_err().to_string()]);
}
