//! The pinned threads: whose runtime a body uses, taking turns, and shutdown.

use std::cell::Cell;
use std::collections::HashSet;
use std::future::pending;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use delimited::future::{try_wait, wait};
use delimited::{dlet, task};
use tokio::runtime::{Handle, Runtime};
use tokio::sync::{Barrier, Semaphore};
use tokio::task::JoinHandle;

use crate::support::*;
use crate::{on_each_flavour, runtimes};

/// Spawns `body` on `runtime`, and returns once it is about to run.
fn running_on(runtime: &Runtime, body: impl FnOnce() + Send + 'static) -> JoinHandle<()> {
    let (_current, (start, started)) = (runtime.enter(), mpsc::channel());
    let handle = task::spawn_sync(move || {
        start.send(()).unwrap();
        body();
    });
    started.recv().unwrap();
    handle
}

#[test]
fn a_body_uses_the_callers_runtime() {
    on_each_flavour(async || {
        let seen = task::spawn_sync(|| {
            wait(tokio::time::sleep(Duration::from_millis(1)));
            let child = tokio::spawn(async { (Handle::current().id(), thread::current().id()) });
            let (runtime, thread) = wait(child).unwrap();
            (Handle::current().id(), runtime, thread == thread::current().id())
        });
        let callers = Handle::current().id();
        assert_eq!(seen.await.unwrap(), (callers, callers, false));
    });
}

#[test]
fn a_pool_has_as_many_threads_as_its_runtime_has_workers() {
    on_each_flavour(async || {
        let all_started = Arc::new(Barrier::new(20));
        let bodies = [(); 20].map(|()| {
            let all_started = Arc::clone(&all_started);
            task::spawn_sync(move || (wait(all_started.wait()), thread::current().id()))
        });
        let mut threads = HashSet::new();
        for body in bodies {
            threads.insert(body.await.unwrap().1);
        }
        assert_eq!(threads.len(), Handle::current().metrics().num_workers());
    });
}

#[test]
fn bodies_whose_futures_are_always_ready_let_others_run() {
    on_each_flavour(async || {
        let stop = Arc::new(AtomicBool::new(false));
        let busy = [(); 4].map(|()| {
            let (stop, permits) = (Arc::clone(&stop), Semaphore::new(1));
            task::spawn_sync(move || {
                while !stop.load(Relaxed) {
                    drop(wait(permits.acquire()));
                }
            })
        });
        task::spawn_sync(move || stop.store(true, Relaxed)).await.unwrap();
        for body in busy {
            body.await.unwrap();
        }
    });
}

#[test]
fn a_body_aborted_before_its_turn_never_runs() {
    let ([runtime, _], trace) = (runtimes(), Trace::default());
    let (release, released) = mpsc::channel::<()>();
    running_on(&runtime, move || released.recv().unwrap());
    let (_current, witness, inside) = (runtime.enter(), trace.witness("closure"), trace.clone());
    let queued = dlet(USER, "ada", || task::spawn_sync(move || (inside.note("ran"), witness)));
    queued.abort();
    release.send(()).unwrap();
    assert!(block_on(queued).is_err_and(|error| error.is_cancelled()));
    assert_eq!(trace.take(), ["closure (0, 0) ada"]);
}

#[test]
fn shutdown_cancels_a_runtimes_bodies_and_waits_for_their_cleanup() {
    for runtime in runtimes() {
        let trace = Trace::default();
        let handles = [(); 3].map(|()| {
            let (trace, owner) = (trace.clone(), runtime.handle().id());
            running_on(&runtime, move || {
                let slept = try_wait(tokio::time::sleep(Duration::from_secs(3600)));
                thread::sleep(Duration::from_millis(5));
                trace.note(format!("{slept:?} {}", Handle::current().id() == owner));
            })
        });
        drop(runtime);
        assert_eq!(trace.take(), ["Err(Cancelled) true"; 3]);
        assert!(handles.into_iter().all(|handle| block_on(handle).unwrap_err().is_cancelled()));
    }
}

#[test]
fn shutdown_ends_the_pools_threads() {
    thread_local!(static EXIT: Cell<Option<mpsc::Sender<()>>> = const { Cell::new(None) });
    for runtime in runtimes() {
        let (exit, exited) = mpsc::channel();
        block_on(running_on(&runtime, move || EXIT.set(Some(exit)))).unwrap();
        assert_eq!(exited.try_recv(), Err(mpsc::TryRecvError::Empty));
        drop(runtime);
        let outcome = exited.recv_timeout(Duration::from_secs(60));
        assert_eq!(outcome, Err(mpsc::RecvTimeoutError::Disconnected));
    }
}

#[test]
fn a_blocked_body_holds_up_neither_another_runtime_nor_the_shutdown_of_its_own() {
    let [first, second] = runtimes();
    let (release, released) = mpsc::channel::<()>();
    let blocked = running_on(&first, move || {
        released.recv().unwrap();
        wait(pending::<()>());
    });
    let (resume, resumed) = tokio::sync::oneshot::channel();
    let other = running_on(&second, || wait(resumed).unwrap());
    drop(first);
    resume.send(()).unwrap();
    block_on(other).unwrap();
    release.send(()).unwrap();
    assert!(block_on(blocked).unwrap_err().is_cancelled());
}

#[test]
fn a_body_spawned_after_shutdown_is_cancelled_without_running() {
    for runtime in runtimes() {
        let handle = runtime.handle().clone();
        block_on(running_on(&runtime, || ())).unwrap();
        drop(runtime);
        let _current = handle.enter();
        assert!(block_on(task::spawn_sync(|| panic!("it ran"))).unwrap_err().is_cancelled());
    }
}
