//! Synchronous code as a future.

use std::future::{pending, poll_fn};
use std::hint::black_box;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use std::thread;

use delimited::future::{FromSync, from_sync, try_wait, wait};
use delimited::{Error, Refusal, barrier, dlet, dref, dset, grow_stack, is_bound};
use tokio::sync::{mpsc, oneshot};
use tokio::task::{LocalSet, spawn_local};

use crate::support::{INNER, OUTER, Trace, both, has};
use crate::support::{block_on, panic_text, panics_here, poll, started, yield_once};

#[test]
fn the_body_starts_at_the_first_poll_and_suspends_only_for_a_pending_future() {
    let trace = Trace::default();
    let inside = trace.clone();
    let mut task = from_sync(move || {
        inside.note(wait(async { "ready" }));
        wait(yield_once());
        "done"
    });
    assert!(trace.take().is_empty());
    assert_eq!((poll(&mut task), trace.take()), (Poll::Pending, vec!["ready".into()]));
    assert_eq!(poll(&mut task), Poll::Ready("done"));
    assert_eq!(panic_text(|| poll(&mut task)), "future polled after it finished");
}

#[test]
fn it_waits_from_any_call_depth() {
    fn sum(n: u64) -> u64 {
        let below = if n == 0 { 0 } else { grow_stack(|| sum(n - 1)) };
        wait(yield_once());
        below + n
    }
    assert_eq!(block_on(from_sync(|| sum(10_000))), 50_005_000);
}

#[test]
fn a_larger_stack_can_be_chosen() {
    let task = from_sync(|| black_box(&mut [7_u8; 2 << 20]).len());
    assert_eq!(block_on(task.with_stack_size(16 << 20)), 2 << 20);
}

#[test]
fn the_awaited_future_borrows_locals_and_sees_the_waiters_bindings() {
    let task = from_sync(|| {
        let mut seen = Vec::new();
        let observe = async {
            yield_once().await;
            seen.push(dref(INNER));
        };
        dlet(INNER, 1, || wait(observe));
        seen
    });
    assert_eq!(block_on(task), [1]);
}

#[test]
fn its_own_bindings_stay_inside_and_the_others_come_from_each_poller() {
    let mut task = from_sync(|| {
        dlet(INNER, 1, || {
            let before = both();
            dset(INNER, 2);
            wait(yield_once());
            [before, both()]
        })
    });
    assert_eq!(dlet(OUTER, 10, || (poll(&mut task), is_bound(INNER))), (Poll::Pending, false));
    assert_eq!(dlet(OUTER, 20, || dlet(INNER, 9, || block_on(task))), [(1, 10), (2, 20)]);
}

#[test]
fn each_poll_passes_on_its_own_waker() {
    struct Named(Trace, &'static str);
    impl Wake for Named {
        fn wake(self: Arc<Self>) {
            self.0.note(self.1);
        }
    }
    let trace = Trace::default();
    let mut task = from_sync(|| {
        wait(poll_fn(|cx| {
            cx.waker().wake_by_ref();
            Poll::<()>::Pending
        }))
    });
    for name in ["first", "second"] {
        let named = Arc::new(Named(trace.clone(), name));
        let waker = Waker::from(Arc::clone(&named));
        assert!(Pin::new(&mut task).poll(&mut Context::from_waker(&waker)).is_pending());
        drop(waker);
        assert_eq!(Arc::strong_count(&named), 1);
    }
    assert_eq!(trace.take(), ["first", "second"]);
}

#[test]
fn another_thread_wakes_it_on_a_plain_executor() {
    let (sender, receiver) = oneshot::channel();
    let task = started(from_sync(|| wait(receiver)));
    let other = thread::spawn(|| sender.send(7));
    assert_eq!((block_on(task), other.join().unwrap()), (Ok(7), Ok(())));
}

#[test]
fn dropping_it_cancels_the_awaited_future_and_then_the_body() {
    let trace = Trace::default();
    let inside = trace.clone();
    let task = started(from_sync(move || {
        let _held = inside.witness("body");
        let awaited = async {
            let _held = inside.witness("awaited");
            yield_once().await;
        };
        dlet(INNER, 1, || wait(awaited));
        inside.note("resumed");
    }));
    dlet(OUTER, 2, || drop(task));
    assert_eq!(trace.take(), ["awaited (1, 2) nobody", "body (0, 2) nobody"]);
}

#[test]
fn dropping_it_unpolled_drops_the_body_without_running_it() {
    let trace = Trace::default();
    let (held, inside) = (trace.witness("held"), trace.clone());
    drop(from_sync(move || (inside.note("ran"), held)));
    assert_eq!(trace.take(), ["held (0, 0) nobody"]);
}

#[test]
fn a_destructor_cannot_wait_while_its_task_is_being_cancelled() {
    struct Flush(Trace);
    impl Drop for Flush {
        fn drop(&mut self) {
            self.0.note(if try_wait(yield_once()).is_ok() { "waited" } else { "refused" });
        }
    }
    let trace = Trace::default();
    let flushing = |flush: Flush| {
        started(from_sync(|| {
            let _flush = flush;
            wait(yield_once());
        }))
    };
    drop(flushing(Flush(trace.clone())));

    // Nor may it suspend the task that is cancelling it.
    let victim = flushing(Flush(trace.clone()));
    assert!(poll(&mut from_sync(|| drop(victim))).is_ready());

    block_on(flushing(Flush(trace.clone())));
    assert_eq!(trace.take(), ["refused", "refused", "waited"]);
}

#[test]
fn a_panic_comes_out_of_the_poll() {
    let mut task = started(from_sync(|| {
        dlet(INNER, 1, || {
            wait(yield_once());
            wait(async { panic!("broken") })
        })
    }));
    assert_eq!(panic_text(|| poll(&mut task)), "broken");
    assert_eq!((is_bound(INNER), try_wait(yield_once())), (false, Err(Error::NoTask)));
}

#[test]
fn a_wait_suspends_the_nearest_task() {
    let outer = from_sync(|| {
        let inner = started(from_sync(|| dlet(INNER, 1, || (wait(yield_once()), both()).1)));
        dlet(OUTER, 2, || wait(yield_once()));
        dlet(OUTER, 3, || wait(inner))
    });
    assert_eq!(poll(&mut started(outer)), Poll::Ready((1, 3)));
}

#[test]
fn waiting_with_no_task_panics_at_the_callers_line() {
    panics_here("call it inside `future::from_sync`", || wait(yield_once()));
    assert_eq!(block_on(async { try_wait(yield_once()) }), Err(Error::NoTask));
}

#[test]
fn waiting_across_a_barrier_is_refused() {
    let refused = block_on(from_sync(|| barrier(|| try_wait(yield_once()))));
    assert_eq!(refused, Err(Error::CaptureRefused(Refusal::Barrier)));
}

#[test]
fn it_stays_on_its_thread_but_need_not_be_pinned() {
    assert!(!has!(FromSync<u8>: Send));
    assert!(has!(FromSync<std::marker::PhantomPinned>: Unpin));
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn local_tasks_talk_to_each_other_and_to_tokios_workers() {
    let (sender, mut receiver) = mpsc::channel(1);
    let producer = from_sync(move || {
        for n in 1..=100 {
            let square = wait(tokio::spawn(async move { n * n })).unwrap();
            dlet(INNER, 1, || wait(sender.send(square))).unwrap();
        }
    });
    let consumer = from_sync(move || {
        let squares = std::iter::from_fn(|| wait(receiver.recv()));
        squares.map(|square| square + dref(INNER)).sum::<u32>()
    });
    let run = async { tokio::try_join!(spawn_local(producer), spawn_local(consumer)) };
    assert_eq!(LocalSet::new().run_until(run).await.unwrap(), ((), 338_350));
}

#[tokio::test]
async fn the_losing_branch_of_a_select_is_cancelled() {
    let trace = Trace::default();
    let held = trace.witness("held");
    let loser = from_sync(|| {
        let _held = held;
        wait(pending::<()>());
    });
    tokio::select! {
        biased;
        () = loser => trace.note("finished"),
        () = yield_once() => {}
    }
    assert_eq!(trace.take(), ["held (0, 0) nobody"]);
}

#[test]
fn the_first_poll_asks_for_the_chosen_stack_size() {
    let mut task = from_sync(|| ()).with_stack_size(usize::MAX);
    let poll = || Pin::new(&mut task).poll(&mut Context::from_waker(Waker::noop()));
    let payload = std::panic::catch_unwind(std::panic::AssertUnwindSafe(poll)).unwrap_err();
    assert!(payload.downcast_ref::<String>().unwrap().contains(&usize::MAX.to_string()));
}
