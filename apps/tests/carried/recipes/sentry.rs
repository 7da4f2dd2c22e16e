use std::sync::Arc;

use delimited::env::Carried;
use sentry_core::Hub;

pub struct SentryHub(Arc<Hub>);

// Tasks must not share a hub, so a clone is a new hub that starts with the same scope.
impl Clone for SentryHub {
    fn clone(&self) -> Self {
        Self(Arc::new(Hub::new_from_top(&self.0)))
    }
}

impl Carried for SentryHub {
    fn capture() -> Self {
        Self(Arc::new(Hub::new_from_top(Hub::current())))
    }

    fn enter<R>(&mut self, body: impl FnOnce() -> R) -> R {
        Hub::run(Arc::clone(&self.0), || {
            let result = body();
            self.0 = Hub::current(); // the body may be suspended in a `Hub::run` of its own
            result
        })
    }
}
