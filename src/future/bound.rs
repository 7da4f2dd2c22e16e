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
    Bound { inner: Within::new(Binding { var, value }, future) }
}

struct Binding<T> {
    var: DynVar<T>,
    value: T,
}

impl<T> Bindings for Binding<T> {
    #[inline]
    fn enter<R>(&mut self, body: impl FnOnce() -> R) -> R {
        dlet_mut(self.var, &mut self.value, body)
    }
}

pin_project! {
    /// The future that [`dlet`] returns.
    ///
    /// ```
    /// use delimited::future::{self, Bound};
    /// use std::future::{Ready, ready};
    ///
    /// let _: Bound<u32, Ready<()>> = future::dlet(delimited::dnew(), 1, ready(()));
    /// ```
    #[must_use = "futures do nothing unless they are polled"]
    pub struct Bound<T, F> {
        #[pin]
        inner: Within<Binding<T>, F>,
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
