//! Synchronous code as a stream: a task that leaves an item in a slot, and pauses.

use std::pin::Pin;
use std::task::{Context, Poll};
use std::{fmt, mem};

use futures_core::{FusedStream, Stream};

use crate::coroutine::Terms;
use crate::defer::Defer;
use crate::error::Error;
use crate::future::{self, Pauser, from_sync_with};
use crate::variable::{DynVar, dlet, dlet_mut, dnew, try_dwith_mut};

/// Runs `body` as a stream. From any call depth it can [`emit`](Emitter::emit) an item, and
/// [`wait`](future::wait) for a future.
///
/// The body runs only while the stream is polled, so it never gets ahead of its consumer. It starts
/// at the first poll, which panics if no stack can be allocated. A panic in the body comes out of
/// the poll, and ends the stream. Dropping the stream [unwinds](crate::Continuation#dropping) the
/// body, unless it is [`cooperative`](FromSync::cooperative).
///
/// The stream is not `Send`. For one that is, see `task::spawn_stream`.
///
/// ```
/// use delimited::{future::wait, stream};
/// use tokio_stream::StreamExt;
///
/// async fn fetch_page(number: u32) -> [u32; 2] {
///     tokio::task::yield_now().await;
///     [10 * number, 10 * number + 1]
/// }
///
/// # #[tokio::main(flavor = "current_thread")] async fn main() {
/// let rows = stream::from_sync(|out| {
///     for number in 1.. {
///         wait(fetch_page(number)).into_iter().for_each(|row| out.emit(row));
///     }
/// });
/// assert_eq!(rows.take(3).collect::<Vec<_>>().await, [10, 11, 20]);
/// # }
/// ```
pub fn from_sync<T: 'static>(body: impl FnOnce(Emitter<T>) + 'static) -> FromSync<T> {
    let slot = dnew();
    FromSync { slot, task: Some(from_sync_with(move |pauser| body(Emitter { slot, pauser }))) }
}

/// The stream that [`from_sync`] returns.
#[must_use = "streams do nothing unless they are polled"]
pub struct FromSync<T> {
    /// Bound just outside the task whenever that runs. An item waits here while the task pauses.
    slot: DynVar<Option<T>>,
    /// `None` once the body has returned or panicked.
    task: Option<future::FromSync<()>>,
}

impl<T> FromSync<T> {
    /// Sets the size of the body's stack, if it has not started. See
    /// [`Prompt::with_stack_size`](crate::Prompt::with_stack_size).
    ///
    /// ```
    /// use tokio_stream::StreamExt;
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() {
    /// let mut roomy = delimited::stream::from_sync(|out| out.emit(1)).with_stack_size(8 << 20);
    /// assert_eq!(roomy.next().await, Some(1));
    /// # }
    /// ```
    pub fn with_stack_size(mut self, bytes: usize) -> Self {
        self.task = self.task.take().map(|task| task.with_stack_size(bytes));
        self
    }

    /// Makes a drop [ask the body to return](crate::coroutine#cancellation), and not unwind it.
    ///
    /// ```
    /// use delimited::stream;
    /// use std::sync::Mutex;
    /// use tokio_stream::StreamExt;
    ///
    /// static SENT: Mutex<u32> = Mutex::new(0);
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() {
    /// let ticks = stream::from_sync(|out| {
    ///     let mut sent = SENT.lock().unwrap();
    ///     while out.try_emit(()).is_ok() {
    ///         *sent += 1;
    ///     }
    /// });
    /// ticks.cooperative().take(3).collect::<()>().await;
    /// assert!(!SENT.is_poisoned());
    /// # }
    /// ```
    pub fn cooperative(mut self) -> Self {
        self.task = self.task.take().map(future::FromSync::cooperative);
        self
    }
}

impl<T> Stream for FromSync<T> {
    type Item = T;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<T>> {
        // Taken out, so that a panic leaves the stream ended.
        let Some(mut task) = self.task.take() else { return Poll::Ready(None) };
        let mut item = None;
        if dlet_mut(self.slot, &mut item, || Pin::new(&mut task).poll(cx)).is_ready() {
            return Poll::Ready(None);
        }
        self.task = Some(task);
        if item.is_some() { Poll::Ready(item) } else { Poll::Pending }
    }
}

impl<T> FusedStream for FromSync<T> {
    fn is_terminated(&self) -> bool {
        self.task.is_none()
    }
}

// It holds no item between polls.
impl<T> Unpin for FromSync<T> {}

impl<T> Drop for FromSync<T> {
    fn drop(&mut self) {
        // The body may still emit, and has to be told that it is cancelled, not that it is outside.
        if let Some(task) = self.task.take() {
            dlet(self.slot, None, || drop(task));
        }
    }
}

impl<T> fmt::Debug for FromSync<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FromSync").field("is_terminated", &self.is_terminated()).finish()
    }
}

/// A body's way to hand items to its stream. It is `Copy`, and works from inside generators, tasks
/// and other streams that the body drives.
///
/// ```
/// use delimited::stream::{self, Emitter};
/// use tokio_stream::StreamExt;
///
/// fn count_down(n: u32, out: Emitter<u32>) {
///     if n > 0 {
///         out.emit(n);
///         count_down(n - 1, out);
///     }
/// }
///
/// # #[tokio::main(flavor = "current_thread")] async fn main() {
/// assert_eq!(stream::from_sync(|out| count_down(3, out)).collect::<Vec<_>>().await, [3, 2, 1]);
/// # }
/// ```
pub struct Emitter<T> {
    slot: DynVar<Option<T>>,
    pauser: Pauser,
}

impl<T> Emitter<T> {
    /// Makes `item` the stream's next, and waits until another is wanted.
    ///
    /// A destructor cannot suspend while the body is unwinding, so there the item is dropped. That
    /// prints a warning, unless the stream itself is being dropped.
    ///
    /// ```
    /// use tokio_stream::StreamExt;
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() {
    /// assert_eq!(delimited::stream::from_sync(|out| out.emit('x')).next().await, Some('x'));
    /// # }
    /// ```
    ///
    /// # Panics
    ///
    /// If it is called outside its stream's body, or the [capture is refused](crate::Refusal).
    #[track_caller]
    pub fn emit(self, item: T) {
        if let Err(error) = self.try_emit(item) {
            Terms { operation: "emit", body: "stream" }.fail_to_emit(error, self.pauser.0.prompt());
        }
    }

    /// [`emit`](Self::emit), returning an error instead of panicking or unwinding.
    ///
    /// The error converts to an [`io::Error`](std::io::Error), so a writer is a few lines:
    ///
    /// ```
    /// use delimited::stream::{self, Emitter};
    /// use std::io::{self, Write};
    /// use tokio_stream::StreamExt;
    ///
    /// struct Chunks(Emitter<Vec<u8>>);
    ///
    /// impl Write for Chunks {
    ///     fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
    ///         self.0.try_emit(bytes.to_vec())?;
    ///         Ok(bytes.len())
    ///     }
    ///
    ///     fn flush(&mut self) -> io::Result<()> {
    ///         Ok(())
    ///     }
    /// }
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() {
    /// let body = stream::from_sync(|out| drop(io::copy(&mut io::repeat(b'z'), &mut Chunks(out))));
    /// assert!(body.cooperative().next().await.unwrap().starts_with(b"zzz"));
    /// # }
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`] once a cooperative stream is dropped, [`Error::NoPrompt`] outside the
    /// body, or [`Error::CaptureRefused`]. The item is dropped, unless the consumer has it already.
    #[track_caller]
    pub fn try_emit(self, item: T) -> Result<(), Error> {
        // The slot is full if the caller is a `wind` guard's destructor, run by another emit.
        let mut earlier = Some(self.swap(Some(item))?);
        // An item that is not handed over must not be left for a later `wait` to hand over.
        let take_back = Defer(|| drop(earlier.take().map(|earlier| self.swap(earlier))));
        self.pauser.try_pause()?;
        mem::forget(take_back);
        Ok(())
    }

    #[track_caller]
    fn swap(self, item: Option<T>) -> Result<Option<T>, Error> {
        try_dwith_mut(self.slot, |slot| mem::replace(slot, item)).map_err(|_| Error::NoPrompt)
    }
}

impl<T> Clone for Emitter<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Emitter<T> {}

impl<T> fmt::Debug for Emitter<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Emitter").finish_non_exhaustive()
    }
}
