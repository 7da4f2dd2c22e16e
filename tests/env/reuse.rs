//! A thread reuses the memory of snapshots and wrappers. Nothing of their values may stay in it.

use std::cell::RefCell;
use std::future::Ready;
use std::panic::UnwindSafe;
use std::sync::Arc;
use std::thread;

use delimited::env::{Snapshot, Wrapped};
use delimited::{dlet, dref, dynvar, is_bound};

use crate::support::{block_on, has, on_drop, panic_text};

dynvar! {
    inheritable static SHARED: Arc<u32>;
    inheritable static NUMBER: u32;
    inheritable static HOOK: CallsWhenDropped;
}

/// The original is quiet, and its clones call the function.
struct CallsWhenDropped(fn(), bool);

impl Clone for CallsWhenDropped {
    fn clone(&self) -> Self {
        Self(self.0, true)
    }
}

impl Drop for CallsWhenDropped {
    fn drop(&mut self) {
        if self.1 {
            self.0();
        }
    }
}

/// Checks that a new snapshot and a new wrapper have their own value, and no other.
fn assert_fresh() {
    let seen = || (dref(NUMBER), is_bound(SHARED), is_bound(HOOK));
    let snapshot = Snapshot::default().run(|| dlet(NUMBER, 5, Snapshot::capture));
    assert_eq!(
        [snapshot.run(seen), block_on(snapshot.wrap(async { seen() }))],
        [(5, false, false); 2]
    );
}

#[test]
fn the_last_owner_drops_the_values_on_whichever_thread_it_is() {
    let value = Arc::new(7);
    let snapshot = dlet(SHARED, Arc::clone(&value), Snapshot::capture);
    let (clone, task) = (snapshot.clone(), snapshot.wrap(async {}));
    drop(snapshot);
    assert_fresh();
    assert_eq!(clone.run(|| *dref(SHARED)), 7);
    let elsewhere = move || {
        assert_eq!(Arc::strong_count(&value), 3);
        drop((clone, task));
        assert_eq!(Arc::strong_count(&value), 1);
        assert_fresh();
    };
    thread::spawn(elsewhere).join().unwrap();
}

#[test]
fn a_values_destructor_may_take_a_snapshot() {
    let snapshot = dlet(HOOK, CallsWhenDropped(assert_fresh, false), Snapshot::capture);
    drop((snapshot.wrap(async {}), snapshot));
    assert_fresh();
}

#[test]
fn a_values_destructor_may_panic() {
    let (value, hook) = (Arc::new(7), CallsWhenDropped(|| panic!("in drop"), false));
    let snapshot = dlet(SHARED, Arc::clone(&value), || dlet(HOOK, hook, Snapshot::capture));
    assert_eq!(panic_text(|| drop(snapshot.wrap(async {}))), "in drop");
    assert_eq!(panic_text(|| drop(snapshot)), "in drop");
    assert_eq!(Arc::strong_count(&value), 1);
    assert_fresh();
}

#[test]
fn snapshots_work_in_a_thread_locals_destructor() {
    thread_local! { static LAST: RefCell<Option<Box<dyn Send>>> = const { RefCell::new(None) }; }
    for is_destroyed_last in [true, false] {
        let (sender, receiver) = std::sync::mpsc::channel();
        let worker = thread::spawn(move || {
            if !is_destroyed_last {
                assert_fresh();
            }
            LAST.set(Some(Box::new(on_drop(move || (assert_fresh(), sender.send(()).unwrap()).1))));
            assert_fresh();
        });
        worker.join().unwrap();
        assert_eq!(receiver.recv(), Ok(()));
    }
}

#[test]
fn snapshots_and_wrappers_keep_their_auto_traits() {
    assert!(has!(Snapshot: Send + Sync + Unpin));
    assert!(has!(Wrapped<Ready<u8>>: Send + Sync + Unpin + UnwindSafe));
}
