//! Effects that wait on the task that is resuming the flow.

use std::future::pending;
use std::rc::Rc;
use std::task::Poll;

use delimited::durable::{Error, Flow, ask, patched, step};
use delimited::future::{self, blocking, from_sync, try_wait, wait};
use delimited::generator::Generator;
use delimited::{
    Prompt, Refusal, barrier, dlet, dref, dwith, isolate, multishot, new_prompt, reset, shift0,
    try_dset,
};

use crate::support::*;
use crate::{Turn, done, flow, number, play, refused, waiting};

delimited::dynvar! { static USER_ID: u32; }

fn slowly(value: u32) -> u32 {
    step("slowly", |_| (wait(yield_once()), note(value), value).2)
}

fn in_task<R: 'static>(flow: Flow<(), R>, answers: &'static [u32]) -> Turn<R> {
    block_on(from_sync(move || play(&flow, answers)))
}

#[test]
fn flows_take_turns_on_one_thread_and_keep_their_own_bindings() {
    let body = |()| {
        dlet(INNER, number("n"), || slowly(dref(INNER)) + slowly(dref(INNER) + 1) + dref(OUTER))
    };
    let host = |n| {
        let turn = move || done(play(&flow(body).import("outer", OUTER), &[n]));
        started(from_sync(move || dlet(OUTER, 100 * n, turn)))
    };
    let mut hosts = [10, 20].map(host);
    assert_eq!(both(), (0, 0));
    assert_eq!(hosts.each_mut().map(poll), [Poll::Pending; 2]);
    assert_eq!(hosts.each_mut().map(poll), [1021, 2041].map(Poll::Ready));
    assert_trace(["10", "20", "11", "21"]);
}

#[test]
fn a_replay_waits_for_nothing_and_needs_no_task() {
    let body = |()| slowly(1) + number("q");
    let saved = waiting(in_task(flow(body), &[]));
    assert_eq!(done(flow(body).resume(&saved, &2)), 3);
    assert_trace(["1"]);
    assert!(panic_text(|| play(&flow(body), &[])).contains("from_sync"));
}

#[test]
fn under_blocking_an_effect_parks_the_thread_whoever_asks_for_that() {
    let turn = || done(play(&flow(|()| slowly(1) + number("q")), &[2]));
    assert_eq!(blocking(turn), 3);
    assert_eq!(poll(&mut from_sync(move || blocking(turn))), Poll::Ready(3));
    let inside = flow(|()| step("s", |_| blocking(|| (wait(yield_once()), 4).1)));
    assert_eq!(done(play(&inside, &[])), 4);
    assert_trace(["1", "1"]);
    refused(blocking(|| play(&flow(|()| wait(async {})), &[])), ["outside an effect"]);
}

#[test]
fn outside_an_effect_a_wait_is_refused() {
    let error =
        refused(in_task(flow(|()| (slowly(1), wait(async {}))), &[]), ["inside a `durable::step`"]);
    assert!(matches!(error, Error::Unreplayable { at, .. } if at.file() == file!()));
    assert_trace(["1"]);
}

#[test]
fn an_effect_waits_from_inside_generators_and_tasks_of_its_own_and_of_the_flows() {
    let body = |()| {
        let own = step("own", |_| {
            let items = Generator::new(|out| out.emit((wait(yield_once()), 1).1));
            items.sum::<u32>() + wait(from_sync(|| (wait(yield_once()), 10).1))
        });
        own + Generator::new(|out| out.emit(slowly(100))).sum::<u32>() + number("q")
    };
    assert_eq!(done(in_task(flow(body), &[1000])), 1111);
    assert_trace(["100"]);
}

#[test]
fn an_effect_cannot_suspend_a_task_that_the_flow_polls_since_a_replay_would_not() {
    let flow = flow(|()| block_on(from_sync(|| step("s", |_| try_wait(yield_once()).is_ok()))));
    assert!(!done(in_task(flow, &[])));
}

#[test]
fn an_effect_still_cannot_shift_to_a_prompt_of_the_hosts() {
    thread_local! { static HOST: Prompt<'static, ()> = new_prompt(); }
    let host = || {
        let flow = flow(|()| step("s", |_| shift0::<(), _>(HOST.with(|p| *p), drop)));
        refused(play(&flow, &[]), ["a prompt of the host's"]);
        note("went on");
    };
    block_on(from_sync(move || reset(HOST.with(|p| *p), host)));
    blocking(|| reset(HOST.with(|p| *p), host));
    assert_trace(["went on"; 2]);
}

#[test]
fn barriers_and_walls_on_either_side_hold() {
    fn attempt() -> String {
        format!("{:?}", try_wait(yield_once()))
    }
    let barred = format!("{:?}", Err::<(), _>(delimited::Error::CaptureRefused(Refusal::Barrier)));
    let plain = || flow(|()| step("s", |_| attempt()));
    assert_eq!(done(in_task(plain(), &[])), "Ok(())");
    assert_eq!(done(in_task(flow(|()| step("s", |_| barrier(attempt))), &[])), barred);
    assert_eq!(done(in_task(flow(|()| barrier(|| step("s", |_| attempt()))), &[])), barred);
    assert_eq!(done(block_on(from_sync(move || barrier(|| play(&plain(), &[]))))), barred);
    assert_eq!(done(in_task(flow(|()| step("s", |_| isolate(attempt))), &[])), "Err(NoTask)");
    assert_eq!(done(block_on(from_sync(move || isolate(|| play(&plain(), &[]))))), "Err(NoTask)");
}

#[test]
fn a_lent_binding_may_be_borrowed_across_a_wait_only_if_the_task_made_it() {
    let turn = || {
        let borrowing = |()| step("s", |_| dwith(OUTER, |n| (wait(yield_once()), *n).1));
        done(play(&flow(borrowing).lend(OUTER), &[]))
    };
    assert_eq!(block_on(from_sync(move || dlet(OUTER, 1, turn))), 1);
    let text = panic_text(|| block_on(future::dlet(OUTER, 1, from_sync(turn))));
    assert!(text.contains("`OUTER`, which is bound outside the task, is borrowed"), "{text}");
}

#[test]
fn after_a_wait_an_effect_has_the_lent_binding_of_whoever_polls() {
    let flow = flow(|()| step("s", |_| [dref(OUTER), (wait(yield_once()), dref(OUTER)).1]));
    let mut task = dlet(OUTER, 1, || started(from_sync(|| done(play(&flow.lend(OUTER), &[])))));
    assert_eq!(dlet(OUTER, 2, || poll(&mut task)), Poll::Ready([1, 2]));
}

#[test]
fn winds_and_multi_shot_bodies_in_the_flow_and_around_it_span_a_wait() {
    let body = |()| {
        let p = multishot::new_prompt();
        multishot::reset(p, move || {
            let base = wound("flow", || slowly(1));
            base + multishot::shift0(p, |k| k.resume(10) + k.resume(20))
        })
    };
    assert_eq!(done(block_on(from_sync(move || wound("host", || play(&flow(body), &[]))))), 32);
    assert_trace([
        "enter host",
        "enter flow",
        "leave flow",
        "leave host", // Up to the wait.
        "enter host",
        "enter flow",
        "1",
        "leave flow", // After it.
        "enter flow",
        "leave flow",
        "leave host", // The replay, which skips the effect.
    ]);
}

#[test]
fn a_multi_shot_host_runs_the_turn_again_with_the_same_key() {
    let p = multishot::new_prompt();
    let host = move || {
        let key =
            done(play(&flow(|()| step("s", |key| (wait(yield_once()), key.to_owned()).1)), &[]));
        multishot::shift0::<(), _>(p, |k| [k.resume(()), k.resume(())].concat());
        vec![key]
    };
    let keys = block_on(from_sync(move || multishot::reset(p, host)));
    assert_eq!(keys, [&*keys[0]; 2]);

    // Dropped while its second run is still replaying.
    let mut task = started(from_sync(move || wound("host", || multishot::reset(p, host))));
    assert!(poll(&mut task).is_pending());
    drop(task);
    assert_trace([
        "enter host",
        "leave host",
        "enter host",
        "leave host",
        "enter host",
        "leave host",
    ]);
}

#[test]
fn a_flow_inside_an_effect_waits_too_and_one_outside_an_effect_does_not() {
    fn inner() -> u32 {
        done(play(&flow(|()| slowly(1) + number("q")), &[2]))
    }
    assert_eq!(done(in_task(flow(|()| step("outer", |_| inner())), &[])), 3);
    assert_trace(["1"]);
    refused(in_task(flow(|()| inner()), &[]), ["waited on the host's task outside an effect"]);
    assert_trace([]);
}

thread_local! { static HELD: Rc<()> = Rc::new(()); }

/// Waits for ever in its effect if the host's `OUTER` is 1.
fn payment() -> Flow<(), String> {
    let body = |()| {
        number("amount");
        let _held = (HELD.with(Rc::clone), on_drop(|| step("release", |_| note("release"))));
        let key = step("pay", |key| {
            note(key);
            let _held = HELD.with(Rc::clone);
            let is_paid = dref(OUTER) != 1 || try_wait(pending::<()>()).is_ok();
            is_paid.then(|| key.to_owned())
        });
        step("mail", |_| note("mail"));
        key.unwrap_or_default()
    };
    flow(body).lend(OUTER)
}

#[test]
fn a_turn_that_is_cancelled_in_an_effect_gives_nothing_and_is_retried_under_the_same_key() {
    let saved = waiting(play(&payment(), &[]));
    let stuck = || {
        let saved = saved.clone();
        from_sync(move || {
            let turn = dlet(OUTER, 1, || payment().resume(&saved, &5));
            refused(turn, ["step `pay` was cancelled with its task"]);
            note("refused");
        })
    };
    drop(started(stuck()));
    drop(started(stuck().cooperative()));
    assert_eq!(HELD.with(Rc::strong_count), 1);
    let key = done(payment().resume(&saved, &5));
    assert_trace([&key, &key, "refused", &key, "mail", "release"]);
}

#[test]
fn an_effect_that_swallows_its_cancellation_is_not_logged() {
    let flow = flow(|()| (step("s", |_| catch(|| wait(pending::<()>())).is_ok()), slowly(1)));
    drop(started(from_sync(move || show(play(&flow, &[])))));
    assert_trace([]);
}

#[test]
fn a_task_that_is_cancelled_already_can_run_effects_that_do_not_wait() {
    let host = || {
        try_wait(pending::<()>()).unwrap_err();
        note(done(play(&flow(|()| step("s", |_| 1)), &[])));
        let waits = flow(|()| step("s", |_| try_wait(yield_once()).is_ok()));
        note(play(&waits, &[]).is_err());
    };
    drop(started(from_sync(host).cooperative()));
    assert_trace(["1", "true"]);
}

#[test]
fn a_look_at_a_task_that_is_suspended_in_an_effect_changes_nothing_and_logs_nothing() {
    let task = || {
        let body = |()| {
            let first = dlet(INNER, 7, || slowly(dref(INNER)));
            ask::<()>("q", &(first, dref(USER_ID), step("lent", |_| dref(OUTER))))
        };
        let flow = flow(body).import("user", USER_ID).lend(OUTER);
        let turn = move || waiting(play(&flow, &[]));
        started(from_sync(move || dlet(OUTER, 1, || dlet(USER_ID, 2, turn))))
    };
    let mut watched = task();
    watched
        .look(|| {
            // The host's bindings are in sight, and the flow's own are private.
            assert_eq!((dref(OUTER), dref(USER_ID), dref(INNER)), (1, 2, 0));
            assert!(try_dset(OUTER, 9).is_err() && try_dset(USER_ID, 9).is_err());
            assert!(try_wait(yield_once()).is_err());
            panics_here("outside any durable flow", || step("s", |_| note("ran")));
            panics_here("outside any durable flow", || patched("p"));
            panics_here("outside any durable flow", || number("q"));
        })
        .unwrap();
    assert_trace([]);
    let saved = block_on(watched);
    assert_eq!(saved.question(), Ok((7, 2, 1)));
    assert_eq!(saved, block_on(task()));
    assert_trace(["7", "7"]);
}
