//! A pool of threads for each runtime that asks for one: how it grows, and how it shuts down.

use std::collections::HashMap;
use std::future::pending;
use std::io;
use std::sync::{LazyLock, Mutex, MutexGuard, mpsc};
use std::time::{Duration, Instant};

use tokio::runtime::{Handle, Id, RuntimeFlavor};

use super::lock;
use super::placement::least_delayed;
use super::worker::{Seat, Worker};

/// How long a runtime's shutdown waits for its bodies. There is a limit because one may be blocked
/// on something that comes later in that shutdown.
const GRACE: Duration = Duration::from_secs(1);

/// How long a shutdown that is in a hurry waits for a running body to give way.
const SHORT_GRACE: Duration = Duration::from_millis(10);

fn pools() -> MutexGuard<'static, HashMap<Id, Vec<Worker>>> {
    static POOLS: LazyLock<Mutex<HashMap<Id, Vec<Worker>>>> = LazyLock::new(Mutex::default);
    lock(&POOLS)
}

/// A seat for a new body in `owner`'s pool, or `None` if `owner` has shut down.
#[track_caller]
pub(super) fn best_seat(owner: &Handle) -> Option<Seat> {
    let mut all = pools();
    if !all.contains_key(&owner.id()) {
        all.insert(owner.id(), Vec::new());
        // A runtime that has shut down drops the task at once, and that takes the lock.
        drop(all);
        let closer = Closer(owner.clone());
        owner.spawn(async move {
            let _closer = closer;
            pending::<()>().await;
        });
        all = pools();
    }
    let pool = all.get_mut(&owner.id())?;
    if let Err(error) = grow(pool, owner) {
        drop(all);
        panic!(
            "cannot start a thread to pin this body to ({error}): raise the process's limit on \
             threads or memory"
        );
    }
    Some(least_delayed(pool, Worker::workload, Worker::tasks, Instant::now()).reserve())
}

/// A seat on each thread that `owner`'s pool has.
pub(super) fn seat_on_each_thread(owner: &Handle) -> Vec<Seat> {
    pools().get(&owner.id()).into_iter().flatten().map(Worker::reserve).collect()
}

/// Adds a thread if all have bodies, and there is room. It fails only if it leaves the pool empty.
fn grow(pool: &mut Vec<Worker>, owner: &Handle) -> io::Result<()> {
    if pool.len() < owner.metrics().num_workers() && pool.iter().all(|worker| worker.tasks() > 0) {
        match Worker::start(owner) {
            Ok(worker) => pool.push(worker),
            Err(error) if pool.is_empty() => return Err(error),
            Err(_) => {}
        }
    }
    Ok(())
}

/// Ends a runtime's pool. It is held by a task of that runtime, which only shutdown drops. The
/// runtime's timers and sockets last until this returns.
struct Closer(Handle);

impl Drop for Closer {
    fn drop(&mut self) {
        let mut pool = pools().remove(&self.0.id()).unwrap_or_default();
        let stopped = Instant::now();
        pool.iter_mut().for_each(Worker::stop);
        for worker in pool {
            let ends_within =
                |grace: Duration| worker.ends_within(grace.saturating_sub(stopped.elapsed()));
            // A turn that began later is the cleanup of a cancelled body.
            let is_still_running = || worker.workload().turn_began.is_some_and(|at| at < stopped);
            let is_left_behind = || is_still_running() && is_in_a_hurry(&self.0);
            let is_done_with = ends_within(SHORT_GRACE) || is_left_behind();
            if !is_done_with {
                ends_within(GRACE);
            }
        }
    }
}

/// Whether the caller of `shutdown_background` or `shutdown_timeout` is waiting for this thread.
///
/// Only a `current_thread` runtime drops its tasks on the caller's thread. Those two calls close its
/// blocking pool before that, and a plain drop closes it afterwards.
fn is_in_a_hurry(owner: &Handle) -> bool {
    owner.runtime_flavor() == RuntimeFlavor::CurrentThread && {
        let (run, ran) = mpsc::channel();
        owner.spawn_blocking(move || run.send(()));
        ran.try_recv() == Err(mpsc::TryRecvError::Disconnected)
    }
}
