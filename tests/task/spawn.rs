//! `spawn`, `spawn_blocking` and `spawn_sync`: what they inherit, and how they end.

use std::future::pending;
use std::rc::Rc;
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use delimited::future::{self, try_wait, wait};
use delimited::{Error, dlet, dref, dset, dwith_mut, is_bound, task};
use tokio::sync::oneshot;
use tokio::task::{JoinHandle, yield_now};
use tokio::time::timeout;

use crate::on_each_flavour;
use crate::support::*;

/// Runs `job` in each of the three ways.
fn spawn_each<T: Send + 'static>(job: fn() -> T) -> [JoinHandle<T>; 3] {
    [task::spawn(async move { job() }), task::spawn_blocking(job), task::spawn_sync(job)]
}

/// Spawns `body` as "ada", and returns once it is about to run.
async fn running<T: Send + 'static>(body: impl FnOnce() -> T + Send + 'static) -> JoinHandle<T> {
    let (start, started) = oneshot::channel();
    let announced = || {
        start.send(()).unwrap();
        body()
    };
    let handle = dlet(USER, "ada", || task::spawn_sync(announced));
    started.await.unwrap();
    handle
}

#[test]
fn work_gets_its_own_copy_of_the_inheritable_bindings_and_no_others() {
    on_each_flavour(async || {
        let parent = async {
            for child in dlet(INNER, 1, || spawn_each(|| (dset(LEVEL, 0), is_bound(INNER)))) {
                assert_eq!(child.await.unwrap(), (7, false));
            }
            dref(LEVEL)
        };
        assert_eq!(future::dlet(LEVEL, 7, parent).await, 7);
        for child in spawn_each(|| is_bound(LEVEL)) {
            assert!(!child.await.unwrap());
        }
    });
}

#[test]
fn bindings_are_passed_on_through_each_kind_of_work() {
    fn increment() {
        dwith_mut(LEVEL, |level| *level += 1);
    }
    on_each_flavour(async || {
        let pinned = || {
            increment();
            wait(task::spawn_blocking(|| block_on(task::spawn_sync(|| dref(LEVEL))).unwrap()))
                .unwrap()
        };
        let outer = async move {
            increment();
            yield_now().await;
            task::spawn_sync(pinned).await.unwrap()
        };
        assert_eq!(dlet(LEVEL, 7, || task::spawn(outer)).await.unwrap(), 9);
    });
}

#[test]
fn many_bodies_keep_their_thread_and_their_bindings() {
    on_each_flavour(async || {
        let body = || {
            let home = Rc::new(thread::current().id());
            wait(tokio::time::sleep(Duration::from_millis(2)));
            wait(yield_now());
            assert_eq!(thread::current().id(), *home);
            dref(LEVEL)
        };
        // A thousand stacks would take half of a small address space.
        let count = if usize::BITS < 64 { 200 } else { 1000 };
        let handles = Vec::from_iter((0..count).map(|n| dlet(LEVEL, n, || task::spawn_sync(body))));
        for (n, handle) in (0..).zip(handles) {
            assert_eq!(tokio::spawn(handle).await.unwrap().unwrap(), n);
        }
    });
}

#[test]
fn a_panic_is_the_handles_error_and_harms_no_other_body() {
    on_each_flavour(async || {
        let (release, released) = oneshot::channel();
        let bystander = running(|| wait(released)).await;
        for failed in spawn_each(|| std::panic::panic_any(7_u8)) {
            assert_eq!(failed.await.unwrap_err().into_panic().downcast_ref(), Some(&7_u8));
        }
        release.send(1).unwrap();
        assert_eq!(bystander.await.unwrap(), Ok(1));
    });
}

#[test]
fn an_aborted_future_is_dropped_under_its_bindings() {
    on_each_flavour(async || {
        let trace = Trace::default();
        let witness = trace.witness("future");
        let future = async move { (witness, pending::<()>().await) };
        let handle = dlet(USER, "ada", || task::spawn(future));
        handle.abort();
        assert!(handle.await.is_err_and(|error| error.is_cancelled()));
        assert_eq!(trace.take(), ["future (0, 0) ada"]);
    });
}

#[test]
fn an_aborted_body_has_been_unwound_when_its_handle_says_so() {
    on_each_flavour(async || {
        let trace = Trace::default();
        let witness = trace.witness("body");
        let handle = running(move || {
            dlet(INNER, 1, || {
                let _witness = witness;
                let _slow = on_drop(|| thread::sleep(Duration::from_millis(20)));
                wait(pending::<()>());
            });
        })
        .await;
        handle.abort();
        assert!(handle.await.unwrap_err().is_cancelled());
        assert_eq!(trace.take(), ["body (1, 0) ada"]);
    });
}

#[test]
fn an_aborted_body_that_uses_try_wait_returns_and_poisons_nothing() {
    on_each_flavour(async || {
        let outcome = Arc::new(Mutex::new(Ok(())));
        let shared = Arc::clone(&outcome);
        let handle = running(move || {
            let mut held = shared.lock().unwrap();
            *held = try_wait(pending());
        })
        .await;
        handle.abort();
        assert!(handle.await.unwrap_err().is_cancelled());
        assert_eq!(*outcome.lock().unwrap(), Err(Error::Cancelled));
    });
}

#[test]
fn a_panic_in_the_cleanup_of_a_cancelled_body_is_the_handles_error() {
    on_each_flavour(async || {
        let handle = running(|| try_wait(pending::<()>()).expect("not cancelled")).await;
        handle.abort();
        assert!(handle.await.unwrap_err().is_panic());
        assert_eq!(task::spawn_sync(|| 1).await.unwrap(), 1);
    });
}

#[test]
fn a_timeout_leaves_the_body_running() {
    on_each_flavour(async || {
        let ((release, released), (finish, finished)) = (oneshot::channel(), oneshot::channel());
        let handle = task::spawn_sync(|| finish.send(wait(released)));
        assert!(timeout(Duration::from_millis(5), handle).await.is_err());
        release.send(7).unwrap();
        assert_eq!(finished.await, Ok(Ok(7)));
    });
}

#[test]
fn outside_a_runtime_each_panics_at_the_callers_line() {
    let text = "must be called from the context of a Tokio";
    panics_here(text, || drop(task::spawn(async {})));
    panics_here(text, || drop(task::spawn_blocking(|| ())));
    panics_here(text, || drop(task::spawn_sync(|| ())));
    panics_here(text, || drop(task::spawn_stream::<()>(|_| ())));
    panics_here(text, || drop(task::look_all(|| ())));
}

#[tokio::test]
async fn a_borrowed_binding_is_reported_at_the_callers_line() {
    let spawns = |_: &mut u32| {
        panics_here("already borrowed", || drop(task::spawn(async {})));
        panics_here("already borrowed", || drop(task::spawn_blocking(|| ())));
        panics_here("already borrowed", || drop(task::spawn_sync(|| ())));
    };
    dlet(LEVEL, 1, || dwith_mut(LEVEL, spawns));
}
