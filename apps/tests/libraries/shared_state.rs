//! Libraries that hold a lock, or set a thread-local, around a callback that waits.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use delimited::future::{blocking, from_sync, wait};
use delimited::{task, wind};
use metrics::{Counter, Gauge, Histogram, Key, KeyName, Metadata, Recorder, SharedString, Unit};
use minijinja::{Environment, Value, context};
use serde::{Serialize, Serializer};
use tokio::sync::Barrier;
use tokio::task::yield_now;

use crate::on_threads;

fn query() {
    wait(tokio::time::sleep(Duration::from_millis(10)));
}

#[test]
fn a_template_loader_waits_under_the_engines_lock() {
    let mut templates = Environment::new();
    templates.set_loader(|name| {
        blocking(query);
        Ok(Some(format!("{name}: {{{{ 6 * 7 }}}}")))
    });
    let templates = Arc::new(templates);
    on_threads(2, async {
        let renders = ["a", "b", "c"].map(|name| {
            let templates = Arc::clone(&templates);
            (name, task::spawn_sync(move || templates.get_template(name)?.render(())))
        });
        for (name, render) in renders {
            assert_eq!(render.await.unwrap().unwrap(), format!("{name}: 42"));
        }
    });
}

#[test]
fn a_template_function_suspends_as_usual() {
    on_threads(1, async {
        let both = Arc::new(Barrier::new(2));
        let mut templates = Environment::new();
        templates.add_function("meet", move |n: u32| (wait(both.wait()), n).1);
        let renders = [1, 2].map(|n| {
            let templates = templates.clone();
            task::spawn_sync(move || templates.render_str("{{ meet(n)|tojson }}", context!(n)))
        });
        for (render, expected) in renders.into_iter().zip(["1", "2"]) {
            assert_eq!(render.await.unwrap().unwrap(), expected);
        }
    });
}

/// A field that is fetched when it is serialized.
struct Lazy;

impl Serialize for Lazy {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        wait(yield_now());
        serializer.serialize_u32(7)
    }
}

/// What `250|tojson` gives on a thread where another body is in `convert`.
async fn rendered_beside(convert: fn() -> Value) -> String {
    let render = || Environment::new().render_str("{{ 250|tojson }}", ()).unwrap();
    let (value, text) = tokio::join!(biased; from_sync(convert), from_sync(render));
    assert_eq!(value, Value::from(7));
    text
}

#[tokio::test]
async fn a_wait_in_serialize_does_not_reach_another_render() {
    assert_eq!(rendered_beside(|| blocking(|| Value::from_serialize(Lazy))).await, "250");
    // Without `blocking`, the other render finds the engine's thread-local set.
    assert_ne!(rendered_beside(|| Value::from_serialize(Lazy)).await, "250");
}

/// Keeps the name of each counter that is used.
#[derive(Default)]
struct Names(Mutex<Vec<String>>);

impl Recorder for Names {
    fn register_counter(&self, key: &Key, _: &Metadata<'_>) -> Counter {
        self.0.lock().unwrap().push(key.name().to_owned());
        Counter::noop()
    }
    fn register_gauge(&self, _: &Key, _: &Metadata<'_>) -> Gauge {
        Gauge::noop()
    }
    fn register_histogram(&self, _: &Key, _: &Metadata<'_>) -> Histogram {
        Histogram::noop()
    }
    fn describe_counter(&self, _: KeyName, _: Option<Unit>, _: SharedString) {}
    fn describe_gauge(&self, _: KeyName, _: Option<Unit>, _: SharedString) {}
    fn describe_histogram(&self, _: KeyName, _: Option<Unit>, _: SharedString) {}
}

/// Two bodies on one thread count before and after a wait, each under a recorder of its own. A third
/// is aborted in its wait, and a fourth then counts with no recorder.
fn each_recorder_gets_its_own_counts(under: fn(&Names, &dyn Fn())) {
    on_threads(1, async {
        let recorders = ["a", "b", "aborted"].map(|name| (name, Arc::new(Names::default())));
        let [a, b, aborted] = recorders.clone().map(|(name, recorder)| {
            let count = move || metrics::counter!(name).increment(1);
            task::spawn_sync(move || under(&recorder, &|| (count(), query(), count()).2))
        });
        while recorders[2].1.0.lock().unwrap().is_empty() {
            yield_now().await;
        }
        aborted.abort();
        tokio::try_join!(a, b).unwrap();
        assert!(aborted.await.err().is_none_or(|error| error.is_cancelled()));
        task::spawn_sync(|| metrics::counter!("stray").increment(1)).await.unwrap();
        for (name, recorder) in recorders {
            let names = recorder.0.lock().unwrap();
            assert!(*names == [name; 2] || *names == ["aborted"], "{name}: {names:?}");
        }
    });
}

#[test]
fn a_local_recorder_is_safe_under_blocking() {
    each_recorder_gets_its_own_counts(|recorder, body| {
        blocking(|| metrics::with_local_recorder(recorder, body));
    });
}

#[test]
fn a_local_recorder_leaves_and_returns_with_its_body_under_wind() {
    each_recorder_gets_its_own_counts(|recorder, body| {
        wind(|| metrics::set_default_local_recorder(recorder), body);
    });
}
