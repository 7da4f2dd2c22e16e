//! Taking bindings along to other threads and tasks.
//!
//! A new thread or task starts with no bindings. To give it some of yours:
//!
//! 1. Mark those variables `inheritable` where they are [declared](crate::dynvar).
//! 2. Call [`Snapshot::capture`] where you hand the work over. It copies all such bindings, so the
//!    code that spawns need not know which variables there are.
//! 3. Do the work in [`Snapshot::run`], or [wrap](Snapshot::wrap) it if it is a future.
//!
//! On tokio, `task::spawn` and the other functions of that module do the last two steps for you.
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
//! The work gets copies, so neither side sees the other's `dset`. To share state, bind an `Arc`.
//! (This is the parallel semantics of Moreau's *A Syntactic Theory of Dynamic Binding*, section 6.)
//!
//! Other libraries keep a request's context in thread-locals of their own, such as Sentry's hub,
//! OpenTelemetry's context and tokio's task-locals. [`carry`] makes snapshots take those along too.

mod carried;

use std::fmt;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};

use pin_project_lite::pin_project;

use crate::defer::erased;
use crate::error::{Error, or_panic};
use crate::future::{Bindings, Within};
use crate::variable::{OwnValues, SharedValues};
use carried::Foreign;

pub use carried::{Carried, carry};

/// The values that all inheritable variables had at one moment, and whatever is [carried](carry).
///
/// It is `Send` and `Sync`, and as cheap to clone as an `Arc`. The default one has no values, and
/// carries nothing.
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
    values: SharedValues,
    foreign: Option<Arc<Foreign>>,
}

impl Snapshot {
    /// Clones the current value of each inheritable variable that is bound. Later changes do not
    /// reach the snapshot.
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
    /// Inside a `dwith_mut` of an inheritable variable, whose value cannot be read just then.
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
        let values = SharedValues::capture().map_err(|error| *error)?;
        Ok(Self { values, foreign: Foreign::capture() })
    }

    /// Runs `body` with the snapshot's values bound. Each run has its own clones of them, so a
    /// `dset` inside changes neither the snapshot nor another run.
    ///
    /// The caller's own bindings of inheritable variables are hidden, even where the snapshot has no
    /// value for the variable. So when a rayon thread takes up this job in the middle of another,
    /// this one does not see the other's. Variables that are not inheritable, and prompts, are the
    /// caller's as usual. To hide those too, call this under [`isolate`](crate::isolate).
    ///
    /// With up to 12 variables of up to 256 bytes each, only the values' own `clone`s allocate.
    ///
    /// Once [`carry`] has been called, a run also allocates for what is carried, and `body`
    /// [cannot suspend](carry#suspending) a task or a generator that is outside the run.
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
            None => self.values.get().bind_clones(body),
            Some(_) => self.run_carrying(body),
        })
    }

    #[cold]
    fn run_carrying(&self, body: &mut dyn FnMut()) {
        self.copies().bind(true, body);
    }

    /// Gives `future` its own clones of the values, as [`run`](Self::run) gives a closure. They are
    /// bound during each poll, and while the future is dropped. A `dset` lasts from poll to poll.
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
        let mut values = OwnValues::empty();
        values.0.copy(self.values.get());
        Copies { values, foreign: self.foreign.as_deref().cloned() }
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut names = f.debug_tuple("Snapshot");
        for binding in self.values.get().iter() {
            names.field(binding);
        }
        names.finish()
    }
}

/// One task's own clone of a snapshot.
pub(crate) struct Copies {
    values: OwnValues,
    foreign: Option<Foreign>,
}

impl Copies {
    /// What `Snapshot::capture().copies()` gives, with no snapshot in between.
    #[cfg(feature = "tokio")]
    #[track_caller]
    pub(crate) fn capture() -> Self {
        let mut values = OwnValues::empty();
        or_panic(values.0.capture().map_err(|error| *error));
        // A carried type may count on its `clone` to give the task something of its own.
        Self { values, foreign: Foreign::capture().as_deref().cloned() }
    }

    /// Runs `body` under these values. Unless they are `writable`, it cannot change them.
    pub(crate) fn bind(&mut self, writable: bool, body: &mut dyn FnMut()) {
        let values = &mut self.values.0;
        match &mut self.foreign {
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
