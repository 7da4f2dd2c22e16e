//! Other libraries' context, as part of every snapshot.

use std::any::TypeId;
use std::iter;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::{Arc, OnceLock};

use crate::control::barrier;
use crate::replay;

/// Some context that another library keeps for each thread, and that should follow work from one
/// thread to another. Implement it for a wrapper of your own, and call [`carry`] at start-up.
///
/// This one carries a task-local of tokio's. `docs/servers.md` has those for Sentry, OpenTelemetry
/// and `tracing`.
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
///             *self = Self::capture(); // a scope that the body is still in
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
    /// Reads the context from this thread, as a snapshot is taken.
    fn capture() -> Self;

    /// Puts the context in force, calls `body`, and restores the thread's own, even on a panic.
    ///
    /// Each run of a snapshot, and each future or stream that it wraps, has its own clone of what
    /// was captured. A wrapper calls this around every poll, and around the drop. So what it stores
    /// in `self` as one poll ends is there for the next.
    fn enter<R>(&mut self, body: impl FnOnce() -> R) -> R;
}

/// Makes every later [`Snapshot`](super::Snapshot) in the process take a `C` along, and so every
/// spawn of the `task` module. Calling it again for the same type does nothing.
///
/// Types are entered in the order of these calls, the first outermost, and inside the snapshot's
/// bindings. See [`Carried`] for an example.
///
/// # Suspending
///
/// [`Carried::enter`] must return before other work gets the thread. So a snapshot that carries
/// anything puts a [`barrier`] around each run and poll. A task or a generator *inside* it suspends
/// as usual, and that includes every body of `task::spawn_sync` and `task::spawn_stream`. But a
/// `wait` or an `emit` in `snapshot.run(..)` cannot suspend one that is *around* it. Wrap the task,
/// or run the generator's consumer, in the snapshot instead.
pub fn carry<C: Carried>() {
    let new = || {
        let capture = || Box::new(C::capture()) as Box<dyn Erased>;
        Box::new(Kind { id: TypeId::of::<C>(), capture, next: OnceLock::new() })
    };
    let mut kind = FIRST.get_or_init(new);
    while kind.id != TypeId::of::<C>() {
        kind = kind.next.get_or_init(new);
    }
}

/// A type that is carried. They form a list that only grows, so reading it takes no lock.
struct Kind {
    id: TypeId,
    capture: fn() -> Box<dyn Erased>,
    next: OnceLock<Box<Kind>>,
}

static FIRST: OnceLock<Box<Kind>> = OnceLock::new();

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
        fn each(first: &Kind) -> Arc<Foreign> {
            let kinds = iter::successors(Some(first), |kind| kind.next.get().map(Box::as_ref));
            let capture = || Arc::new(Foreign(kinds.map(|kind| (kind.capture)()).collect()));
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
