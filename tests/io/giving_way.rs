//! Bodies whose peer is always ready. Each would run for ever if it did not give way.

use std::io::{self, BufRead, Cursor, Read, Seek, Write};
use std::thread;
use std::time::{Duration, Instant};

use delimited::future::{blocking, from_sync};
use delimited::io::{Chunks, SyncIo};
use delimited::{Error, barrier, stream, task};
use tokio::sync::oneshot;
use tokio::time::timeout;
use tokio_stream::StreamExt;

use crate::cause;
use crate::support::*;

const MOMENT: Duration = Duration::from_millis(5);

/// Each makes a new `SyncIo` over something that does not spend tokio's budget.
const CALLS: [fn() -> io::Result<()>; 5] = [
    || SyncIo::new(&b"x"[..]).read_exact(&mut [0]),
    || SyncIo::new(&b"x"[..]).fill_buf().map(drop),
    || SyncIo::new(Cursor::new([])).rewind(),
    || SyncIo::new(Vec::new()).write_all(b"x"),
    || SyncIo::new(Vec::new()).flush(),
];

fn until_it_fails(mut call: impl FnMut() -> io::Result<()>) -> Error {
    cause(std::iter::repeat(()).try_for_each(|()| call()))
}

#[tokio::test]
async fn a_timeout_on_the_same_thread_stops_each_kind_of_call() {
    for call in CALLS {
        let body = from_sync(move || show(until_it_fails(call)));
        assert!(timeout(MOMENT, body.cooperative()).await.is_err());
        assert_trace(["Cancelled"]);
    }
}

#[tokio::test]
async fn a_pinned_body_lets_its_neighbour_run_and_can_be_aborted() {
    let (trace, (started, has_started)) = (Trace::default(), oneshot::channel());
    let inside = trace.clone();
    let busy = task::spawn_sync(move || {
        started.send(()).unwrap();
        inside.note(format!("{:?}", until_it_fails(CALLS[0])));
    });
    has_started.await.unwrap();
    assert_eq!(task::spawn_sync(|| 1).await.unwrap(), 1);
    busy.abort();
    assert!(busy.await.unwrap_err().is_cancelled());
    assert_eq!(trace.take(), ["Cancelled"]);
}

#[tokio::test]
async fn a_writer_gives_way_although_its_consumer_never_does() {
    let body = stream::from_sync(|out| {
        let mut out = Chunks::<Vec<u8>>::new(out);
        show(until_it_fails(|| out.write_all(&[0; 1000])));
    });
    let mut body = body.cooperative();
    assert!(timeout(MOMENT, async move { while body.next().await.is_some() {} }).await.is_err());
    assert_trace(["Cancelled"]);
}

#[test]
fn a_turn_that_is_over_ends_within_64_calls_or_4_kib() {
    for (size, most_calls) in [(1, 64), (1024, 4), (4096, 1)] {
        let calls = counter();
        let count = calls.clone();
        let mut body = from_sync(move || {
            until_it_fails(|| {
                SyncIo::new(Vec::new()).write_all(&vec![0; size])?;
                count();
                thread::sleep(Duration::from_millis(1));
                Ok(())
            })
        });
        assert!(poll(&mut body).is_pending());
        let before = calls() + 1;
        assert!(poll(&mut body).is_pending());
        assert!((1..=most_calls).contains(&(calls() - before)));
    }
}

#[test]
fn it_gives_way_no_more_than_once_in_a_millisecond() {
    let mut body = started(from_sync(|| until_it_fails(CALLS[0])));
    let start = Instant::now();
    (0..5).for_each(|_| assert!(poll(&mut body).is_pending()));
    assert!(start.elapsed() >= Duration::from_millis(5));
}

#[test]
fn the_next_body_does_not_inherit_a_turn_that_is_over() {
    let _busy = started(from_sync(|| until_it_fails(CALLS[0])));
    let mut next = from_sync(|| (0..100).try_for_each(|_| CALLS[0]()).unwrap());
    assert!(poll(&mut next).is_ready());
}

#[tokio::test]
async fn where_it_cannot_give_way_it_goes_on_until_it_can() {
    fn outlast_a_turn() -> io::Result<()> {
        (0..3).try_for_each(|_| {
            thread::sleep(Duration::from_millis(2));
            SyncIo::new(Vec::new()).write_all(&[0; 4096])
        })
    }
    let mut body = from_sync(|| {
        show(barrier(outlast_a_turn).and(blocking(outlast_a_turn)));
        CALLS[0]().unwrap();
        note("went on");
    });
    assert!(poll(&mut body).is_pending());
    assert_trace(["Ok(())"]);
}
