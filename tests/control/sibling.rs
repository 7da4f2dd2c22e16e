//! New bodies under the delimiter of a continuation.

use std::hint::black_box;

use delimited::condition::{intercept, signal};
use delimited::{Error, Tail, abort, control0, dlet, new_prompt, reset, scope, shift0};

use crate::support::{Ask, INNER, Noisy, OUTER, Step, both, holding, on_drop, probe, watch_panics};
use crate::support::{
    assert_trace, note, panic_text, panics_here, park, park_under, pause, show, wound,
};

#[test]
fn it_starts_when_it_is_resumed_with_an_argument_of_its_own_type() {
    let k = park(|p| {
        pause(p);
        1
    });
    let sibling = k.sibling(|text: &str| {
        note(text);
        Step::Done(2)
    });
    assert_eq!(k.resume(()).done(), 1);
    assert_trace([]);
    assert_eq!(sibling.resume("started").done(), 2);
    assert_trace(["started"]);
}

#[test]
fn it_has_the_prompt_and_none_of_the_bindings_or_winds() {
    let p = new_prompt();
    let k = park_under(p, |p| {
        dlet(INNER, 1, || {
            wound("a", || {
                pause(p);
                both()
            })
        })
    });
    assert_trace(["enter a", "leave a"]);
    let sibling = dlet(OUTER, 9, || {
        k.sibling(move |()| {
            pause(p);
            Step::Done(both())
        })
    });
    let paused = sibling.resume(()).paused();
    assert_eq!(dlet(OUTER, 2, || paused.resume(()).done()), (0, 2));
    assert_eq!(k.sibling(move |()| abort(p, Step::Done((7, 7)))).resume(()).done(), (7, 7));
    assert_trace([]);
}

#[test]
fn it_has_the_prompts_stack_size() {
    let k = park_under(new_prompt().with_stack_size(16 << 20), |p| {
        pause(p);
        0
    });
    let hungry = k.sibling(|byte: u8| Step::Done(black_box(&mut [byte; 3 << 20]).len()));
    assert_eq!(hungry.resume(1).done(), 3 << 20);
}

#[test]
fn that_of_a_continuation_with_no_prompt_has_none() {
    let p = new_prompt();
    let handler = move |k: delimited::Continuation<'static, (), ()>| {
        k.sibling(move |()| show(probe(p))).resume(())
    };
    reset(p, move || shift0(p, handler));
    reset(p, move || control0(p, handler));
    assert_trace(["Ok(())", "Err(NoPrompt)"]);
}

#[test]
fn dropping_it_unstarted_drops_the_body_and_a_panic_in_it_comes_out_of_resume() {
    let (k, held) = (holding(new_prompt(), ()), Noisy("body"));
    drop(k.sibling(|()| {
        let _held = held;
        note("ran");
        Step::Done(())
    }));
    assert_trace(["drop body"]);
    assert_eq!(panic_text(|| k.sibling(|()| panic!("oops")).resume(())), "oops");
    k.resume(()).done();
}

#[test]
fn under_intercept_it_shares_the_handler_which_outlives_the_first_body() {
    let held = Noisy("handler");
    let handler = move |Ask(n), k: delimited::Continuation<'static, u32, u32>| {
        held.speak();
        match n {
            0 | 1 => Tail::Resume(k.sibling(|n| signal(Ask(n))), n + 1),
            _ => Tail::Resume(k, 10 * n),
        }
    };
    assert_eq!(
        intercept(
            || {
                let _local = Noisy("first");
                signal(Ask(0))
            },
            handler
        ),
        20
    );
    assert_trace(["handler", "drop first", "handler", "handler", "drop handler"]);
}

#[test]
fn a_scoped_one_borrows_and_is_unwound_by_the_scope_whether_or_not_it_has_started() {
    let mut count = 0;
    scope(|s| {
        let (p, count, held) = (s.new_prompt(), &mut count, Noisy("unstarted"));
        let k = holding(p, ());
        let started = k.sibling(move |n| {
            let _local = Noisy("started");
            *count += n;
            pause(p);
            Step::Done(())
        });
        let unstarted = k.sibling(|()| {
            let _held = held;
            Step::Done(())
        });
        std::mem::forget((started.resume(5), unstarted));
    });
    assert_eq!(count, 5);
    assert_trace(["drop started", "drop unstarted"]);
}

#[test]
fn a_continuation_that_its_scope_has_unwound_has_no_sibling() {
    watch_panics();
    scope(|s| {
        let older = holding(s.new_prompt(), ());
        let check = on_drop(move || {
            show(older.try_sibling(Step::Done).err());
            panics_here(&Error::ScopeEnded.to_string(), || older.sibling(Step::Done));
        });
        std::mem::forget(holding(s.new_prompt(), check));
    });
    assert_trace(["Some(ScopeEnded)"]);
}
