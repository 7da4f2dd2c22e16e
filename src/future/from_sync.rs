//! Synchronous code as a future that can wait from any call depth.

use std::cell::Cell;
use std::fmt;
use std::pin::{Pin, pin};
use std::rc::Rc;
use std::task::{Context, Poll, Waker};

use crate::control::{Continuation, Prompt, new_prompt, or_unwind, reset, try_shift0};
use crate::error::Error;
use crate::variable::{dlet_ref, try_dwith};

/// How a poll ends: with the rest of the task, or finished.
struct Pause(Option<Continuation<'static, (), Self>>);

/// The task that is being polled. Bound just outside its prompt, so each poll supplies its own.
#[derive(Clone)]
struct Task {
    prompt: Prompt<'static, Pause>,
    waker: Waker,
}

crate::dynvar! { static TASK: Task; }

/// Runs `body` as a future. Anywhere inside it, [`wait`] suspends the task without blocking the
/// thread.
///
/// The body starts at the first poll, which panics if no stack can be allocated for it. Dropping the
/// future cancels it, by [unwinding](crate::Continuation#dropping) the body. The future is not
/// `Send`, so on tokio run it with `block_on` or `spawn_local`.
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
pub fn from_sync<T: 'static>(body: impl FnOnce() -> T + 'static) -> FromSync<T> {
    let output = Rc::new(Cell::new(None));
    let slot = Rc::clone(&output);
    let state = State::Unstarted(Box::new(move || slot.set(Some(body()))));
    FromSync { prompt: new_prompt(), state: Some(state), output }
}

/// The future that [`from_sync`] returns.
///
/// ```
/// use delimited::future::{FromSync, from_sync};
///
/// let _: FromSync<u32> = from_sync(|| 1);
/// ```
#[must_use = "futures do nothing unless they are polled"]
pub struct FromSync<T> {
    prompt: Prompt<'static, Pause>,
    /// `None` once the body has returned or panicked.
    state: Option<State>,
    output: Rc<Cell<Option<T>>>,
}

enum State {
    Unstarted(Box<dyn FnOnce()>),
    Waiting(Continuation<'static, (), Pause>),
}

impl<T> FromSync<T> {
    /// Sets the size of the body's stack, if it has not started. See [`Prompt::with_stack_size`].
    ///
    /// ```
    /// # #[tokio::main(flavor = "current_thread")] async fn main() {
    /// assert_eq!(delimited::future::from_sync(|| 1).with_stack_size(8 << 20).await, 1);
    /// # }
    /// ```
    pub fn with_stack_size(self, bytes: usize) -> Self {
        Self { prompt: self.prompt.with_stack_size(bytes), ..self }
    }
}

impl<T> Future for FromSync<T> {
    type Output = T;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<T> {
        let state = self.state.take().expect("future polled after it finished");
        let task = Task { prompt: self.prompt, waker: cx.waker().clone() };
        let Pause(rest) = dlet_ref(TASK, &task, || match state {
            State::Waiting(rest) => rest.resume(()),
            State::Unstarted(body) => reset(task.prompt, || {
                body();
                Pause(None)
            }),
        });
        self.state = rest.map(State::Waiting);
        self.output.take().map_or(Poll::Pending, Poll::Ready)
    }
}

impl<T> fmt::Debug for FromSync<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FromSync").finish_non_exhaustive()
    }
}

/// Waits for `future`, suspending the nearest enclosing [`from_sync`] task whenever it is pending.
///
/// The future is polled here, so it may borrow locals and sees the caller's bindings.
///
/// ```
/// use delimited::future::{from_sync, wait};
///
/// # #[tokio::main(flavor = "current_thread")] async fn main() {
/// let (sender, receiver) = tokio::sync::oneshot::channel();
/// tokio::spawn(async { sender.send("ping") });
/// assert_eq!(from_sync(|| wait(receiver)).await, Ok("ping"));
/// # }
/// ```
///
/// # Panics
///
/// Where [`try_wait`] returns an error.
#[track_caller]
pub fn wait<F: IntoFuture>(future: F) -> F::Output {
    or_unwind(try_wait(future))
}

/// [`wait`], returning an error instead of panicking.
///
/// ```
/// use delimited::{Error, future};
///
/// assert_eq!(future::try_wait(async { 1 }), Err(Error::NoTask));
/// ```
///
/// # Errors
///
/// [`Error::NoTask`], or [`Error::CaptureRefused`]. The future is dropped.
#[track_caller]
pub fn try_wait<F: IntoFuture>(future: F) -> Result<F::Output, Error> {
    // In an `Option`, so that it can be dropped before its output is returned.
    let mut slot = pin!(Some(future.into_future()));
    loop {
        // A borrow, not a read: a multi-shot replay must not poll with a logged waker.
        let Task { prompt, waker } = try_dwith(TASK, Task::clone).map_err(|_| Error::NoTask)?;
        let future = slot.as_mut().as_pin_mut().expect("it is kept until it is ready");
        if let Poll::Ready(output) = future.poll(&mut Context::from_waker(&waker)) {
            slot.set(None);
            return Ok(output);
        }
        drop(waker);
        try_shift0(prompt, |rest| Pause(Some(rest)))?;
    }
}
