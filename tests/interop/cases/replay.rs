//! What a multi-shot body must keep away from: hash order, and cycles through its own log.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashSet};
use std::rc::Rc;

use delimited::multishot::{Continuation, new_prompt, once, reset, shift0};
use delimited::{dlet, dnew, dref};

/// What `list` gave in the first run, and in a replay.
fn in_two_runs(list: fn() -> Vec<u32>) -> Vec<Vec<u32>> {
    let p = new_prompt();
    reset(p, move || {
        let list = list();
        shift0(p, |k| [k.resume(()), k.resume(())].concat());
        vec![list]
    })
}

fn in_hash_order() -> Vec<u32> {
    (0..100).collect::<HashSet<_>>().into_iter().collect()
}

#[test]
fn hash_order_changes_in_a_replay_with_no_error() {
    let runs = in_two_runs(in_hash_order);
    assert_ne!(runs[0], runs[1]);
}

#[test]
fn an_ordered_collection_or_once_keeps_the_order() {
    let sorted = || (0..100).collect::<BTreeSet<_>>().into_iter().collect();
    for runs in [in_two_runs(sorted), in_two_runs(|| once(in_hash_order))] {
        assert_eq!(runs[0], runs[1]);
    }
}

type Shelf = RefCell<Option<Continuation<'static, (), ()>>>;

/// Has a body read `handle(shelf)` and drop it, and shelves its continuation. Says whether the
/// shelf outlives its owner.
fn shelf_is_leaked<H: Clone + 'static>(handle: fn(&Rc<Shelf>) -> H) -> bool {
    let (shelf, var, p) = (Rc::<Shelf>::default(), dnew(), new_prompt());
    let watcher = Rc::downgrade(&shelf);
    let for_body = watcher.clone();
    let body = move || {
        drop(dref(var));
        let shelf = for_body.clone();
        shift0(p, move |k| drop(shelf.upgrade().unwrap().replace(Some(k))));
    };
    dlet(var, handle(&shelf), || reset(p, body));
    drop(shelf);
    watcher.upgrade().map(|shelf| shelf.take()).is_some()
}

#[test]
fn a_logged_rc_that_owns_the_continuation_closes_a_cycle() {
    assert!(shelf_is_leaked(Rc::clone));
}

#[test]
fn a_logged_weak_does_not() {
    assert!(!shelf_is_leaked(Rc::downgrade));
}
