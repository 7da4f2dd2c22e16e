//! `spawn_stream`: back-pressure, cancellation, and ends that are not clean.

use std::future::pending;
use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

use delimited::future::{try_wait, wait};
use delimited::stream::Emitter;
use delimited::task::{self, SpawnedStream, spawn_stream};
use delimited::{Error, dlet, dref, dset};
use futures_core::FusedStream;
use tokio::sync::oneshot;
use tokio::time::{sleep, timeout};
use tokio_stream::StreamExt;

use crate::support::*;
use crate::{on_each_flavour, runtimes};

#[test]
fn another_task_gets_the_items_made_under_the_spawners_bindings() {
    on_each_flavour(async || {
        let body = |out: Emitter<u32>| {
            for _ in 0..3 {
                wait(sleep(Duration::from_millis(1)));
                out.emit(dset(LEVEL, dref(LEVEL) + 1));
            }
        };
        let mut levels = dlet(LEVEL, 7, || spawn_stream(body));
        let consumer = tokio::spawn(async move {
            assert_eq!((&mut levels).collect::<Vec<_>>().await, [7, 8, 9]);
            assert!(levels.is_terminated() && levels.next().await.is_none());
        });
        consumer.await.unwrap();
    });
    assert!(has!(SpawnedStream<std::cell::Cell<u8>>: Send + Sync + Unpin));
}

#[test]
fn the_body_is_never_more_than_one_item_ahead() {
    on_each_flavour(async || {
        let made = Arc::new(AtomicU32::new(0));
        let count = Arc::clone(&made);
        let mut numbers = spawn_stream(move |out| {
            loop {
                out.emit(count.fetch_add(1, SeqCst));
            }
        });
        for taken in 0..5 {
            while made.load(SeqCst) <= taken {
                sleep(Duration::from_millis(1)).await;
            }
            sleep(Duration::from_millis(5)).await;
            assert_eq!(made.load(SeqCst), taken + 1);
            assert_eq!(numbers.next().await, Some(taken));
        }
    });
}

#[test]
fn dropping_the_stream_fails_a_writer_and_unwinds_nothing() {
    struct Writer(Emitter<usize>);
    impl Write for Writer {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            Ok(self.0.try_emit(bytes.len()).map(|()| bytes.len())?)
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    on_each_flavour(async || {
        let (end, ended) = oneshot::channel();
        let mut sizes = spawn_stream(|out| {
            let error = io::copy(&mut io::repeat(0), &mut Writer(out)).unwrap_err();
            end.send((error.downcast::<Error>().ok(), thread::panicking())).unwrap();
        });
        assert!(sizes.next().await.is_some());
        drop(sizes);
        assert_eq!(ended.await, Ok((Some(Error::Cancelled), false)));
    });
}

#[test]
fn dropping_the_stream_unwinds_a_plain_body_under_its_bindings() {
    on_each_flavour(async || {
        let (end, ended) = oneshot::channel();
        let body = |out: Emitter<()>| {
            let _cleanup = on_drop(|| end.send((dref(USER), thread::panicking())).unwrap());
            loop {
                out.emit(());
            }
        };
        dlet(USER, "ada", || spawn_stream(body)).next().await;
        assert_eq!(ended.await, Ok(("ada", true)));
    });
}

#[test]
fn a_timeout_reaches_a_body_that_is_waiting_for_something_else() {
    on_each_flavour(async || {
        let ((start, started), (end, ended)) = (oneshot::channel(), oneshot::channel());
        let silent = spawn_stream::<()>(|_| {
            start.send(()).unwrap();
            end.send(try_wait(pending::<()>())).unwrap();
        });
        started.await.unwrap();
        assert!(timeout(Duration::from_millis(1), silent.collect::<()>()).await.is_err());
        assert_eq!(ended.await, Ok(Err(Error::Cancelled)));
    });
}

#[test]
fn endless_streams_on_one_thread_take_turns() {
    on_each_flavour(async || {
        let endless = || spawn_stream(|out| (0..u64::MAX).for_each(|n| out.emit(n)));
        let drains = [(); 4].map(|()| task::spawn(async move { endless().all(|_| true).await }));
        assert_eq!(endless().take(100).fold(0, |sum, n| sum + n).await, 4950);
        drains.iter().for_each(|drain| drain.abort());
    });
}

#[test]
fn a_panic_reaches_the_consumer_after_the_items_before_it() {
    for runtime in runtimes() {
        let _current = runtime.enter();
        let mut failing = spawn_stream(|out| {
            out.emit(1);
            panic!("no more");
        });
        assert_eq!(block_on(failing.next()), Some(1));
        assert_eq!(panic_text(|| block_on(failing.next())), "no more");
        assert_eq!(block_on(failing.next()), None);
    }
}

#[test]
fn a_stream_cut_short_by_shutdown_does_not_look_complete() {
    for runtime in runtimes() {
        let current = runtime.enter();
        let mut numbers = spawn_stream(|out| (0..u64::MAX).for_each(|n| out.emit(n)));
        assert_eq!(block_on(numbers.next()), Some(0));
        drop(current);
        drop(runtime);
        assert!(panic_text(|| block_on(numbers.all(|n| n == 1))).contains("has shut down"));
    }
}
