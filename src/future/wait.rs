//! Waiting for a future from synchronous code.

use std::pin::pin;
use std::task::{Context, Poll, Waker};

use crate::context::Crossing;
use crate::control::note_attempt_after_cancel;
use crate::coroutine::{Suspender, Terms};
use crate::error::Error;
use crate::variable::{dlet_ref, try_dwith_as};

const TERMS: Terms = Terms { operation: "wait", body: "task" };

/// A way to suspend one task.
#[derive(Clone, Copy)]
pub(crate) struct Pauser(pub(crate) Suspender<'static, (), ()>);

impl Pauser {
    /// Makes the task's poll return `Pending`. Nothing is woken.
    #[inline(always)]
    #[track_caller]
    pub(crate) fn try_pause(self) -> Result<(), Error> {
        self.0.try_suspend(())
    }
}

/// The task that is being polled or dropped. Bound just outside its body, so each poll has its own.
#[derive(Clone)]
pub(super) struct Task {
    pauser: Pauser,
    waker: Waker,
    phase: Phase,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// It is in the poll with this number.
    Polled(u64),
    Cancelled {
        cooperative: bool,
    },
}

crate::dynvar! { static TASK: Task; }

impl Task {
    pub(super) fn polled(pauser: Pauser, waker: &Waker, number: u64) -> Self {
        Self { pauser, waker: waker.clone(), phase: Phase::Polled(number) }
    }

    pub(super) fn cancelled(pauser: Pauser, cooperative: bool) -> Self {
        Self { pauser, waker: Waker::noop().clone(), phase: Phase::Cancelled { cooperative } }
    }

    #[inline]
    pub(super) fn enter<R>(&self, body: impl FnOnce() -> R) -> R {
        dlet_ref(TASK, self, body)
    }

    /// A borrow, not a read: a multi-shot replay must not poll with a logged waker.
    #[inline]
    #[track_caller]
    fn nearest<R>(f: impl FnOnce(&Self) -> R) -> Result<R, (Error, Option<Pauser>)> {
        try_dwith_as(TASK, Crossing::Task, f).ok_or((Error::NoTask, None))
    }
}

/// Waits for `future`, suspending the nearest enclosing [`from_sync`](super::from_sync())
/// task whenever it is pending.
///
/// The future is polled here, so it may borrow locals and sees the caller's bindings.
///
/// In a destructor that runs as the task is cancelled or unwinds, a future that is ready at once
/// succeeds. Nothing can be suspended then, so use [`try_wait`] there for one that may be pending.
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
    match wait_for(future, false) {
        Ok(output) => output,
        Err((error, task)) => TERMS.fail(error, task.map(|task| task.0.prompt())),
    }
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
/// [`Error::NoTask`]; [`Error::CaptureRefused`]; or [`Error::Cancelled`] if the task has been dropped,
/// and is cooperative or would have to suspend. The future is dropped.
#[track_caller]
pub fn try_wait<F: IntoFuture>(future: F) -> Result<F::Output, Error> {
    wait_for(future, true).map_err(|(error, _)| error)
}

/// The error comes with the task that could not be suspended.
#[track_caller]
fn wait_for<F: IntoFuture>(
    future: F,
    is_fallible: bool,
) -> Result<F::Output, (Error, Option<Pauser>)> {
    // In an `Option`, so that it can be dropped before its output is returned.
    let mut slot = pin!(Some(future.into_future()));
    loop {
        let Task { pauser, waker, phase } = Task::nearest(Task::clone)?;
        if let Phase::Cancelled { cooperative } = phase {
            note_attempt_after_cancel();
            if cooperative && is_fallible {
                return Err((Error::Cancelled, Some(pauser)));
            }
        }
        let future = slot.as_mut().as_pin_mut().expect("it is kept until it is ready");
        if let Poll::Ready(output) = future.poll(&mut Context::from_waker(&waker)) {
            slot.set(None);
            return Ok(output);
        }
        drop(waker);
        // The future may have suspended us while it was polled. Then its waker is stale, and a wake
        // may have been used up, so it is polled again.
        if Task::nearest(|now| now.pauser.0.prompt() == pauser.0.prompt() && now.phase == phase)? {
            match phase {
                Phase::Polled(_) => pauser.try_pause(),
                Phase::Cancelled { .. } => Err(Error::Cancelled),
            }
            .map_err(|error| (error, Some(pauser)))?;
        }
    }
}
