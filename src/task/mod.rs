//! Spawning on tokio, with the caller's context. Needs the feature `tokio`.
//!
//! | to run | use |
//! | --- | --- |
//! | a future | [`spawn`] |
//! | synchronous code that blocks, or computes for long | [`spawn_blocking`] |
//! | synchronous code that [waits](crate::future::wait) for futures | [`spawn_sync`] |
//! | the same, as a stream | [`spawn_stream`] |
//!
//! Each gives the work a [`Snapshot`] of the caller's `inheritable` bindings. With the feature
//! `tracing`, the work also runs in the caller's span, which stays open until it ends, and under
//! the caller's subscriber.
//!
//! ```
//! use delimited::{dref, dynvar, future, task};
//!
//! dynvar! { inheritable static REQUEST: u32; }
//!
//! # #[tokio::main] async fn main() {
//! let handler = async { task::spawn_blocking(|| dref(REQUEST)).await };
//! assert_eq!(future::dlet(REQUEST, 7, handler).await.unwrap(), 7);
//! # }
//! ```
//!
//! # Pinned bodies
//!
//! A stack never changes thread. So [`spawn_sync`] and [`spawn_stream`] pin their body to a thread
//! of a pool, and return a handle that is `Send`. A suspended body holds a stack, but no thread.
//!
//! - **Threads.** Each runtime has its own pool, started on demand, with at most as many threads as
//!   it has workers. Timers, sockets and spawns in a body belong to that runtime, not to the pool.
//! - **Do not block.** A body shares its thread, as an async task does, and gives way only where it
//!   waits or emits. Tokio's budget applies. Hand blocking calls to [`spawn_blocking`] and wait for
//!   that, and break up long computations with `wait(tokio::task::yield_now())`.
//! - **Guards.** One that changes a thread-local, such as `Runtime::enter` or tracing's
//!   `set_default`, would reach the thread's other bodies. Hold it with [`wind`](crate::wind).
//! - **Cancellation is [cooperative](crate::coroutine#cancellation).** A pending `try_wait`
//!   or `try_emit` returns [`Error::Cancelled`](crate::Error::Cancelled); a body that is in the
//!   plain form is unwound. Either way its cleanup runs on its own thread, under its bindings.
//! - **Shutdown.** A runtime that shuts down cancels its bodies, and gives them up to a second to
//!   end.
//! - **Paused time.** A runtime does not count a running body as work, so its clock may skip.

mod body;
mod clock;
mod look;
mod origin;
mod pool;
mod stream;
mod worker;

use std::sync::{Mutex, MutexGuard, PoisonError};

use tokio::runtime::Handle;
use tokio::task::JoinHandle;

use crate::env::{Copies, Snapshot};
use crate::future::{self, Bindings, Within};
use origin::Origin;

pub use look::look_all;
pub use stream::{SpawnedStream, spawn_stream};

/// [`tokio::spawn`], with the caller's inheritable bindings. They are in force during each poll,
/// and while the future is dropped.
///
/// ```
/// use delimited::{dlet, dref, dynvar, task};
///
/// dynvar! { inheritable static TENANT: &'static str; }
///
/// # #[tokio::main] async fn main() {
/// let child = dlet(TENANT, "acme", || task::spawn(async { dref(TENANT) }));
/// assert_eq!(child.await.unwrap(), "acme");
/// # }
/// ```
///
/// # Panics
///
/// Outside a tokio runtime, and where [`Snapshot::capture`] does.
#[track_caller]
pub fn spawn<F>(future: F) -> JoinHandle<F::Output>
where
    F: Future + Send + 'static,
    F::Output: Send + 'static,
{
    tokio::spawn(inheriting(future))
}

/// [`tokio::task::spawn_blocking`], with the caller's inheritable bindings.
///
/// ```
/// use delimited::{dlet, dref, dynvar, task};
///
/// dynvar! { inheritable static TENANT: &'static str; }
///
/// # #[tokio::main] async fn main() {
/// let job = dlet(TENANT, "acme", || task::spawn_blocking(|| dref(TENANT)));
/// assert_eq!(job.await.unwrap(), "acme");
/// # }
/// ```
///
/// # Panics
///
/// Outside a tokio runtime, and where [`Snapshot::capture`] does.
#[track_caller]
pub fn spawn_blocking<T: Send + 'static>(
    job: impl FnOnce() -> T + Send + 'static,
) -> JoinHandle<T> {
    let (snapshot, mut origin) = (Snapshot::capture(), Origin::capture());
    tokio::task::spawn_blocking(move || origin.enter(|| snapshot.run(job)))
}

/// Runs `body` as [`future::from_sync`] does, but [pinned](self#pinned-bodies) to another thread,
/// so that code which must be `Send` can await it.
///
/// The handle behaves as any task's. A panic in the body is its `JoinError`. Dropping it, as a
/// timeout does, leaves the body running. [`abort`](JoinHandle::abort) cancels the body, and
/// awaiting the handle then returns once its cleanup has run.
///
/// ```
/// use delimited::{future::wait, task};
///
/// async fn price(item: u32) -> u32 {
///     tokio::task::yield_now().await;
///     item % 3
/// }
///
/// async fn handler(mut items: Vec<u32>) -> Vec<u32> {
///     let sorting = task::spawn_sync(|| {
///         items.sort_by_key(|&item| wait(price(item)));
///         items
///     });
///     sorting.await.unwrap()
/// }
///
/// # #[tokio::main] async fn main() {
/// assert_eq!(tokio::spawn(handler(vec![5, 4, 3])).await.unwrap(), [3, 4, 5]);
/// # }
/// ```
///
/// # Panics
///
/// Outside a tokio runtime, where [`Snapshot::capture`] does, and if the pool has no thread and
/// cannot start one.
#[track_caller]
pub fn spawn_sync<T: Send + 'static>(body: impl FnOnce() -> T + Send + 'static) -> JoinHandle<T> {
    body::spawn(|| future::from_sync(body).with_stack_size(body::STACK_SIZE).cooperative()).0
}

/// Work that is polled and dropped in its spawner's span, and under copies of its bindings.
type Inheriting<F> = Within<Origin, Within<Copies, F>>;

#[track_caller]
fn inheriting<F>(future: F) -> Inheriting<F> {
    Within::new(Origin::capture(), Within::new(Copies::capture(), future))
}

impl Bindings for Handle {
    fn enter<R>(&mut self, body: impl FnOnce() -> R) -> R {
        let _current = Handle::enter(self);
        body()
    }
}

/// No lock in this module guards anything that a panic leaves half changed.
fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
