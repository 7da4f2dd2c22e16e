//! A million forks.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;

use delimited::condition::{Resumable, intercept, signal};
use delimited::{Continuation, Tail};

use crate::support::on_small_stack;

const MILLION: u32 = 1_000_000;

thread_local! { static ENDED: Cell<u32> = const { Cell::new(0) }; }

/// Starts a function with an argument.
struct Fork(fn(u32), u32);

impl Resumable for Fork {
    type Answer = ();
}

/// Runs `first` and all that it forks on the smallest stack, and counts the forked tasks that end.
fn schedule(child_first: bool, first: fn()) -> u32 {
    on_small_stack(move || {
        let ready = Rc::new(RefCell::new(VecDeque::new()));
        let queue = Rc::clone(&ready);
        intercept(first, move |Fork(task, argument), parent: Continuation<(), ()>| {
            let child = parent.sibling(move |()| {
                task(argument);
                ENDED.set(ENDED.get() + 1);
            });
            let (now, later) = if child_first { (child, parent) } else { (parent, child) };
            queue.borrow_mut().push_back(later);
            Tail::Resume(now, ())
        });
        let next = || ready.borrow_mut().pop_back();
        std::iter::from_fn(next).for_each(|task| task.resume(()));
        assert_eq!(Rc::strong_count(&ready), 1);
        ENDED.take()
    })
}

#[test]
fn one_task_forks_a_million_in_constant_stack() {
    assert_eq!(schedule(true, || (0..MILLION).for_each(|n| signal(Fork(drop, n)))), MILLION);
}

#[test]
fn a_million_tasks_each_fork_the_next_in_constant_stack() {
    fn relay(left: u32) {
        if left > 0 {
            signal(Fork(relay, left - 1));
        }
    }
    assert_eq!(schedule(false, || relay(MILLION)), MILLION);
}

#[test]
fn bodies_replace_one_another_without_returning_to_the_caller() {
    fn replace(left: u32) {
        if left > 0 {
            signal(Fork(replace, left - 1));
        }
        ENDED.set(ENDED.get() + 1);
    }
    let handler = |Fork(task, argument), k: Continuation<'static, (), ()>| {
        let next = k.sibling(move |()| task(argument));
        // SAFETY: the frames hold only numbers.
        unsafe { k.discard() };
        Tail::Resume(next, ())
    };
    on_small_stack(move || intercept(|| replace(MILLION / 10), handler));
    assert_eq!(ENDED.take(), 1);
}
