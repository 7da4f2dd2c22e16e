//! Snapshots on `std::thread` and tokio. Those on rayon are in `tests/interop`.

use std::sync::Barrier;
use std::thread;

use delimited::env::Snapshot;
use delimited::{dlet, dref, dset, future};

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
