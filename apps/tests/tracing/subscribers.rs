//! Filters, changes of subscriber, and subscribers that are not built on a registry.

use std::sync::Mutex;

use delimited::generator::Generator;
use delimited::wind;
use tracing::span::{Attributes, Id, Record};
use tracing::subscriber::{NoSubscriber, with_default};
use tracing::{Dispatch, Event, Metadata, Subscriber, debug_span, dispatcher, info_span};
use tracing_core::span::Current;
use tracing_subscriber::Registry;
use tracing_subscriber::filter::LevelFilter;
use tracing_subscriber::prelude::*;

use crate::bodies::names_inside;
use crate::support::Trace;
use crate::{Recorder, current, record};

#[test]
fn a_filter_hides_a_span_whether_it_is_global_or_one_layers() {
    let trace = Trace::default();
    let recorder = || Recorder(trace.clone());
    for dispatch in [
        Dispatch::new(Registry::default().with(recorder()).with(LevelFilter::INFO)),
        Dispatch::new(
            Registry::default()
                .with(recorder().with_filter(LevelFilter::INFO))
                .with(Recorder(Trace::default())),
        ),
    ] {
        let _default = dispatcher::set_default(&dispatch);
        let body = Generator::new(|out| {
            info_span!("shown").in_scope(|| debug_span!("hidden").in_scope(|| out.emit(())));
        });
        assert_eq!(Vec::from_iter(body.map(|()| current())), ["none"]);
        assert_eq!(trace.take(), ["+shown", "-shown", "+shown", "-shown", "shown closed"]);
    }
}

#[test]
fn spans_stay_with_their_own_subscriber_when_the_resumer_has_another() {
    let (first, _default) = record();
    let mut body = Generator::new(|out| {
        let _old = info_span!("old").entered();
        out.emit(());
        let _new = info_span!("new").entered();
        (0..2).for_each(|_| out.emit(()));
    });
    body.next();
    let (second, other) = record();
    body.next();
    assert_eq!(current(), "none");
    drop(other);
    assert_eq!(current(), "none");
    with_default(NoSubscriber::new(), || body.next());
    drop(body);
    assert_eq!(first.take().join(" "), "+old -old ".repeat(4) + "old closed");
    assert_eq!(second.take().join(" "), "+new -new ".repeat(3) + "new closed");
}

#[test]
fn a_body_winds_a_subscriber_of_its_own() {
    let _recording = record();
    let _consumer = info_span!("consumer").entered();
    let own = Dispatch::new(Registry::default());
    let names = Generator::new(move |out| {
        let emit_twice =
            || info_span!("body").in_scope(|| (0..2).for_each(|_| out.emit(current())));
        wind(|| dispatcher::set_default(&own), emit_twice);
    });
    assert_eq!(Vec::from_iter(names.map(|name| (name, current()))), [("body", "consumer"); 2]);
}

#[test]
fn a_subscriber_that_a_body_is_the_first_to_set_keeps_no_span_of_that_body() {
    let mut names = Generator::new(|out| {
        let _recording = record();
        info_span!("body").in_scope(|| (0..2).for_each(|_| out.emit(current())));
    });
    for _ in 0..2 {
        assert_eq!((names.next(), current()), (Some("body"), "none"));
    }
}

/// Keeps a plain stack of spans, for one thread.
#[derive(Default)]
struct Plain {
    spans: Mutex<Vec<&'static Metadata<'static>>>,
    entered: Mutex<Vec<Id>>,
}

impl Subscriber for Plain {
    fn enabled(&self, _: &Metadata<'_>) -> bool {
        true
    }

    fn new_span(&self, span: &Attributes<'_>) -> Id {
        let mut spans = self.spans.lock().unwrap();
        spans.push(span.metadata());
        Id::from_u64(spans.len() as u64)
    }

    fn record(&self, _: &Id, _: &Record<'_>) {}
    fn record_follows_from(&self, _: &Id, _: &Id) {}
    fn event(&self, _: &Event<'_>) {}

    fn enter(&self, id: &Id) {
        self.entered.lock().unwrap().push(id.clone());
    }

    fn exit(&self, id: &Id) {
        assert_eq!(self.entered.lock().unwrap().pop().as_ref(), Some(id));
    }

    fn current_span(&self) -> Current {
        self.entered.lock().unwrap().last().map_or_else(Current::none, |id| {
            Current::new(id.clone(), self.spans.lock().unwrap()[id.into_u64() as usize - 1])
        })
    }
}

#[test]
fn a_subscriber_with_no_registry_is_served_too() {
    with_default(Plain::default(), || {
        let shared = info_span!("shared");
        let (mut same, mut other) =
            (names_inside(shared.clone()), names_inside(info_span!("other")));
        for _ in 0..2 {
            let seen = shared.in_scope(|| (same.next(), other.next(), current()));
            assert_eq!((seen, current()), ((Some("shared"), Some("other"), "shared"), "none"));
        }
    });
}

#[test]
fn spans_come_back_in_their_order_where_the_subscriber_shows_it() {
    with_default(Plain::default(), || {
        let (a, b) = (info_span!("a"), info_span!("b"));
        let names = Generator::new(move |out| {
            let pause = || (0..2).for_each(|_| out.emit(current()));
            a.in_scope(|| (b.in_scope(|| (a.in_scope(pause), pause())), pause()));
        });
        assert_eq!(Vec::from_iter(names), ["a", "a", "b", "b", "a", "a"]);
    });
}
