//! Spawning on tokio, with the caller's context. Needs the feature `tokio`.
//!
//! | to run | use |
//! | --- | --- |
//! | a future | [`spawn`] |
//! | synchronous code that blocks, or computes for long | [`spawn_blocking`] |
//! | synchronous code that [waits](crate::future::wait) for futures | [`spawn_sync`] |
//! | synchronous code that produces a stream, such as a response's body | [`spawn_stream`] |
//! | a closure inside each waiting body of those two, to see what it is doing | [`look_all`] |
//!
//! Each spawn gives the work its own copy of the caller's `inheritable` bindings, as a [`Snapshot`] does,
//! with anything that snapshots [`carry`](crate::env::carry). With the feature `tracing`, the work
//! also runs under the caller's subscriber and in the caller's span, which stays open until the work
//! ends.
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
//! A *body* is the closure that you give to [`spawn_sync`] or [`spawn_stream`]. It runs on a stack of
//! its own, and a stack cannot change threads. So the body is *pinned*: it is kept on one thread of a
//! pool, which has nothing to do with `Pin`. The handle that you get is `Send`. While a body waits,
//! its thread runs other bodies. Read [`spawn_sync`] first, for what that means to your code.
//!
//! ## Threads
//!
//! Each runtime has its own pool, whose threads start as they are needed. There are at most as many
//! as the runtime has workers. Timers, sockets and spawns in a body belong to that runtime. Like
//! any task, a body whose sockets and channels are always ready is made to give way now and then.
//!
//! A new body goes to a free thread, if there is one. If not, it avoids any thread that one body has
//! held far longer than the others, and for over a millisecond. The choice is final: a body whose
//! thread then blocks has to wait, even if it has not started.
//!
//! ## Stacks
//!
//! A body has 2 MiB, as a tokio worker has by default. Only the pages that it touches take memory,
//! but a 32-bit address space has room for only about a thousand bodies. For a larger stack, run
//! `wait(from_sync(job).with_stack_size(bytes).cooperative())` in the body.
//!
//! ## Cancellation
//!
//! A body is cancelled by `abort` on its handle, by dropping its stream, or by the runtime's
//! shutdown. It learns of that where it is suspended, and
//! [cooperatively](crate::coroutine#cancellation): `try_wait` and `try_emit` return
//! [`Error::Cancelled`](crate::Error::Cancelled), while `wait` and `emit` unwind the body. Either way
//! its destructors run on its own thread, under its bindings.
//!
//! A runtime that is dropped waits up to a second for its bodies to end. `shutdown_background` and
//! `shutdown_timeout` differ by the kind of runtime:
//!
//! - On a `multi_thread` runtime, they wait no longer than they are told to.
//! - A `current_thread` runtime always runs its tasks' destructors before it returns. So it waits up
//!   to a second for those of suspended bodies too, but only 10 ms for a body that is running.
//!
//! ## Paused time
//!
//! Under `start_paused` or `tokio::time::pause`, the clock skips only when no body can run. A body
//! that blocks its thread keeps the clock still, as a job of `spawn_blocking` does, unless it is in a
//! `wait` under [`blocking`](future::blocking).
//!
//! The one exception is `abort`, which tokio does not let the pool see at once. The clock may skip
//! before an aborted body's cleanup begins, so await that body's handle with no timeout.
//!
//! ## Where a body differs from a task
//!
//! - `block_in_place` panics in a body, even though the runtime's flavour is `MultiThread`. It would
//!   have to move the thread's other bodies, and they cannot move. To block on a future, use
//!   `blocking(|| wait(future))`. Give a library that calls `block_in_place` a thread of its own.
//! - The runtime's metrics leave bodies out. `num_alive_tasks` counts one task for the whole pool,
//!   from the first body on: that task is how the pool learns of a shutdown.

mod body;
mod clock;
mod look;
mod origin;
mod placement;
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
/// Outside a tokio runtime, or if an inheritable variable is mutably borrowed.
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
/// Outside a tokio runtime, or if an inheritable variable is mutably borrowed.
#[track_caller]
pub fn spawn_blocking<T: Send + 'static>(
    job: impl FnOnce() -> T + Send + 'static,
) -> JoinHandle<T> {
    let (snapshot, mut origin) = (Snapshot::capture(), Origin::capture());
    tokio::task::spawn_blocking(move || origin.enter(|| snapshot.run(job)))
}

/// Runs synchronous code that can [`wait`](future::wait) for futures, on a thread that it shares
/// with other such bodies.
///
/// # What bodies on one thread share
///
/// Whenever a body waits, other bodies run on its thread, in the middle of whatever calls it is in.
/// Most synchronous code was not written to expect that. The bodies share:
///
/// - **Thread-locals.** If one is set when a body waits, the other bodies see it and may change it.
///   One request can then get another's data. If a library keeps a borrow there, as
///   `metrics::with_local_recorder` does, it can be used after it is freed.
/// - **Locks.** If a body waits while it holds a `std::sync::Mutex`, the next body to want that lock
///   blocks the thread, and neither can ever go on.
/// - **Time.** A body that blocks or computes holds up all the others, until it next waits.
///
/// Each body keeps to itself its stack, its dynamic variables, whatever snapshots
/// [`carry`](crate::env::carry), and, with the feature `tracing`, its spans. A guard of your own
/// that sets a thread-local, such as `Runtime::enter`'s, can be held with [`wind`](crate::wind),
/// which drops it for each wait and makes it again.
///
/// # Choosing where code runs
///
/// | the code | run it as | while it waits |
/// | --- | --- | --- |
/// | has no lock held and no thread-local set when it waits, as with tar, zip, gzip or serde_json over a reader or writer | pinned: `spawn_sync(job)` | it holds only its stack |
/// | has one call that waits under a lock or a thread-local, and not for long, as a template engine may | pinned, with that call under [`blocking`](future::blocking): `blocking(\|\| render())` | it holds up its thread's other bodies |
/// | waits long under a lock or a thread-local, blocks, computes for long, or is unknown to you | a thread of its own: [`spawn_blocking`]`(\|\| blocking(job))` | it holds a thread |
///
/// The code is the same in all three, since `wait` works in each. The last is always safe, but a
/// job that has started there cannot be aborted. Under `blocking`, do not wait for another pinned
/// body, which may need the same thread. To break up a computation in a pinned body, call
/// `wait(tokio::task::yield_now())` now and then.
///
/// # The handle
///
/// It behaves as any task's. A panic in the body is its `JoinError`. Dropping it, as a timeout does,
/// leaves the body running. [`abort`](JoinHandle::abort) [cancels](self#cancellation) the body, and
/// awaiting the handle then returns once the body's cleanup has run.
///
/// The [module's page](self#pinned-bodies) covers threads, stack size, shutdown and paused time.
///
/// # Example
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
/// Outside a tokio runtime, if an inheritable variable is mutably borrowed, or if the pool has no
/// thread and cannot start one.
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
