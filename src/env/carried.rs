//! Other libraries' context, as part of every snapshot.

use std::any::TypeId;
use std::iter;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::{Arc, OnceLock};

use crate::control::barrier;
use crate::replay;

/// Context that another library keeps in a thread-local, and that should follow work to other
/// threads and tasks. Implement this for a wrapper of your own, and call [`carry`] at start-up.
///
/// The example carries a tokio task-local. The manual's page `docs/servers.md` has the same for
/// Sentry, OpenTelemetry, `metrics` and `tracing`.
///
/// ```
/// use delimited::env::{Carried, Snapshot, carry};
///
/// tokio::task_local! { static TENANT: u32; }
///
/// #[derive(Clone)]
/// struct Tenant(u32);
///
/// impl Carried for Tenant {
///     fn capture() -> Self {
///         Self(TENANT.try_get().unwrap_or_default())
///     }
///
///     fn enter<R>(&mut self, body: impl FnOnce() -> R) -> R {
///         TENANT.sync_scope(self.0, || {
///             let result = body();
///             // The body may be suspended inside a `sync_scope` of its own. Keep that value for
///             // its next poll.
///             *self = Self::capture();
///             result
///         })
///     }
/// }
///
/// carry::<Tenant>();
/// let snapshot = TENANT.sync_scope(7, Snapshot::capture);
/// let worker = std::thread::spawn(move || snapshot.run(|| TENANT.get()));
/// assert_eq!(worker.join().unwrap(), 7);
/// ```
pub trait Carried: Clone + Send + Sync + 'static {
    /// Reads this thread's context. It is called whenever a snapshot is taken, so it must not take
    /// one itself, and should not panic on a thread that has no context.
    fn capture() -> Self;

    /// Makes this the thread's context, calls `body`, and puts the thread's previous context back,
    /// even if `body` panics.
    ///
    /// Each run of a snapshot, and each future or stream that it wraps, has its own clone of the
    /// captured value. For a future or a stream, this is called around every poll, and around the
    /// drop. So what it stores in `self` at the end of one poll is there for the next.
    ///
    /// A panic here comes out of the run or the poll, as one in `body` would.
    fn enter<R>(&mut self, body: impl FnOnce() -> R) -> R;
}

/// Makes every later [`Snapshot`](super::Snapshot) in the process take a `C` along. That includes
/// the snapshots that the `task` module takes when it spawns. See [`Carried`] for an example.
///
/// Call it at start-up. It cannot be undone, and a second call for the same type does nothing.
/// Types are entered in the order of these calls, the first outermost. The snapshot's variables are
/// bound already when they are entered.
///
/// # Suspending
///
/// [`Carried::enter`] has to return before the thread does other work, or that work would see the
/// context. So a snapshot that carries anything puts a [`barrier`] around each run and each poll:
///
/// | a `wait` or an `emit` in | |
/// | --- | --- |
/// | a body of `task::spawn_sync` or `task::spawn_stream` | suspends it as usual |
/// | `snapshot.wrap(from_sync(..))`, or a generator that is made and used inside a run | suspends it as usual |
/// | `from_sync(\|\| snapshot.run(..))`, or a run inside a generator's body | is refused, since it would leave the run |
pub fn carry<C: Carried>() {
    let new = || {
        let capture = || Box::new(C::capture()) as Box<dyn Erased>;
        Box::new(Registration { id: TypeId::of::<C>(), capture, next: OnceLock::new() })
    };
    let mut entry = FIRST.get_or_init(new);
    while entry.id != TypeId::of::<C>() {
        entry = entry.next.get_or_init(new);
    }
}

/// A type that is carried. They form a list that only grows, so reading it takes no lock.
struct Registration {
    id: TypeId,
    capture: fn() -> Box<dyn Erased>,
    next: OnceLock<Box<Registration>>,
}

static FIRST: OnceLock<Box<Registration>> = OnceLock::new();

/// A [`Carried`] of any type.
trait Erased: Send + Sync {
    fn boxed_clone(&self) -> Box<dyn Erased>;
    fn around(&mut self, body: &mut dyn FnMut());
}

impl<C: Carried> Erased for C {
    fn boxed_clone(&self) -> Box<dyn Erased> {
        Box::new(self.clone())
    }

    fn around(&mut self, body: &mut dyn FnMut()) {
        self.enter(body);
    }
}

/// One value of each type that is carried.
pub(super) struct Foreign(Box<[Box<dyn Erased>]>);

// As for a snapshot's other values: a wrapper is as safe to unwind through as what it wraps.
impl UnwindSafe for Foreign {}
impl RefUnwindSafe for Foreign {}

impl Foreign {
    /// `None` if nothing is carried.
    #[inline]
    #[track_caller]
    pub(super) fn capture() -> Option<Arc<Self>> {
        #[cold]
        #[track_caller]
        fn each(first: &Registration) -> Arc<Foreign> {
            let all = iter::successors(Some(first), |entry| entry.next.get().map(Box::as_ref));
            let capture = || Arc::new(Foreign(all.map(|entry| (entry.capture)()).collect()));
            // A replay must get the first run's context, and not that of whoever resumed it.
            if replay::is_observed() { replay::once(capture) } else { capture() }
        }
        Some(each(FIRST.get()?))
    }

    pub(super) fn enter(&mut self, body: &mut dyn FnMut()) {
        fn nest(values: &mut [Box<dyn Erased>], body: &mut dyn FnMut()) {
            match values.split_first_mut() {
                Some((first, others)) => first.around(&mut || nest(others, body)),
                None => body(),
            }
        }
        barrier(|| nest(&mut self.0, body));
    }
}

impl Clone for Foreign {
    fn clone(&self) -> Self {
        Self(self.0.iter().map(|value| value.boxed_clone()).collect())
    }
}
