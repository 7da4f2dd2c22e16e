//! Tests that forget a value on purpose, and so may upset a leak detector.

use std::mem;

use delimited::future::{self, from_sync, wait};
use delimited::generator::Generator;
use delimited::{dlet, is_bound, scope};

use crate::layers::Layers;
use crate::support::{INNER, Noisy, OUTER, Trace, assert_trace, park, pause, started, yield_once};

#[test]
fn the_end_of_a_scope_cleans_up_a_forgotten_generator() {
    let trace = Trace::default();
    scope(|s| {
        let mut items = Generator::scoped(s, |out| {
            dlet(INNER, 1, || {
                let _held = trace.witness("held");
                out.emit(());
            })
        });
        items.next();
        mem::forget(items);
        trace.note("forgotten");
    });
    assert_eq!(trace.take(), ["forgotten", "held (1, 0) nobody"]);
}

#[test]
fn a_forgotten_future_leaves_no_binding_behind() {
    let task = from_sync(|| dlet(INNER, 1, || wait(yield_once())));
    mem::forget(started(future::dlet(OUTER, 2, task)));
    assert!(!is_bound(INNER) && !is_bound(OUTER));
}

#[test]
fn a_continuation_is_discarded_whatever_it_holds_and_the_thread_goes_on() {
    for layers in Layers::all() {
        let start = || {
            park(move |p| {
                layers.around(move || {
                    let _local = Noisy("local");
                    pause(p);
                })
            })
        };
        // SAFETY: no layer pins a value on the stack or calls another library, and a scope has no body
        // apart from these frames.
        unsafe { start().discard() };
        assert!(!is_bound(INNER));
        start().resume(()).done();
        assert_trace(["drop local"]);
    }
}
