//! One variable, or a snapshot, bound around a stream.

use std::fmt;
use std::pin::Pin;
use std::task::{Context, Poll};

use futures_core::{FusedStream, Stream};
use pin_project_lite::pin_project;

use crate::env::{Copies, Snapshot};
use crate::future::{Binding, Within};
use crate::variable::DynVar;

/// Binds `var` to `value` around `stream`.
///
/// The binding is in force during each poll and while the stream is dropped, though not in
/// `size_hint`, and keeps what [`dset`](crate::dset) stores in it. The stream is dropped as soon as
/// it ends. The result needs no stack or allocation, and is `Send` if the stream and the value are.
///
/// ```
/// use delimited::{dref, dset, dynvar, stream};
/// use tokio_stream::StreamExt;
///
/// dynvar! { static NEXT: u32; }
///
/// # #[tokio::main] async fn main() {
/// let numbers = tokio_stream::iter(0..3).map(|_| dset(NEXT, dref(NEXT) + 1));
/// assert_eq!(stream::dlet(NEXT, 7, numbers).collect::<Vec<_>>().await, [7, 8, 9]);
/// # }
/// ```
#[inline]
pub fn dlet<T, S: Stream>(var: DynVar<T>, value: T, stream: S) -> Bound<T, S> {
    Bound { inner: Within::new(Binding::new(var, value), stream) }
}

pin_project! {
    /// The stream that [`dlet`] returns.
    #[must_use = "streams do nothing unless they are polled"]
    pub struct Bound<T, S> {
        #[pin]
        inner: Within<Binding<T>, S>,
    }
}

impl<T, S> Bound<T, S> {
    /// Takes the value out and ends the binding, as
    /// [`future::Bound::take_value`](crate::future::Bound::take_value) does.
    ///
    /// ```
    /// use delimited::{dwith_mut, dynvar, stream};
    /// use std::pin::pin;
    /// use tokio_stream::StreamExt;
    ///
    /// dynvar! { static TOTAL: u32; }
    ///
    /// # #[tokio::main] async fn main() {
    /// let sums = tokio_stream::iter(1..=4).map(|n| dwith_mut(TOTAL, |total| *total += n));
    /// let mut sums = pin!(stream::dlet(TOTAL, 0, sums));
    /// while sums.next().await.is_some() {}
    /// assert_eq!(sums.take_value(), Some(10));
    /// # }
    /// ```
    pub fn take_value(self: Pin<&mut Self>) -> Option<T> {
        self.project().inner.bindings().take()
    }
}

impl Snapshot {
    /// [`wrap`](Self::wrap), for a stream. Needs the feature `stream`.
    ///
    /// ```
    /// use delimited::env::Snapshot;
    /// use delimited::{dlet, dref, dynvar};
    /// use tokio_stream::StreamExt;
    ///
    /// dynvar! { inheritable static REQUEST: u32; }
    ///
    /// # #[tokio::main] async fn main() {
    /// let mut body = dlet(REQUEST, 7, || {
    ///     Snapshot::capture().wrap_stream(tokio_stream::once(()).map(|()| dref(REQUEST)))
    /// });
    /// assert_eq!(body.next().await, Some(7));
    /// # }
    /// ```
    #[cfg_attr(docsrs, doc(cfg(feature = "stream")))]
    pub fn wrap_stream<S: Stream>(&self, stream: S) -> Wrapped<S> {
        Wrapped { inner: Within::new(self.copies(), stream) }
    }
}

pin_project! {
    /// The stream that [`Snapshot::wrap_stream`] returns. It is `Send` if `S` is.
    #[must_use = "streams do nothing unless they are polled"]
    pub struct Wrapped<S> {
        #[pin]
        inner: Within<Copies, S>,
    }
}

/// Gives a wrapper the traits of the `Within` that it holds.
macro_rules! forward {
    ($name:ident<$($value:ident,)? [S]>) => {
        impl<$($value,)? S: Stream> Stream for $name<$($value,)? S> {
            type Item = S::Item;

            #[inline]
            fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<S::Item>> {
                self.project().inner.poll_next(cx)
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                self.inner.size_hint()
            }
        }

        impl<$($value,)? S: Stream> FusedStream for $name<$($value,)? S> {
            fn is_terminated(&self) -> bool {
                self.inner.is_terminated()
            }
        }

        impl<$($value,)? S> fmt::Debug for $name<$($value,)? S> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    };
}

forward!(Bound<T, [S]>);
forward!(Wrapped<[S]>);
