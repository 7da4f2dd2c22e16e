//! `stream::from_sync`: a body that both emits and waits.

use std::cell::Cell;
use std::future::pending;
use std::rc::Rc;
use std::task::Poll;
use std::time::Duration;
use std::{hint, thread};

use delimited::condition::{Verdict, monitor, signal};
use delimited::future::{self, try_wait, wait};
use delimited::generator::Generator;
use delimited::stream::{self, Emitter, FromSync, from_sync};
use delimited::{Error, Refusal, barrier, dlet, dref, dset, multishot, wind};
use futures_core::FusedStream;
use tokio_stream::StreamExt;

use crate::support::*;
use crate::{items, poll_next};

#[test]
fn the_body_runs_only_as_far_as_it_is_polled() {
    let mut numbers = from_sync(|out| {
        note("start");
        out.emit(1);
        note("emitted");
        wait(yield_once());
        note("waited");
        out.emit(2);
    });
    assert_trace([]);
    assert_eq!(poll_next(&mut numbers), Poll::Ready(Some(1)));
    assert_trace(["start"]);
    assert_eq!(poll_next(&mut numbers), Poll::Pending);
    assert_trace(["emitted"]);
    assert_eq!(items(&mut numbers), [2]);
    assert_trace(["waited"]);
    assert!(numbers.is_terminated());
    assert_eq!(poll_next(&mut numbers), Poll::Ready(None));
}

#[tokio::test]
async fn it_waits_for_timers_and_channels() {
    let (sender, mut receiver) = tokio::sync::mpsc::channel(1);
    tokio::spawn(async move {
        for n in 1..=3 {
            sender.send(n).await.unwrap();
        }
    });
    let doubled = from_sync(move |out| {
        while let Some(n) = wait(receiver.recv()) {
            wait(tokio::time::sleep(Duration::from_millis(1)));
            out.emit(2 * n);
        }
    });
    assert_eq!(doubled.collect::<Vec<_>>().await, [2, 4, 6]);
}

#[test]
fn a_body_increments_a_variable_bound_around_its_stream() {
    let numbers = from_sync(|out| (0..3).for_each(|_| out.emit(dset(INNER, dref(INNER) + 1))));
    assert_eq!(items(stream::dlet(INNER, 7, numbers)), [7, 8, 9]);
}

#[test]
fn its_own_bindings_stay_inside_and_the_rest_come_from_the_poller() {
    let mut seen = from_sync(|out| {
        dlet(INNER, 1, || (0..2).for_each(|_| out.emit((both(), signal(Ask(0))))));
    });
    for n in [5, 6] {
        let poll = || dlet(OUTER, n, || poll_next(&mut seen));
        assert_eq!(
            monitor(poll, move |_: Ask| Verdict::Resume(10 * n)),
            Poll::Ready(Some(((1, n), 10 * n)))
        );
        assert_eq!(both(), (0, 0));
    }
}

#[test]
fn an_emit_reaches_its_own_stream_from_inside_other_bodies() {
    let all = from_sync(|outer| {
        let mut inner = from_sync(move |inner| {
            outer.emit("from a stream");
            wait(yield_once());
            inner.emit("passed along");
        });
        while let Some(item) = wait(inner.next()) {
            outer.emit(item);
        }
        wait(future::from_sync(move || outer.emit("from a task")));
        wait(async { outer.emit("from a future") });
        Generator::<()>::new(move |_| outer.emit("from a generator")).for_each(drop);
    });
    assert_eq!(
        items(all),
        ["from a stream", "passed along", "from a task", "from a future", "from a generator"]
    );
}

#[test]
fn a_multi_shot_search_emits_each_solution_from_once() {
    let sums = from_sync(|out| {
        let p = multishot::new_prompt();
        let choose = move || multishot::shift(p, |k| [1, 2].into_iter().for_each(|n| k.resume(n)));
        multishot::reset(p, move || {
            let sum = 10 * choose() + choose();
            multishot::once(|| out.emit(sum));
        });
    });
    assert_eq!(items(sums), [11, 12, 21, 22]);
}

#[test]
fn a_panic_comes_out_of_the_poll_and_ends_the_stream() {
    let mut failing = from_sync(|out| {
        out.emit(1);
        panic!("no more");
    });
    assert_eq!(poll_next(&mut failing), Poll::Ready(Some(1)));
    assert_eq!(panic_text(|| poll_next(&mut failing)), "no more");
    assert_eq!(poll_next(&mut failing), Poll::Ready(None));
}

#[test]
fn dropping_unwinds_the_body_under_its_bindings() {
    let body = from_sync(|out| {
        let _cleanup = on_drop(|| note(format_args!("{} {}", dref(INNER), thread::panicking())));
        note(out.try_emit(()).is_ok());
    });
    let mut bound = stream::dlet(INNER, 7, body);
    assert_eq!(poll_next(&mut bound), Poll::Ready(Some(())));
    drop(bound);
    assert_trace(["7 true"]);
}

#[test]
fn a_cooperative_body_is_told_wherever_it_is_suspended() {
    for is_emitting in [true, false] {
        let body = from_sync(move |out| {
            let _cleanup = on_drop(|| note(thread::panicking()));
            let first = if is_emitting { out.try_emit(Noisy("sent")) } else { try_wait(pending()) };
            let later = (out.try_emit(Noisy("late")), try_wait(pending::<()>()));
            note(format_args!("{first:?} {later:?}"));
        });
        let mut body = body.cooperative();
        assert_eq!(poll_next(&mut body).is_ready(), is_emitting);
        if is_emitting {
            assert_trace(["drop sent"]);
        }
        drop(body);
        assert_trace(["drop late", "Err(Cancelled) (Err(Cancelled), Err(Cancelled))", "false"]);
    }
}

#[test]
fn a_cooperative_body_in_the_plain_form_is_unwound() {
    let body = from_sync(|out| {
        let _cleanup = on_drop(|| note(thread::panicking()));
        out.emit(());
        note("went on");
    });
    assert!(poll_next(&mut body.cooperative()).is_ready());
    assert_trace(["true"]);
}

#[test]
fn a_refused_item_is_dropped_and_never_delivered() {
    let mut body = from_sync(|out| {
        let refused = barrier(|| out.try_emit(Noisy("refused")));
        assert_eq!(refused, Err(Error::CaptureRefused(Refusal::Barrier)));
        assert_trace(["drop refused"]);
        wait(yield_once());
    });
    assert!(poll_next(&mut body).is_pending());
    assert!(items(body).is_empty());
}

#[test]
fn a_guard_that_tries_to_emit_does_not_displace_the_item_on_its_way_out() {
    let numbers = from_sync(|out| {
        wind(|| on_drop(move || note(out.try_emit(0).is_ok())), || out.emit(1));
    });
    assert_eq!(items(numbers), [1]);
    assert_trace(["false", "false"]);
}

#[test]
fn a_destructor_that_emits_while_its_stream_is_dropped_only_loses_its_item() {
    for is_cooperative in [false, true] {
        let body = from_sync(|out| {
            let _trailer = on_drop(|| {
                out.emit(Noisy("trailer"));
                note("went on");
            });
            out.emit(Noisy("first"));
        });
        let mut body = if is_cooperative { body.cooperative() } else { body };
        assert!(poll_next(&mut body).is_ready());
        drop(body);
        assert_trace(["drop first", "drop trailer", "went on"]);
    }
}

#[test]
fn a_destructor_that_emits_during_a_panic_only_loses_its_item() {
    let mut body = from_sync(|out| {
        let failing = || {
            let _trailer = on_drop(|| out.emit(Noisy("trailer")));
            panic!("bug");
        };
        note(panic_text(failing));
        wait(yield_once());
    });
    assert!(poll_next(&mut body).is_pending());
    assert_trace(["drop trailer", "bug"]);
    assert!(items(body).is_empty());
}

#[test]
fn the_item_of_an_emit_that_a_guards_panic_stopped_is_never_delivered() {
    let mut body = from_sync(|out| {
        let calls = counter();
        let guard = || on_drop(|| assert!(calls() > 0, "guard"));
        wind(guard, || note(panic_text(|| out.emit(Noisy("stopped")))));
        wait(yield_once());
        out.emit(Noisy("next"));
    });
    assert!(poll_next(&mut body).is_pending());
    assert_trace(["drop stopped", "guard"]);
    items(body).iter().for_each(Noisy::speak);
    assert_trace(["next", "drop next"]);
}

#[test]
fn an_emitter_is_of_no_use_outside_its_body() {
    let escaped = Rc::new(Cell::new(None));
    let slot = Rc::clone(&escaped);
    let mut body = from_sync(move |out| {
        slot.set(Some(out));
        out.emit(1);
    });
    assert_eq!(poll_next(&mut body), Poll::Ready(Some(1)));
    let out = escaped.get().unwrap();
    assert_eq!(out.try_emit(2), Err(Error::NoPrompt));
    panics_here("`emit` has no stream to suspend", || out.emit(3));
    assert!(items(body).is_empty());
}

#[test]
fn a_look_sees_the_body_wherever_it_is_suspended_and_changes_nothing() {
    let mut body = from_sync(|out| {
        dlet(INNER, 1, || wound("a", || out.emit("first")));
        dlet(INNER, 2, || wait(yield_once()));
        out.emit("last");
    });
    assert_eq!(body.look(both), None);
    assert_eq!(poll_next(&mut body), Poll::Ready(Some("first")));
    assert_eq!(dlet(OUTER, 9, || body.look(both)), Some((1, 9)));
    assert_trace(["enter a", "leave a"]);
    assert!(poll_next(&mut body).is_pending());
    assert_eq!(body.look(both), Some((2, 0)));
    assert_eq!(items(&mut body), ["last"]);
    assert_eq!(body.look(both), None);
}

#[test]
fn a_look_can_neither_emit_nor_wait() {
    let all = from_sync(|outer| {
        let mut body = from_sync(|out| out.emit(Own(out)));
        let Poll::Ready(Some(Own(inner))) = poll_next(&mut body) else { panic!("it emits") };
        panics_here("`emit` cannot leave a `look`", || body.look(|| inner.emit(Own(inner))));
        panics_here("`emit` cannot leave a `look`", || body.look(|| outer.emit("from a look")));
        panics_here("`wait` cannot leave a `look`", || body.look(|| wait(yield_once())));
        assert!(items(body).is_empty());
        wait(yield_once());
        outer.emit("afterwards");
    });
    struct Own(Emitter<Own>);
    assert_eq!(items(all), ["afterwards"]);
}

#[test]
fn the_stack_size_can_be_raised() {
    let roomy = from_sync(|out| out.emit(hint::black_box(&[1_u8; 2 << 20]).len()));
    assert_eq!(items(roomy.with_stack_size(16 << 20)), [2 << 20]);
}

#[test]
fn the_stream_stays_on_its_thread() {
    assert!(!has!(FromSync<u8>: Send) && has!(FromSync<std::marker::PhantomPinned>: Unpin));
    assert!(has!(Emitter<String>: Copy));
}
