//! Keeping a paused clock still while a pinned body can run.
//!
//! A runtime whose time is paused skips to its next timer whenever it has no work, and it cannot
//! see the pool's. The one thing outside it that it waits for is a job of `spawn_blocking`. So such
//! a job, the *hold*, is kept in flight while the pool's thread has something to do:
//!
//! | the thread | the clock |
//! | --- | --- |
//! | is running, or has a task that is new or has been woken | is held |
//! | sleeps in `future::blocking`, so that none of its tasks can run | may skip |
//! | is idle | may skip |
//!
//! The hold must be in flight before the owner next runs out of work. So it is the waker that takes
//! it, on the waking thread. `JoinHandle::abort` calls no waker, and is seen only once the pool's
//! thread acts on it.

use std::convert::Infallible;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, mpsc};
use std::task::{Wake, Waker};
use std::time::Instant;

use tokio::runtime::{Handle, RuntimeFlavor};

use super::lock;
use crate::defer::Defer;
use crate::future::during_sleeps;

/// The owner's clock, as one thread of its pool deals with it.
pub(super) struct Clock {
    owner: Handle,
    demand: Mutex<Demand>,
}

#[derive(Default)]
struct Demand {
    /// Until this is set no hold is taken, so a program in real time starts no job.
    has_been_paused: bool,
    /// How many tasks are due a turn.
    due: usize,
    /// Whether the thread has had a turn since it was last idle. This outlasts the turn, since
    /// tokio wakes a task that yielded, and whoever awaits one that ended, only afterwards.
    is_running: bool,
    is_asleep: bool,
    is_stopped: bool,
    /// Dropping this ends the hold.
    hold: Option<mpsc::Sender<Infallible>>,
}

impl Clock {
    /// `None` if `owner` is of a kind that cannot be paused.
    pub(super) fn of(owner: &Handle) -> Option<Arc<Self>> {
        (owner.runtime_flavor() == RuntimeFlavor::CurrentThread)
            .then(|| Arc::new(Self { owner: owner.clone(), demand: Mutex::default() }))
    }

    /// Lets the clock skip whenever this thread sleeps in `future::blocking`.
    pub(super) fn watch_this_thread(self: Arc<Self>) {
        during_sleeps(move || {
            let clock = Arc::clone(&self);
            clock.update(|demand| demand.is_asleep = true);
            Box::new(Defer(move || clock.update(|demand| demand.is_asleep = false)))
        });
    }

    pub(super) fn note_idle(&self) {
        self.update(|demand| demand.is_running = false);
    }

    /// Ends the hold for good. The owner's shutdown would wait for it.
    pub(super) fn stop(&self) {
        self.update(|demand| demand.is_stopped = true);
    }

    /// Makes a change, and then takes or ends the hold to match.
    fn update(&self, change: impl FnOnce(&mut Demand)) {
        let mut demand = lock(&self.demand);
        change(&mut demand);
        let can_run =
            (demand.due > 0 || demand.is_running) && !demand.is_asleep && !demand.is_stopped;
        if !(can_run && demand.has_been_paused) {
            demand.hold = None;
        } else if demand.hold.is_none() {
            let (hold, held) = mpsc::channel();
            self.owner.spawn_blocking(move || held.recv());
            demand.hold = Some(hold);
        }
    }

    /// Tokio has no call that tells. But its time is the system's until it is first paused.
    fn is_seen_to_be_paused(&self) -> bool {
        Handle::try_current().is_ok_and(|current| current.id() == self.owner.id()) && {
            let (before, owners) = (Instant::now(), tokio::time::Instant::now().into_std());
            owners < before || Instant::now() < owners
        }
    }
}

/// The waker of one task, which tells the clock before it wakes the task.
pub(super) struct Alarm {
    clock: Arc<Clock>,
    task: OnceLock<Waker>,
    // These two are used only with the clock's demand locked.
    is_due: AtomicBool,
    is_dropped: AtomicBool,
}

impl Alarm {
    /// For a new task, which is due its first turn.
    pub(super) fn new(clock: &Arc<Clock>) -> Arc<Self> {
        let (is_due, is_dropped) = Default::default();
        let alarm = Self { clock: Arc::clone(clock), task: OnceLock::new(), is_due, is_dropped };
        alarm.note_due();
        Arc::new(alarm)
    }

    /// The task must then be woken or aborted, unless it has been already.
    pub(super) fn note_due(&self) {
        let is_paused = self.clock.is_seen_to_be_paused();
        self.clock.update(|demand| {
            demand.has_been_paused |= is_paused;
            if !self.is_dropped.load(Relaxed) && !self.is_due.swap(true, Relaxed) {
                demand.due += 1;
            }
        });
    }

    /// Returns the waker to poll with. `task` is tokio's, which is the same at each poll.
    pub(super) fn begin_poll(self: &Arc<Self>, task: &Waker) -> Waker {
        self.task.get_or_init(|| task.clone());
        self.begin_turn(false);
        Waker::from(Arc::clone(self))
    }

    pub(super) fn begin_drop(&self) {
        self.begin_turn(true);
    }

    fn begin_turn(&self, is_last: bool) {
        self.clock.update(|demand| {
            demand.is_running = true;
            demand.due -= usize::from(self.is_due.swap(false, Relaxed));
            self.is_dropped.store(is_last, Relaxed);
        });
    }
}

impl Wake for Alarm {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        self.note_due();
        self.task.get().expect("only a poll is given the waker").wake_by_ref();
    }
}
