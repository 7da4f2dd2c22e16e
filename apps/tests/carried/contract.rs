//! When a carried type is captured, cloned and entered, and what happens if it misbehaves.

use std::cell::Cell;
use std::future::pending;
use std::task::Poll;

use delimited::condition::{handle, raise};
use delimited::env::{Carried, Snapshot};
use delimited::future::{blocking, from_sync, wait};
use delimited::generator::Generator;
use delimited::{
    Error, Refusal, abort, dlet, dref, dynvar, multishot, new_prompt, reset, try_shift,
};
use tokio_stream::StreamExt;

use crate::carry_all;
use crate::support::{
    Noisy, assert_trace, block_on, note, on_drop, panic_text, poll, started, yield_once,
};

dynvar! { inheritable static REQUEST: u32 = 0; }

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Quiet,
    Noting,
    PanicInCapture,
    PanicBeforeBody,
    PanicAfterBody,
}

thread_local! {
    static MODE: Cell<Mode> = const { Cell::new(Mode::Quiet) };
    /// The context that `Probe<1>` carries.
    static NUMBER: Cell<u32> = const { Cell::new(0) };
}

#[derive(Clone)]
pub struct Probe<const N: u8>(u32);

impl<const N: u8> Carried for Probe<N> {
    fn capture() -> Self {
        assert!(MODE.get() != Mode::PanicInCapture, "in capture");
        Self(NUMBER.get())
    }

    fn enter<R>(&mut self, body: impl FnOnce() -> R) -> R {
        assert!(N == 1 || MODE.get() != Mode::PanicBeforeBody, "before the body");
        if MODE.get() == Mode::Noting {
            note(format_args!("enter {N} in request {}", dref(REQUEST)));
        }
        let _restore = (N == 1).then(|| {
            let previous = NUMBER.replace(self.0);
            on_drop(move || self.0 = NUMBER.replace(previous))
        });
        let result = body();
        assert!(MODE.get() != Mode::PanicAfterBody, "after the body");
        result
    }
}

/// A snapshot of this request and number. The thread is left with neither.
fn snapshot_of(n: u32) -> Snapshot {
    carry_all();
    NUMBER.set(n);
    let _clear = on_drop(|| NUMBER.set(0));
    dlet(REQUEST, n, Snapshot::capture)
}

fn both() -> (u32, u32) {
    (dref(REQUEST), NUMBER.get())
}

#[test]
fn each_type_is_entered_once_in_order_and_inside_the_bindings() {
    carry_all();
    let snapshot = snapshot_of(7);
    MODE.set(Mode::Noting);
    assert_eq!(snapshot.run(both), (7, 7));
    assert_trace(["enter 1 in request 7", "enter 2 in request 7"]);
    assert_eq!(Snapshot::default().run(both), (0, 0));
    assert_trace([]);
}

#[test]
fn each_run_starts_afresh_and_a_future_or_a_stream_keeps_its_changes() {
    let snapshot = snapshot_of(7);
    let next = || NUMBER.replace(NUMBER.get() + 1);
    assert_eq!([snapshot.run(next), snapshot.clone().run(next)], [7, 7]);
    let twice = || snapshot.wrap(async { [next(), (yield_once().await, next()).1] });
    assert_eq!(block_on(async { tokio::join!(twice(), twice()) }), ([7, 8], [7, 8]));
    let items = snapshot.wrap_stream(tokio_stream::iter(0..3).map(|_| next()));
    assert_eq!(block_on(items.collect::<Vec<_>>()), [7, 8, 9]);
    assert_eq!(both(), (0, 0));
}

#[test]
fn a_future_is_dropped_in_its_context_whether_or_not_it_has_started() {
    let snapshot = snapshot_of(7);
    let task = || {
        let cleanup = on_drop(|| note(NUMBER.get()));
        snapshot.wrap(async move { (pending::<()>().await, drop(cleanup)) })
    };
    drop((task(), started(task())));
    assert_trace(["7", "7"]);
}

#[test]
fn no_capture_leaves_an_enter() {
    let (snapshot, p) = (snapshot_of(7), new_prompt());
    let inside = snapshot.clone();
    let attempt = reset(p, move || inside.run(|| try_shift(p, |k| k.resume(()))));
    assert_eq!(attempt, Err(Error::CaptureRefused(Refusal::Barrier)));

    let task = from_sync(move || snapshot.run(|| wait(yield_once())));
    assert!(panic_text(|| block_on(task)).contains("once `env::carry` has been called"));
    assert_eq!(both(), (0, 0));
}

#[test]
fn what_is_wholly_inside_a_run_or_a_poll_suspends() {
    let snapshot = snapshot_of(7);
    let late = || (wait(yield_once()), both()).1;
    assert_eq!(block_on(snapshot.wrap(from_sync(late))), (7, 7));
    assert_eq!(snapshot.run(|| Generator::new(|out| out.emit(both())).next()), Some((7, 7)));
    assert_eq!(snapshot.run(|| blocking(late)), (7, 7));
    assert_eq!(block_on(from_sync(move || wait(snapshot.wrap(from_sync(late))))), (7, 7));
}

#[test]
fn an_abort_and_a_raise_unwind_through_an_enter() {
    struct Stop(u32);
    let (snapshot, p) = (snapshot_of(7), new_prompt());
    assert_eq!(handle(|| snapshot.run(|| raise(Stop(NUMBER.get()))), |Stop(n)| n), 7);
    assert_eq!(reset(p, move || snapshot.run(|| abort(p, NUMBER.get()))), 7);
    assert_eq!(both(), (0, 0));
}

#[test]
fn a_panic_in_a_carried_type_loses_nothing_and_leaves_the_thread_as_it_was() {
    let snapshot = snapshot_of(7);
    MODE.set(Mode::PanicInCapture);
    assert_eq!(panic_text(|| snapshot_of(8)), "in capture");

    MODE.set(Mode::PanicBeforeBody);
    let held = Noisy("closure");
    assert_eq!(panic_text(|| snapshot.run(move || held.speak())), "before the body");
    let held = Noisy("future");
    let task = snapshot.wrap(async move { held.speak() });
    assert_eq!(panic_text(|| drop(task)), "before the body");
    assert_trace(["drop closure", "drop future"]);

    MODE.set(Mode::PanicAfterBody);
    assert_eq!(panic_text(|| snapshot.run(|| Noisy("result"))), "after the body");
    assert_trace(["drop result"]);

    MODE.set(Mode::Quiet);
    assert_eq!((both(), snapshot.run(both), snapshot_of(9).run(both)), ((0, 0), (7, 7), (9, 9)));
}

#[test]
fn a_future_whose_enter_has_panicked_can_be_polled_again() {
    let mut task = started(snapshot_of(7).wrap(async { (yield_once().await, both()).1 }));
    MODE.set(Mode::PanicBeforeBody);
    assert_eq!(panic_text(|| poll(&mut task)), "before the body");
    MODE.set(Mode::Quiet);
    assert_eq!(poll(&mut task), Poll::Ready((7, 7)));
}

#[test]
fn a_replay_gets_the_context_that_the_first_run_captured() {
    carry_all();
    let p = multishot::new_prompt();
    NUMBER.set(1);
    let seen = multishot::reset(p, move || {
        let before = Snapshot::capture();
        multishot::shift0(p, |k| [2, 3].map(|n| (NUMBER.set(n), k.resume(())).1).concat());
        vec![[before, Snapshot::capture()].map(|snapshot| snapshot.run(|| NUMBER.get()))]
    });
    assert_eq!(seen, [[1, 2], [1, 3]]);
}
