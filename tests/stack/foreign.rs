//! Another library's coroutine may suspend inside `grow_stack`, and go on at any later time.

use corosensei::stack::DefaultStack;
use corosensei::{Coroutine, Yielder};
use delimited::{grow_stack, new_prompt, reset};

use crate::grow::{DEEP, descend};
use crate::support::on_small_stack;

/// Fills the pool, so that one such stack unmaps all that went before.
const HUGE: usize = 64 << 20;

fn unmap_idle_stacks() {
    reset(new_prompt().with_stack_size(HUGE + 1), || ());
}

/// Its own stack is so small that `grow_stack` has to move.
fn suspended_inside_grow_stack() -> Coroutine<(), (), u8> {
    let body = |yielder: &Yielder<(), ()>, ()| {
        grow_stack(|| {
            yielder.suspend(());
            descend(DEEP, || 7)
        })
    };
    let mut coroutine = Coroutine::with_stack(DefaultStack::new(64 << 10).unwrap(), body);
    assert_eq!(coroutine.resume(()).as_yield(), Some(()));
    coroutine
}

fn finish(mut coroutine: Coroutine<(), (), u8>) {
    assert_eq!(coroutine.resume(()).as_return(), Some(7));
}

#[test]
fn it_may_outlive_the_stack_that_started_it() {
    let coroutine = reset(new_prompt().with_stack_size(HUGE), suspended_inside_grow_stack);
    unmap_idle_stacks();
    finish(coroutine);
    assert_eq!(descend(DEEP, || 1), 1);
}

#[test]
fn it_may_end_inside_a_reset_that_began_while_it_was_suspended() {
    let coroutine = suspended_inside_grow_stack();
    on_small_stack(|| {
        finish(coroutine);
        assert_eq!(descend(DEEP, || 1), 1);
    });
    unmap_idle_stacks();
    assert_eq!(descend(DEEP, || 2), 2);
}

#[test]
fn several_may_end_in_the_order_they_began() {
    let [first, second, third] = [(); 3].map(|()| suspended_inside_grow_stack());
    finish(first);
    drop(second);
    unmap_idle_stacks();
    finish(third);
    assert_eq!(descend(DEEP, || 1), 1);
}
