//! Snapshots in a multi-shot body: what is bound inside comes from the present run.

use std::sync::{Arc, Mutex};
use std::thread;

use delimited::env::Snapshot;
use delimited::multishot::{Prompt, new_prompt, once, reset, shift0};
use delimited::{dlet, dref, dset, dynvar, future, isolate, try_dref};

use crate::support::{LEVEL, USER, block_on, counter};

type Sink = Arc<Mutex<Vec<u32>>>;

dynvar! { inheritable static SINK: Sink; }

fn one_two_three<T: 'static>(p: Prompt<'static, Vec<T>>) -> u32 {
    shift0(p, |k| (1..=3).flat_map(|n| k.resume(n)).collect())
}

fn push(n: u32) {
    dref(SINK).lock().unwrap().push(n);
}

/// Each run makes a sink, has `capture` put it in a snapshot, shifts, and has `deliver` push the answer.
#[track_caller]
fn assert_own_sinks(capture: fn(Sink) -> Snapshot, deliver: fn(Snapshot, u32)) {
    let p = new_prompt();
    let body = move || {
        let sink = Sink::default();
        let snapshot = capture(Arc::clone(&sink));
        deliver(snapshot, one_two_three(p));
        vec![sink.lock().unwrap().clone()]
    };
    assert_eq!(reset(p, body), [[1], [2], [3]]);
    assert_eq!(dlet(SINK, Sink::default(), || reset(p, body)), [[1], [2], [3]]);
}

fn bound(sink: Sink) -> Snapshot {
    dlet(SINK, sink, Snapshot::capture)
}

fn run(snapshot: Snapshot, n: u32) {
    snapshot.run(|| push(n));
}

#[test]
fn each_run_pushes_to_the_sink_that_it_made() {
    assert_own_sinks(bound, run);
}

#[test]
fn however_the_snapshot_is_used() {
    assert_own_sinks(bound, |snapshot, n| block_on(snapshot.wrap(async { push(n) })));
    assert_own_sinks(bound, |snapshot, n| thread::spawn(move || run(snapshot, n)).join().unwrap());
}

#[test]
fn however_the_sink_was_bound() {
    assert_own_sinks(|sink| bound(sink).run(Snapshot::capture), run);
    assert_own_sinks(|sink| isolate(|| bound(sink)), run);
    assert_own_sinks(|sink| block_on(future::dlet(SINK, sink, async { Snapshot::capture() })), run);
    assert_own_sinks(
        |sink| {
            dlet(SINK, Sink::default(), || {
                dset(SINK, sink);
                Snapshot::capture()
            })
        },
        run,
    );
}

#[test]
fn a_binding_between_two_delimiters_comes_from_the_outer_ones_present_run() {
    assert_own_sinks(|sink| dlet(SINK, sink, || reset(new_prompt(), Snapshot::capture)), run);
}

#[test]
fn what_is_bound_outside_is_as_it_was_in_the_first_run() {
    let (p, runs) = (new_prompt(), counter());
    let body = move || {
        let snapshot = dlet(LEVEL, runs() as u32, Snapshot::capture);
        shift0(p, |k| ["a", "b"].map(|user| dlet(USER, user, || k.resume(()))).concat());
        vec![(snapshot.run(|| (dref(USER), dref(LEVEL))), dref(USER))]
    };
    assert_eq!(dlet(USER, "first", || reset(p, body)), [(("first", 0), "a"), (("first", 1), "b")]);
}

#[test]
fn a_variable_that_was_unbound_outside_stays_out_of_the_snapshot() {
    let p = new_prompt();
    let body = move || {
        let snapshot = Snapshot::capture();
        shift0(p, |k| [1, 2].map(|level| dlet(LEVEL, level, || k.resume(()))).concat());
        vec![snapshot.run(|| try_dref(LEVEL).ok())]
    };
    assert_eq!(reset(p, body), [None, None]);
}

#[test]
fn a_snapshot_taken_once_is_shared_by_the_runs() {
    let p = new_prompt();
    let body = move || {
        once(|| bound(Sink::default())).run(|| {
            push(one_two_three(p));
            vec![dref(SINK).lock().unwrap().clone()]
        })
    };
    assert_eq!(reset(p, body), [&[1][..], &[1, 2], &[1, 2, 3]]);
}
