//! Waiting for a future from synchronous code.

use std::pin::pin;
use std::task::{Context, Poll, Waker};

use super::budget;
use super::park::park_until_ready;
use crate::context::Crossing;
use crate::control::{barrier, note_attempt_after_cancel};
use crate::coroutine::{Suspender, Terms};
use crate::error::Error;
use crate::variable::{dlet_ref, try_dwith_as};

const TERMS: Terms = Terms { operation: "wait", body: "task" };

/// A way to suspend one task.
#[derive(Clone, Copy)]
pub(crate) struct Pauser(pub(crate) Suspender<'static, (), ()>);

impl Pauser {
    /// Makes the task's poll return `Pending`. Nothing is woken.
    #[inline]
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

impl Task {
    pub(super) fn polled(pauser: Pauser, waker: &Waker, number: u64) -> Self {
        Self { pauser, waker: waker.clone(), phase: Phase::Polled(number) }
    }

    pub(super) fn cancelled(pauser: Pauser, cooperative: bool) -> Self {
        Self { pauser, waker: Waker::noop().clone(), phase: Phase::Cancelled { cooperative } }
    }

    #[inline]
    pub(super) fn enter<R>(self, body: impl FnOnce() -> R) -> R {
        dlet_ref(WAITER, &Waiter::Task(self), body)
    }
}

/// What stops while a future is pending.
enum Waiter {
    Task(Task),
    Thread,
}

crate::dynvar! { static WAITER: Waiter; }

/// The variable by which `wait` finds its task.
#[cfg(feature = "durable")]
pub(crate) fn task_variable() -> crate::context::Id {
    WAITER.id()
}

/// Whether a `wait` here would block the thread.
#[cfg(feature = "tokio")]
pub(crate) fn is_blocking() -> bool {
    Waiter::nearest(|waiter| matches!(waiter, Waiter::Thread)).unwrap_or(false)
}

impl Waiter {
    /// A borrow, not a read: a multi-shot replay must not poll with a logged waker.
    #[inline]
    #[track_caller]
    fn nearest<R>(f: impl FnOnce(&Self) -> R) -> Result<R, Failure> {
        try_dwith_as(WAITER, Crossing::Task, f).ok_or((Error::NoTask, None))
    }

    /// Whether this is that task, in that phase.
    #[inline]
    fn is(&self, pauser: Pauser, phase: Phase) -> bool {
        matches!(self, Self::Task(task)
            if task.pauser.0.prompt() == pauser.0.prompt() && task.phase == phase)
    }
}

/// Runs `body` so that each [`wait`] inside it blocks the thread until its future is ready. No other
/// task runs on the thread meanwhile.
///
/// It needs no task and no runtime around it. Use it
///
/// - around a library's call that holds a lock, or has set a thread-local, while your callback
///   waits. Other tasks on the thread would deadlock on that lock, or see that thread-local;
/// - to run code that waits on a thread of its own, or in a program with no executor.
///
/// It is also a [`barrier`], so an `emit` inside it cannot reach a stream or a generator outside it.
/// A [`from_sync`](super::from_sync()) task that is made and polled inside it suspends as usual.
///
/// ```
/// use delimited::future::{blocking, wait};
///
/// let (sender, receiver) = tokio::sync::oneshot::channel();
/// std::thread::spawn(|| sender.send("ping"));
/// assert_eq!(blocking(|| wait(receiver)), Ok("ping"));
/// ```
///
/// # What a blocked thread cannot do
///
/// Another thread must make the future ready. So on the thread of a `current_thread` runtime, a
/// wait for a timer or a socket never ends. In a body of `task::spawn_sync` timers and sockets do
/// work, on any runtime, because the body's thread is not the runtime's.
///
/// A task that is cancelled while it is blocked learns of that only when it next suspends, after
/// `body` has returned.
///
/// Inside a tokio task, two things rely on the scheduler, which cannot run while its thread is
/// blocked:
///
/// - Tokio's [budget of operations](wait#tokios-budget). With the feature `tokio` it does not apply
///   here. Without that feature, wrap the future in `tokio::task::unconstrained`.
/// - `yield_now`. It works, except inside a collection that polls only the futures that have been
///   woken, such as `FuturesUnordered`. Spawn that collection, and wait for its handle.
#[inline]
pub fn blocking<R>(body: impl FnOnce() -> R) -> R {
    dlet_ref(WAITER, &Waiter::Thread, || barrier(body))
}

/// Waits for `future` and returns its output: `.await` for a function that is not `async`.
///
/// Call it at any depth inside [`from_sync`](super::from_sync()) or `task::spawn_sync`, or their
/// forms for streams. While the future is pending, the nearest such task is suspended and its thread
/// does other work. Under [`blocking`] the thread is blocked instead.
///
/// The future is polled here, so it may borrow locals, and it sees the caller's bindings.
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
/// # In a destructor
///
/// A task cannot be suspended while it is being cancelled or is unwinding. A destructor that waits
/// at such a time gets this:
///
/// | | the future is ready at once | it is pending |
/// | --- | --- | --- |
/// | `wait` | its output | a panic, which aborts the process if the task is unwinding |
/// | [`try_wait`] | its output | an error |
/// | `try_wait`, once a [cooperative](super::FromSync::cooperative) task is cancelled | [`Error::Cancelled`], with no poll | the same |
/// | either, under [`blocking`] | its output | its output, when it comes |
///
/// # Tokio's budget
///
/// Tokio lets a task do only so many operations in one poll. After that even a channel with room
/// says that it is pending, so that the task gives way. Where a task cannot be suspended, the feature
/// `tokio` lifts that budget, so a ready future succeeds. Without that feature, wrap the future in
/// `tokio::task::unconstrained`.
///
/// # Panics
///
/// With no task or `blocking` around it, or if the future is pending and the task
/// [cannot be suspended](crate::Refusal) from here. If the task is cancelled, `wait` unwinds it.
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
/// - [`Error::NoTask`] with no task or [`blocking`] around it.
/// - [`Error::CaptureRefused`] if the future is pending, and the task cannot be suspended from here.
/// - [`Error::Cancelled`] once the task has been dropped. In a
///   [cooperative](super::FromSync::cooperative) task, which every pinned body is, the future is then
///   not polled at all. In any other, a future that is ready still succeeds.
///
/// In each case the future is dropped.
#[track_caller]
pub fn try_wait<F: IntoFuture>(future: F) -> Result<F::Output, Error> {
    wait_for(future, true).map_err(|(error, _)| error)
}

/// Why a wait failed, and the task that could not be suspended.
type Failure = (Error, Option<Pauser>);

#[track_caller]
fn wait_for<F: IntoFuture>(future: F, is_fallible: bool) -> Result<F::Output, Failure> {
    // In an `Option`, so that it can be dropped before its output is returned.
    let mut slot = pin!(Some(future.into_future()));
    let mut output = None;
    poll_until_ready(is_fallible, &mut |cx| {
        let future = slot.as_mut().as_pin_mut().expect("it is kept until it is ready");
        future.poll(cx).map(|ready| output = Some(ready))
    })?;
    slot.set(None);
    Ok(output.expect("the future was ready"))
}

#[inline]
#[track_caller]
fn poll_until_ready(
    is_fallible: bool,
    poll: &mut impl FnMut(&mut Context<'_>) -> Poll<()>,
) -> Result<(), Failure> {
    loop {
        // Filled in place. Returning a task through `nearest` would copy it several times.
        let mut task = None;
        Waiter::nearest(|waiter| {
            if let Waiter::Task(nearest) = waiter {
                task = Some(nearest.clone());
            }
        })?;
        let Some(Task { pauser, waker, phase }) = task else {
            park_until_ready(poll);
            return Ok(());
        };
        if let Phase::Cancelled { cooperative } = phase {
            note_attempt_after_cancel();
            if cooperative && is_fallible {
                return Err((Error::Cancelled, Some(pauser)));
            }
        }
        if poll(&mut Context::from_waker(&waker)).is_ready() {
            return Ok(());
        }
        drop(waker);
        // The future may have suspended us while it was polled. Then its waker is stale, and a wake
        // may have been used up, so it is polled again.
        if !Waiter::nearest(|now| now.is(pauser, phase))? {
            continue;
        }
        let paused = match phase {
            Phase::Polled(_) => pauser.try_pause(),
            Phase::Cancelled { .. } => Err(Error::Cancelled),
        };
        match paused {
            Ok(()) => {}
            Err(_) if is_ready_but_for_budget(pauser, phase, poll) => return Ok(()),
            Err(error) => return Err((error, Some(pauser))),
        }
    }
}

/// Gives a future one more poll, with no budget to stop it, when its task could not be suspended.
/// A task that was suspended, and has been woken to be cancelled, is in another phase by now.
#[cold]
fn is_ready_but_for_budget(
    pauser: Pauser,
    phase: Phase,
    poll: &mut dyn FnMut(&mut Context<'_>) -> Poll<()>,
) -> bool {
    budget::is_spent()
        && Waiter::nearest(|now| now.is(pauser, phase)).unwrap_or(false)
        && budget::poll_without(poll, Waker::noop()).is_ready()
}
