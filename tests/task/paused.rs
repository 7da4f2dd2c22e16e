//! Paused time, which skips only when no pinned body can run.

use std::future::pending;
use std::thread;
use std::time::Duration;

use delimited::future::{blocking, try_wait, wait};
use delimited::{Error, task};
use tokio::sync::{mpsc, oneshot};
use tokio::task::yield_now;
use tokio::time::{Instant, sleep, timeout};
use tokio_stream::StreamExt;

const MINUTE: Duration = Duration::from_secs(60);
const HOUR: Duration = Duration::from_secs(3600);

/// Takes real time, in which an idle runtime would skip.
fn compute() {
    thread::sleep(Duration::from_millis(2));
}

/// Awaits `work` under an hour's timeout, and gives the whole minutes that passed too.
async fn timed<F: Future>(work: F) -> (F::Output, u64) {
    let start = Instant::now();
    (timeout(HOUR, work).await.expect("the clock does not skip"), start.elapsed().as_secs() / 60)
}

#[tokio::test(start_paused = true)]
async fn no_time_passes_for_an_empty_body() {
    let start = Instant::now();
    for _ in 0..100 {
        timed(task::spawn_sync(|| ())).await.0.unwrap();
    }
    assert_eq!(start.elapsed(), Duration::ZERO);
}

#[tokio::test(start_paused = true)]
async fn time_passes_only_in_a_bodys_sleeps() {
    let body = task::spawn_sync(|| {
        for _ in 0..10 {
            compute();
            wait(yield_now());
            compute();
            wait(task::spawn_blocking(compute)).unwrap();
            wait(task::spawn_sync(compute)).unwrap();
            wait(sleep(MINUTE));
        }
    });
    assert!(matches!(timed(body).await, (Ok(()), 10)));
}

#[tokio::test(start_paused = true)]
async fn a_timeout_fires_on_a_body_that_cannot_run() {
    assert!(timeout(HOUR, task::spawn_sync(|| wait(pending::<()>()))).await.is_err());
    assert!(timeout(HOUR, task::spawn_sync(|| wait(sleep(2 * HOUR)))).await.is_err());
    let inner = task::spawn_sync(|| wait(timeout(MINUTE, pending::<()>())).is_err());
    assert!(matches!(timed(inner).await, (Ok(true), 1)));
}

#[tokio::test(start_paused = true)]
async fn bodies_wake_in_the_order_of_their_timers() {
    let (sender, mut woken) = mpsc::unbounded_channel();
    for minutes in [3, 1, 4, 2] {
        let (sender, start) = (sender.clone(), Instant::now());
        task::spawn_sync(move || {
            wait(sleep(minutes * MINUTE));
            compute();
            sender.send(start.elapsed().as_secs() / 60)
        });
    }
    for minutes in 1..=4 {
        assert_eq!(timed(woken.recv()).await, (Some(minutes), 1));
    }
}

#[tokio::test(start_paused = true)]
async fn a_body_under_blocking_may_sleep_while_another_is_queued_behind_it() {
    let naps = || (0..5).for_each(|_| (wait(sleep(MINUTE)), compute()).1);
    let (sleeper, queued) = (task::spawn_sync(move || blocking(naps)), task::spawn_sync(compute));
    assert!(matches!(timed(queued).await, (Ok(()), 5)));
    sleeper.await.unwrap();
}

#[tokio::test(start_paused = true)]
async fn no_time_passes_between_a_streams_items_nor_in_a_look_nor_in_its_cleanup() {
    let (end, ended) = oneshot::channel();
    let mut numbers = task::spawn_stream(|out| {
        (0..20).for_each(|n| (compute(), out.emit(n)).1);
        end.send((try_wait(pending::<()>()), compute()).0).unwrap();
    });
    for n in 0..20 {
        assert_eq!(timed(numbers.next()).await, (Some(n), 0));
    }
    assert_eq!(timed(task::look_all(compute).collect::<Vec<_>>()).await, (vec![()], 0));
    sleep(MINUTE).await;
    drop(numbers);
    assert_eq!(timed(ended).await, (Ok(Err(Error::Cancelled)), 0));
}

#[tokio::test]
async fn time_may_be_paused_after_a_body_has_started() {
    let (release, released) = oneshot::channel();
    let body = task::spawn_sync(|| (wait(released), compute()).0);
    assert_eq!(task::look_all(|| ()).collect::<Vec<_>>().await.len(), 1);
    tokio::time::pause();
    release.send(7).unwrap();
    assert!(matches!(timed(body).await, (Ok(Ok(7)), 0)));
}

#[test]
fn a_body_may_wait_for_a_runtimes_only_blocking_thread() {
    let mut builder = tokio::runtime::Builder::new_current_thread();
    let runtime = builder.enable_time().start_paused(true).max_blocking_threads(1).build().unwrap();
    let job = || wait(task::spawn_blocking(compute)).unwrap();
    let both = async { timed(task::spawn_sync(move || (job(), blocking(job)))).await };
    assert!(matches!(runtime.block_on(both), (Ok(_), 0)));
}

#[test]
fn a_paused_runtime_shuts_down_under_a_body_that_can_always_run() {
    let mut builder = tokio::runtime::Builder::new_current_thread();
    let runtime = builder.enable_time().start_paused(true).build().unwrap();
    let busy = crate::running_on(&runtime, || while try_wait(yield_now()).is_ok() {});
    drop(runtime);
    assert!(crate::support::block_on(busy).unwrap_err().is_cancelled());
}

#[test]
fn in_real_time_the_pool_starts_no_blocking_job() {
    let (start, started) = std::sync::mpsc::channel();
    let mut builder = tokio::runtime::Builder::new_current_thread();
    builder.enable_time().on_thread_start(move || start.send(()).unwrap());
    let runtime = builder.build().unwrap();
    let nap = || wait(sleep(Duration::from_millis(1)));
    runtime.block_on(async { task::spawn_sync(nap).await.unwrap() });
    drop(runtime);
    assert!(started.try_recv().is_err());
}
