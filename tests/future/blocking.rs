//! `blocking`: waits that park the thread.

use std::cell::Cell;
use std::future::{pending, poll_fn};
use std::task::Poll;
use std::thread;
use std::time::Duration;

use delimited::condition::{handle, raise};
use delimited::future::{blocking, from_sync, try_wait, wait};
use delimited::generator::Generator;
use delimited::{Error, Refusal, dlet, dref, isolate, multishot};
use tokio::sync::oneshot;
use tokio::task::yield_now;

use crate::support::*;

/// Gives `value` from another thread, after a while.
async fn later<T: Send + 'static>(value: T) -> T {
    let (sender, receiver) = oneshot::channel();
    thread::spawn(|| {
        thread::sleep(Duration::from_millis(10));
        sender.send(value)
    });
    receiver.await.unwrap()
}

#[test]
fn it_needs_no_task_and_lasts_only_for_its_body() {
    let seen = dlet(OUTER, 1, || blocking(|| wait(async { later(2).await + dref(OUTER) })));
    assert_eq!(seen, 3);
    assert_eq!(try_wait(async {}), Err(Error::NoTask));
    assert_eq!(blocking(|| isolate(|| try_wait(async {}))), Err(Error::NoTask));
}

#[test]
fn the_task_around_it_is_suspended_only_afterwards() {
    let task = started(from_sync(|| {
        note(blocking(|| wait(later("blocked"))));
        wait(yield_once());
    }));
    assert_trace(["blocked"]);
    block_on(task);
}

#[test]
fn a_task_inside_it_suspends_as_usual() {
    let task = |name| from_sync(move || (0..2).for_each(|_| (note(name), wait(yield_once())).0));
    blocking(|| wait(async { tokio::join!(biased; task("a"), task("b")) }));
    assert_trace(["a", "b", "a", "b"]);
}

#[test]
fn a_generator_inside_it_waits_and_one_around_it_cannot_emit() {
    let inside = Generator::new(|out| out.emit(wait(later(1))));
    assert_eq!(blocking(|| inside.sum::<u8>()), 1);
    let mut around = Generator::new(|out| out.emit(blocking(|| out.try_emit(None).err())));
    assert_eq!(around.next(), Some(Some(Error::CaptureRefused(Refusal::Barrier))));
}

#[test]
fn a_raise_or_a_panic_leaves_it() {
    let raising = || blocking(|| wait(async { raise(Failure(later(4).await)) }));
    assert_eq!(handle(raising, |Failure(n)| n), 4);
    assert_eq!(panic_text(|| blocking(|| wait(async { panic!("oops") }))), "oops");
}

#[test]
fn a_multi_shot_body_may_block_between_its_shifts() {
    let p = multishot::new_prompt();
    let sum = multishot::reset(p, move || {
        blocking(|| wait(later(10))) * multishot::shift0(p, |k| k.resume(1) + k.resume(2))
    });
    assert_eq!(sum, 30);
}

#[test]
fn a_cancelled_tasks_destructor_may_block_for_a_pending_future() {
    let task = || {
        from_sync(|| {
            let _flush = on_drop(|| show(blocking(|| try_wait(later(1)))));
            let _ = try_wait(pending::<()>());
        })
    };
    drop([task(), task().cooperative()].map(started));
    assert_trace(["Ok(1)"; 2]);
}

#[test]
fn a_future_that_parks_by_itself_loses_no_wake() {
    let mut polls = 0;
    let future = poll_fn(|cx| {
        polls += 1;
        cx.waker().wake_by_ref();
        thread::park_timeout(Duration::ZERO);
        if polls < 5 { Poll::Pending } else { Poll::Ready(polls) }
    });
    assert_eq!(blocking(|| wait(future)), 5);
}

#[test]
fn a_future_that_awaits_an_event_is_not_polled_meanwhile() {
    let (polls, mut event) = (Cell::new(0), Box::pin(later(())));
    blocking(|| wait(poll_fn(|cx| (polls.set(polls.get() + 1), event.as_mut().poll(cx)).1)));
    assert!(polls.get() <= 3, "{polls:?}");
}

#[tokio::test]
async fn tokios_yields_do_not_hang_it() {
    let yields = async {
        for _ in 0..1100 {
            yield_now().await;
        }
        let event = later(1).await;
        yield_now().await;
        event
    };
    assert_eq!(blocking(|| wait(yields)), 1);
}

#[cfg(feature = "tokio")]
#[tokio::test]
async fn tokios_budget_does_not_hang_it() {
    let permits = tokio::sync::Semaphore::new(1000);
    blocking(|| (0..1000).for_each(|_| wait(permits.acquire()).unwrap().forget()));
    assert_eq!(permits.available_permits(), 0);
}
