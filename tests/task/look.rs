//! `look_all`: what it sees, and that it disturbs nothing.

use std::backtrace::Backtrace;
use std::future::{pending, poll_fn};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};
use std::sync::{Arc, mpsc};
use std::task::Poll;
use std::thread;
use std::time::Duration;

use delimited::future::wait;
use delimited::task::{self, look_all};
use delimited::{dlet, dref, dset};
use tokio::runtime::Handle;
use tokio::sync::oneshot;
use tokio::task::{JoinHandle, yield_now};
use tokio_stream::StreamExt;

use crate::support::*;
use crate::{on_each_flavour, running_on, runtimes};

async fn answers<T: Ord + Send + 'static>(f: impl Fn() -> T + Send + Sync + 'static) -> Vec<T> {
    let mut all: Vec<T> = look_all(f).collect().await;
    all.sort();
    all
}

fn levels() -> (u32, u32) {
    (dref(LEVEL), dref(INNER))
}

/// A body that has inherited `LEVEL` and bound `INNER`, both as `n`. It returns them when released.
async fn stalled(n: u32) -> (oneshot::Sender<()>, JoinHandle<(u32, u32)>) {
    let ((start, started), (release, released)) = (oneshot::channel(), oneshot::channel());
    let body = move || dlet(INNER, n, || (start.send(()), wait(released), levels()).2);
    let handle = dlet(LEVEL, n, || task::spawn_sync(body));
    started.await.unwrap();
    (release, handle)
}

#[test]
fn each_suspended_body_answers_once_with_its_own_and_its_inherited_bindings() {
    on_each_flavour(async || {
        assert_eq!(answers(levels).await, []);
        let (first, second, third) = (stalled(1).await, stalled(2).await, stalled(3).await);
        let body = |out: delimited::stream::Emitter<()>| {
            dset(LEVEL, 4);
            dlet(INNER, 4, || (out.emit(()), out.emit(()), out.emit(())));
        };
        let mut stream = dlet(LEVEL, 0, || task::spawn_stream(body));
        stream.next().await;
        assert_eq!(answers(levels).await, [(1, 1), (2, 2), (3, 3), (4, 4)]);

        first.0.send(()).unwrap();
        assert_eq!(first.1.await.unwrap(), (1, 1));
        third.1.abort();
        assert!(third.1.await.unwrap_err().is_cancelled());
        assert_eq!(stream.collect::<Vec<_>>().await.len(), 2);
        assert_eq!(answers(levels).await, [(2, 2)]);
        assert_eq!(
            answers(|| Handle::current().id().to_string()).await,
            [Handle::current().id().to_string()]
        );
        drop(second);
    });
}

#[test]
fn another_runtimes_bodies_do_not_answer() {
    let [first, second] = runtimes();
    let _bodies = (first.block_on(stalled(1)), second.block_on(stalled(2)));
    assert_eq!(first.block_on(answers(levels)), [(1, 1)]);
    assert_eq!(second.block_on(answers(levels)), [(2, 2)]);
}

#[test]
#[cfg_attr(
    not(all(target_os = "linux", target_arch = "x86_64")),
    ignore = "needs symbols across stacks"
)]
fn a_backtrace_names_the_function_that_waits() {
    #[inline(never)]
    fn read_the_upload() {
        std::hint::black_box(wait(pending::<u8>()));
    }
    let [runtime, _] = runtimes();
    running_on(&runtime, read_the_upload);
    let traces = runtime.block_on(answers(|| Backtrace::force_capture().to_string()));
    assert!(matches!(&traces[..], [trace] if trace.contains("read_the_upload")), "{traces:?}");
}

#[test]
fn a_misuse_reaches_the_consumer_and_leaves_the_body_and_the_pool_whole() {
    let misuses: [(fn(), _); 4] = [
        (|| _ = dset(LEVEL, 0), "cannot be changed inside a `look`"),
        (|| _ = dset(INNER, 0), "cannot be changed inside a `look`"),
        (|| wait(pending()), "`wait` cannot leave a `look`"),
        (|| panic!("oops"), "oops"),
    ];
    for runtime in runtimes() {
        let bodies = [1, 2, 3].map(|n| runtime.block_on(stalled(n)));
        let _current = runtime.enter();
        for (misuse, text) in misuses {
            let mut failing = look_all(misuse);
            assert!(panic_text(|| block_on(failing.next())).contains(text), "{text}");
            assert_eq!(block_on(failing.next()), None);
        }
        assert_eq!(block_on(answers(levels)), [(1, 1), (2, 2), (3, 3)]);
        for (n, (release, body)) in (1..).zip(bodies) {
            release.send(()).unwrap();
            assert_eq!(block_on(body).unwrap(), (n, n));
        }
    }
}

#[test]
fn a_look_polls_no_body() {
    on_each_flavour(async || {
        let (poll, mut polls) = tokio::sync::mpsc::unbounded_channel();
        task::spawn_sync(move || wait(poll_fn(|_| (poll.send(()), Poll::<()>::Pending).1)));
        polls.recv().await;
        assert_eq!((answers(|| ()).await, answers(|| ()).await), (vec![()], vec![()]));
        assert!(polls.is_empty());
    });
}

#[test]
fn a_blocked_thread_holds_up_only_its_own_answers() {
    let ([_, runtime], (release, released)) = (runtimes(), mpsc::channel::<()>());
    let blocked = move || dlet(LEVEL, 9, || (released.recv(), wait(pending())).1);
    running_on(&runtime, blocked);
    let _free = runtime.block_on(stalled(1));
    let _current = runtime.enter();
    let mut seen = look_all(|| dref(LEVEL));
    assert_eq!(block_on(seen.next()), Some(1));
    drop(release);
    assert_eq!(block_on(seen.collect::<Vec<_>>()), [9]);
}

#[test]
fn a_slow_look_gives_way_between_bodies() {
    let ([runtime, _], turns) = (runtimes(), Arc::new(AtomicU32::new(0)));
    let _bodies = [(); 10].map(|()| running_on(&runtime, || wait(pending())));
    let count = Arc::clone(&turns);
    running_on(&runtime, move || {
        loop {
            count.fetch_add(1, SeqCst);
            wait(yield_now());
        }
    });
    let slow = move || (thread::sleep(Duration::from_millis(1)), turns.load(SeqCst)).1;
    let mut seen = runtime.block_on(answers(slow));
    assert_eq!(seen.len(), 11);
    seen.dedup();
    assert!(seen.len() > 5, "{seen:?}");
}

#[test]
fn dropping_the_stream_stops_the_look() {
    let ([runtime, _], (call, calls)) = (runtimes(), mpsc::channel());
    let _bodies = [(); 10].map(|()| running_on(&runtime, || wait(pending())));
    let (_current, is_dropped) = (runtime.enter(), Arc::new(AtomicBool::new(false)));
    let may_return = Arc::clone(&is_dropped);
    let looking = look_all(move || {
        call.send(()).unwrap();
        while !may_return.load(SeqCst) {
            thread::yield_now();
        }
    });
    calls.recv().unwrap();
    drop(looking);
    is_dropped.store(true, SeqCst);
    assert_eq!(calls.iter().count(), 0);
}

#[test]
fn a_body_may_look_at_all_and_finds_itself() {
    on_each_flavour(async || {
        let _other = stalled(1).await;
        let looker = dlet(LEVEL, 2, || task::spawn_sync(|| wait(answers(|| dref(LEVEL)))));
        assert_eq!(looker.await.unwrap(), [1, 2]);
    });
}

#[test]
fn a_look_ends_when_the_runtime_shuts_down() {
    let ([runtime, _], (release, released)) = (runtimes(), mpsc::channel::<()>());
    running_on(&runtime, move || (released.recv(), wait(pending())).1);
    let handle = runtime.handle().clone();
    let look = || (handle.enter(), look_all(|| ())).1;
    let before = look();
    runtime.shutdown_background();
    drop(release);
    assert_eq!([block_on(before.collect::<Vec<_>>()), block_on(look().collect())], [[]; 2]);
}
