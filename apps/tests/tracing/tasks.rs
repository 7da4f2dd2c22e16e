//! Spawned work runs in its spawner's span, under its spawner's subscriber.

use delimited::future::wait;
use delimited::task;
use tokio::sync::oneshot;
use tokio::task::yield_now;
use tokio_stream::StreamExt;
use tracing::subscriber::NoSubscriber;
use tracing::{dispatcher, info_span, instrument};

use crate::support::on_drop;
use crate::{path, record};

#[instrument]
fn waiting() -> String {
    wait(yield_now());
    path()
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn each_kind_of_work_is_in_its_spawners_span() {
    let _recording = record();
    let (handles, mut stream) = info_span!("request").in_scope(|| {
        let handles =
            [task::spawn(async { path() }), task::spawn_blocking(path), task::spawn_sync(waiting)];
        (handles, task::spawn_stream(|out| out.emit(waiting())))
    });
    for (handle, expected) in handles.into_iter().zip(["request", "request", "request:waiting"]) {
        assert_eq!(handle.await.unwrap(), expected);
    }
    assert_eq!(stream.next().await.unwrap(), "request:waiting");
}

#[tokio::test]
async fn a_look_is_in_the_span_that_the_body_was_spawned_in() {
    let (_recording, (release, released)) = (record(), oneshot::channel());
    let body = || info_span!("body").in_scope(|| (wait(released), path()).1);
    let handle = info_span!("request").in_scope(|| task::spawn_sync(body));
    let looking = info_span!("looker").in_scope(|| task::look_all(path));
    assert_eq!(looking.collect::<Vec<_>>().await, ["request"]);
    release.send(()).unwrap();
    assert_eq!(handle.await.unwrap(), "request:body");
}

#[tokio::test]
async fn bodies_on_one_thread_do_not_see_each_others_spans_or_subscriber() {
    let (_, default) = record();
    let spans = [info_span!("first"), info_span!("second")];
    let [first, second] = spans.map(|span| span.in_scope(|| task::spawn_sync(waiting)));
    let bare = task::spawn_sync(waiting);
    drop(default);
    let silent = task::spawn_sync(|| dispatcher::get_default(|d| d.is::<NoSubscriber>()));
    let seen = tokio::try_join!(first, second, bare, silent).unwrap();
    assert_eq!(seen, ("first:waiting".into(), "second:waiting".into(), "waiting".into(), true));
}

#[tokio::test]
async fn an_aborted_body_cleans_up_in_its_spans_and_then_they_all_close() {
    let ((trace, _default), (start, started)) = (record(), oneshot::channel());
    let inside = trace.clone();
    let body = move || {
        let _span = info_span!("body").entered();
        let _cleanup = on_drop(|| inside.note(path()));
        start.send(()).unwrap();
        wait(std::future::pending::<()>());
    };
    let handle = info_span!("a").in_scope(|| info_span!("b").in_scope(|| task::spawn_sync(body)));
    started.await.unwrap();
    handle.abort();
    assert!(handle.await.unwrap_err().is_cancelled());
    let events = trace.take().into_iter().filter(|line| !line.starts_with(['+', '-']));
    assert_eq!(Vec::from_iter(events), ["a:b:body", "body closed", "b closed", "a closed"]);
}
