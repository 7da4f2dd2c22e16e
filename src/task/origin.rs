//! The span and the subscriber that spawned work inherits.

#[cfg(feature = "tracing")]
pub(super) use traced::Origin;
#[cfg(not(feature = "tracing"))]
pub(super) use untraced::Origin;

#[cfg(feature = "tracing")]
mod traced {
    use std::ptr;

    use tracing_core::dispatcher::{self, DefaultGuard, Dispatch};
    use tracing_core::span::Id;
    use tracing_core::subscriber::NoSubscriber;

    use crate::coroutine::spans::traced::is_same;
    use crate::defer::Defer;
    use crate::future::Bindings;

    /// The spawner's subscriber, if one was set for it, with a reference to its current span.
    pub(in crate::task) struct Origin(Option<(Dispatch, Option<Id>)>);

    impl Origin {
        pub(in crate::task) fn capture() -> Self {
            Self(chosen_subscriber().map(|dispatch| {
                let span = dispatch.current_span().id().map(|id| dispatch.clone_span(id));
                (dispatch, span)
            }))
        }
    }

    /// This thread's default subscriber. A `NoSubscriber` counts if it was set to silence the
    /// caller, and not if it only stands in for a global default that may be set later.
    fn chosen_subscriber() -> Option<Dispatch> {
        if !dispatcher::has_been_set() {
            return None;
        }
        dispatcher::get_default(|default| {
            // A nested call sees no scoped default, so it gives that stand-in.
            let is_stand_in = default.is::<NoSubscriber>()
                && dispatcher::get_default(|stand_in| ptr::eq(default, stand_in));
            (!is_stand_in).then(|| default.clone())
        })
    }

    /// Sets no default that is there already: while any thread has one, all are slower to log.
    fn make_default(dispatch: &Dispatch) -> Option<DefaultGuard> {
        let is_default = !dispatch.is::<NoSubscriber>()
            && dispatcher::get_default(|default| is_same(default, dispatch));
        (!is_default).then(|| dispatcher::set_default(dispatch))
    }

    impl Bindings for Origin {
        fn enter<R>(&mut self, body: impl FnOnce() -> R) -> R {
            let Some((dispatch, span)) = &self.0 else { return body() };
            let _default = make_default(dispatch);
            let _entered = span.as_ref().map(|id| {
                dispatch.enter(id);
                Defer(|| dispatch.exit(id))
            });
            body()
        }
    }

    impl Drop for Origin {
        fn drop(&mut self) {
            if let Some((dispatch, Some(span))) = self.0.take() {
                // A registry releases a closed span's parent through the default subscriber.
                let _default = make_default(&dispatch);
                dispatch.try_close(span);
            }
        }
    }
}

#[cfg(not(feature = "tracing"))]
mod untraced {
    use crate::future::Bindings;

    pub(in crate::task) struct Origin;

    impl Origin {
        pub(in crate::task) fn capture() -> Self {
            Self
        }
    }

    impl Bindings for Origin {
        fn enter<R>(&mut self, body: impl FnOnce() -> R) -> R {
            body()
        }
    }
}
