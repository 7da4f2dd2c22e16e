//! The threads to which bodies are pinned: a pool for each runtime that asks for one.
//!
//! Each thread drives a `current_thread` runtime of its own, which polls and drops its tasks there
//! and nowhere else. A body is one such task, so the caller gets that task's own `JoinHandle`.
//! Those runtimes only schedule: they have no timers and no I/O.

use std::collections::HashMap;
use std::convert::Infallible;
use std::future::pending;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::{Duration, Instant};
use std::{io, thread};

use tokio::runtime::{Builder, Handle, Id};
use tokio::sync::oneshot;
use tokio::task::JoinHandle;

/// How long a runtime's shutdown waits for its bodies. There is a limit because one may be blocked
/// on something that comes later in that shutdown.
const GRACE: Duration = Duration::from_secs(1);

fn pools() -> MutexGuard<'static, HashMap<Id, Vec<Worker>>> {
    static POOLS: LazyLock<Mutex<HashMap<Id, Vec<Worker>>>> = LazyLock::new(Mutex::default);
    POOLS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Spawns `task` on a thread of `owner`'s pool. Once polled, it never leaves that thread.
#[track_caller]
pub(super) fn spawn<F>(owner: &Handle, task: F) -> JoinHandle<F::Output>
where
    F: Future + Send + 'static,
    F::Output: Send + 'static,
{
    match thread_for(owner) {
        Ok(Some(thread)) => thread.spawn(task),
        // The owner has shut down, so this cancels the task without polling it.
        Ok(None) => owner.spawn(task),
        Err(error) => panic!(
            "cannot start a thread to pin this body to ({error}): raise the process's limit on \
             threads or memory"
        ),
    }
}

fn thread_for(owner: &Handle) -> io::Result<Option<Handle>> {
    let mut all = pools();
    if !all.contains_key(&owner.id()) {
        all.insert(owner.id(), Vec::new());
        // A runtime that has shut down drops the task at once, and that takes the lock.
        drop(all);
        let closer = Closer(owner.id());
        owner.spawn(async move {
            let _closer = closer;
            pending::<()>().await;
        });
        all = pools();
    }
    let limit = owner.metrics().num_workers();
    all.get_mut(&owner.id()).map(|pool| least_loaded(pool, limit)).transpose()
}

/// Adds a thread if all have bodies, and there is room.
fn least_loaded(pool: &mut Vec<Worker>, limit: usize) -> io::Result<Handle> {
    if pool.len() < limit && pool.iter().all(|worker| worker.load() > 0) {
        match Worker::start() {
            Ok(worker) => pool.push(worker),
            Err(error) if pool.is_empty() => return Err(error),
            Err(_) => {}
        }
    }
    let worker = pool.iter().min_by_key(|worker| worker.load());
    Ok(worker.expect("a runtime has a worker, so its pool has a thread").runtime.clone())
}

struct Worker {
    runtime: Handle,
    /// Dropping this makes the thread cancel its tasks and end.
    stop: oneshot::Sender<Infallible>,
    /// Gives the runtime's handle, and disconnects when the runtime is gone.
    reports: mpsc::Receiver<io::Result<Handle>>,
}

impl Worker {
    fn start() -> io::Result<Self> {
        let ((stop, stopped), (report, reports)) = (oneshot::channel(), mpsc::channel());
        thread::Builder::new().name("delimited-pinned".to_owned()).spawn(move || {
            // Bodies that other threads wake take turns with those that only gave way.
            match Builder::new_current_thread().global_queue_interval(2).build() {
                Ok(runtime) => {
                    let _ = report.send(Ok(runtime.handle().clone()));
                    let _ = runtime.block_on(stopped);
                }
                Err(error) => drop(report.send(Err(error))),
            }
        })?;
        Ok(Self { runtime: reports.recv().map_err(io::Error::other)??, stop, reports })
    }

    fn load(&self) -> usize {
        self.runtime.metrics().num_alive_tasks()
    }
}

/// Ends a runtime's pool. It is held by a task of that runtime, which only shutdown drops.
struct Closer(Id);

impl Drop for Closer {
    fn drop(&mut self) {
        let pool = pools().remove(&self.0).unwrap_or_default();
        let (stops, reports): (Vec<_>, Vec<_>) =
            pool.into_iter().map(|worker| (worker.stop, worker.reports)).unzip();
        drop(stops);
        let deadline = Instant::now() + GRACE;
        for report in reports {
            let _ = report.recv_timeout(deadline.saturating_duration_since(Instant::now()));
        }
    }
}
