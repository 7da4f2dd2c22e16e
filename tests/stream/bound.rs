//! `stream::dlet` and `Snapshot::wrap_stream`.

use std::pin::Pin;
use std::rc::Rc;
use std::task::Poll;

use delimited::env::Snapshot;
use delimited::stream::{self, Bound, Wrapped};
use delimited::{dlet, dref, dset, is_bound};
use futures_core::FusedStream;
use tokio_stream::{Once, Stream, StreamExt, iter};

use crate::support::*;
use crate::{items, poll_next};

/// Reads and increments `INNER` three times, and owns `witness`.
fn counting(witness: Witness) -> impl Stream<Item = u32> + Unpin {
    iter(0..3).map(move |_| {
        let _ = &witness;
        dset(INNER, dref(INNER) + 1)
    })
}

#[test]
fn a_stream_keeps_its_changes_and_is_dropped_under_its_binding_when_it_ends() {
    let trace = Trace::default();
    let mut numbers = stream::dlet(INNER, 7, counting(trace.witness("stream")));
    assert_eq!(numbers.size_hint(), (3, Some(3)));
    assert_eq!(items(&mut numbers), [7, 8, 9]);
    assert_eq!(trace.take(), ["stream (10, 0) nobody"]);
    assert!(numbers.is_terminated() && !is_bound(INNER));
    assert_eq!((poll_next(&mut numbers), numbers.size_hint()), (Poll::Ready(None), (0, Some(0))));
    assert_eq!(Pin::new(&mut numbers).take_value(), Some(10));
}

#[test]
fn an_unfinished_stream_is_dropped_under_its_bindings_on_top_of_the_droppers() {
    let trace = Trace::default();
    let snapshot = dlet(USER, "ada", Snapshot::capture);
    let make = |name| snapshot.wrap_stream(stream::dlet(INNER, 7, counting(trace.witness(name))));
    let (unstarted, mut started) = (make("unstarted"), make("started"));
    assert_eq!(poll_next(&mut started), Poll::Ready(Some(7)));
    dlet(OUTER, 2, || dlet(USER, "bob", || drop((unstarted, started))));
    assert_eq!(trace.take(), ["unstarted (7, 2) ada", "started (8, 2) ada"]);
}

#[test]
fn what_a_stream_does_not_bind_comes_from_each_poller() {
    let mut pairs = stream::dlet(INNER, 1, iter(0..).map(|_| both()));
    for outer in [5, 6] {
        let pair = dlet(INNER, 9, || dlet(OUTER, outer, || poll_next(&mut pairs)));
        assert_eq!(pair, Poll::Ready(Some((1, outer))));
    }
}

#[test]
fn each_wrapped_stream_has_its_own_copies_and_none_of_the_pollers() {
    let snapshot = dlet(LEVEL, 7, Snapshot::capture);
    let levels = || iter(0..2).map(|_| (dset(LEVEL, dref(LEVEL) + 1), dref(USER)));
    let (first, second) = (snapshot.wrap_stream(levels()), snapshot.wrap_stream(levels()));
    let seen = dlet(USER, "poller", || items(first.chain(second)));
    assert_eq!(seen, [7, 8, 7, 8].map(|level| (level, "nobody")));
}

#[test]
fn a_panic_in_a_poll_ends_the_binding_and_keeps_the_value() {
    let checked = iter([false, true]).map(|ok| {
        let seen = dset(INNER, 2);
        assert!(ok, "bad item");
        seen
    });
    let mut checked = stream::dlet(INNER, 1, checked);
    assert_eq!(panic_text(|| poll_next(&mut checked)), "bad item");
    assert!(!is_bound(INNER));
    assert_eq!(items(checked), [2]);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn streams_that_move_between_workers_keep_their_own_bindings() {
    let tasks = Vec::from_iter((0..50).map(|n| {
        let levels = iter(0..20).then(|_| async {
            tokio::task::yield_now().await;
            dset(LEVEL, dref(LEVEL) + 1)
        });
        tokio::spawn(dlet(LEVEL, n, Snapshot::capture).wrap_stream(levels).collect::<Vec<_>>())
    }));
    for (n, task) in (0..).zip(tasks) {
        assert_eq!(task.await.unwrap(), Vec::from_iter(n..n + 20));
    }
}

#[test]
fn the_wrappers_are_send_if_their_parts_are() {
    assert!(has!(Bound<u8, Once<u8>>: Send) && has!(Wrapped<Once<u8>>: Send));
    assert!(!has!(Bound<Rc<u8>, Once<u8>>: Send) && !has!(Wrapped<Once<Rc<u8>>>: Send));
    assert_eq!(format!("{:?}", stream::dlet(INNER, 1, iter([1]))), "Bound { .. }");
}
