//! What each control operator does, and continuations as first-class values.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::hint::black_box;
use std::rc::Rc;
use std::thread;

use delimited::{
    Continuation, Error, Prompt, Refusal, Tail, abort, barrier, control, control0, dlet, dref,
    dset, dwith, dynvar, new_prompt, reset, shift, shift0, shift0_tail, try_abort, try_control,
    try_control0, try_reset, try_shift, try_shift0, try_shift0_tail,
};

use crate::support::{Noisy, Step, assert_trace, bindings_of, note, park, pause, probe, refused};

dynvar! { static INNER: i32 = 0; static OUTER: i32 = 0; }

/// Whether the prompt is there for an operator's handler, and then for the resumed body.
///
/// The handler resumes from outside any `reset` of its own, by way of its answer.
macro_rules! prompt_seen_by {
    ($operator:path) => {{
        let p = new_prompt();
        let started = reset(p, move || {
            let _ = $operator(p, move |k| {
                note(format_args!("handler: {}", probe(p).is_ok()));
                Step::Paused(k)
            });
            note(format_args!("body: {}", probe(p).is_ok()));
            Step::Done(())
        });
        started.paused().resume(()).done();
    }};
}

#[test]
fn shift_keeps_the_prompt_for_the_handler_and_the_body() {
    prompt_seen_by!(shift);
    prompt_seen_by!(try_shift);
    assert_trace(["handler: true", "body: true", "handler: true", "body: true"]);
}

#[test]
fn shift0_keeps_the_prompt_for_the_body_only() {
    prompt_seen_by!(shift0);
    prompt_seen_by!(try_shift0);
    assert_trace(["handler: false", "body: true", "handler: false", "body: true"]);
}

#[test]
fn control_keeps_the_prompt_for_the_handler_only() {
    prompt_seen_by!(control);
    prompt_seen_by!(try_control);
    assert_trace(["handler: true", "body: false", "handler: true", "body: false"]);
}

#[test]
fn control0_keeps_the_prompt_for_neither() {
    prompt_seen_by!(control0);
    prompt_seen_by!(try_control0);
    assert_trace(["handler: false", "body: false", "handler: false", "body: false"]);
}

#[test]
fn a_reset_with_no_shift_returns_what_its_body_does() {
    assert_eq!(reset(new_prompt(), || "plain".to_owned()), "plain");
    assert_eq!(try_reset(new_prompt(), || 7), Ok(7));
}

#[test]
fn a_handler_runs_in_place_of_the_body_and_waits_for_its_rest() {
    let p = new_prompt();
    let result = reset(p, move || {
        note("body");
        let answer = shift(p, |k| {
            note("handler");
            let rest = k.resume(2);
            note("handler again");
            10 * rest
        });
        note("body again");
        1 + answer
    });
    assert_eq!(result, 30);
    assert_trace(["body", "handler", "body again", "handler again"]);
}

#[test]
fn a_shift_reaches_the_nearest_reset_of_its_own_prompt() {
    let (p, q) = (new_prompt(), new_prompt());
    let discard = move || 1000 + shift::<i32, _>(p, |_k| 1);
    assert_eq!(reset(p, move || 10 + reset(p, move || 100 + reset(q, discard))), 11);
}

#[test]
fn prompts_of_other_answer_types_travel_with_the_continuation() {
    let (text, number) = (new_prompt::<String>(), new_prompt::<u8>());
    let k = park(move |p| {
        reset(text, move || {
            let n = reset(number, move || {
                pause(p);
                shift(text, |k| k.resume(()) + "!");
                shift(number, |k| k.resume(20) + 1) * 2
            });
            n.to_string()
        })
    });
    assert_eq!((probe(text), probe(number)), (Err(Error::NoPrompt), Err(Error::NoPrompt)));
    assert_eq!(k.resume(()).done(), "41!");
}

#[test]
fn a_resumed_body_reaches_the_prompts_of_its_resumer() {
    let q = new_prompt();
    let k = park(move |p| {
        pause(p);
        shift(q, |k| 2 * k.resume(3))
    });
    assert_eq!(reset(q, move || 1 + k.resume(()).done()), 8);
}

#[test]
fn a_handler_sees_the_bindings_outside_the_prompt_only() {
    let p = new_prompt();
    let handler = |_k: Continuation<(), _>| (dref(OUTER), dref(INNER));
    let body = move || {
        dlet(OUTER, 2, || dlet(INNER, 2, || shift(p, handler)));
        unreachable!("the handler does not resume")
    };
    assert_eq!(dlet(OUTER, 1, || reset(p, body)), (1, 0));
}

#[test]
fn a_continuation_keeps_its_own_dsets_and_makes_the_rest_in_its_resumer() {
    let k = park(|p| {
        dlet(INNER, 1, || {
            dset(INNER, 2);
            pause(p);
            (dset(INNER, 3), dset(OUTER, 30))
        })
    });
    dlet(INNER, 10, || {
        dlet(OUTER, 20, || {
            assert_eq!(k.resume(()).done(), (2, 20));
            assert_eq!((dref(INNER), dref(OUTER)), (10, 30));
        });
    });
}

#[test]
fn continuations_resumed_out_of_order_at_other_depths_find_the_right_bindings() {
    fn at_depth<T>(depth: i32, body: impl FnOnce() -> T + 'static) -> T {
        match depth {
            0 => body(),
            _ => dlet(OUTER, depth, || reset(new_prompt(), move || at_depth(depth - 1, body))),
        }
    }
    let task = |id: i32| {
        park(move |p| {
            at_depth(id, move || {
                dlet(INNER, id, || {
                    for _ in 0..2 {
                        pause(p);
                        let outer = bindings_of(OUTER).len();
                        note(format_args!("task {} under {outer}", dref(INNER)));
                    }
                });
            });
        })
    };
    let [a, b, c] = [1, 2, 3].map(|id| at_depth(7 - id, move || task(id)));
    let c = at_depth(0, || c.resume(()).paused());
    let a = at_depth(20, || a.resume(()).paused());
    at_depth(5, || c.resume(()).done());
    let b = dlet(INNER, -1, || at_depth(1, || b.resume(()).paused()));
    at_depth(0, || a.resume(()).done());
    at_depth(9, || b.resume(()).done());
    assert_trace([
        "task 3 under 3",
        "task 1 under 21",
        "task 3 under 8",
        "task 2 under 3",
        "task 1 under 1",
        "task 2 under 11",
    ]);
}

#[test]
fn a_tail_handler_has_ended_before_the_body_goes_on() {
    let p = new_prompt();
    reset(p, move || {
        let local = Noisy("handler");
        note(shift0_tail(p, move |k| {
            let _local = local;
            assert_eq!(probe(p), Err(Error::NoPrompt));
            Tail::Resume(k, "resumed")
        }));
        assert_eq!(try_shift0_tail(p, |k| Tail::Resume(k, 2)), Ok(2));
    });
    assert_trace(["drop handler", "resumed"]);
}

#[test]
fn a_tail_handler_may_return_instead() {
    let p = new_prompt();
    assert_eq!(reset(p, move || 1 + shift0_tail::<i32, _>(p, |_k| Tail::Return(5))), 5);
}

#[test]
fn a_tail_handler_may_resume_another_continuation() {
    type Queue = Rc<RefCell<VecDeque<Continuation<'static, (), ()>>>>;
    fn switch(p: Prompt<'static, ()>, queue: Queue) {
        shift0_tail(p, move |k| {
            let next = queue.borrow_mut().pop_front();
            queue.borrow_mut().push_back(k);
            next.map_or(Tail::Return(()), |next| Tail::Resume(next, ()))
        });
    }
    let queue = Queue::default();
    for id in [1, 2] {
        let (p, queue) = (new_prompt(), queue.clone());
        let turn = move || {
            note(dref(INNER));
            switch(p, queue.clone());
        };
        reset(p, move || dlet(INNER, id, || (0..2).for_each(|_| turn())));
    }
    let last = queue.take().pop_front().expect("the first task is still waiting");
    last.resume(());
    assert_trace(["1", "2", "1", "2"]);
}

#[test]
fn abort_unwinds_to_its_prompt_through_others() {
    let (p, q) = (new_prompt(), new_prompt::<()>());
    let result = reset(p, move || {
        let _outer = Noisy("outer");
        reset(q, move || {
            let _inner = Noisy("inner");
            dlet(INNER, 1, || abort(p, "aborted"))
        });
        "finished"
    });
    assert_eq!((result, dref(INNER), thread::panicking()), ("aborted", 0, false));
    assert_trace(["drop inner", "drop outer"]);
}

#[test]
fn abort_may_leave_a_barrier_and_an_open_borrow() {
    let p = new_prompt();
    dlet(OUTER, 1, || {
        let leave = move |n: &i32| try_abort(p, n + 1).map(|_| 0).expect("it is not refused");
        assert_eq!(reset(p, move || barrier(|| dwith(OUTER, leave))), 2);
        assert_eq!(dset(OUTER, 3), 1);
    });
}

#[test]
fn a_barrier_stops_only_the_captures_that_cross_it() {
    let (p, q) = (new_prompt(), new_prompt());
    reset(p, move || {
        dlet(OUTER, 1, || {
            barrier(|| {
                assert_eq!(dset(OUTER, 2), 1);
                let both = reset(q, move || (probe(q), probe(p)));
                assert_eq!(both, (Ok(()), refused(Refusal::Barrier)));
            });
        });
        assert_eq!(probe(p), Ok(()));
    });
}

#[test]
fn large_and_overaligned_closures_and_values_cross_stacks_intact() {
    #[derive(Clone, Copy, PartialEq, Debug)]
    #[repr(align(256))]
    struct Block([u8; 4096]);

    let (p, ones, twos) = (new_prompt(), Block([1; 4096]), Block([2; 4096]));
    let result = reset(p, move || {
        let answer = shift(p, move |k| k.resume(*black_box(&twos)));
        assert!(black_box(&raw const answer).is_aligned());
        [ones, answer]
    });
    assert_eq!(result, [ones, twos]);
}

#[test]
fn a_prompt_gets_the_stack_size_that_it_asks_for() {
    #[inline(never)]
    fn use_four_mebibytes() -> usize {
        black_box(&[black_box(1_u8); 4 << 20]).len()
    }
    let p = new_prompt().with_stack_size(32 << 20);
    let both = move || use_four_mebibytes() + shift(p, |k| k.resume(use_four_mebibytes()));
    assert_eq!(reset(p, both), 8 << 20);
    assert_eq!(reset(p.with_stack_size(0), move || probe(p).map_or(0, |()| 1)), 1);
}

#[test]
fn a_prompt_shared_between_threads_delimits_each_on_its_own() {
    let p = new_prompt();
    let result = reset(p, move || {
        let other = thread::spawn(move || (probe(p), reset(p, move || abort(p, 2))));
        assert_eq!(other.join().unwrap(), (Err(Error::NoPrompt), 2));
        abort(p, 1)
    });
    assert_eq!(result, 1);
}
