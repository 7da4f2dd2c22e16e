//! The pinned threads: whose runtime a body uses, where it is put, and taking turns.

use std::collections::HashSet;
use std::future::pending;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use delimited::future::{blocking, wait};
use delimited::{dlet, task};
use tokio::runtime::{Handle, Runtime, RuntimeFlavor};
use tokio::sync::{Barrier, Semaphore};

use crate::support::*;
use crate::{on_each_flavour, running_on, runtimes};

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

/// Has `occupy` hold up one of a pool's two threads, and checks that new bodies all start on the
/// other, although that comes to have many more of them.
fn new_bodies_avoid(occupy: impl FnOnce(&Runtime), release: impl FnOnce()) {
    let [_, runtime] = runtimes();
    let (_release, _current) = (on_drop(release), runtime.enter());
    occupy(&runtime);
    for _ in 0..10 {
        let (start, started) = mpsc::channel();
        task::spawn_sync(move || (start.send(()), wait(pending::<()>())));
        started.recv_timeout(Duration::from_secs(30)).expect("it is put on the other thread");
    }
}

#[test]
fn a_new_body_goes_to_a_free_thread_and_not_behind_a_blocked_one() {
    let (release, released) = mpsc::channel::<()>();
    new_bodies_avoid(
        |runtime| drop(running_on(runtime, move || _ = released.recv())),
        || drop(release),
    );
}

#[test]
fn nor_behind_one_that_computes() {
    static STOP: AtomicBool = AtomicBool::new(false);
    let compute = || {
        while !STOP.load(Relaxed) {
            thread::yield_now();
        }
    };
    new_bodies_avoid(|runtime| drop(running_on(runtime, compute)), || STOP.store(true, Relaxed));
}

#[test]
fn nor_behind_one_that_is_blocked_in_a_cancelled_bodys_cleanup() {
    let ((release, released), (enter, entered)) = (mpsc::channel::<()>(), mpsc::channel());
    let cleanup = on_drop(move || _ = (enter.send(()), released.recv()));
    let occupy = |runtime: &Runtime| {
        running_on(runtime, || drop((cleanup, wait(pending::<()>())))).abort();
        entered.recv().unwrap();
    };
    new_bodies_avoid(occupy, || drop(release));
}

#[test]
fn a_burst_is_shared_out_when_no_thread_is_free() {
    let ([_, runtime], gate) = (runtimes(), Arc::new(std::sync::Barrier::new(3)));
    let start = Instant::now();
    for gate in [Arc::clone(&gate), Arc::clone(&gate)] {
        running_on(&runtime, move || _ = gate.wait());
    }
    // Until the two have been blocked for much the same time.
    thread::sleep(start.elapsed() + Duration::from_millis(5));
    let _current = runtime.enter();
    let bodies = [(); 20].map(|()| task::spawn_sync(|| thread::current().id()));
    gate.wait();
    let threads = bodies.map(|body| block_on(body).unwrap());
    assert_eq!(threads.iter().filter(|&&thread| thread == threads[0]).count(), 10);
}

#[test]
fn no_part_of_a_burst_goes_behind_a_blocked_thread() {
    let ([_, runtime], (release, released)) = (runtimes(), mpsc::channel::<()>());
    running_on(&runtime, move || _ = released.recv());
    let (_current, blocked) = (runtime.enter(), Instant::now());
    // A round counts only if the machine was quick enough to keep the other thread's turns short.
    loop {
        thread::sleep(blocked.elapsed() + Duration::from_millis(50));
        let (long, start, (end, ends)) = (blocked.elapsed(), Instant::now(), mpsc::channel());
        for end in vec![end; 20] {
            task::spawn_sync(move || end.send(()));
        }
        if 10 * start.elapsed() < long {
            assert!((0..20).all(|_| ends.recv_timeout(Duration::from_secs(30)).is_ok()));
            break;
        }
    }
    drop(release);
}

#[test]
fn a_body_has_as_much_stack_as_a_worker() {
    /// Recurses until it is `bytes` below `top`.
    fn descend(top: usize, bytes: usize) -> usize {
        let frame = std::hint::black_box([1_u8; 1024]);
        let depth = top.abs_diff(stack_position());
        let deepest = if depth < bytes { descend(top, bytes) } else { depth };
        std::hint::black_box(&frame);
        deepest
    }
    const NEARLY_ALL: usize = (2 << 20) - (48 << 10);
    let deep = || descend(stack_position(), NEARLY_ALL);
    on_each_flavour(async || {
        assert!(task::spawn_sync(deep).await.unwrap() >= NEARLY_ALL);
        let mut depths = task::spawn_stream(move |out| out.emit(deep()));
        assert!(tokio_stream::StreamExt::next(&mut depths).await >= Some(NEARLY_ALL));
    });
}

#[test]
fn block_in_place_fails_a_body_alone_and_the_manuals_two_remedies_work() {
    fn bridge() -> RuntimeFlavor {
        let runtime = Handle::current();
        tokio::task::block_in_place(|| runtime.block_on(async { runtime.runtime_flavor() }))
    }
    let [_, runtime] = runtimes();
    runtime.block_on(async {
        assert!(task::spawn_sync(bridge).await.unwrap_err().is_panic());
        let moved = task::spawn_sync(|| wait(task::spawn_blocking(bridge)).unwrap());
        assert_eq!(moved.await.unwrap(), RuntimeFlavor::MultiThread);
        let sleep = || wait(tokio::time::sleep(Duration::from_millis(1)));
        task::spawn_sync(move || blocking(sleep)).await.unwrap();
    });
}

#[test]
fn a_runtimes_metrics_count_one_task_for_the_pool_and_none_for_its_bodies() {
    for runtime in runtimes() {
        assert_eq!(runtime.metrics().num_alive_tasks(), 0);
        let _bodies = [(); 3].map(|()| running_on(&runtime, || wait(pending())));
        assert_eq!(runtime.metrics().num_alive_tasks(), 1);
    }
}
