//! Blocking a thread until a future is ready.
//!
//! Parking until the waker is called would hang on tokio's `yield_now`. That hands its waker to the
//! thread's scheduler, which calls it only when the task gives way, and a blocked task never does.
//! Such a future just needs another poll, and it can be told from one that is waiting for an event:
//!
//! | polled again with a new waker | the future | the old waker |
//! | --- | --- | --- |
//! | a socket, a timer, a channel | keeps the new one in place of the old | is dropped |
//! | `yield_now` | goes on | stays with the scheduler |
//!
//! So the thread sleeps for good only after a poll that has let the previous waker go.

use std::cell::OnceCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};
use std::time::Duration;

use super::budget;

/// After this many polls with no wake between them, each further one follows a [`NAP`]. That keeps
/// a future that collects every waker it is given from taking a whole core.
const EAGER_POLLS: u32 = 1_000;
const NAP: Duration = Duration::from_millis(1);

/// Something that is made when a thread goes to sleep, and dropped by whoever wakes it.
type SleepGuard = Box<dyn Send>;

thread_local! {
    static MAKE_GUARD: OnceCell<Box<dyn Fn() -> SleepGuard>> = const { OnceCell::new() };
}

/// Has each later sleep of this thread hold a guard. A thread calls this at most once.
#[cfg(feature = "tokio")]
pub(crate) fn during_sleeps(make_guard: impl Fn() -> SleepGuard + 'static) {
    assert!(MAKE_GUARD.with(|slot| slot.set(Box::new(make_guard))).is_ok());
}

struct Sleeper {
    thread: Thread,
    /// The thread's own token would not do, since the future may park too.
    is_woken: AtomicBool,
    guard: Mutex<Option<SleepGuard>>,
}

impl Sleeper {
    fn guard(&self) -> MutexGuard<'_, Option<SleepGuard>> {
        self.guard.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Sleeps until a wake, or for at most `limit`.
    fn sleep(&self, limit: Option<Duration>) {
        let mut guard = self.guard();
        if self.is_woken.load(Ordering::Acquire) {
            return;
        }
        *guard = MAKE_GUARD.try_with(|make| make.get().map(|make| make())).ok().flatten();
        drop(guard);
        match limit {
            Some(limit) => thread::park_timeout(limit),
            None => {
                while !self.is_woken.load(Ordering::Acquire) {
                    thread::park();
                }
            }
        }
        *self.guard() = None;
    }
}

/// The waker of one poll. Its reference count shows whether anything has kept it.
struct Bell(Arc<Sleeper>);

impl Wake for Bell {
    fn wake(self: Arc<Self>) {
        // Both under the lock, or a late wake could take the guard of the next sleep.
        let mut guard = self.0.guard();
        self.0.is_woken.store(true, Ordering::Release);
        *guard = None;
        drop(guard);
        self.0.thread.unpark();
    }
}

pub(super) fn park_until_ready(poll: &mut dyn FnMut(&mut Context<'_>) -> Poll<()>) {
    let (is_woken, guard) = Default::default();
    let sleeper = Arc::new(Sleeper { thread: thread::current(), is_woken, guard });
    // The waker of the previous poll, unless a wake has come since.
    let mut previous: Option<Arc<Bell>> = None;
    let mut unprompted_polls = 0_u32;
    loop {
        let bell = Arc::new(Bell(Arc::clone(&sleeper)));
        if budget::poll_without(poll, &Waker::from(Arc::clone(&bell))).is_ready() {
            return;
        }
        if previous.replace(bell).is_some_and(|old| Arc::strong_count(&old) == 1) {
            sleeper.sleep(None);
        } else if unprompted_polls < EAGER_POLLS {
            unprompted_polls += 1;
        } else {
            sleeper.sleep(Some(NAP));
        }
        if sleeper.is_woken.swap(false, Ordering::Acquire) {
            (previous, unprompted_polls) = (None, 0);
        }
    }
}
