//! `wind` around the guards that it is meant for.

use std::cell::Cell;
use std::sync::{Arc, Mutex};

use delimited::future::{from_sync, wait};
use delimited::wind;
use tokio::runtime::{Builder, Handle};

use crate::support::{Kind, assert_trace, note, on_drop, show, yield_once};

thread_local! { static COLOUR: Cell<&'static str> = const { Cell::new("plain") }; }

/// Swaps `colour` in while `body` runs, and keeps what `body` makes of it.
fn coloured(colour: &'static str, body: impl FnOnce()) {
    let other = Cell::new(colour);
    let swap = || other.set(COLOUR.replace(other.get()));
    wind(|| (swap(), on_drop(swap)), body);
}

#[test]
fn a_swapped_thread_local_follows_each_body_and_is_there_for_its_destructors() {
    for kind in Kind::ALL {
        let [red, blue] = [("red", "pink"), ("blue", "navy")].map(|(first, second)| {
            let body = kind.body(move |me| {
                coloured(first, || {
                    let _last = on_drop(|| note(COLOUR.get()));
                    note(COLOUR.replace(second));
                    coloured("nested", || me.pause());
                })
            });
            let body = body.paused();
            note(COLOUR.get());
            body
        });
        coloured("driver", || {
            red.finish();
            drop(blue);
            note(COLOUR.get());
        });
        assert_trace(["red", "plain", "blue", "plain", "pink", "navy", "driver"]);
    }
}

#[tokio::test]
async fn two_tasks_on_one_thread_share_a_lock_that_each_releases_while_it_waits() {
    let lock = Arc::new(Mutex::new(()));
    let worker = |name| {
        let lock = Arc::clone(&lock);
        let work = |lock: &Mutex<()>, name| {
            for _ in 0..2 {
                show((name, lock.try_lock().is_err()));
                wait(yield_once());
            }
        };
        from_sync(move || wind(|| lock.try_lock().unwrap(), || work(&lock, name)))
    };
    tokio::join!(biased; worker(1), worker(2));
    assert_trace(["(1, true)", "(2, true)", "(1, true)", "(2, true)"]);
    assert!(lock.try_lock().is_ok());
}

#[test]
fn a_lock_is_poisoned_by_a_forced_drop_and_not_by_a_cooperative_one() {
    for (kind, cooperative) in Kind::ALL.into_iter().flat_map(|k| [(k, false), (k, true)]) {
        let lock = Arc::new(Mutex::new(()));
        let inside = Arc::clone(&lock);
        let body = kind.body(move |me| _ = wind(|| inside.lock(), || me.try_pause())).paused();
        assert!(lock.try_lock().is_ok());
        drop(if cooperative { body.cooperative() } else { body });
        assert_eq!(lock.is_poisoned(), !cooperative, "{kind:?}");
    }
}

#[test]
fn each_body_keeps_the_runtime_that_it_entered_whatever_order_they_end_in() {
    for kind in Kind::ALL {
        let bodies = [1, 2].map(|workers| {
            let runtime = Builder::new_multi_thread().worker_threads(workers).build().unwrap();
            let report = || note(Handle::current().metrics().num_workers());
            kind.body(move |me| {
                wind(
                    || runtime.enter(),
                    || {
                        report();
                        me.pause();
                        report();
                    },
                )
            })
            .paused()
        });
        assert!(Handle::try_current().is_err());
        bodies.into_iter().for_each(|body| body.finish());
        assert_trace(["1", "2", "1", "2"]);
    }
}
