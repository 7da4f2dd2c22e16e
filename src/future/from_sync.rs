//! Synchronous code as a future that can wait from any call depth.

use std::fmt;
use std::pin::Pin;
use std::task::{Context, Poll};

use super::wait::{Pauser, Task};
use crate::coroutine::{Coroutine, State};

/// Makes a future of synchronous code. At any call depth, `body` can [`wait`](super::wait()) for
/// another future, which suspends it and does not block the thread.
///
/// The body has a stack of its own, and runs only while the future is polled. Dropping the future
/// before it ends [unwinds](crate::Continuation#dropping) the body, unless it is
/// [`cooperative`](FromSync::cooperative).
///
/// The future is not `Send`. On tokio, run it with `block_on` or `spawn_local`, or use
/// `task::spawn_sync`. Other tasks run on the thread during each `wait`, so do not wait with a lock
/// held or a thread-local set, except under [`blocking`](super::blocking).
///
/// ```
/// use delimited::future::{from_sync, wait};
///
/// async fn fetch(n: u32) -> u32 {
///     tokio::task::yield_now().await;
///     n % 3
/// }
///
/// # #[tokio::main(flavor = "current_thread")] async fn main() {
/// let sorted = from_sync(|| {
///     let mut ids = [5, 4, 3];
///     ids.sort_by_key(|&id| wait(fetch(id)));
///     ids
/// });
/// assert_eq!(sorted.await, [3, 4, 5]);
/// # }
/// ```
///
/// # Panics
///
/// A panic in the body comes out of the poll. The first poll also panics if no stack can be
/// allocated.
pub fn from_sync<T: 'static>(body: impl FnOnce() -> T + 'static) -> FromSync<T> {
    from_sync_with(|_| body())
}

/// [`from_sync`] for a body that suspends its task by itself.
pub(crate) fn from_sync_with<T: 'static>(body: impl FnOnce(Pauser) -> T + 'static) -> FromSync<T> {
    let body = Coroutine::new(|suspender, ()| body(Pauser(suspender)));
    FromSync { pauser: Pauser(body.suspender()), body, polls: 0, cooperative: false }
}

/// The future that [`from_sync`] returns.
#[must_use = "futures do nothing unless they are polled"]
pub struct FromSync<T> {
    body: Coroutine<'static, (), (), T>,
    pauser: Pauser,
    polls: u64,
    cooperative: bool,
}

impl<T> FromSync<T> {
    /// Sets the size of the body's stack, if it has not started. See
    /// [`Prompt::with_stack_size`](crate::Prompt::with_stack_size).
    pub fn with_stack_size(mut self, bytes: usize) -> Self {
        self.body.set_stack_size(bytes);
        self
    }

    /// Changes what dropping the future does. Its body is not unwound:
    /// [`try_wait`](super::try_wait) returns an error, and the body returns by itself. That is much
    /// faster, and poisons no lock. A body that is in a plain `wait` is still unwound. See
    /// [cancellation](crate::coroutine#cancellation).
    ///
    /// ```
    /// use delimited::future::{from_sync, try_wait};
    /// use std::{future::pending, sync::Mutex, time::Duration};
    ///
    /// static LOCK: Mutex<()> = Mutex::new(());
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() {
    /// let task = from_sync(|| {
    ///     let _held = LOCK.lock();
    ///     try_wait(pending::<()>())
    /// });
    /// assert!(tokio::time::timeout(Duration::from_millis(1), task.cooperative()).await.is_err());
    /// assert!(!LOCK.is_poisoned());
    /// # }
    /// ```
    pub fn cooperative(mut self) -> Self {
        self.body.set_cooperative();
        self.cooperative = true;
        self
    }

    /// Calls `f` inside the body, as [`Continuation::look`](crate::Continuation::look) does. Returns
    /// `None` unless the body is suspended. The future that it waits for is not polled.
    ///
    /// ```
    /// use delimited::future::{from_sync, wait};
    /// use delimited::{dlet, dref, dynvar};
    /// use std::{future::pending, time::Duration};
    ///
    /// dynvar! { static STAGE: &'static str; }
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() {
    /// let mut job = from_sync(|| dlet(STAGE, "connecting", || wait(pending::<()>())));
    /// assert!(tokio::time::timeout(Duration::from_millis(1), &mut job).await.is_err());
    /// assert_eq!(job.look(|| dref(STAGE)), Some("connecting")); // what was it doing?
    /// # }
    /// ```
    ///
    /// # Panics
    ///
    /// If no stack can be allocated for `f`.
    #[track_caller]
    pub fn look<U>(&mut self, f: impl FnOnce() -> U) -> Option<U> {
        self.body.look(f)
    }
}

impl<T> Future for FromSync<T> {
    type Output = T;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<T> {
        self.polls += 1;
        let task = Task::polled(self.pauser, cx.waker(), self.polls);
        match task.enter(|| self.body.resume_unless_done(())) {
            Some(State::Yielded(())) => Poll::Pending,
            Some(State::Complete(output)) => Poll::Ready(output),
            None => panic!("future polled after it finished"),
        }
    }
}

impl<T> Drop for FromSync<T> {
    fn drop(&mut self) {
        if self.body.is_paused() {
            Task::cancelled(self.pauser, self.cooperative).enter(|| self.body.cancel());
        }
    }
}

impl<T> fmt::Debug for FromSync<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FromSync").finish_non_exhaustive()
    }
}
