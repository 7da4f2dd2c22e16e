//! Destructors that wait, while their task is cancelled or unwinds.

use std::future::pending;
use std::io::{self, BufWriter, Write};
use std::time::Duration;

use delimited::condition::{handle, raise};
use delimited::future::{FromSync, from_sync, try_wait, wait};
use delimited::generator::Generator;
use delimited::{Error, abort, new_prompt, reset};
use tokio::sync::mpsc::{Receiver, Sender, channel};
use tokio::time::timeout;

use crate::support::{
    Failure, Noisy, assert_trace, block_on, catch, note, on_drop, panic_text, poll, show,
};
use crate::support::{started, yield_once};

/// Waits for room in a channel at each write, and notes why it could not.
struct Pipe(Sender<Vec<u8>>);

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let sent = try_wait(self.0.send(bytes.to_vec())).inspect_err(|error| show(error))?;
        sent.map(|()| bytes.len()).map_err(io::Error::other)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

const ROOMY: usize = 2;
const FULL: usize = 1;

/// A task that sends "head", and calls `end` with "tail" still in its buffer.
fn writing(capacity: usize, end: fn()) -> (FromSync<()>, Receiver<Vec<u8>>) {
    let (sender, receiver) = channel(capacity);
    let task = from_sync(move || {
        let mut out = BufWriter::new(Pipe(sender));
        out.write_all(b"head").and(out.flush()).and(out.write_all(b"tail")).unwrap();
        end();
    });
    (task, receiver)
}

fn text_of(mut receiver: Receiver<Vec<u8>>) -> String {
    assert!(receiver.is_closed());
    String::from_utf8(std::iter::from_fn(|| receiver.try_recv().ok()).flatten().collect()).unwrap()
}

#[tokio::test]
async fn a_buffered_writer_survives_a_timeout_and_flushes_if_it_need_not_wait() {
    for (capacity, text) in [(ROOMY, "headtail"), (FULL, "head")] {
        let (task, receiver) = writing(capacity, || wait(pending()));
        assert!(timeout(Duration::from_millis(1), task).await.is_err());
        assert_eq!(text_of(receiver), text);
    }
    assert_trace(["Cancelled"]);
}

#[tokio::test]
async fn a_buffered_writer_in_a_cooperative_task_is_told_of_the_timeout() {
    let (task, receiver) = writing(ROOMY, || _ = try_wait(pending::<()>()));
    assert!(timeout(Duration::from_millis(1), task.cooperative()).await.is_err());
    assert_eq!(text_of(receiver), "head");
    assert_trace(["Cancelled"]);
}

#[test]
fn a_buffered_writer_survives_a_panic() {
    for (capacity, text) in [(ROOMY, "headtail"), (FULL, "head")] {
        let (task, receiver) = writing(capacity, || panic!("oops"));
        assert_eq!(panic_text(|| block_on(task)), "oops");
        assert_eq!(text_of(receiver), text);
    }
    assert_trace(["CaptureRefused(Unwinding)"]);
}

#[test]
fn a_buffered_writer_survives_a_raise() {
    for (capacity, text) in [(ROOMY, "headtail"), (FULL, "head")] {
        let (task, receiver) = writing(capacity, || raise(Failure(1)));
        handle(|| block_on(task), |Failure(n)| note(n));
        assert_eq!(text_of(receiver), text);
    }
    assert_trace(["1", "CaptureRefused(Unwinding)", "1"]);
}

#[test]
fn a_buffered_writer_waits_to_flush_when_its_task_returns() {
    let (task, mut receiver) = writing(FULL, || ());
    let task = started(task);
    assert_eq!(receiver.try_recv().unwrap(), b"head");
    block_on(task);
    assert_eq!(text_of(receiver), "tail");
}

/// When dropped, waits for a ready future and then tries a pending one.
fn flusher() -> impl Sized {
    on_drop(|| show((wait(async { 1 }), try_wait(async { 2 }), try_wait(pending::<()>()))))
}

#[tokio::test]
async fn a_guard_waits_for_a_ready_future_under_a_timeout() {
    let task = from_sync(|| {
        let _flusher = flusher();
        wait(pending::<()>());
    });
    assert!(timeout(Duration::from_millis(1), task).await.is_err());
    assert_trace(["(1, Ok(2), Err(Cancelled))"]);
}

#[test]
fn so_it_does_in_a_task_that_is_dropped_by_a_panic_or_by_another_task() {
    let victim = || {
        started(from_sync(|| {
            let _flusher = flusher();
            wait(pending::<()>());
        }))
    };
    assert_eq!(
        panic_text(|| {
            let _victim = victim();
            panic!("oops")
        }),
        "oops"
    );
    assert!(poll(&mut from_sync(move || drop(victim()))).is_ready());
    assert_trace(["(1, Ok(2), Err(Cancelled))"; 2]);
}

#[test]
fn so_it_does_in_a_generator_that_a_cancelled_task_was_driving_or_holding() {
    let driving = from_sync(|| {
        _ = Generator::<()>::new(|_| {
            let _flusher = flusher();
            wait(pending::<()>());
        })
        .next()
    });
    let holding = from_sync(|| {
        let mut items = Generator::new(|out| {
            let _flusher = flusher();
            out.emit(());
        });
        items.next();
        wait(pending::<()>());
    });
    drop([driving, holding].map(started));
    assert_trace(["(1, Ok(2), Err(Cancelled))"; 2]);
}

#[test]
fn a_live_task_goes_on_after_destructors_inside_it_were_refused() {
    let task = from_sync(|| {
        handle(
            || {
                let _flusher = flusher();
                raise(Failure(0))
            },
            |Failure(_)| (),
        );
        let p = new_prompt();
        reset(p, move || {
            let _flusher = flusher();
            abort(p, ())
        });
        Generator::new(|out| {
            let _flusher = flusher();
            out.emit(());
        })
        .next();
        try_wait(yield_once())
    });
    assert_eq!(block_on(started(task)), Ok(()));
    assert_trace(["(1, Ok(2), Err(CaptureRefused(Unwinding)))"; 3]);
}

#[test]
fn a_task_that_catches_its_cancellation_goes_on_unwinding_at_even_a_ready_wait() {
    let task = from_sync(|| {
        let _ = catch(|| wait(pending::<()>()));
        let _held = Noisy("held");
        note(wait(async { "went on" }));
    });
    drop(started(task));
    assert_trace(["drop held"]);
    assert_eq!(try_wait(async {}), Err(Error::NoTask));
}

/// Uses up the polling task's budget.
#[cfg(feature = "tokio")]
async fn spend_budget() {
    while tokio::task::coop::has_budget_remaining() {
        tokio::task::consume_budget().await;
    }
}

/// When dropped, sends 1 by `wait` and 2 by `try_wait`.
#[cfg(feature = "tokio")]
fn farewell(sender: Sender<u8>) -> impl Sized {
    on_drop(move || {
        wait(sender.send(1)).unwrap();
        show(try_wait(sender.send(2)));
    })
}

#[cfg(feature = "tokio")]
#[tokio::test]
async fn a_spent_budget_keeps_no_destructor_from_a_channel_with_room() {
    let cancelled = || wait(pending());
    let panicking = || {
        wait(spend_budget());
        panic!("oops")
    };
    for (end, is_cooperative, sent, outcome) in [
        (cancelled as fn(), false, 2, "Ok(Ok(()))"),
        (cancelled, true, 1, "Err(Cancelled)"),
        (panicking, false, 2, "Ok(Ok(()))"),
    ] {
        tokio::task::yield_now().await;
        let (sender, receiver) = channel(2);
        let task = from_sync(move || (farewell(sender), end()).1);
        let mut task = if is_cooperative { task.cooperative() } else { task };
        let _ = catch(|| poll(&mut task));
        spend_budget().await;
        drop(task);
        assert_eq!(receiver.len(), sent);
        assert_trace([outcome]);
    }
}

#[cfg(feature = "tokio")]
#[tokio::test]
async fn a_timeout_drops_a_busy_task_and_its_destructor_still_sends() {
    let (sender, receiver) = channel(2);
    let busy = from_sync(move || {
        let _farewell = farewell(sender);
        loop {
            wait(tokio::task::consume_budget());
        }
    });
    assert!(timeout(Duration::from_millis(5), busy).await.is_err());
    assert_eq!(receiver.len(), 2);
    assert_trace(["Ok(Ok(()))"]);
}

#[cfg(feature = "tokio")]
#[tokio::test]
async fn a_spent_budget_keeps_no_ready_future_from_succeeding_under_a_barrier() {
    let (sender, receiver) = channel(1000);
    let fill = move || (0..1001).map(|n| try_wait(sender.send(n))).position(|sent| sent.is_err());
    assert_eq!(from_sync(|| delimited::barrier(fill)).await, Some(1000));
    assert_eq!(receiver.len(), 1000);
}

#[tokio::test]
async fn an_unconstrained_future_succeeds_in_a_destructor_with_any_features() {
    let (sender, receiver) = channel(1);
    let busy = from_sync(move || {
        let _farewell = on_drop(|| wait(tokio::task::unconstrained(sender.send(1))).unwrap());
        loop {
            wait(tokio::task::consume_budget());
        }
    });
    assert!(timeout(Duration::from_millis(5), busy).await.is_err());
    assert_eq!(receiver.len(), 1);
}
