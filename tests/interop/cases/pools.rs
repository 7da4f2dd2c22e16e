//! Snapshots on rayon.

use std::sync::{Barrier, mpsc};
use std::thread;

use delimited::env::Snapshot;
use delimited::{dlet, dnth, dref, dset, is_bound};
use rayon::ThreadPoolBuilder;
use rayon::prelude::*;

use crate::support::{LEVEL, USER};

#[test]
fn nested_parallel_iterators_agree_with_a_sequential_run() {
    let pool = ThreadPoolBuilder::new().num_threads(4).build().unwrap();
    let row = |row: u32| {
        dset(LEVEL, dref(LEVEL) + row * 50);
        let snapshot = Snapshot::capture();
        let cell = |column| {
            dset(LEVEL, dref(LEVEL) + column);
            dref(LEVEL)
        };
        (0..50).into_par_iter().map(|n| snapshot.run(|| cell(n))).collect::<Vec<u32>>()
    };
    let snapshot = dlet(LEVEL, 7, Snapshot::capture);
    let rows = (0..50).into_par_iter().flat_map(|n| snapshot.run(|| row(n)));
    assert!(pool.install(|| rows.collect::<Vec<_>>()).into_iter().eq(7..2507));
}

/// Has a worker with `USER` and `LEVEL` bound steal `job` while it waits in a `join`.
///
/// The pool has two workers. One is held in the join's second half until `job` is done, so only the
/// waiter can run it, and only on top of its own frames.
fn stolen_by_a_waiter<R: Send>(job: impl FnOnce() -> R + Send) -> R {
    let pool = ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    let (both_busy, (done, is_done)) = (Barrier::new(2), mpsc::channel());
    let second_half = || {
        both_busy.wait();
        rayon::in_place_scope(move |s| {
            s.spawn(move |_| done.send((thread::current().id(), job())).unwrap());
            is_done.recv().unwrap()
        })
    };
    let waiter = || {
        let (_, (thief, result)) = rayon::join(|| both_busy.wait(), second_half);
        assert_eq!((thief, dref(USER), dref(LEVEL)), (thread::current().id(), "waiter", 9));
        result
    };
    pool.install(|| dlet(USER, "waiter", || dlet(LEVEL, 9, waiter)))
}

#[test]
fn a_stolen_job_with_no_snapshot_does_see_the_waiters_bindings() {
    assert_eq!(stolen_by_a_waiter(|| dref(USER)), "waiter");
}

#[test]
fn a_stolen_job_sees_its_own_snapshot_and_none_of_the_waiters_bindings() {
    let snapshot = dlet(USER, "owner", Snapshot::capture);
    let job = || (dset(USER, "changed"), dnth(USER, 1), is_bound(LEVEL));
    assert_eq!(stolen_by_a_waiter(|| snapshot.run(job)), ("owner", None, false));
}
