//! How a user of each library puts a number in its context, and where that number shows.

use std::cell::Cell;
use std::sync::Arc;

use delimited::{dlet, wind};
use metrics::{Counter, Gauge, Histogram, Key, KeyName, Metadata, Recorder, SharedString, Unit};
use opentelemetry::Context;
use sentry_core::protocol::Event;
use sentry_core::{ClientOptions, Envelope, Hub, Transport};

use crate::recipes::recorder::RECORDER;
use crate::recipes::task_local::TENANT;

/// Runs a body with a number in the context.
pub type Around = fn(u32, &mut dyn FnMut());

#[derive(Clone, Copy)]
pub struct Library {
    pub name: &'static str,
    /// As middleware does for a request.
    pub serve: Around,
    /// As a body does for a part of its work.
    pub nest: Around,
    pub read: fn() -> Option<u32>,
}

pub const SENTRY: Library = Library {
    name: "Sentry",
    serve: with_hub,
    nest: |n, body| sentry_core::with_scope(|scope| scope.set_tag("n", n), body),
    read: || {
        let event = sentry_core::configure_scope(|scope| scope.apply_to_event(Event::default()));
        event?.tags.get("n")?.parse().ok()
    },
};

pub const TELEMETRY: Library = Library {
    name: "OpenTelemetry",
    serve: attached,
    nest: |n, body| {
        let context = Context::current_with_value(n);
        wind(|| context.clone().attach(), body);
    },
    read: || Context::current().get().copied(),
};

pub const TASK_LOCAL: Library = Library {
    name: "a task-local",
    serve: |n, body| TENANT.sync_scope(Some(n), body),
    nest: |n, body| TENANT.sync_scope(Some(n), body),
    read: || TENANT.try_get().unwrap_or_default(),
};

pub const METRICS: Library = Library {
    name: "metrics",
    serve: |n, body| dlet(RECORDER, Arc::new(Numbered(n)), body),
    nest: |n, body| {
        let recorder = Numbered(n);
        wind(|| metrics::set_default_local_recorder(&recorder), body);
    },
    read: || {
        metrics::counter!("rows").increment(1);
        COUNTED_BY.take()
    },
};

pub const ALL: [Library; 5] = [
    SENTRY,
    Library { name: "Sentry, with a hub of the body's own", nest: with_hub, ..SENTRY },
    TELEMETRY,
    TASK_LOCAL,
    METRICS,
];

fn with_hub(n: u32, body: &mut dyn FnMut()) {
    /// Sentry keeps no scope without a client. This one's events go nowhere.
    struct Discard;
    impl Transport for Discard {
        fn send_envelope(&self, _: Envelope) {}
    }
    let options =
        ClientOptions::new().dsn("https://key@sentry.invalid/1").transport(Arc::new(Discard));
    let hub = Hub::new(Some(Arc::new(options.into())), Arc::default());
    hub.configure_scope(|scope| scope.set_tag("n", n));
    Hub::run(Arc::new(hub), body);
}

pub fn attached(n: u32, body: &mut dyn FnMut()) {
    let _attached = Context::current_with_value(n).attach();
    body();
}

thread_local! { static COUNTED_BY: Cell<Option<u32>> = const { Cell::new(None) }; }

/// A recorder that notes its number when it is asked for a counter.
pub struct Numbered(pub u32);

impl Recorder for Numbered {
    fn describe_counter(&self, _: KeyName, _: Option<Unit>, _: SharedString) {}
    fn describe_gauge(&self, _: KeyName, _: Option<Unit>, _: SharedString) {}
    fn describe_histogram(&self, _: KeyName, _: Option<Unit>, _: SharedString) {}

    fn register_counter(&self, _: &Key, _: &Metadata<'_>) -> Counter {
        COUNTED_BY.set(Some(self.0));
        Counter::noop()
    }

    fn register_gauge(&self, _: &Key, _: &Metadata<'_>) -> Gauge {
        Gauge::noop()
    }

    fn register_histogram(&self, _: &Key, _: &Metadata<'_>) -> Histogram {
        Histogram::noop()
    }
}
