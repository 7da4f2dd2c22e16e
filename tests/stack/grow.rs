//! `grow_stack`: deep recursion, and the context across the stacks that it adds.

use std::hint::black_box;
use std::thread;

use delimited::{
    abort, dlet, dref, dynvar, grow_stack, is_bound, new_prompt, reset, try_grow_stack,
};

use crate::support::{Noisy, assert_trace, on_small_stack, panic_text, park, pause};

dynvar! { static LEVEL: usize; }

/// Enough levels to fill several default stacks.
pub const DEEP: usize = 4000;

/// Calls `bottom` under `depth` frames of over a kibibyte each.
pub fn descend<T>(depth: usize, bottom: impl FnOnce() -> T) -> T {
    if depth == 0 {
        return bottom();
    }
    let ballast = black_box([depth; 128]);
    let result = grow_stack(|| descend(depth - 1, bottom));
    assert_eq!(black_box(&ballast)[127], depth);
    result
}

#[test]
fn recursion_outgrows_the_smallest_stack_and_keeps_its_bindings() {
    assert_eq!(dlet(LEVEL, 1, || on_small_stack(|| descend(DEEP, || dref(LEVEL)))), 1);
}

#[test]
fn the_body_has_its_promised_room_wherever_it_starts() {
    for depth in (0..2000).step_by(25) {
        assert_eq!(descend(depth, || try_grow_stack(use_room::<{ 100 << 10 }>)), Ok(100 << 10));
    }
}

#[inline(never)]
fn use_room<const BYTES: usize>() -> usize {
    let mut room = std::mem::MaybeUninit::<[u8; BYTES]>::uninit();
    black_box(room.as_mut_ptr());
    size_of_val(&room)
}

fn on_thread_of(size: usize, body: fn() -> usize) -> usize {
    thread::Builder::new().stack_size(size).spawn(body).unwrap().join().unwrap()
}

#[test]
fn the_body_has_no_less_room_than_its_caller() {
    // What a stack that cannot be measured is taken to have left.
    const SIZE: usize = if usize::BITS < 64 { 2 << 20 } else { 8 << 20 };
    const MOST: usize = SIZE / 4 * 3;
    let body = || grow_stack(use_room::<MOST>);
    assert_eq!(on_thread_of(SIZE, body), MOST);
    assert_eq!(reset(new_prompt().with_stack_size(SIZE), body), MOST);
    let foreign = corosensei::stack::DefaultStack::new(SIZE).unwrap();
    assert_eq!(corosensei::on_stack(foreign, body), MOST);
}

#[test]
fn the_outermost_call_on_a_small_thread_has_a_whole_stack() {
    const MOST: usize = if usize::BITS < 64 { 230 << 10 } else { 900 << 10 };
    assert_eq!(on_thread_of(200 << 10, || grow_stack(use_room::<MOST>)), MOST);
}

#[test]
fn recursion_outgrows_a_threads_own_stack() {
    assert_eq!(on_thread_of(2 << 20, || descend(4 * DEEP, || 1)), 1);
}

#[test]
fn a_continuation_is_captured_through_grown_stacks_and_grows_on() {
    let k = park(|p| {
        let bottom = || {
            pause(p);
            descend(DEEP, || (pause(p), dref(LEVEL)).1)
        };
        descend(DEEP, || dlet(LEVEL, 2, || descend(DEEP, bottom)))
    });
    assert!(!descend(DEEP, || is_bound(LEVEL)));
    let k = descend(DEEP, || k.resume(()).paused());
    assert_eq!(on_small_stack(|| descend(DEEP, || k.resume(()).done())), 2);
}

#[test]
fn dropping_a_continuation_unwinds_its_grown_stacks() {
    drop(park(|p| {
        let _top = Noisy("top");
        descend(DEEP, || {
            let _bottom = Noisy("bottom");
            pause(p);
        });
    }));
    assert_trace(["drop bottom", "drop top"]);
}

#[test]
fn an_abort_and_a_panic_come_back_through_grown_stacks() {
    let p = new_prompt();
    assert_eq!(reset(p, move || descend(DEEP, || abort(p, 3))), 3);
    assert_eq!(
        panic_text(|| descend(DEEP, || std::panic::resume_unwind(Box::new("oops")))),
        "oops"
    );
}

mod large {
    use std::ops::ControlFlow::Continue;

    use delimited::{dfold, dnth};

    use super::*;
    use crate::support::under_each;

    #[test]
    fn a_walk_over_many_bindings_takes_constant_stack() {
        let walk = || (dfold(LEVEL, 0, |count, _| Continue(count + 1)), dnth(LEVEL, 199_999));
        assert_eq!(under_each(LEVEL, 0..200_000, || on_small_stack(walk)), (200_000, Some(0)));
    }
}
