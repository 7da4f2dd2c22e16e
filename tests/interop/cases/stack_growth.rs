//! stacker keeps the limit of "the" stack in a thread-local, and knows nothing of ours.

// On Windows, stacker switches by the system's fibers.
#![cfg(unix)]

use std::hint::black_box;

use delimited::generator::Generator;
use delimited::{barrier, grow_stack, new_prompt, reset};
use stacker::remaining_stack;

use crate::REFUSED;

const KIB: usize = 1 << 10;

/// Whether stacker's idea of what is left could be right for a stack of `size`, mostly unused.
fn stacker_sees(size: usize) -> bool {
    remaining_stack().is_some_and(|left| (size / 2..size + 64 * KIB).contains(&left))
}

/// A dependency that recurses with stacker's help, through several mebibytes.
fn parse(depth: usize) -> usize {
    let frame = black_box([1_u8; KIB]);
    let deeper = || stacker::maybe_grow(32 * KIB, 1024 * KIB, || parse(depth - 1));
    (if depth == 0 { 0 } else { deeper() }) + usize::from(black_box(&frame)[0])
}

fn on_small_stack<R>(body: impl FnOnce() -> R + 'static) -> R {
    reset(new_prompt().with_stack_size(64 * KIB), body)
}

#[test]
fn stacker_misjudges_our_stacks() {
    assert!(!on_small_stack(|| stacker_sees(64 * KIB)));
}

#[test]
fn a_dependency_that_uses_stacker_is_right_inside_stackers_grow() {
    let call = || (stacker_sees(256 * KIB), parse(4000));
    assert_eq!(on_small_stack(move || stacker::grow(256 * KIB, || barrier(call))), (true, 4001));
}

/// Whether stacker's idea of the resumer's stack survives the generator's first item.
fn resumer_is_still_measured(mut items: Generator<'static, ()>) -> bool {
    stacker::grow(256 * KIB, || {
        assert!(stacker_sees(256 * KIB));
        assert_eq!(items.next(), Some(()));
        let is_measured = stacker_sees(256 * KIB);
        assert_eq!(items.next(), None);
        is_measured
    })
}

#[test]
fn suspending_inside_maybe_grow_leaves_stacker_with_the_wrong_limit() {
    let items = Generator::new(|out| stacker::maybe_grow(usize::MAX, 1024 * KIB, || out.emit(())));
    assert!(!resumer_is_still_measured(items));
}

#[test]
fn a_barrier_refuses_that_and_grow_stack_may_be_suspended() {
    let items = Generator::new(|out| {
        let attempt = stacker::maybe_grow(usize::MAX, 1024 * KIB, || barrier(|| out.try_emit(())));
        assert_eq!(attempt, REFUSED);
        grow_stack(|| out.emit(()));
    });
    assert!(resumer_is_still_measured(items.with_stack_size(64 * KIB)));
}
