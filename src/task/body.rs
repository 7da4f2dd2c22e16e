//! A pinned body with what it has inherited, as a task that can also be looked into.

use std::mem;
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll};

use send_wrapper::SendWrapper;
use tokio::runtime::Handle;
use tokio::task::JoinHandle;

use super::clock::Alarm;
use super::look::{Enrolment, Look};
use super::{Inheriting, inheriting, lock, pool};
use crate::future::Bindings;

/// What a thread of tokio's has.
pub(super) const STACK_SIZE: usize = 2 << 20;

/// Has a thread of the pool make a future and run it, in the caller's context.
#[track_caller]
pub(super) fn spawn<M, F>(make: M) -> (JoinHandle<F::Output>, Option<Arc<Alarm>>)
where
    M: FnOnce() -> F + Send + 'static,
    F: Future + Look + Unpin + 'static,
    F::Output: Send + 'static,
{
    let owner = Handle::current();
    let body = Arc::new(Mutex::new(inheriting(MadeOnThread::Unmade(make))));
    let task = Pinned { enrolment: None, body };
    match pool::best_seat(&owner) {
        Some(seat) => {
            let alarm = seat.alarm();
            (seat.spawn(owner, task), alarm)
        }
        // The owner has shut down, so this cancels the task without polling it.
        None => (owner.spawn(task), None),
    }
}

/// The lock is never contended. Both the task and a look take it only during a turn of one thread.
struct Pinned<B> {
    /// Made at the first suspension.
    enrolment: Option<Enrolment>,
    body: Arc<Mutex<B>>,
}

impl<B: Future + Look + Unpin + 'static> Future for Pinned<B> {
    type Output = B::Output;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<B::Output> {
        let Self { enrolment, body } = self.get_mut();
        let polled = Pin::new(&mut *lock(body)).poll(cx);
        if polled.is_pending() {
            enrolment.get_or_insert_with(|| Enrolment::new(Arc::<Mutex<B>>::clone(body)));
        }
        polled
    }
}

impl<F: Look + Unpin> Look for Inheriting<F> {
    fn look(&mut self, f: &mut dyn FnMut()) {
        let Some((origin, inner)) = Pin::new(self).parts() else { return };
        let Some((copies, mut work)) = inner.parts() else { return };
        origin.enter(|| copies.bind(false, &mut || work.look(f)));
    }
}

/// A future that is not `Send`, and so is made by its first poll.
enum MadeOnThread<M, F> {
    Unmade(M),
    Making,
    /// The wrapper checks what the pool promises: that the future stays on one thread.
    Made(SendWrapper<F>),
}

impl<M, F: Unpin> Unpin for MadeOnThread<M, F> {}

impl<M: FnOnce() -> F, F: Future + Unpin> Future for MadeOnThread<M, F> {
    type Output = F::Output;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<F::Output> {
        loop {
            if let Self::Made(future) = &mut *self {
                return Pin::new(future).poll(cx);
            }
            let Self::Unmade(make) = mem::replace(&mut *self, Self::Making) else {
                unreachable!("a task that has panicked is not polled")
            };
            *self = Self::Made(SendWrapper::new(make()));
        }
    }
}

impl<M, F: Look> Look for MadeOnThread<M, F> {
    fn look(&mut self, f: &mut dyn FnMut()) {
        if let Self::Made(future) = self {
            future.look(f);
        }
    }
}
