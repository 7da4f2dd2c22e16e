//! One thread of a pool, and what it is doing.
//!
//! The thread drives a `current_thread` runtime of its own, which polls and drops its tasks there
//! and nowhere else. A body is one such task, so the caller gets that task's own `JoinHandle`. That
//! runtime only schedules. Timers and I/O belong to the *owner*, the runtime whose pool this is.
//!
//! A *turn* is one poll of a task, or its drop.

use std::convert::Infallible;
use std::pin::Pin;
use std::sync::{Arc, Mutex, mpsc};
use std::task::{Context, Poll};
use std::time::{Duration, Instant};
use std::{io, thread};

use tokio::runtime::{Builder, Handle, Runtime};
use tokio::sync::oneshot;
use tokio::task::JoinHandle;

use super::clock::{Alarm, Clock};
use super::lock;
use crate::defer::Defer;
use crate::future::Within;

pub(super) struct Worker {
    runtime: Handle,
    clock: Option<Arc<Clock>>,
    workload: Arc<Mutex<Workload>>,
    /// Dropping this makes the thread cancel its tasks and end.
    stop: Option<oneshot::Sender<Infallible>>,
    /// Disconnects when it has.
    ended: mpsc::Receiver<Infallible>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Workload {
    /// When the present turn began, if the thread is in one.
    pub(super) turn_began: Option<Instant>,
    /// How long the same task's previous turn took, or zero in its first.
    pub(super) previous_turn: Duration,
    /// How many tasks have yet to have their first turn.
    pub(super) unstarted: usize,
    /// No task is polled once this is set.
    pub(super) is_stopping: bool,
}

impl Worker {
    pub(super) fn start(owner: &Handle) -> io::Result<Self> {
        let clock = Clock::of(owner);
        let ((stop, stopped), (end, ended)) = (oneshot::channel(), mpsc::channel());
        // The runtime is sent afterwards. If the thread could not start, dropping one here would panic.
        let ((give, given), threads_clock) = (mpsc::channel::<Runtime>(), clock.clone());
        thread::Builder::new().name("delimited-pinned".to_owned()).spawn(move || {
            let _end = end;
            let Ok(runtime) = given.recv() else { return };
            if let Some(clock) = threads_clock {
                clock.watch_this_thread();
            }
            let _ = runtime.block_on(stopped);
        })?;

        let mut builder = Builder::new_current_thread();
        // Bodies that other threads wake take turns with those that only gave way.
        builder.global_queue_interval(2);
        if let Some(clock) = clock.clone() {
            builder.on_thread_park(move || clock.note_idle());
        }
        let runtime = builder.build()?;
        let handle = runtime.handle().clone();
        give.send(runtime).expect("the thread waits for its runtime");
        Ok(Self { runtime: handle, clock, workload: Arc::default(), stop: Some(stop), ended })
    }

    pub(super) fn workload(&self) -> Workload {
        *lock(&self.workload)
    }

    pub(super) fn tasks(&self) -> usize {
        self.runtime.metrics().num_alive_tasks()
    }

    /// Counts one more task as this thread's. It can then be spawned with the pool unlocked.
    pub(super) fn reserve(&self) -> Seat {
        lock(&self.workload).unstarted += 1;
        let alarm = self.clock.as_ref().map(Alarm::new);
        Seat { runtime: self.runtime.clone(), workload: Arc::clone(&self.workload), alarm }
    }

    /// Tells the thread to cancel its tasks and end.
    pub(super) fn stop(&mut self) {
        lock(&self.workload).is_stopping = true;
        if let Some(clock) = &self.clock {
            clock.stop();
        }
        self.stop = None;
    }

    /// Waits for a thread that has been stopped, and says whether it has ended.
    pub(super) fn ends_within(&self, limit: Duration) -> bool {
        self.ended.recv_timeout(limit) == Err(mpsc::RecvTimeoutError::Disconnected)
    }
}

/// Room for one task on a thread.
pub(super) struct Seat {
    runtime: Handle,
    workload: Arc<Mutex<Workload>>,
    alarm: Option<Arc<Alarm>>,
}

impl Seat {
    pub(super) fn alarm(&self) -> Option<Arc<Alarm>> {
        self.alarm.clone()
    }

    /// Runs `work` on the thread, with `owner` as its current runtime.
    #[track_caller]
    pub(super) fn spawn<F>(self, owner: Handle, work: F) -> JoinHandle<F::Output>
    where
        F: Future + Unpin + Send + 'static,
        F::Output: Send + 'static,
    {
        let Self { runtime, workload, alarm } = self;
        let work = Some(Within::new(owner, work));
        runtime.spawn(Turns { work, workload, alarm, previous_turn: None })
    }
}

/// A task that keeps its thread's [`Workload`] and [`Clock`] up to date.
struct Turns<F> {
    /// `None` only in the destructor.
    work: Option<F>,
    workload: Arc<Mutex<Workload>>,
    alarm: Option<Arc<Alarm>>,
    /// `None` until its first turn is over.
    previous_turn: Option<Duration>,
}

impl<F> Turns<F> {
    /// Calls `turn` with the work and its alarm, and with whether the thread is stopping.
    fn take_turn<R>(
        &mut self,
        turn: impl FnOnce(&mut Option<F>, Option<&Arc<Alarm>>, bool) -> R,
    ) -> R {
        let (began, mut workload) = (Instant::now(), lock(&self.workload));
        workload.turn_began = Some(began);
        workload.previous_turn = self.previous_turn.unwrap_or_default();
        workload.unstarted -= usize::from(self.previous_turn.is_none());
        let is_stopping = workload.is_stopping;
        drop(workload);
        let _end = Defer(|| {
            self.previous_turn = Some(began.elapsed());
            lock(&self.workload).turn_began = None;
        });
        turn(&mut self.work, self.alarm.as_ref(), is_stopping)
    }
}

impl<F: Future + Unpin> Future for Turns<F> {
    type Output = F::Output;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<F::Output> {
        self.get_mut().take_turn(|work, alarm, is_stopping| {
            if is_stopping {
                // The owner's timers may be gone, and tokio panics if one is polled then.
                return Poll::Pending;
            }
            let work = Pin::new(work.as_mut().expect("the task has not been dropped"));
            match alarm {
                Some(alarm) => work.poll(&mut Context::from_waker(&alarm.begin_poll(cx.waker()))),
                None => work.poll(cx),
            }
        })
    }
}

impl<F> Drop for Turns<F> {
    fn drop(&mut self) {
        self.take_turn(|work, alarm, _| {
            if let Some(alarm) = alarm {
                alarm.begin_drop();
            }
            *work = None;
        });
    }
}
