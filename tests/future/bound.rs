//! A variable bound around a future.

use std::cell::Cell;
use std::future::{Ready, pending, poll_fn, ready};
use std::rc::Rc;
use std::sync::Arc;
use std::task::Poll;
use std::thread;

use delimited::future::{self, Bound};
use delimited::{dlet, dnew, dnth, dref, dset, dwith, dwith_mut, is_bound};
use tokio::sync::{Barrier, oneshot};

use crate::support::{INNER, OUTER, Trace, both, has};
use crate::support::{block_on, panic_text, poll, stack_position, started, yield_once};

#[test]
fn the_binding_holds_at_each_poll_and_the_others_come_from_each_poller() {
    let mut seen = Vec::new();
    let mut task = future::dlet(
        INNER,
        1,
        poll_fn(|_| {
            seen.push(both());
            Poll::<()>::Pending
        }),
    );
    for n in [10, 20] {
        assert!(dlet(OUTER, n, || dlet(INNER, n, || poll(&mut task))).is_pending());
        assert!(!is_bound(INNER));
    }
    drop(task);
    assert_eq!(seen, [(1, 10), (1, 20)]);
}

#[test]
fn a_dset_is_kept_between_polls_and_leaves_the_pollers_binding_alone() {
    let task = future::dlet(INNER, 1, async {
        for _ in 0..3 {
            dset(INNER, dref(INNER) * 2);
            yield_once().await;
        }
        dref(INNER)
    });
    assert_eq!(dlet(INNER, 5, || (block_on(task), dref(INNER))), (8, 5));
}

#[test]
fn nested_bindings_shadow_and_end_in_order() {
    let task = future::dlet(INNER, 1, async {
        let nested = future::dlet(INNER, 2, async {
            yield_once().await;
            dset(INNER, 3);
            [0, 1, 2].map(|n| dnth(INNER, n))
        });
        (nested.await, dref(INNER))
    });
    assert_eq!(block_on(task), ([Some(3), Some(1), None], 1));
}

#[test]
fn the_value_may_borrow_and_need_not_be_clone() {
    let (mut words, list) = (Vec::new(), dnew::<&mut Vec<&str>>());
    block_on(future::dlet(list, &mut words, async move {
        dwith_mut(list, |list| list.push("before"));
        yield_once().await;
        dwith_mut(list, |list| list.push("after"));
    }));
    assert_eq!(words, ["before", "after"]);
}

#[test]
fn a_cancelled_future_is_dropped_under_the_binding_as_it_last_set_it() {
    let trace = Trace::default();
    let task = started(future::dlet(INNER, 1, async {
        let _held = trace.witness("held");
        dset(INNER, 2);
        yield_once().await;
    }));
    dlet(OUTER, 3, || drop(task));
    assert_eq!(trace.take(), ["held (2, 3) nobody"]);
}

#[test]
fn an_unpolled_future_is_dropped_under_the_binding_and_before_the_value() {
    let (trace, var) = (Trace::default(), dnew());
    let inner = future::dlet(INNER, 1, ready(trace.witness("future")));
    drop(future::dlet(var, trace.witness("value"), inner));
    assert_eq!(trace.take(), ["future (1, 0) nobody", "value (0, 0) nobody"]);
}

#[test]
fn a_finished_future_is_dropped_under_the_binding_and_cannot_be_polled_again() {
    let trace = Trace::default();
    let held = trace.witness("held");
    let inner = poll_fn(move |_| {
        let _ = &held;
        Poll::Ready(())
    });
    let mut task = future::dlet(INNER, 1, inner);
    assert!(poll(&mut task).is_ready());
    assert_eq!(trace.take(), ["held (1, 0) nobody"]);
    assert_eq!(panic_text(|| poll(&mut task)), "future polled after it finished");
}

#[test]
fn a_panic_unwinds_under_the_binding_and_then_ends_it() {
    let trace = Trace::default();
    let mut task = started(future::dlet(INNER, 1, async {
        let _held = trace.witness("held");
        yield_once().await;
        panic!("broken");
    }));
    assert_eq!(panic_text(|| poll(&mut task)), "broken");
    assert_eq!(trace.take(), ["held (1, 0) nobody"]);
    assert!(!is_bound(INNER));
}

#[test]
fn it_can_be_polled_while_the_poller_borrows_its_own_binding() {
    let task = future::dlet(INNER, 1, async { dset(INNER, 2) });
    assert_eq!(dlet(INNER, 5, || dwith(INNER, |&n| n + block_on(task))), 6);
}

#[test]
fn the_binding_moves_with_the_future_to_another_thread() {
    let task = started(future::dlet(INNER, 1, async {
        dset(INNER, 2);
        yield_once().await;
        both()
    }));
    assert_eq!(thread::spawn(|| dlet(OUTER, 3, || block_on(task))).join().unwrap(), (2, 3));
}

#[test]
fn it_is_polled_on_the_pollers_own_stack() {
    let inside = block_on(future::dlet(INNER, 1, async { stack_position() }));
    // The smallest stack that a coroutine can have is 64 KiB.
    assert!(inside.abs_diff(stack_position()) < 32 << 10);
}

#[test]
fn it_is_send_exactly_when_the_value_and_the_future_are() {
    assert!(has!(Bound<u8, Ready<u8>>: Send));
    assert!(has!(Bound<Cell<u8>, Ready<u8>>: Send));
    assert!(!has!(Bound<Rc<u8>, Ready<u8>>: Send));
    assert!(!has!(Bound<u8, Ready<Rc<u8>>>: Send));
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn tasks_on_many_threads_keep_their_own_bindings_and_leak_none() {
    let all_started = Arc::new(Barrier::new(200));
    let spawn_pair = |id| {
        let (first, second) = (Arc::clone(&all_started), Arc::clone(&all_started));
        let counter = tokio::spawn(future::dlet(INNER, id * 1000, async move {
            first.wait().await;
            for _ in 0..50 {
                dset(INNER, dref(INNER) + 1);
                tokio::task::yield_now().await;
            }
            dref(INNER)
        }));
        let bystander = tokio::spawn(async move {
            second.wait().await;
            for _ in 0..50 {
                assert!(!is_bound(INNER));
                tokio::task::yield_now().await;
            }
        });
        (id, counter, bystander)
    };
    for (id, counter, bystander) in (0..100).map(spawn_pair).collect::<Vec<_>>() {
        assert_eq!(counter.await.unwrap(), id * 1000 + 50);
        bystander.await.unwrap();
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn a_task_that_it_spawns_does_not_see_the_binding() {
    let parent = future::dlet(INNER, 1, async { tokio::spawn(async { is_bound(INNER) }).await });
    assert!(!tokio::spawn(parent).await.unwrap().unwrap());
}

#[tokio::test]
async fn branches_of_a_join_share_the_outer_binding_and_not_their_own() {
    let branch = |id| {
        future::dlet(INNER, id, async {
            dset(OUTER, dref(OUTER) + dref(INNER));
            yield_once().await;
            both()
        })
    };
    let joined = future::dlet(OUTER, 100, async { tokio::join!(branch(1), branch(2)) });
    assert_eq!(joined.await, ((1, 103), (2, 103)));
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_task_that_tokio_aborts_is_dropped_under_the_binding() {
    let (trace, (running, is_running)) = (Trace::default(), oneshot::channel());
    let held = trace.witness("held");
    let task = tokio::spawn(future::dlet(INNER, 1, async move {
        let _held = held;
        running.send(()).unwrap();
        pending::<()>().await;
    }));
    is_running.await.unwrap();
    task.abort();
    assert!(task.await.unwrap_err().is_cancelled());
    assert_eq!(trace.take(), ["held (1, 0) nobody"]);
}

#[test]
fn take_value_gives_the_changed_value_once() {
    let mut task = Box::pin(future::dlet(INNER, 1, async { dset(INNER, 2) }));
    assert_eq!(poll(&mut task), Poll::Ready(1));
    assert_eq!([task.as_mut().take_value(), task.as_mut().take_value()], [Some(2), None]);
}

#[test]
fn after_take_value_an_unfinished_future_sees_its_pollers_binding() {
    let trace = Trace::default();
    let witness = trace.witness("dropped");
    let mut task = started(future::dlet(INNER, 1, async {
        let _witness = witness;
        loop {
            trace.note(dref(INNER).to_string());
            yield_once().await;
        }
    }));
    assert_eq!(task.as_mut().take_value(), Some(1));
    assert!(dlet(INNER, 2, || poll(&mut task)).is_pending());
    dlet(INNER, 3, || drop(task));
    assert_eq!(trace.take(), ["1", "2", "dropped (3, 0) nobody"]);
}
