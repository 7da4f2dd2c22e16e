//! `grow_stack`: deep recursion, and the context across the stacks that it adds.

use std::hint::black_box;

use delimited::{
    abort, dlet, dref, dynvar, grow_stack, is_bound, new_prompt, reset, try_grow_stack,
};

use crate::support::{Noisy, assert_trace, on_small_stack, panic_text, park, pause};

dynvar! { static LEVEL: usize; }

/// Enough levels to fill several default stacks.
const DEEP: usize = 4000;

/// Calls `bottom` under `depth` frames of over a kibibyte each.
fn descend<T>(depth: usize, bottom: impl FnOnce() -> T) -> T {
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
    #[inline(never)]
    fn use_most_of_the_room() -> usize {
        let mut room = [0_u8; 100 << 10];
        black_box(&mut room).len()
    }
    for depth in (0..1000).step_by(25) {
        assert_eq!(descend(depth, || try_grow_stack(use_most_of_the_room)), Ok(100 << 10));
    }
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
