//! Each request sees its own context in each library. A `#[tokio::test]` has one worker, so all its
//! pinned bodies share a thread.

use std::future::pending;
use std::sync::Arc;

use delimited::env::Snapshot;
use delimited::future::wait;
use delimited::task;
use rayon::prelude::*;
use tokio::sync::{Barrier, oneshot};
use tokio::task::yield_now;
use tokio_stream::StreamExt;
use tracing::{Dispatch, Span, dispatcher, info_span};
use tracing_subscriber::Registry;

use crate::carry_all;
use crate::libraries::{ALL, Library, METRICS, Numbered, SENTRY, TELEMETRY, attached};
use crate::support::on_drop;

/// Calls `start` while serving request `n`.
fn serving<T>(library: Library, n: u32, start: impl FnOnce() -> T) -> T {
    let (mut start, mut started) = (Some(start), None);
    (library.serve)(n, &mut || started = start.take().map(|start| start()));
    started.unwrap()
}

#[tokio::test]
async fn every_spawn_takes_the_context_along_and_hands_it_on() {
    carry_all();
    for library @ Library { name, read, .. } in ALL {
        let late = move || async move { (yield_now().await, read()).1 };
        let (tasks, mut items) = serving(library, 7, || {
            let tasks = [
                task::spawn(late()),
                task::spawn_blocking(read),
                task::spawn_sync(move || wait(late())),
                task::spawn_sync(move || wait(task::spawn_blocking(read)).unwrap()),
                tokio::spawn(Snapshot::capture().wrap(late())),
            ];
            (tasks, task::spawn_stream(move |out| out.emit(wait(late()))))
        });
        assert_eq!(items.next().await, Some(Some(7)), "{name}");
        for task in tasks {
            assert_eq!(task.await.unwrap(), Some(7), "{name}");
        }
        assert_eq!((read(), task::spawn_sync(read).await.unwrap()), (None, None), "{name}");
    }
}

#[test]
fn jobs_that_rayon_mixes_each_see_their_own_request() {
    carry_all();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    for library @ Library { name, read, .. } in ALL {
        let requests = [1, 2, 3].map(|n| (n, serving(library, n, Snapshot::capture)));
        let job = |(n, snapshot): &(u32, Snapshot)| {
            let part = |_| assert_eq!(snapshot.run(read), Some(*n), "{name}");
            snapshot.run(|| ((0..50).into_par_iter().for_each(part), read()).1)
        };
        let seen: Vec<_> = pool.install(|| requests.par_iter().map(job).collect());
        assert_eq!(seen, [1, 2, 3].map(Some), "{name}");
        assert_eq!(pool.broadcast(|_| read()), [None; 2], "{name}");
    }
}

#[test]
fn a_run_on_rayon_is_in_the_span_of_the_capture() {
    carry_all();
    let dispatch = Dispatch::new(Registry::default());
    let snapshot =
        dispatcher::with_default(&dispatch, || info_span!("request").in_scope(Snapshot::capture));
    let current = || Span::current().metadata().map(|span| span.name());
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    let job = || (snapshot.run(current), current());
    let seen = pool.broadcast(|_| dispatcher::with_default(&dispatch, job));
    assert_eq!(seen, [(Some("request"), None); 2]);
}

/// Requests 1 and 2 each nest a number of their own, 10 or 20, and wait there, in step with a body
/// that has no context. Request 1 is the first to go in, and the first to come out.
///
/// Gives what each reads: before, inside, inside after a wait, outside, and outside after a wait.
async fn interleave(library: Library) -> [[Option<u32>; 5]; 3] {
    let barrier = Arc::new(Barrier::new(3));
    let spawn = |n: Option<u32>| {
        let (barrier, read) = (Arc::clone(&barrier), library.read);
        task::spawn_sync(move || {
            // The last to come to a barrier goes on at once, so the yield puts it in line.
            let pause = || (wait(barrier.wait()), wait(yield_now()));
            let mut seen = vec![read()];
            let mut inside = || {
                seen.push(read());
                pause();
                seen.push(read());
                if n == Some(2) {
                    pause();
                }
            };
            match n {
                Some(n) => (library.nest)(10 * n, &mut inside),
                None => inside(),
            }
            seen.push(read());
            if n != Some(2) {
                pause();
            }
            pause();
            seen.push(read());
            seen.try_into().unwrap()
        })
    };
    let [first, second] = [1, 2].map(|n| serving(library, n, || spawn(Some(n))));
    let third = spawn(None);
    [first.await.unwrap(), second.await.unwrap(), third.await.unwrap()]
}

#[tokio::test]
async fn what_a_body_holds_across_a_wait_stays_its_own() {
    carry_all();
    let expected = [[1, 10, 10, 1, 1].map(Some), [2, 20, 20, 2, 2].map(Some), [None; 5]];
    for library in ALL {
        assert_eq!(interleave(library).await, expected, "{}", library.name);
    }
}

#[tokio::test]
async fn a_plain_attach_across_a_wait_reaches_no_other_request_but_outlasts_its_guard() {
    carry_all();
    assert_eq!(
        interleave(Library { nest: attached, ..TELEMETRY }).await,
        [[1, 10, 10, 10, 10].map(Some), [2, 20, 20, 20, 20].map(Some), [None; 5]]
    );
}

#[tokio::test]
async fn a_plain_local_recorder_reaches_no_other_request_but_ends_at_a_wait() {
    carry_all();
    let nest = |n, body: &mut dyn FnMut()| metrics::with_local_recorder(&Numbered(n), body);
    assert_eq!(
        interleave(Library { nest, ..METRICS }).await,
        [[1, 10, 1, 1, 1].map(Some), [2, 20, 2, 2, 2].map(Some), [None; 5]]
    );
}

#[tokio::test]
async fn a_stuck_body_is_looked_at_and_cancelled_in_its_context() {
    carry_all();
    for library @ Library { name, nest, read, .. } in ALL {
        let ((start, started), (end, ended)) = (oneshot::channel(), oneshot::channel());
        let body = move || {
            let _cleanup = on_drop(|| end.send(read()).unwrap());
            let mut start = Some(start);
            nest(10, &mut || {
                start.take().unwrap().send(()).unwrap();
                wait(pending())
            });
        };
        let body = serving(library, 1, || task::spawn_sync(body));
        started.await.unwrap();

        // A look enters no `wind`.
        let held = if [TELEMETRY.name, METRICS.name].contains(&name) { 1 } else { 10 };
        assert_eq!(task::look_all(read).collect::<Vec<_>>().await, [Some(held)], "{name}");
        body.abort();
        assert!(body.await.unwrap_err().is_cancelled());
        assert_eq!(ended.await, Ok(Some(1)), "{name}");
        assert_eq!(task::spawn_sync(read).await.unwrap(), None, "{name}");
    }
}

#[tokio::test]
async fn a_body_that_panics_leaves_no_context_on_its_thread() {
    carry_all();
    for library @ Library { name, nest, read, .. } in ALL {
        let body = move || {
            nest(10, &mut || {
                wait(yield_now());
                panic!("failed");
            });
        };
        assert!(serving(library, 1, || task::spawn_sync(body)).await.unwrap_err().is_panic());
        assert_eq!(task::spawn_sync(read).await.unwrap(), None, "{name}");
    }
}

#[test]
fn a_sentry_tag_goes_neither_from_run_to_run_nor_between_a_run_and_its_spawner() {
    carry_all();
    let tag = |n: u32| sentry_core::configure_scope(|scope| scope.set_tag("n", n));
    serving(SENTRY, 1, || {
        let snapshot = Snapshot::capture();
        tag(2);
        let run = || snapshot.run(|| [(SENTRY.read)(), (tag(3), (SENTRY.read)()).1]);
        assert_eq!([run(), run()], [[Some(1), Some(3)]; 2]);
        assert_eq!((SENTRY.read)(), Some(2));
    });
}
