//! Carrying bindings to other threads and tasks.
//!
//! Mark a variable `inheritable` where it is [declared](crate::dynvar). A [`Snapshot`] then takes
//! it along, so the code that spawns need not know of it. This is the parallel semantics of
//! Moreau's *A Syntactic Theory of Dynamic Binding*, section 6.
//!
//! ```
//! use delimited::env::Snapshot;
//! use delimited::{dlet, dref, dynvar};
//!
//! dynvar! { inheritable static TENANT: &'static str; }
//!
//! let snapshot = dlet(TENANT, "acme", Snapshot::capture);
//! let worker = std::thread::spawn(move || snapshot.run(|| dref(TENANT)));
//! assert_eq!(worker.join().unwrap(), "acme");
//! ```
//!
//! Other libraries keep their context in thread-locals: Sentry's hub, OpenTelemetry's context,
//! tokio's task-locals. [`carry`] makes snapshots take those along too.

mod carried;

use std::fmt;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};

use pin_project_lite::pin_project;

use crate::defer::erased;
use crate::error::{Error, or_panic};
use crate::future::{Bindings, Within};
use crate::variable::{Shared, Values};
use carried::Foreign;

pub use carried::{Carried, carry};

/// The values that all inheritable variables had at one moment, and whatever is [carried](carry).
///
/// It is `Send` and `Sync`, and cloning it only counts a reference. The default one is empty.
///
/// ```
/// use delimited::env::Snapshot;
/// use delimited::{dlet, dref, dynvar};
///
/// dynvar! { inheritable static SCALE: u32; }
///
/// let total: u32 = dlet(SCALE, 10, || {
///     let snapshot = Snapshot::capture();
///     let job = |n| snapshot.run(|| n * dref(SCALE));
///     std::thread::scope(|s| {
///         let workers = [1, 2, 3, 4].map(|n| s.spawn(move || job(n)));
///         workers.into_iter().map(|worker| worker.join().unwrap()).sum()
///     })
/// });
/// assert_eq!(total, 100);
/// ```
#[derive(Clone, Default)]
pub struct Snapshot {
    shared: Shared,
    foreign: Option<Arc<Foreign>>,
}

impl Snapshot {
    /// Clones the newest binding of each inheritable variable.
    ///
    /// ```
    /// use delimited::env::Snapshot;
    /// use delimited::{dlet, dref, dset, dynvar};
    ///
    /// dynvar! { inheritable static LEVEL: u8; }
    ///
    /// dlet(LEVEL, 1, || {
    ///     let before = Snapshot::capture();
    ///     dset(LEVEL, 2);
    ///     assert_eq!(before.run(|| dref(LEVEL)), 1);
    /// });
    /// ```
    ///
    /// # Panics
    ///
    /// Where [`try_capture`](Self::try_capture) returns an error.
    #[must_use]
    #[inline]
    #[track_caller]
    pub fn capture() -> Self {
        or_panic(Self::try_capture())
    }

    /// [`capture`](Self::capture), returning an error instead of panicking.
    ///
    /// ```
    /// use delimited::env::Snapshot;
    /// use delimited::{dlet, dwith_mut, dynvar};
    ///
    /// dynvar! { inheritable static LEVEL: u8; }
    ///
    /// assert!(dlet(LEVEL, 1, || dwith_mut(LEVEL, |_| Snapshot::try_capture())).is_err());
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::BorrowConflict`] if one of the bindings is mutably borrowed.
    #[inline]
    #[track_caller]
    pub fn try_capture() -> Result<Self, Error> {
        let shared = Shared::capture().map_err(|error| *error)?;
        Ok(Self { shared, foreign: Foreign::capture() })
    }

    /// Runs `body` with its own clone of each value, so a `dset` inside stays inside.
    ///
    /// The caller's bindings of inheritable variables are out of sight, including those of
    /// variables that the snapshot lacks. So a job that rayon steals while another waits does not
    /// see the waiter's. Other variables, and prompts, are the caller's as usual: to hide those
    /// too, call this under [`isolate`](crate::isolate).
    ///
    /// It allocates nothing of its own for up to 12 variables of up to 256 bytes each, unless
    /// something is [carried](carry).
    ///
    /// ```
    /// use delimited::env::Snapshot;
    /// use delimited::{dlet, dynvar, is_bound};
    ///
    /// dynvar! { inheritable static USER: &'static str; }
    ///
    /// let anonymous = Snapshot::capture();
    /// assert!(!dlet(USER, "root", || anonymous.run(|| is_bound(USER))));
    /// ```
    #[inline]
    pub fn run<R>(&self, body: impl FnOnce() -> R) -> R {
        erased(body, |body| match self.foreign {
            None => self.shared.values().bind_clones(body),
            Some(_) => self.run_carrying(body),
        })
    }

    #[cold]
    fn run_carrying(&self, body: &mut dyn FnMut()) {
        self.copies().bind(true, body);
    }

    /// Runs `future` as [`run`](Self::run) does a closure. The clones are in force during each poll
    /// and while the future is dropped, and keep their changes between polls.
    ///
    /// ```
    /// use delimited::env::Snapshot;
    /// use delimited::{dref, dynvar, future};
    ///
    /// dynvar! { inheritable static REQUEST: u32; }
    ///
    /// # #[tokio::main] async fn main() {
    /// let parent = future::dlet(REQUEST, 7, async {
    ///     tokio::spawn(Snapshot::capture().wrap(async { dref(REQUEST) })).await
    /// });
    /// assert_eq!(parent.await.unwrap(), 7);
    /// # }
    /// ```
    pub fn wrap<F: Future>(&self, future: F) -> Wrapped<F> {
        Wrapped { inner: Within::new(self.copies(), future) }
    }

    pub(crate) fn copies(&self) -> Copies {
        Copies { values: self.shared.values().clone(), foreign: self.foreign.as_deref().cloned() }
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut names = f.debug_tuple("Snapshot");
        for binding in self.shared.values().iter() {
            names.field(binding);
        }
        names.finish()
    }
}

/// One task's own clone of a snapshot.
pub(crate) struct Copies {
    values: Values,
    foreign: Option<Foreign>,
}

impl Copies {
    /// What `Snapshot::capture().copies()` gives, with no snapshot in between.
    #[cfg(feature = "tokio")]
    #[track_caller]
    pub(crate) fn capture() -> Self {
        let mut values = Values::default();
        or_panic(values.capture().map_err(|error| *error));
        // A carried type may count on its `clone` to give the task something of its own.
        Self { values, foreign: Foreign::capture().as_deref().cloned() }
    }

    /// Runs `body` under these values. Unless they are `writable`, it cannot change them.
    pub(crate) fn bind(&mut self, writable: bool, body: &mut dyn FnMut()) {
        let Self { values, foreign } = self;
        match foreign {
            None => values.bind(writable, body),
            Some(foreign) if writable => values.bind(true, &mut || foreign.enter(body)),
            Some(foreign) => values.bind(false, &mut || foreign.clone().enter(body)),
        }
    }
}

impl Bindings for Copies {
    #[inline]
    fn enter<R>(&mut self, body: impl FnOnce() -> R) -> R {
        erased(body, |body| self.bind(true, body))
    }
}

pin_project! {
    /// The future that [`Snapshot::wrap`] returns. It is `Send` if `F` is.
    #[must_use = "futures do nothing unless they are polled"]
    pub struct Wrapped<F> {
        #[pin]
        inner: Within<Copies, F>,
    }
}

impl<F: Future> Future for Wrapped<F> {
    type Output = F::Output;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<F::Output> {
        self.project().inner.poll(cx)
    }
}

impl<F> fmt::Debug for Wrapped<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Wrapped").finish_non_exhaustive()
    }
}
