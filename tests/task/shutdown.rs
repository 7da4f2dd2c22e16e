//! What becomes of pinned bodies, and of their consumers, when a runtime shuts down.

use std::cell::Cell;
use std::future::pending;
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use delimited::future::{try_wait, wait};
use delimited::task;
use tokio::runtime::Handle;
use tokio_stream::StreamExt;

use crate::support::*;
use crate::{running_on, runtimes};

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

#[test]
fn a_task_that_polls_a_stream_during_shutdown_is_cancelled_and_does_not_panic() {
    let [_, runtime] = runtimes();
    let ((start, started), (end, ended)) = (mpsc::channel(), mpsc::channel());
    let consumer = runtime.spawn(async move {
        let mut response = task::spawn_stream(move |out| {
            out.emit(());
            end.send(try_wait(pending::<()>())).unwrap();
        });
        response.next().await;
        // This worker is in the middle of a poll while the other one shuts the pool down.
        start.send(()).unwrap();
        _ = ended.recv();
        thread::sleep(Duration::from_millis(20));
        response.next().await
    });
    started.recv().unwrap();
    drop(runtime);
    assert!(block_on(consumer).unwrap_err().is_cancelled());
}

#[test]
fn a_blocking_job_that_reads_a_stream_is_told_of_the_shutdown_and_does_not_hang_it() {
    for runtime in runtimes() {
        let (start, started) = mpsc::channel();
        let consumer = runtime.spawn_blocking(move || {
            let mut silent = task::spawn_stream::<()>(move |_| (start.send(()), wait(pending())).1);
            panic_text(|| Handle::current().block_on(silent.next()))
        });
        started.recv().unwrap();
        drop(runtime);
        assert!(block_on(consumer).unwrap().contains("has shut down"));
    }
}

#[test]
fn shutdown_background_does_not_wait_for_a_blocked_body() {
    for flavour in 0..2 {
        // Waiting out the grace takes a second every time, and a slow machine gets ten tries.
        let is_quick = |_| {
            let runtime = runtimes().into_iter().nth(flavour).unwrap();
            let (_release, released) = mpsc::channel::<()>();
            running_on(&runtime, move || _ = released.recv());
            let start = Instant::now();
            runtime.shutdown_background();
            start.elapsed() < Duration::from_secs(1)
        };
        assert!((0..10).any(is_quick));
    }
}

#[test]
fn shutdown_timeout_waits_for_the_cleanup_of_suspended_bodies() {
    for runtime in runtimes() {
        let trace = Trace::default();
        let witness = trace.witness("body");
        running_on(&runtime, move || {
            let _held = (on_drop(|| thread::sleep(Duration::from_millis(30))), witness);
            wait(pending::<()>());
        });
        let current = runtime.enter();
        assert_eq!(block_on(task::look_all(|| ()).collect::<Vec<_>>()).len(), 1);
        drop(current);
        thread::sleep(Duration::from_millis(20));
        runtime.shutdown_timeout(Duration::from_secs(60));
        assert_eq!(trace.take(), ["body (0, 0) nobody"]);
    }
}

#[test]
fn a_plain_shutdown_keeps_its_timers_for_a_body_that_is_running() {
    for runtime in runtimes() {
        let (end, ended) = mpsc::channel();
        running_on(&runtime, move || {
            thread::sleep(Duration::from_millis(40));
            end.send(try_wait(tokio::time::sleep(Duration::from_secs(3600)))).unwrap();
        });
        drop(runtime);
        assert_eq!(ended.try_recv(), Ok(Err(delimited::Error::Cancelled)));
    }
}

#[test]
fn a_body_that_is_woken_by_the_end_of_the_timers_is_cancelled_and_does_not_panic() {
    let [runtime, _] = runtimes();
    let sleeper = running_on(&runtime, || wait(tokio::time::sleep(Duration::from_secs(3600))));
    let (release, released) = mpsc::channel::<()>();
    running_on(&runtime, move || _ = released.recv());
    runtime.shutdown_background();
    drop(release);
    assert!(block_on(sleeper).unwrap_err().is_cancelled());
}
