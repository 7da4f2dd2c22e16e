//! A pinned body as a stream that is `Send`.

use std::cell::RefCell;
use std::future::poll_fn;
use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::{fmt, panic};

use futures_core::{FusedStream, Stream};
use tokio::runtime::{Handle, Id};
use tokio::sync::mpsc;
use tokio::task::{JoinError, JoinHandle};

use super::body::{self, STACK_SIZE};
use super::clock::Alarm;
use super::look::Look;
use crate::stream::{Emitter, FromSync, from_sync};

/// Runs synchronous code that [emits](Emitter::emit) items, and returns them as a stream. The stream
/// is `Send`, so it can be the body of a response.
///
/// This is [`stream::from_sync`](from_sync) on a thread that is shared with other bodies. Read
/// [`spawn_sync`](super::spawn_sync) for what they share.
///
/// The body starts at once. Each `emit` returns when the consumer has taken the item, so the body
/// is never more than one item ahead. Each item crosses threads, so emit chunks and not single bytes.
///
/// Dropping the stream [cancels](super#cancellation) the body, without waiting for it. A pending
/// [`try_emit`](Emitter::try_emit) then returns [`Error::Cancelled`](crate::Error::Cancelled), so a
/// serializer that writes through it sees an I/O error and returns by itself.
///
/// A stream that is cut short never looks complete. If the body panics, the poll after its last item
/// panics with the same payload. If the runtime shuts down, a task of that runtime that is reading
/// the stream is cancelled as usual, and any other reader's poll panics.
///
/// ```
/// use delimited::task;
/// use tokio_stream::StreamExt;
///
/// # #[tokio::main] async fn main() {
/// let squares = task::spawn_stream(|out| (1..1000).for_each(|n| out.emit(n * n)));
/// let consumer = tokio::spawn(squares.take(3).collect::<Vec<u64>>());
/// assert_eq!(consumer.await.unwrap(), [1, 4, 9]);
/// # }
/// ```
///
/// # Panics
///
/// As [`spawn_sync`](super::spawn_sync) does.
#[track_caller]
pub fn spawn_stream<T: Send + 'static>(
    body: impl FnOnce(Emitter<T>) + Send + 'static,
) -> SpawnedStream<T> {
    let (sender, items) = mpsc::channel(1);
    let (task, alarm) = body::spawn(|| {
        Pump::new(from_sync(body).with_stack_size(STACK_SIZE).cooperative(), sender)
    });
    SpawnedStream { items, progress: Progress::Running(task), owner: Handle::current().id(), alarm }
}

/// The pinned end of a [`SpawnedStream`], which moves the body's items to the channel.
struct Pump<T> {
    source: Rc<RefCell<FromSync<T>>>,
    moving: Pin<Box<dyn Future<Output = ()>>>,
}

impl<T: 'static> Pump<T> {
    fn new(source: FromSync<T>, sender: mpsc::Sender<T>) -> Self {
        let source = Rc::new(RefCell::new(source));
        let shared = Rc::clone(&source);
        let moving = Box::pin(async move {
            // Room comes first, so that the body makes no item that has to wait for it.
            while let Ok(room) = sender.reserve().await {
                let next = poll_fn(|cx| Pin::new(&mut *shared.borrow_mut()).poll_next(cx));
                let Some(item) = next.await else { break };
                room.send(item);
            }
        });
        Self { source, moving }
    }
}

impl<T> Future for Pump<T> {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        self.moving.as_mut().poll(cx)
    }
}

impl<T> Look for Pump<T> {
    fn look(&mut self, f: &mut dyn FnMut()) {
        self.source.borrow_mut().look(f);
    }
}

/// The stream that [`spawn_stream`] returns.
#[must_use = "dropping the stream cancels its body"]
pub struct SpawnedStream<T> {
    items: mpsc::Receiver<T>,
    progress: Progress,
    owner: Id,
    alarm: Option<Arc<Alarm>>,
}

enum Progress {
    Running(JoinHandle<()>),
    /// The runtime's shutdown has cancelled the body, and there have been this many polls since.
    CutShort(u32),
    /// The consumer has been told how the body ended.
    Ended,
}

/// A runtime's workers stop one by one, so a task may be polled a few times more after shutdown has
/// cancelled the pool's bodies. That task is about to be dropped, and a panic in it would be noise.
/// It cannot be told from a `block_on`, which must not hang, except that the `block_on` goes on
/// polling. A worker notices a shutdown within some hundreds of polls.
const POLLS_IN_SHUTDOWN: u32 = 100_000;

impl<T> Stream for SpawnedStream<T> {
    type Item = T;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<T>> {
        let this = self.get_mut();
        if let Progress::Running(task) = &mut this.progress {
            if let Some(item) = ready!(this.items.poll_recv(cx)) {
                return Poll::Ready(Some(item));
            }
            let end = ready!(Pin::new(task).poll(cx));
            this.progress = Progress::Ended;
            match end.map_err(JoinError::try_into_panic) {
                Ok(()) => {}
                Err(Ok(payload)) => panic::resume_unwind(payload),
                Err(Err(_)) => this.progress = Progress::CutShort(0),
            }
        }
        let Progress::CutShort(polls) = &mut this.progress else { return Poll::Ready(None) };
        *polls += 1;
        let is_on_owner = Handle::try_current().is_ok_and(|current| current.id() == this.owner);
        if is_on_owner && *polls < POLLS_IN_SHUTDOWN {
            cx.waker().wake_by_ref();
            return Poll::Pending;
        }
        this.progress = Progress::Ended;
        panic!(
            "this stream is cut short, because the runtime that `spawn_stream` was called on has \
             shut down: keep that runtime until the stream ends"
        )
    }
}

impl<T> FusedStream for SpawnedStream<T> {
    fn is_terminated(&self) -> bool {
        matches!(self.progress, Progress::Ended)
    }
}

impl<T> Drop for SpawnedStream<T> {
    fn drop(&mut self) {
        // Closing the channel would not reach a body that is waiting for something else.
        if let Progress::Running(task) = &self.progress {
            task.abort();
            if let Some(alarm) = &self.alarm {
                alarm.note_due();
            }
        }
    }
}

impl<T> fmt::Debug for SpawnedStream<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SpawnedStream").finish_non_exhaustive()
    }
}
