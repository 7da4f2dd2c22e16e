//! The five operators, nested with one another and with one-shot prompts, and their errors.

use delimited::multishot::{
    Continuation, Prompt, abort, control, control0, new_prompt, reset, shift, shift0, try_abort,
    try_control, try_control0, try_reset, try_shift, try_shift0,
};
use delimited::{Error, Refusal, barrier, dlet, dnew, dwith, grow_stack};

use super::{Page, ask, choose, start, twice};
use crate::support::{assert_panics_here, assert_trace, note, panic_text, park, pause, refused};

fn has_prompt<R: 'static>(p: Prompt<'static, R>) -> bool {
    try_shift0(p, |k| k.resume(())).is_ok()
}

/// Whether the prompt is there for an operator's handler, the live body, and a replayed body.
macro_rules! assert_prompt_seen_by {
    ($operator:path, handler: $handler:literal, body: $body:literal) => {
        let k = start(|p| {
            let _ = $operator(p, move |k| {
                note(has_prompt(p));
                Page::Ask(k)
            });
            has_prompt(p)
        });
        assert_eq!(twice(&k), [$body; 2]);
        assert_trace([stringify!($handler)]);
    };
}

#[test]
fn each_operator_treats_the_prompt_alike_in_every_resumption() {
    assert_prompt_seen_by!(shift, handler: true, body: true);
    assert_prompt_seen_by!(try_shift, handler: true, body: true);
    assert_prompt_seen_by!(shift0, handler: false, body: true);
    assert_prompt_seen_by!(try_shift0, handler: false, body: true);
    assert_prompt_seen_by!(control, handler: true, body: false);
    assert_prompt_seen_by!(try_control, handler: true, body: false);
    assert_prompt_seen_by!(control0, handler: false, body: false);
    assert_prompt_seen_by!(try_control0, handler: false, body: false);
}

#[test]
fn a_continuation_composes_with_itself() {
    let p = new_prompt();
    assert_eq!(reset(p, move || 1 + shift(p, |k| k.resume(k.resume(2)))), 4);
}

#[test]
fn an_old_continuation_can_be_resumed_after_newer_ones_in_any_order() {
    let first = start(|p| (ask(p), ask(p)));
    let (after_1, after_2) = (first.resume(1).question(), first.clone().resume(2).question());
    assert_eq!(twice(&after_2), [(2, 1), (2, 2)]);
    assert_eq!(twice(&first.resume(3).question()), [(3, 1), (3, 2)]);
    drop(first);
    assert_eq!(twice(&after_1), [(1, 1), (1, 2)]);
}

#[test]
fn a_continuation_may_be_resumed_from_inside_its_own_resumption() {
    #[derive(Clone)]
    struct Again(Continuation<'static, (Again, u32), u32>);
    let p = new_prompt();
    let factorial = move || {
        let (again, n) = shift0(p, |k| k.resume((Again(k.clone()), 5)));
        if n == 0 { 1 } else { n * again.0.resume((again.clone(), n - 1)) }
    };
    assert_eq!(reset(p, factorial), 120);
}

#[test]
fn abort_ends_one_resumption() {
    let k = start(|p| match ask(p) {
        2 => abort(p, Page::Done("aborted")),
        _ => "finished",
    });
    assert_eq!([twice(&k), twice(&k)], [["finished", "aborted"]; 2]);
}

#[test]
fn a_handler_of_shift_is_itself_a_body_that_can_be_resumed_twice() {
    let p = new_prompt();
    let body = move || vec![100 + shift(p, move |k| k.resume(choose(p, [1, 2, 3])))];
    assert_eq!(reset(p, body), [101, 102, 103]);
}

#[test]
fn choices_to_an_outer_and_an_inner_prompt_interleave() {
    let (outer, inner) = (new_prompt(), new_prompt());
    let body = move || {
        let (a, b) = (choose(inner, ['a', 'b']), choose(outer, [1, 2]));
        vec![format!("{a}{b}{}", choose(inner, ['x', 'y']))]
    };
    let lines = reset(outer, move || vec![reset(inner, body).join(" ")]);
    assert_eq!(lines, ["a1x a1y b1x b1y", "a1x a1y b2x b2y", "a2x a2y b1x b1y", "a2x a2y b2x b2y"]);
}

#[test]
fn a_replay_does_not_repeat_an_outer_handlers_work() {
    let outer = new_prompt();
    let fetch = move |n: i32| shift0(outer, move |k| (note(n), k.resume(10 * n)).1);
    let results = reset(outer, move || twice(&start(move |p| fetch(7) + fetch(ask(p)))));
    assert_eq!(results, [80, 90]);
    assert_trace(["7", "1", "2"]);
}

#[test]
fn a_one_shot_reset_inside_the_body_is_rebuilt_for_each_resumption() {
    let k = start(|p| {
        let q = delimited::new_prompt();
        delimited::reset(q, move || {
            delimited::shift(q, |k| 100 + k.resume(()));
            grow_stack(|| ask(p)) * delimited::shift(q, |k| k.resume(10))
        })
    });
    assert_eq!(twice(&k), [110, 120]);
}

#[test]
fn a_whole_search_is_suspended_by_a_one_shot_shift_from_any_resumption() {
    let mut k = park(|outer| {
        let p = new_prompt();
        reset(p, move || {
            let n = choose(p, [1, 2, 3]);
            pause(outer);
            vec![n]
        })
    });
    for _ in 0..2 {
        k = k.resume(()).paused();
    }
    assert_eq!(k.resume(()).done(), [1, 2, 3]);
}

#[test]
fn a_panic_ends_one_resumption_and_reaches_its_resumer() {
    let k = start(|p| u8::try_from(ask(p)).unwrap_or_else(|_| panic!("negative")));
    assert_eq!([(); 2].map(|()| panic_text(|| k.try_resume(-1))), ["negative"; 2]);
    assert_eq!(twice(&k), [1, 2]);
}

fn assert_captures_fail(p: Prompt<'static, ()>, error: &Error) {
    let results = [
        try_shift::<(), _>(p, drop),
        try_shift0(p, drop),
        try_control(p, drop),
        try_control0(p, drop),
    ];
    assert_eq!(results, [(); 4].map(|()| Err(error.clone())));
    assert_panics_here(error, || shift::<(), _>(p, drop));
    assert_panics_here(error, || shift0::<(), _>(p, drop));
    assert_panics_here(error, || control::<(), _>(p, drop));
    assert_panics_here(error, || control0::<(), _>(p, drop));
}

#[test]
fn every_operator_reports_a_missing_prompt() {
    let p = new_prompt();
    assert_captures_fail(p, &Error::NoPrompt);
    assert_eq!(try_abort(p, ()), Err(Error::NoPrompt));
    assert_panics_here(&Error::NoPrompt, || abort(p, ()));
}

#[test]
fn every_capture_reports_a_barrier_and_an_open_borrow() {
    let (p, var) = (new_prompt(), dnew());
    let check = move |why| assert_captures_fail(p, &Error::CaptureRefused(why));
    reset(p, move || barrier(|| check(Refusal::Barrier)));
    dlet(var, (), || reset(p, move || dwith(var, |()| check(Refusal::OpenBorrow))));
}

#[test]
fn a_stack_that_cannot_be_had_is_reported() {
    let p = new_prompt().with_stack_size(usize::MAX);
    let error = try_reset(p, || ()).unwrap_err();
    assert!(matches!(error, Error::StackAllocation { .. }));
    assert_panics_here(&error, || reset(p, || ()));
}

#[test]
fn a_capture_that_failed_fails_alike_in_a_replay() {
    let absent = new_prompt();
    let k = start(move |p| {
        let blocked = barrier(|| try_control0(p, |k| k.resume(())));
        ((blocked, has_prompt(absent), has_prompt(new_prompt::<()>())), ask(p)).0
    });
    let expected = (refused(Refusal::Barrier), false, false);
    assert_eq!(reset(absent, move || twice(&k)), [expected.clone(), expected]);
}

#[test]
fn a_replay_has_the_stack_size_of_the_reset_not_of_the_shift() {
    let p = new_prompt();
    let marked = reset(p.with_stack_size(32 << 20), move || {
        let sieve = [true; 2 << 20];
        let step: usize = shift0(p.with_stack_size(usize::MAX), |k| k.resume(1) + k.resume(2));
        std::hint::black_box(&sieve).iter().step_by(step).count()
    });
    assert_eq!(marked, 3 << 20);
}
