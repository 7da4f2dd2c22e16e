//! The one code path by which a future or a stream is polled, and dropped, under bindings that it
//! carries.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

#[cfg(feature = "stream")]
use futures_core::{FusedStream, Stream};
use pin_project_lite::pin_project;

/// Bindings that can be put in force for a call, and keep the changes made to them.
pub(crate) trait Bindings {
    fn enter<R>(&mut self, body: impl FnOnce() -> R) -> R;
}

pin_project! {
    pub(crate) struct Within<B: Bindings, F> {
        bindings: B,
        // `None` once it has finished. Test that through `as_pin_mut`: a shared reference to an
        // `async` block would invalidate the block's borrows of its own locals.
        #[pin]
        work: Option<F>,
    }

    impl<B: Bindings, F> PinnedDrop for Within<B, F> {
        fn drop(this: Pin<&mut Self>) {
            let mut this = this.project();
            if this.work.as_mut().as_pin_mut().is_some() {
                this.bindings.enter(|| this.work.set(None));
            }
        }
    }
}

impl<B: Bindings, F> Within<B, F> {
    pub(crate) fn new(bindings: B, work: F) -> Self {
        Self { bindings, work: Some(work) }
    }

    pub(crate) fn bindings(self: Pin<&mut Self>) -> &mut B {
        self.project().bindings
    }

    /// The bindings and the work, unless that has finished.
    #[cfg(feature = "tokio")]
    pub(crate) fn parts(self: Pin<&mut Self>) -> Option<(&mut B, Pin<&mut F>)> {
        let this = self.project();
        Some((this.bindings, this.work.as_pin_mut()?))
    }

    /// Polls the work, and drops it if what it gives `is_last`.
    #[inline]
    fn advance<T>(
        self: Pin<&mut Self>,
        poll: impl FnOnce(Pin<&mut F>) -> Poll<T>,
        is_last: impl FnOnce(&T) -> bool,
    ) -> Poll<T> {
        let this = self.project();
        let mut slot = this.work;
        this.bindings.enter(move || {
            let work = slot.as_mut().as_pin_mut();
            let output = ready!(poll(work.expect("future polled after it finished")));
            if is_last(&output) {
                slot.set(None);
            }
            Poll::Ready(output)
        })
    }
}

impl<B: Bindings, F: Future> Future for Within<B, F> {
    type Output = F::Output;

    #[inline]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<F::Output> {
        self.advance(|future| future.poll(cx), |_| true)
    }
}

#[cfg(feature = "stream")]
impl<B: Bindings, S: Stream> Stream for Within<B, S> {
    type Item = S::Item;

    #[inline]
    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<S::Item>> {
        if self.as_mut().project().work.as_pin_mut().is_none() {
            return Poll::Ready(None);
        }
        self.advance(|stream| stream.poll_next(cx), Option::is_none)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.work.as_ref().map_or((0, Some(0)), S::size_hint)
    }
}

#[cfg(feature = "stream")]
impl<B: Bindings, S: Stream> FusedStream for Within<B, S> {
    fn is_terminated(&self) -> bool {
        self.work.is_none()
    }
}
