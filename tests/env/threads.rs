//! Snapshots on `std::thread`, tokio and rayon.

use std::sync::{Barrier, mpsc};
use std::thread;

use delimited::env::Snapshot;
use delimited::{dlet, dnth, dref, dset, future, is_bound};
use rayon::ThreadPoolBuilder;
use rayon::prelude::*;

use crate::support::{LEVEL, USER};

#[test]
fn a_thread_inherits_only_through_a_snapshot() {
    dlet(USER, "parent", || {
        let snapshot = Snapshot::capture();
        let child = thread::spawn(move || [dref(USER), snapshot.run(|| dref(USER)), dref(USER)]);
        assert_eq!(child.join().unwrap(), ["nobody", "parent", "nobody"]);
    });
}

#[test]
fn threads_that_share_a_snapshot_each_keep_their_own_dset() {
    let all_have_set = Barrier::new(4);
    dlet(LEVEL, 100, || {
        let snapshot = Snapshot::capture();
        let work = |id| {
            dset(LEVEL, dref(LEVEL) + id);
            all_have_set.wait();
            dref(LEVEL)
        };
        let seen = thread::scope(|s| {
            let snapshot = &snapshot;
            [1, 2, 3, 4]
                .map(|id| s.spawn(move || snapshot.run(|| work(id))))
                .map(|t| t.join().unwrap())
        });
        assert_eq!((seen, dref(LEVEL)), ([101, 102, 103, 104], 100));
    });
}

#[test]
fn a_snapshot_outlives_the_thread_that_took_it() {
    let snapshot = thread::spawn(|| dlet(USER, "gone", Snapshot::capture)).join().unwrap();
    assert_eq!(snapshot.run(|| dref(USER)), "gone");
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn each_tokio_task_inherits_its_parents_changes_and_keeps_its_own() {
    async fn add(n: u32) {
        tokio::task::yield_now().await;
        dset(LEVEL, dref(LEVEL) + n);
        tokio::task::yield_now().await;
    }
    let grandchild = || async {
        add(1).await;
        dref(LEVEL)
    };
    let child = move || async move {
        add(10).await;
        (tokio::spawn(Snapshot::capture().wrap(grandchild())).await.unwrap(), dref(LEVEL))
    };
    let parent = |id: u32| {
        tokio::spawn(future::dlet(LEVEL, id * 100, async move {
            (tokio::spawn(Snapshot::capture().wrap(child())).await.unwrap(), dref(LEVEL))
        }))
    };
    for (task, base) in (0..50).map(parent).collect::<Vec<_>>().into_iter().zip((0..).step_by(100))
    {
        assert_eq!(task.await.unwrap(), ((base + 11, base + 10), base));
    }
}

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
