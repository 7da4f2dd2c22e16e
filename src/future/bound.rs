//! One variable bound around a future.

use std::fmt;
use std::pin::Pin;
use std::task::{Context, Poll};

use pin_project_lite::pin_project;

use super::{Bindings, Within};
use crate::variable::{DynVar, dlet_mut};

/// Binds `var` to `value` around `future`.
///
/// The binding is in force during each poll and while the future is dropped, and keeps what
/// [`dset`](crate::dset) stores in it. No other task sees it, not even one that this future spawns:
/// for that, see [`Snapshot`](crate::env::Snapshot). It needs no stack or allocation, and is `Send`
/// if the future and the value are.
///
/// ```
/// use delimited::{dref, dset, dynvar, future};
///
/// dynvar! { static RETRIES: u32; }
///
/// # #[tokio::main] async fn main() {
/// let task = tokio::spawn(future::dlet(RETRIES, 3, async {
///     dset(RETRIES, 2);
///     tokio::task::yield_now().await;
///     dref(RETRIES)
/// }));
/// assert_eq!(task.await.unwrap(), 2);
/// # }
/// ```
#[inline]
pub fn dlet<T, F: Future>(var: DynVar<T>, value: T, future: F) -> Bound<T, F> {
    Bound { inner: Within::new(Binding::new(var, value), future) }
}

pub(crate) struct Binding<T> {
    var: DynVar<T>,
    /// `None` once it has been taken.
    value: Option<T>,
}

impl<T> Binding<T> {
    pub(crate) fn new(var: DynVar<T>, value: T) -> Self {
        Self { var, value: Some(value) }
    }

    pub(crate) fn take(&mut self) -> Option<T> {
        self.value.take()
    }
}

impl<T> Bindings for Binding<T> {
    #[inline]
    fn enter<R>(&mut self, body: impl FnOnce() -> R) -> R {
        #[cold]
        fn unbound<R>(body: impl FnOnce() -> R) -> R {
            body()
        }
        match &mut self.value {
            Some(value) => dlet_mut(self.var, value, body),
            None => unbound(body),
        }
    }
}

pin_project! {
    /// The future that [`dlet`] returns.
    #[must_use = "futures do nothing unless they are polled"]
    pub struct Bound<T, F> {
        #[pin]
        inner: Within<Binding<T>, F>,
    }
}

impl<T, F> Bound<T, F> {
    /// Takes the value out, with whatever changes the future has made to it. Later calls return
    /// `None`.
    ///
    /// This ends the binding. If the future has not finished, it sees its poller's from then on.
    ///
    /// ```
    /// use delimited::{dwith_mut, dynvar, future};
    /// use std::pin::pin;
    ///
    /// dynvar! { static QUERIES: u32; }
    ///
    /// # #[tokio::main] async fn main() {
    /// let mut request = pin!(future::dlet(QUERIES, 0, async { dwith_mut(QUERIES, |n| *n += 2) }));
    /// request.as_mut().await;
    /// assert_eq!(request.as_mut().take_value(), Some(2));
    /// assert_eq!(request.take_value(), None);
    /// # }
    /// ```
    pub fn take_value(self: Pin<&mut Self>) -> Option<T> {
        self.project().inner.bindings().take()
    }
}

impl<T, F: Future> Future for Bound<T, F> {
    type Output = F::Output;

    #[inline]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<F::Output> {
        self.project().inner.poll(cx)
    }
}

impl<T, F> fmt::Debug for Bound<T, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Bound").finish_non_exhaustive()
    }
}
