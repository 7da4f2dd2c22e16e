//! The one code path by which a future is polled, and dropped, under bindings that it carries.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use pin_project_lite::pin_project;

/// Bindings that can be put in force for a call, and keep the changes made to them.
pub(crate) trait Bindings {
    fn enter<R>(&mut self, body: impl FnOnce() -> R) -> R;
}

pin_project! {
    pub(crate) struct Within<B: Bindings, F> {
        bindings: B,
        // `None` once it has finished.
        #[pin]
        future: Option<F>,
    }

    impl<B: Bindings, F> PinnedDrop for Within<B, F> {
        fn drop(this: Pin<&mut Self>) {
            let mut this = this.project();
            if this.future.is_some() {
                this.bindings.enter(|| this.future.set(None));
            }
        }
    }
}

impl<B: Bindings, F> Within<B, F> {
    pub(crate) fn new(bindings: B, future: F) -> Self {
        Self { bindings, future: Some(future) }
    }
}

impl<B: Bindings, F: Future> Future for Within<B, F> {
    type Output = F::Output;

    #[inline]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<F::Output> {
        let mut this = self.project();
        this.bindings.enter(|| {
            let future = this.future.as_mut().as_pin_mut();
            let output = ready!(future.expect("future polled after it finished").poll(cx));
            this.future.set(None);
            Poll::Ready(output)
        })
    }
}
