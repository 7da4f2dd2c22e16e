//! Looking inside a suspended task.

use std::cell::Cell;
use std::future::{pending, poll_fn};
use std::rc::Rc;
use std::task::Poll;

use delimited::future::{FromSync, blocking, from_sync, try_wait, wait};
use delimited::generator::Generator;
use delimited::{Error, dlet};

use crate::support::*;

/// A task that has suspended under a binding, and returns it at the next poll.
fn suspended() -> FromSync<(u32, u32)> {
    let mut task = from_sync(|| dlet(INNER, 1, || (wait(yield_once()), both()).1));
    assert!(poll(&mut task).is_pending());
    task
}

#[test]
fn a_look_sees_the_bodys_bindings_over_the_callers_and_only_while_it_is_suspended() {
    assert_eq!(from_sync(|| ()).look(both), None);
    let mut task = suspended();
    assert_eq!(dlet(INNER, 5, || dlet(OUTER, 2, || task.look(both))), Some((1, 2)));
    assert_eq!(poll(&mut task), Poll::Ready((1, 0)));
    assert_eq!(task.look(both), None);
}

#[test]
fn a_look_does_not_poll_the_awaited_future() {
    let polls = Rc::new(Cell::new(0));
    let count = Rc::clone(&polls);
    let mut task =
        from_sync(move || wait(poll_fn(|_| (count.set(count.get() + 1), Poll::<()>::Pending).1)));
    assert!(poll(&mut task).is_pending());
    assert_eq!((task.look(|| ()), polls.get()), (Some(()), 1));
}

#[test]
fn a_wait_inside_a_look_is_refused_in_the_terms_of_a_look() {
    fn misuse() {
        let mut task = suspended();
        panics_here("`wait` cannot leave a `look`", || task.look(|| wait(pending::<()>())));
        assert!(task.look(|| try_wait(pending::<()>())).unwrap().is_err());
        assert_eq!(poll(&mut task), Poll::Ready((1, 0)));
    }
    misuse();
    assert!(poll(&mut from_sync(misuse)).is_ready());
}

#[test]
fn so_it_is_when_the_suspended_body_holds_a_task_that_was_being_polled() {
    let mut items = Generator::new(|out| {
        block_on(from_sync(move || (out.emit(1), wait(yield_once()), out.emit(2))));
    });
    assert_eq!(items.next(), Some(1));
    panics_here("`wait` cannot leave a `look`", || items.look(|| wait(pending::<()>())));
    assert_eq!(Vec::from_iter(items), [2]);
}

#[test]
fn a_look_may_wait_by_blocking_or_in_a_task_of_its_own() {
    let mut task = suspended();
    let read = || try_wait(async { (yield_once().await, both()).1 });
    let seen = task.look(|| [blocking(read), block_on(from_sync(read))]);
    assert_eq!(seen, Some([Ok::<_, Error>((1, 0)), Ok((1, 0))]));
}
