//! Synchronous code as a stream: a task that leaves an item in an outbox, and pauses.

use std::pin::Pin;
use std::task::{Context, Poll};
use std::{fmt, mem};

use futures_core::{FusedStream, Stream};

use crate::coroutine::Terms;
use crate::defer::Defer;
use crate::error::Error;
use crate::future::{self, Pauser, from_sync_with};
use crate::variable::{DynVar, dlet_mut, dnew, try_dwith_mut};

/// Makes a stream of the items that `body` emits. At any call depth, the body can
/// [`emit`](Emitter::emit) an item or [`wait`](future::wait) for a future.
///
/// The body has a stack of its own, and runs only while the stream is polled, so it never gets ahead
/// of its consumer. The stream ends when the body returns. Dropping the stream before that
/// [unwinds](crate::Continuation#dropping) the body, unless it is
/// [`cooperative`](FromSync::cooperative).
///
/// The stream is not `Send`. For one that is, as a server's response must be, use
/// `task::spawn_stream`.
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
///
/// # Panics
///
/// A panic in the body comes out of the poll, and ends the stream. The first poll also panics if no
/// stack can be allocated.
pub fn from_sync<T: 'static>(body: impl FnOnce(Emitter<T>) + 'static) -> FromSync<T> {
    let slot = dnew();
    let task = from_sync_with(move |pauser| body(Emitter { slot, pauser }));
    FromSync {
        slot,
        outbox: Outbox { item: None, open_parts: 0, cut_short: None },
        task: Some(task),
    }
}

/// What a body leaves for its stream.
struct Outbox<T> {
    /// An item waits here while the task pauses. There is none between polls.
    item: Option<T>,
    /// How many parts of the output have been [begun](Emitter::begin_part) and not finished.
    open_parts: usize,
    /// Makes the last item of a stream whose body ends with a part open.
    cut_short: Option<fn() -> T>,
}

impl<T> Outbox<T> {
    fn last_item(&mut self) -> Option<T> {
        self.cut_short.filter(|_| mem::take(&mut self.open_parts) > 0).map(|make| make())
    }
}

/// The stream that [`from_sync`] returns.
#[must_use = "streams do nothing unless they are polled"]
pub struct FromSync<T> {
    /// Bound to `outbox`, just outside the task, whenever that runs.
    slot: DynVar<Outbox<T>>,
    outbox: Outbox<T>,
    /// `None` once the body has returned or panicked.
    task: Option<future::FromSync<()>>,
}

impl<T> FromSync<T> {
    /// Sets the size of the body's stack, if it has not started. See
    /// [`Prompt::with_stack_size`](crate::Prompt::with_stack_size).
    pub fn with_stack_size(mut self, bytes: usize) -> Self {
        self.task = self.task.take().map(|task| task.with_stack_size(bytes));
        self
    }

    /// Makes dropping the stream [ask the body to return](crate::coroutine#cancellation), where it
    /// would otherwise unwind it. The body's [`try_emit`](Emitter::try_emit) or
    /// [`try_wait`](future::try_wait) then gives [`Error::Cancelled`], so no lock is poisoned.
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

    /// Calls `f` inside the body, as [`Continuation::look`](crate::Continuation::look) does. Returns
    /// `None` unless the body is suspended.
    ///
    /// # Panics
    ///
    /// If no stack can be allocated for `f`.
    #[track_caller]
    pub fn look<U>(&mut self, f: impl FnOnce() -> U) -> Option<U> {
        self.task.as_mut()?.look(f)
    }
}

impl<T> Stream for FromSync<T> {
    type Item = T;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<T>> {
        let this = self.get_mut();
        // Taken out, so that a panic leaves the stream ended.
        if let Some(mut task) = this.task.take() {
            if dlet_mut(this.slot, &mut this.outbox, || Pin::new(&mut task).poll(cx)).is_pending() {
                this.task = Some(task);
                return this
                    .outbox
                    .item
                    .take()
                    .map_or(Poll::Pending, |item| Poll::Ready(Some(item)));
            }
        }
        Poll::Ready(this.outbox.last_item())
    }
}

impl<T> FusedStream for FromSync<T> {
    fn is_terminated(&self) -> bool {
        self.task.is_none() && self.outbox.open_parts == 0
    }
}

// An item is never pinned.
impl<T> Unpin for FromSync<T> {}

impl<T> Drop for FromSync<T> {
    fn drop(&mut self) {
        // The body may still emit, and has to be told that it is cancelled, not that it is outside.
        if let Some(task) = self.task.take() {
            dlet_mut(self.slot, &mut self.outbox, || drop(task));
        }
    }
}

impl<T> fmt::Debug for FromSync<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FromSync").field("is_terminated", &self.is_terminated()).finish()
    }
}

/// What a body uses to hand items to its stream. It is `Copy`, so pass it to any function that the
/// body calls. It also works inside a generator, a task or another stream that the body runs.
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
    slot: DynVar<Outbox<T>>,
    pauser: Pauser,
}

impl<T> Emitter<T> {
    /// Hands `item` to the consumer, and suspends the body until the stream is polled again.
    ///
    /// A destructor cannot suspend while the body is unwinding, so there the item is dropped. That
    /// prints a warning, unless the stream itself is being dropped and nobody wants the item.
    ///
    /// # Panics
    ///
    /// If it is called outside its stream's body, or where the body
    /// [cannot be suspended](crate::Refusal), as under a `barrier`.
    #[track_caller]
    pub fn emit(self, item: T) {
        if let Err(error) = self.try_emit(item) {
            Terms { operation: "emit", body: "stream" }.fail_to_emit(error, self.pauser.0.prompt());
        }
    }

    /// [`emit`](Self::emit), returning an error instead of panicking or unwinding.
    ///
    /// ```
    /// use tokio_stream::StreamExt;
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() {
    /// let numbers = delimited::stream::from_sync(|out| {
    ///     let last = (1..).find(|&n| out.try_emit(n).is_err());
    ///     assert_eq!(last, Some(2));
    /// });
    /// assert_eq!(numbers.cooperative().take(2).collect::<Vec<_>>().await, [1, 2]);
    /// # }
    /// ```
    ///
    /// To emit bytes through [`Write`](std::io::Write), use `io::Chunks`.
    ///
    /// # Errors
    ///
    /// - [`Error::Cancelled`] once a [cooperative](FromSync::cooperative) stream is dropped. The call
    ///   that was suspended at the time gets it too, although its item was delivered.
    /// - [`Error::NoPrompt`] outside the stream's body.
    /// - [`Error::CaptureRefused`] where the body cannot be suspended.
    ///
    /// An item that was not delivered is dropped.
    #[track_caller]
    pub fn try_emit(self, item: T) -> Result<(), Error> {
        // There is an item already if the caller is a `wind` guard's destructor, run by another emit.
        let mut earlier = Some(self.swap(Some(item))?);
        // An item that is not handed over must not be left for a later `wait` to hand over.
        let take_back = Defer(|| drop(earlier.take().map(|earlier| self.swap(earlier))));
        self.pauser.try_pause()?;
        mem::forget(take_back);
        Ok(())
    }

    /// Begins a part of the output. Unless it is [finished](Self::finish_part) by the time the body
    /// ends, the stream's last item is `cut_short()`. So giving a part up takes no code, and works
    /// where the body cannot be suspended.
    #[cfg(feature = "tokio")]
    pub(crate) fn begin_part(self, cut_short: fn() -> T) -> Result<(), Error> {
        self.with_outbox(|outbox| {
            outbox.open_parts += 1;
            outbox.cut_short = Some(cut_short);
        })
    }

    #[cfg(feature = "tokio")]
    pub(crate) fn finish_part(self) -> Result<(), Error> {
        self.with_outbox(|outbox| outbox.open_parts -= 1)
    }

    #[track_caller]
    fn swap(self, item: Option<T>) -> Result<Option<T>, Error> {
        self.with_outbox(|outbox| mem::replace(&mut outbox.item, item))
    }

    #[track_caller]
    fn with_outbox<R>(self, f: impl FnOnce(&mut Outbox<T>) -> R) -> Result<R, Error> {
        try_dwith_mut(self.slot, f).map_err(|_| Error::NoPrompt)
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
