//! The `tracing` feature, against tracing and tracing-subscriber.

#[path = "../../../tests/support/mod.rs"]
mod support;

mod bodies;
mod subscribers;
mod tasks;

use tracing::span::Id;
use tracing::subscriber::DefaultGuard;
use tracing::{Dispatch, Span, Subscriber, dispatcher};
use tracing_subscriber::layer::{Context, Layer};
use tracing_subscriber::prelude::*;
use tracing_subscriber::registry::{LookupSpan, Registry};

use support::Trace;

/// Notes each entry as `+name`, each exit as `-name`, and each close as `name closed`.
struct Recorder(Trace);

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for Recorder {
    fn on_enter(&self, id: &Id, spans: Context<'_, S>) {
        self.0.note(format!("+{}", spans.span(id).unwrap().name()));
    }

    fn on_exit(&self, id: &Id, spans: Context<'_, S>) {
        self.0.note(format!("-{}", spans.span(id).unwrap().name()));
    }

    fn on_close(&self, id: Id, spans: Context<'_, S>) {
        self.0.note(format!("{} closed", spans.span(&id).unwrap().name()));
    }
}

/// Makes a new recording subscriber this thread's default.
fn record() -> (Trace, DefaultGuard) {
    let trace = Trace::default();
    let dispatch = Dispatch::new(Registry::default().with(Recorder(trace.clone())));
    (trace, dispatcher::set_default(&dispatch))
}

/// The name of the current span, or "none".
fn current() -> &'static str {
    Span::current().metadata().map_or("none", |span| span.name())
}

/// The names of the current span and its ancestors, as a log line has them.
fn path() -> String {
    let names = Span::current().with_subscriber(|(id, dispatch)| {
        let span = dispatch.downcast_ref::<Registry>().unwrap().span(id).unwrap();
        Vec::from_iter(span.scope().from_root().map(|span| span.name()))
    });
    names.unwrap_or_default().join(":")
}
