//! A pinned body as a stream that is `Send`.

use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::{fmt, panic};

use futures_core::{FusedStream, Stream};
use tokio::sync::mpsc;
use tokio::task::{JoinError, JoinHandle};

use super::spawn_pinned;
use crate::stream::{Emitter, from_sync};

/// Runs `body` as [`stream::from_sync`](from_sync) does, but [pinned](super#pinned-bodies) to
/// another thread. The stream is `Send`, so it can be the body of a response.
///
/// The body starts at once. Each `emit` returns when the consumer has taken the item, so the body
/// is never more than one item ahead. Each item crosses threads: emit chunks, not bytes.
///
/// Dropping the stream cancels the body, without waiting for it. A pending
/// [`try_emit`](Emitter::try_emit) then returns [`Error::Cancelled`](crate::Error::Cancelled), so a
/// serializer that writes through it sees an I/O error and returns by itself.
///
/// A stream that is cut short never looks complete. If the body panics, so does the poll after its
/// last item, with the same payload. That poll also panics if the body's runtime has shut down.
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
    let task = spawn_pinned(|| async move {
        let mut source = from_sync(body).cooperative();
        // Room comes first, so that the body makes no item that has to wait for it.
        while let Ok(room) = sender.reserve().await {
            let Some(item) = poll_fn(|cx| Pin::new(&mut source).poll_next(cx)).await else { break };
            room.send(item);
        }
    });
    SpawnedStream { items, task: Some(task) }
}

/// The stream that [`spawn_stream`] returns.
#[must_use = "dropping the stream cancels its body"]
pub struct SpawnedStream<T> {
    items: mpsc::Receiver<T>,
    /// `None` once the consumer has been told how it ended.
    task: Option<JoinHandle<()>>,
}

impl<T> Stream for SpawnedStream<T> {
    type Item = T;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<T>> {
        let this = self.get_mut();
        let Some(task) = &mut this.task else { return Poll::Ready(None) };
        if let Some(item) = ready!(this.items.poll_recv(cx)) {
            return Poll::Ready(Some(item));
        }
        let end = ready!(Pin::new(task).poll(cx));
        this.task = None;
        match end.map_err(JoinError::try_into_panic) {
            Ok(()) => Poll::Ready(None),
            Err(Ok(payload)) => panic::resume_unwind(payload),
            Err(Err(_)) => panic!(
                "this stream is cut short, because the runtime that `spawn_stream` was called on \
                 has shut down: keep that runtime until the stream ends"
            ),
        }
    }
}

impl<T> FusedStream for SpawnedStream<T> {
    fn is_terminated(&self) -> bool {
        self.task.is_none()
    }
}

impl<T> Drop for SpawnedStream<T> {
    fn drop(&mut self) {
        // Closing the channel would not reach a body that is waiting for something else.
        if let Some(task) = &self.task {
            task.abort();
        }
    }
}

impl<T> fmt::Debug for SpawnedStream<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SpawnedStream").finish_non_exhaustive()
    }
}
