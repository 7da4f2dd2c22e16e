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
use std::{io, mem, thread};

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
    activity: Arc<Mutex<Activity>>,
    /// Dropping this makes the thread cancel its tasks and end.
    stop: Option<oneshot::Sender<Infallible>>,
    /// Disconnects when it has.
    ended: mpsc::Receiver<Infallible>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Activity {
    /// When the present turn began, if the thread is in one.
    pub(super) turn_began: Option<Instant>,
    /// How many tasks have yet to have their first turn.
    pub(super) unstarted: usize,
    /// No task is polled once this is set.
    is_stopping: bool,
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
        Ok(Self { runtime: handle, clock, activity: Arc::default(), stop: Some(stop), ended })
    }

    pub(super) fn activity(&self) -> Activity {
        *lock(&self.activity)
    }

    pub(super) fn tasks(&self) -> usize {
        self.runtime.metrics().num_alive_tasks()
    }

    /// Counts one more task as this thread's. It can then be spawned with the pool unlocked.
    pub(super) fn reserve(&self) -> Seat {
        lock(&self.activity).unstarted += 1;
        let alarm = self.clock.as_ref().map(Alarm::new);
        Seat { runtime: self.runtime.clone(), activity: Arc::clone(&self.activity), alarm }
    }

    /// Tells the thread to cancel its tasks and end.
    pub(super) fn stop(&mut self) {
        lock(&self.activity).is_stopping = true;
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
    activity: Arc<Mutex<Activity>>,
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
        let Self { runtime, activity, alarm } = self;
        let work = Some(Within::new(owner, work));
        runtime.spawn(Turns { work, activity, alarm, is_unstarted: true })
    }
}

/// A task that keeps its thread's [`Activity`] and [`Clock`] up to date.
struct Turns<F> {
    /// `None` only in the destructor.
    work: Option<F>,
    activity: Arc<Mutex<Activity>>,
    alarm: Option<Arc<Alarm>>,
    is_unstarted: bool,
}

impl<F> Turns<F> {
    /// Returns the thread's activity as the turn begins.
    fn begin(&mut self) -> Activity {
        let now = Instant::now();
        let mut activity = lock(&self.activity);
        activity.turn_began = Some(now);
        activity.unstarted -= usize::from(mem::take(&mut self.is_unstarted));
        *activity
    }
}

impl<F: Future + Unpin> Future for Turns<F> {
    type Output = F::Output;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<F::Output> {
        let this = self.get_mut();
        let is_stopping = this.begin().is_stopping;
        let _end = Defer(|| lock(&this.activity).turn_began = None);
        if is_stopping {
            // The owner's timers and sockets may be gone, and tokio panics if one is polled then.
            return Poll::Pending;
        }
        let work = Pin::new(this.work.as_mut().expect("the task has not been dropped"));
        match &this.alarm {
            Some(alarm) => work.poll(&mut Context::from_waker(&alarm.begin_poll(cx.waker()))),
            None => work.poll(cx),
        }
    }
}

impl<F> Drop for Turns<F> {
    fn drop(&mut self) {
        self.begin();
        let _end = Defer(|| lock(&self.activity).turn_began = None);
        if let Some(alarm) = &self.alarm {
            alarm.begin_drop();
        }
        self.work = None;
    }
}
